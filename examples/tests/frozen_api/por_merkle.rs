//! The public items of `tpl-por-merkle` 1.0.0. Never edit this file; `main.rs` says why.

use std::fmt::Debug;

use borsh::{BorshDeserialize, BorshSerialize};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tpl_core::reserves::Prepared;
use tpl_core::{
    Adapter, Balance, CheckpointNumber, DomainName, Json, LedgerId, Result, Signer, Suite,
    Timestamp, VerifiedView,
};
use tpl_por_merkle::{Counted, CustomerProof, Item, SignedStatement, Statement};

use crate::notation::AutoTraits;

constants! {
    tpl_por_merkle::MERKLE: Adapter;
    tpl_por_merkle::STATEMENT: Adapter;
}

structs! {
    Counted { balance: Balance, liabilities: Balance, time: Timestamp, period: CheckpointNumber; ..
        }
    Item { label: String, amount: Balance; .. }
    Statement { ledger: LedgerId, domain: DomainName, time: Timestamp, items: Vec<Item>; .. }
}

functions! {
    CustomerProof::from_json = fn(file: &Json) -> Result<CustomerProof>;
    CustomerProof::verify = fn(this: &CustomerProof, id: &str, verified: &VerifiedView)
        -> Result<Counted>;
    Item::new = fn(label: String, amount: Balance) -> Item;
    SignedStatement::from_json = fn(file: &Json) -> Result<SignedStatement>;
    SignedStatement::attest = fn(this: &SignedStatement, suite: &Suite) -> Result<Prepared>;
    Statement::new = fn(ledger: LedgerId, domain: DomainName, time: Timestamp, items: Vec<Item>)
        -> Statement;
    Statement::total = fn(this: &Statement) -> Result<Balance>;
    Statement::sign = fn(this: Statement, suite: &Suite, signer: &dyn Signer)
        -> Result<SignedStatement>;
}

implements! {
    impl Counted: [AutoTraits + Clone + Copy + Debug + Eq + PartialEq + Serialize];
    impl CustomerProof: [AutoTraits + Clone + Debug + DeserializeOwned + Eq + PartialEq
        + Serialize];
    impl Item: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug + DeserializeOwned
        + Eq + PartialEq + Serialize];
    impl SignedStatement: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug
        + DeserializeOwned + Eq + PartialEq + Serialize];
    impl Statement: [AutoTraits + BorshDeserialize + BorshSerialize + Clone + Debug
        + DeserializeOwned + Eq + PartialEq + Serialize];
}
