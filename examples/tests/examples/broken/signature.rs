use std::sync::atomic::{AtomicU8, Ordering};

use tpl_core::{Digest, PublicKey, Result, Seam, Secret, Signature, SignatureScheme, Signer};

use self::Flaw::*;
use super::{adapter, each_case_can_fail, leak, registry};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Flaw {
    RefusesAll,
    Randomised,
    SkipsAByte,
    TrustsTheKeyInside,
    AllowsPadding,
    AnyKeyIsValid,
    FindsTheLast,
}

/// Ed25519, whose signatures also carry their key and a byte that must be zero.
#[derive(Clone, Copy)]
struct Toy(Option<Flaw>, &'static dyn SignatureScheme);

struct Key(Toy, Box<dyn Signer>, AtomicU8);

impl Toy {
    fn covered(self, message: &Digest) -> Digest {
        let mut bytes = *message.as_bytes();
        if self.0 == Some(SkipsAByte) {
            bytes[31] = 0;
        }
        Digest::from_bytes(bytes)
    }
}

impl Signer for Key {
    fn public_key(&self) -> PublicKey {
        self.1.public_key()
    }

    fn sign(&self, message: &Digest) -> Result<Signature> {
        let nonce = self.2.fetch_add(u8::from(self.0.0 == Some(Randomised)), Ordering::SeqCst);
        let (signature, key) = (self.1.sign(&self.0.covered(message))?, self.public_key());
        Ok(Signature::from_bytes([&signature.as_bytes()[..], key.as_bytes(), &[nonce]].concat()))
    }
}

impl SignatureScheme for Toy {
    fn signer(&self, secret: &Secret) -> Result<Box<dyn Signer>> {
        Ok(Box::new(Key(*self, self.1.signer(secret)?, AtomicU8::new(0))))
    }

    fn is_valid_key(&self, key: &PublicKey) -> bool {
        self.0 == Some(AnyKeyIsValid) || self.1.is_valid_key(key)
    }

    fn verify(&self, key: &PublicKey, message: &Digest, signature: &Signature) -> bool {
        let Some((signed, rest)) = signature.as_bytes().split_at_checked(96) else { return false };
        let signature = Signature::from_bytes(signed[..64].to_vec());
        let inside = PublicKey::from_bytes(signed[64..].to_vec());
        self.0 != Some(RefusesAll)
            && (rest == [0] || matches!(self.0, Some(AllowsPadding | Randomised)))
            && (inside == *key || self.0 == Some(TrustsTheKeyInside))
            && self.1.verify(&inside, &self.covered(message), &signature)
    }

    fn first_invalid(&self, key: &PublicKey, signed: &[(Digest, Signature)]) -> Option<usize> {
        let is_bad =
            |(message, signature): &(Digest, Signature)| !self.verify(key, message, signature);
        match self.0 {
            Some(FindsTheLast) => signed.iter().rposition(is_bad),
            _ => signed.iter().position(is_bad),
        }
    }
}

#[test]
fn each_case_for_signature_schemes_can_fail() {
    let inner = registry().signature("ed25519").unwrap();
    each_case_can_fail(
        |flaw| adapter(Seam::Signature(leak(Toy(flaw, inner))), None),
        &[
            (RefusesAll, "a signature verifies under a valid key"),
            (Randomised, "a secret always gives the same key and signatures"),
            (SkipsAByte, "a signature holds for no other message"),
            (TrustsTheKeyInside, "a signature holds for no other key"),
            (AllowsPadding, "an altered signature is not valid"),
            (AnyKeyIsValid, "a malformed key is not valid, and verifies nothing"),
            (FindsTheLast, "a batch finds the first invalid signature"),
        ],
    );
}
