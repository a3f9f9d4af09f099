//! The public items of `tpl-por-provisions` 1.0.0. Never edit this file; `main.rs` says why.

use std::fmt::Debug;

use serde::Serialize;
use serde::de::DeserializeOwned;
use tpl_core::{Adapter, Balance, CheckpointNumber, Json, Result, Timestamp, VerifiedView};
use tpl_por_provisions::{Counted, CustomerProof};

use crate::notation::AutoTraits;

constants! {
    tpl_por_provisions::PROVISIONS: Adapter;
}

structs! {
    Counted { balance: Balance, time: Timestamp, period: CheckpointNumber, is_list_checked: bool; ..
        }
}

functions! {
    CustomerProof::from_json = fn(file: &Json) -> Result<CustomerProof>;
    CustomerProof::verify = fn(this: &CustomerProof, id: &str, verified: &VerifiedView)
        -> Result<Counted>;
}

implements! {
    impl Counted: [AutoTraits + Clone + Copy + Debug + Eq + PartialEq + Serialize];
    impl CustomerProof: [AutoTraits + Clone + Debug + DeserializeOwned + Eq + PartialEq
        + Serialize];
}
