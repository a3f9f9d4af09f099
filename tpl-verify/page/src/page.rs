//! Puts the page together: as a treasury's site, or as one file that needs nothing else.

use askama::Template;
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::{Module, modules};

/// How each such page begins, and no other file.
pub const PAGE_START: &str = "<!doctype html>\n<!-- Treasury Proof Ledger: verifier -->";

const STYLE: &str = include_str!("../assets/page.css");
const WORKER: &str = include_str!("../assets/worker.js");
const SCRIPT: &str = concat!(
    include_str!("../assets/elements.js"),
    include_str!("../assets/chart.js"),
    include_str!("../assets/verdict.js"),
    include_str!("../assets/runner.js"),
    include_str!("../assets/page.js"),
);
/// Where a server may be that the reader names. The worker calls none that they have not agreed to.
const SERVERS: &str = "https: http://127.0.0.1:* http://localhost:*";

/// A link on a site's page.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Link {
    /// What it reads. It is shown as text.
    pub text: String,
    /// Where it leads.
    pub address: String,
}

/// The page as a treasury serves it. It holds no figure, only the addresses of what it will check.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Site {
    view: String,
    identity: String,
    module_prefix: String,
    /// The name under which a browser saves the view, for the command that the page shows.
    pub view_file_name: String,
    /// Links at the top.
    pub menu: Vec<Link>,
    /// Lines of further files, which the page lists and does not check.
    pub files: Vec<Vec<Link>>,
}

impl Site {
    /// A page that loads `view`, `identity`, and each module at `module_prefix` followed by its name.
    #[must_use]
    pub fn new(view: &str, identity: &str, module_prefix: &str) -> Self {
        Self {
            view: view.to_owned(),
            identity: identity.to_owned(),
            module_prefix: module_prefix.to_owned(),
            view_file_name: "view.json".to_owned(),
            menu: Vec::new(),
            files: Vec::new(),
        }
    }

    /// The content security policy that the page states. A server may send it as a header too.
    #[must_use]
    pub fn content_policy() -> String {
        content_policy(&format!("'self' {SERVERS}"))
    }

    /// The page.
    #[must_use]
    pub fn html(&self) -> String {
        let address = |module: &Module| self.module_prefix.clone() + module.file_name();
        render(Some(self), &Self::content_policy(), modules(), address)
    }
}

/// A site's page with `view`, `identity` and the module inside it, so that it opens from a disk.
#[must_use]
pub fn offline(view: &[u8], identity: &[u8]) -> String {
    self_contained(Some(&Site::new(&data_address(view), &data_address(identity), "")))
}

/// The verifier as one file, into which the reader drops a view and an identity.
#[must_use]
pub fn stand_alone() -> String {
    self_contained(None)
}

fn self_contained(site: Option<&Site>) -> String {
    let policy = content_policy(&format!("data: {SERVERS}"));
    render(site, &policy, &modules()[1..], |module| data_address(module.content()))
}

fn data_address(content: &[u8]) -> String {
    format!("data:application/octet-stream;base64,{}", BASE64_STANDARD.encode(content))
}

#[derive(Template)]
#[template(path = "page.html")]
struct Page<'a> {
    site: Option<&'a Site>,
    content_policy: &'a str,
    setup: &'a str,
}

fn render(
    site: Option<&Site>,
    content_policy: &str,
    modules: &[Module],
    address: impl Fn(&Module) -> String,
) -> String {
    let modules =
        modules.iter().map(|module| json!({ "loader": module.loader, "address": address(module) }));
    let setup = json!({ "worker": WORKER, "modules": Value::from_iter(modules) });
    // No text can then end the element that holds it.
    let setup = setup.to_string().replace('<', "\\u003c");
    Page { site, content_policy, setup: &setup }.to_string()
}

fn content_policy(servers: &str) -> String {
    let [script, style] = [SCRIPT, STYLE].map(|text| BASE64_STANDARD.encode(Sha256::digest(text)));
    format!(
        "default-src 'none'; script-src 'sha256-{script}' 'wasm-unsafe-eval'; style-src 'sha256-{style}'; \
         img-src data:; worker-src blob:; connect-src {servers}; base-uri 'none'; form-action 'none'; \
         require-trusted-types-for 'script'; trusted-types worker"
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_address_or_link_becomes_markup() {
        let hostile = "\"></script><img onerror=x>";
        let mut site = Site::new(hostile, hostile, hostile);
        site.view_file_name = hostile.to_owned();
        site.menu.push(Link { text: hostile.to_owned(), address: hostile.to_owned() });
        site.files.push(site.menu.clone());
        let page = site.html();
        assert!(page.starts_with(PAGE_START) && !page.contains("<img"));
        assert_eq!(page.matches("</script>").count(), 2);
    }
}
