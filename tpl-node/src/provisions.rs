//! What a node keeps for Provisions, and how it keeps one domain's proof clear of the others'.
//!
//! Verifiers reject a period in which two adapters list one coin, or two domains count one key. After
//! the close that cannot be mended, so it is refused here.

use std::collections::HashSet;
use std::path::PathBuf;

use tpl_core::reserves::{Attestation, Claim, Subject};
use tpl_core::{Books, Digest, DomainName, Error, OutPoint, Result, Script, ensure};
use tpl_por_merkle::MERKLE;
use tpl_por_merkle::internal::coins::{HeldCoin, committed_coins};
use tpl_por_provisions::PROVISIONS;
use tpl_por_provisions::internal::{Attested, Contents, Roster};

use crate::{Node, files};

impl Node {
    /// Where the proofs are kept. All that is in it may be published.
    pub(crate) fn provisions_folder(&self) -> PathBuf {
        self.folder.join("provisions")
    }

    /// Runs `work` on the roster of `domain`, and saves it if that succeeds.
    pub(crate) fn with_roster<T>(
        &self,
        domain: &DomainName,
        work: impl FnOnce(&mut Roster) -> Result<T>,
    ) -> Result<T> {
        // Sampling takes minutes, so it has a lock of its own and leaves the ledger's free.
        let _lock = files::lock(&self.folder.join("locks").join(".provisions"))?;
        let key: String = format!("provisions/roster/{domain}");
        let stored: Option<Vec<u8>> = self.read(|books| books.note(&key))?;
        let mut roster: Roster =
            stored.map_or_else(Roster::new, |bytes| Roster::read(&bytes[..]))?;
        let outcome: T = work(&mut roster)?;
        let mut bytes: Vec<u8> = Vec::new();
        roster.write(&mut bytes)?;
        self.ledger().keep_note(&key, &bytes).map(|()| outcome)
    }

    /// The scripts that domains other than `domain` have proved with `merkle`, in the open periods
    /// and the last closed one.
    pub(crate) fn openly_proved_scripts(&self, domain: &DomainName) -> Result<Vec<Script>> {
        self.read(|books| {
            let closed = books.state().last_close().map(|last| books.reserves(last.number));
            let closed: Vec<Attestation> =
                closed.transpose()?.map(|all| all.assets).unwrap_or_default();
            let mut scripts: Vec<Script> = Vec::new();
            for Attestation { claim, .. } in books.state().reserves().attestations().chain(&closed)
            {
                if matches!(&claim.subject, Subject::Domain(other) if other != domain) {
                    scripts.extend(open_coins(books, claim)?.into_iter().map(|coin| coin.script));
                }
            }
            Ok(scripts)
        })
    }

    /// Logs `attested`, unless it clashes with another domain's attestation at its block.
    pub(crate) fn log_provisions(&self, attested: &Attested) -> Result<()> {
        let claim: &Claim = &attested.attestation.claim;
        let own: Contents = Contents::read(claim, &self.provisions_folder())?;
        let coins: HashSet<OutPoint> = own.coins().collect();
        let tags: HashSet<Digest> = own.tags.into_iter().collect();
        self.write(|transaction| {
            let books: Books<'_> = transaction.books()?;
            let others = books.state().reserves().attestations().map(|other| &other.claim);
            for other in
                others.filter(|other| other.subject != claim.subject && other.block == claim.block)
            {
                let theirs: Vec<HeldCoin> = open_coins(&books, other)?;
                if let Some(coin) = theirs.iter().find(|coin| coins.contains(&coin.outpoint)) {
                    return Err(Error::rejected(format_args!(
                        "the coin {} is in this set, and counts in {} already. Make a new request, \
                         which will not draw it as a decoy",
                        coin.outpoint, other.subject
                    )));
                }
                if other.adapter.as_str() == PROVISIONS.name {
                    let theirs: Contents = Contents::read(other, &self.provisions_folder())?;
                    ensure!(
                        !theirs.tags.iter().any(|tag| tags.contains(tag)),
                        rejected,
                        "a key of this proof counts in {} already: each key belongs to one domain",
                        other.subject
                    );
                }
            }
            transaction.attest_reserves(attested.attestation.clone(), &attested.witness)
        })
    }
}

/// The coins behind `claim`, if it is one of `merkle` about a domain.
fn open_coins(books: &Books<'_>, claim: &Claim) -> Result<Vec<HeldCoin>> {
    if claim.adapter.as_str() != MERKLE.name || claim.block.is_none() {
        return Ok(Vec::new());
    }
    committed_coins(&books.reserves_witness(claim)?)
}
