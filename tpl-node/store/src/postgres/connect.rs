//! From a `postgres://` URL to a connection. No error quotes the URL, which may hold a password.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use postgres::config::{Host, SslMode};
use postgres::{Client, Config, NoTls};
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::{ClientConfig, RootCertStore};
use tokio_postgres_rustls::MakeRustlsConnect;
use tpl_core::{Error, Result, ensure};

use super::fault;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// How long a connection may be unresponsive before it is dropped.
const DEAD_PEER_TIMEOUT: Duration = Duration::from_secs(30);

/// Settings that make a commit durable, and free the locks of a node that has vanished.
const SESSION_SETTINGS: &str = "
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off';
    SET lock_timeout = '120s'; SET statement_timeout = 0; SET tcp_user_timeout = '30s';
    SET tcp_keepalives_idle = 15; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3;";

#[derive(Clone)]
pub(super) struct Connector {
    config: Config,
    tls: Option<MakeRustlsConnect>,
}

impl Connector {
    /// Reads `url`. Its parameter `sslrootcert` turns on TLS, with the server's name checked.
    pub(super) fn new(url: &str) -> Result<Self> {
        ensure!(
            url.starts_with("postgres://") || url.starts_with("postgresql://"),
            invalid,
            "a database is named by a URL such as postgres://tpl@localhost/treasury"
        );
        let (place, query) = url.split_once('?').unwrap_or((url, ""));
        let mut roots = None;
        let mut kept = Vec::new();
        for parameter in query.split('&').filter(|parameter| !parameter.is_empty()) {
            match parameter.split_once('=') {
                Some(("sslrootcert", path)) => roots = Some(path),
                Some(("sslmode", "verify-ca" | "verify-full")) => kept.push("sslmode=require"),
                _ => kept.push(parameter),
            }
        }
        let mut config: Config =
            format!("{place}?{}", kept.join("&")).parse().map_err(|error| {
                Error::invalid(format_args!("the database's URL: {}", super::causes(&error)))
            })?;
        if let (None, Ok(password)) = (config.get_password(), std::env::var("PGPASSWORD")) {
            config.password(password);
        }
        if config.get_connect_timeout().is_none() {
            config.connect_timeout(CONNECT_TIMEOUT);
        }
        config
            .application_name("tpl")
            .keepalives_idle(DEAD_PEER_TIMEOUT / 2)
            .tcp_user_timeout(DEAD_PEER_TIMEOUT);
        match (roots, config.get_ssl_mode()) {
            (_, SslMode::Disable) => Ok(Self { config, tls: None }),
            (Some(path), _) => {
                config.ssl_mode(SslMode::Require);
                Ok(Self { config, tls: Some(trusting(path)?) })
            }
            (None, SslMode::Prefer) if is_local(&config) => Ok(Self { config, tls: None }),
            (None, _) => Err(Error::invalid(
                "add sslrootcert=FILE to the database's URL, with the certificate that vouches for \
                 the server; or sslmode=disable to send the ledger in the clear",
            )),
        }
    }

    pub(super) fn connect(&self) -> Result<Client> {
        let connected = match &self.tls {
            Some(tls) => self.config.connect(tls.clone()),
            None => self.config.connect(NoTls),
        };
        let mut client = connected.map_err(fault)?;
        client.batch_execute(SESSION_SETTINGS).map_err(fault)?;
        Ok(client)
    }
}

fn is_local(config: &Config) -> bool {
    let is_loopback = |name: &str| {
        name == "localhost" || name.parse::<IpAddr>().is_ok_and(|address| address.is_loopback())
    };
    config.get_hostaddrs().iter().all(IpAddr::is_loopback)
        && !config
            .get_hosts()
            .iter()
            .any(|host| matches!(host, Host::Tcp(name) if !is_loopback(name)))
}

fn trusting(path: &str) -> Result<MakeRustlsConnect> {
    let bad =
        |cause: &dyn std::fmt::Display| Error::invalid(format_args!("sslrootcert {path}: {cause}"));
    ensure!(
        std::path::Path::new(path).is_absolute(),
        invalid,
        "sslrootcert needs an absolute path"
    );
    let mut roots = RootCertStore::empty();
    for certificate in CertificateDer::pem_file_iter(path).map_err(|error| bad(&error))? {
        roots.add(certificate.map_err(|error| bad(&error))?).map_err(|error| bad(&error))?;
    }
    if roots.is_empty() {
        return Err(bad(&"it holds no certificate"));
    }
    #[allow(deprecated, reason = "every other connection of the node uses this provider too")]
    let builder =
        ClientConfig::builder_with_provider(Arc::new(rustls::crypto::ring::default_provider()));
    let builder = builder.with_safe_default_protocol_versions().map_err(|error| bad(&error))?;
    Ok(MakeRustlsConnect::new(builder.with_root_certificates(roots).with_no_client_auth()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ledger_leaves_the_machine_in_the_clear_only_if_the_url_says_so() {
        for (url, is_taken) in [
            ("postgres://tpl:secret@localhost/db", true),
            ("postgresql://tpl:secret@[::1]:5433/db", true),
            ("postgres://tpl:secret@%2Frun%2Fpostgresql/db", true),
            ("postgres://tpl:secret@db.invalid/db?sslmode=disable", true),
            ("postgres://tpl:secret@db.invalid/db", false),
            ("postgres://tpl:secret@localhost/db?hostaddr=192.0.2.1", false),
            ("postgres://tpl:secret@localhost/db?sslmode=verify-full", false),
            ("postgres://tpl:secret@localhost/db?colour=blue", false),
            ("mysql://tpl:secret@localhost/db", false),
        ] {
            let refusal = Connector::new(url).err();
            assert_eq!(refusal.is_none(), is_taken, "{url}: {refusal:?}");
            assert!(refusal.is_none_or(|error| !error.to_string().contains("secret")));
        }
    }
}
