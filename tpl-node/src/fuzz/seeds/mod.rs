//! Makes the scene, and valid inputs for every target. Wherever the product can write an input, it
//! does.

mod anchors;
mod exports;
mod reserves;
mod treasury;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use tpl_core::Result;

use super::{BREAK, Scene, TARGETS};

#[derive(Default)]
struct Seeds(BTreeMap<&'static str, Vec<Vec<u8>>>);

impl Seeds {
    fn add(&mut self, target: &'static str, input: impl AsRef<[u8]>) {
        self.0.entry(target).or_default().push(input.as_ref().to_vec());
    }

    fn add_parts(&mut self, target: &'static str, parts: &[&[u8]]) {
        self.add(target, parts.join(BREAK));
    }

    fn add_json(&mut self, target: &'static str, value: &impl serde::Serialize) {
        self.add(target, serde_json::to_vec(value).unwrap());
    }
}

fn make(folder: &Path) -> Result<(Scene, Seeds)> {
    let mut seeds = Seeds::default();
    treasury::make(folder, &mut seeds)?;
    let scene = Scene::open(folder)?;
    anchors::add(&scene, &mut seeds)?;
    exports::add(&scene, &mut seeds)?;
    reserves::add_messages(&mut seeds);
    reserves::add_lists(&mut seeds);
    Ok((scene, seeds))
}

/// With `TPL_FUZZ_DIR`, this leaves the scene and the seeds there for the fuzzer.
#[test]
fn every_target_accepts_its_seeds() {
    let temporary = tempfile::tempdir().unwrap();
    let kept = std::env::var_os("TPL_FUZZ_DIR").map(PathBuf::from);
    let folder = kept.as_deref().unwrap_or(temporary.path());
    let (scene, Seeds(mut seeds)) = make(&folder.join("scene")).unwrap();
    let mut refusals = Vec::new();
    for (name, target) in TARGETS {
        let corpus = folder.join("corpus").join(name);
        fs::create_dir_all(&corpus).unwrap();
        let inputs = seeds.remove(name).unwrap_or_else(|| panic!("{name} has no seed"));
        for (number, input) in inputs.iter().enumerate() {
            fs::write(corpus.join(format!("seed-{number}")), input).unwrap();
            let refusal = target(&scene, input).err();
            refusals.extend(refusal.map(|error| format!("{name}, seed {number}: {error}")));
        }
    }
    assert!(refusals.is_empty(), "{refusals:#?}");
    assert!(seeds.is_empty(), "there are no targets {:?}", seeds.keys());
}
