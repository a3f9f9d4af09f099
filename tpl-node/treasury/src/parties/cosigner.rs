//! An auditor that cosigns what it has replayed, and never two histories.

use serde::{Deserialize, Serialize};
use tpl_core::{Assurance, Cosignature, Error, FileFormat, LedgerId, Result, VerifiedView, ensure};

use super::enrolment::Enrolment;
use super::memory::Memory;
use crate::document::Document;

/// The file that a cosigner hands to the treasury.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CosignatureFile {
    pub ledger: LedgerId,
    pub cosignature: Cosignature,
}

impl Document for CosignatureFile {
    const FORMAT: FileFormat = FileFormat::new("tpl-cosignature", 1);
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
    /// Cosigns the last period of `verified`.
    pub fn cosign(&self, verified: &VerifiedView) -> Result<CosignatureFile> {
        let view = verified.view();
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
        let chain = &view.checkpoints[..=view.through.index()];
        // Save the checkpoints before signing, so that no crash leaves a signature that the
        // cosigner has no record of.
        cosigned.checkpoints.extend(chain);
        cosigned.write(&path)?;
        let signer = self.signer(self.newest_key())?;
        let cosignature =
            chain[view.through.index()].checkpoint.cosign(&self.suite, signer.as_ref())?;
        Ok(CosignatureFile { ledger: view.ledger, cosignature })
    }
}
