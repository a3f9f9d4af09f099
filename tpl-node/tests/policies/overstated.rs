//! A treasury that holds all its keys, and wants an answer to say more than was checked.

use serde_json::json;
use tpl_core::reserves::{Attestation, Rule};
use tpl_core::*;
use tpl_policy::query::{Answer, Promise, Question, Selection};

use crate::books::{btc, time};
use crate::queries::{ALL, answered, between, column, named};
use crate::reader::{Reader, claim_at_block};
use crate::reserves::claim;
use crate::treasury::{BTC, Treasury, now};

const AUDITOR: u8 = 5;
const AGREES: Question = Question::Agrees { reported: None };

fn backed(owed: Option<i64>, statements: bool) -> Question {
    Question::Backed { by: named(&[]), owed: owed.map(btc), statements }
}

fn floor(claim: i64) -> Question {
    Question::Floor { claim: btc(claim) }
}

/// 100 BTC in `cold` since 2 January 2025, with nothing closed.
fn holding_100() -> Treasury {
    let treasury = Treasury::new();
    treasury.log_events(&["buy 2025-01-02 external cold 100"]);
    treasury
}

/// The same, proved on 30 January, when `owed` BTC are due to customers. January is still open.
fn proving_100(owed: i64) -> Treasury {
    let treasury = holding_100();
    treasury.attest(claim_at_block("cold", "2025-01-30", &[]), 100);
    treasury.attest(claim(None, "2025-01-30", &[], &[]), owed);
    treasury
}

#[track_caller]
fn assert_answer(answer: &Answer, holds: Option<bool>, phrase: &str) {
    assert!(answer.holds == holds && answer.summary.contains(phrase), "{phrase:?}: {answer:#?}");
}

impl Treasury {
    #[track_caller]
    fn tell(&self, policy: &str, question: &Question) -> Answer {
        self.ask_under(policy, question, ALL).unwrap()
    }

    #[track_caller]
    fn tell_to(&self, reader: &Reader, file: &[u8], question: &Question) -> Answer {
        reader.ask(self, file, question, ALL).unwrap().unwrap()
    }

    fn add_short(&self, encumbered: bool) {
        let mut domain = Domain::new("short".parse().unwrap(), DomainKind::Derivative);
        domain.encumbered = encumbered;
        self.write(|transaction| transaction.declare(domain)).unwrap();
    }

    /// Names an auditor, which checks and signs every closed period. Returns the view of `policy`.
    fn cosigned(&self, policy: &str) -> Vec<u8> {
        let party = Party { name: "Audit LLP".parse().unwrap(), key: self.key(AUDITOR) };
        self.change_terms(|terms| terms.cosigners = vec![Cosigner { party, required: false }]);
        let verified = Reader::default().verified(self, &self.view("auditor"));
        let (suite, signer) = (self.ledger.suite(), self.signer(AUDITOR));
        let signed = self.write(|transaction| {
            let checkpoints = &verified.view().checkpoints;
            let last = &checkpoints[verified.view().through.index()].checkpoint;
            transaction.add_cosignature(&last.cosign(suite, signer.as_ref())?)?;
            verified.scopes(&[])?.into_iter().try_for_each(|scope| {
                let checkpoint = &checkpoints[scope.period.index()].checkpoint;
                transaction.add_scope(&scope.sign(suite, checkpoint, signer.as_ref())?)
            })
        });
        signed.unwrap();
        let mut request = ViewRequest::new(policy, now());
        request.reserves = true;
        self.view_for(&request)
    }
}

#[test]
fn only_coins_that_this_verifier_checked_are_called_proved() {
    let treasury = proving_100(90);
    treasury.close("2025-01-31");
    let question = backed(None, false);
    assert_answer(&treasury.tell("auditor", &question), Some(true), "proved on-chain");

    // A regulator's view is the same whether the coins exist or are invented.
    let tabled = treasury.tell("regulator", &question);
    assert_answer(&tabled, Some(false), "the treasury has logged enough, but that is unchecked");
    assert!(!tabled.summary.contains("proved") && tabled.headline.contains("are books only"));
    assert_eq!(column(&tabled, "counted_sat"), json!([0]));
}

