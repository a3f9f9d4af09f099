//! What both adapters answer a treasury in a build that only verifies.

use tpl_core::{Anchor, Error, Result, Settings, Workspace};

fn unavailable() -> Error {
    Error::unavailable(
        "this build only verifies anchors in logs: tpl-anchor-ct lacks its feature `publish`",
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
