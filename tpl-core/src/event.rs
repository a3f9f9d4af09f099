//! Events: one amount moved from one domain to another.

use borsh::{BorshDeserialize, BorshSerialize};
use serde::{Deserialize, Serialize};

use crate::name::{check_length, check_line, check_tags, checked_text};
use crate::{
    Amount, Digest, DomainId, DomainName, HashAlgorithm, Position, Result, Salt, Tags, Timestamp,
    Transit, ensure, limits, tags,
};

checked_text!(
    /// What tells an event from every other in its ledger.
    EventId,
    |text| check_line("an event's id", text, limits::EVENT_ID_BYTES)
);

/// Where an event's id comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DraftId {
    /// The user gave it. A second event with this id must agree in everything but its
    /// [`Evidence::source`] to be a duplicate.
    Given(EventId),
    /// It is derived from this key and a secret of the ledger, so the key may hold a txid. A second
    /// event with this key is a duplicate if time, domains and amount agree: labels get edited.
    Derived(String),
}

impl DraftId {
    /// The id of the event that undoes the event `id`. There is one, so nothing is undone twice.
    #[must_use]
    pub fn reversal_of(id: &EventId) -> Self {
        Self::Derived(format!("reversal of {id}"))
    }
}

/// An event as a user states it, before the ledger has checked it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct EventDraft {
    /// Its id.
    pub id: DraftId,
    /// When it happened.
    pub time: Timestamp,
    /// The source, in any letter case.
    pub from: DomainName,
    /// The destination, in any letter case.
    pub to: DomainName,
    /// What moved.
    pub amount: Amount,
    /// A note. Whoever replays the ledger sees it.
    pub memo: String,
    /// Labels. Whoever replays the ledger sees them.
    pub tags: Tags,
    /// What backs it. This can stay sealed in a replay.
    pub evidence: Evidence,
    /// The event that this one undoes.
    pub reverses: Option<EventId>,
    /// Whether to take it even if its time lies in a closed period.
    pub late: bool,
}

impl EventDraft {
    /// A draft with no memo, tag or evidence.
    #[must_use]
    pub fn new(
        id: DraftId,
        time: Timestamp,
        from: DomainName,
        to: DomainName,
        amount: Amount,
    ) -> Self {
        Self {
            id,
            time,
            from,
            to,
            amount,
            memo: String::new(),
            tags: Tags::new(),
            evidence: Evidence::default(),
            reverses: None,
            late: false,
        }
    }
}

/// What an event says about itself, which policies may read.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Metadata {
    /// The event's id.
    pub id: EventId,
    /// A note; empty for none.
    pub memo: String,
    /// Labels.
    #[serde(deserialize_with = "crate::json::unique_keys")]
    pub tags: Tags,
    /// The event that this one undoes.
    #[serde(deserialize_with = "crate::json::present")]
    pub reverses: Option<EventId>,
}

/// What backs an event. It points at wallets, so no policy's table can depend on it.
#[derive(
    Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize,
)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Evidence {
    /// A txid, a statement's number or a contract; empty for none.
    pub reference: String,
    /// Files that the ledger stores.
    pub files: Vec<Attachment>,
    /// Where the event was imported from.
    #[serde(deserialize_with = "crate::json::present")]
    pub source: Option<SourceLine>,
}

/// A file that backs an event.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
pub struct Attachment {
    /// Its name, without a folder. It is a user's text: never use it as a path unchecked.
    pub name: String,
    /// The SHA-256 of its content.
    pub sha256: Digest,
}

/// A line of an imported file.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize,
)]
#[serde(deny_unknown_fields)]
pub struct SourceLine {
    /// The SHA-256 of the whole file.
    pub sha256: Digest,
    /// The line, from 1.
    pub line: u64,
}

/// An event's evidence as an observer gets it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields, rename_all = "lowercase")]
pub enum Envelope {
    /// Its salted digest alone.
    Sealed(Digest),
    /// The evidence itself.
    Open {
        /// The salt of its digest.
        salt: Salt,
        /// The evidence.
        content: Evidence,
    },
}

impl Envelope {
    /// The evidence, unless it is sealed.
    #[must_use]
    pub fn opened(&self) -> Option<&Evidence> {
        match self {
            Self::Sealed(_) => None,
            Self::Open { content, .. } => Some(content),
        }
    }

    pub(crate) fn digest(&self, hash: HashAlgorithm) -> Digest {
        match self {
            Self::Sealed(digest) => *digest,
            Self::Open { salt, content } => hash.tagged(tags::EVIDENCE, &(salt, content)),
        }
    }
}

/// A logged event, with all that it takes to recompute what its receipt signs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, BorshSerialize, BorshDeserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Event {
    /// Where its receipt stands in the log.
    pub position: Position,
    /// When it happened.
    pub time: Timestamp,
    /// The source.
    pub from: DomainId,
    /// The destination.
    pub to: DomainId,
    /// What moved.
    #[serde(rename = "amount_sat")]
    pub amount: Amount,
    /// Its id, memo and tags.
    pub metadata: Metadata,
    /// The salt of the metadata's digest.
    pub salt: Salt,
    /// What backs it.
    pub evidence: Envelope,
}

/// `h`, from the salted digests of an event's evidence and metadata.
pub(crate) fn content_digest(
    hash: HashAlgorithm,
    evidence: Digest,
    amount: Amount,
    metadata: Digest,
) -> Digest {
    hash.tagged(tags::CONTENT, &(evidence, amount, metadata))
}

impl Event {
    /// What a receipt says of this event.
    #[must_use]
    pub fn transit(&self, hash: HashAlgorithm) -> Transit {
        let content = content_digest(
            hash,
            self.evidence.digest(hash),
            self.amount,
            self.metadata_digest(hash),
        );
        Transit { content, from: self.from, to: self.to, time: self.time }
    }

    pub(crate) fn metadata_digest(&self, hash: HashAlgorithm) -> Digest {
        hash.tagged(tags::METADATA, &(self.salt, &self.metadata))
    }

    /// The same event with its evidence sealed.
    #[must_use]
    pub fn sealed(self, hash: HashAlgorithm) -> Self {
        Self { evidence: Envelope::Sealed(self.evidence.digest(hash)), ..self }
    }

    pub(crate) fn check_limits(&self) -> Result<()> {
        check_length("the memo", &self.metadata.memo, limits::TEXT_BYTES)?;
        check_tags(&self.metadata.tags)?;
        let Some(evidence) = self.evidence.opened() else { return Ok(()) };
        check_length("the evidence", &evidence.reference, limits::TEXT_BYTES)?;
        ensure!(
            evidence.files.len() <= limits::ATTACHMENTS,
            invalid,
            "an event has at most {} attached files",
            limits::ATTACHMENTS
        );
        evidence
            .files
            .iter()
            .try_for_each(|file| check_line("a file's name", &file.name, limits::TEXT_BYTES))
    }
}
