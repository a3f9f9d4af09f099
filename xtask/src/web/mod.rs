//! `cargo xtask web`: builds the modules that the web page runs, into the crate `tpl-page`.

mod record;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use crate::metadata::Metadata;
use crate::wasm::TARGET;
use crate::{cargo, output, read, run, write};

const BUILT: &str = "tpl-verify/page/built";
const RECORD: &str = "tpl-verify/page/built/sources.txt";
/// Each module, with its features of `tpl-wasm`.
const MODULES: [(&str, &str); 2] = [("standard", ""), ("full", "full")];
const BINDGEN: [&str; 3] =
    ["xtask/bindgen/Cargo.toml", "xtask/bindgen/Cargo.lock", "xtask/bindgen/src/main.rs"];

pub(crate) fn build() -> Result<(), String> {
    let metadata = Metadata::read()?;
    let (root, folder) = (metadata.root(), metadata.target().join("web"));
    let places = places(root)?;
    let flags = places.iter().map(|(path, name)| format!("--remap-path-prefix={path}={name}"));
    let flags = flags.collect::<Vec<_>>().join("\x1f");
    let compiled = folder.join(TARGET).join("web/tpl_wasm");

    let mut files = BTreeSet::from(BINDGEN.map(str::to_owned));
    for (name, features) in MODULES {
        run(cargo()
            .args(["build", "--locked", "--package", "tpl-wasm", "--features", features])
            .args(["--profile", "web", "--target", TARGET, "--target-dir"])
            .arg(&folder)
            .env("CARGO_ENCODED_RUSTFLAGS", &flags))?;
        files.extend(sources(&read(&compiled.with_extension("d"))?, root));

        let (anonymous, bound) = (folder.join(format!("{name}.wasm")), folder.join(name));
        let module = without_paths(bytes(&compiled.with_extension("wasm"))?, &places);
        check_anonymous(&module, &env::home_dir().unwrap_or_else(|| root.to_owned()))?;
        fs::write(&anonymous, module)
            .map_err(|error| format!("{}: {error}", anonymous.display()))?;
        run(cargo()
            .args(["run", "--quiet", "--locked", "--manifest-path", BINDGEN[0], "--target-dir"])
            .arg(folder.join("bindgen"))
            .arg("--")
            .args([&anonymous, &bound]))?;
        for ending in ["js", "wasm.gz"] {
            let file = format!("{BUILT}/{name}.{ending}");
            let size = fs::copy(bound.join(format!("module.{ending}")), root.join(&file));
            eprintln!("{file}: {} bytes", size.map_err(|error| format!("{file}: {error}"))?);
            files.insert(file);
        }
    }
    let compiler = format!("# Built by `cargo xtask web`, with {}", output(rustc().arg("-V"))?);
    write(&root.join(RECORD), &(compiler + &record::of(root, files.iter().map(String::as_str))?))
}

/// Needs no compiler for WebAssembly, and builds nothing.
pub(crate) fn check() -> Result<(), String> {
    let metadata = Metadata::read()?;
    let recorded = read(&metadata.root().join(RECORD))?;
    let current = record::of(metadata.root(), record::files(&recorded))?;
    let changed = Vec::from_iter(record::differences(&recorded, &current));
    if changed.is_empty() {
        return Ok(());
    }
    Err(format!(
        "the modules in {BUILT} are older than their sources; run `cargo xtask web`. Changed: {}",
        changed.join(", ")
    ))
}

fn rustc() -> Command {
    Command::new(env::var_os("RUSTC").unwrap_or_else(|| "rustc".into()))
}

fn bytes(path: &Path) -> Result<Vec<u8>, String> {
    fs::read(path).map_err(|error| format!("{}: {error}", path.display()))
}

/// The folders that sources come from on this machine, each with what the module calls it.
fn places(root: &Path) -> Result<Vec<(String, &'static str)>, String> {
    // A registry's folder is there only once something has been unpacked into it.
    output(cargo().args([
        "metadata",
        "--locked",
        "--format-version=1",
        "--filter-platform",
        TARGET,
    ]))?;
    let home = env::var_os("CARGO_HOME").map(PathBuf::from);
    let home = home.or_else(|| Some(env::home_dir()?.join(".cargo"))).ok_or("set CARGO_HOME")?;
    let registries = fs::read_dir(home.join("registry/src")).into_iter().flatten().flatten();
    let registries: BTreeSet<_> = registries.map(|entry| entry.path()).collect();

    let mut places = vec![(root.display().to_string(), "tpl")];
    places.extend(registries.iter().map(|path| (path.display().to_string(), "crates")));
    places.push((output(rustc().args(["--print", "sysroot"]))?.trim().to_owned(), "rust"));
    Ok(places)
}

/// The workspace's files among those that the compiler has read, from Cargo's `rule` for `make`.
fn sources(rule: &str, root: &Path) -> Vec<String> {
    let rule = rule.replace("\\ ", "\0");
    let paths = rule.split_whitespace().skip(1).map(|path| path.replace('\0', " "));
    let within =
        |path: String| Some(Path::new(&path).strip_prefix(root).ok()?.to_str()?.to_owned());
    paths.filter_map(within).collect()
}

/// Blanks the paths that no flag can remap: those inside a standard library that was built on this machine.
fn without_paths(mut module: Vec<u8>, places: &[(String, &str)]) -> Vec<u8> {
    for path in places.iter().map(|(path, _)| format!("{path}/")) {
        for at in 0..module.len() {
            if module[at..].starts_with(path.as_bytes()) {
                module[at..at + path.len() - 1].fill(b'_');
            }
        }
    }
    module
}

/// Tools keep their files in hidden folders of `home`. Its name alone, such as `/root/`, occurs in tags too.
fn check_anonymous(module: &[u8], home: &Path) -> Result<(), String> {
    let home = format!("{}/.", home.display());
    if String::from_utf8_lossy(module).contains(&home) {
        return Err(format!("the module holds a path under this machine's {home}"));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_workspaces_sources_are_listed_and_a_space_stays_in_a_path() {
        let rule = "/my\\ w/target/m.wasm: /my\\ w/a/lib.rs /else/b.rs /my\\ w/c.toml\n";
        assert_eq!(sources(rule, Path::new("/my w")), ["a/lib.rs", "c.toml"]);
    }

    #[test]
    fn a_known_folder_is_blanked_in_place_and_any_other_of_this_machine_is_refused() {
        let (places, home) = ([("/ann/std".to_owned(), "rust")], Path::new("/ann"));
        let module = without_paths(b"\xff/ann/std/lib.rs".to_vec(), &places);
        assert_eq!(module, b"\xff________/lib.rs");
        assert_eq!(check_anonymous(&module, home), Ok(()));
        assert!(
            check_anonymous(&without_paths(b"/ann/.cargo/else.rs".to_vec(), &places), home)
                .is_err()
        );
    }
}
