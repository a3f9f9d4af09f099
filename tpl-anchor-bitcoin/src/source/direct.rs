//! The servers that this crate reaches by itself.

use std::collections::HashMap;
use std::path::PathBuf;

use bitcoin::block::Header;
use bitcoin::{Block, BlockHash, FeeRate, Script, Transaction, Txid};
use esplora_client::{BlockStatus, BlockingClient, Builder, OutputStatus, TxStatus, Utxo};
use tpl_core::{Error, Result, Settings};
use zeroize::Zeroizing;

use super::Source;
use super::esplora_api::Api;
use super::node::Node;
use super::rpc::{Credentials, Rpc};
use crate::limits::{REQUEST_TIMEOUT, RETRIES};
use crate::text::quoted;

pub(super) fn node(
    url: String,
    settings: &Settings,
    search_bytes: u64,
    scan_range: u32,
) -> Result<Box<dyn Source>> {
    Ok(Box::new(Node { rpc: Rpc::new(url, credentials(settings)?), search_bytes, scan_range }))
}

fn credentials(settings: &Settings) -> Result<Credentials> {
    match ["cookie", "user", "password"].map(|key| settings.get(key)) {
        [Some(path), None, None] => Ok(Credentials::Cookie(PathBuf::from(path))),
        [None, Some(user), Some(password)] => {
            Ok(Credentials::Password(Zeroizing::new(format!("{user}:{password}"))))
        }
        _ => Err(Error::invalid(
            "a node needs either the setting `cookie` (the file .cookie in its data folder), or \
             both `user` and `password`",
        )),
    }
}

pub(super) fn esplora(url: &str) -> Result<Box<dyn Api>> {
    let builder = Builder::new(url).timeout(REQUEST_TIMEOUT).max_retries(RETRIES as usize);
    Ok(Box::new(EsploraClient(builder.build_blocking())))
}

struct EsploraClient(BlockingClient);

impl Api for EsploraClient {
    fn url(&self) -> &str {
        self.0.url()
    }

    fn get_height(&self) -> Result<u32> {
        self.0.get_height().map_err(Error::unavailable)
    }

    fn get_tip_hash(&self) -> Result<BlockHash> {
        self.0.get_tip_hash().map_err(Error::unavailable)
    }

    fn get_block_hash(&self, height: u32) -> Result<BlockHash> {
        self.0.get_block_hash(height).map_err(Error::unavailable)
    }

    fn get_header_by_hash(&self, hash: &BlockHash) -> Result<Header> {
        self.0.get_header_by_hash(hash).map_err(Error::unavailable)
    }

    fn get_block_status(&self, hash: &BlockHash) -> Result<BlockStatus> {
        self.0.get_block_status(hash).map_err(Error::unavailable)
    }

    fn get_block_by_hash(&self, hash: &BlockHash) -> Result<Option<Block>> {
        self.0.get_block_by_hash(hash).map_err(Error::unavailable)
    }

    fn get_tx(&self, txid: &Txid) -> Result<Option<Transaction>> {
        self.0.get_tx(txid).map_err(Error::unavailable)
    }

    fn get_tx_status(&self, txid: &Txid) -> Result<TxStatus> {
        self.0.get_tx_status(txid).map_err(Error::unavailable)
    }

    fn get_tx_outspends(&self, txid: &Txid) -> Result<Vec<OutputStatus>> {
        self.0.get_tx_outspends(txid).map_err(Error::unavailable)
    }

    fn get_output_status(&self, txid: &Txid, index: u64) -> Result<Option<OutputStatus>> {
        self.0.get_output_status(txid, index).map_err(Error::unavailable)
    }

    fn get_scripthash_utxos(&self, script: &Script) -> Result<Vec<Utxo>> {
        self.0.get_scripthash_utxos(script).map_err(Error::unavailable)
    }

    fn get_fee_estimates(&self) -> Result<HashMap<u16, FeeRate>> {
        self.0.get_fee_estimates().map_err(Error::unavailable)
    }

    fn broadcast(&self, transaction: &Transaction) -> Result<Result<(), String>> {
        match self.0.broadcast(transaction) {
            Ok(_) => Ok(Ok(())),
            Err(esplora_client::Error::HttpResponse { status: 400, message }) => {
                Ok(Err(quoted(message)))
            }
            Err(error) => Err(Error::unavailable(error)),
        }
    }
}
