//! `tpl completions` and `tpl man`.

use std::process::Command;

use crate::machine;

#[test]
fn each_shell_gets_a_script_that_knows_the_commands() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let outcome = machine().run(&format!("completions {shell}"));
        outcome.assert(0, &["reserves", "fresh-days"]);
        assert_eq!(machine().ok(&format!("completions {shell}"))["script"], outcome.stdout);
    }
    machine().run("completions csh").assert(2, &["possible values"]);
}

#[test]
#[ignore = "interop: needs bash"]
fn bash_completes_a_command_and_a_value() {
    let tpl = machine();
    tpl.write("tpl.bash", tpl.run("completions bash").stdout);
    let complete = |typed: &str| {
        let script = r#"source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
            _tpl tpl "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}""#;
        let mut bash = Command::new("bash");
        let output =
            bash.args(["-c", script]).arg(tpl.path("tpl.bash")).args(typed.split(' ')).output();
        String::from_utf8(output.unwrap().stdout).unwrap()
    };
    assert_eq!(complete("tpl aud"), "audit\n");
    assert_eq!(complete("tpl reserves att"), "attest\n");
    assert_eq!(complete("tpl compare --kind po"), "pot por policy\n");
}

#[test]
fn every_page_that_a_page_refers_to_is_written() {
    let tpl = machine();
    let page = tpl.run("man").assert(0, &[".TH tpl 1", "Exit codes", "TPL_DIR"]).stdout.clone();
    let written = tpl.ok("man --out man1");
    assert_eq!(tpl.read("man1/tpl.1"), page);
    assert!(tpl.read("man1/tpl-reserves-attest.1").contains(r"\-\-time"));
    let mut references: usize = 0;
    for file in written["files"].as_array().unwrap() {
        let page = tpl.read(&format!("man1/{}", file.as_str().unwrap())).replace('\\', "");
        for name in page.lines().filter_map(|line| line.strip_suffix("(1)")) {
            assert!(tpl.path(format!("man1/{name}.1")).is_file(), "{file} refers to {name}");
            references += 1;
        }
    }
    assert_eq!(references + 1, written["files"].as_array().unwrap().len());
}
