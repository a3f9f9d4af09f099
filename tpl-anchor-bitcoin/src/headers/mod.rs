//! The file of block headers with which a verifier works offline.
//!
//! It is a line that names the format, and then every 80-byte header from block 0 on. Starting there is what lets
//! heights, difficulty and total work be checked with nothing taken on trust.

mod rules;

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::ops::Range;

use std::time::{SystemTime, UNIX_EPOCH};

use bitcoin::block::Header;
use bitcoin::consensus::{deserialize, serialize};
use bitcoin::{BlockHash, Network, Work};
use tpl_core::{Error, Inputs, Result};

use self::rules::HeaderChain;
use crate::limits::{MAX_HEADERS, RPC_BATCH};
use crate::source::{Live, Source};
use crate::{network, tags};

/// How far ahead of the clock a node accepts a block.
const MAX_FUTURE_S: u64 = 2 * 3600;

/// A headers file that has passed every rule.
#[derive(Debug)]
pub(crate) struct HeadersFile {
    /// Indexed by height, and never empty.
    headers: Vec<Header>,
}

impl HeadersFile {
    /// Reads and validates the file, from `inputs` if there are any and else from the disk. `min_work`
    /// can only raise the network's minimum.
    pub(crate) fn open(
        path: &str,
        min_work: Option<Work>,
        inputs: Option<&Inputs>,
    ) -> Result<Self> {
        let read = || match inputs {
            Some(inputs) => {
                // Reading stops at the limit on headers.
                let file = inputs.read(path, u64::MAX).map_err(|error| error.to_string())?;
                Self::read(&*file, min_work, inputs.now().to_unix().try_into().unwrap_or(0))
            }
            None => {
                let file = File::open(path).map_err(|error| error.to_string())?;
                let now_s = SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |t| t.as_secs());
                Self::read(BufReader::new(file), min_work, now_s)
            }
        };
        read().map_err(|cause| {
            let remedy = "make one with `tpl headers export`";
            Error::invalid(format!("the headers file {path} cannot be used: {cause}; {remedy}"))
        })
    }

    fn read(mut from: impl BufRead, min_work: Option<Work>, now_s: u64) -> Result<Self, String> {
        tags::HEADERS_FILE.read_first_line(&mut from).map_err(|error| error.to_string())?;
        let first = next_header(&mut from)?.ok_or("it holds no header")?;
        let network: Network = network::by_genesis(first.block_hash())
            .ok_or("it does not start with the first block of a known network")?;
        let mut chain = HeaderChain::resume(network, 0, first, first);
        let mut headers = vec![first];
        while let Some(header) = next_header(&mut from)? {
            let height = headers.len();
            if height >= MAX_HEADERS as usize {
                return Err(format!("it holds more than {MAX_HEADERS} headers"));
            }
            // Dates in the future would lower a forger's difficulty.
            if u64::from(header.time) > now_s + MAX_FUTURE_S {
                return Err(format!("header {height} lies in the future by this machine's clock"));
            }
            chain.push(header).map_err(|rule| format!("header {height} {rule}"))?;
            headers.push(header);
        }
        let required = network::minimum_work(network).max(min_work.unwrap_or(first.work()));
        if chain.work() < required {
            let (held, required) = (chain.work().log2(), required.log2());
            return Err(format!(
                "its chain holds 2^{held:.3} of work, below the minimum of 2^{required:.3}, so it \
                 is out of date or forged"
            ));
        }
        Ok(Self { headers })
    }
}

fn next_header(from: &mut impl Read) -> Result<Option<Header>, String> {
    let mut bytes = Vec::with_capacity(Header::SIZE);
    from.take(Header::SIZE as u64).read_to_end(&mut bytes).map_err(|error| error.to_string())?;
    if bytes.is_empty() {
        return Ok(None);
    }
    deserialize(&bytes).map(Some).map_err(|_| "it ends in the middle of a header".into())
}

impl Source for HeadersFile {
    fn name(&self) -> String {
        "the headers file".into()
    }

    fn describe(&self) -> String {
        let (height, tip) = (self.headers.len() - 1, self.headers[self.headers.len() - 1]);
        format!(
            "the headers file ends at block {height} {}; its proof of work was checked, but not \
             that it is the best chain, so compare that hash with a source you trust",
            tip.block_hash()
        )
    }

    fn tip_height(&self) -> Result<u32> {
        Ok(u32::try_from(self.headers.len() - 1).expect("the length is below MAX_HEADERS"))
    }

    fn headers(&self, heights: Range<u32>) -> Result<Vec<Header>> {
        let run = self.headers.get(heights.start as usize..heights.end as usize);
        run.map(<[Header]>::to_vec).ok_or_else(|| {
            let last = heights.end.saturating_sub(1);
            Error::unavailable(format!(
                "the headers file ends before block {last}; get a newer one"
            ))
        })
    }

