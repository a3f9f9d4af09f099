//! What the treasury keeps in its store beside an attestation, under a version.

use borsh::{BorshDeserialize, BorshSerialize};
use tpl_core::{Error, Result, decode, encode};

const VERSION: u8 = 1;

pub(crate) fn pack(witness: &impl BorshSerialize) -> Vec<u8> {
    encode(&(VERSION, witness))
}

pub(crate) fn unpack<T: BorshDeserialize>(bytes: &[u8]) -> Result<T> {
    let witness: Option<T> = bytes.strip_prefix(&[VERSION]).and_then(|rest| decode(rest).ok());
    witness.ok_or_else(|| Error::storage("a stored witness is damaged or of a newer version"))
}
