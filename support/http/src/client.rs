//! The client's configuration.

use tpl_core::{Error, Result};
use ureq::Agent;
use ureq::config::ConfigBuilder;
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::typestate::AgentScope;

use crate::ServerUrl;

/// A client's configuration, to which the caller adds its time limits.
pub type ClientConfig = ConfigBuilder<AgentScope>;

impl ServerUrl {
    /// A client for this server. It trusts only `certificate`, in PEM, or if there is none the public
    /// authorities. A proxy from the environment is used unless the server is on this machine.
    pub fn client(&self, certificate: Option<&[u8]>) -> Result<ClientConfig> {
        let roots = match certificate.map(Certificate::from_pem) {
            Some(pinned) => RootCerts::new_with_certs(&[pinned.map_err(Error::invalid)?]),
            None => RootCerts::WebPki,
        };
        let config = trusting(roots);
        Ok(if self.is_local { config.proxy(None) } else { config })
    }
}

/// A client that uses no proxy for any server, so that a password goes nowhere else.
pub fn direct_client() -> ClientConfig {
    trusting(RootCerts::WebPki).proxy(None)
}

fn trusting(roots: RootCerts) -> ClientConfig {
    #[allow(deprecated, reason = "`ring` lacks post-quantum key exchange, but builds in seconds")]
    let tls = TlsConfig::builder()
        .unversioned_rustls_crypto_provider(rustls::crypto::ring::default_provider().into());
    // A redirect would take a request, and its token, to a host that nobody chose.
    Agent::config_builder()
        .tls_config(tls.root_certs(roots).build())
        .http_status_as_error(false)
        .max_redirects(0)
}
