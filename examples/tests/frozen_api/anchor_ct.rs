//! The public items of `tpl-anchor-ct` 1.0.0. Never edit this file; `main.rs` says why.

use tpl_core::{Adapter, Result};

constants! {
    tpl_anchor_ct::SIGSUM: Adapter;
    tpl_anchor_ct::TLOG: Adapter;
}

functions! {
    tpl_anchor_ct::verify_sigsum_proof = fn(policy: &str, submitter: &[u8; 32], message: &[u8; 32],
        proof: &str) -> Result<()>;
}
