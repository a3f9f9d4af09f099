//! What a proof of assets is about: a ledger, a domain, a block, and a set of keys with their coins.

use std::io::Read;

use borsh::{BorshDeserialize, BorshSerialize};
use tpl_core::{Amount, Block, Digest, DomainName, LedgerId, OutPoint, Result, ensure};

use crate::proof_file::Input;
use crate::transcript::{self, Transcript};
use crate::{Key, limits, tags};

/// The head of a proof of assets, and of the request for it.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub struct Statement {
    /// The ledger.
    pub ledger: LedgerId,
    /// The domain whose coins are counted.
    pub domain: DomainName,
    /// The block at which they are unspent.
    pub block: Block,
    /// The number of keys in the anonymity set.
    pub keys: u32,
    /// The digest of the set: every key, outpoint and amount, in order.
    pub set: Digest,
}

impl Statement {
    pub(crate) fn digest(&self) -> Digest {
        transcript::digest(tags::STATEMENT, self)
    }
}

/// A coin as the prover states it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub(crate) struct Holding {
    pub(crate) outpoint: OutPoint,
    pub(crate) value_sat: u64,
}

/// A key of the anonymity set.
#[derive(Clone, Debug, PartialEq, Eq, BorshSerialize)]
pub(crate) struct Member {
    pub(crate) key: Key,
    pub(crate) coins: Vec<Holding>,
}

impl Member {
    /// A member that has been read has at most 21 million BTC, so this is exact.
    pub(crate) fn balance_sat(&self) -> u64 {
        self.coins.iter().fold(0, |sum, coin| sum.saturating_add(coin.value_sat))
    }
}

/// A member, its place in the set, and what follows it in the file.
pub(crate) struct Line<T> {
    pub(crate) index: u32,
    pub(crate) member: Member,
    pub(crate) attached: T,
}

/// Reads the members of a set, and holds them to the rules that make a set's encoding unique.
pub(crate) struct Members {
    keys: u32,
    expected: Digest,
    next: u32,
    last: Option<Key>,
    coins: usize,
    set: Transcript,
}

impl Members {
    pub(crate) fn new(statement: &Statement) -> Result<Self> {
        ensure!(
            (1..=limits::KEYS).contains(&(statement.keys as usize)),
            rejected,
            "an anonymity set has 1 to {} keys, not {}",
            limits::KEYS,
            statement.keys
        );
        let set = Transcript::new(tags::SET);
        Ok(Self {
            keys: statement.keys,
            expected: statement.set,
            next: 0,
            last: None,
            coins: 0,
            set,
        })
    }

    /// The next lines. `None` comes only when all were read and are those of the statement.
    pub(crate) fn next_chunk<T: BorshDeserialize>(
        &mut self,
        input: &mut Input<impl Read>,
    ) -> Result<Option<Vec<Line<T>>>> {
        if self.next == self.keys {
            ensure!(
                self.set.digest() == self.expected,
                rejected,
                "the keys and coins listed are not the set that the statement names"
            );
            return Ok(None);
        }
        let (mut lines, enough_coins) = (Vec::new(), self.coins + limits::COINS_PER_KEY);
        while self.next < self.keys && lines.len() < limits::CHUNK_KEYS && self.coins < enough_coins
        {
            let member = self.read_member(input)?;
            lines.push(Line { index: self.next, member, attached: input.read()? });
            self.next += 1;
        }
        Ok(Some(lines))
    }

    fn read_member(&mut self, input: &mut Input<impl Read>) -> Result<Member> {
        let (key, count): (Key, u32) = input.read()?;
        ensure!(self.last < Some(key), rejected, "the key {key} is listed twice or out of order");
        self.last = Some(key);
        ensure!(
            (1..=limits::COINS_PER_KEY).contains(&(count as usize)),
            rejected,
            "a key has 1 to {} coins, and {key} has {count}",
            limits::COINS_PER_KEY
        );
        self.coins += count as usize;
        ensure!(self.coins <= limits::COINS, rejected, "a set has at most {} coins", limits::COINS);

        let coins: Vec<Holding> = (0..count).map(|_| input.read()).collect::<Result<_>>()?;
        ensure!(
            coins.is_sorted_by(|a, b| a.outpoint < b.outpoint),
            rejected,
            "a coin of the key {key} is listed twice or out of order"
        );
        let member = Member { key, coins };
        ensure!(
            member.balance_sat() <= Amount::MAX.to_sat(),
            rejected,
            "the key {key} is said to hold more than 21 million BTC"
        );
        self.set.absorb(&member);
        Ok(member)
    }
}

#[cfg(test)]
mod tests {
    use tpl_core::Txid;

    use super::*;

    #[test]
    fn the_coins_of_all_keys_count_against_one_limit() {
        let secret = bitcoin::secp256k1::SecretKey::from_slice(&[1; 32]).unwrap();
        let key: Key = secret.x_only_public_key(&bitcoin::secp256k1::Secp256k1::new()).0.into();
        let outpoint = OutPoint { txid: Txid::from_bytes([1; 32]), vout: 0 };
        let member = Member { key, coins: vec![Holding { outpoint, value_sat: 1 }] };
        let file = tags::ASSETS_FILE.pack(&member);
        let read_after = |coins: usize| {
            let (expected, set) = (Digest::default(), Transcript::new(tags::SET));
            let mut members = Members { keys: 1, expected, next: 0, last: None, coins, set };
            members.read_member(&mut Input::new(&file[..], tags::ASSETS_FILE)?)
        };
        assert_eq!(read_after(limits::COINS - 1), Ok(member));
        assert!(read_after(limits::COINS).unwrap_err().to_string().contains("a set has at most"));
    }
}
