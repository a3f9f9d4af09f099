//! Checks a view's chain of anchors against the verifier's own source.
//!
//! An output is spent at most once in the best chain. So if each anchor is in that chain and spends
//! the one before, from the identity's outpoint on, the list is complete: nothing was left out.

use std::collections::HashSet;
use std::fmt::Display;

use bitcoin::{Network, OutPoint, Transaction};
use tpl_core::{
    AnchorClaim, AnchorFinding, Digest, Error, ErrorKind, Finality, Keeper, Newer, Result,
    Sighting, Timestamp, ensure,
};

use crate::commitment::{Commitment, Reader, chain_output};
use crate::limits::{MAX_CONFIRMATIONS, SUCCESSOR_SEARCH_BYTES};
use crate::network;
use crate::proof::{Binding, Proof, place, unconfirmed_place};
use crate::settings::number;
use crate::source::{self, HOW_TO_GIVE_ONE, Live, Search, Source, Spend, Standing};
use crate::spv::Mined;

/// The depth below which a verdict says that an anchor is shallow, whatever the identity asks for.
const USUAL_CONFIRMATIONS: u32 = 6;

pub(crate) fn verify(claim: AnchorClaim<'_>) -> Result<AnchorFinding> {
    let (binding, network) = Binding::read(claim.binding)?;
    let proof = Proof::read(claim.proof, &binding)?;
    // A mistake in the verifier's own settings says nothing about the view.
    let asked = number(claim.settings, "confirmations", 1..=MAX_CONFIRMATIONS)
        .map_err(Error::unavailable)?;
    let source = source::open(claim.settings, claim.inputs).map_err(Error::unavailable)?;

    let mut walk = Walk {
        reader: Reader::new(binding.commitment, claim.chain),
        chain: claim.chain,
        network,
        depth: binding.confirmations.max(asked.unwrap_or(0)),
        next: binding.first_outpoint,
        height: 0,
        newest_final: None,
        sightings: Vec::new(),
        caveats: network::caveat(network).into_iter().collect(),
    };
    let (newer, keeper) = match source.as_deref() {
        Some(source) => (
            walk.along(source, &proof, binding.commitment)?,
            if network == Network::Bitcoin { Keeper::Bitcoin } else { Keeper::TestNetwork },
        ),
        None => (walk.on_the_views_word(&proof)?, Keeper::Treasury),
    };
    Ok(AnchorFinding::new(walk.sightings, newer, walk.caveats).with_keeper(keeper))
}

fn confirmations(mined: &Mined, tip: u32) -> u32 {
    tip.saturating_sub(mined.height).saturating_add(1)
}

/// A walk along the chain of spends, from the identity's outpoint.
struct Walk<'a> {
    reader: Reader<'a>,
    chain: &'a [Digest],
    network: Network,
    /// The confirmations that make an anchor final.
    depth: u32,
    /// The output that the next anchor spends.
    next: OutPoint,
    /// The height of the last mined anchor.
    height: u32,
    newest_final: Option<Mined>,
    sightings: Vec<Sighting>,
    caveats: Vec<String>,
}