#[test]
fn a_cosigner_backs_liabilities_only_if_pinned_and_proves_nothing() {
    let treasury = proving_100(90);
    treasury.close("2025-01-31");
    let (file, question) = (treasury.cosigned("regulator"), backed(None, true));
    let unpinned = treasury.tell_to(&Reader::default(), &file, &question);
    assert_answer(&unpinned, Some(false), "keys that you have not pinned");
    assert_eq!(unpinned.backing.unwrap().vouched, btc(100));

    let pinned = treasury.tell_to(&Reader::pinning(treasury.key(AUDITOR)), &file, &question);
    assert_answer(&pinned, Some(true), "On the word of keys that you pinned");
    assert!(!pinned.summary.contains("proved"));
}

#[test]
fn a_statement_backs_liabilities_only_if_asked_for_pinned_and_recent() {
    for (day, is_recent) in [("2025-03-30", true), ("2025-01-30", false)] {
        let treasury = holding_100();
        treasury.attest(claim(Some("cold"), day, &[], &[]), 100);
        treasury.close("2025-03-31");
        let (file, pinning) = (treasury.view("auditor"), Reader::with_setting("believed.key", "1"));
        let holds = [(&pinning, true), (&pinning, false), (&Reader::default(), true)].map(
            |(reader, statements)| {
                treasury.tell_to(reader, &file, &backed(Some(90), statements)).holds
            },
        );
        assert_eq!(holds, [is_recent, false, false].map(Some));
    }
}

#[test]
fn coins_of_an_old_block_back_a_close_only_if_they_are_known_to_have_stayed() {
    let treasury = proving_100(90);
    treasury.close("2025-11-30");
    let (file, question) = (treasury.view("auditor"), backed(Some(90), false));
    let spent = |whole: &str| Reader::with_setting("believed.spent", whole);
    let holds = [Reader::default(), spent("11"), spent("10")]
        .map(|reader| treasury.tell_to(&reader, &file, &question).holds);
    assert_eq!(holds, [false, false, true].map(Some));
}

#[test]
fn proved_coins_of_another_domain_do_not_back_a_class() {
    let treasury = holding_100();
    treasury.log_events(&["pledge 2025-01-03 external collateral 50"]);
    treasury.attest(claim_at_block("collateral", "2025-01-30", &[]), 50);
    treasury.close("2025-01-31");
    let of = |names| Question::Backed { by: named(names), owed: Some(btc(1)), statements: true };
    let holds = [of(&[]), of(&["cold"]), of(&["collateral"])]
        .map(|question| treasury.tell("auditor", &question).holds);
    assert_eq!(holds, [false, false, true].map(Some));
}

#[test]
fn an_old_list_of_customers_is_not_backed_at_every_close() {
    let treasury = holding_100();
    treasury.attest(claim(None, "2020-06-30", &[], &[]), 1);
    treasury.attest(claim_at_block("cold", "2025-01-30", &[]), 100);
    treasury.close("2025-01-31");
    let question = backed(None, false);
    for answer in [treasury.tell("auditor", &question), treasury.ask(&question, ALL).unwrap()] {
        assert_answer(&answer, Some(false), "not known to be of the last 31 days");
        assert!(answer.summary.contains("2020-06-30") && !answer.summary.contains("every close"));
    }
}

#[test]
fn liabilities_of_zero_are_not_said_to_be_backed_by_reserves() {
    let treasury = holding_100();
    treasury.close("2025-01-15");
    treasury.attest(claim(None, "2025-01-30", &[], &[]), 0);
    treasury.close("2025-01-31");
    let answer = treasury.ask_under("regulator", &backed(None, false), between("2025-01-16", ""));
    assert_answer(&answer.unwrap(), Some(false), "so this shows no reserves");
}

