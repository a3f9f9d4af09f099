//! The publishing half: from a checkpoint to a final anchor, through fee bumps, reorgs and crashes.
//!
//! Each run starts from what the best chain says ([`state`]), and then sends whatever is missing
//! ([`send`]). No step depends on the one before having finished, so any run can be repeated.

mod config;
mod fees;
mod report;
mod send;
pub(crate) mod signer;
mod state;
mod stored;
mod wallet;

use tpl_core::{
    Anchor, AnchorStatus, CheckpointNumber, Digest, Error, Json, Reach, Result, Settings,
    Workspace, ensure,
};

use self::config::Config;
use self::send::Sender;
use self::state::{Attempt, State};
use crate::limits::SUCCESSOR_SEARCH_BYTES;
use crate::proof::{place, unconfirmed_place};
use crate::source::Live;
use crate::text::Hex;

const STATE_KEY: &str = "state";
/// How often a slow source is asked for top-ups while no anchor needs them.
const SLOW_SCAN_INTERVAL_S: i64 = 6 * 3600;

pub(crate) fn create(workspace: &dyn Workspace, settings: &Settings) -> Result<()> {
    Config::create(workspace, settings)
}

pub(crate) fn configure(workspace: &dyn Workspace, settings: &Settings) -> Result<()> {
    Config::change(workspace, settings)
}

pub(crate) fn open<'a>(workspace: &'a dyn Workspace) -> Result<Box<dyn Anchor + 'a>> {
    Ok(Box::new(Publisher { workspace, config: Config::load(workspace)? }))
}

struct Publisher<'a> {
    workspace: &'a dyn Workspace,
    config: Config,
}

impl Publisher<'_> {
    fn load(&self) -> Result<State> {
        Ok(stored::load(self.workspace, STATE_KEY)?.unwrap_or_default())
    }

    fn live(&self) -> Result<&dyn Live> {
        let live = self.config.source.live()?;
        live.require_network(self.config.wallet.network)?;
        // To a source that is far behind, every anchor would look undone.
        ensure!(
            !live.is_catching_up()?,
            unavailable,
            "{} is still catching up with the network; try again when it has",
            live.name()
        );
        Ok(live)
    }

    /// The state as a quick look at the chain shows it, or as it was stored and why. Saves nothing.
    fn glance(&self, chain: &[Digest], with_money: bool) -> Result<(State, Option<Error>)> {
        let stored = self.load()?;
        let mut state = stored.clone();
        let looked = self.live().and_then(|live| {
            state.follow(live, &self.config.wallet, chain, Some(SUCCESSOR_SEARCH_BYTES))?;
            if with_money {
                state.fee_rate = Some(self.config.fees.rate(live)?);
                if live.scans_quickly(self.config.wallet.network) {
                    state.scan(live, &self.config.wallet, self.workspace.now().to_unix())?;
                }
            }
            Ok(())
        });
        Ok(looked.map_or_else(|error| (stored, Some(error)), |()| (state, None)))
    }

    fn advance(&self, chain: &[Digest], state: &mut State, notes: &mut Vec<String>) -> Result<()> {
        let (live, wallet) = (self.live()?, &self.config.wallet);
        state.follow(live, wallet, chain, None)?;
        if let Some(intruder) = &state.intruder {
            return Err(Error::rejected(report::ending(intruder)));
        }
        state.fee_rate = Some(self.config.fees.rate(live)?);
        let now_unix_s = self.workspace.now().to_unix();
        let has_scanned = live.scans_quickly(wallet.network)
            || now_unix_s.saturating_sub(state.scanned_unix_s) >= SLOW_SCAN_INTERVAL_S;
        if has_scanned {
            state.scan(live, wallet, now_unix_s)?;
        }
        let (workspace, config) = (self.workspace, &self.config);
        Sender { workspace, config, live, chain, state, notes, has_scanned }.run()
    }

    fn publish_with(&self, chain: &[Digest], mut notes: Vec<String>) -> Result<AnchorStatus> {
        self.config.require_spending()?;
        let mut state = self.load()?;
        if let Some(link) =
            state.links.iter().find(|link| chain.get(link.index) != Some(&link.digest))
        {
            let unmined = || link.attempts.last().map(|attempt| unconfirmed_place(attempt.txid()));
            let place = link.mined.as_ref().map(place).or_else(unmined).unwrap_or("a draft".into());
            return Err(Error::rejected(format!(
                "{place} anchors a checkpoint that this ledger does not have"
            )));
        }
        let before = state.clone();
        let outcome = self.advance(chain, &mut state, &mut notes);
        // Also after a failure: a proof that was collected on the way may soon be pruned.
        if state != before {
            stored::save(self.workspace, STATE_KEY, &state)?;
        }
        outcome?;
        report::status(&self.config, &state, notes)
    }
}

