//! An auditor that cosigns what it has replayed, and never two histories.

use serde::{Deserialize, Serialize};
use tpl_core::{
    Assurance, Confirmation, Cosignature, Error, FileFormat, LedgerId, PartyName, Result, Role,
    Scope, SignedCheckpoint, SignedScope, VerifiedView, View, ensure,
};

use super::enrolment::Enrolment;
use super::memory::Memory;
use crate::Node;
use crate::document::Document;

/// The file that a cosigner hands to the treasury.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CosignatureFile {
    pub ledger: LedgerId,
    pub cosignature: Cosignature,
    /// What it has checked of each period that it replayed this time. A file of version 1 has none.
    #[serde(default)]
    pub scopes: Vec<SignedScope>,
}

impl Document for CosignatureFile {
    const FORMAT: FileFormat = FileFormat::new("tpl-cosignature", 2);
}

/// The checkpoints that this party has replayed and vouched for, from the first.
#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Cosigned {
    checkpoints: Memory,
}

impl Document for Cosigned {
    const FORMAT: FileFormat = FileFormat::new("tpl-cosigned", 1);
}

impl Enrolment {
    /// Cosigns the last period of `verified`, and signs what was checked of the coins: in that period,
    /// in those that are new to this cosigner, and in those that `confirmed` is about.
    /// `confirmed` is what the cosigner has had from custodians directly.
    pub fn cosign(
        &self,
        verified: &VerifiedView,
        confirmed: &[Confirmation],
    ) -> Result<CosignatureFile> {
        let view: &View = verified.view();
        ensure!(
            verified.assurance() == Assurance::Replayed,
            invalid,
            "this view holds no records, so there is nothing to replay: ask for an `auditor` view"
        );
        let path = self.folder.join("cosigned.json");
        let mut cosigned = Cosigned::read_if_there(&path)?.unwrap_or_default();
        if let Some(fork) = cosigned.checkpoints.conflict(&view.checkpoints) {
            let evidence = self.folder.join(format!("fork-{}.json", fork.number()));
            fork.write(&evidence)?;
            return Err(Error::rejected(format_args!(
                "this view's checkpoint {} is not the one that you have cosigned: the treasury keeps two histories. The evidence is in {}",
                fork.number(),
                evidence.display()
            )));
        }
        // A cosignature vouches for all that came before, so no period may go unreplayed.
        let replayed = cosigned.checkpoints.checkpoints().len();
        ensure!(
            view.from.index() <= replayed,
            invalid,
            "this view starts with period {}, and you have not replayed period {}: ask for one that starts there",
            view.from,
            replayed + 1
        );
        // A second scope for an earlier period would replace the first, and lose what was confirmed then.
        let asked =
            confirmed.iter().map(|each| verified.period_of(each)).collect::<Result<Vec<_>>>()?;
        let mut scopes = verified.scopes(confirmed)?;
        scopes.retain(|Scope { period, .. }| {
            period.index() >= replayed || *period == view.through || asked.contains(period)
        });
        let chain: &[SignedCheckpoint] = &view.checkpoints[..=view.through.index()];
        // Save the checkpoints before signing, so that no crash leaves a signature that the
        // cosigner has no record of.
        cosigned.checkpoints.extend(chain);
        cosigned.write(&path)?;
        let signer = self.signer(self.newest_key())?;
        let cosignature =
            chain[view.through.index()].checkpoint.cosign(&self.suite, signer.as_ref())?;
        let sign = |scope: Scope| {
            let checkpoint = &chain[scope.period.index()].checkpoint;
            scope.sign(&self.suite, checkpoint, signer.as_ref())
        };
        let scopes = scopes.into_iter().map(sign).collect::<Result<_>>()?;
        Ok(CosignatureFile { ledger: view.ledger, cosignature, scopes })
    }
}

impl Node {
    /// Keeps what a cosigner has sent, for later views to carry. Returns the cosigner's name, and
    /// whether verifiers can know its key before the next close.
    #[doc(hidden)]
    pub fn attach_cosignature(&self, file: &CosignatureFile) -> Result<(PartyName, bool)> {
        let CosignatureFile { ledger, cosignature, scopes } = file;
        let key = &cosignature.key;
        ensure!(
            *ledger == self.ledger().suite().ledger(),
            invalid,
            "this cosignature is for another ledger, {ledger}"
        );
        ensure!(
            scopes
                .iter()
                .all(|each| each.key == *key && each.scope.period <= cosignature.checkpoint),
            rejected,
            "the file has a scope by another key than its cosignature, or for a later period"
        );
        self.write(|transaction| {
            transaction.add_cosignature(cosignature)?;
            scopes.iter().try_for_each(|scope| transaction.add_scope(scope))?;
            let books = transaction.books()?;
            let parties = Self::parties(books.state());
            let found = parties.iter().find(|(_, role, lineage)| *role == Role::Cosigner && lineage.key == *key);
            let (party, ..) = found.ok_or_else(|| {
                Error::invalid(format_args!(
                    "{key} is no cosigner's key in force: first take the party's offer with `tpl key accept`"
                ))
            })?;
            let last = books.checkpoints()?.pop();
            let shown = last.map(|signed| signed.checkpoint.keys.cosigners).unwrap_or_default();
            Ok((party.name.clone(), party.key == *key || shown.iter().any(|lineage| lineage.key == *key)))
        })
    }
}
