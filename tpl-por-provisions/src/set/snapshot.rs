//! Reads the file that Bitcoin Core's `dumptxoutset` writes, in version 2 (Core 28 and later).
//!
//! After a header, coins are grouped by transaction, and stored as compactly as in the node's
//! database. Nothing in the file is trusted: a proof is checked against the chain before it is logged.

use std::io::{self, BufRead, BufReader, Read};

use bitcoin::consensus::Decodable;
use bitcoin::{PublicKey, ScriptBuf, VarInt};
use tpl_core::{Amount, BlockHash, Coin, Error, OutPoint, Result, Script, Txid, ensure};

const MAGIC: [u8; 5] = *b"utxo\xff";
const VERSION: u16 = 2;
/// Script codes below this stand for a template, and the others for this plus a length.
const TEMPLATES: u64 = 6;
/// Consensus makes a longer script unspendable, so nodes do not keep it.
const SCRIPT_BYTES: usize = 10_000;

/// A snapshot, read up to its first coin.
pub(super) struct Snapshot<R> {
    reader: BufReader<R>,
    /// The block at which it was taken.
    pub(super) block: BlockHash,
    pub(super) coins: u64,
}

impl<R: Read> Snapshot<R> {
    pub(super) fn open(reader: R) -> Result<Self> {
        let mut reader = BufReader::with_capacity(1 << 20, reader);
        ensure!(
            bytes(&mut reader).is_ok_and(|magic| magic == MAGIC),
            invalid,
            "this is not a file that dumptxoutset wrote in Bitcoin Core 28 or later"
        );
        let version = u16::from_le_bytes(bytes(&mut reader)?);
        ensure!(version == VERSION, invalid, "the snapshot has version {version}, not {VERSION}");
        let _network: [u8; 4] = bytes(&mut reader)?;
        let block = BlockHash::from_bytes(printed_hash(&mut reader)?);
        let coins = u64::from_le_bytes(bytes(&mut reader)?);
        Ok(Self { reader, block, coins })
    }

    /// Calls `visit` for each coin, and fails unless the file holds just as many as it says.
    pub(super) fn each(mut self, mut visit: impl FnMut(&Coin)) -> Result<()> {
        let mut left = self.coins;
        while left > 0 {
            let txid = Txid::from_bytes(printed_hash(&mut self.reader)?);
            let outputs = self.compact_size()?;
            ensure!((1..=left).contains(&outputs), invalid, "the snapshot miscounts its coins");
            left -= outputs;
            for _ in 0..outputs {
                visit(&self.coin(txid)?);
            }
        }
        let rest = self.reader.fill_buf().map_err(unreadable)?;
        ensure!(rest.is_empty(), invalid, "the snapshot goes on after its last coin");
        Ok(())
    }

    fn coin(&mut self, txid: Txid) -> Result<Coin> {
        let vout = u32::try_from(self.compact_size()?).map_err(|_| out_of_range())?;
        // The lowest bit marks a coinbase.
        let height = u32::try_from(self.base_128()? >> 1).map_err(|_| out_of_range())?;
        let value_sat = expand_amount(self.base_128()?).ok_or_else(out_of_range)?;
        let script = Script::from_bytes(self.script()?);
        Ok(Coin { outpoint: OutPoint { txid, vout }, value_sat, script, height })
    }

    fn script(&mut self) -> Result<Vec<u8>> {
        let code = self.base_128()?;
        let reader = &mut self.reader;
        let mut key = |is_odd: bool| -> Result<Vec<u8>> {
            Ok([&[2 + u8::from(is_odd)][..], &bytes::<32>(reader)?].concat())
        };
        Ok(match code {
            0 => [&[0x76, 0xa9, 20][..], &bytes::<20>(reader)?, &[0x88, 0xac]].concat(),
            1 => [&[0xa9, 20][..], &bytes::<20>(reader)?, &[0x87]].concat(),
            2 | 3 => [&[33][..], &key(code == 3)?, &[0xac]].concat(),
            4 | 5 => {
                let key = PublicKey::from_slice(&key(code == 5)?).map_err(|_| out_of_range())?;
                ScriptBuf::new_p2pk(&PublicKey::new_uncompressed(key.inner)).into_bytes()
            }
            _ => {
                let length = usize::try_from(code - TEMPLATES).ok().filter(|n| *n <= SCRIPT_BYTES);
                let mut script = vec![0; length.ok_or_else(out_of_range)?];
                reader.read_exact(&mut script).map_err(unreadable)?;
                script
            }
        })
    }

    fn compact_size(&mut self) -> Result<u64> {
        let size = VarInt::consensus_decode(&mut self.reader);
        size.map(|size| size.0).map_err(|error| unreadable(io::Error::other(error)))
    }

    /// Core's `VARINT`: seven bits a byte, highest first, and one added at each continuation.
    fn base_128(&mut self) -> Result<u64> {
        let mut value: u64 = 0;
        loop {
            let [byte] = bytes(&mut self.reader)?;
            let digit = u64::from(byte & 0x7f) + u64::from(byte >> 7);
            let next = value.checked_mul(128).and_then(|high| high.checked_add(digit));
            value = next.ok_or_else(out_of_range)?;
            if byte < 0x80 {
                return Ok(value);
            }
        }
    }
}

/// Amounts are stored as their count of trailing zeros (up to nine), and the digits before those.
fn expand_amount(code: u64) -> Option<u64> {
    let Some(code) = code.checked_sub(1) else { return Some(0) };
    let (rest, zeros) = (code / 10, (code % 10) as u32);
    let digits = if zeros < 9 { rest / 9 * 10 + rest % 9 + 1 } else { rest + 1 };
    digits.checked_mul(10_u64.pow(zeros)).filter(|sat| *sat <= Amount::MAX.to_sat())
}

fn bytes<const N: usize>(reader: &mut impl Read) -> Result<[u8; N]> {
    let mut bytes = [0; N];
    reader.read_exact(&mut bytes).map_err(unreadable)?;
    Ok(bytes)
}

fn printed_hash(reader: &mut impl Read) -> Result<[u8; 32]> {
    let mut hash = bytes(reader)?;
    hash.reverse();
    Ok(hash)
}

fn unreadable(error: io::Error) -> Error {
    Error::invalid(format_args!("the snapshot is cut short or unreadable ({error}): dump it again"))
}

fn out_of_range() -> Error {
    Error::invalid("the snapshot is damaged, as a value is out of range: dump it again")
}
