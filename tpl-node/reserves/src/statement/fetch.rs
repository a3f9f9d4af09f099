//! The source of `statement`: fetches each domain's signed statement from the custodian's server.

use std::path::{Path, PathBuf};
use std::time::Duration;

use tpl_core::reserves::Subject;
use tpl_core::{Day, Error, Json, Result, Settings, ensure, suggestion};
use tpl_http::ServerUrl;
use tpl_http::ureq::{self, Agent};
use tpl_por_merkle::SignedStatement;
use tpl_treasury::files;
use tpl_treasury::reserves::{DomainContext, Reconciliation, ReservesSource, async_trait};
use zeroize::Zeroizing;

const URL: &str = "url";
const TOKEN_FILE: &str = "token_file";
const CERTIFICATE: &str = "certificate";
const SETTINGS: [&str; 3] = [URL, TOKEN_FILE, CERTIFICATE];

const TIMEOUT: Duration = Duration::from_secs(60);
/// The largest response, with room for the most items that a statement may have, with the longest
/// labels.
const STATEMENT_BYTES: u64 = 16 << 20;
/// The largest token file or certificate file.
const FILE_BYTES: usize = 1 << 16;

struct HttpsSource {
    /// The URL's template, with the placeholders `{domain}` and `{day}`.
    url: String,
    /// The bearer token's file. It is read for each request, so that the token can be renewed while
    /// the service runs.
    token_file: Option<PathBuf>,
    agent: Agent,
}

pub(super) fn open(settings: &Settings, folder: &Path) -> Result<Box<dyn ReservesSource>> {
    if let Some(key) = settings.keys().find(|key| !SETTINGS.contains(key)) {
        let hint = suggestion(key, SETTINGS);
        return Err(Error::invalid(format_args!("it has no setting {key:?}; {hint}")));
    }
    let url = settings.get(URL).ok_or_else(|| Error::invalid("it needs the setting url"))?;
    // Only the path may vary, so that the token goes to one host. The URL is not repeated in the error,
    // since a refused one may hold a password.
    let server = ServerUrl::parse(&expand_url(url, "domain", "day"))
        .filter(|server| server.is_confidential() && url.split('/').take(3).all(|part| !part.contains('{')))
        .ok_or_else(|| {
            Error::invalid(
                "the setting url takes https://HOST/PATH, or http:// on this machine, and no user or query",
            )
        })?;
    let certificate =
        settings.get(CERTIFICATE).map(|path| files::read(&folder.join(path), FILE_BYTES));
    let config = server.client(certificate.transpose()?.as_deref());
    let config = config.map_err(|error| error.context("the setting certificate"))?;
    let server = HttpsSource {
        url: url.to_owned(),
        token_file: settings.get(TOKEN_FILE).map(|path| folder.join(path)),
        agent: config.timeout_global(Some(TIMEOUT)).build().into(),
    };
    server.authorization()?;
    Ok(Box::new(server))
}

fn expand_url(url: &str, domain: &str, day: &str) -> String {
    let domain = percent_encoding::utf8_percent_encode(domain, ESCAPED).to_string();
    url.replace("{day}", day).replace("{domain}", &domain)
}

const ESCAPED: &percent_encoding::AsciiSet =
    &percent_encoding::NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');

impl HttpsSource {
    fn authorization(&self) -> Result<Option<Zeroizing<String>>> {
        let Some(path) = &self.token_file else { return Ok(None) };
        let content = Zeroizing::new(files::read(path, FILE_BYTES)?);
        let token =
            str::from_utf8(&content).unwrap_or_default().trim_start_matches('\u{feff}').trim();
        ensure!(
            !token.is_empty() && token.bytes().all(|byte| byte.is_ascii_graphic()),
            invalid,
            "{} must hold one token, of ASCII letters, digits and signs",
            path.display()
        );
        Ok(Some(Zeroizing::new(["Bearer ", token].concat())))
    }

