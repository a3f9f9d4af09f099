//! GenView: gathers what a policy releases, with all that a verifier needs to check it.

use std::collections::BTreeMap;
use std::io::Write;

use super::Books;
use super::books::HistoryFor;
use super::layout::{self, Body};
use crate::view::{self, ViewWriter};
use crate::{
    Anchor, AnchorBinding, AnchorProof, Bytes, CheckpointNumber, CitedReceipts, Cosignature, Day,
    Error, Instance, Name, Opening, Policy, PolicyText, Progress, Proof, PublicKey, RecordAccess,
    Release, Result, Role, Settings, SignedCheckpoint, Slot, Statement, Step, Timestamp, View,
    ensure,
};

/// Which view to make.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ViewRequest {
    /// The policy.
    pub policy: String,
    /// The time, against which the policy's delay runs.
    pub now: Timestamp,
    /// Leave out the periods that end before this day.
    pub from: Option<Day>,
    /// Leave out the periods that end after this day. If none, those that the delay holds back.
    pub through: Option<Day>,
    /// The view-proof adapter that is to prove the table.
    pub proof: Option<Name>,
    /// Whether the view carries what cosigners have checked of the coins and, if it has no records,
    /// the proofs of reserves that hide the wallets.
    pub reserves: bool,
    /// Settings for adapters, with keys as `ADAPTER.KEY`.
    pub settings: Settings,
}

impl ViewRequest {
    /// All that `policy` may release at `now`.
    #[must_use]
    pub fn new(policy: impl Into<String>, now: Timestamp) -> Self {
        Self {
            policy: policy.into(),
            now,
            from: None,
            through: None,
            proof: None,
            reserves: false,
            settings: Settings::default(),
        }
    }
}

/// One period that a policy releases.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Released {
    /// The period.
    pub number: CheckpointNumber,
    /// What the policy shows of it.
    pub statement: Statement,
    /// The version of the policy that made that.
    pub text: PolicyText,
    /// What that version releases.
    pub release: Release,
}

