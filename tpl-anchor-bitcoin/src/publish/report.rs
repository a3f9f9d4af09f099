//! The publisher's state, as a status for the operator and as a proof for a view.

use std::collections::BTreeSet;

use bitcoin::Amount;
use tpl_core::{AnchorStatus, CheckpointNumber, Finality, Json, Publication, Request, Result};

use super::config::Config;
use super::fees::fee;
use super::state::{Link, State};
use crate::commitment::Commitment;
use crate::network;
use crate::proof::{Binding, Proof, place, unconfirmed_place};
use crate::spv::Mined;
use crate::tags::FORMAT_VERSION;

/// With money for fewer anchors than this, the status asks for more.
const LOW_ANCHORS: u64 = 3;

pub(super) fn status(config: &Config, state: &State, notes: Vec<String>) -> Result<AnchorStatus> {
    let (wallet, mut status) = (&config.wallet, AnchorStatus::default());
    status.notes = notes;
    if let Some(origin) = state.origin {
        status.binding = Some(Json::of(&Binding {
            version: FORMAT_VERSION,
            network: network::name(wallet.network).into(),
            genesis: network::genesis(wallet.network),
            first_outpoint: origin.outpoint,
            commitment: wallet.commitment,
            confirmations: config.confirmations,
        })?);
    }
    for link in &state.links {
        let checkpoint = CheckpointNumber::from_index(link.index)?;
        status.publications.push(publication(config, state, link, checkpoint));
        if let (Some(draft), None) = (&link.draft, &status.request) {
            let purpose = if link.attempts.is_empty() { "anchor" } else { "replacement anchor" };
            status.notes.push(format!(
                "the {purpose} of checkpoint {} waits for signatures on its PSBT",
                checkpoint.get()
            ));
            let file_name = format!("anchor-{}.psbt", checkpoint.get());
            status.request = Some(Request::new(file_name, draft.to_string().into_bytes()));
        }
    }

    let rate = state.fee_rate.unwrap_or(config.fees.cap);
    let balance = balance(state);
    let spendable = balance.checked_sub(wallet.dust()).unwrap_or_default();
    let anchors_left = spendable.to_sat() / fee(rate, wallet.vbytes(1)).to_sat();
    match &state.intruder {
        Some(intruder) => status.notes.push(ending(intruder)),
        None if balance == Amount::ZERO => status
            .notes
            .push(format!("pay {}, wait for a block, and run `tpl anchor`", wallet.address)),
        None if anchors_left < LOW_ANCHORS => status.notes.push(format!(
            "the balance pays for {anchors_left} more anchors; top up {}",
            wallet.address
        )),
        None => {}
    }
    let mode = if wallet.commitment == Commitment::OpReturn { "op-return" } else { "taproot" };
    status.facts.extend([
        ("network".into(), Json::Text(network::name(wallet.network).into())),
        ("commitment".into(), Json::Text(mode.into())),
        ("funding_address".into(), Json::Text(wallet.address.to_string())),
        ("balance_sat".into(), Json::of(&balance.to_sat())?),
        ("balance_height".into(), Json::of(&state.scanned_height)?),
        ("fee_rate_sat_per_vb".into(), Json::of(&rate.to_sat_per_vb_ceil())?),
        ("anchors_left".into(), Json::of(&anchors_left)?),
    ]);
    Ok(status)
}

fn publication(
    config: &Config,
    state: &State,
    link: &Link,
    checkpoint: CheckpointNumber,
) -> Publication {
    let attempt = link.attempts.last();
    let (finality, place) = match (&link.mined, attempt) {
        (Some(mined), _) => match state.tip_height.saturating_sub(mined.height) + 1 {
            depth if depth >= config.confirmations => (Finality::Final, place(mined)),
            depth => (
                Finality::Provisional,
                format!("{}, with {depth} of {} confirmations", place(mined), config.confirmations),
            ),
        },
        (None, Some(attempt)) => (Finality::Pending, unconfirmed_place(attempt.txid())),
        (None, None) => (Finality::Pending, "a transaction that is not signed yet".into()),
    };
    let fee = attempt.and_then(|attempt| tpl_core::Amount::from_sat(attempt.fee?.to_sat()).ok());
    let mut publication = Publication::new(checkpoint, finality, place);
    publication.fee = fee;
    publication
}

/// What is left once every signed anchor has confirmed.
fn balance(state: &State) -> Amount {
    let mut end = state.confirmed_end().map_or(Amount::ZERO, |(end, _)| end.value);
    let mut taken = BTreeSet::new();
    for attempt in state.links[state.mined_count()..].iter().filter_map(|link| link.attempts.last())
    {
        end = attempt.transaction.0.output[0].value;
        taken.extend(attempt.transaction.0.input.iter().map(|input| input.previous_output));
    }
    if state.intruder.is_some() {
        return Amount::ZERO;
    }
    end + state.top_ups(&taken).iter().map(|payment| payment.value).sum()
}

pub(super) fn ending(intruder: &Mined) -> String {
    format!(
        "the chain of anchors has ended: {} spent its output but anchors no checkpoint of this \
         ledger. If another copy of the ledger made it, go on with that copy; else add a new anchor and retire this one",
        place(intruder)
    )
}

/// The proof up to the first anchor that covers `through`, and that anchor's checkpoint.
pub(super) fn proof(
    state: &State,
    through: CheckpointNumber,
) -> Result<Option<(CheckpointNumber, Json)>> {
    let cover = state.links.iter().position(|link| link.index >= through.index());
    let links = &state.links[..cover.map_or(state.links.len(), |cover| cover + 1)];
    let mut mined: Vec<Mined> = links.iter().filter_map(|link| link.mined.clone()).collect();
    let mut pending: Vec<u32> = links[mined.len()..].iter().map(|link| link.lock_height).collect();
    let newest = match (cover, &state.intruder) {
        // No view of this copy can verify any more, and its verdict should say why.
        (_, Some(intruder)) if cover.is_none() || !pending.is_empty() => {
            mined.push(intruder.clone());
            pending.clear();
            through
        }
        (Some(cover), _) => CheckpointNumber::from_index(links[cover].index)?,
        (None, _) => return Ok(None),
    };
    Ok(Some((newest, Json::of(&Proof { version: FORMAT_VERSION, mined, pending })?)))
}
