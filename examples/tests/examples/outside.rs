//! What a vendor does in a repository of their own, with no edit to this one.

use std::env;
use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;
use tpl_testenv::Tpl;

use crate::node::use_all_four;
use crate::plugin::use_the_plugin;

const ADAPTERS: [(&str, &str); 4] = [
    ("por", "acme-vault"),
    ("pot", "acme-seal"),
    ("anchor", "acme-board"),
    ("policy", "acme-terms"),
];

/// Runs Cargo in `folder`, and returns its standard output.
#[track_caller]
fn cargo(folder: &Path, arguments: &[&str]) -> String {
    let mut command = Command::new(env!("CARGO"));
    // Cargo sets these for this test, and a build script that watches them would run again.
    let of_this_test =
        |name: &String| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_");
    for name in env::vars_os().filter_map(|(name, _)| name.into_string().ok()).filter(of_this_test)
    {
        command.env_remove(name);
    }
    let output = command.current_dir(folder).args(arguments).output().unwrap();
    let stdout = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.success(), "{stdout}{}", String::from_utf8_lossy(&output.stderr));
    stdout
}

fn edit(file: &Path, old: &str, new: &str) {
    let text = fs::read_to_string(file).unwrap();
    assert!(text.contains(old), "{old} is not in {text}");
    fs::write(file, text.replace(old, new)).unwrap();
}

#[test]
#[ignore = "interop: builds a node outside the workspace"]
fn scaffolded_adapters_make_a_working_node_outside_the_workspace() {
    let ours = Path::new(env!("CARGO_MANIFEST_DIR"));
    let theirs = tempfile::tempdir().unwrap();
    for (kind, name) in ADAPTERS {
        let folder = theirs.path().join(name);
        cargo(
            ours,
            &["xtask", "new-adapter", name, "--kind", kind, "--dir", folder.to_str().unwrap()],
        );
    }

    // The first crate's programs get the other three, and no optional adapter of ours.
    let vendor = theirs.path().join(ADAPTERS[0].1);
    let manifest = vendor.join("Cargo.toml");
    edit(&manifest, r#"["service", "tlog"]"#, r#"["service"]"#);
    for (_, name) in &ADAPTERS[1..] {
        let table = "[dev-dependencies]\n";
        edit(&manifest, table, &format!("{table}{name} = {{ path = \"../{name}\" }}\n"));
        let linked = format!("use {} as _;\nfn main", name.replace('-', "_"));
        for program in ["examples/node.rs", "examples/custodian.rs"] {
            edit(&vendor.join(program), "fn main", &linked);
        }
    }
    cargo(ours, &["xtask", "pin", vendor.to_str().unwrap()]);
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
    let options =
        ["--workspace", "--message-format=json", "--target-dir", target.to_str().unwrap()];
    let output = cargo(&vendor, &[&["test"], &options[..]].concat());
    assert!(output.contains("test tests::it_keeps_the_contract ... ok"), "{output}");

    let messages = || output.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
    let warnings =
        messages().filter_map(|each| each["message"]["rendered"].as_str().map(String::from));
    assert_eq!(warnings.collect::<String>(), "");
    let [node, custodian] = ["node", "custodian"].map(|name| {
        let built = messages().find(|each| each["target"]["name"] == name).unwrap();
        built["executable"].as_str().unwrap().to_owned()
    });
    let tpl = Tpl::new(&node);
    let adapters = tpl.ok("adapters");
    let anchors = adapters.as_array().unwrap().iter().filter(|each| each["kind"] == "anchor");
    assert_eq!(anchors.map(|each| &each["name"]).collect::<Vec<&Value>>(), ["acme-board"]);
    use_all_four(&tpl, &custodian, ADAPTERS.map(|(_, name)| name));
    use_the_plugin(&Tpl::new(&node), &custodian, ADAPTERS[0].1);
}