impl Books<'_> {
    /// Makes a view, with a proof from each of `anchors` that has one for it.
    pub fn view(
        &self,
        request: &ViewRequest,
        anchors: &[(AnchorBinding, &dyn Anchor)],
        progress: &dyn Progress,
    ) -> Result<View> {
        self.add_proofs(self.anchored_view(request, anchors)?, request, progress)
    }

    /// The quick half of [`view`](Self::view), and the only one that needs the anchors.
    pub fn anchored_view(
        &self,
        request: &ViewRequest,
        anchors: &[(AnchorBinding, &dyn Anchor)],
    ) -> Result<View> {
        let mut checkpoints = self.checkpoints()?;
        let shown = self.released_of(request, &checkpoints)?;
        let (Some(first), Some(last)) = (shown.first(), shown.last()) else {
            return Err(Error::invalid(format_args!(
                "no closed period in this range has the policy {}: close one first",
                request.policy
            )));
        };
        let (from, through) = (first.number, last.number);
        let proof = match last.release.records {
            RecordAccess::None => Proof::Committed,
            _ => Proof::Replayed {
                opening: from.previous().map(|number| self.opening(number)).transpose()?,
            },
        };

        let chain = self.chain()?;
        let mut newest = through;
        let mut proofs = Vec::new();
        for (binding, anchor) in anchors {
            let located = |error: Error| error.context(format_args!("anchor {}", binding.name));
            if let Some((shows, proof)) = anchor.prove(&chain, through).map_err(located)? {
                newest = newest.max(shows);
                proofs.push(AnchorProof { binding: binding.clone(), proof });
            }
        }
        let cosignatures = self.cosignatures_for(through)?;
        // A verifier follows a cosigner's key through the checkpoints that change it.
        let changes_cosigner = |signed: &&SignedCheckpoint| {
            !cosignatures.is_empty()
                && signed
                    .checkpoint
                    .handovers
                    .iter()
                    .any(|handover| handover.change.role == Role::Cosigner)
        };
        let needed =
            checkpoints.iter().filter(changes_cosigner).map(|signed| signed.checkpoint.number);
        newest = needed
            .chain(cosignatures.iter().map(|cosignature| cosignature.checkpoint))
            .fold(newest, Ord::max);
        checkpoints.truncate(newest.index() + 1);

        let receipts = self.cited(&shown)?;
        let (mut policies, table): (Vec<PolicyText>, Vec<Statement>) =
            shown.into_iter().map(|shown| (shown.text, shown.statement)).unzip();
        policies.dedup();
        let (format, ledger) = (view::FORMAT.to_string(), self.suite().ledger());
        Ok(View {
            format,
            ledger,
            from,
            through,
            policies,
            table,
            checkpoints,
            cosignatures,
            scopes: Vec::new(),
            anchors: proofs,
            receipts,
            reserves: Vec::new(),
            proof,
        })
    }

    /// The slow half: adds the proofs of reserves and of the table that `request` calls for.
    pub fn add_proofs(
        &self,
        mut view: View,
        request: &ViewRequest,
        progress: &dyn Progress,
    ) -> Result<View> {
        if request.reserves {
            view.scopes = self.scopes_for(&view)?;
        }
        if !view.scopes.is_empty() {
            view.format = view::FORMAT_WITH_SCOPES.to_string();
        }
        view.reserves = self.disclose(&view, request, progress)?;
        if let Some(adapter) = &request.proof {
            ensure!(
                view.proof == Proof::Committed,
                invalid,
                "views of {} hold the records, and need no other proof",
                request.policy
            );
            let history = HistoryFor { books: self, adapter };
            let settings = request.settings.scoped(adapter.as_str());
            let prover = self.ledger.registry.view_proof(adapter.as_str())?;
            let instance =
                Instance { suite: *self.suite(), registry: &self.ledger.registry, view: &view };
            let proof = prover.prove(instance, &history, &settings, progress)?;
            view.proof = Proof::Proved { adapter: adapter.clone(), proof };
        }
        Ok(view)
    }

    /// Writes `view` as its file, streaming the records into it if it is a replayed one.
    pub fn write_view(
        &self,
        view: &View,
        out: &mut dyn Write,
        progress: &dyn Progress,
    ) -> Result<()> {
        let mut writer = ViewWriter::new(view, out)?;
        if let (Proof::Replayed { .. }, Some(text)) = (&view.proof, view.policies.last()) {
            let open = self.policy(text)?.release().records == RecordAccess::EvidenceOpen;
            let end_of = |number: CheckpointNumber| {
                self.state_after(number).map(|state| state.next_position())
            };
            let mut start = view.from.previous().map(end_of).transpose()?.unwrap_or_default();
            let (first, total) = (start.0, end_of(view.through)?.0.saturating_sub(start.0));
            self.excerpts(view, &mut |excerpt| writer.step(&Step::Earlier(excerpt)))?;
            for number in view.from.through(view.through) {
                let end = end_of(number)?;
                self.each_row(start..end, &mut |row| {
                    progress.report(row.position.0.saturating_sub(first), total);
                    writer.step(&Step::Record(Body::from_row(row)?.into_record()))
                })?;
                for day in self.closed_period(number)?.days {
                    self.each_event_on(day, &mut |stored| {
                        writer.step(&Step::Event(if open {
                            stored.event
                        } else {
                            stored.event.sealed(self.suite().hash())
                        }))
                    })?;
                }
                start = end;
            }
        }
        writer.finish()
    }

    /// The periods that `request` asks for and the delay allows: those that its view would show.
    pub fn released(&self, request: &ViewRequest) -> Result<Vec<Released>> {
        self.released_of(request, &self.checkpoints()?)
    }

    fn released_of(
        &self,
        request: &ViewRequest,
        checkpoints: &[SignedCheckpoint],
    ) -> Result<Vec<Released>> {
        let name = &self.state().policy(&request.policy)?.name;
        let mut shown: Vec<Released> = Vec::new();
        for SignedCheckpoint { checkpoint, .. } in checkpoints {
            let (number, day) =
                (checkpoint.number, self.suite().calendar().day_before(checkpoint.period_end));
            if request.from.is_some_and(|from| day < from)
                || request.through.is_some_and(|through| day > through)
            {
                continue;
            }
            let Some(statement) = self.statement(name, number)? else { continue };
            let (text, release) = match shown.last() {
                Some(last) if last.text.version == statement.version => {
                    (last.text.clone(), last.release.clone())
                }
                _ => {
                    let text = self.state_after(number)?.policy(name.as_str())?.clone();
                    (text.clone(), self.policy(&text)?.release())
                }
            };
            let due = checkpoint.period_end.plus_days(release.delay_days)?;
            if request.now < due {
                ensure!(
                    request.through.is_none() && !shown.is_empty(),
                    invalid,
                    "the policy {name} has a delay of {} days: the period through {day} may be released from {due} on",
                    release.delay_days
                );
                break;
            }
            // One view has one assurance, and shows no records that an earlier version kept back.
            if shown.last().is_some_and(|last| last.release.records != release.records) {
                shown.clear();
            }
            shown.push(Released { number, statement, text, release });
        }
        Ok(shown)
    }

    /// The receipts of the events that `shown` lists, unless the view holds all records anyway.
    fn cited(&self, shown: &[Released]) -> Result<Vec<CitedReceipts>> {
        let mut cited = Vec::new();
        for run in shown.chunk_by(|a, b| a.text.version == b.text.version) {
            let policy = self.policy(&run[0].text)?;
            for period in run.iter().filter(|period| period.release.records == RecordAccess::None) {
                let citations = policy.citations(&period.statement)?;
                if !citations.is_empty() {
                    cited.push(self.cite(period.number, &citations)?);
                }
            }
        }
        Ok(cited)
    }

    fn policy(&self, text: &PolicyText) -> Result<Box<dyn Policy>> {
        self.ledger.registry.policy(text.language.as_str())?.parse(&text.text)
    }

    fn opening(&self, number: CheckpointNumber) -> Result<Opening> {
        let salt = Slot::State.salt(self.suite().hash(), &self.closed_period(number)?.close.seed);
        Ok(Opening { salt, state: Bytes(layout::require(self.store, &layout::state(number))?) })
    }

    /// Each key's first cosignature that covers `through`, or else its last.
    fn cosignatures_for(&self, through: CheckpointNumber) -> Result<Vec<Cosignature>> {
        let mut best: BTreeMap<PublicKey, Cosignature> = BTreeMap::new();
        for cosignature in self.cosignatures()? {
            if best.get(&cosignature.key).is_none_or(|earlier| earlier.checkpoint < through) {
                best.insert(cosignature.key.clone(), cosignature);
            }
        }
        Ok(best.into_values().collect())
    }
}
