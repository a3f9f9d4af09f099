//! Cheating in the state from which the replay of a later period starts. The treasury commits to that
//! state itself, so it can put there whatever it likes.

use tpl_core::*;

use crate::forger::{Forgery, assert_all_caught};
use crate::receipts::insert;
use crate::treasury::*;

fn opening<'a>(forgery: &'a mut Forgery<'_>) -> &'a mut Option<Opening> {
    let Proof::Replayed { opening, .. } = &mut forgery.view.proof else { unreachable!() };
    opening
}

/// Changes the encoding of the opening state, and commits to the result.
fn recommit(forgery: &mut Forgery<'_>, change: impl FnOnce(&mut Vec<u8>)) {
    let (hash, Opening { salt, state }) =
        (forgery.suite().hash(), opening(forgery).as_mut().unwrap());
    change(&mut state.0);
    let slot = hash.tagged(Tag::new("tpl/slot/state/1"), &(*salt, &*state));
    forgery.checkpoint(1).slots.insert(Slot::State.to_string(), slot);
    forgery.relink();
}

fn replace_first(forgery: &mut Forgery<'_>, old: &[u8], new: &[u8]) {
    recommit(forgery, |state| {
        let at = state.windows(old.len()).position(|window| window == old).unwrap();
        state.splice(at..at + old.len(), new.iter().copied());
    });
}

/// Changes February's one event, which was logged in January, with its receipt and its day's chain.
fn rewrite_carried(forgery: &mut Forgery<'_>, change: fn(&mut Event)) {
    let suite = forgery.suite();
    let day_chain = |event: &Event| {
        let link = (Digest::default(), event.position, event.transit(suite.hash()));
        *suite.hash().tagged(Tag::new("tpl/receipt/day-chain/1"), &link).as_bytes()
    };
    let old = day_chain(forgery.event(1));
    change(forgery.event(1));
    let (new, transit) = (day_chain(forgery.event(1)), forgery.event(1).transit(suite.hash()));
    let link = ChainTip::default().extend(suite.hash(), transit);
    let sign = |byte: u8, message: Digest| forgery.treasury.signer(byte).sign(&message).unwrap();
    let signatures = (
        sign(TREASURY, link.treasury_message(&suite)),
        sign(PROVIDER, link.provider_message(&suite)),
    );
    let receipts = vec![(transit, Bytes(encode(&signatures)))];
    forgery.steps()[0] = Step::Earlier(Excerpt { before: Digest::default(), receipts });
    replace_first(forgery, &old, &new);
}

fn february() -> (Treasury, Vec<u8>) {
    february_of(Treasury::toy())
}

fn february_of(treasury: Treasury) -> (Treasury, Vec<u8>) {
    let mut request = ViewRequest::new("auditor", now());
    request.from = Some("2025-02-01".parse().unwrap());
    let file = treasury.view_for(&request);
    (treasury, file)
}

#[test]
fn a_replay_of_a_later_period_starts_from_the_committed_state() {
    let (treasury, file) = february();
    assert_rests_on(&treasury.verify(&file), "what led to them was not replayed");
    assert_all_caught(
        &treasury,
        &file,
        &[
            ("has an opening state if it starts after the first period", |forgery| {
                *opening(forgery) = None
            }),
            ("the opening state is not what checkpoint 1 commits to", |forgery| {
                opening(forgery).as_mut().unwrap().state.0[0] ^= 1
            }),
            ("has another period or other keys than checkpoint 1", |forgery| {
                let later =
                    forgery.treasury.ledger.read(|books| books.state_after(forgery.view.through));
                recommit(forgery, |state| *state = encode(&later.unwrap()));
            }),
            // A provider of the treasury's own choosing, whom no checkpoint names.
            ("has another period or other keys than checkpoint 1", |forgery| {
                let mut keys = forgery.checkpoint(1).keys.clone();
                let honest = encode(&keys);
                keys.provider.key = forgery.treasury.key(STRANGER);
                replace_first(forgery, &honest, &encode(&keys));
            }),
        ],
    );
}

#[test]
fn an_opening_state_must_be_one_that_records_could_have_led_to() {
    let (treasury, file) = february();
    assert_all_caught(
        &treasury,
        &file,
        &[
            ("filed under another name than its own", |forgery| {
                replace_first(forgery, b"auditor", b"auditoq")
            }),
            ("the built-in domains have been changed", |forgery| {
                replace_first(forgery, b"external\x06", b"external\x00")
            }),
            ("the built-in domains have been changed", |forgery| {
                replace_first(forgery, b"collateral\x04", b"collateral\x07")
            }),
            ("two domains have one name", |forgery| {
                replace_first(forgery, b"exchange\x02", b"External\x02")
            }),
            ("a domain is not as it was at the close", |forgery| {
                replace_first(forgery, b"collateral\x04\x01", b"collateral\x04\x00")
            }),
            ("do not add up to zero", |forgery| {
                replace_first(forgery, &encode(&(60 * BTC)), &encode(&(61 * BTC)))
            }),
        ],
    );
}