    fn height_of(&self, hash: BlockHash) -> Result<Option<u32>> {
        let mut heights = (0..=self.tip_height()?).rev();
        Ok(heights.find(|height| self.headers[*height as usize].block_hash() == hash))
    }

    fn live(&self) -> Result<&dyn Live> {
        Err(Error::unavailable(
            "headers alone cannot show whether a coin is spent; give a node (bitcoin.rpc) or an \
             Esplora server (bitcoin.esplora)",
        ))
    }
}

/// Writes the source's best chain as a headers file, and returns the height and header of its tip.
pub(crate) fn export(source: &dyn Source, to: &mut dyn Write) -> Result<(u32, Header)> {
    let network = source.network()?;
    let mut write = |bytes: &[u8]| {
        to.write_all(bytes).map_err(|error| Error::storage(format!("writing headers: {error}")))
    };
    let tip = source.tip_height()?;
    let mut last = source.header_at(0)?;
    let mut chain = HeaderChain::resume(network, 0, last, last);
    write(&tags::HEADERS_FILE.first_line())?;
    write(&serialize(&last))?;
    let batch = u32::try_from(RPC_BATCH).expect("a batch is small");
    for start in (1..=tip).step_by(RPC_BATCH) {
        let end = start.saturating_add(batch).min(tip.saturating_add(1));
        for (height, header) in (start..).zip(source.headers(start..end)?) {
            chain.push(header).map_err(|rule| {
                let source = source.name();
                Error::unavailable(format!("header {height} from {source} {rule}; try again"))
            })?;
            write(&serialize(&header))?;
            last = header;
        }
    }
    Ok((tip, last))
}

#[cfg(test)]
mod tests {
    use bitcoin::consensus::serialize;
    use bitcoin::constants::genesis_block;
    use bitcoin::{Network, Work};

    use super::{Header, HeadersFile};
    use crate::tags;

    /// A file of `count` headers, one second apart. Only regtest's can be mined here.
    fn file(network: Network, count: usize) -> Vec<u8> {
        let mut header = genesis_block(network).header;
        let mut bytes = [tags::HEADERS_FILE.first_line(), serialize(&header)].concat();
        for _ in 1..count {
            header =
                Header { prev_blockhash: header.block_hash(), time: header.time + 1, ..header };
            while !header.target().is_met_by(header.block_hash()) {
                header.nonce += 1;
            }
            bytes.extend(serialize(&header));
        }
        bytes
    }

    fn refusal(bytes: &[u8]) -> String {
        HeadersFile::read(bytes, None, u32::MAX.into()).unwrap_err()
    }

    #[test]
    fn a_chain_that_obeys_the_rules_but_holds_little_work_is_refused() {
        for network in [Network::Bitcoin, Network::Testnet4, Network::Signet] {
            assert!(refusal(&file(network, 1)).contains("below the minimum"), "{network}");
        }
        // A regtest block holds two units of work.
        let read = |count| {
            let twenty = Work::from_unprefixed_hex("14").ok();
            HeadersFile::read(&file(Network::Regtest, count)[..], twenty, u32::MAX.into())
        };
        assert_eq!(read(10).unwrap().headers.len(), 10);
        assert!(read(9).unwrap_err().contains("below the minimum"));
    }

    #[test]
    fn a_read_that_fails_is_not_taken_for_the_end_of_the_chain() {
        let (start, folder) = (file(Network::Regtest, 5), std::fs::File::open(".").unwrap());
        let unreadable = std::io::BufReader::new(std::io::Read::chain(start.as_slice(), folder));
        assert!(HeadersFile::read(unreadable, None, u32::MAX.into()).is_err());
        assert!(HeadersFile::read(start.as_slice(), None, u32::MAX.into()).is_ok());
    }

    #[test]
    fn a_damaged_file_is_refused_with_its_cause() {
        let whole = file(Network::Regtest, 5);
        assert!(refusal(b"").contains("not of the format tpl-headers/1"));
        assert!(refusal(&whole[14..]).contains("not of the format tpl-headers/1"));
        assert!(refusal(b"tpl-headers/2\n").contains("newer than this build"));
        assert!(refusal(&whole[..14]).contains("holds no header"));
        assert!(refusal(&whole[..whole.len() - 1]).contains("middle of a header"));
        assert!(refusal(&[&whole[..14], &whole[94..]].concat()).contains("known network"));
        let gap = [&whole[..174], &whole[254..]].concat();
        assert!(refusal(&gap).contains("header 2 does not follow"));
    }

    #[test]
    fn a_header_from_the_future_is_refused() {
        let now_s = u64::from(genesis_block(Network::Regtest).header.time) - 7200 + 2;
        let refusal = HeadersFile::read(&file(Network::Regtest, 5)[..], None, now_s).unwrap_err();
        assert!(refusal.contains("header 3 lies in the future"), "{refusal}");
    }
}
