//! Receipts that the treasury and the provider both sign.
//!
//! An attestation is the encoding of the two signatures, the treasury's first. `R_i` commits to all
//! receipts before it, so signing only the last of a run vouches for them all; the others then have
//! an empty attestation, and cannot be shown to anyone without the rest of their run.

use rayon::prelude::*;
use tpl_core::{
    Adapter, Attested, Bytes, Digest, Keys, Link, ProofOfTransit, Provider, PublicKey, Result, Run,
    Seam, Signature, Signer, Suite, decode, encode, ensure,
};

/// The proof of transit `hash-chain`.
pub const HASH_CHAIN: Adapter = Adapter::new(
    "hash-chain",
    "Hash-chained receipts, each signed by treasury and provider",
    Seam::Transit(&HashChain { signs_each: true }),
);

/// The proof of transit `hash-chain-batched`.
pub const HASH_CHAIN_BATCHED: Adapter = Adapter::new(
    "hash-chain-batched",
    "Hash-chained receipts, of which only the last of each batch is signed",
    Seam::Transit(&HashChain { signs_each: false }),
);

tpl_core::register!(HASH_CHAIN);
tpl_core::register!(HASH_CHAIN_BATCHED);

struct HashChain {
    signs_each: bool,
}

impl ProofOfTransit for HashChain {
    fn issue(
        &self,
        suite: &Suite,
        run: Run<'_>,
        treasury: &dyn Signer,
        provider: &dyn Provider,
    ) -> Result<Vec<Bytes>> {
        let unsigned = if self.signs_each { 0 } else { run.links.len().saturating_sub(1) };
        let signed = &run.links[unsigned..];
        // The treasury signs first: once the provider has, there must be no way left to fail.
        let ours = signed.par_iter().map(|link| treasury.sign(&link.treasury_message(suite)));
        let ours: Vec<Signature> = ours.collect::<Result<_>>()?;
        let theirs = provider.countersign(suite, run, unsigned)?;
        ensure!(
            theirs.len() == ours.len(),
            rejected,
            "the provider gave {} signatures for {} receipts",
            theirs.len(),
            ours.len()
        );
        let attestations = ours.iter().zip(&theirs).map(|pair| Bytes(encode(&pair)));
        Ok(std::iter::repeat_n(Bytes::default(), unsigned).chain(attestations).collect())
    }

    fn verify(&self, suite: &Suite, keys: &Keys, receipts: &[(Link, Bytes)]) -> Attested {
        let mut indexes = Vec::new();
        let mut ours = Vec::new();
        let mut theirs = Vec::new();
        for (index, (link, Bytes(attestation))) in receipts.iter().enumerate() {
            if attestation.is_empty() && !self.signs_each {
                continue;
            }
            let Ok((treasury, provider)) = decode::<(Signature, Signature)>(attestation) else {
                return Attested::Bad(
                    index,
                    "the receipt does not have its two signatures".to_owned(),
                );
            };
            indexes.push(index);
            ours.push((link.treasury_message(suite), treasury));
            theirs.push((link.provider_message(suite), provider));
        }
        let first_invalid =
            |party: &'static str, key: &PublicKey, signed: &[(Digest, Signature)]| {
                suite.scheme().first_invalid(key, signed).map(|index| (index, party))
            };
        let (treasury, provider) = rayon::join(
            || first_invalid("treasury", &keys.treasury, &ours),
            || first_invalid("provider", &keys.provider.key, &theirs),
        );
        match treasury.into_iter().chain(provider).min_by_key(|(index, _)| *index) {
            Some((index, party)) => Attested::Bad(
                indexes[index],
                format!("the {party}'s signature on the receipt is not valid"),
            ),
            None if indexes.last().map_or(0, |last| last + 1) == receipts.len() => Attested::All,
            None => Attested::NotYet,
        }
    }
}
