//! A made-up wallet among decoys, for the conformance suite and for `tpl compare`.

use std::fs;

use bitcoin::secp256k1::Secp256k1;
use bitcoin::{NetworkKind, PrivateKey, ScriptBuf};

use tpl_core::conformance::{Holding, ReservesFixture};
use tpl_core::reserves::Prepared;
use tpl_core::{Chain, Coin, Error, Result, Script, Settings};
use tpl_files::Draft;

use super::{CLAIM, PROOFS};
use crate::{AnonymitySet, Attested, Keyring, Request, Roster, Sampling, Scripts, Utxos};

/// Keys in the set for each of the treasury's own.
const SET_FACTOR: usize = 4;

/// Each coin is under a Taproot key of its own.
pub(super) struct Wallet;

fn key(holding: &Holding<'_>, index: usize) -> Result<PrivateKey> {
    PrivateKey::from_slice(holding.secret(index).expose(), NetworkKind::Test)
        .map_err(Error::invalid)
}

impl ReservesFixture for Wallet {
    fn coins(&self, holding: &Holding<'_>) -> Result<Vec<Coin>> {
        let secp = Secp256k1::new();
        let amounts = holding.amounts.iter().cycle().take(SET_FACTOR * holding.amounts.len());
        let coins = amounts.enumerate().map(|(index, amount)| {
            let (internal, _) = key(holding, index)?.inner.x_only_public_key(&secp);
            let script = ScriptBuf::new_p2tr(&secp, internal, None);
            Ok(holding.coin(index, Script::from_bytes(script.into_bytes()), *amount))
        });
        coins.collect()
    }

    fn attest(&self, holding: &Holding<'_>, coins: &[Coin], chain: &dyn Chain) -> Result<Prepared> {
        let (ledger, own) = (holding.suite.ledger(), holding.amounts.len());
        let mut ours = Scripts::default();
        ours.extend(coins.iter().take(own).map(|coin| coin.script.clone()));
        let utxos = Utxos::new(holding.block, coins.to_vec());
        let sampling = Sampling::new(ours, coins.len());
        let mut file = Vec::new();
        AnonymitySet::sample(&utxos, sampling, &mut Roster::new()?, &())?.write_request(
            ledger,
            holding.domain.clone(),
            &mut file,
        )?;

        let request = Request::read(&file[..])?;
        let keys = (0..own).map(|index| Ok(key(holding, index)?.to_wif() + "\n"));
        let mut keyring = Keyring::default();
        keyring.read(&keys.collect::<Result<String>>()?, 1, request.our_keys())?;
        let answer = Draft::private_in(holding.folder).map_err(Error::storage)?;
        request.answer(&keyring, &mut answer.file(), &())?;

        let request = Request::read(&file[..])?;
        let Attested { attestation, witness, file, is_embedded } =
            Attested::assets(ledger, request, answer.path(), chain, holding.folder, &())?;
        if is_embedded {
            fs::remove_file(file).map_err(Error::storage)?;
        }
        Ok(Prepared::new(attestation, witness.to_vec()))
    }

    fn prover_settings(&self, holding: &Holding<'_>) -> Settings {
        let mut settings = holding.settings.clone();
        if settings.get(CLAIM).is_none() {
            settings.add(CLAIM, "total");
        }
        settings
    }

    fn verifier_settings(&self, holding: &Holding<'_>) -> Settings {
        Settings::from_iter([(PROOFS, holding.folder.to_string_lossy())])
    }
}

#[cfg(test)]
mod tests {
    use tpl_core::Registry;
    use tpl_core::conformance::Lab;

    #[test]
    fn provisions_keeps_the_contract() {
        let scratch = tempfile::tempdir().unwrap();
        let registry = Registry::new([tpl_pot::ED25519, tpl_pot::HASH_CHAIN]).unwrap();
        let mut lab = Lab::new(registry, scratch.path());
        lab.check(crate::PROVISIONS).unwrap();
        lab.settings.add("provisions.claim", "balance");
        lab.check(crate::PROVISIONS).unwrap();
    }
}