    async fn fetch(&self, url: &str) -> Result<SignedStatement> {
        let mut request = self.agent.get(url).header("Accept", "application/json");
        if let Some(authorization) = self.authorization()? {
            request = request.header("Authorization", authorization.as_str());
        }
        let download = move || -> Result<_, ureq::Error> {
            let mut response = request.call()?;
            let body = response.body_mut().with_config().limit(STATEMENT_BYTES).read_to_vec()?;
            Ok((response.status(), body))
        };
        let answer = tokio::task::spawn_blocking(download).await.map_err(Error::unavailable)?;
        let (status, body) = answer.map_err(Error::unavailable)?;
        ensure!(status == 200, unavailable, "the server answered HTTP {status}");
        let text = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&body);
        let json = serde_json::from_slice::<Json>(text).map_err(Error::invalid);
        json.and_then(|json| SignedStatement::from_json(&json))
            .map_err(|error| error.context("the answer is not a signed statement"))
    }

    /// Succeeds once the domain no longer stands in the way of the period's close.
    async fn settle(&self, domain: &DomainContext<'_>, through: Day) -> Result<()> {
        if is_settled(domain, through)? {
            return Ok(());
        }
        let url = expand_url(&self.url, domain.rule().domain.as_str(), &through.to_string());
        let prepared = super::accept(domain, &self.fetch(&url).await?)?;
        // The ledger refuses a statement of a closed period, but would log one that is too late or
        // too old to cover this period.
        let (time, end) =
            (prepared.attestation.claim.time, domain.suite().calendar().end_of(through)?);
        ensure!(time < end, unavailable, "the statement is of {time}, after the period's end");
        if let Some(days) = domain.rule().fresh_days {
            ensure!(
                end.to_unix() - time.to_unix() <= i64::from(days) * 86_400,
                unavailable,
                "the statement is of {time}, more than {days} days before the period's end"
            );
        }
        let (is_logged, compared) = domain.node().read(|books| {
            let mut open = books.state().reserves().attestations();
            let is_logged = open.any(|each| *each == prepared.attestation);
            Ok((is_logged, Reconciliation::of(books, &prepared.attestation)?))
        })?;
        if !is_logged {
            domain.log(prepared)?;
        }
        // The custodian may yet correct it, so it is fetched again.
        ensure!(
            compared.reconciles == Some(true),
            unavailable,
            "the statement has {} BTC, and the books {} BTC",
            compared.amount,
            compared.books.unwrap_or_default()
        );
        Ok(())
    }
}

/// Whether the period of `through` has an exception for the domain, or a statement of that very day
/// which agrees with the books. Either may have been logged by hand.
fn is_settled(domain: &DomainContext<'_>, through: Day) -> Result<bool> {
    let (name, calendar) = (&domain.rule().domain, domain.suite().calendar());
    domain.node().read(|books| {
        let book = books.state().reserves();
        let is_excepted = book.exceptions().any(|each| each.domain == *name && each.day <= through);
        let of_day = book.attestations().rfind(|each| {
            each.claim.subject == Subject::Domain(name.clone())
                && calendar.day_of(each.claim.time) == through
        });
        let compared = of_day.map(|each| Reconciliation::of(books, each)).transpose()?;
        Ok(is_excepted || compared.is_some_and(|compared| compared.reconciles == Some(true)))
    })
}

#[async_trait]
impl ReservesSource for HttpsSource {
    async fn gather(&self, domains: &[DomainContext<'_>], through: Day) -> Result<()> {
        let mut failures = Vec::new();
        for domain in domains {
            // The URL stays out of the error, since its path may be a secret.
            let outcome = self.settle(domain, through).await;
            failures
                .extend(outcome.err().map(|error| format!("{}: {error}", domain.rule().domain)));
        }
        ensure!(failures.is_empty(), unavailable, "{}", failures.join("; "));
        Ok(())
    }

    fn waits_for_end(&self) -> bool {
        true
    }
}
