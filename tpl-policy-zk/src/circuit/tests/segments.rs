//! Proofs of several segments, and proofs that are no proofs.

use std::sync::LazyLock;

use super::*;
use crate::limits;
use crate::stark::Stark;

/// Four segments, of which the middle two hold events only, and leave the balances as they were.
fn long() -> Case {
    let round_trip = [(COLD, HOT, 3), (HOT, COLD, 3)];
    let mut case = Case::with(&round_trip.repeat(380));
    case.plan.segments = 4;
    case
}

/// The honest proof of [`long`], made as a release makes it.
static LONG: LazyLock<(Vec<Digest>, Vec<Bytes>)> = LazyLock::new(|| {
    let (case, statement) = (long(), long().statement());
    statement.prove(statement.tracer(case.unencumbered), &case.steps(), &|| {}).unwrap()
});

fn rejection(links: &[Digest], proofs: &[Bytes]) -> String {
    long().statement().verify(links, proofs).unwrap_err().to_string()
}

#[test]
fn a_period_can_span_segments() {
    long().statement().verify(&LONG.0, &LONG.1).unwrap();
}

#[test]
fn a_dropped_segment_is_rejected() {
    let (mut links, mut proofs) = LONG.clone();
    links.remove(2);
    proofs.remove(1);
    assert!(rejection(&links, &proofs).contains("does not have the 4 segments"));

    // Nor does it help to prove the others anew, for a verifier who expects one less.
    let mut shorter = long();
    shorter.plan.segments = 3;
    for (dropped, rules) in [(0, Rule::Ends), (1, Rule::Links), (3, Rule::Ends)] {
        let mut segments = long().trace(HONEST);
        segments.remove(dropped);
        shorter.assert_rejects(segments, &[rules]);
    }
}

#[test]
fn reordered_or_repeated_segments_are_rejected() {
    let (mut links, mut proofs) = LONG.clone();
    proofs.swap(1, 2);
    assert!(rejection(&links, &proofs).contains("segment 2: its proof does not hold"));
    links.swap(1, 2);
    assert!(rejection(&links, &proofs).contains("its proof does not hold"));

    let mut segments = long().trace(HONEST);
    segments.swap(1, 2);
    long().assert_rejects(segments, &[Rule::Links]);
    let mut segments = long().trace(HONEST);
    segments[2] = long().trace(HONEST).remove(1);
    long().assert_rejects(segments, &[Rule::Links]);
}

#[test]
fn every_register_that_outlives_a_segment_is_in_its_link() {
    let edits: [fn(&mut Row<F>); 4] = [
        |row| row.registers.chains[Chain::Events as usize][7] += F::ONE,
        |row| row.registers.outputs[7] += F::ONE,
        |row| row.registers.product[4] += F::ONE,
        |row| raise(&mut row.unencumbered.word, 1 << 60),
    ];
    for edit in edits {
        let mut links: usize = 0;
        let segments = long().trace(|stage, step, row| {
            if stage == After::Operands && matches!(step, Step::Link) {
                links += 1;
                if links == 3 {
                    edit(row);
                }
            }
        });
        assert_ne!(segments[0].links[1], segments[1].links[0]);
        assert!(long().broken(&segments).contains(&Rule::Links));
    }
}

#[test]
fn a_proof_holds_for_its_own_statement_only() {
    let mut statement = long().statement();
    statement.digest = Digest::default();
    let error = statement.verify(&LONG.0, &LONG.1).unwrap_err().to_string();
    assert!(error.contains("segment 1: its proof does not hold"), "{error}");
}

#[test]
fn the_key_depends_on_every_commitment() {
    let edits: [fn(&mut Claims); 3] = [
        |claims| claims.before.as_mut().unwrap().accounts = Digest::default(),
        |claims| claims.periods[0].commitments.events = Digest::default(),
        |claims| claims.periods[1].commitments.accounts = Digest::default(),
    ];
    for edit in edits {
        let mut case = Case::honest();
        edit(&mut case.claims);
        assert_ne!(case.statement().key, Case::honest().statement().key);
    }
}

#[test]
fn a_slot_without_the_policys_labels_is_rejected() {
    let Case { shape, plan, mut claims, .. } = Case::honest();
    claims.periods[0].commitments.labels.clear();
    let (hash, setting) = (HashAlgorithm::Sha256, Digest::default());
    let error = Statement::new(hash, setting, &policy(), shape, plan, &claims).err().unwrap();
    assert!(error.to_string().contains("no labels for the policy"), "{error}");
}

