//! Every tag that this adapter hashes under.

use tpl_core::Tag;

/// A checkpoint's slot. Its version is that of the chains, their blocks and the permutation.
pub(crate) const SLOT: Tag = Tag::new("tpl/zk/slot/1");
/// What the salt of one chain is drawn from.
pub(crate) const SALT: Tag = Tag::new("tpl/zk/salt/1");
/// The ledger, the policy and the first period of a run.
pub(crate) const SETTING: Tag = Tag::new("tpl/zk/setting/1");
/// All that is public about a run of periods. A STARK's transcript does not bind its constraints,
/// so the version of this tag is that of the circuit.
pub(crate) const STATEMENT: Tag = Tag::new("tpl/zk/statement/1");
/// What the fingerprint's key is drawn from.
pub(crate) const KEY: Tag = Tag::new("tpl/zk/key/1");

/// The first element of a block in a chain.
#[derive(Clone, Copy)]
pub(crate) enum BlockTag {
    Event = 1,
    Account = 2,
    Label = 3,
    Seal = 4,
    Commitment = 5,
    Figure = 6,
    Link = 7,
    SealLink = 8,
}
