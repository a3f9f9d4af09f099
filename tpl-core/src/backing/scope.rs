//! What a cosigner has checked of one period's coins, in a form that it signs for the public.

use std::str::FromStr;

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};

use super::{Coins, Findings};
use crate::{
    Amount, Balance, Calendar, Checkpoint, CheckpointNumber, Day, Digest, DomainName, Error, Name,
    PublicKey, Result, Signature, Signer, Suite, Timestamp, ensure, limits, tags,
};

/// A cosigner's own [`Backing`](super::Backing) of one period. It names no address and no domain.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Scope {
    /// The period.
    pub period: CheckpointNumber,
    /// Coins that the cosigner checked against its own source for Bitcoin.
    #[serde(rename = "proved_sat")]
    pub proved: Balance,
    /// Amounts on which it checked a custodian's signature, whoever named the key.
    #[serde(rename = "stated_sat")]
    pub stated: Balance,
    /// Further amounts that it had a custodian confirm.
    #[serde(rename = "confirmed_sat")]
    pub confirmed: Balance,
    /// The rest of the positive balances.
    #[serde(rename = "books_only_sat")]
    pub books_only: Balance,
    /// What it vouches for: the coins, the confirmed amounts, and those by keys that it has pinned.
    #[serde(rename = "independent_sat")]
    pub independent: Balance,
    /// The most that any proof of coins can cover: what was attested at the block, as far as the books
    /// kept it until the period's end.
    #[serde(rename = "on_chain_sat")]
    pub on_chain: Balance,
    /// Where it checked coins, if the period has any.
    #[serde(deserialize_with = "crate::json::present")]
    pub coins: Option<Coins>,
    /// What counterparties gave for another time than the other evidence, and so is books only.
    #[serde(rename = "apart_sat")]
    pub apart: Balance,
    /// The time of the oldest counterparty's word that counts.
    #[serde(deserialize_with = "crate::json::present")]
    pub stated_at: Option<Timestamp>,
    /// What it found in the records.
    pub findings: Findings,
}

impl Scope {
    /// Signs as a cosigner. `checkpoint` is that of the scope's period.
    pub fn sign(
        self,
        suite: &Suite,
        checkpoint: &Checkpoint,
        cosigner: &dyn Signer,
    ) -> Result<SignedScope> {
        let signature = cosigner.sign(&self.message(suite, checkpoint))?;
        Ok(SignedScope { scope: self, key: cosigner.public_key(), signature })
    }

    fn message(&self, suite: &Suite, checkpoint: &Checkpoint) -> Digest {
        suite.message(tags::SIGN_SCOPE, &(checkpoint.digest(suite.hash()), self))
    }

    /// Checks that the figures fit each other, and a period that runs from `start` to `end`.
    pub(crate) fn check(&self, start: Option<Timestamp>, end: Timestamp) -> Result<()> {
        let Self { proved, stated, confirmed, books_only, independent, findings, .. } = self;
        let of_coins = self.coins.iter().flat_map(|at| [at.spent, at.unfollowed, at.unseen]);
        let parts = [*proved, *stated, *confirmed, *books_only, *independent, self.on_chain];
        let of_records = [findings.encumbered, findings.unencumbered_collateral, self.apart];
        ensure!(
            parts
                .iter()
                .chain(&of_records)
                .all(|part| (Balance::ZERO..=findings.held).contains(part))
                && (of_coins.chain([findings.held, findings.short, findings.released]))
                    .chain(findings.liabilities.and_then(|owed| owed.amount))
                    .all(|amount| amount >= Balance::ZERO)
                && findings.held <= Balance::from(Amount::MAX),
            rejected,
            "an amount is negative, or more than is held"
        );
        let backed = Balance::sum([*proved, *stated, *confirmed])?;
        ensure!(
            backed.plus(*books_only)? == findings.held,
            rejected,
            "its four classes do not add up to what is held"
        );
        ensure!(
            (*proved..=backed).contains(independent) && *proved <= self.on_chain,
            rejected,
            "it vouches for more than it has checked"
        );
        ensure!(
            (*proved == Balance::ZERO || self.coins.is_some())
                && (backed == *proved || self.stated_at.is_some()),
            rejected,
            "it does not say for which block or time it vouches"
        );
        let mut times = self.coins.map(|at| at.block.time).into_iter().chain(self.stated_at);
        ensure!(
            times.all(|time| start.is_none_or(|start| start <= time) && time < end),
            rejected,
            "its evidence is of another period"
        );
        ensure!(
            findings.shortfalls.len() <= limits::DOMAINS,
            rejected,
            "it lists more shortfalls than a ledger has domains"
        );
        Ok(())
    }
}

/// A scope with its cosigner's signature, which also covers the period's checkpoint.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SignedScope {
    /// What is signed.
    pub scope: Scope,
    /// The cosigner's key.
    pub key: PublicKey,
    /// The signature.
    pub signature: Signature,
}

impl SignedScope {
    pub(crate) fn is_on(&self, suite: &Suite, checkpoint: &Checkpoint) -> bool {
        suite.scheme().verify(&self.key, &self.scope.message(suite, checkpoint), &self.signature)
    }
}

/// A balance that a cosigner has had from a custodian directly. It is spelled `DOMAIN=BTC` for the end of
/// the view's last period, `DOMAIN=BTC@DAY` for the end of a day, or `DOMAIN=BTC@TIME`.
///
/// The time is part of it: under another one, the same coins could count here and in a wallet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Confirmation {
    pub(crate) domain: DomainName,
    pub(crate) amount: Balance,
    when: When,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum When {
    EndOfView,
    EndOf(Day),
    At(Timestamp),
}

impl Confirmation {
    /// The second that it is for, in a view whose last day is `through`.
    pub(crate) fn time(&self, calendar: Calendar, through: Day) -> Result<Timestamp> {
        let day = match self.when {
            When::At(time) => return Ok(time),
            When::EndOf(day) => day,
            When::EndOfView => through,
        };
        Timestamp::from_unix(calendar.end_of(day)?.to_unix() - 1)
    }
}

impl FromStr for Confirmation {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (domain, rest) = (text.rsplit_once('='))
            .ok_or_else(|| Error::invalid("write it as DOMAIN=BTC, or DOMAIN=BTC@TIME"))?;
        let (amount, when) = match rest.split_once('@') {
            None => (rest, When::EndOfView),
            Some((amount, time)) if time.contains(':') => (amount, When::At(time.trim().parse()?)),
            Some((amount, day)) => (amount, When::EndOf(day.trim().parse()?)),
        };
        Ok(Self { domain: domain.trim().parse()?, amount: Balance::from_btc(amount.trim())?, when })
    }
}

/// An attestation that only a custodian can bear out, and for which a cosigner has not asked it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Unconfirmed {
    /// The period.
    pub period: CheckpointNumber,
    /// The domain.
    pub domain: DomainName,
    /// The adapter by which it was logged.
    pub adapter: Name,
    /// The time that it is for.
    pub time: Timestamp,
    /// The amount that the treasury logged.
    #[serde(rename = "amount_sat")]
    pub amount: Balance,
}
