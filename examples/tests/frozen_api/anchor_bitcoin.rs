//! The public items of `tpl-anchor-bitcoin` 1.0.0. Never edit this file; `main.rs` says why.

use std::io::Write;

use tpl_core::{Adapter, Block, Result, Settings};

constants! {
    tpl_anchor_bitcoin::ANCHOR: Adapter;
    tpl_anchor_bitcoin::CHAIN: Adapter;
}

functions! {
    tpl_anchor_bitcoin::export_headers = fn(settings: &Settings, to: &mut dyn Write)
        -> Result<Block>;
}
