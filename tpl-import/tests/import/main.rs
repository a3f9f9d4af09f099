//! Files go in, and events come out.

#![allow(clippy::unwrap_used)]

mod books;
mod exchanges;
mod limits;
mod mapping;
mod native;
mod repeats;
mod saved_files;
mod spellings;
mod transfers;
mod wallets;
mod workbooks;
