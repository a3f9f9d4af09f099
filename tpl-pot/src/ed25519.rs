//! Ed25519, with the validity rule of ZIP 215.
//!
//! RFC 8032 lets a verifier multiply its equation by the cofactor or not. A signer can craft a
//! signature on which the two choices differ, and only the cofactored equation can be batched. So
//! both paths here use that one: no receipt passes an audit in a batch and then fails alone.

use ed25519_dalek::{Signer as _, SigningKey, VerifyingKey};
use ed25519_zebra::{VerificationKey, VerificationKeyBytes, batch};
use rayon::prelude::*;
use tpl_core::{
    Adapter, Digest, PublicKey, Result, Seam, Secret, Signature, SignatureScheme, Signer,
};

/// The signature scheme `ed25519`.
pub const ED25519: Adapter =
    Adapter::new("ed25519", "Ed25519, verified in batches", Seam::Signature(&Ed25519));

tpl_core::register!(ED25519);

/// Below this many signatures, a batch gains too little to be worth a core of its own.
const SMALLEST_BATCH: usize = 64;

struct Ed25519;

impl SignatureScheme for Ed25519 {
    fn signer(&self, secret: &Secret) -> Result<Box<dyn Signer>> {
        Ok(Box::new(Key(SigningKey::from_bytes(secret.expose()))))
    }

    /// Anyone can sign for a key of small order, and a key with a small-order part is a second
    /// name for the key without it, which would let a retired key come back.
    fn is_valid_key(&self, key: &PublicKey) -> bool {
        VerifyingKey::try_from(key.as_bytes().as_slice())
            .is_ok_and(|point| !point.is_weak() && point.to_edwards().is_torsion_free())
    }

    fn verify(&self, key: &PublicKey, message: &Digest, signature: &Signature) -> bool {
        self.usable(key).is_some_and(|key| holds(&key, message, signature))
    }

    fn first_invalid(&self, key: &PublicKey, signed: &[(Digest, Signature)]) -> Option<usize> {
        let Some(key) = self.usable(key) else { return (!signed.is_empty()).then_some(0) };
        // A larger batch costs less for each signature, and the other party's are checked meanwhile.
        let batches = rayon::current_num_threads().div_ceil(2);
        let size = signed.len().div_ceil(batches).max(SMALLEST_BATCH);
        signed.par_chunks(size).enumerate().find_map_first(|(number, chunk)| {
            if all_hold(key.into(), chunk) {
                return None;
            }
            let index =
                chunk.iter().position(|(message, signature)| !holds(&key, message, signature));
            Some(number * size + index.unwrap_or(0))
        })
    }
}

impl Ed25519 {
    fn usable(&self, key: &PublicKey) -> Option<VerificationKey> {
        VerificationKey::try_from(key.as_bytes().as_slice()).ok().filter(|_| self.is_valid_key(key))
    }
}

fn parse(signature: &Signature) -> Option<ed25519_zebra::Signature> {
    ed25519_zebra::Signature::from_slice(signature.as_bytes()).ok()
}

fn holds(key: &VerificationKey, message: &Digest, signature: &Signature) -> bool {
    parse(signature).is_some_and(|signature| key.verify(&signature, message.as_bytes()).is_ok())
}

fn all_hold(key: VerificationKeyBytes, signed: &[(Digest, Signature)]) -> bool {
    let mut batch = batch::Verifier::new();
    for (message, signature) in signed {
        let Some(signature) = parse(signature) else { return false };
        batch.queue((key, signature, message.as_bytes()));
    }
    batch.verify(rand::rng()).is_ok()
}

struct Key(SigningKey);

impl Signer for Key {
    fn public_key(&self) -> PublicKey {
        PublicKey::from_bytes(self.0.verifying_key().to_bytes().into())
    }

    fn sign(&self, message: &Digest) -> Result<Signature> {
        Ok(Signature::from_bytes(self.0.sign(message.as_bytes()).to_vec()))
    }
}

#[cfg(test)]
mod tests {
    use curve25519_dalek::constants::EIGHT_TORSION;
    use curve25519_dalek::{EdwardsPoint, Scalar};
    use sha2::{Digest as _, Sha512};

    use super::*;

    fn public(point: EdwardsPoint) -> PublicKey {
        PublicKey::from_bytes(point.compress().to_bytes().into())
    }

    /// A signature whose `R` has a part of small order.
    fn crafted(secret: Scalar, message: &Digest, torsion: EdwardsPoint) -> Signature {
        let nonce = Scalar::from_bytes_mod_order(*message.as_bytes());
        let r = (EdwardsPoint::mul_base(&nonce) + torsion).compress().to_bytes();
        let key = public(EdwardsPoint::mul_base(&secret));
        let hash = Sha512::new()
            .chain_update(r)
            .chain_update(key.as_bytes())
            .chain_update(message.as_bytes());
        let challenge = Scalar::from_bytes_mod_order_wide(&hash.finalize().into());
        Signature::from_bytes([r, (nonce + challenge * secret).to_bytes()].concat())
    }

    #[test]
    fn batch_and_single_agree_on_crafted_signatures() {
        let secret = Scalar::from(7_u8);
        let key = public(EdwardsPoint::mul_base(&secret));
        for (torsion, byte) in EIGHT_TORSION.into_iter().skip(1).zip(1_u8..) {
            let message = Digest::from_bytes([byte; 32]);
            let signature = crafted(secret, &message, torsion);
            let cofactorless = VerifyingKey::try_from(key.as_bytes().as_slice()).unwrap();
            assert!(
                cofactorless
                    .verify_strict(message.as_bytes(), &parse(&signature).unwrap())
                    .is_err()
            );
            assert!(Ed25519.verify(&key, &message, &signature));
            assert_eq!(Ed25519.first_invalid(&key, &[(message, signature)]), None);
        }
    }

    #[test]
    fn a_key_for_which_anyone_can_sign_verifies_nothing() {
        let (key, message) = (public(EIGHT_TORSION[0]), Digest::from_bytes([1; 32]));
        let forged = crafted(Scalar::ZERO, &message, EIGHT_TORSION[0]);
        assert!(!Ed25519.verify(&key, &message, &forged));
        assert_eq!(Ed25519.first_invalid(&key, &[(message, forged)]), Some(0));
    }

    #[test]
    fn a_key_has_no_second_name() {
        let point = EdwardsPoint::mul_base(&Scalar::from(7_u8));
        assert!(Ed25519.is_valid_key(&public(point)));
        assert!(!Ed25519.is_valid_key(&public(point + EIGHT_TORSION[1])));
    }
}
