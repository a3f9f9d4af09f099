//! The built verifier. `cargo xtask web` writes the folder `built`.

use std::sync::LazyLock;

use sha2::{Digest, Sha256};

/// The verifier as gzipped WebAssembly.
#[derive(Debug)]
pub struct Module {
    file_name: String,
    content: &'static [u8],
    /// The JavaScript by which `wasm-bindgen` loads it.
    pub(crate) loader: &'static str,
}

impl Module {
    fn new(content: &'static [u8], loader: &'static str) -> Self {
        // Not `.gz`, which some hosts unpack on the way and others do not.
        let file_name = format!("verifier-{}.bin", hex::encode(&Sha256::digest(content)[..8]));
        Self { file_name, content, loader }
    }

    /// The name under which a page asks for it. It changes with the content, so it may be cached for ever.
    #[must_use]
    pub fn file_name(&self) -> &str {
        &self.file_name
    }

    /// The file's content.
    #[must_use]
    pub fn content(&self) -> &'static [u8] {
        self.content
    }
}

/// The standard module, and the full one. A page loads the second only for a proof of reserves, a
/// custodian's pin or a customer's proof.
#[must_use]
pub fn modules() -> &'static [Module; 2] {
    static MODULES: LazyLock<[Module; 2]> = LazyLock::new(|| {
        [
            Module::new(
                include_bytes!("../built/standard.wasm.gz"),
                include_str!("../built/standard.js"),
            ),
            Module::new(include_bytes!("../built/full.wasm.gz"), include_str!("../built/full.js")),
        ]
    });
    &MODULES
}
