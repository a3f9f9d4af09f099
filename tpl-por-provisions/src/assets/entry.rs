//! The proof for one key of the set.
//!
//! The key is `Y`, its balance `b`, and its tag base `B`. The entry publishes a commitment `C` and
//! a tag `T`, and proves knowledge of `r` and `t` such that one of these holds, without showing
//! which:
//!
//! ```text
//! ours:   C = b·G + r·H    T = t·B    Y = t·P
//! decoy:  C =       r·H    T = t·B
//! ```
//!
//! `G` and `H` are in ristretto255, and `P`, `B`, `Y` and `T` in secp256k1. No secret appears in
//! both groups. They share only the challenge, a 128-bit integer that is below both orders, so
//! the usual extractor works in each on its own.
//!
//! Each branch is a Schnorr proof. The two challenges must XOR to the hash of the transcript, so
//! the prover can choose one in advance, and simulate that branch only (Cramer, Damgård and
//! Schoenmakers). A decoy must know its `t` too, or it could copy the tag of another treasury and
//! so accuse it.

use borsh::{BorshDeserialize, BorshSerialize};
use curve25519_dalek::{RistrettoPoint, Scalar};
use k256::elliptic_curve::PrimeField;
use subtle::{Choice, ConditionallySelectable};
use tpl_core::{BlockHash, Digest, Error, Result, ensure};
use zeroize::Zeroizing;

use super::statement::Member;
use crate::pedersen::{self, Commitment};
use crate::secp::{Compressed, Point};
use crate::tags;
use crate::transcript::{Seed, Transcript};

/// What is proved.
#[derive(Clone, Copy)]
pub(crate) struct Instance<'a> {
    /// The digest of the whole statement.
    pub(crate) statement: Digest,
    pub(crate) block: BlockHash,
    pub(crate) index: u32,
    pub(crate) member: &'a Member,
}

/// What the prover knows.
pub(crate) struct Witness {
    pub(crate) is_ours: Choice,
    /// `r`.
    pub(crate) blinding: Zeroizing<Scalar>,
    /// `t`: the private key if it is ours, and pseudorandom if not.
    pub(crate) exponent: Zeroizing<k256::Scalar>,
}

#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub(crate) struct Entry {
    pub(crate) commitment: Commitment,
    pub(crate) tag: Compressed,
    pub(crate) ours: Branch,
    pub(crate) decoy: Branch,
}

/// One branch's challenge, and its responses for `r` and for `t`.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub(crate) struct Branch {
    pub(crate) challenge: u128,
    pub(crate) blinding: [u8; 32],
    pub(crate) exponent: [u8; 32],
}

/// The first message: a point for each of the five equations.
#[derive(BorshSerialize)]
struct Nonces {
    /// For `C`: ours, then decoy.
    ristretto: [Commitment; 2],
    /// For `T`: ours, then decoy. Then for `Y`.
    secp: [Compressed; 3],
}

