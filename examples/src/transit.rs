//! The proof of transit `every-tenth`: both parties sign every tenth receipt, and the last of a run.
//!
//! A receipt's head commits to all before it, so a signed one vouches for those. To show any receipt
//! then takes nine others at most, for a tenth of the signatures that a view would otherwise hold.

use tpl_core::{
    Adapter, Attested, Bytes, Keys, Link, ProofOfTransit, Provider, Result, Run, Seam, Signature,
    Signer, Suite, decode, encode, ensure,
};

/// The proof of transit `every-tenth`.
pub const ADAPTER: Adapter = Adapter::new(
    "every-tenth",
    "Hash-chained receipts, of which every tenth is signed",
    Seam::Transit(&EveryTenth),
);

tpl_core::register!(ADAPTER);

const STRIDE: usize = 10;

struct EveryTenth;

impl ProofOfTransit for EveryTenth {
    fn issue(
        &self,
        suite: &Suite,
        run: Run<'_>,
        treasury: &dyn Signer,
        provider: &dyn Provider,
    ) -> Result<Vec<Bytes>> {
        // The treasury signs first: once the provider has, there must be no way left to fail.
        let is_signed = |index: usize| (run.links.len() - 1 - index).is_multiple_of(STRIDE);
        let ours = run.links.iter().enumerate().map(|(index, link)| {
            is_signed(index).then(|| treasury.sign(&link.treasury_message(suite))).transpose()
        });
        let ours: Vec<Option<Signature>> = ours.collect::<Result<_>>()?;
        // One request, so that the provider takes all of the run or none of it.
        let theirs = provider.countersign(suite, run, 0)?;
        ensure!(theirs.len() == ours.len(), rejected, "the provider left out a signature");
        let attestations = ours.into_iter().zip(theirs).map(|(ours, theirs)| match ours {
            Some(ours) => Bytes(encode(&(ours, theirs))),
            None => Bytes::default(),
        });
        Ok(attestations.collect())
    }

    fn verify(&self, suite: &Suite, keys: &Keys, receipts: &[(Link, Bytes)]) -> Attested {
        let mut unsigned: usize = 0;
        for (index, (link, Bytes(attestation))) in receipts.iter().enumerate() {
            unsigned = if attestation.is_empty() { unsigned + 1 } else { 0 };
            if unsigned == STRIDE {
                return Attested::Bad(index, "ten receipts in a row are unsigned".to_owned());
            }
            if unsigned == 0 && !is_signed_by_both(suite, keys, link, attestation) {
                return Attested::Bad(
                    index,
                    "the receipt is not signed by both parties".to_owned(),
                );
            }
        }
        if unsigned == 0 { Attested::All } else { Attested::NotYet }
    }
}

fn is_signed_by_both(suite: &Suite, keys: &Keys, link: &Link, attestation: &[u8]) -> bool {
    decode::<(Signature, Signature)>(attestation).is_ok_and(|(ours, theirs)| {
        suite.scheme().verify(&keys.treasury, &link.treasury_message(suite), &ours)
            && suite.scheme().verify(&keys.provider.key, &link.provider_message(suite), &theirs)
    })
}

#[cfg(test)]
mod tests {
    use tpl_core::Registry;
    use tpl_core::conformance::Lab;

    #[test]
    fn it_keeps_the_contract() {
        let scratch = tempfile::tempdir().unwrap();
        let registry = Registry::new([tpl_pot::ED25519, tpl_pot::HASH_CHAIN]).unwrap();
        if let Err(breaches) = Lab::new(registry, scratch.path()).check(super::ADAPTER) {
            panic!("{breaches}");
        }
    }
}
