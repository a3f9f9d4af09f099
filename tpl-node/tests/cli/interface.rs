//! Scripts rely on the commands and flags of the first release, so each must stay. More may come.
#![cfg(all(feature = "bitcoin", feature = "provisions", feature = "service"))]

use crate::machine;

#[test]
fn every_command_and_flag_of_version_1_is_still_there() {
    let tpl = machine();
    for line in include_str!("../frozen/v1/commands.txt").lines() {
        let (flags, words): (Vec<&str>, Vec<&str>) =
            line.split(' ').partition(|word| word.starts_with("--"));
        let outcome = tpl.run_args(&[&words[1..], &["-h"]].concat());
        // A command that is gone could pass for an argument of the one above it.
        let help: &str = &outcome.assert(0, &[&format!("Usage: {} ", words.join(" "))]).stdout;
        let is_option = |line: &&str| line.starts_with("      --") || line.starts_with("  -V, --");
        let options = help.lines().filter(is_option);
        let known: Vec<&str> = options
            .filter_map(|line| line.split(' ').find(|word| word.starts_with("--")))
            .collect();
        for flag in flags.into_iter().chain(["--dir", "--json"]) {
            assert!(known.contains(&flag), "{line} has lost {flag}");
        }
    }
}
