//! The routes that need no token: health, the identity and the transparency logs.

use axum::response::Response;
use schemars::JsonSchema;
use serde::Serialize;

use crate::call::{BYTES, Call, JSON, reply};
use crate::limits;
use crate::problem::{Outcome, Problem};
use tpl_treasury::files;

/// The node can read its store.
#[derive(Serialize, JsonSchema)]
pub(super) struct Health {
    status: &'static str,
}

pub(super) fn health(call: &Call) -> Outcome<Health> {
    let reached = call.service.node.read(|_| Ok(()));
    reached.map_err(|error| Problem::unavailable("the store cannot be read").because(error))?;
    Ok(Health { status: "ok" })
}

pub(super) fn identity(call: &Call) -> Outcome<Response> {
    let identity = call.read(|books| Ok(books.identity()))?;
    Ok(reply(JSON, files::identity_file(&identity)?))
}

pub(super) fn log_file(call: &Call) -> Outcome<Response> {
    let missing = || Problem::not_found("no log of this ledger has that file");
    let anchor = call.parameters.require("anchor").map_err(|_| missing())?;
    let file: String = call.parameters.require("file")?;
    let is_bound = call.read(|books| {
        Ok(books.state().terms().anchors.iter().any(|binding| binding.name == anchor))
    })?;
    let path = call.service.node.folder().join("anchors").join(anchor.as_str()).join(&file);
    if !(is_bound && is_of_log(&file) && path.is_file()) {
        return Err(missing());
    }
    let media_type: &str = if file == "checkpoint" { "text/plain; charset=utf-8" } else { BYTES };
    Ok(reply(media_type, files::read(&path, limits::PUBLISHED_BYTES)?))
}

/// Whether `file` is spelled as C2SP tlog-tiles spells paths, none of which can leave the folder.
fn is_of_log(file: &str) -> bool {
    let is_number = |part: &str| {
        let digits = part.strip_prefix('x').or(part.strip_suffix(".p")).unwrap_or(part);
        !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
    };
    let tile = file.strip_prefix("tile/entries/").or(file.strip_prefix("tile/"));
    file == "checkpoint" || tile.is_some_and(|tile| tile.split('/').all(is_number))
}