impl Instance<'_> {
    fn challenge(&self, commitment: Commitment, tag: &Compressed, nonces: &Nonces) -> u128 {
        let all = (self.statement, self.index, self.member, commitment, tag, nonces);
        Transcript::new(tags::ENTRY_CHALLENGE).absorb(&all).challenge()
    }

    /// Does the same operations, all in constant time, whether or not the key is ours.
    pub(crate) fn prove(&self, witness: &Witness, fresh: &Seed) -> Result<Entry> {
        let key = self.member.key.point()?;
        let base = self.member.key.tag_base(self.block)?;
        let balance = Scalar::from(self.member.balance_sat());
        let (is_ours, r, t) = (witness.is_ours, &*witness.blinding, &*witness.exponent);

        // The nonces depend on the witness too, so that weak randomness alone does not leak a key.
        let t_bytes: Zeroizing<[u8; 32]> = Zeroizing::new(t.to_bytes().into());
        let about = (self.statement, self.index, self.member, r.as_bytes(), &*t_bytes);
        let mut random = fresh.derive(tags::ENTRY_NONCES, &about);
        let (ours_r, ours_t) = (random.ristretto_scalar(), random.secp_scalar());
        let (decoy_r, decoy_t) = (random.ristretto_scalar(), random.secp_scalar());
        let chosen = random.challenge();

        // The false branch gets the chosen challenge, and its nonces take in what its equations
        // will be off by. For the true branch these terms are zero.
        let early_ours = u128::conditional_select(&chosen, &0, is_ours);
        let early_decoy = u128::conditional_select(&0, &chosen, is_ours);
        // In secp256k1 the term is `chosen·(t·P − Y)`, which is zero by itself for a key of ours.
        let early_secp = k256::Scalar::from(chosen);
        let shifted = Zeroizing::new(*ours_t + early_secp * t);
        let [tag, secp @ ..] = [
            base.times_secret(t)?,
            base.times_secret(&ours_t)?,
            base.times_secret(&decoy_t)?,
            Point::from_secret(&shifted)?.minus(key.times_secret(&early_secp)?)?,
        ]
        .map(Point::encode);
        let ristretto = [
            pedersen::commit(&(Scalar::from(early_ours) * balance), &ours_r).into(),
            pedersen::commit(&-(Scalar::from(early_decoy) * balance), &decoy_r).into(),
        ];
        let counted = Scalar::conditional_select(&Scalar::ZERO, &balance, is_ours);
        let commitment: Commitment = pedersen::commit(&counted, r).into();

        let forced = self.challenge(commitment, &tag, &Nonces { ristretto, secp }) ^ chosen;
        let respond = |challenge: u128, nonce_r: &Scalar, nonce_t: &k256::Scalar| Branch {
            challenge,
            blinding: (nonce_r + Scalar::from(challenge) * r).to_bytes(),
            exponent: (*nonce_t + k256::Scalar::from(challenge) * t).to_bytes().into(),
        };
        Ok(Entry {
            commitment,
            tag,
            ours: respond(u128::conditional_select(&chosen, &forced, is_ours), &ours_r, &ours_t),
            decoy: respond(u128::conditional_select(&forced, &chosen, is_ours), &decoy_r, &decoy_t),
        })
    }

    /// Returns `C`.
    pub(crate) fn verify(&self, entry: &Entry) -> Result<RistrettoPoint> {
        let Entry { ours, decoy, .. } = entry;
        let key = self.member.key.point()?;
        let base = self.member.key.tag_base(self.block)?;
        let commitment = entry.commitment.point()?;
        let tag = decode_tag(&entry.tag)?;

        let nonces = Nonces {
            ristretto: [
                ours.recover_for_amount(&commitment, self.member.balance_sat())?,
                decoy.recover_for_amount(&commitment, 0)?,
            ],
            secp: [
                ours.recover_for_multiple(|response| base.times_public(response), tag)?,
                decoy.recover_for_multiple(|response| base.times_public(response), tag)?,
                ours.recover_for_multiple(Point::from_secret, key)?,
            ],
        };
        ensure!(
            self.challenge(entry.commitment, &entry.tag, &nonces)
                == ours.challenge ^ decoy.challenge,
            rejected,
            "its proof of ownership or of abstention does not hold"
        );
        Ok(commitment)
    }
}

impl Branch {
    /// The nonce with which this branch shows that `commitment` holds `value_sat`.
    fn recover_for_amount(
        &self,
        commitment: &RistrettoPoint,
        value_sat: u64,
    ) -> Result<Commitment> {
        let response = pedersen::decode_scalar(self.blinding)?;
        Ok(pedersen::recover_nonce(commitment, value_sat, self.challenge, response))
    }

    /// The nonce with which this branch shows that `multiple` is `times_base(t)`.
    fn recover_for_multiple(
        &self,
        times_base: impl FnOnce(&k256::Scalar) -> Result<Point>,
        multiple: Point,
    ) -> Result<Compressed> {
        let response = k256::Scalar::from_repr(self.exponent.into())
            .into_option()
            .ok_or_else(|| Error::rejected("a scalar is not below the order of secp256k1"))?;
        let challenged = multiple.times_public(&self.challenge.into())?;
        times_base(&response)?.minus(challenged).map(Point::encode)
    }
}

fn decode_tag(bytes: &Compressed) -> Result<Point> {
    ensure!(*bytes != [0; 33], rejected, "its tag is the identity point");
    Point::decode(bytes).ok_or_else(|| Error::rejected("its tag is not a compressed point"))
}