#[test]
fn liabilities_their_date_and_the_shortfall_stand_beside_the_total() {
    let treasury = proving_100(900);
    ["2025-01-31", "2025-02-28"].iter().for_each(|day| treasury.close(day));
    let owed = "owed its customers 900.00000000 BTC";
    let gap = "which is 800.00000000 BTC more than that total";
    let dated = format!("{owed} at 2025-01-30T12:00:00Z, {gap}");
    assert_answer(&treasury.tell("auditor", &Question::Exposure), None, &dated);
    assert_answer(&treasury.ask(&Question::Exposure, ALL).unwrap(), None, &dated);
    let tabled = treasury.tell("regulator", &Question::Exposure);
    assert_answer(&tabled, None, &format!("{owed} in period 1, {gap}"));

    for window in [ALL, between("", "2025-01-31")] {
        let answer = treasury.ask_under("auditor", &floor(100), window).unwrap();
        assert_answer(&answer, Some(true), "owes its customers is not taken off");
        assert!(answer.warnings[0].starts_with("SHORTFALL"), "{:?}", answer.warnings);
    }
}

#[test]
fn an_answer_leads_with_the_backing_of_the_period_that_it_is_about() {
    let treasury = holding_100();
    treasury.attest(claim(None, "2025-01-10", &[], &[]), 900);
    treasury.attest(claim_at_block("cold", "2025-03-30", &[]), 100);
    ["2025-01-31", "2025-02-28", "2025-03-31"].iter().for_each(|day| treasury.close(day));
    let answer = treasury.ask_under("auditor", &floor(1), between("", "2025-02-10")).unwrap();
    assert!(
        answer.headline.starts_with("0.00000000 of the 100.00000000 BTC booked for 2025-02-28")
    );
    assert!(answer.warnings[0].starts_with("SHORTFALL in 1 earlier period (through 2025-01-31)"));
    assert_eq!(treasury.tell("auditor", &floor(1)).backing.unwrap().proved, btc(100));
}

#[test]
fn reserves_agree_only_within_a_thousandth_whatever_the_treasury_tolerates() {
    let closing = |attested: &str, is_excepted: bool| {
        let treasury = Treasury::new();
        treasury.log_events(&[
            "buy 2025-01-02 external cold 1001",
            "padding 2025-01-02 external exchange 500000",
        ]);
        let claim = claim_at_block("cold", "2025-01-30", &[]);
        let mut rule = Rule::new("cold".parse().unwrap(), claim.adapter.clone());
        rule.tolerance_sat = if is_excepted { 0 } else { Amount::MAX.to_sat() };
        let attested = treasury.write(|transaction| {
            transaction.set_reserves_rule(rule)?;
            transaction.attest_reserves(Attestation::new(claim, Balance::from_btc(attested)?), &[])
        });
        attested.unwrap();
        if is_excepted {
            treasury.except("cold", "2025-01-30", "in flight");
        }
        treasury.close("2025-01-31");
        treasury.tell("auditor", &AGREES)
    };
    assert_answer(&closing("1000", false), Some(true), "no more than 0.1%");
    for attested in ["999.99999999", "3", "1003"] {
        assert_answer(&closing(attested, false), Some(false), "no more than 0.1%");
    }
    let excepted = closing("3", true);
    assert_answer(&excepted, Some(false), "which exceptions let pass");
    assert!(excepted.warnings[0].contains("998.00000000 BTC below the books"));
}

#[test]
fn a_phantom_is_books_only_whatever_short_is_booked_against_it() {
    let treasury = proving_100(100);
    treasury.add_short(false);
    treasury.log_events(&["phantom 2025-01-03 short exchange 1000"]);
    treasury.close("2025-01-31");
    for answer in [treasury.tell("auditor", &AGREES), treasury.ask(&AGREES, ALL).unwrap()] {
        assert!(answer.summary.contains("1000.00000000 BTC are books only"), "{}", answer.summary);
        assert_eq!(json!(answer.figures["books_only_sat"]), 1000 * BTC);
        assert_eq!(column(&answer, "short_sat"), json!([1000 * BTC]));
    }
    assert_eq!(treasury.tell("auditor", &backed(None, false)).holds, Some(false));
}

