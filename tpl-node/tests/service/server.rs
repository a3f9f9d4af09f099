//! A running `tpl serve`, and a client for it.

use std::fs::{self, File};
use std::ops::Deref;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use serde_json::Value;
use tpl_testenv::{Tpl, wait_until};
use ureq::Agent;
use ureq::http::{HeaderMap, Request};

/// A schedule that does not keep a test waiting, and no limit that it would meet by chance.
pub(crate) const BRISK: &str =
    "limits.anonymous_requests_per_second = 100000\nschedule.every_seconds = 1\n";

pub(crate) struct Server {
    child: Child,
    log: PathBuf,
    client: Client,
}

#[derive(Clone)]
pub(crate) struct Client {
    pub(crate) url: String,
    pub(crate) agent: Agent,
}

#[derive(Debug)]
pub(crate) struct Reply {
    pub(crate) status: u16,
    pub(crate) headers: HeaderMap,
    pub(crate) text: String,
}

impl Server {
    pub(crate) fn start(tpl: &Tpl, config: &str) -> Self {
        Self::start_in(tpl, "treasury", config)
    }

    pub(crate) fn start_in(tpl: &Tpl, folder: &str, config: &str) -> Self {
        static STARTED: AtomicU32 = AtomicU32::new(0);
        let log = tpl.path(format!("{}.log", STARTED.fetch_add(1, Ordering::Relaxed)));
        tpl.write(&format!("{folder}/service.toml"), config);
        let mut command = tpl.command(&["serve", "--listen", "127.0.0.1:0", "--dir", folder]);
        let child =
            command.stdout(Stdio::null()).stderr(File::create(&log).unwrap()).spawn().unwrap();
        let agent =
            Agent::config_builder().http_status_as_error(false).max_redirects(0).proxy(None);
        let agent: Agent = agent.timeout_global(Some(Duration::from_secs(60))).build().into();
        let mut server = Self { child, log, client: Client { url: String::new(), agent } };
        wait_until("the service listens", || {
            assert!(server.child.try_wait().unwrap().is_none(), "{}", server.log());
            server.log().contains('\n')
        });
        let first: Value = serde_json::from_str(server.log().lines().next().unwrap()).unwrap();
        server.client.url = first["url"].as_str().unwrap().to_owned();
        server
    }

    pub(crate) fn log(&self) -> String {
        fs::read_to_string(&self.log).unwrap()
    }

    /// Sends SIGTERM, as systemd would.
    pub(crate) fn ask_to_stop(&self) {
        let pid = self.child.id().to_string();
        assert!(Command::new("sh").args(["-c", "kill -TERM $0", &pid]).status().unwrap().success());
    }

    pub(crate) fn ends_well(&mut self) -> bool {
        self.child.wait().unwrap().success()
    }
}

/// `kill -9`.
impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Deref for Server {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

impl Client {
    pub(crate) fn send(
        &self,
        method: &str,
        path: &str,
        headers: &[(&str, &str)],
        body: &str,
    ) -> Result<Reply, ureq::Error> {
        let request = Request::builder().method(method).uri(format!("{}{path}", self.url));
        let request =
            headers.iter().fold(request, |request, (name, value)| request.header(*name, *value));
        let mut response = match method {
            "GET" => self.agent.run(request.body(()).unwrap()),
            _ => self.agent.run(request.body(body).unwrap()),
        }?;
        let text = String::from_utf8_lossy(&response.body_mut().read_to_vec()?).into_owned();
        Ok(Reply { status: response.status().as_u16(), headers: response.headers().clone(), text })
    }

    /// An empty `token` is none.
    pub(crate) fn try_as(
        &self,
        token: &str,
        method: &str,
        path: &str,
        body: &str,
    ) -> Result<Reply, ureq::Error> {
        let bearer = format!("Bearer {token}");
        let header = (!token.is_empty()).then_some(("authorization", bearer.as_str()));
        self.send(method, path, header.as_slice(), body)
    }

    pub(crate) fn get(&self, token: &str, path: &str) -> Reply {
        self.try_as(token, "GET", path, "").unwrap()
    }

    pub(crate) fn post(&self, token: &str, events: &Value) -> Reply {
        self.try_as(token, "POST", "/v1/events", &events.to_string()).unwrap()
    }

    /// The items under `key` of all pages of the list at `path`, which ends in `?` or `&`.
    pub(crate) fn all(&self, token: &str, path: &str, key: &str) -> Vec<Value> {
        let (mut items, mut from): (Vec<Value>, String) = Default::default();
        loop {
            let page = self.get(token, &format!("{path}{from}")).json();
            items.extend(page[key].as_array().unwrap().iter().cloned());
            let Some(next) = page["next"].as_u64() else { return items };
            from = format!("from={next}");
        }
    }
}

impl Reply {
    #[track_caller]
    pub(crate) fn assert(&self, status: u16, phrases: &[&str]) -> &Self {
        assert_eq!(self.status, status, "{}", self.text);
        for phrase in phrases {
            assert!(self.text.contains(phrase), "{phrase:?} is not in: {}", self.text);
        }
        self
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.assert(200, &[]).text).unwrap()
    }

    pub(crate) fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }
}
