//! Someone who types the commands of one page into a shell, and has at hand what the page assumes.

use std::collections::VecDeque;
use std::net::TcpStream;
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::{env, thread};

use tpl_testenv::{Daemon, Tpl, wait_until};

use super::{FOLLOWED, commands, is_run};
use crate::machine;

/// Carries the variables and the working folder from one command to the next.
const RESUME: &str = r#"set -a; . "$HOME/.state""#;
const SUSPEND: &str = r#"{ export -p; echo "cd '$PWD'"; } > "$HOME/.state""#;

/// A test fails unless its reader has come to the end of the page.
pub(super) struct Reader {
    pub(super) tpl: Tpl,
    left: VecDeque<String>,
    /// What the page shows, and what this reader types in its place.
    own_words: Vec<(&'static str, String)>,
}

impl Default for Reader {
    fn default() -> Self {
        let tpl = machine();
        tpl.write(".state", "");
        Self { tpl, left: VecDeque::new(), own_words: Vec::new() }
    }
}

impl Reader {
    pub(super) fn of(page: &str) -> Self {
        assert!(FOLLOWED.contains(&page), "{page}");
        let mut reader = Self::default();
        reader.left = commands(page).into_iter().filter(|command| is_run(command)).collect();
        reader
    }

    /// From now on types `own` where the page has `shown`.
    pub(super) fn types(&mut self, shown: &'static str, own: impl ToString) -> &mut Self {
        self.own_words.push((shown, own.to_string()));
        self
    }

    /// Runs each line of `script`, which is not on the page.
    #[track_caller]
    pub(super) fn prepare(&mut self, script: &str) -> &mut Self {
        for line in script.lines().filter(|line| !line.trim().is_empty()) {
            self.run(line);
        }
        self
    }

    /// Runs the page's commands through the next that has `mark`, and returns what that one printed.
    #[track_caller]
    pub(super) fn follow_through(&mut self, mark: &str) -> String {
        loop {
            let is_last = self.left.front().is_some_and(|command| command.contains(mark));
            let command = self.next();
            let printed = self.run(&command);
            if is_last {
                return printed;
            }
        }
    }

    /// Runs the rest of the page, and returns all that it printed.
    #[track_caller]
    pub(super) fn follow(&mut self) -> String {
        let mut printed = String::new();
        while !self.left.is_empty() {
            let command = self.next();
            printed += &self.run(&command);
        }
        printed
    }

    /// Starts the page's next command, which is a server, and waits until it listens on `address`.
    pub(super) fn start_server(&mut self, address: &str) -> Daemon {
        let command = self.next();
        assert!(command.contains(" serve "), "{command}");
        let mut shell = self.shell(&format!("exec {}", command.trim_end_matches('&')));
        let server = Daemon::start(shell.stdout(Stdio::null()).stderr(Stdio::null()));
        wait_until("the server listens", || TcpStream::connect(address).is_ok());
        server
    }

    /// No address on a page is one of the test's own, so each must have been replaced.
    #[track_caller]
    fn next(&mut self) -> String {
        let shown = self.left.pop_front().expect("the page has no further command");
        let (mut typed, mut rest) = (shown.clone(), shown);
        for (word, own) in &self.own_words {
            (typed, rest) = (typed.replace(word, own), rest.replace(word, ""));
        }
        let is_foreign = ["://", "0.0.0.0", "bitcoin-cli"].iter().any(|mark| rest.contains(mark));
        assert!(!is_foreign, "this would reach a server that the test has not started: {typed}");
        typed
    }

    #[track_caller]
    fn run(&self, command: &str) -> String {
        let script = format!("{{ {command}\n}} || exit; {SUSPEND}");
        let Output { status, stdout, stderr } = self.shell(&script).output().unwrap();
        let [printed, errors] =
            [stdout, stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert!(status.success(), "{command}\n{printed}{errors}");
        printed
    }

    fn shell(&self, script: &str) -> Command {
        let programs = Path::new(env!("CARGO_BIN_EXE_tpl")).parent().unwrap();
        let path = format!("{}:{}", programs.display(), env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("{RESUME}; {script}")]).current_dir(self.tpl.path(""));
        shell.env_clear().env("PATH", path).env("HOME", self.tpl.path(""));
        shell
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        assert!(thread::panicking() || self.left.is_empty(), "not run: {:?}", self.left);
    }
}
