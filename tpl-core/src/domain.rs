//! Domains: the places where a treasury's exposure sits, and the two figures summed over them.

use std::fmt::{self, Display};
use std::str::FromStr;

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};

use crate::encoding::spelled_as_text;
use crate::name::{check_line, checked_text};
use crate::{Balance, Error, Result, Tags, limits, suggestion};

/// A domain's place in the order of declaration. Receipts carry this, so a provider learns no name.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    BorshSerialize,
    BorshDeserialize,
)]
pub struct DomainId(u16);

impl DomainId {
    /// `external`: everyone who is not the treasury.
    pub const EXTERNAL: Self = Self(0);
    /// `fee`: where fees go.
    pub const FEE: Self = Self(1);

    /// The id of the domain at `index` in a list of all domains.
    pub fn from_index(index: usize) -> Result<Self> {
        let id = u16::try_from(index).ok().filter(|_| index < limits::DOMAINS);
        id.map(Self).ok_or_else(|| {
            Error::invalid(format_args!("a ledger has at most {} domains", limits::DOMAINS))
        })
    }

    /// Where this domain stands in a list of all domains.
    #[must_use]
    pub fn index(self) -> usize {
        self.0.into()
    }
}

checked_text!(
    /// What a domain is called. No two domains differ in letter case alone.
    DomainName,
    |text| check_line("a domain's name", text, limits::NAME_BYTES)
);

/// How a domain holds its exposure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub enum DomainKind {
    /// Wallets whose keys the treasury holds.
    SelfCustody,
    /// An account at a custodian.
    Custodian,
    /// An account at an exchange or a broker.
    Exchange,
    /// Lightning channels.
    Lightning,
    /// Coins pledged to a lender.
    Collateral,
    /// A derivative position, which may be short.
    Derivative,
    /// A counterparty. It is no part of the total.
    External,
    /// The one domain `fee`. It is no part of the total.
    Fee,
}

impl DomainKind {
    const NAMES: [(Self, &'static str); 8] = [
        (Self::SelfCustody, "self-custody"),
        (Self::Custodian, "custodian"),
        (Self::Exchange, "exchange"),
        (Self::Lightning, "lightning"),
        (Self::Collateral, "collateral"),
        (Self::Derivative, "derivative"),
        (Self::External, "external"),
        (Self::Fee, "fee"),
    ];

    /// Whether domains of this kind count towards the total.
    #[must_use]
    pub fn is_held(self) -> bool {
        !matches!(self, Self::External | Self::Fee)
    }
}

impl Display for DomainKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(Self::NAMES[*self as usize].1)
    }
}

impl FromStr for DomainKind {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = Self::NAMES.iter().find(|(_, name)| name.eq_ignore_ascii_case(text.trim()));
        found.map(|(kind, _)| *kind).ok_or_else(|| {
            let hint = suggestion(text, Self::NAMES.map(|(_, name)| name));
            Error::invalid(format_args!("unknown kind of domain {text:?}; {hint}"))
        })
    }
}

spelled_as_text!(DomainKind);

/// A domain as declared. Declaring the same name again changes it from the open period on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Domain {
    /// Its name.
    pub name: DomainName,
    /// Its kind.
    pub kind: DomainKind,
    /// Whether someone else has a claim on what it holds.
    pub encumbered: bool,
    /// Whether a period may close with its balance below zero.
    pub may_be_negative: bool,
    /// Labels by which policies select and group it.
    #[serde(deserialize_with = "crate::json::unique_keys")]
    pub tags: Tags,
}

impl Domain {
    /// A domain with the defaults of its kind: collateral is encumbered, and a derivative or a
    /// counterparty may be negative.
    #[must_use]
    pub fn new(name: DomainName, kind: DomainKind) -> Self {
        Self {
            name,
            kind,
            encumbered: kind == DomainKind::Collateral,
            may_be_negative: matches!(kind, DomainKind::Derivative | DomainKind::External),
            tags: Tags::new(),
        }
    }

    /// `external` and `fee`, in the order of their ids.
    pub(crate) fn built_in() -> [Self; 2] {
        [DomainKind::External, DomainKind::Fee]
            .map(|kind| Self::new(DomainName(kind.to_string()), kind))
    }
}

/// The two headline figures. Only the core computes them, so they mean the same under any policy.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    Serialize,
    Deserialize,
    BorshSerialize,
    BorshDeserialize,
)]
#[serde(deny_unknown_fields)]
pub struct Exposure {
    /// The sum over all domains but `fee` and those of kind `external`.
    #[serde(rename = "total_sat")]
    pub total: Balance,
    /// The part of the total that is in encumbered domains.
    #[serde(rename = "encumbered_sat")]
    pub encumbered: Balance,
}

impl Exposure {
    /// Sums the `balances` of domains.
    pub fn of<'a>(balances: impl IntoIterator<Item = (&'a Domain, Balance)>) -> Result<Self> {
        let mut exposure = Self::default();
        for (domain, balance) in balances.into_iter().filter(|(domain, _)| domain.kind.is_held()) {
            exposure.total = exposure.total.plus(balance)?;
            if domain.encumbered {
                exposure.encumbered = exposure.encumbered.plus(balance)?;
            }
        }
        Ok(exposure)
    }
}
