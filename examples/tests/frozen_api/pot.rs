//! The public items of `tpl-pot` 1.0.0. Never edit this file; `main.rs` says why.

use tpl_core::{Adapter, Provider, Signer};
use tpl_pot::LocalProvider;

constants! {
    tpl_pot::ED25519: Adapter;
    tpl_pot::HASH_CHAIN: Adapter;
    tpl_pot::HASH_CHAIN_BATCHED: Adapter;
    tpl_pot::SCHNORR: Adapter;
}

functions! {
    LocalProvider::new = fn(signer: Box<dyn Signer>) -> LocalProvider;
}

implements! {
    impl LocalProvider: [Provider + Send + Sync + Unpin];
}
