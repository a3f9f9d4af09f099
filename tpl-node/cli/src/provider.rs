//! `tpl provider`

use std::net::SocketAddr;
use std::path::PathBuf;

use serde_json::json;
use tpl_core::{Result, Role, ensure};

use crate::text::Text;
use crate::{Answer, Context, party};
use tpl_treasury::document::Document;
use tpl_treasury::files;
use tpl_treasury::listen::Listen;
use tpl_treasury::parties::provider::server;

/// Countersign the receipts of other organisations' ledgers, and never a second branch
#[derive(clap::Args)]
#[command(
    after_help = "The provider's keys and journals are in --dir, by default ./provider.\n\nExamples:\n  \
    tpl provider enrol --identity identity.json --name 'Receipts Ltd' --url https://receipts.example --out offer.json\n  \
    tpl provider serve --listen 0.0.0.0:443 --tls-certificate chain.pem --tls-key key.pem"
)]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Take on a ledger. Again for the same ledger, replace its token and address
    Enrol {
        #[command(flatten)]
        enrol: party::Enrol,
        /// Where the treasury will reach you
        #[arg(long)]
        url: String,
        /// The certificate for the treasury to trust, if no public authority has signed yours
        #[arg(long, value_name = "PEM")]
        trust: Option<PathBuf>,
    },
    /// Serve every enrolled ledger
    Serve {
        /// The address to listen on
        #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8471")]
        listen: SocketAddr,
        /// The certificate chain
        #[arg(long, value_name = "PEM", requires = "tls_key")]
        tls_certificate: Option<PathBuf>,
        /// Its private key
        #[arg(long, value_name = "PEM", requires = "tls_certificate")]
        tls_key: Option<PathBuf>,
        /// Serve plain HTTP beyond this machine, because a proxy does the TLS
        #[arg(long)]
        behind_proxy: bool,
    },
    /// Make a new key. The old one signs until the treasury has switched
    Rotate(party::Rotate),
}

pub(crate) fn run(args: Args, context: &Context) -> Result<Answer> {
    let root = context.folder_or("provider");
    match args.action {
        Action::Enrol { enrol, url, trust } => {
            let identity = files::read_identity(&enrol.identity)?;
            let certificate = trust.as_deref().map(files::read_text).transpose()?;
            files::check_replaceable(&enrol.out)?;
            let offer = server::enrol(
                root,
                &context.registry,
                identity.genesis(),
                enrol.name,
                url,
                certificate,
            )?;
            offer.write(&enrol.out).map(|()| party::describe(&offer, &enrol.out))
        }
        Action::Serve { listen, tls_certificate, tls_key, behind_proxy } => {
            ensure!(
                root.is_dir(),
                invalid,
                "there is no provider in {}: run `tpl provider enrol` first, or name its --dir",
                root.display()
            );
            let router = server::router(root.to_owned(), context.registry.clone());
            let mut served = String::new();
            let ready = |url: &str| {
                url.clone_into(&mut served);
                eprintln!("The provider is at {url}");
            };
            Listen::new(listen, tls_certificate.zip(tls_key), behind_proxy).serve(
                router,
                ready,
                || (),
            )?;
            Ok(Answer::new(json!({ "url": served }), Text::of("The provider has stopped.")))
        }
        Action::Rotate(rotate) => party::rotate(&rotate, root, Role::Provider, context),
    }
}