impl Walk<'_> {
    /// Without a source a view can only convict itself. Otherwise this fails, and lists what the
    /// view says, so that a reader can look it up.
    fn on_the_views_word(&mut self, proof: &Proof) -> Result<Newer> {
        for mined in &proof.mined {
            self.sight(&mined.transaction.0, place(mined), Finality::Pending, None)?;
        }
        let mut places: Vec<&str> = self.sightings.iter().map(|seen| seen.place.as_str()).collect();
        places.extend(proof.pending.first().map(|_| "an anchor that was in no block yet"));
        ensure!(
            self.has_left_the_view(),
            unavailable,
            "no source for Bitcoin was given; {HOW_TO_GIVE_ONE}. Unchecked, the view names: {}",
            places.join("; ")
        );
        Ok(Newer::Unknown)
    }

    fn along(
        &mut self,
        source: &dyn Source,
        proof: &Proof,
        commitment: Commitment,
    ) -> Result<Newer> {
        source.require_network(self.network).map_err(Error::unavailable)?;
        self.caveats.push(source.describe());
        let tip = source.tip_height()?;

        // A doubt does not end the walk: a conflict further on is the more important finding.
        let mut doubt = None;
        let walked = self.through(source, tip, proof, &mut doubt);
        match walked.and(doubt.map_or(Ok(()), Err)) {
            Err(error) if error.kind() == ErrorKind::Unavailable && self.has_left_the_view() => {}
            outcome => outcome?,
        }
        if let Some(mined) = &self.newest_final {
            source.check_work(self.network, mined, self.depth)?;
            let confirmations = confirmations(mined, tip);
            if confirmations < USUAL_CONFIRMATIONS {
                self.caveats.push(format!(
                    "the newest anchor has only {confirmations} of the usual {USUAL_CONFIRMATIONS} \
                     confirmations, which the treasury calls final; a reorg could still replace it"
                ));
            }
        }
        // An error of a server names its address, which a verdict that verifies must not.
        let newer = source.live().and_then(|live| {
            let newer = self.successor(live, commitment);
            newer.map_err(|_| Error::unavailable("your source failed when it was asked for them"))
        });
        Ok(newer.unwrap_or_else(|cause| self.withheld(cause)))
    }

    fn withheld(&mut self, cause: impl Display) -> Newer {
        self.caveats.push(format!("newer anchors may have been withheld: {cause}"));
        Newer::Unknown
    }

    fn through(
        &mut self,
        source: &dyn Source,
        tip: u32,
        proof: &Proof,
        doubt: &mut Option<Error>,
    ) -> Result<()> {
        for claimed in &proof.mined {
            match source.standing(claimed, tip)? {
                Standing::Best => self.sight_mined(claimed, tip)?,
                standing => {
                    let (place, name) = (place(claimed), source.name());
                    let missing =
                        format!("{place} is not in the chain of {name}, which ends at block {tip}");
                    if standing == Standing::Unknown {
                        doubt.get_or_insert(Error::unavailable(format!(
                            "{missing}; bring the source up to date, or ask for a fresh view"
                        )));
                    }
                    self.find(source, tip, claimed.height)
                        .map_err(|error| error.context(&missing))?;
                    self.caveats.push(format!(
                        "{place} is not in your source's chain; that anchor was looked up anew"
                    ));
                }
            }
        }
        for lock_time in &proof.pending {
            let found = (self.find(source, tip, lock_time.saturating_add(1))).map_err(|error| {
                error.context("an anchor was unconfirmed when the view was made")
            })?;
            if found.lock_time.to_consensus_u32() != *lock_time {
                doubt.get_or_insert(Error::unavailable(format!(
                    "transaction {} is not the anchor that the view announces; ask for a fresh view",
                    found.compute_txid()
                )));
            }
        }
        Ok(())
    }

    /// Asks the source what really spent the next output, and returns that transaction.
    fn find(&mut self, source: &dyn Source, tip: u32, near: u32) -> Result<Transaction> {
        let (live, name, next) = (source.live()?, source.name(), self.next);
        if let Some(waiting) = live.mempool_spend(next)? {
            let txid = waiting.compute_txid();
            // It may yet lose to the view's own anchor, so it cannot condemn the view.
            ensure!(
                self.reader.index(&waiting, next).is_some(),
                unavailable,
                "the unconfirmed transaction {txid} conflicts with it; verify again after the next block"
            );
            self.sight(&waiting, unconfirmed_place(txid), Finality::Pending, None)?;
            return Ok(waiting);
        }
        match live.spend_of(next, Search { near, floor: self.height, max_bytes: None })? {
            Spend::Mined(mined) => self.sight_mined(&mined, tip).map(|()| mined.transaction.0),
            Spend::Unspent => {
                Err(Error::unavailable(format!("{name} has not seen it yet: {next} is unspent")))
            }
            Spend::NotFound(cause) => {
                Err(Error::unavailable(format!("{name} cannot show what spent {next}: {cause}")))
            }
        }
    }

    fn sight_mined(&mut self, mined: &Mined, tip: u32) -> Result<()> {
        let confirmations = confirmations(mined, tip);
        let time = Some(Timestamp::from_unix(mined.header.0.time.into())?);
        self.height = mined.height;
        if confirmations < self.depth {
            let place =
                format!("{}, with {confirmations} of {} confirmations", place(mined), self.depth);
            return self.sight(&mined.transaction.0, place, Finality::Provisional, time);
        }
        self.newest_final = Some(mined.clone());
        self.sight(&mined.transaction.0, place(mined), Finality::Final, time)
    }

    fn sight(
        &mut self,
        spend: &Transaction,
        place: String,
        finality: Finality,
        time: Option<Timestamp>,
    ) -> Result<()> {
        let commitment = self.reader.read(spend, self.next).map_err(|cause| {
            Error::rejected(format!(
                "the chain of anchors ended before this view's: {place} is no anchor, because {cause}"
            ))
        })?;
        self.sightings.push(Sighting::new(commitment, place, finality).with_time(time));
        self.next = chain_output(spend);
        Ok(())
    }

    /// Whether a commitment off the view's chain has been seen, for which the core rejects the view.
    fn has_left_the_view(&self) -> bool {
        let known: HashSet<&Digest> = self.chain.iter().collect();
        self.sightings
            .iter()
            .any(|seen| seen.commitment.is_none_or(|digest| !known.contains(&digest)))
    }

    /// Looks at what follows the proof's last anchor.
    fn successor(&mut self, live: &dyn Live, commitment: Commitment) -> Result<Newer> {
        let (next, height) = (self.next, self.height);
        let search =
            Search { near: height, floor: height, max_bytes: Some(SUCCESSOR_SEARCH_BYTES) };
        let is_mined = self.sightings.last().is_some_and(|seen| seen.finality > Finality::Pending);
        let (spend, place) = match live.mempool_spend(next)? {
            Some(waiting) => (waiting.clone(), unconfirmed_place(waiting.compute_txid())),
            None if !is_mined => return Ok(Newer::No),
            None => match live.spend_of(next, search)? {
                Spend::Unspent => return Ok(Newer::No),
                Spend::Mined(mined) => (mined.transaction.0.clone(), place(&mined)),
                Spend::NotFound(_) => {
                    return Ok(self.withheld(format!(
                        "{next} has been spent, by a newer anchor or by a transaction that ended the chain"
                    )));
                }
            },
        };
        // Only the shape matters here: the view cannot know a later checkpoint.
        let (newer, caveat) = match (Reader::new(commitment, &[]).read(&spend, next), commitment) {
            (Err(cause), _) => (
                Newer::No,
                format!("the chain of anchors has ended: {place} is no anchor, because {cause}"),
            ),
            (Ok(_), Commitment::OpReturn) => (Newer::Yes, format!("the next anchor is {place}")),
            (Ok(_), Commitment::Taproot(_)) => {
                (Newer::Yes, format!("the next anchor, as far as its shape shows, is {place}"))
            }
        };
        self.caveats.push(caveat);
        Ok(newer)
    }
}
