//! A treasury that uses its own Sigsum key outside `tpl`, which would refuse what it is about to do.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::Path;

use tempfile::TempDir;
use tpl_core::{Digest, LedgerId, Registry, Result, Secret, Settings, Timestamp, Workspace};

struct KeyHolder {
    key: Secret,
    values: RefCell<BTreeMap<String, Vec<u8>>>,
    folder: TempDir,
}

/// Logs the last of `digests` under the key in `key_file`. The others explain the earlier leaves.
pub(crate) fn force_into_sigsum(policy: &Path, key_file: &str, digests: &[Digest]) {
    let key_file = key_file.trim_end();
    let key = hex::FromHex::from_hex(&key_file[key_file.len() - 64..]).map(Secret::from_bytes);
    let holder = KeyHolder {
        key: key.unwrap(),
        values: RefCell::default(),
        folder: TempDir::new().unwrap(),
    };
    let backend = Registry::new([tpl_anchor_ct::SIGSUM]).unwrap().anchor("sigsum").unwrap();
    let settings: Settings =
        [("policy", policy.to_str().unwrap()), ("wait", "60")].into_iter().collect();
    backend.create(&holder, &settings).unwrap();
    backend.open(&holder).unwrap().publish(digests).unwrap();
}

impl Workspace for KeyHolder {
    fn ledger(&self) -> LedgerId {
        LedgerId::from_bytes([0; 32])
    }

    fn now(&self) -> Timestamp {
        Timestamp::from_unix(1_800_000_000).unwrap()
    }

    fn load(&self, key: &str) -> Result<Option<Vec<u8>>> {
        Ok(self.values.borrow().get(key).cloned())
    }

    fn save(&self, key: &str, value: &[u8]) -> Result<()> {
        self.values.borrow_mut().insert(key.to_owned(), value.to_vec());
        Ok(())
    }

    fn create_secret(&self, name: &str) -> Result<Secret> {
        self.secret(name)
    }

    fn secret(&self, _name: &str) -> Result<Secret> {
        Ok(self.key.clone())
    }

    fn folder(&self) -> &Path {
        self.folder.path()
    }
}