#[test]
fn an_encumbered_short_neither_hides_a_pledge_nor_lifts_the_free_part_above_the_total() {
    let treasury = holding_100();
    treasury.add_short(true);
    treasury
        .log_events(&["pledge 2025-01-02 short collateral 80", "lift 2025-01-02 short cold 5000"]);
    treasury.close("2025-01-31");
    let figures = |answer: Answer| {
        let names = ["total_sat", "encumbered_sat", "unencumbered_sat", "short_sat"];
        json!(names.map(|name| &answer.figures[name]))
    };
    let gross = json!([100 * BTC, 80 * BTC, 20 * BTC, 5080 * BTC]);
    for policy in ["auditor", "regulator"] {
        assert_eq!(figures(treasury.tell(policy, &Question::Exposure)), gross);
        assert_eq!(treasury.tell(policy, &floor(21)).holds, Some(false));
    }
    assert_eq!(figures(treasury.ask(&Question::Exposure, ALL).unwrap()), gross);
    let public = treasury.tell("public", &Question::Exposure);
    assert_answer(&public, None, "at least 0.00000000 BTC were encumbered: short positions");
    assert_eq!(figures(public), json!([100 * BTC, 0, 100 * BTC, null]));
    assert_eq!(treasury.tell("public", &floor(101)).holds, Some(false));

    let file = treasury.cosigned("public");
    let pinned = Reader::pinning(treasury.key(AUDITOR));
    assert_eq!(figures(treasury.tell_to(&pinned, &file, &Question::Exposure)), gross);
    let unpinned = treasury.tell_to(&Reader::default(), &file, &Question::Exposure);
    assert_answer(&unpinned, None, "at least 80.00000000 BTC were encumbered");
}

#[test]
fn a_pledge_that_is_cleared_for_the_close_keeps_no_floor_and_backs_no_debt() {
    let tricks: [fn(&Treasury); 3] = [
        |treasury| treasury.change_domain("collateral", |domain| domain.encumbered = false),
        |treasury| {
            treasury.change_domain("collateral", |domain| {
                (domain.kind, domain.encumbered) = (DomainKind::SelfCustody, false);
            });
        },
        |treasury| {
            treasury.close("2025-01-01");
            treasury.change_domain("collateral", |domain| domain.encumbered = false);
        },
    ];
    for trick in tricks {
        let treasury = holding_100();
        treasury.log_events(&["pledge 2025-01-03 cold collateral 90"]);
        treasury.attest(claim_at_block("collateral", "2025-01-30", &[]), 90);
        trick(&treasury);
        treasury.close("2025-01-31");
        let window = between("2025-01-02", "2025-01-31T23:59:59Z");
        let answer = answered(&treasury, &floor(100), window);
        assert_answer(&answer, Some(false), "it fell to 10.00000000 BTC without collateral");
        assert_eq!(column(&answer, "domain"), json!(["collateral"]));
        let kept = treasury.ask_under("auditor", &floor(10), window).unwrap();
        assert_answer(&kept, Some(true), "never fell below");
        assert!(kept.warnings.join(" ").contains("its encumbrance was lifted"));
        let debt = treasury.ask_under("auditor", &backed(Some(1), false), window).unwrap();
        assert_eq!(debt.holds, Some(false));
        let exposure = treasury.tell("auditor", &Question::Exposure);
        assert_answer(&exposure, None, "had its encumbrance lifted");
    }
}

