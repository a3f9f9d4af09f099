//! One round of proving a domain's coins: the challenge is kept until its signatures come back.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use tpl_core::reserves::{Attestation, Subject};
use tpl_core::{Books, Chain, DomainName, Error, FileFormat, OutPoint, Result};
use tpl_por_merkle::MERKLE;
use tpl_por_merkle::internal::coins::{self, Attempt, Challenge, Fault, HeldCoin, Ownership};
#[cfg(feature = "provisions")]
use tpl_por_provisions::{PROVISIONS, internal::Contents};

use crate::{Node, host};

const STORED: FileFormat = FileFormat::new("tpl-merkle-challenge", 1);

/// A challenge, and the coins that it is to prove.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Round {
    pub(crate) challenge: Challenge,
    pub(crate) coins: Vec<HeldCoin>,
}

fn round_key(domain: &DomainName) -> String {
    format!("reserves/round/{domain}")
}

impl Node {
    /// Keeps `round` in place of its domain's earlier one.
    pub(crate) fn begin_round(&self, round: &Round) -> Result<()> {
        let Challenge { domain, block, .. } = &round.challenge;
        let text: String = serde_json::to_string(round).map_err(Error::storage)?;
        self.ledger().keep_note(&round_key(domain), &STORED.pack(&text))?;
        self.keep_asked_block(domain, *block)
    }

    pub(crate) fn round(&self, domain: &DomainName) -> Result<Round> {
        let stored = self.read(|books| books.note(&round_key(domain)))?.ok_or_else(|| {
            Error::invalid(format_args!(
                "the domain {:?} has no challenge to answer: run `tpl reserves challenge` first",
                domain.as_str()
            ))
        })?;
        serde_json::from_str(&STORED.unpack::<String>(&stored)?).map_err(|error| {
            Error::storage(format_args!("the stored challenge is damaged: {error}"))
        })
    }

    /// Logs the attestation, or else nothing, and returns `faults` with all further ones.
    pub(crate) fn finish_round(
        &self,
        round: &Round,
        ownerships: &[Ownership],
        faults: Vec<Fault>,
        chain: Option<&dyn Chain>,
    ) -> Result<Result<Attestation, Vec<Fault>>> {
        let Round { challenge, coins } = round;
        // The node may take minutes, so it is asked before the ledger is locked.
        let attempt: Attempt =
            coins::attest(challenge, coins, ownerships, faults, chain, &host::random_secret()?)?;
        self.write(|transaction| {
            let shared: Vec<Fault> = self.held_elsewhere(&transaction.books()?, round)?;
            match attempt {
                Attempt::Refused(faults) => Ok(Err([faults, shared].concat())),
                Attempt::Ready(_) if !shared.is_empty() => Ok(Err(shared)),
                Attempt::Ready(ready) => {
                    transaction.attest_reserves(ready.attestation.clone(), &ready.witness)?;
                    Ok(Ok(ready.attestation))
                }
            }
        })
    }

    /// The coins of `round` that another domain's attestation lists at the same block.
    fn held_elsewhere(
        &self,
        books: &Books<'_>,
        Round { challenge, coins }: &Round,
    ) -> Result<Vec<Fault>> {
        let mut faults: Vec<Fault> = Vec::new();
        for Attestation { claim, .. } in books.state().reserves().attestations() {
            let Subject::Domain(other) = &claim.subject else { continue };
            if *other == challenge.domain || claim.block != Some(challenge.block) {
                continue;
            }
            let other: &str = other.as_str();
            let (theirs, clash): (BTreeSet<OutPoint>, String) = match claim.adapter.as_str() {
                name if name == MERKLE.name => {
                    let theirs: Vec<HeldCoin> =
                        coins::committed_coins(&books.reserves_witness(claim)?)?;
                    let clash: String = format!("counts in the domain {other:?} already");
                    (theirs.iter().map(|coin| coin.outpoint).collect(), clash)
                }
                #[cfg(feature = "provisions")]
                name if name == PROVISIONS.name => {
                    let theirs: Contents = Contents::read(claim, &self.provisions_folder())?;
                    let clash: String = format!(
                        "is in the anonymity set of the domain {other:?}: prove that one again, \
                         with this address in --exclude"
                    );
                    (theirs.coins().collect(), clash)
                }
                _ => continue,
            };
            faults.extend(coins.iter().filter(|coin| theirs.contains(&coin.outpoint)).map(
                |coin| {
                    challenge
                        .network
                        .fault(&coin.script, format!("the coin {} {clash}", coin.outpoint))
                },
            ));
        }
        Ok(faults)
    }
}
