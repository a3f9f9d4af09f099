use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use tpl_core::{
    Anchor, AnchorBackend, AnchorClaim, AnchorFinding, AnchorStatus, CheckpointNumber, Digest,
    Finality, Json, LedgerId, Newer, Publication, Result, Seam, Settings, Sighting, Workspace,
    decode, encode, ensure,
};

use self::Flaw::*;
use super::{adapter, each_case_can_fail, leak};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Flaw {
    ShowsOnlyTheLast,
    DeniesNewer,
    InventsNewer,
    Rebinds,
    Republishes,
    ProvesAnything,
    ForgetsInACrash,
    PublishesForks,
    TrustsItsStore,
    EchoesTheView,
    ReadsWhereTheProofSays,
    SkipsVersion,
    SavesItsKey,
}

/// A list of digests for each ledger, in memory. Its proof is a version, a ledger and a length.
#[derive(Clone)]
struct Toy {
    flaw: Option<Flaw>,
    lists: Arc<Mutex<BTreeMap<LedgerId, Vec<Digest>>>>,
}

struct Opened<'a>(Toy, &'a dyn Workspace);

impl Toy {
    fn has(&self, flaw: Flaw) -> bool {
        self.flaw == Some(flaw)
    }

    fn list(&self, ledger: LedgerId) -> Vec<Digest> {
        self.lists.lock().unwrap().get(&ledger).cloned().unwrap_or_default()
    }
}

fn number(chain: &[Digest], digest: &Digest) -> Option<CheckpointNumber> {
    CheckpointNumber::from_index(chain.iter().position(|known| known == digest)?).ok()
}

impl Anchor for Opened<'_> {
    fn publish(&mut self, chain: &[Digest]) -> Result<AnchorStatus> {
        let Self(toy, workspace) = self;
        let (ledger, newest) = (workspace.ledger(), chain.last().unwrap());
        let known = match toy.flaw {
            Some(ForgetsInACrash | TrustsItsStore) => decode(&workspace.load("list")?.unwrap())?,
            _ => toy.list(ledger),
        };
        let is_ours = known.iter().all(|digest| chain.contains(digest));
        ensure!(is_ours || toy.has(PublishesForks), rejected, "another history");
        if !known.contains(newest) || toy.has(Republishes) {
            toy.lists.lock().unwrap().entry(ledger).or_default().push(*newest);
        }
        workspace.save("list", &encode(&toy.list(ledger)))?;
        self.status(chain)
    }

    fn status(&self, chain: &[Digest]) -> Result<AnchorStatus> {
        let list = self.0.list(self.1.ledger());
        let mut status = AnchorStatus::default();
        status.binding = Some(Json::of(&if self.0.has(Rebinds) { list.len() } else { 0 })?);
        for checkpoint in list.iter().filter_map(|digest| number(chain, digest)) {
            let (finality, place) = (Finality::Final, String::new());
            status.publications.push(Publication::new(checkpoint, finality, place));
        }
        Ok(status)
    }

    fn prove(
        &self,
        chain: &[Digest],
        through: CheckpointNumber,
    ) -> Result<Option<(CheckpointNumber, Json)>> {
        let list = self.0.list(self.1.ledger());
        let mut numbers = list.iter().filter_map(|digest| number(chain, digest)).zip(1_usize..);
        let own = numbers.find(|(number, _)| *number >= through);
        let own = own.or(self.0.has(ProvesAnything).then_some((through, list.len())));
        own.map(|(number, length)| Ok((number, Json::of(&(1, self.1.ledger(), length))?)))
            .transpose()
    }
}

impl AnchorBackend for Toy {
    fn create(&self, workspace: &dyn Workspace, _: &Settings) -> Result<()> {
        let key = Digest::from_bytes(*workspace.create_secret("key")?.expose());
        if self.has(SavesItsKey) {
            workspace.save("setup", format!("key={key}").as_bytes())?;
        }
        workspace.save("list", &encode(&Vec::<Digest>::new()))
    }

    fn open<'a>(&self, workspace: &'a dyn Workspace) -> Result<Box<dyn Anchor + 'a>> {
        Ok(Box::new(Opened(self.clone(), workspace)))
    }

    fn verify(&self, claim: AnchorClaim<'_>) -> Result<AnchorFinding> {
        let (version, ledger, length): (u8, LedgerId, usize) = claim.proof.parse()?;
        ensure!(version == 1 || self.has(SkipsVersion), rejected, "another version");
        ensure!(ledger == claim.ledger || self.has(ReadsWhereTheProofSays), rejected, "elsewhere");
        let list = self.list(ledger);
        ensure!((1..=list.len()).contains(&length), rejected, "no such entry");
        let seen = match self.flaw {
            Some(ShowsOnlyTheLast) => &list[length - 1..length],
            Some(EchoesTheView) => claim.chain,
            _ => &list[..length],
        };
        let sightings =
            seen.iter().map(|digest| Sighting::new(Some(*digest), String::new(), Finality::Final));
        let has_newer = self.has(InventsNewer) || length < list.len() && !self.has(DeniesNewer);
        let newer = if has_newer { Newer::Yes } else { Newer::No };
        Ok(AnchorFinding::new(sightings.collect(), newer, Vec::new()))
    }
}

#[test]
fn each_case_for_anchors_can_fail() {
    each_case_can_fail(
        |flaw| adapter(Seam::Anchor(leak(Toy { flaw, lists: Arc::default() })), None),
        &[
            (ShowsOnlyTheLast, "a verifier sees every publication, in order"),
            (DeniesNewer, "a later anchor is not denied, and none is made up"),
            (InventsNewer, "a later anchor is not denied, and none is made up"),
            (Rebinds, "the binding and final publications never change"),
            (Republishes, "publishing again changes nothing"),
            (ProvesAnything, "an unpublished checkpoint has no proof"),
            (ForgetsInACrash, "a crash at any save ends in one publication"),
            (PublishesForks, "a second history is not published"),
            (TrustsItsStore, "an old backup does not publish a second history"),
            (ShowsOnlyTheLast, "a second history that was published does not verify"),
            (EchoesTheView, "a proof vouches for no other checkpoint"),
            (ReadsWhereTheProofSays, "a proof from another ledger's place does not verify"),
            (SkipsVersion, "every part of the proof is checked"),
            (SavesItsKey, "no private key is saved or shown"),
        ],
    );
}
