//! Signing in. The cookie holds a digest of the token, so any node knows it, it ends with the token,
//! and whoever gets hold of it can read but never post.

use axum::http::{HeaderMap, StatusCode, header};
use axum::response::Response;
use tpl_core::Digest;

use super::page::{Block, Page};
use crate::call::{Call, with_header};
use crate::problem::{Outcome, Problem};
use crate::tokens;
use crate::tokens::Role;

const COOKIE: &str = "tpl_session=";

/// The session in a browser's cookie.
pub(crate) fn session(headers: &HeaderMap) -> Option<Digest> {
    let lines = headers.get_all(header::COOKIE).into_iter().filter_map(|line| line.to_str().ok());
    lines
        .flat_map(|line| line.split(';'))
        .find_map(|cookie| cookie.trim().strip_prefix(COOKIE)?.parse().ok())
}

pub(super) fn form_page(error: Option<&str>) -> Page {
    let mut page = Page::new("Sign in");
    page.subtitle = "Enter the token that the treasury gave you.".to_owned();
    if let Some(error) = error {
        page.add(Block::Alerts(vec![error.to_owned()]));
    }
    page.add(Block::SignIn);
    page
}

pub(super) fn form(_: &Call) -> Outcome<Response> {
    form_page(None).into_response()
}

pub(super) fn sign_in(call: &Call) -> Outcome<Response> {
    let secret: String = call.parameters.require("token")?;
    let token = call.read(|books| Ok(tokens::find(books, &tokens::hash(secret.trim()))?))?;
    if token.is_some_and(|token| matches!(token.role, Role::Admin | Role::Reader)) {
        return set_cookie(call, &tokens::session(secret.trim()).to_string(), "/dashboard");
    }
    let mut response =
        form_page(Some("This token is unknown, expired, revoked, or not for reading."))
            .into_response()?;
    *response.status_mut() = StatusCode::UNAUTHORIZED;
    Ok(response)
}

pub(super) fn sign_out(call: &Call) -> Outcome<Response> {
    set_cookie(call, "; Max-Age=0", "/sign-in")
}

fn set_cookie(call: &Call, value: &str, next: &str) -> Outcome<Response> {
    // Another site could otherwise sign a reader in to figures of its choosing, or out.
    if call.headers.get("sec-fetch-site").is_some_and(|site| site != "same-origin") {
        return Err(Problem::forbidden("this form was sent from another site"));
    }
    let secure = if call.service.config.is_https() { "; Secure" } else { "" };
    let cookie = format!("{COOKIE}{value}; Path=/; HttpOnly; SameSite=Strict{secure}");
    let mut response = with_header(Response::default(), header::SET_COOKIE, &cookie)?;
    *response.status_mut() = StatusCode::SEE_OTHER;
    with_header(response, header::LOCATION, next)
}