#[test]
fn a_true_proof_of_another_height_is_rejected() {
    let mut taller = Case::honest();
    taller.plan.rows *= 2;
    let (links, proofs) = taller.prove(taller.trace(HONEST));
    taller.statement().verify(&links, &proofs).unwrap();
    let error = Case::honest().statement().verify(&links, &proofs).unwrap_err().to_string();
    assert!(error.contains("not of 256 rows"), "{error}");
}

#[test]
fn two_proofs_of_one_trace_share_no_commitment_and_no_opened_value() {
    let case = Case::honest();
    let [a, b] = [(); 2].map(|()| stark::decode(&case.prove(case.trace(HONEST)).1[0]).unwrap());
    assert_ne!(a.commitments.trace, b.commitments.trace);
    // Without masks, a column that is zero throughout would open to zero wherever it is asked.
    let opened = a.opened_values.trace_local.iter().zip(&b.opened_values.trace_local);
    assert!(opened.into_iter().all(|(a, b)| a != b));
}

/// The verdict on the first segment of [`LONG`] if its bytes are `bytes`.
fn verdict_on(bytes: Vec<u8>) -> String {
    let statement = long().statement();
    let links = [0, 1].map(|index| chain::from_digest(LONG.0[index]).unwrap());
    let public = statement.public(0, links);
    let verdict =
        stark::verify(&statement.circuit, statement.digest, LEAST_ROWS, &Bytes(bytes), &public);
    let error = verdict.unwrap_err();
    assert_eq!(error.kind(), tpl_core::ErrorKind::Rejected);
    error.to_string()
}

#[test]
fn bytes_that_are_no_proof_are_rejected() {
    let honest: &[u8] = &LONG.1[0].0;
    assert!(verdict_on([honest, &[0]].concat()).contains("canonical"));
    // The first byte is a length of 1, which has a longer spelling.
    assert!(verdict_on([&[0x81, 0], &honest[1..]].concat()).contains("canonical"));
    assert!(verdict_on(vec![0; limits::SEGMENT_BYTES + 1]).contains("more than"));
    for length in [0, 1, 100, honest.len() / 2, honest.len() - 1] {
        assert!(verdict_on(honest[..length].to_vec()).contains("malformed"));
    }
    // A list that claims 2^63 items.
    assert!(verdict_on([&[0x80; 9][..], &[1], honest].concat()).contains("malformed"));
}

#[test]
fn a_flipped_bit_anywhere_is_rejected() {
    let honest: &[u8] = &LONG.1[0].0;
    let ends = (0..120).chain(honest.len() - 40..honest.len());
    for index in ends.chain((0..honest.len()).step_by(honest.len() / 240)) {
        let mut bytes = honest.to_vec();
        bytes[index] ^= 1 << (index % 8);
        verdict_on(bytes);
    }
}

#[test]
fn a_proof_with_a_part_missing_or_added_is_rejected() {
    let edits: [fn(&mut Stark); 14] = [
        |proof| proof.degree_bits = usize::MAX,
        |proof| proof.commitments.random = None,
        |proof| proof.opened_values.random = None,
        |proof| proof.opened_values.trace_next = None,
        |proof| proof.opened_values.trace_local.clear(),
        |proof| proof.opened_values.quotient_chunks.push(Vec::new()),
        |proof| proof.opening_proof.0.clear(),
        |proof| proof.opening_proof.1.commit_phase_commits.clear(),
        |proof| proof.opening_proof.1.commit_pow_witnesses.push(F::ZERO),
        |proof| proof.opening_proof.1.input_openings.clear(),
        |proof| proof.opening_proof.1.input_openings[1].opened_values[0][0].clear(),
        |proof| proof.opening_proof.1.input_openings[1].opening_proof.0[0][0].push(F::ZERO),
        |proof| proof.opening_proof.1.commit_phase_openings[0].sibling_values[0].clear(),
        |proof| proof.opening_proof.1.final_poly.push(Default::default()),
    ];
    for edit in edits {
        let mut proof = stark::decode(&LONG.1[0]).unwrap();
        edit(&mut proof);
        assert!(verdict_on(stark::encode(&proof).0).starts_with("its proof"));
    }
}

#[test]
fn a_link_with_a_second_spelling_is_rejected() {
    let (mut links, proofs) = LONG.clone();
    let mut bytes = *links[1].as_bytes();
    let first = u32::from_le_bytes(bytes.as_chunks().0[0]) + F::ORDER_U32;
    bytes[..4].copy_from_slice(&first.to_le_bytes());
    links[1] = Digest::from_bytes(bytes);
    assert!(rejection(&links, &proofs).contains("not made of field elements"));
}
