//! Lies about one key. The prover here follows `docs/provisions.md` and shares no code with the
//! product's, so it also pins the transcript. Each lie breaks just one of the five equations.

use curve25519_dalek::constants::RISTRETTO_BASEPOINT_POINT as G;
use curve25519_dalek::{RistrettoPoint, Scalar};
use k256::ProjectivePoint;
use k256::elliptic_curve::group::GroupEncoding;
use k256::hash2curve::GroupDigest;
use tpl_core::{Digest, OutPoint, Result, Txid, encode};

use super::world::{block, exponent, key, rejected};
use crate::assets::entry::{Branch, Entry, Instance};
use crate::assets::statement::{Holding, Member};
use crate::pedersen::{Commitment, generators};

const BALANCE_SAT: u64 = 5000;
const FAILS: &str = "its proof of ownership or of abstention does not hold";
const P: ProjectivePoint = ProjectivePoint::GENERATOR;

fn member() -> Member {
    let outpoint = OutPoint { txid: Txid::from_bytes([1; 32]), vout: 2 };
    Member { key: key(1), coins: vec![Holding { outpoint, value_sat: BALANCE_SAT }] }
}

fn instance(member: &Member) -> Instance<'_> {
    Instance { statement: Digest::from_bytes([9; 32]), block: block(100).hash, index: 3, member }
}

fn verify(entry: &Entry) -> Result<RistrettoPoint> {
    instance(&member()).verify(entry)
}

fn tag_base() -> ProjectivePoint {
    let suite: &[u8] = b"TPL-PROVISIONS-V01-CS01-with-secp256k1_XMD:SHA-256_SSWU_RO_";
    k256::Secp256k1::hash_from_bytes(&[block(100).hash.as_bytes(), &key(1).0], &[suite]).unwrap()
}

struct Prover {
    /// The branch that it answers for. It simulates the other.
    says_ours: bool,
    committed_sat: u64,
    blinding: Scalar,
    exponent: k256::Scalar,
    tag: ProjectivePoint,
    /// The first byte of the tag, if not the right one.
    prefix: Option<u8>,
}

impl Prover {
    fn new(says_ours: bool, exponent: k256::Scalar) -> Self {
        let committed_sat = if says_ours { BALANCE_SAT } else { 0 };
        let (blinding, tag) = (Scalar::from(77_u8), tag_base() * exponent);
        Self { says_ours, committed_sat, blinding, exponent, tag, prefix: None }
    }

    fn owner() -> Self {
        Self::new(true, exponent(1))
    }

    fn stranger() -> Self {
        Self::new(false, exponent(2))
    }

    fn prove(&self) -> Entry {
        let (h, base, y) = (generators().g_base_vec[0], tag_base(), P * exponent(1));
        let c = G * Scalar::from(self.committed_sat) + h * self.blinding;
        let secp = |point: ProjectivePoint| -> [u8; 33] { point.to_bytes().into() };
        let mut tag = secp(self.tag);
        tag[0] = self.prefix.unwrap_or(tag[0]);

        // With a challenge of zero, a simulation is an honest first message.
        let chosen: u128 = 0xfeed << 100;
        let mut e = if self.says_ours { [0, chosen] } else { [chosen, 0] };
        let mut z_r = [11_u8, 12].map(Scalar::from);
        let mut z_t = [13_u32, 14].map(k256::Scalar::from);
        let (e_r, e_t) = (e.map(Scalar::from), e.map(k256::Scalar::from));
        let nonces = (
            (h * z_r[0] - (c - G * Scalar::from(BALANCE_SAT)) * e_r[0]).compress().0,
            (h * z_r[1] - c * e_r[1]).compress().0,
            secp(base * z_t[0] - self.tag * e_t[0]),
            secp(base * z_t[1] - self.tag * e_t[1]),
            secp(P * z_t[0] - y * e_t[0]),
        );
        let label = "tpl/provisions/entry-challenge/1";
        let all = (label, [9_u8; 32], 3_u32, member(), c.compress().0, tag, nonces);
        let hash: [u8; 32] = blake3::hash(&encode(&all)).into();

        let real = usize::from(!self.says_ours);
        e[real] = u128::from_le_bytes(hash[..16].try_into().unwrap()) ^ chosen;
        z_r[real] += Scalar::from(e[real]) * self.blinding;
        z_t[real] += k256::Scalar::from(e[real]) * self.exponent;
        let [ours, decoy] = [0, 1].map(|side| Branch {
            challenge: e[side],
            blinding: z_r[side].to_bytes(),
            exponent: z_t[side].to_bytes().into(),
        });
        Entry { commitment: Commitment(c.compress().0), tag, ours, decoy }
    }
}

