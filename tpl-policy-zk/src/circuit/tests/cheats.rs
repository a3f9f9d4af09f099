//! Provers who lie. Each mends all that it can, so that one rule alone stands in its way.

use p3_field::Field;

use super::*;
use crate::circuit::step::Kind;
use crate::journal::Transfer;

const MODULUS: i64 = F::ORDER_U32 as i64;

/// Whether `step` is the ledger's last event, the only one that pays into [`HOT`].
fn is_last_event(step: &Step) -> bool {
    matches!(step, Step::Event(transfer) if transfer.to.domain == HOT)
}

fn is_account(step: &Step, domain: usize) -> bool {
    // Only in the last period is the loan's flag off or the hot wallet declared.
    matches!(step, Step::Account { closing, .. } if closing.domain == domain && !closing.encumbered)
}

impl Case {
    fn event(&mut self, index: usize) -> &mut Transfer {
        match &mut self.last().events[index] {
            Step::Event(transfer) => transfer,
            _ => panic!("an honest script has only events before its close"),
        }
    }

    fn close_higher_by(&mut self, domain: usize, more_sat: i64) {
        let balance = &mut self.account(domain).1.balance;
        *balance = sat(balance.to_sat().wrapping_add(more_sat));
    }

    /// Raises the last period's total in the table, and in the row that puts it out if `in_trace`.
    fn with_total_raised(more_sat: i64, in_trace: bool) -> Self {
        let mut case = Self::honest();
        let total = sat(case.claims.periods[1].figures[0].to_sat() + more_sat);
        case.claims.periods[1].figures[0] = total;
        if in_trace {
            let step = case.last().close.iter_mut().find(|step| matches!(step, Step::Figure(_)));
            *step.unwrap() = Step::Figure(total);
        }
        case
    }

    /// The last event moves `amount_sat`, and the accounts close accordingly.
    fn with_last_amount(amount_sat: i64) -> Self {
        let mut case = Self::honest();
        case.event(3).amount_sat = amount_sat.cast_unsigned();
        case.close_higher_by(HOT, amount_sat - 7);
        case.close_higher_by(COLD, 7 - amount_sat);
        case
    }

    fn with_floor(floor_sat: i64) -> Self {
        let mut case = Self::honest();
        case.claims.floor = Some(sat(floor_sat));
        case
    }
}

#[test]
fn a_total_off_by_one_satoshi_is_rejected() {
    for off in [1, -1] {
        Case::with_total_raised(off, false).assert_caught(HONEST, Rule::Ends);
        Case::with_total_raised(off, true).assert_caught(HONEST, Rule::Figures);
    }
    let add_to_the_sum: Forger<'_> = &|stage, step, row| {
        if stage == After::Registers && is_account(step, HOT) {
            row.registers.sums[0][0] += F::ONE;
        }
    };
    Case::with_total_raised(1, true).assert_caught(add_to_the_sum, Rule::Figures);
}

#[test]
fn a_hash_that_swallows_the_true_total_is_rejected() {
    let case = Case::with_total_raised(1, false);
    let total = chain::biased(case.claims.periods[1].figures[0]);
    // The true total stands in the row, and the claimed one goes into the hash.
    let forge: Forger<'_> = &|stage, step, row| {
        let is_total = matches!(step, Step::Figure(figure) if chain::biased(*figure) == total - 1);
        if stage == After::Proofs && is_total {
            let input = chain::input(row.registers.outputs, chain::figure(&chain::parts(total)));
            row.permutation.copy_from_slice(&crate::circuit::permutation_cells(input));
        }
    };
    case.assert_caught(forge, Rule::Hashes);
}

/// Other events than the committed ones: one dropped, two that cancel dropped, one added, one with
/// another amount, one with another destination, two swapped.
fn other_events() -> Vec<Vec<Move>> {
    let [a, b, c, d] = LAST;
    vec![
        vec![a, b, c],
        vec![a, d],
        vec![a, b, c, d, (EXTERNAL, COLD, 1)],
        vec![a, b, c, (COLD, HOT, 8)],
        vec![a, b, c, (COLD, SHORT, 7)],
        vec![a, c, b, d],
    ]
}

#[test]
fn an_event_dropped_added_or_altered_does_not_open_the_slot() {
    for events in other_events() {
        // A sound ledger in every respect, but for the commitment to its events.
        let mut case = Case::with(&events);
        case.claims.periods[1].commitments.events =
            Case::honest().claims.periods[1].commitments.events;
        case.assert_caught(HONEST, Rule::Ends);
    }
}

