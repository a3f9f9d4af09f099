//! A witness that checks nothing: it cosigns whatever it is sent, or gives the answer it is told to.

use std::sync::{Arc, Mutex};

use base64::prelude::{BASE64_STANDARD, Engine};
use ed25519_dalek::{Signer, SigningKey};

use crate::server::Server;
use crate::treasury::sha256;

pub(crate) const TIME_S: u64 = 1_800_000_000;

pub(crate) fn cosign(key: &SigningKey, head_text: &str) -> [u8; 64] {
    key.sign(format!("cosignature/v1\ntime {TIME_S}\n{head_text}").as_bytes()).to_bytes()
}

pub(crate) struct FakeWitness {
    /// Its line in a policy file.
    pub(crate) line: String,
    forced: Arc<Mutex<Option<(u16, String)>>>,
    _server: Server,
}

impl FakeWitness {
    pub(crate) fn start(name: &'static str) -> Self {
        let key = SigningKey::from_bytes(&sha256(name));
        let typed = [&[4][..], key.verifying_key().as_bytes()].concat();
        let id = signed_note::key_id(name, &typed);
        let forced: Arc<Mutex<Option<(u16, String)>>> = Arc::default();
        let orders = forced.clone();
        let server = Server::start(move |request| {
            if let Some((status, body)) = orders.lock().unwrap().clone() {
                return (status, body.into());
            }
            let text = format!("{}\n", request.body.split("\n\n").nth(1).unwrap());
            let body = [&TIME_S.to_be_bytes()[..], &cosign(&key, &text)].concat();
            let line = signed_note::Signature::new(name.into(), id, body).unwrap().to_bytes();
            (200, [&line, "— stranger AAAAAAAA\n".as_bytes()].concat())
        });
        let key = BASE64_STANDARD.encode(typed);
        let line = format!("witness {name} {name}+{id:08x}+{key} {}\n", server.url());
        Self { line, forced, _server: server }
    }

    pub(crate) fn answer(&self, status: u16, body: &str) {
        *self.forced.lock().unwrap() = Some((status, body.to_owned()));
    }

    pub(crate) fn recover(&self) {
        *self.forced.lock().unwrap() = None;
    }
}
