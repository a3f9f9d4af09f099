//! The calls of Esplora's HTTP API, and their answers as a verifier's caller supplies them.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt::Display;
use std::str::FromStr;

use bitcoin::block::Header;
use bitcoin::consensus::encode::{Decodable, deserialize, deserialize_hex};
use bitcoin::hashes::{Hash as _, sha256};
use bitcoin::{Block, BlockHash, FeeRate, Script, Transaction, Txid};
use esplora_client::{BlockStatus, OutputStatus, TxStatus, Utxo, sat_per_vbyte_to_feerate};
use serde::de::DeserializeOwned;
use tpl_core::{Error, Inputs, Result};

use crate::limits::MAX_ESPLORA_REPLY_BYTES;

/// The calls have the names that `esplora_client` gives them. Answers are parsed, and not checked.
pub(super) trait Api: Send + Sync {
    fn url(&self) -> &str;
    fn get_height(&self) -> Result<u32>;
    fn get_tip_hash(&self) -> Result<BlockHash>;
    fn get_block_hash(&self, height: u32) -> Result<BlockHash>;
    fn get_header_by_hash(&self, hash: &BlockHash) -> Result<Header>;
    fn get_block_status(&self, hash: &BlockHash) -> Result<BlockStatus>;
    fn get_block_by_hash(&self, hash: &BlockHash) -> Result<Option<Block>>;
    fn get_tx(&self, txid: &Txid) -> Result<Option<Transaction>>;
    fn get_tx_status(&self, txid: &Txid) -> Result<TxStatus>;
    fn get_tx_outspends(&self, txid: &Txid) -> Result<Vec<OutputStatus>>;
    fn get_output_status(&self, txid: &Txid, index: u64) -> Result<Option<OutputStatus>>;
    fn get_scripthash_utxos(&self, script: &Script) -> Result<Vec<Utxo>>;
    fn get_fee_estimates(&self) -> Result<HashMap<u16, FeeRate>>;

    /// The inner error is the reason for a refusal.
    fn broadcast(&self, transaction: &Transaction) -> Result<Result<(), String>>;
}

/// A server that the verifier's caller asks.
pub(super) struct Supplied {
    pub(super) url: String,
    pub(super) inputs: Inputs,
}

impl Supplied {
    fn find(&self, path: &str) -> Result<Option<Cow<'_, [u8]>>> {
        let found = self.inputs.find(&format!("{}{path}", self.url), MAX_ESPLORA_REPLY_BYTES);
        found.map_err(|error| error.context(path))
    }

    fn read(&self, path: &str) -> Result<Cow<'_, [u8]>> {
        self.find(path)?.ok_or_else(|| Error::unavailable(format!("{path} was not found")))
    }

    fn text<T: FromStr<Err: Display>>(&self, path: &str) -> Result<T> {
        String::from_utf8_lossy(&self.read(path)?).parse().map_err(Error::unavailable)
    }

    fn json<T: DeserializeOwned>(&self, path: &str) -> Result<T> {
        serde_json::from_slice(&self.read(path)?).map_err(Error::unavailable)
    }

    fn raw<T: Decodable>(&self, path: &str) -> Result<Option<T>> {
        self.find(path)?.map(|bytes| deserialize(&bytes)).transpose().map_err(Error::unavailable)
    }
}

impl Api for Supplied {
    fn url(&self) -> &str {
        &self.url
    }

    fn get_height(&self) -> Result<u32> {
        self.text("/blocks/tip/height")
    }

    fn get_tip_hash(&self) -> Result<BlockHash> {
        self.text("/blocks/tip/hash")
    }

    fn get_block_hash(&self, height: u32) -> Result<BlockHash> {
        self.text(&format!("/block-height/{height}"))
    }

    fn get_header_by_hash(&self, hash: &BlockHash) -> Result<Header> {
        let text: String = self.text(&format!("/block/{hash}/header"))?;
        deserialize_hex(&text).map_err(Error::unavailable)
    }

    fn get_block_status(&self, hash: &BlockHash) -> Result<BlockStatus> {
        self.json(&format!("/block/{hash}/status"))
    }

    fn get_block_by_hash(&self, hash: &BlockHash) -> Result<Option<Block>> {
        self.raw(&format!("/block/{hash}/raw"))
    }

    fn get_tx(&self, txid: &Txid) -> Result<Option<Transaction>> {
        self.raw(&format!("/tx/{txid}/raw"))
    }

    fn get_tx_status(&self, txid: &Txid) -> Result<TxStatus> {
        self.json(&format!("/tx/{txid}/status"))
    }

    fn get_tx_outspends(&self, txid: &Txid) -> Result<Vec<OutputStatus>> {
        self.json(&format!("/tx/{txid}/outspends"))
    }

    fn get_output_status(&self, txid: &Txid, index: u64) -> Result<Option<OutputStatus>> {
        let found = self.find(&format!("/tx/{txid}/outspend/{index}"))?;
        found.map(|json| serde_json::from_slice(&json)).transpose().map_err(Error::unavailable)
    }

    fn get_scripthash_utxos(&self, script: &Script) -> Result<Vec<Utxo>> {
        self.json(&format!("/scripthash/{}/utxo", sha256::Hash::hash(script.as_bytes())))
    }

    fn get_fee_estimates(&self) -> Result<HashMap<u16, FeeRate>> {
        self.json("/fee-estimates").map(sat_per_vbyte_to_feerate)
    }

    fn broadcast(&self, _: &Transaction) -> Result<Result<(), String>> {
        Err(Error::unavailable("a verifier sends no transaction"))
    }
}
