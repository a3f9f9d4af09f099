//! Runs an HTTP server, with or without TLS, until it is told to stop.

mod connections;

use std::io;
use std::net::{SocketAddr, TcpListener};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum_server::Handle;
use axum_server::tls_rustls::{RustlsAcceptor, RustlsConfig};
use tpl_core::{Error, Result, ensure};

use self::connections::ConnectionLimit;

/// How long requests under way get to finish once the server is told to stop.
const GRACE: Duration = Duration::from_secs(20);
/// The default of [`Listen::connections`]. It leaves room under the usual limit of 1,024 open files.
pub const CONNECTIONS: u16 = 512;
/// The default of [`Listen::idle`].
pub const IDLE_SECONDS: u32 = 30;

/// Where and how a server listens.
#[derive(Clone, Debug)]
pub struct Listen {
    pub address: SocketAddr,
    /// PEM files with the certificate chain and the private key.
    pub tls: Option<(PathBuf, PathBuf)>,
    /// Whether a proxy in front does the TLS.
    pub behind_proxy: bool,
    /// How many connections may be open at once.
    pub connections: u16,
    /// How long a connection may take to bring the head of its next request, or leave a reply unread.
    pub idle: Duration,
}

impl Listen {
    /// Listens at `address`, with the default limits.
    pub fn new(address: SocketAddr, tls: Option<(PathBuf, PathBuf)>, behind_proxy: bool) -> Self {
        let idle = Duration::from_secs(IDLE_SECONDS.into());
        Self { address, tls, behind_proxy, connections: CONNECTIONS, idle }
    }

    /// Serves `router` until SIGINT or SIGTERM. `ready` gets the URL once connections are accepted,
    /// and `refused` is called for each connection over the limit.
    pub fn serve(
        &self,
        router: Router,
        ready: impl FnOnce(&str),
        refused: impl Fn() + Send + Sync + 'static,
    ) -> Result<()> {
        ensure!(
            self.tls.is_some() || self.behind_proxy || self.address.ip().is_loopback(),
            invalid,
            "on {} tokens would cross the network in the clear: give a certificate and its key, or say that a proxy does the TLS",
            self.address
        );
        let failed = |error: io::Error| {
            Error::invalid(format_args!("cannot serve on {}: {error}", self.address))
        };
        let listener = TcpListener::bind(self.address).map_err(failed)?;
        listener.set_nonblocking(true).map_err(failed)?;
        let url = format!(
            "http{}://{}",
            if self.tls.is_some() { "s" } else { "" },
            listener.local_addr().map_err(failed)?
        );
        tokio::runtime::Runtime::new().map_err(failed)?.block_on(async {
            let handle = Handle::new();
            tokio::spawn(stop_on_signal(handle.clone()));
            // One connection of HTTP/2 holds many requests, and has no time limit for their heads.
            let mut server =
                axum_server::from_tcp(listener).map_err(failed)?.handle(handle).http1_only();
            server.http_builder().http1().header_read_timeout(self.idle);
            let server = server.acceptor(ConnectionLimit::new(self, refused));
            let service = router.into_make_service_with_connect_info::<SocketAddr>();
            match &self.tls {
                Some((certificate, key)) => {
                    let config =
                        RustlsConfig::from_pem_file(certificate, key).await.map_err(|error| {
                            Error::invalid(format_args!(
                                "{} and {} are no certificate and key: {error}",
                                certificate.display(),
                                key.display()
                            ))
                        })?;
                    let mut config = Arc::unwrap_or_clone(config.get_inner());
                    config.alpn_protocols = vec![b"http/1.1".to_vec()];
                    let config = RustlsConfig::from_config(Arc::new(config));
                    ready(&url);
                    server
                        .map(|inner| RustlsAcceptor::new(config).acceptor(inner))
                        .serve(service)
                        .await
                        .map_err(failed)
                }
                None => {
                    ready(&url);
                    server.serve(service).await.map_err(failed)
                }
            }
        })
    }
}

async fn stop_on_signal(handle: Handle<SocketAddr>) {
    #[cfg(unix)]
    let terminated = async {
        tokio::signal::unix::signal(tokio::signal::unix::SignalKind::terminate()).ok()?.recv().await
    };
    #[cfg(not(unix))]
    let terminated = async { None::<()> };
    tokio::select! {
        Ok(()) = tokio::signal::ctrl_c() => {}
        Some(()) = terminated => {}
        else => return,
    }
    handle.graceful_shutdown(Some(GRACE));
}