#[test]
fn an_event_dropped_added_or_altered_in_the_slot_does_not_lead_to_the_balances() {
    for events in &other_events()[..5] {
        let mut case = Case::honest();
        case.last().events = Case::with(events).last().events.clone();
        case.assert_caught_with_a_false_slot(HONEST, Rule::Entries);
    }
}

#[test]
fn a_balance_that_no_event_explains_is_rejected() {
    let mut case = Case::honest();
    case.close_higher_by(SHORT, 1);
    case.clone().assert_caught_with_a_false_slot(HONEST, Rule::Entries);
    let mend_the_product: Forger<'_> = &|stage, step, row| {
        if stage == After::Registers && matches!(step, Step::Seal(..)) {
            row.registers.product = [F::ONE, F::ZERO, F::ZERO, F::ZERO, F::ZERO];
        }
    };
    case.assert_caught_with_a_false_slot(mend_the_product, Rule::Entries);
}

#[test]
fn an_unequal_debit_and_credit_is_rejected() {
    for domain in [HOT, COLD] {
        let mut case = Case::honest();
        case.close_higher_by(domain, 1);
        let forge: Forger<'_> = &|stage, step, row| {
            let side = if domain == HOT { &mut row.credit } else { &mut row.debit };
            match stage {
                After::Results if is_last_event(step) => raise(&mut side.after.word, 1),
                After::Proofs if is_last_event(step) => side.after.carries = [F::ZERO; 3],
                _ => {}
            }
        };
        case.assert_caught_with_a_false_slot(forge, Rule::Transfers);
    }
}

#[test]
fn a_limb_that_wraps_around_the_modulus_is_rejected() {
    // In the field this credit is right, with carries that are not small.
    let mut case = Case::honest();
    case.close_higher_by(HOT, MODULUS);
    let forge: Forger<'_> = &|stage, step, row| {
        if stage == After::Results && is_last_event(step) {
            raise(&mut row.credit.after.word, MODULUS);
        }
    };
    case.assert_caught_with_a_false_slot(forge, Rule::Ranges);
    // And so is this total, with a carry of 16 bits.
    Case::with_total_raised(-MODULUS, true).assert_caught(HONEST, Rule::Figures);
    Case::with_total_raised(MODULUS, true).assert_caught(HONEST, Rule::Figures);
}

#[test]
fn a_negative_amount_in_a_wrapped_digit_is_rejected() {
    let forge: Forger<'_> = &|stage, step, row| {
        if stage == After::Results && is_last_event(step) {
            row.amount = Word::of(0);
            row.amount.0[0] = -F::ONE;
        }
    };
    Case::with_last_amount(-1).assert_caught_with_a_false_slot(forge, Rule::Ranges);
}

#[test]
fn an_amount_out_of_range_is_rejected() {
    for amount_sat in [0, Amount::MAX.to_sat().cast_signed() + 1, -1] {
        Case::with_last_amount(amount_sat).assert_caught_with_a_false_slot(HONEST, Rule::Transfers);
    }
}

#[test]
fn a_balance_that_wraps_around_64_bits_is_rejected() {
    let [mut first, ..] = ledger(&LAST);
    first.journal.accounts[FEE].balance = sat(i64::MAX - 5);
    let groups: [usize; 3] = [0, 1, 1];
    let second = period(2, &first.journal.accounts, &groups, &groups, &[(EXTERNAL, FEE, 5)]);
    let mut case = Case::of(Some(&first.journal), &[second]);
    case.assert_verifies();
    case.event(0).amount_sat += 1;
    case.close_higher_by(FEE, 1);
    case.close_higher_by(EXTERNAL, -1);
    case.assert_caught_with_a_false_slot(HONEST, Rule::Transfers);
}

#[test]
fn a_padding_row_that_moves_coins_is_rejected() {
    let mut case = Case::honest();
    case.last().events.push(Step::Idle);
    // It is a transfer in all but its kind, so it is in no hash.
    let transfer: Forger<'_> = &|stage, step, row| {
        if stage == After::Operands && matches!(step, Step::Idle) {
            (row.debit.before, row.amount) = (Word::of(9), Word::of(1));
        }
        if stage == After::Proofs && matches!(step, Step::Idle) {
            row.amount_inverse = F::ZERO;
        }
    };
    case.assert_caught(transfer, Rule::Unused);

    let add_to_the_total: Forger<'_> = &|stage, step, row| {
        if stage == After::Registers && matches!(step, Step::Idle) {
            row.registers.sums[0][0] += F::ONE;
        }
    };
    case.assert_caught_with_a_false_slot(add_to_the_total, Rule::Figures);
}