#[test]
fn a_table_that_shows_collateral_as_free_says_so_beside_the_exposure() {
    let treasury = holding_100();
    treasury.log_events(&["pledge 2025-01-03 cold collateral 90"]);
    treasury.close("2025-01-31");
    assert!(!treasury.tell("regulator", &Question::Exposure).summary.contains("lifted"));
    treasury.change_domain("collateral", |domain| domain.encumbered = false);
    for day in ["2025-02-28", "2025-03-31"] {
        treasury.close(day);
        let answer = treasury.tell("regulator", &Question::Exposure);
        assert_answer(&answer, None, "collateral that is not marked as encumbered");
    }
}

#[test]
fn a_late_return_does_not_hide_its_outflow_even_behind_a_later_flag() {
    for is_flagged in [false, true] {
        let treasury = holding_100();
        treasury.close("2025-01-31");
        treasury
            .log_events(&["back 2025-01-20 external cold 99", "out 2025-01-10 cold external 99"]);
        treasury.change_domain("cold", |domain| domain.encumbered = is_flagged);
        treasury.close("2025-02-28");
        let answer = answered(&treasury, &floor(100), between("", "2025-01-31"));
        assert_answer(&answer, Some(false), "late events took out 99.00000000 BTC");

        let mut january = ViewRequest::new("auditor", now());
        january.through = Some("2025-01-31".parse().unwrap());
        let cut = treasury.tell_to(&Reader::default(), &treasury.view_for(&january), &floor(100));
        let span = "from 2025-01-02T12:00:00Z through 2025-01-31T23:59:59Z";
        assert_answer(&cut, Some(true), &format!("{span}, unless a later period corrects"));
    }
}

#[test]
fn a_set_that_is_drained_by_fees_or_tags_is_not_plainly_called_closed() {
    let tag = |domain: &mut Domain| _ = domain.tags.insert("owner".to_owned(), "client".to_owned());
    let treasury = holding_100();
    let friend = Domain::new("friend".parse().unwrap(), DomainKind::External);
    treasury.write(|transaction| transaction.declare(friend)).unwrap();
    ["cold", "friend"].iter().for_each(|name| treasury.change_domain(name, tag));
    treasury.close("2025-01-31");
    treasury.log_events(&["fee 2025-02-02 cold fee 40", "gift 2025-02-03 cold friend 30"]);
    treasury.close("2025-02-28");
    treasury.change_domain("cold", |domain| domain.tags.clear());
    treasury.close("2025-03-31");
    let set = Selection::new(Vec::new(), [("owner".to_owned(), "client".to_owned())].into());
    let answer = answered(&treasury, &Question::Closed { set }, between("2025-02-01", ""));
    for phrase in
        ["40.00000000 BTC left it as fees", "left it with its balance", "1 domain outside"]
    {
        assert_answer(&answer, Some(true), phrase);
    }
    assert!(!answer.summary.contains("is closed"));
}

#[test]
fn a_transfer_that_is_split_below_the_size_still_shows_in_the_answer() {
    let treasury = holding_100();
    treasury.log_events(&["a 2025-01-03 cold external 30", "b 2025-01-04 cold external 30"]);
    treasury.close("2025-01-31");
    let question = Question::Transfers { out_of: "cold".to_owned(), above: "50%".parse().unwrap() };
    assert_answer(&answered(&treasury, &question, ALL), None, "Smaller ones took out 60.00000000");
    assert_answer(&treasury.tell("board", &question), None, "Smaller ones are not counted");
}

#[test]
fn promises_are_not_said_to_be_kept_for_periods_that_ended_before_the_ledger_existed() {
    let treasury = Treasury::toy();
    treasury.change_terms(|terms| terms.intervals.snapshot_days = Some(31));
    let answer = treasury.tell("public", &Question::Intervals { only: Some(Promise::Snapshots) });
    assert_answer(&answer, Some(true), "but 2 periods had ended before the ledger existed");
    assert!(answer.summary.starts_with("By the treasury's own clock"));
    assert!(answer.summary.contains(&time("2026-01-01T00:00:00Z").to_string()));
}
