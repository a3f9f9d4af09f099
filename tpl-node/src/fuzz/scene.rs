//! The fixture of the fuzz targets: a small treasury, and a few coins in memory.

use std::fs;
use std::io::Cursor;
use std::path::{Path, PathBuf};

use bitcoin::constants::genesis_block;
use bitcoin::key::TweakedPublicKey;
use bitcoin::secp256k1::Secp256k1;
use bitcoin::{CompressedPublicKey, Network, PrivateKey, ScriptBuf};
use tempfile::TempDir;
use tpl_core::{
    Adapter, Block, BlockHash, Bytes, Chain, ChainBackend, Coin, Error, Identity, OutPoint,
    Registry, Result, Script, Seam, Settings, Suite, Timestamp, Txid, Verdict, VerifiedView,
    Verifier,
};

use tpl_treasury::{Node, files};

/// The treasury's total at each of its closes.
pub(super) const TOTAL_SAT: i64 = 500_000_000;
/// The one block that has coins.
pub(super) const HEIGHT: u32 = 100;
/// A customer of the treasury.
pub(super) const CUSTOMER: &str = "ann@example.org";

/// The treasury from which the seeds were made. No target changes it.
pub struct Scene {
    pub(super) folder: PathBuf,
    pub(super) node: Node,
    pub(super) identity: Identity,
    /// A view without records of all its periods.
    pub(super) verified: VerifiedView,
    scratch: TempDir,
}

impl Scene {
    /// Opens the folder `scene` that was written with the seeds.
    pub fn open(folder: &Path) -> Result<Self> {
        let node = Node::open(&folder.join("treasury"), registry()?)?;
        let identity = node.read(|books| Ok(books.identity()))?;
        let verdict = verify(&node, &identity, &read(&folder.join("view"))?);
        let verified = verdict.verified().cloned().ok_or_else(|| refusal(&verdict))?;
        let scratch = tempfile::tempdir().map_err(Error::storage)?;
        Ok(Self { folder: folder.to_owned(), node, identity, verified, scratch })
    }

    pub(super) fn suite(&self) -> &Suite {
        self.node.ledger().suite()
    }

    pub(super) fn registry(&self) -> &Registry {
        self.node.ledger().registry()
    }

    pub(super) fn read(&self, name: &str) -> Vec<u8> {
        read(&self.folder.join(name)).expect("the scene is whole")
    }

    pub(super) fn scratch(&self) -> &Path {
        self.scratch.path()
    }

    /// Saves `content` for a parser that takes a path.
    pub(super) fn file(&self, name: &str, content: &[u8]) -> PathBuf {
        let path = self.scratch().join(name);
        let folder = path.parent().expect("it is in the scratch folder");
        fs::create_dir_all(folder).and_then(|()| fs::write(&path, content)).expect("there is room");
        path
    }
}

fn read(path: &Path) -> Result<Vec<u8>> {
    fs::read(path).map_err(|error| files::failed(path, &error))
}

pub(super) fn verify(node: &Node, identity: &Identity, view: &[u8]) -> Verdict {
    let now: Timestamp = "2026-01-01T00:00:00Z".parse().expect("that is a time");
    Verifier::new(node.ledger().registry(), Some(identity), &Settings::default(), now)
        .verify(Cursor::new(view))
}

pub(super) fn refusal(verdict: &Verdict) -> Error {
    Error::rejected(format_args!("{:?}", verdict.checks()))
}

/// Every adapter that contacts no server, whatever an identity or an archive says.
pub(super) fn registry() -> Result<Registry> {
    let linked = Registry::linked()?;
    let offline = linked.adapters().iter().copied().filter(|adapter| match adapter.seam {
        Seam::Anchor(_) => adapter.name == "tlog",
        Seam::Chain(_) => false,
        _ => true,
    });
    Registry::new(offline.chain([Adapter::new("memory", "four coins", Seam::Chain(&FourCoins))]))
}

/// A chain on which the keys 1 and 2 have one bitcoin each by P2WPKH, and 3 and 4 by Taproot.
pub(super) struct FourCoins;

pub(super) fn private_key(number: u8) -> PrivateKey {
    PrivateKey::from_slice(&[number; 32], Network::Regtest).expect("it is below the group's order")
}

pub(super) fn coin(number: u8) -> Coin {
    let key = CompressedPublicKey(private_key(number).inner.public_key(&Secp256k1::signing_only()));
    let script = match number {
        1 | 2 => ScriptBuf::new_p2wpkh(&key.wpubkey_hash()),
        _ => ScriptBuf::new_p2tr_tweaked(TweakedPublicKey::dangerous_assume_tweaked(key.0.into())),
    };
    Coin {
        outpoint: OutPoint { txid: Txid::from_bytes([7; 32]), vout: number.into() },
        value_sat: 100_000_000,
        script: Script::from_bytes(script.into_bytes()),
        height: HEIGHT,
    }
}

impl ChainBackend for FourCoins {
    fn connect(&self, _: &Settings) -> Result<Box<dyn Chain>> {
        Ok(Box::new(Self))
    }
}

impl Chain for FourCoins {
    fn describe(&self) -> String {
        "four coins in memory".to_owned()
    }

    fn tip(&self) -> Result<Block> {
        self.block(HEIGHT)
    }

    fn block(&self, height: u32) -> Result<Block> {
        let hash = match height {
            0 => genesis_block(Network::Regtest).block_hash().to_string().parse()?,
            _ => BlockHash::from_bytes([height.to_le_bytes()[0]; 32]),
        };
        Ok(Block { height, hash, time: "2025-01-20T00:00:00Z".parse()? })
    }

    fn scan(&self, _: &[String]) -> Result<(Block, Vec<Coin>)> {
        Ok((self.tip()?, (1..=4).map(coin).collect()))
    }

    fn coins_at(&self, _: Block, outpoints: &[OutPoint], _: &Bytes) -> Result<Vec<Option<Coin>>> {
        let (_, coins) = self.scan(&[])?;
        let find = |outpoint: &OutPoint| coins.iter().find(|coin| coin.outpoint == *outpoint);
        Ok(outpoints.iter().map(|outpoint| find(outpoint).cloned()).collect())
    }

    fn evidence(&self, _: Block, _: &[Coin]) -> Result<Bytes> {
        Ok(Bytes::default())
    }
}
