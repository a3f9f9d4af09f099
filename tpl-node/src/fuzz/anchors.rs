//! What anchors read: proofs, a log's files, policy files, answers, headers and evidence of coins.

use std::path::Path;

use bitcoin::Psbt;
use tpl_anchor_bitcoin::internal::{self, Bitcoin};
use tpl_core::conformance::Loopback;
use tpl_core::{
    AnchorBackend, AnchorClaim, AnchorProof, Bytes, ChainBackend, Digest, Error, LedgerId,
    Registry, Result, Settings,
};

use super::{Scene, all_parts, json, parts, text};

fn path_setting(key: &str, path: &Path) -> Settings {
    [(key, path.display().to_string())].into_iter().collect()
}

/// The input is a ledger's id, its checkpoints, and a proof from a `tlog` or from Bitcoin. The
/// scene's file of headers stands in for Bitcoin.
pub(super) fn proof(scene: &Scene, input: &[u8]) -> Result<()> {
    let (ledger, chain, AnchorProof { binding, proof }): (LedgerId, Vec<Digest>, _) = json(input)?;
    let (backend, settings): (&dyn AnchorBackend, Settings) = match binding.adapter.as_str() {
        "bitcoin" => (&Bitcoin, path_setting("headers", &scene.folder.join("headers"))),
        _ => (scene.registry().anchor("tlog")?, Settings::default()),
    };
    let (binding, proof, chain, settings) = (&binding.place, &proof, &chain, &settings);
    backend.verify(AnchorClaim::new(ledger, binding, proof, chain, settings)).map(drop)
}

/// The input is the head and the entries of a published copy of the scene's log.
pub(super) fn signed_note(scene: &Scene, input: &[u8]) -> Result<()> {
    let [note, entries] = parts(input)?;
    scene.file("log/checkpoint", note);
    scene.file("log/tile/entries/000.p/2", entries);
    let AnchorProof { binding, proof } = &scene.verified.view().anchors[0];
    let settings = path_setting("source", &scene.scratch().join("log"));
    let claim = AnchorClaim::new(scene.suite().ledger(), &binding.place, proof, &[], &settings);
    scene.registry().anchor("tlog")?.verify(claim).map(drop)
}

/// The input is a witness policy. The scene's log has no witness, so a policy that has one is
/// parsed in full and then refused.
pub(super) fn witness_policy(scene: &Scene, input: &[u8]) -> Result<()> {
    let settings = path_setting("policy", &scene.file("policy", input));
    accept_if_refused_with(
        scene.node.configure_anchor(&"tlog".parse()?, settings),
        "are in the identity",
    )
}

/// The input is a Sigsum policy, a submitter's key, a message and a proof.
pub(super) fn sigsum(_: &Scene, input: &[u8]) -> Result<()> {
    let [policy, submitter, message, proof] = parts(input)?;
    let array = |bytes: &[u8]| <[u8; 32]>::try_from(bytes).map_err(Error::invalid);
    let (submitter, message) = (array(submitter)?, array(message)?);
    let checked =
        tpl_anchor_ct::verify_sigsum_proof(text(policy)?, &submitter, &message, text(proof)?);
    accept_if_refused_with(checked, "not the submitter's signature")
}

/// The input is a Sigsum log's responses, in order, to the verifier of the scene's proof.
pub(super) fn sigsum_log(scene: &Scene, input: &[u8]) -> Result<()> {
    let mut answers =
        all_parts(input).into_iter().map(<[u8]>::to_vec).collect::<Vec<_>>().into_iter();
    let log = Loopback::start(move |_, _| answers.next()).expect("there is a free port");
    let policy = text(&scene.read("sigsum.policy"))?.replace("LOG_URL", &log.url());
    let settings = path_setting("policy", &scene.file("policy", policy.as_bytes()));
    let (ledger, chain, AnchorProof { binding, proof }): (LedgerId, Vec<Digest>, _) =
        json(&scene.read("sigsum.json"))?;
    let claim = AnchorClaim::new(ledger, &binding.place, &proof, &chain, &settings);
    let sightings = Registry::linked()?.anchor("sigsum")?.verify(claim)?.sightings.into_iter();
    assert!(sightings.map(|sighting| sighting.commitment).eq(chain.into_iter().map(Some)));
    Ok(())
}

/// The input is an outside signer's answer to the scene's request for a Bitcoin anchor.
pub(super) fn anchor_psbt(scene: &Scene, input: &[u8]) -> Result<()> {
    let request = Psbt::deserialize(&scene.read("anchor.psbt")).expect("the scene is whole");
    let mut draft = request.clone();
    internal::add_signatures(&mut draft, &internal::parse_psbt(input)?)?;
    let signed = internal::finish(&draft)?.ok_or_else(|| Error::invalid("too few signatures"))?;
    assert_eq!(signed.compute_txid(), request.unsigned_tx.compute_txid());
    Ok(())
}

/// Counts an input as accepted if it is refused only with `phrase`, by a check that follows the parser.
fn accept_if_refused_with<T>(outcome: Result<T>, phrase: &str) -> Result<()> {
    outcome.err().filter(|error| !error.to_string().contains(phrase)).map_or(Ok(()), Err)
}

pub(super) fn headers(scene: &Scene, input: &[u8]) -> Result<()> {
    Bitcoin.connect(&path_setting("headers", &scene.file("headers", input)))?.tip().map(drop)
}

pub(super) fn spv_evidence(scene: &Scene, input: &[u8]) -> Result<()> {
    let chain = Bitcoin.connect(&path_setting("headers", &scene.folder.join("headers")))?;
    chain.coins_at(chain.tip()?, &[], &Bytes(input.to_vec())).map(drop)
}
