//! Runs an HTTP server, with or without TLS, until it is told to stop.

use std::io;
use std::net::{SocketAddr, TcpListener};
use std::path::PathBuf;
use std::time::Duration;

use axum::Router;
use axum_server::Handle;
use axum_server::tls_rustls::{RustlsAcceptor, RustlsConfig};
use tpl_core::{Error, Result, ensure};

/// How long requests under way get to finish once the server is told to stop.
const GRACE: Duration = Duration::from_secs(20);
/// How long a new connection may stay silent.
const FIRST_REQUEST: Duration = Duration::from_secs(10);

/// Where and how a server listens.
#[derive(Clone, Debug)]
pub(crate) struct Listen {
    pub(crate) address: SocketAddr,
    /// PEM files with the certificate chain and the private key.
    pub(crate) tls: Option<(PathBuf, PathBuf)>,
    /// Whether a proxy in front does the TLS.
    pub(crate) behind_proxy: bool,
}

impl Listen {
    /// Serves `router` until SIGINT or SIGTERM. `ready` gets the URL once connections are taken.
    pub(crate) fn serve(&self, router: Router, ready: impl FnOnce(&str)) -> Result<()> {
        ensure!(
            self.tls.is_some() || self.behind_proxy || self.address.ip().is_loopback(),
            invalid,
            "on {} tokens would cross the network in the clear: give a certificate and its key, or say that a proxy does the TLS",
            self.address
        );
        let failed = |error: io::Error| {
            Error::invalid(format_args!("cannot serve on {}: {error}", self.address))
        };
        let listener: TcpListener = TcpListener::bind(self.address).map_err(failed)?;
        listener.set_nonblocking(true).map_err(failed)?;
        let url: String = format!(
            "http{}://{}",
            if self.tls.is_some() { "s" } else { "" },
            listener.local_addr().map_err(failed)?
        );
        tokio::runtime::Runtime::new().map_err(failed)?.block_on(async {
            let handle: Handle<SocketAddr> = Handle::new();
            tokio::spawn(stop_on_signal(handle.clone()));
            let server = axum_server::from_tcp(listener)
                .map_err(failed)?
                .handle(handle)
                .first_request_timeout(FIRST_REQUEST);
            let server = server.acceptor(axum_server::accept::NoDelayAcceptor::new());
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
