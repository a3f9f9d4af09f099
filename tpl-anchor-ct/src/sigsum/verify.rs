//! The verifier's half of a `sigsum` anchor.

use tpl_core::{
    AnchorClaim, AnchorFinding, Digest, Error, Finality, Keeper, Newer, Result, Sighting, ensure,
};

use super::client::Client;
use super::leaf::Leaf;
use super::proof::{self, Logged, SPELLING};
use super::scan::{Scan, by_checksum};
use super::{Binding, POLICY, place};
use crate::head::Head;
use crate::keys::PublicKey;
use crate::policy_file::PolicyFile;
use crate::site;

/// Whether the binding comes from the identity.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Listed {
    Yes,
    No,
}

pub(super) fn verify(claim: AnchorClaim<'_>, listed: Listed) -> Result<AnchorFinding> {
    let binding: Binding = claim.binding.parse_version(super::VERSION)?;
    let (trust, submitter) = (binding.trust()?, &binding.submitter);
    let logged: Logged = claim.proof.parse()?;
    let digest = logged_digest(&logged, submitter, claim.chain)?;
    let mut caveats = vec![logged.verify(&trust, submitter, digest.as_bytes())?];
    let mut finality = trust.finality(&logged.head);

    // A proof of logging says nothing of what else the key has logged. Only the log can.
    ensure!(listed == Listed::Yes, unavailable, "a log that only the view names is not contacted");
    let own_client = own_client(&binding, claim).map_err(Error::unavailable)?;
    let has_own_policy = own_client.is_some();
    let client = match own_client {
        Some(client) => client,
        None => Client { server: site::at(&binding.url, claim.inputs)?, trust },
    };
    let (scan, head) = scan(&client, submitter, &logged.head)?;
    let is_witnessed = client.trust.has_quorum(&head);
    if has_own_policy && !is_witnessed {
        finality = Finality::Provisional;
        caveats.push(format!("the log's current head lacks the quorum of your sigsum.{POLICY}"));
    }
    let quorum = &client.trust.quorum;
    let pinned = head.pinned_by(quorum).filter(|_| has_own_policy);
    let read = format!("all {} leaves of the log were read", head.size);
    let (keeper, time) = match pinned {
        Some(caveat) if finality == Finality::Final => {
            caveats = vec![caveat, read];
            let times = [&logged.head, &head].map(|head| head.witnessed_at(quorum));
            (Keeper::Pinned, times.into_iter().flatten().min())
        }
        _ => {
            caveats.push(format!(
                "{read}, but no witness that you have pinned stands behind them: the treasury may run \
                 this log itself, and hide another history or newer checkpoints"
            ));
            (Keeper::Unpinned, logged.head.witnessed_at(&binding.quorum))
        }
    };

    let positions = by_checksum(claim.chain);
    let sighting = |(index, leaf): (&u64, &Leaf)| {
        Sighting::new(
            positions.get(&leaf.checksum).map(|position| claim.chain[*position]),
            place(*index),
            finality,
        )
        .with_time(time)
    };
    let sightings: Vec<Sighting> = scan.leaves.range(..=logged.leaf_index).map(sighting).collect();
    let newer = match (scan.leaves.len() > sightings.len(), is_witnessed) {
        (true, _) => Newer::Yes,
        (false, true) => Newer::No,
        (false, false) => Newer::Unknown,
    };
    Ok(AnchorFinding::new(sightings, newer, caveats).with_keeper(keeper))
}

/// The checkpoint of the view that the proof's leaf signs. It is mostly the last.
fn logged_digest<'a>(
    logged: &Logged,
    submitter: &PublicKey,
    chain: &'a [Digest],
) -> Result<&'a Digest> {
    let is_signed = |digest: &&Digest| {
        let leaf = Leaf::new(digest.as_bytes(), logged.leaf_signature, submitter);
        submitter.signed(&leaf.statement(), &leaf.signature)
    };
    chain.iter().rev().find(is_signed).ok_or_else(|| {
        Error::rejected("the leaf is not the ledger's signature on a checkpoint of this view")
    })
}

/// The log under the verifier's own policy, which can move its URL and add a quorum to meet.
fn own_client(binding: &Binding, claim: AnchorClaim<'_>) -> Result<Option<Client>> {
    let AnchorClaim { settings, inputs, .. } = claim;
    if let Some(key) = settings.keys().find(|key| *key != POLICY) {
        return Err(Error::invalid(format!("sigsum.{key} is for `tpl anchor add`; leave it out")));
    }
    let paths = settings.all(POLICY);
    for path in paths {
        let policy = PolicyFile::read(path, &SPELLING, inputs)?;
        if let Some((key, url)) = policy.logs.iter().find(|(key, _)| *key == binding.log_key) {
            let server = site::at(url.as_ref().unwrap_or(&binding.url), inputs)?;
            return Ok(Some(Client { server, trust: proof::trust(*key, policy.quorum) }));
        }
    }
    ensure!(
        paths.is_empty(),
        invalid,
        "no sigsum.{POLICY} lists the identity's log, whose key is {}",
        hex::encode(binding.log_key.bytes())
    );
    Ok(None)
}

/// Every leaf of `submitter` under the log's current head, which must extend `proved`.
fn scan(client: &Client, submitter: &PublicKey, proved: &Head) -> Result<(Scan, Head)> {
    let head = client.head().map_err(|error| {
        Error::unavailable(format!(
            "{error}; if the log has moved, give its URL in a sigsum.{POLICY}"
        ))
    })?;
    if head.size < proved.size {
        let (has, needs) = (head.size, proved.size);
        return Err(client.fault(format!("it has {has} leaves, but the proof is for {needs}")));
    }
    let mut scan = Scan::default();
    scan.read_to(proved.size, client, submitter)?;
    let extends_proved = scan.matches(proved);
    // False leaves prove nothing. Only once they match the current head is a difference a fork.
    scan.catch_up(&head, client, submitter)?;
    ensure!(
        extends_proved,
        rejected,
        "the Sigsum log has forked: its current head does not extend the proof's, of size {}",
        proved.size
    );
    Ok((scan, head))
}