#[test]
fn a_row_that_is_half_padding_and_half_an_event_is_rejected() {
    let forge: Forger<'_> = &|stage, step, row| {
        if stage == After::Operands && is_last_event(step) {
            row.kinds[Kind::Idle.index()] = F::TWO.inverse();
            row.kinds[Kind::Event.index()] = F::TWO.inverse();
        }
    };
    let case = Case::honest();
    let segments = case.trace(forge);
    assert!(case.broken(&segments).contains(&Rule::Order));
    assert!(case.verdict(segments).is_err());
}

#[test]
fn an_event_in_the_padding_after_the_last_close_is_rejected() {
    let mut case = Case::honest();
    let event = Step::Event(*case.event(3));
    case.last().close.push(event);
    case.assert_caught(HONEST, Rule::Ends);
}

#[test]
fn an_account_that_comes_after_the_total_is_rejected() {
    // The total is put out before the last account has added to it.
    let mut case = Case::honest();
    let close = &mut case.last().close;
    let start = close.iter().position(|step| is_account(step, HOT)).unwrap();
    let account: Vec<Step> = close.drain(start..start + 2).collect();
    let total = close.iter().position(|step| matches!(step, Step::Figure(_))).unwrap();
    close.splice(total + 1..=total, account);
    case.commit_to_the_lie(HONEST);
    let segments = case.trace(HONEST);
    assert!(case.broken(&segments).contains(&Rule::Order));
    assert!(case.verdict(segments).is_err());
}

#[test]
fn a_flipped_encumbrance_flag_is_rejected() {
    // The loan passes for encumbered in every row and in the table, but not in the slot.
    let mut case = Case::honest();
    case.account(LOAN).1.encumbered = true;
    case.commit_to_the_lie(HONEST);
    case.claims.periods[1].commitments = Case::honest().claims.periods[1].commitments.clone();
    case.assert_caught(HONEST, Rule::Ends);

    // It is committed to as encumbered, and counted as free.
    let forge: Forger<'_> = &|stage, step, row| {
        if stage == After::Operands && is_account(step, LOAN) {
            row.encumbered = F::ONE;
        }
    };
    Case::honest().assert_caught_with_a_false_slot(forge, Rule::Accounts);
}

#[test]
fn a_counterparty_that_is_counted_as_held_is_rejected() {
    let forge: Forger<'_> = &|stage, step, row| {
        if stage == After::Operands && is_account(step, HOT) {
            row.kind = [F::ZERO, F::ONE, F::ONE];
        }
    };
    Case::honest().assert_caught_with_a_false_slot(forge, Rule::Accounts);

    // Nor can a debt leave the total by becoming a counterparty.
    let mut case = Case::honest();
    let (_, short, label) = case.account(SHORT);
    (short.kind, *label) = (6, Label::default());
    case.assert_caught_with_a_false_slot(HONEST, Rule::Accounts);
}

#[test]
fn a_domain_in_another_group_or_in_none_is_rejected() {
    let mut case = Case::honest();
    case.account(SHORT).2.is = Some(0);
    case.commit_to_the_lie(HONEST);
    case.claims.periods[1].commitments = Case::honest().claims.periods[1].commitments.clone();
    case.assert_caught(HONEST, Rule::Ends);

    let mut case = Case::honest();
    case.account(SHORT).2.is = None;
    case.assert_caught_with_a_false_slot(HONEST, Rule::Accounts);
}

#[test]
fn an_account_that_is_listed_twice_is_rejected() {
    let mut case = Case::honest();
    let closing = Account { touches: 0, balance: Balance::ZERO, ..*case.account(HOT).1 };
    let again = Step::Account { opening: Balance::ZERO, closing, label: *case.account(HOT).2 };
    let close = &mut case.last().close;
    let end = close.iter().position(|step| matches!(step, Step::Seal(..))).unwrap();
    close.splice(end..end, [again, Step::Label]);
    case.assert_caught_with_a_false_slot(HONEST, Rule::Accounts);
}

#[test]
fn a_wrong_opening_balance_is_rejected() {
    // The debt is gone before the period starts. No event touches it.
    let mut case = Case::honest();
    let (opening, short, _) = case.account(SHORT);
    (*opening, short.balance) = (Balance::ZERO, Balance::ZERO);
    case.clone().assert_caught_with_a_false_slot(HONEST, Rule::Accounts);

    let is_debt = |step: &Step| matches!(step, Step::Opening(account) if account.domain == SHORT);
    let index = case.last().close.iter().position(is_debt).unwrap();
    let mut never_declared = case.clone();
    never_declared.last().close.remove(index);
    never_declared.assert_caught_with_a_false_slot(HONEST, Rule::Ends);

    if let Step::Opening(account) = &mut case.last().close[index] {
        account.balance = Balance::ZERO;
    }
    case.assert_caught_with_a_false_slot(HONEST, Rule::Ends);
}