impl Anchor for Publisher<'_> {
    fn publish(&mut self, chain: &[Digest]) -> Result<AnchorStatus> {
        self.publish_with(chain, Vec::new())
    }

    fn status(&self, chain: &[Digest]) -> Result<AnchorStatus> {
        let (state, fault) = self.glance(chain, true)?;
        let notes = fault.map(|error| format!("this is the last known state: {error}"));
        report::status(&self.config, &state, notes.into_iter().collect())
    }

    fn check_history(&self, chain: &[Digest], reach: Reach) -> Result<()> {
        let mut state = self.load()?;
        // A chain that had ended before the backup was made says nothing of the backup's age.
        if reach == Reach::Files || state.intruder.is_some() {
            return Ok(());
        }
        state.follow(self.live()?, &self.config.wallet, chain, None)?;
        state.intruder.map_or(Ok(()), |intruder| {
            Err(Error::rejected(format!(
                "{} anchors no checkpoint of this ledger",
                place(&intruder)
            )))
        })
    }

    fn accept(&mut self, chain: &[Digest], answer: &[u8]) -> Result<AnchorStatus> {
        ensure!(
            !self.config.holds_key,
            invalid,
            "this anchor signs with its own key, and takes no PSBT"
        );
        self.config.require_spending()?;
        let answer = signer::parse(answer)?;
        let txid = answer.unsigned_tx.compute_txid();
        let mut state = self.load()?;
        if state.links.iter().any(|link| link.attempt(txid).is_some()) {
            return self
                .publish_with(chain, vec![format!("transaction {txid} was fully signed already")]);
        }
        let signed_height = self.config.source.tip_height().unwrap_or(state.tip_height);
        let (link, mut draft) = (state.links.iter_mut())
            .find_map(|link| link.draft.take_if(|draft| draft.unsigned_tx == answer.unsigned_tx).map(|draft| (link, draft)))
            .ok_or_else(|| Error::invalid(format!("transaction {txid} is not what waits for signatures; run `tpl anchor` for the current PSBT")))?;
        signer::add_signatures(&mut draft, &answer)?;
        let Some(signed) = signer::finish(&draft)? else {
            link.draft = Some(draft);
            stored::save(self.workspace, STATE_KEY, &state)?;
            return self.publish_with(
                chain,
                vec!["the signatures were taken, and more are needed".into()],
            );
        };
        let attempt = Attempt { transaction: Hex(signed), fee: draft.fee().ok(), signed_height };
        link.prefer(attempt.clone());
        stored::save(self.workspace, STATE_KEY, &state)?;
        // Sent from here, because a run would see no reason to replace what the mempool holds.
        let live = self.live()?;
        let refused = live.broadcast(&attempt.transaction.0)?.err();
        self.publish_with(
            chain,
            refused.iter().map(|cause| send::refusal(live, &attempt, cause)).collect(),
        )
    }

    fn prove(
        &self,
        chain: &[Digest],
        through: CheckpointNumber,
    ) -> Result<Option<(CheckpointNumber, Json)>> {
        // With the source down, the stored state still makes a view that a verifier can complete.
        report::proof(&self.glance(chain, false)?.0, through)
    }
}
