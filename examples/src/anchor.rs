//! The anchor `noticeboard`: numbered files in a folder that someone else keeps, such as an auditor's
//! write-once share.
//!
//! The verifier reads the ledger's files from the first, and so sees a second history. That holds
//! only for as long as the keeper lets no file be changed or removed, and every verdict says so.

use std::fs;
use std::io::{self, Write};
use std::path::{self, Path, PathBuf};

use tempfile::NamedTempFile;
use tpl_core::conformance::{AnchorFixture, Fixture, Place};
use tpl_core::{
    Adapter, Anchor, AnchorBackend, AnchorClaim, AnchorFinding, AnchorStatus, CheckpointNumber,
    Digest, Error, Finality, Json, LedgerId, Newer, Publication, Result, Seam, Setting, Settings,
    Sighting, Workspace, ensure,
};

/// The anchor `noticeboard`.
pub const ADAPTER: Adapter = Adapter::new(
    "noticeboard",
    "Numbered files in a write-once folder that someone else keeps",
    Seam::Anchor(&Noticeboard),
)
.with_settings(&[Setting::new(FOLDER, "Where the board is mounted (required)")])
.with_fixture(Fixture::Anchor(&Noticeboard));

tpl_core::register!(ADAPTER);

const FOLDER: &str = "folder";

/// One ledger's files: `LEDGER-0`, `LEDGER-1` and so on, each with the digest of a checkpoint.
struct Board {
    folder: PathBuf,
    ledger: LedgerId,
}

impl Board {
    fn file(&self, index: usize) -> PathBuf {
        self.folder.join(format!("{}-{index}", self.ledger))
    }

    /// A board that cannot be read says nothing about a view, so that is never a rejection.
    fn fault(&self, cause: impl std::fmt::Display) -> Error {
        Error::unavailable(cause).context(format_args!("the board in {}", self.folder.display()))
    }

    fn notices(&self) -> Result<Vec<Digest>> {
        fs::read_dir(&self.folder).map_err(|error| self.fault(error))?;
        let mut notices = Vec::new();
        loop {
            match fs::read_to_string(self.file(notices.len())) {
                Ok(text) => notices.push(text.parse().map_err(|error| self.fault(error))?),
                Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(notices),
                Err(error) => return Err(self.fault(error)),
            }
        }
    }

    /// The file appears whole or not at all, and of two writers only one gets its number.
    fn post(&self, index: usize, digest: &Digest) -> io::Result<()> {
        let mut draft = NamedTempFile::new_in(&self.folder)?;
        write!(draft, "{digest}")?;
        draft.as_file().sync_all()?;
        draft.persist_noclobber(self.file(index)).map(drop).map_err(|failed| failed.error)
    }

    /// The checkpoint of each notice, or a refusal if one is not of `chain`.
    fn checkpoints(&self, chain: &[Digest]) -> Result<Vec<CheckpointNumber>> {
        let number = |notice: &Digest| match chain.iter().position(|digest| digest == notice) {
            Some(index) => CheckpointNumber::from_index(index),
            None => Err(Error::rejected("the board holds a checkpoint that this ledger lacks")),
        };
        self.notices()?.iter().map(number).collect()
    }
}

fn place(index: usize) -> String {
    format!("notice {index}")
}

/// The board is the only state, so a crash leaves nothing to mend.
impl Anchor for Board {
    fn publish(&mut self, chain: &[Digest]) -> Result<AnchorStatus> {
        let posted = self.checkpoints(chain)?;
        let is_posted = posted.last().is_some_and(|last| last.index() + 1 == chain.len());
        if let Some(newest) = chain.last().filter(|_| !is_posted) {
            self.post(posted.len(), newest).map_err(|error| self.fault(error))?;
        }
        self.status(chain)
    }

    fn status(&self, chain: &[Digest]) -> Result<AnchorStatus> {
        let mut status = AnchorStatus::default();
        status.binding = Some(Json::of(&self.ledger)?);
        match self.checkpoints(chain) {
            Ok(posted) => {
                let publications = posted.into_iter().enumerate().map(|(index, checkpoint)| {
                    Publication::new(checkpoint, Finality::Final, place(index))
                });
                status.publications = publications.collect();
            }
            Err(error) => status.notes.push(error.to_string()),
        }
        Ok(status)
    }

    /// The proof is the index of the view's own notice. The rest is on the board.
    fn prove(
        &self,
        chain: &[Digest],
        through: CheckpointNumber,
    ) -> Result<Option<(CheckpointNumber, Json)>> {
        let mut posted = self.checkpoints(chain)?.into_iter().zip(0..);
        let own = posted.find(|(checkpoint, _)| *checkpoint >= through);
        Ok(own.map(|(checkpoint, index)| (checkpoint, Json::Integer(index))))
    }
}

struct Noticeboard;

impl AnchorBackend for Noticeboard {
    fn create(&self, workspace: &dyn Workspace, settings: &Settings) -> Result<()> {
        let folder = settings.get(FOLDER).filter(|folder| Path::new(folder).is_dir());
        let folder = folder.ok_or_else(|| Error::invalid("name the board: --set folder=PATH"))?;
        let folder = path::absolute(folder).map_err(Error::invalid)?;
        workspace.save(FOLDER, folder.to_string_lossy().as_bytes())
    }

    fn open<'a>(&self, workspace: &'a dyn Workspace) -> Result<Box<dyn Anchor + 'a>> {
        let folder = workspace.load(FOLDER)?.and_then(|bytes| String::from_utf8(bytes).ok());
        let folder = folder.ok_or_else(|| Error::storage("the board's path is lost"))?;
        Ok(Box::new(Board { folder: folder.into(), ledger: workspace.ledger() }))
    }

    fn verify(&self, claim: AnchorClaim<'_>) -> Result<AnchorFinding> {
        let (ledger, own) = (claim.binding.parse()?, claim.proof.parse()?);
        ensure!(ledger == claim.ledger, rejected, "the binding is another ledger's");
        // The verifier names the board. One that the view named could be the treasury's own.
        let folder = claim.settings.get(FOLDER).ok_or_else(|| {
            Error::unavailable("name the board that you trust: --set noticeboard.folder=PATH")
        })?;
        let notices = Board { folder: folder.into(), ledger }.notices()?;
        ensure!(own < notices.len(), rejected, "the board has no {}", place(own));
        let sightings = notices[..=own]
            .iter()
            .enumerate()
            .map(|(index, notice)| Sighting::new(Some(*notice), place(index), Finality::Final));
        Ok(AnchorFinding::new(
            sightings.collect(),
            if own + 1 < notices.len() { Newer::Yes } else { Newer::No },
            vec!["the keeper of your board is trusted never to change a notice".to_owned()],
        ))
    }
}

/// In the conformance suite and in `tpl compare`, an empty folder is the board.
impl AnchorFixture for Noticeboard {
    fn place(&self, _: &Settings, folder: &Path) -> Result<Box<dyn Place>> {
        Ok(Box::new(LocalBoard(Settings::from_iter([(FOLDER, folder.to_string_lossy())]))))
    }
}

struct LocalBoard(Settings);

impl Place for LocalBoard {
    fn publisher_settings(&self) -> Settings {
        self.0.clone()
    }

    fn verifier_settings(&self) -> Settings {
        self.0.clone()
    }

    fn stand_in(&self) -> Option<String> {
        Some("a local folder stands in for the keeper's".to_owned())
    }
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
