//! The public items of `tpl-policy-zk` 1.0.0. Never edit this file; `main.rs` says why.

use tpl_core::Adapter;

constants! {
    tpl_policy_zk::ZK: Adapter;
    tpl_policy_zk::limits::DOMAINS: usize;
    tpl_policy_zk::limits::GROUPS: usize;
    tpl_policy_zk::limits::PROOF_BYTES: usize;
    tpl_policy_zk::limits::SEGMENTS: usize;
    tpl_policy_zk::limits::SEGMENT_BYTES: usize;
    tpl_policy_zk::limits::SEGMENT_ROWS: usize;
}