#[test]
fn a_prover_written_from_the_specification_is_accepted() {
    for prover in [Prover::owner(), Prover::stranger(), Prover::new(false, exponent(1))] {
        let entry = prover.prove();
        assert_eq!(Commitment::from(verify(&entry).unwrap()), entry.commitment);
    }
}

#[test]
fn claiming_a_decoy_is_caught() {
    rejected(verify(&Prover::new(true, exponent(2)).prove()), FAILS);
}

#[test]
fn counting_a_decoy_while_abstaining_is_caught() {
    for committed_sat in [1, BALANCE_SAT] {
        rejected(verify(&Prover { committed_sat, ..Prover::stranger() }.prove()), FAILS);
    }
}

#[test]
fn committing_to_another_amount_than_the_balance_is_caught() {
    for committed_sat in [BALANCE_SAT - 1, BALANCE_SAT + 1, 2 * BALANCE_SAT] {
        rejected(verify(&Prover { committed_sat, ..Prover::owner() }.prove()), FAILS);
    }
}

#[test]
fn an_owner_cannot_forge_a_second_tag() {
    let tag = tag_base() * exponent(2);
    rejected(verify(&Prover { tag, ..Prover::owner() }.prove()), FAILS);
}

#[test]
fn the_negated_private_key_gives_no_second_tag() {
    rejected(verify(&Prover::new(true, -exponent(1)).prove()), FAILS);
}

#[test]
fn a_tag_has_no_second_encoding() {
    for prefix in [0, 1, 4, 5, 6, 7] {
        let entry = Prover { prefix: Some(prefix), ..Prover::owner() }.prove();
        rejected(verify(&entry), "its tag is not a compressed point");
    }
}

#[test]
fn a_decoy_cannot_copy_the_owners_tag_to_accuse_them() {
    rejected(verify(&Prover { tag: Prover::owner().tag, ..Prover::stranger() }.prove()), FAILS);
}

#[test]
fn an_identity_point_is_refused_although_its_equations_hold() {
    rejected(verify(&Prover::new(false, k256::Scalar::ZERO).prove()), "tag is the identity point");
    let entry = Prover { blinding: Scalar::ZERO, ..Prover::stranger() }.prove();
    rejected(verify(&entry), "a commitment is the identity point");
}

#[test]
fn a_key_off_the_curve_is_refused() {
    // No point has x = 0, which is also how the identity is written.
    for x in [[0; 32], [0xff; 32]] {
        let member = Member { key: crate::Key(x), ..member() };
        rejected(instance(&member).verify(&Prover::stranger().prove()), "not a point of secp256k1");
    }
}

#[test]
fn values_outside_their_groups_are_refused() {
    let edited = |edit: fn(&mut Entry)| {
        let mut entry = Prover::owner().prove();
        edit(&mut entry);
        verify(&entry)
    };
    rejected(edited(|entry| entry.commitment.0 = [0xff; 32]), "not a point of ristretto255");
    rejected(edited(|entry| entry.tag[1..].fill(0xff)), "not a compressed point");
    rejected(edited(|entry| entry.ours.blinding = [0xff; 32]), "below the order of ristretto255");
    rejected(edited(|entry| entry.decoy.exponent = [0xff; 32]), "below the order of secp256k1");
    rejected(edited(|entry| entry.decoy.exponent = [0; 32]), "gives the identity point");
    rejected(edited(|entry| entry.ours.challenge = 0), "gives the identity point");
}

#[test]
fn an_entry_holds_only_in_its_own_place() {
    let (entry, member) = (Prover::owner().prove(), member());
    let mut moved = member.clone();
    moved.coins[0].outpoint.vout += 1;
    for elsewhere in [
        Instance { statement: Digest::default(), ..instance(&member) },
        Instance { block: block(101).hash, ..instance(&member) },
        Instance { index: 4, ..instance(&member) },
        instance(&moved),
    ] {
        rejected(elsewhere.verify(&entry), FAILS);
    }
}
