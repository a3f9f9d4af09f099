//! What the anchor answers a treasury in a build that only verifies.

use tpl_core::{Anchor, Error, Result, Settings, Workspace};

fn unavailable() -> Error {
    Error::unavailable(
        "this build only verifies anchors on Bitcoin: tpl-anchor-bitcoin lacks its feature `publish`",
    )
}

pub(crate) fn create(_: &dyn Workspace, _: &Settings) -> Result<()> {
    Err(unavailable())
}

pub(crate) fn configure(_: &dyn Workspace, _: &Settings) -> Result<()> {
    Err(unavailable())
}

pub(crate) fn open(_: &dyn Workspace) -> Result<Box<dyn Anchor>> {
    Err(unavailable())
}
