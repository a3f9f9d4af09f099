//! Byte strings with a meaning. Short ones are spelled in lower-case hex, long ones in base64.

use std::fmt::{self, Debug, Display};
use std::str::FromStr;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use borsh::{BorshDeserialize, BorshSerialize};
use zeroize::Zeroizing;

use crate::encoding::spelled_as_text;
use crate::{Error, Result};

/// Defines a newtype over bytes that is spelled in hex.
macro_rules! hex_bytes {
    ($(#[$attribute:meta])* $name:ident($bytes:ty), $what:literal) => {
        $(#[$attribute])*
        #[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(borsh::BorshSerialize, borsh::BorshDeserialize)]
        pub struct $name($bytes);

        impl $name {
            /// Wraps `bytes`.
            #[must_use]
            pub const fn from_bytes(bytes: $bytes) -> Self {
                Self(bytes)
            }

            /// The bytes themselves.
            #[must_use]
            pub const fn as_bytes(&self) -> &$bytes {
                &self.0
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.write_str(&const_hex::encode(&self.0))
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Display::fmt(self, formatter)
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::Error;

            fn from_str(text: &str) -> $crate::Result<Self> {
                const_hex::FromHex::from_hex(text).map(Self).map_err(|error| {
                    $crate::Error::invalid(format_args!("not {} in hex: {error}", $what))
                })
            }
        }

        $crate::encoding::spelled_as_text!($name);
    };
}

pub(crate) use hex_bytes;

hex_bytes!(
    /// The output of a hash function.
    #[derive(Copy, Default)]
    Digest([u8; 32]),
    "a 32-byte digest"
);

hex_bytes!(
    /// Randomness that keeps a digest from giving its content away to a guesser.
    #[derive(Copy)]
    Salt([u8; 16]),
    "a 16-byte salt"
);

impl Salt {
    /// The first half of a digest that was made from a secret.
    pub(crate) fn from_digest(digest: Digest) -> Self {
        Self(std::array::from_fn(|index| digest.0[index]))
    }
}

/// Bytes that only an adapter can read, spelled in base64.
#[derive(Clone, Debug, Default, PartialEq, Eq, BorshSerialize, BorshDeserialize)]
pub struct Bytes(pub Vec<u8>);

impl Display for Bytes {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&STANDARD.encode(&self.0))
    }
}

impl FromStr for Bytes {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let bytes = STANDARD.decode(text);
        bytes.map(Self).map_err(|error| Error::invalid(format_args!("not base64: {error}")))
    }
}

spelled_as_text!(Bytes);

/// 32 uniformly random bytes: a private key, or a seed. It is never printed, and wiped when dropped.
#[derive(Clone)]
pub struct Secret(Zeroizing<[u8; 32]>);

impl Secret {
    /// Wraps `bytes`.
    #[must_use]
    pub fn from_bytes(bytes: [u8; 32]) -> Self {
        Self(Zeroizing::new(bytes))
    }

    /// The bytes themselves.
    #[must_use]
    pub fn expose(&self) -> &[u8; 32] {
        &self.0
    }
}

impl Debug for Secret {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Secret(..)")
    }
}
