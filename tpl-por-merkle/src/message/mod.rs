//! Signed messages: does the holder of an address say this?
//!
//! [`verify`] takes BIP-322 (simple, full, proof of funds), legacy `signmessage` and BIP-137
//! signatures. [`verify_multisig`] takes several message signatures beside the script of a
//! multisig address. Both check against the output script, never against a key that the signature
//! merely carries. [`psbt`] lets wallets sign without handing over a key.

mod bip322;
mod compact;
mod multisig;
mod opcodes;
#[cfg(feature = "prover")]
pub mod psbt;
mod restate;
mod spend;

use std::fmt;
use std::sync::LazyLock;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD as BASE64;
use bitcoin::secp256k1::{Secp256k1, VerifyOnly};
use bitcoin::{Amount, OutPoint, Script, ScriptBuf, Sequence, absolute, relative};

pub use bip322::{message_hash, to_sign, to_spend};
pub use compact::CompactSignature;
pub use multisig::verify_multisig;

use crate::limits::MAX_SIGNATURE_CHARS;

pub(crate) static SECP: LazyLock<Secp256k1<VerifyOnly>> =
    LazyLock::new(Secp256k1::verification_only);

/// Why a signature was not accepted.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    /// It could not be decoded. This is a kind of invalid: nothing undecodable passes.
    #[error("malformed signature: {0}")]
    Malformed(String),
    /// It does not satisfy the script for this message.
    #[error("invalid signature: {0}")]
    Invalid(String),
    /// BIP-322's third outcome: the script is one that this verifier cannot judge.
    #[error("inconclusive signature: {0}")]
    Inconclusive(String),
}

fn malformed(cause: impl fmt::Display) -> Refusal {
    Refusal::Malformed(cause.to_string())
}

fn invalid(cause: impl fmt::Display) -> Refusal {
    Refusal::Invalid(cause.to_string())
}

fn inconclusive(cause: impl fmt::Display) -> Refusal {
    Refusal::Inconclusive(cause.to_string())
}

/// How a message was signed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `signmessage` for a P2PKH address.
    Legacy,
    /// The same recoverable signature for a single-key segwit address.
    Bip137,
    /// Enough `signmessage` signatures for the multisig script given beside them.
    Multisig,
    /// A BIP-322 witness stack.
    Simple,
    /// A BIP-322 transaction.
    Full,
    /// A BIP-322 PSBT, which may sign for further coins.
    ProofOfFunds,
}

impl fmt::Display for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Legacy => "legacy",
            Self::Bip137 => "BIP-137",
            Self::Multisig => "multisig",
            Self::Simple => "BIP-322 simple",
            Self::Full => "BIP-322 full",
            Self::ProofOfFunds => "BIP-322 proof of funds",
        })
    }
}

/// What the satisfaction of one script used.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Control {
    /// The output script that was satisfied.
    pub script: ScriptBuf,
    /// Signatures checked. With none, BIP-322 is content, but anyone could have "signed".
    pub signatures: usize,
    /// The spending path works only from these heights or times.
    pub after: Vec<absolute::LockTime>,
    /// The spending path works only for coins of these ages.
    pub older: Vec<relative::LockTime>,
}

impl Control {
    fn by_keys(script: &Script, signatures: usize) -> Self {
        Self { script: script.to_owned(), signatures, after: Vec::new(), older: Vec::new() }
    }
}

/// A further input of a proof of funds. That such a coin exists is only the signer's word.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fund {
    /// The coin.
    pub outpoint: OutPoint,
    /// Its stated value.
    pub value: Amount,
    /// How its stated script was satisfied.
    pub control: Control,
}

/// A valid signature: in BIP-322's words, "valid at time T and age S".
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Signed {
    /// How it was made.
    pub format: Format,
    /// How the address's own script was satisfied.
    pub control: Control,
    /// T; zero unless a full signature sets it.
    pub lock_time: absolute::LockTime,
    /// S; zero unless a full signature sets it.
    pub sequence: Sequence,
    /// The further inputs of a proof of funds.
    pub funds: Vec<Fund>,
}

impl Signed {
    fn unlocked(format: Format, control: Control) -> Self {
        let (lock_time, sequence) = (absolute::LockTime::ZERO, Sequence::ZERO);
        Self { format, control, lock_time, sequence, funds: Vec::new() }
    }
}

/// Checks one signature of any supported format on `message` for the output script `script`.
pub fn verify(script: &Script, message: &[u8], signature: &str) -> Result<Signed, Refusal> {
    match signature.split_at_checked(3) {
        Some(("smp", rest)) => bip322::verify_simple(script, message, &decode(rest)?),
        Some(("ful", rest)) => bip322::verify_full(script, message, &decode(rest)?),
        Some(("pof", rest)) => bip322::verify_funds(script, message, &decode(rest)?),
        _ => verify_unprefixed(script, message, &decode(signature)?),
    }
}

/// Wallets older than BIP-322's prefixes leave the format to be told from the bytes.
fn verify_unprefixed(script: &Script, message: &[u8], bytes: &[u8]) -> Result<Signed, Refusal> {
    if let Ok(signature) = CompactSignature::from_bytes(bytes) {
        return signature.verify(script, message);
    }
    match bip322::verify_simple(script, message, bytes) {
        Err(Refusal::Malformed(_)) => {}
        outcome => return outcome,
    }
    match bip322::verify_full(script, message, bytes) {
        Err(Refusal::Malformed(_)) => Err(malformed(format_args!(
            "its {} bytes are no signmessage signature, witness stack or transaction; \
             check that it was copied whole",
            bytes.len()
        ))),
        outcome => outcome,
    }
}

fn decode(text: &str) -> Result<Vec<u8>, Refusal> {
    if text.len() > MAX_SIGNATURE_CHARS {
        return Err(malformed(format_args!("it is longer than {MAX_SIGNATURE_CHARS} characters")));
    }
    if text.is_empty() {
        return Err(malformed("it is empty"));
    }
    BASE64.decode(text).map_err(|error| malformed(format_args!("it is not base64 ({error})")))
}