#[test]
fn an_opening_state_cannot_smuggle_an_event_into_the_replay() {
    let (treasury, file) = february();
    assert_all_caught(
        &treasury,
        &file,
        &[
            ("carries an event that was not logged before it", |forgery| {
                rewrite_carried(forgery, |event| event.position = Position(1_000_000));
                forgery.steps().remove(0);
            }),
            ("an event names a domain that has not been declared", |forgery| {
                rewrite_carried(forgery, |event| {
                    (event.position, event.to) =
                        (Position(1_000_000), DomainId::from_index(9).unwrap())
                });
            }),
            ("is counted on 2025-02-01, which is not its day", |forgery| {
                rewrite_carried(forgery, |event| {
                    event.time = "2025-11-01T00:00:00Z".parse().unwrap()
                });
            }),
            ("carries an event of a closed period", |forgery| {
                rewrite_carried(forgery, |event| {
                    event.time = "2025-01-05T00:00:00Z".parse().unwrap()
                });
            }),
            ("the source and the destination are both", |forgery| {
                rewrite_carried(forgery, |event| event.from = event.to)
            }),
        ],
    );
}

#[test]
fn a_state_that_is_full_takes_no_further_domain_or_record_of_reserves() {
    use tpl_core::reserves::{Exception, ReservesRecord};

    let (treasury, file) = february();
    let state = treasury.ledger.read(|books| books.state_after(CheckpointNumber::FIRST)).unwrap();

    let mut forgery = Forgery::from_file(&treasury, &file);
    let domain = |n: usize| Domain::new(n.to_string().parse().unwrap(), DomainKind::Custodian);
    let mut accounts = state.accounts().to_vec();
    while accounts.len() < limits::DOMAINS {
        let mut account = accounts[DomainId::FEE.index()].clone();
        account.domain = domain(accounts.len());
        account.before = Some(account.domain.clone());
        accounts.push(account);
    }
    replace_first(&mut forgery, &encode(&state.accounts()), &encode(&accounts));
    insert(&mut forgery, Record::Domain(domain(0)));
    let position = state.next_position();
    forgery.assert_rejected(&format!("record {position}: a ledger has at most 10000 domains"));

    let mut forgery = Forgery::from_file(&treasury, &file);
    let (name, day) = ("cold".parse().unwrap(), "2025-02-02".parse().unwrap());
    let exception = Exception::new(name, day, "x".to_owned());
    let waiting = vec![(state.find_domain("cold").unwrap(), &exception); limits::OPEN_RESERVES];
    // The state ends with its list of exceptions, which is empty.
    recommit(&mut forgery, |state| {
        state.truncate(state.len() - size_of::<u32>());
        state.extend(encode(&waiting));
    });
    insert(&mut forgery, Record::Reserves(ReservesRecord::Exception(exception)));
    forgery.assert_rejected("50000 attestations and exceptions wait for a close");
}

#[test]
#[cfg(feature = "merkle")]
fn an_opening_state_cannot_move_reserves_to_another_domain_or_time() {
    use tpl_core::reserves::{Attestation, Exception, Subject};

    let treasury = Treasury::new();
    treasury.append(&[("2025-01-01", "external", "cold", 5)]);
    let (rule, stated) = crate::reserves::state_cold(&treasury);
    let (day, reason) = ("2025-02-02".parse().unwrap(), "Audit".to_owned());
    let exception = Exception::new(rule.domain.clone(), day, reason);
    treasury.write(|transaction| transaction.except_reserves(exception.clone())).unwrap();
    treasury.close("2025-01-31");
    treasury.close("2025-02-28");
    let (treasury, file) = february_of(treasury);
    assert_eq!(treasury.verify(&file).outcome(), Outcome::Verified);

    let id = |name: &str| treasury.ledger.read(|books| books.state().find_domain(name)).unwrap();
    let (cold, time) = (id("cold"), stated.claim.time);
    let filed =
        |time: Timestamp, domain: DomainId, each: &Attestation| encode(&(time, Some(domain), each));
    let (honest, misfiled) = (filed(time, cold, &stated), "under another domain");
    let mut old = stated.clone();
    old.claim.time = "2025-01-10T00:00:00Z".parse().unwrap();
    let huge = Attestation::new(stated.claim.clone(), Balance::from_sat(i64::MAX));
    let mut owed = stated.clone();
    owed.claim.subject = Subject::Liabilities;
    let outside = Exception::new("external".parse().unwrap(), day, exception.reason.clone());
    let unknown = DomainId::from_index(9999).unwrap();
    for (old, new, phrase) in [
        (encode(&(cold, &rule)), encode(&(id("exchange"), &rule)), misfiled),
        (encode(&(cold, &exception)), encode(&(unknown, &exception)), misfiled),
        (encode(&(cold, &exception)), encode(&(id("external"), &outside)), misfiled),
        (honest.clone(), filed(time, id("exchange"), &stated), misfiled),
        (honest.clone(), filed(time, cold, &owed), misfiled),
        (honest.clone(), filed(time.plus_days(9).unwrap(), cold, &stated), "or time than its own"),
        (honest.clone(), filed(old.claim.time, cold, &old), "is of a closed period"),
        (honest.clone(), filed(time, cold, &huge), "cannot be attested"),
    ] {
        let mut forgery = Forgery::from_file(&treasury, &file);
        replace_first(&mut forgery, &old, &new);
        forgery.assert_rejected(phrase);
    }
}
