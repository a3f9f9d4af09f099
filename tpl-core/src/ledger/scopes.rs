//! Keeps what cosigners have checked of each period's coins, for views to carry.

use super::{Books, Transaction, layout};
use crate::{CheckpointNumber, FileFormat, Proof, Result, SignedScope, View, ensure};

const STORED: FileFormat = FileFormat::new("tpl-scope", 1);
const NOTES: &str = "scope/";

fn prefix(period: CheckpointNumber) -> String {
    format!("{NOTES}{:010}/", period.get())
}

impl Transaction<'_> {
    /// Keeps a cosigner's scope, in place of any that its key has signed for that period.
    pub fn add_scope(&mut self, signed: &SignedScope) -> Result<()> {
        self.books()?.check_scope(signed)?;
        let key = format!("{}{}", prefix(signed.scope.period), signed.key);
        self.keep_note(&key, &STORED.pack(signed))
    }
}

impl Books<'_> {
    /// The scopes that cosigners have signed for the closed period `number`, in order of key.
    pub fn scopes(&self, number: CheckpointNumber) -> Result<Vec<SignedScope>> {
        let mut scopes = self.scopes_under(&prefix(number))?;
        scopes.sort_by(|a, b| a.key.cmp(&b.key));
        Ok(scopes)
    }

    fn scopes_under(&self, prefix: &str) -> Result<Vec<SignedScope>> {
        let load = |key: &String| {
            let stored = self.note(&format!("{prefix}{key}"))?;
            STORED.unpack(&stored.ok_or_else(|| layout::damaged("a scope", "it is missing"))?)
        };
        self.note_keys(prefix)?.iter().map(load).collect()
    }

    /// The scopes that `view` may carry. One gives away its period's total, so the policy must too.
    pub(super) fn scopes_for(&self, view: &View) -> Result<Vec<SignedScope>> {
        let has_records = matches!(view.proof, Proof::Replayed { .. });
        let mut scopes = Vec::new();
        for (checkpoint, statement) in view.periods() {
            if has_records || statement.exposure.is_some() {
                scopes.extend(self.scopes(checkpoint.number)?);
            }
        }
        scopes.retain(|SignedScope { scope, key, .. }| {
            view.cosignatures.iter().any(|each| each.key == *key && each.checkpoint >= scope.period)
        });
        Ok(scopes)
    }

    pub(super) fn audit_scopes(&self) -> Result<()> {
        self.scopes_under(NOTES)?.iter().try_for_each(|signed| self.check_scope(signed))
    }

    fn check_scope(&self, signed: &SignedScope) -> Result<()> {
        let period = signed.scope.period;
        ensure!(
            signed.is_on(self.suite(), &self.checkpoint(period)?.checkpoint),
            rejected,
            "the scope for period {period} is not what its key signed for this ledger's checkpoint"
        );
        Ok(())
    }
}
