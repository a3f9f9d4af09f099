//! What a vendor relies on: a custom node, suites that can fail, and a crate outside the workspace.
#![allow(clippy::unwrap_used)]

mod broken;
mod node;
mod outside;
mod plugin;
