//! The page that verifies a view in the reader's browser, with `tpl-verify` already compiled to
//! WebAssembly. So this crate builds with Rust alone, and links no adapter.
//!
//! ```
//! let site = tpl_page::Site::new("view.json", "identity.json", "");
//! let page = site.html();
//! // A host serves the page, those two files, and each module under its name.
//! assert!(tpl_page::modules().iter().all(|module| page.contains(module.file_name())));
//! ```
//!
//! `docs/publishing.md` is the manual.

mod module;
mod page;

pub use self::module::{Module, modules};
pub use self::page::{Link, PAGE_START, Site, offline, stand_alone};
