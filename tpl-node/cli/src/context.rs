//! The context in which a command runs: the ledger's folder and the registry.

use std::path::{Path, PathBuf};

use tpl_core::{Registry, Result};
use tpl_treasury::Node;

/// The ledger that the user has named, and the adapters of this build.
#[derive(Clone)]
pub struct Context {
    /// The ledger's folder, if the user named one.
    pub(crate) dir: Option<PathBuf>,
    pub(crate) registry: Registry,
}

impl Context {
    /// The ledger's folder, which need not exist.
    #[must_use]
    pub fn folder(&self) -> &Path {
        self.folder_or("treasury")
    }

    pub(crate) fn folder_or<'a>(&'a self, default: &'a str) -> &'a Path {
        self.dir.as_deref().unwrap_or(Path::new(default))
    }

    /// The adapters of this build.
    #[must_use]
    pub fn registry(&self) -> &Registry {
        &self.registry
    }

    /// Opens the ledger.
    pub fn node(&self) -> Result<Node> {
        Node::open(self.folder(), self.registry.clone())
    }
}
