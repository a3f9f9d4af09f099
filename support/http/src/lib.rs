//! The one set-up of an HTTP client: TLS by `ring`, no redirects, and no proxy for this machine.
//!
//! ```
//! use tpl_http::ServerUrl;
//!
//! let url = ServerUrl::parse("http://127.0.0.1:8080/log/").unwrap();
//! assert!(url.is_confidential());
//! let agent: tpl_http::ureq::Agent = url.client(None)?.build().into();
//! # Ok::<(), tpl_core::Error>(())
//! ```

#[cfg(feature = "client")]
mod client;

use std::net::IpAddr;

use http::Uri;
#[cfg(feature = "client")]
pub use ureq;

#[cfg(feature = "client")]
pub use self::client::{ClientConfig, direct_client};

/// An `http` or `https` URL with a host, and with no user, query or fragment.
#[derive(Clone, Debug)]
pub struct ServerUrl {
    is_https: bool,
    is_local: bool,
}

impl ServerUrl {
    /// None if `url` is of any other form. Connects to nothing.
    #[must_use]
    pub fn parse(url: &str) -> Option<Self> {
        let uri: Uri = url.parse().ok().filter(|_| !url.contains(['?', '#', '@']))?;
        let scheme = uri.scheme_str().filter(|scheme| ["http", "https"].contains(scheme))?;
        let host = uri.host().filter(|host| !host.is_empty())?.trim_matches(['[', ']']);
        let is_local =
            host == "localhost" || host.parse::<IpAddr>().is_ok_and(|ip| ip.is_loopback());
        Some(Self { is_https: scheme == "https", is_local })
    }

    /// Whether a request is hidden from the network: by TLS, or by staying on this machine.
    #[must_use]
    pub fn is_confidential(&self) -> bool {
        self.is_https || self.is_local
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_tls_or_the_loopback_address_is_confidential() {
        let is_confidential = |url| ServerUrl::parse(url).map(|url| url.is_confidential());
        for url in ["https://log.example/a", "http://localhost:1", "http://[::1]:1/"] {
            assert_eq!(is_confidential(url), Some(true), "{url}");
        }
        assert_eq!(is_confidential("http://localhost.example"), Some(false));
        for url in ["log.example", "ftp://log.example", "https://a@log.example", "https://b/?c"] {
            assert_eq!(is_confidential(url), None, "{url}");
        }
    }
}
