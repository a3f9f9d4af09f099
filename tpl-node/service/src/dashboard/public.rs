//! The page for everyone, which verifies a published view in the reader's browser.

use axum::http::header;
use axum::response::Response;
use tpl_page::{Link, Site};

use super::page::{Cell, Page, address};
use super::session;
use crate::call::{BYTES, Call, HTML, reply, with_header};
use crate::problem::{Outcome, Problem};
use crate::schedule::Published;

pub(super) fn front(call: &Call) -> Outcome<Response> {
    let policies = || call.service.config.publish.iter().map(|publish| &publish.policy);
    let asked: Option<String> = call.parameters.get("policy")?;
    let policy =
        match policies().find(|name| asked.as_ref().is_none_or(|asked| asked == name.as_str())) {
            Some(policy) => policy,
            None if asked.is_none() => return session::form(call),
            None => return Err(Problem::not_found("no such policy is published")),
        };
    let others = policies().filter(|name| *name != policy).map(|name| Link {
        text: format!("The view {:?}", name.as_str()),
        address: address("/", Some(name), &[]),
    });
    let sign_in = Link { text: "Sign in".to_owned(), address: "/sign-in".to_owned() };
    let menu = others.chain([sign_in]);

    let (identity, published) =
        call.read(|books| Ok((books.identity(), Published::load(books, policy)?)))?;
    if published.is_none() {
        let mut page = Page::new("Published view");
        page.name_company(&identity);
        page.menu.extend(menu.map(|link| Cell::link(link.text, link.address)));
        page.subtitle = "Nothing has been published yet.".to_owned();
        return page.into_response();
    }
    let mut site = Site::new(&format!("/v1/views/{policy}"), "/v1/identity", "/verifier/");
    site.view_file_name = format!("{policy}.json");
    site.menu.extend(menu);
    let report = format!("/v1/reports/{policy}");
    site.files.push(vec![Link { text: "The treasury's own report".to_owned(), address: report }]);
    let content_policy = Site::content_policy() + "; frame-ancestors 'none'";
    with_header(reply(HTML, site.html()), header::CONTENT_SECURITY_POLICY, &content_policy)
}

pub(super) fn module(call: &Call) -> Outcome<Response> {
    let name: String = call.parameters.require("module")?;
    let module = tpl_page::modules().iter().find(|module| module.file_name() == name);
    let module = module.ok_or_else(|| Problem::not_found("this release has no such module"))?;
    with_header(
        reply(BYTES, module.content()),
        header::CACHE_CONTROL,
        "public, max-age=31536000, immutable",
    )
}
