//! Every tag that the core hashes or signs under. A tag has one use, and a new version when the
//! value under it changes shape.

use crate::Tag;

pub(crate) const LEDGER_ID: Tag = Tag::new("tpl/ledger-id/1");
pub(crate) const RECORD: Tag = Tag::new("tpl/record/1");

pub(crate) const EVIDENCE: Tag = Tag::new("tpl/event/evidence/1");
pub(crate) const METADATA: Tag = Tag::new("tpl/event/metadata/1");
pub(crate) const CONTENT: Tag = Tag::new("tpl/event/content/1");
pub(crate) const EVIDENCE_SALT: Tag = Tag::new("tpl/event/evidence-salt/1");
pub(crate) const METADATA_SALT: Tag = Tag::new("tpl/event/metadata-salt/1");
pub(crate) const DERIVED_ID: Tag = Tag::new("tpl/event/derived-id/1");
pub(crate) const ID_INDEX: Tag = Tag::new("tpl/event/id-index/1");

pub(crate) const RECEIPT_CHAIN: Tag = Tag::new("tpl/receipt/chain/1");
pub(crate) const SIGNED_TRANSIT: Tag = Tag::new("tpl/receipt/signed/1");
pub(crate) const DAY_CHAIN: Tag = Tag::new("tpl/receipt/day-chain/1");

pub(crate) const CHECKPOINT: Tag = Tag::new("tpl/checkpoint/1");
pub(crate) const CLOSE_SEED: Tag = Tag::new("tpl/checkpoint/seed/1");
pub(crate) const SLOT_SALT: Tag = Tag::new("tpl/checkpoint/slot-salt/1");
pub(crate) const LOG_SLOT: Tag = Tag::new("tpl/slot/log/1");
pub(crate) const CARRIED: Tag = Tag::new("tpl/slot/log/carried/1");
pub(crate) const BALANCES_SLOT: Tag = Tag::new("tpl/slot/balances/1");
pub(crate) const BALANCE_LEAF: Tag = Tag::new("tpl/slot/balances/leaf/1");
pub(crate) const BALANCE_SALT: Tag = Tag::new("tpl/slot/balances/salt/1");
pub(crate) const STATE_SLOT: Tag = Tag::new("tpl/slot/state/1");
pub(crate) const POLICY_SLOT: Tag = Tag::new("tpl/slot/policy/1");
pub(crate) const RESERVES_SLOT: Tag = Tag::new("tpl/slot/reserves/1");

pub(crate) const ATTESTATION: Tag = Tag::new("tpl/reserves/attestation/1");
pub(crate) const ATTESTATION_SALT: Tag = Tag::new("tpl/reserves/salt/1");
pub(crate) const ATTESTED_AMOUNT: Tag = Tag::new("tpl/reserves/amount/1");
pub(crate) const WITNESS_KEY: Tag = Tag::new("tpl/reserves/witness-key/1");

pub(crate) const SIGN_RECEIPT_TREASURY: Tag = Tag::new("tpl/sign/receipt/treasury/1");
pub(crate) const SIGN_RECEIPT_PROVIDER: Tag = Tag::new("tpl/sign/receipt/provider/1");
pub(crate) const SIGN_CHECKPOINT: Tag = Tag::new("tpl/sign/checkpoint/1");
pub(crate) const COSIGN_CHECKPOINT: Tag = Tag::new("tpl/sign/cosignature/1");
pub(crate) const SIGN_SCOPE: Tag = Tag::new("tpl/sign/scope/1");
pub(crate) const SIGN_KEY_CHANGE: Tag = Tag::new("tpl/sign/key-change/1");

pub(crate) const ID_SECRET: Tag = Tag::new("tpl/setup/id-secret/1");
pub(crate) const GENESIS_NONCE: Tag = Tag::new("tpl/setup/nonce/1");
