//! Transparency-log anchors through the `tpl` binary, with the real witness and Sigsum log.

#![cfg(feature = "tlog")]
#![allow(clippy::unwrap_used)]

mod company;
mod key_holder;
mod sigsum;
mod tlog;
