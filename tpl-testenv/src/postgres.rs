//! A PostgreSQL server of a test's own, on the loopback address.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

use crate::free_port;

/// Where Debian keeps each version's programs, none of which is on the path.
const DEBIAN_VERSIONS: &str = "/usr/lib/postgresql";

/// A running server, stopped when this is dropped.
#[derive(Debug)]
pub struct Postgres {
    home: TempDir,
    /// The user and group to run as. The server refuses to run as root.
    owner: Option<(u32, u32)>,
    port: u16,
}

impl Postgres {
    /// Makes a cluster, and starts it.
    #[must_use]
    pub fn start() -> Self {
        let home = TempDir::new().expect("a temporary folder");
        let is_root = fs::metadata(home.path()).expect("the folder exists").uid() == 0;
        let id = |flag: &str| {
            let id = succeed(Command::new("id").args([flag, "postgres"]));
            id.trim().parse::<u32>().expect("id prints a number")
        };
        let server = Self { home, owner: is_root.then(|| (id("-u"), id("-g"))), port: free_port() };
        server.hand_over(server.home.path());
        succeed(server.program("initdb").args([
            "--no-sync",
            "--auth=trust",
            "--username=tpl",
            "data",
        ]));
        server.resume();
        server
    }

    /// Creates the database `name`, and returns its URL.
    #[must_use]
    pub fn database(&self, name: &str) -> String {
        self.sql("postgres", &format!("CREATE DATABASE {name} STRATEGY FILE_COPY"));
        format!("postgres://tpl@127.0.0.1:{}/{name}", self.port)
    }

    /// Runs `statement` in the database `name`, and returns its rows as text.
    pub fn sql(&self, name: &str, statement: &str) -> String {
        let url = format!("postgres://tpl@127.0.0.1:{}/{name}", self.port);
        succeed(self.program("psql").args(["-XAtq", "-c", statement, &url])).trim().to_owned()
    }

    /// Ends the server as a power cut would, so that it must recover.
    pub fn crash(&self) {
        succeed(&mut self.stop());
    }

    /// Starts the server, and waits until it takes connections.
    pub fn resume(&self) {
        let options = format!(
            "-c listen_addresses=127.0.0.1 -c port={} -c unix_socket_directories=",
            self.port
        );
        succeed(
            self.program("pg_ctl").args(["start", "-w", "-D", "data", "-l", "log", "-o", &options]),
        );
    }

    /// Restarts the server with TLS, under a certificate and a key in PEM.
    pub fn enable_tls(&self, certificate: &str, key: &str) {
        for (name, content) in [("data/server.crt", certificate), ("data/server.key", key)] {
            let path = self.home.path().join(name);
            fs::write(&path, content).expect("the cluster is writable");
            fs::set_permissions(&path, fs::Permissions::from_mode(0o600))
                .expect("the file is ours");
            self.hand_over(&path);
        }
        self.sql("postgres", "ALTER SYSTEM SET ssl = on");
        self.crash();
        self.resume();
    }

    fn stop(&self) -> Command {
        let mut command = self.program("pg_ctl");
        command.args(["stop", "-w", "-D", "data", "-m", "immediate"]);
        command
    }

    fn hand_over(&self, path: &Path) {
        let (user, group) = self.owner.unzip();
        chown(path, user, group).expect("root can give a file away");
    }

    fn program(&self, name: &str) -> Command {
        let versions = fs::read_dir(DEBIAN_VERSIONS).into_iter().flatten().flatten();
        let programs = versions.map(|version| version.path().join("bin").join(name));
        let mut command =
            Command::new(programs.filter(|path| path.exists()).max().unwrap_or(name.into()));
        command.current_dir(self.home.path()).env("LC_ALL", "C");
        if let Some((user, group)) = self.owner {
            command.uid(user).gid(group);
        }
        command
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        // It fails only if the server is down already.
        let _ = self.stop().output();
    }
}

fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| {
        panic!("{command:?} did not start; is PostgreSQL installed? {error}")
    });
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).into_owned()
}
