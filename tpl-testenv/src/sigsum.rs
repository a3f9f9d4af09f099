//! The real Sigsum log server with one witness, and the stock Sigsum tools.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::cli::Outcome;
use crate::process::{Daemon, free_port};
use crate::witness::{listen, output_of};

/// An empty Sigsum log on 127.0.0.1, which keeps its leaves in memory.
#[derive(Debug)]
pub struct SigsumLog {
    server: Option<Daemon>,
    _witness: Daemon,
    folder: TempDir,
}

impl SigsumLog {
    /// Starts a log that takes leaves from anyone.
    #[must_use]
    pub fn start() -> Self {
        Self::start_with(&[])
    }

    /// Starts a log whose rate limit admits nobody.
    #[must_use]
    pub fn start_rate_limited() -> Self {
        Self::start_with(&["--rate-limit-file=limits"])
    }

    fn start_with(options: &[&str]) -> Self {
        let folder = TempDir::new().expect("a temporary folder");
        let here = folder.path();
        let [log_key, witness_key, _] = ["log", "witness", "stranger"].map(|name| {
            output_of(here, "sigsum-key", &["generate", "-o", name]);
            output_of(here, "sigsum-key", &["to-hex", "-k", &format!("{name}.pub")])
        });
        let head_file = format!("--sth-file={}", here.join("head").display());
        output_of(here, "sigsum-mktree", &[&head_file, "--mode=empty"]);
        let new_address = || format!("127.0.0.1:{}", free_port());

        let witness_address = new_address();
        let mut witness = Command::new("sigsum-witness");
        witness.args(["-k", "witness", "--log-key", "log.pub", "--state-file", "witness.state"]);
        let witness = listen(witness.arg(&witness_address), here, &witness_address);

        let address = new_address();
        let policy = format!(
            "log {log_key} http://{address}\n\
             witness w1 {witness_key} http://{witness_address}\n\
             quorum w1\n"
        );
        fs::write(here.join("policy"), policy).expect("the folder is writable");
        fs::write(here.join("limits"), "").expect("the folder is writable");
        let mut server = Command::new("sigsum-log-primary");
        server.args(["--backend=ephemeral", "--key-file=log", "--policy-file=policy", &head_file]);
        // Pages of two leaves make even a short log take several requests to read.
        server.args(["--interval=300ms", "--max-range=2"]).args(options);
        server.args(["--external-endpoint", &address, "--internal-endpoint", &new_address()]);
        Self { server: Some(listen(&mut server, here, &address)), _witness: witness, folder }
    }

    /// The Sigsum policy file that names this log and requires its witness.
    #[must_use]
    pub fn policy_file(&self) -> PathBuf {
        self.folder.path().join("policy")
    }

    /// Logs `message` with the stock `sigsum-submit`, under a key that no ledger has.
    /// Returns that key in hexadecimal, and the proof.
    pub fn submit_as_stranger(&self, message: &[u8; 32]) -> (String, String) {
        let here = self.folder.path();
        fs::write(here.join("message"), message).expect("the folder is writable");
        let arguments = ["-k", "stranger", "-p", "policy", "--raw-hash", "-o", "proof", "message"];
        // The tool would check an existing proof rather than replace it.
        let _ = fs::remove_file(here.join("proof"));
        output_of(here, "sigsum-submit", &arguments);
        let proof = fs::read_to_string(here.join("proof")).expect("the proof was written");
        (output_of(here, "sigsum-key", &["to-hex", "-k", "stranger.pub"]), proof)
    }

    /// Runs the stock `sigsum-verify` on a proof, for the message that `digest_file` spells.
    #[must_use]
    pub fn stock_verify(&self, key_file: &Path, proof_file: &Path, digest_file: &Path) -> Outcome {
        let mut verify = Command::new("sigsum-verify");
        verify.arg("--raw-hash").arg("-k").arg(key_file).arg("-p").arg(self.policy_file());
        verify.arg(proof_file).stdin(fs::File::open(digest_file).expect("the digest file exists"));
        let output = verify.output().expect("sigsum-verify is on PATH");
        Outcome {
            code: output.status.code().unwrap_or(-1),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }

    /// Kills the log server, and with it the log.
    pub fn stop(&mut self) {
        self.server = None;
    }
}
