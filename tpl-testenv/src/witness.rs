//! The real `litewitness`, a C2SP witness, with its key in an `ssh-agent` of its own.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use tempfile::TempDir;

use crate::process::{Daemon, free_port, wait_until};

/// A witness on 127.0.0.1 that follows no log until it is told to.
#[derive(Debug)]
pub struct Litewitness {
    server: Option<Daemon>,
    _agent: Daemon,
    name: String,
    port: u16,
    folder: TempDir,
}

impl Litewitness {
    /// Starts a witness called `name`, with a new key.
    #[must_use]
    pub fn start(name: &str) -> Self {
        let folder = TempDir::new().expect("a temporary folder");
        let socket = folder.path().join("agent");
        output_of(folder.path(), "sigsum-key", &["generate", "-o", "key"]);
        let mut agent = Command::new("ssh-agent");
        let agent = Daemon::start(agent.args(["-D", "-a"]).arg(&socket).stdout(Stdio::null()));
        wait_until("ssh-agent holds the witness's key", || {
            let mut add = Command::new("ssh-add");
            add.arg(folder.path().join("key")).env("SSH_AUTH_SOCK", &socket);
            add.output().expect("ssh-add is on PATH").status.success()
        });
        let mut witness =
            Self { server: None, _agent: agent, name: name.into(), port: free_port(), folder };
        witness.resume();
        witness
    }

    /// The witness's line in a C2SP policy file: its name, verifier key and URL.
    #[must_use]
    pub fn policy_line(&self) -> String {
        let arguments = ["to-vkey", "-k", "key.pub", "-n", &self.name, "-t", "cosignature/v1"];
        let key = output_of(self.folder.path(), "sigsum-key", &arguments);
        format!("witness {} {key} http://127.0.0.1:{}\n", self.name, self.port)
    }

    /// The database in which `witnessctl` lists the logs that it follows.
    #[must_use]
    pub fn database(&self) -> std::path::PathBuf {
        self.folder.path().join("db")
    }

    /// Does what the witness's operator does for a new log, given the log's verifier key.
    pub fn follow(&self, log_key: &str) {
        let (origin, _) = log_key.split_once('+').expect("a verifier key starts with a name");
        let log = ["-db", "db", "-origin", origin];
        for command in [&["add-log"][..], &["add-key", "-key", log_key]] {
            output_of(self.folder.path(), "witnessctl", &[command, &log].concat());
        }
    }

    /// Kills the server. What it has cosigned stays on disk.
    pub fn stop(&mut self) {
        self.server = None;
    }

    /// Starts the server on the same port, with the same key and memory.
    pub fn resume(&mut self) {
        let folder = self.folder.path();
        let listing = output_of(folder, "ssh-keygen", &["-l", "-f", "key.pub"]);
        let fingerprint = listing.split(' ').nth(1).expect("bits, then the fingerprint");
        let address = format!("127.0.0.1:{}", self.port);
        let mut server = Command::new("litewitness");
        server.args(["-name", &self.name, "-key", fingerprint, "-listen", &address]);
        server.args(["-db", "db", "-ssh-agent", "agent"]);
        self.server = Some(listen(&mut server, folder, &address));
    }
}

/// Starts `server` in `folder`, and returns once it accepts connections at `address`.
pub(crate) fn listen(server: &mut Command, folder: &Path, address: &str) -> Daemon {
    let log = fs::File::options().create(true).append(true).open(folder.join("stderr"));
    server.current_dir(folder).stdout(Stdio::null()).stderr(log.expect("the folder is writable"));
    Daemon::listening(server, address)
}

/// Runs `program` in `folder`, asserts success, and returns its trimmed standard output.
pub(crate) fn output_of(folder: &Path, program: &str, arguments: &[&str]) -> String {
    let output = Command::new(program).args(arguments).current_dir(folder).output();
    let output = output.unwrap_or_else(|error| panic!("{program} did not start: {error}"));
    assert!(output.status.success(), "{program}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).trim().to_owned()
}
