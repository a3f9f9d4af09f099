//! BIP-340 Schnorr signatures, through libsecp256k1. It has no batch verification, so a batch is
//! checked singly on all cores.

use rayon::prelude::*;
use secp256k1::{Keypair, Message, SECP256K1, XOnlyPublicKey, schnorr};
use tpl_core::{
    Adapter, Digest, Error, PublicKey, Result, Seam, Secret, Signature, SignatureScheme, Signer,
};

/// The signature scheme `schnorr`.
pub const SCHNORR: Adapter =
    Adapter::new("schnorr", "BIP-340 Schnorr on secp256k1", Seam::Signature(&Schnorr));

tpl_core::register!(SCHNORR);

struct Schnorr;

impl SignatureScheme for Schnorr {
    fn signer(&self, secret: &Secret) -> Result<Box<dyn Signer>> {
        let pair = Keypair::from_seckey_slice(SECP256K1, secret.expose());
        Ok(Box::new(Key(
            pair.map_err(|_| Error::invalid("this is not a private key for secp256k1"))?
        )))
    }

    fn is_valid_key(&self, key: &PublicKey) -> bool {
        XOnlyPublicKey::from_slice(key.as_bytes()).is_ok()
    }

    fn verify(&self, key: &PublicKey, message: &Digest, signature: &Signature) -> bool {
        XOnlyPublicKey::from_slice(key.as_bytes()).is_ok_and(|key| holds(&key, message, signature))
    }

    fn first_invalid(&self, key: &PublicKey, signed: &[(Digest, Signature)]) -> Option<usize> {
        let key = XOnlyPublicKey::from_slice(key.as_bytes());
        signed.par_iter().position_first(|(message, signature)| {
            !key.is_ok_and(|key| holds(&key, message, signature))
        })
    }
}

fn holds(key: &XOnlyPublicKey, message: &Digest, signature: &Signature) -> bool {
    schnorr::Signature::from_slice(signature.as_bytes())
        .and_then(|signature| {
            SECP256K1.verify_schnorr(&signature, &Message::from_digest(*message.as_bytes()), key)
        })
        .is_ok()
}

struct Key(Keypair);

impl Signer for Key {
    fn public_key(&self) -> PublicKey {
        PublicKey::from_bytes(self.0.x_only_public_key().0.serialize().into())
    }

    fn sign(&self, message: &Digest) -> Result<Signature> {
        let signature =
            SECP256K1.sign_schnorr_no_aux_rand(&Message::from_digest(*message.as_bytes()), &self.0);
        Ok(Signature::from_bytes(signature.serialize().into()))
    }
}

impl Drop for Key {
    fn drop(&mut self) {
        self.0.non_secure_erase();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[ignore = "interop: needs the public test data"]
    fn the_bip340_vectors_give_the_stated_result() {
        let file = tpl_testenv::test_data("vectors/bips/bip340-test-vectors.csv");
        let mut checked: usize = 0;
        for row in csv::Reader::from_path(file).unwrap().records().map(Result::unwrap) {
            // The ledger signs digests only, so the vectors with other lengths do not apply.
            let Ok(message) = row[4].parse::<Digest>() else { continue };
            let (key, signature) = (row[2].parse().unwrap(), row[5].parse().unwrap());
            assert_eq!(Schnorr.verify(&key, &message, &signature), &row[6] == "TRUE", "{row:?}");
            if row[3] == "0".repeat(64) {
                let secret = Secret::from_bytes(hex::FromHex::from_hex(&row[1]).unwrap());
                assert_eq!(Schnorr.signer(&secret).unwrap().sign(&message).unwrap(), signature);
            }
            assert_eq!(
                Schnorr.first_invalid(&key, &[(message, signature)]).is_none(),
                &row[6] == "TRUE"
            );
            checked += 1;
        }
        assert_eq!(checked, 15);
    }
}
