//! Runs the `tpl` binary as a user would, in a folder of its own.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// One user's machine: an empty working folder and the binary.
#[derive(Debug)]
pub struct Tpl {
    binary: PathBuf,
    home: TempDir,
}

/// How a command ended.
#[derive(Debug)]
pub struct Outcome {
    /// The exit code; -1 if a signal ended the program.
    pub code: i32,
    /// Standard output.
    pub stdout: String,
    /// Standard error.
    pub stderr: String,
}

impl Outcome {
    /// Standard output as the one JSON value that `--json` promises.
    #[must_use]
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    /// Asserts the exit code, and that the output holds each of `phrases`.
    #[track_caller]
    pub fn assert(&self, code: i32, phrases: &[&str]) -> &Self {
        let text = format!("{}{}", self.stdout, self.stderr);
        assert_eq!(self.code, code, "{text}");
        for phrase in phrases {
            assert!(text.contains(phrase), "{phrase:?} is not in: {text}");
        }
        self
    }
}

impl Tpl {
    /// A new working folder for `binary`, which is `env!("CARGO_BIN_EXE_tpl")`.
    #[must_use]
    pub fn new(binary: &str) -> Self {
        Self { binary: binary.into(), home: TempDir::new().expect("a temporary folder") }
    }

    /// The path of `name` in the working folder.
    #[must_use]
    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.home.path().join(name)
    }

    /// Writes a file into the working folder.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).expect("the working folder is writable");
    }

    /// Reads a text file from the working folder.
    #[must_use]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// Copies a file or folder, as a backup would.
    pub fn copy(&self, from: &str, to: impl AsRef<Path>) {
        let status = Command::new("cp").arg("-a").arg(self.path(from)).arg(self.path(to)).status();
        assert!(status.expect("cp starts").success(), "{from} was not copied");
    }

    /// The command for `arguments`, not yet started.
    #[must_use]
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(&self.binary);
        command.args(arguments).current_dir(self.home.path()).env_remove("TPL_DIR");
        command
    }

    /// Runs `tpl` with `arguments` to its end.
    pub fn run_args(&self, arguments: &[&str]) -> Outcome {
        let output = self.command(arguments).output().expect("tpl starts");
        Outcome {
            code: output.status.code().unwrap_or(-1),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }

    /// Runs `tpl` with the words of `line`.
    pub fn run(&self, line: &str) -> Outcome {
        self.run_args(&line.split_whitespace().collect::<Vec<&str>>())
    }

    /// Runs the words of `line` with `--json`, asserts success, and returns the answer.
    #[track_caller]
    pub fn ok(&self, line: &str) -> Value {
        self.run(&format!("--json {line}")).assert(0, &[]).json()
    }
}
