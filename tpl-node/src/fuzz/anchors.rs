//! What anchors read: proofs, a log's files, policy files, headers and evidence of coins.

use std::path::Path;

use tpl_anchor_bitcoin::internal::Bitcoin;
use tpl_core::{
    AnchorBackend, AnchorClaim, AnchorProof, Bytes, Chain, ChainBackend, Digest, Error, LedgerId,
    Result, Settings,
};

use super::{Scene, json, parts, text};

fn path_setting(key: &str, path: &Path) -> Settings {
    [(key, path.display().to_string())].into_iter().collect()
}

/// A ledger's id, its checkpoints, and a proof from a `tlog` or from Bitcoin. Bitcoin is the scene's
/// file of headers.
pub(super) fn proof(scene: &Scene, input: &[u8]) -> Result<()> {
    let (ledger, chain, AnchorProof { binding, proof }): (LedgerId, Vec<Digest>, _) = json(input)?;
    let (backend, settings): (&dyn AnchorBackend, Settings) = match binding.adapter.as_str() {
        "bitcoin" => (&Bitcoin, path_setting("headers", &scene.folder.join("headers"))),
        _ => (scene.registry().anchor("tlog")?, Settings::default()),
    };
    let (binding, proof, chain, settings) = (&binding.place, &proof, &chain, &settings);
    backend.verify(AnchorClaim::new(ledger, binding, proof, chain, settings)).map(drop)
}

/// The head and the entries of a published copy of the scene's log.
pub(super) fn signed_note(scene: &Scene, input: &[u8]) -> Result<()> {
    let [note, entries] = parts(input)?;
    scene.file("log/checkpoint", note);
    scene.file("log/tile/entries/000.p/2", entries);
    let AnchorProof { binding, proof } = &scene.verified.view().anchors[0];
    let settings: Settings = path_setting("source", &scene.scratch().join("log"));
    let claim = AnchorClaim::new(scene.suite().ledger(), &binding.place, proof, &[], &settings);
    scene.registry().anchor("tlog")?.verify(claim).map(drop)
}

/// The scene's log has no witness, so a policy that has one is read to its end and then refused.
pub(super) fn witness_policy(scene: &Scene, input: &[u8]) -> Result<()> {
    let settings: Settings = path_setting("policy", &scene.file("policy", input));
    passed_if(scene.node.configure_anchor(&"tlog".parse()?, settings), "are in the identity")
}

/// A policy, a submitter's key, a message and a proof.
pub(super) fn sigsum(_: &Scene, input: &[u8]) -> Result<()> {
    let [policy, submitter, message, proof] = parts(input)?;
    let array = |bytes: &[u8]| <[u8; 32]>::try_from(bytes).map_err(Error::invalid);
    let (submitter, message) = (array(submitter)?, array(message)?);
    let checked =
        tpl_anchor_ct::verify_sigsum_proof(text(policy)?, &submitter, &message, text(proof)?);
    passed_if(checked, "not the submitter's signature")
}

/// Counts an input as accepted if it is refused only with `phrase`, by a check that follows the parser.
fn passed_if<T>(outcome: Result<T>, phrase: &str) -> Result<()> {
    outcome.err().filter(|error| !error.to_string().contains(phrase)).map_or(Ok(()), Err)
}

pub(super) fn headers(scene: &Scene, input: &[u8]) -> Result<()> {
    Bitcoin.connect(&path_setting("headers", &scene.file("headers", input)))?.tip().map(drop)
}

pub(super) fn spv_evidence(scene: &Scene, input: &[u8]) -> Result<()> {
    let chain: Box<dyn Chain> =
        Bitcoin.connect(&path_setting("headers", &scene.folder.join("headers")))?;
    chain.coins_at(chain.tip()?, &[], &Bytes(input.to_vec())).map(drop)
}