#[test]
fn a_ledger_that_does_not_start_from_zero_is_rejected() {
    let [first, second, _] = ledger(&LAST);
    let mut case = Case::of(Some(&first.journal), std::slice::from_ref(&second));
    case.claims.before = None;
    case.assert_caught(HONEST, Rule::Ends);
    Case::of(None, &[second]).assert_caught(HONEST, Rule::Accounts);
}

#[test]
fn a_run_that_starts_with_something_in_its_registers_is_rejected() {
    let [first, ..] = ledger(&LAST);
    let at_start = |stage: After, step: &Step, row: &Row<F>| {
        stage == After::Registers && matches!(step, Step::Link) && row.registers.outputs == EMPTY
    };
    let case = Case::of(None, &[first]);
    let head_start: Forger<'_> = &|stage, step, row| {
        if at_start(stage, step, row) {
            row.registers.sums[0][0] = F::ONE;
        }
    };
    case.clone().assert_caught_with_a_false_slot(head_start, Rule::Links);
    // The slot has events before these, which the trace leaves out.
    let mid_chain: Forger<'_> = &|stage, step, row| {
        if at_start(stage, step, row) {
            row.registers.chains[Chain::Events as usize] = [F::ONE; 8];
        }
    };
    case.clone().assert_caught_with_a_false_slot(mid_chain, Rule::Ends);

    // The product starts at the inverse of what a false balance brings it to.
    let mut case = case;
    case.close_higher_by(SHORT, 1);
    case.commit_to_the_lie(HONEST);
    let mut inverse = [F::ZERO; 5];
    case.trace(|_, step, row| {
        if matches!(step, Step::Settle { .. }) {
            let product = stark::Extension::new(row.registers.product).inverse();
            inverse.copy_from_slice(p3_field::BasedVectorSpace::<F>::as_basis_coefficients_slice(
                &product,
            ));
        }
    });
    let offset: Forger<'_> = &|stage, step, row| {
        if at_start(stage, step, row) {
            row.registers.product = inverse;
        }
    };
    case.assert_caught(offset, Rule::Ends);
}

#[test]
fn a_dip_below_the_floor_by_one_satoshi_is_rejected() {
    Case::with_floor(LOWEST).assert_verifies();
    let case = Case::with_floor(LOWEST + 1);
    case.assert_caught(HONEST, Rule::Floor);

    let negative_margin: Forger<'_> = &|stage, _, row| {
        if stage == After::Results && row.margin.word.value() == u64::MAX {
            row.margin.word = Word::of(0);
            row.margin.word.0[0] = -F::ONE;
        }
    };
    case.assert_caught(negative_margin, Rule::Ranges);
}

#[test]
fn a_dip_cannot_be_hidden_in_the_running_exposure() {
    let mut case = Case::with_floor(LOWEST + 1);
    // It skips the two events that go out and come back.
    let skip: Forger<'_> = &|stage, step, row| match step {
        Step::Event(transfer)
            if stage == After::Operands && transfer.amount_sat.cast_signed() == 500 * BTC =>
        {
            let moved = if transfer.from.is_free() { 500 * BTC } else { -500 * BTC };
            raise(&mut row.unencumbered.word, moved);
        }
        Step::Event(transfer) if transfer.amount_sat.cast_signed() == 500 * BTC => {
            row.unencumbered.carries = [F::ZERO; 3];
        }
        _ => {}
    };
    case.assert_caught(skip, Rule::Unencumbered);

    // It starts one too high, and so ends above the sum of the accounts.
    case.open_higher_by(1);
    case.assert_caught(HONEST, Rule::Figures);
    let settle_on_the_sum: Forger<'_> = &|stage, step, row| {
        if stage == After::Operands && matches!(step, Step::Settle { next: Balance::ZERO }) {
            raise(&mut row.debit.before, -1);
        }
    };
    case.assert_caught(settle_on_the_sum, Rule::Unencumbered);
}

#[test]
fn a_dip_cannot_be_hidden_by_flags_in_the_slot() {
    // For the round trip alone, the counterparty passes for a free domain. Its two entries would
    // cancel each other, were it not for the count of touches.
    let mut case = Case::with_floor(LOWEST + 1);
    case.event(1).to.kind = 0;
    case.event(2).from.kind = 0;
    case.account(EXTERNAL).1.touches -= 2;
    case.assert_caught_with_a_false_slot(HONEST, Rule::Entries);
}

#[test]
fn a_period_without_events_must_close_above_the_floor() {
    let [_, second, third] = ledger(&[]);
    let mut case = Case::of(Some(&second.journal), &[third]);
    case.claims.floor = Some(sat(990 * BTC));
    case.assert_caught(HONEST, Rule::Floor);
}
