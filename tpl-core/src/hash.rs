//! The ledger's hash function, always used under a tag.

use std::fmt::{self, Display};
use std::str::FromStr;

use borsh::{BorshDeserialize, BorshSerialize};
use sha2::Digest as _;

use crate::encoding::{spelled_as_text, with_encoding};
use crate::{Digest, Error, Result};

/// Says what a hashed or signed value is for, so that no value can pose as another.
#[derive(Clone, Copy, Debug, BorshSerialize)]
pub struct Tag(&'static str);

impl Tag {
    /// A tag such as `"vendor/thing/1"`. Declare it as a constant.
    #[must_use]
    pub const fn new(text: &'static str) -> Self {
        // A tagged value starts with the tag's length, and so never with the 0 or 1 that starts a
        // leaf or a node of a tree.
        assert!(text.len() >= 2 && text.len() <= 255, "a tag has 2 to 255 bytes");
        Self(text)
    }
}

/// The hash function, chosen when a ledger is created.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
#[non_exhaustive]
pub enum HashAlgorithm {
    /// SHA-256.
    #[default]
    Sha256,
    /// BLAKE3, with 256 bits of output.
    Blake3,
}

impl HashAlgorithm {
    /// The digest of `tag` and `value` in the canonical encoding.
    pub fn tagged(self, tag: Tag, value: &(impl BorshSerialize + ?Sized)) -> Digest {
        with_encoding(&(tag, value), |bytes| self.plain(bytes))
    }

    /// The digest of `bytes` as they are, as `sha256sum` or `b3sum` prints it. For files, and for
    /// formats that others define; everything else is [`tagged`](Self::tagged).
    #[must_use]
    pub fn plain(self, bytes: &[u8]) -> Digest {
        Digest::from_bytes(match self {
            Self::Sha256 => sha2::Sha256::digest(bytes).into(),
            Self::Blake3 => blake3::hash(bytes).into(),
        })
    }
}

impl Display for HashAlgorithm {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Sha256 => "sha256",
            Self::Blake3 => "blake3",
        })
    }
}

impl FromStr for HashAlgorithm {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "sha256" => Ok(Self::Sha256),
            "blake3" => Ok(Self::Blake3),
            _ => Err(Error::invalid(format_args!("unknown hash {text:?}: use sha256 or blake3"))),
        }
    }
}

spelled_as_text!(HashAlgorithm);
