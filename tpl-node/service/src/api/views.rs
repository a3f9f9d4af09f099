//! Views and the reports on them.

use axum::body::{Body, Bytes};
use axum::http::header;
use axum::response::Response;
use tokio_util::io::ReaderStream;
use tpl_core::{Error, ErrorKind, Name, Outcome as Checked, Verdict, ViewRequest};

use crate::call::{Call, HTML, JSON, as_download, reply, with_header};
use crate::problem::{Outcome, Problem};
use crate::schedule::Published;
use tpl_report::Report;

const XLSX: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";
const REPORT_POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'";

/// Whether a caller gets a fresh view of one of their own policies, or the stored public one.
enum ViewAccess {
    Own(Name),
    Published(Name, Published),
}

fn access(call: &Call) -> Outcome<ViewAccess> {
    let name: String = call.parameters.require("policy")?;
    // The public page shows everyone the same files, whoever they are signed in as.
    let is_public = call.service.config.is_published(&name) && call.parameters.len() == 1;
    let is_browser = !call.headers.contains_key(header::AUTHORIZATION);
    match call.policy() {
        Ok(Some(policy)) if !(is_public && is_browser) => return Ok(ViewAccess::Own(policy)),
        Err(problem) if !is_public => return Err(problem),
        _ => {}
    }
    let policy: Name = name.parse()?;
    let published = call.read(|books| Ok(Published::load(books, &policy)?))?;
    published
        .map(|published| ViewAccess::Published(policy, published))
        .ok_or_else(|| Problem::not_found("nothing has been published yet"))
}

/// Fails unless `request` releases a period. The error reveals nothing about the ledger.
pub(super) fn require_released(call: &Call, request: &ViewRequest) -> Outcome<()> {
    call.read(|books| match books.released(request) {
        Ok(periods) if !periods.is_empty() => Ok(()),
        Err(error) if error.kind() != ErrorKind::Invalid => Err(error.into()),
        _ => Err(Problem::not_found(
            "this range has no closed period of the policy, or one that its delay still holds back",
        )),
    })
}

/// The checks' findings may name the operator's servers, so a reader is told only which did not pass.
pub(super) fn unverified(verdict: &Verdict) -> Problem {
    let failed = || verdict.checks().iter().filter(|check| check.outcome != Checked::Verified);
    let [names, details] = [
        |check: &tpl_core::Check| check.name.clone(),
        |check: &tpl_core::Check| check.detail.clone(),
    ]
    .map(|part| failed().map(part).collect::<Vec<String>>().join("; "));
    Problem::unavailable(format_args!("the policy's view does not verify now ({names})"))
        .because(details)
}

fn request(call: &Call, policy: &Name) -> Outcome<ViewRequest> {
    let mut request = call.service.view_request(policy)?;
    (request.from, request.through) =
        (call.parameters.get("from")?, call.parameters.get("through")?);
    require_released(call, &request).map(|()| request)
}

pub(super) fn view(call: &Call) -> Outcome<Response> {
    let policy = match access(call)? {
        ViewAccess::Published(policy, published) => {
            return as_download(
                reply(JSON, call.service.downloads.share(&policy, JSON, published.view)),
                &format!("{policy}.json"),
            );
        }
        ViewAccess::Own(policy) => policy,
    };
    let mut request = request(call, &policy)?;
    (request.proof, request.reserves) =
        (call.parameters.get("proof")?, call.parameters.flag("reserves")?);
    if request.reserves && !call.is_admin() {
        return Err(Problem::forbidden(
            "proofs of reserves go beyond the policy, so only an admin can add them",
        ));
    }
    if let Some(proof) = &request.proof {
        call.service
            .node
            .ledger()
            .registry()
            .view_proof(proof.as_str())
            .map_err(Problem::bad_request)?;
    }
    let file = call.service.view_file(&request)?;
    let length = file.metadata().map_err(Error::storage)?.len();
    let body =
        Body::from_stream(ReaderStream::with_capacity(tokio::fs::File::from_std(file), 1 << 16));
    let response = with_header(reply(JSON, body), header::CONTENT_LENGTH, &length.to_string())?;
    as_download(response, &format!("{policy}.json"))
}

pub(super) fn report(call: &Call) -> Outcome<Response> {
    let page = |html: Bytes| {
        with_header(reply(HTML, html), header::CONTENT_SECURITY_POLICY, REPORT_POLICY)
    };
    let policy = match access(call)? {
        ViewAccess::Published(policy, published) => {
            return page(call.service.downloads.share(&policy, HTML, published.report.into()));
        }
        ViewAccess::Own(policy) => policy,
    };
    let is_workbook = call.parameters.read("format", |format| match format {
        "html" | "xlsx" => Ok(format == "xlsx"),
        _ => Err("it is html or xlsx"),
    })?;
    let file = call.service.view_file(&request(call, &policy)?)?;
    let verdict = call.service.with_verifier(|verifier| verifier.verify(file))?;
    verdict.verified().ok_or_else(|| unverified(&verdict))?;
    // A report knows nothing but the caller's own view.
    let report = Report::by_treasury(&verdict).map_err(Problem::bad_request)?;
    match is_workbook {
        Some(true) => as_download(reply(XLSX, report.xlsx()?), &format!("{policy}.xlsx")),
        _ => page(report.html()?.into()),
    }
}
