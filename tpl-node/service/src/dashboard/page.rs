//! What a page is made of. The template escapes all of it but the chart.

use std::fmt::Display;

use askama::Template;
use axum::http::header;
use axum::response::Response;
use tpl_core::{Balance, Error, Identity, Name};
use tpl_report::quoted;

use crate::call::{Call, HTML, reply, with_header};
use crate::problem::Outcome;
use crate::scope::CallerScope;
use tpl_core::spelling::{btc, escape};

const CONTENT_POLICY: &str = "default-src 'none'; style-src 'self'; img-src data:; \
    form-action 'self'; frame-ancestors 'none'; base-uri 'none'";
/// Text that is longer than this may break across lines.
const LONGEST_WORD_BYTES: usize = 24;

#[derive(Template)]
#[template(path = "page.html")]
pub(super) struct Page {
    company: String,
    title: String,
    pub(super) subtitle: String,
    pub(super) menu: Vec<Cell>,
    /// A link for each policy that the caller may switch to.
    pub(super) policy_links: Vec<Cell>,
    is_signed_in: bool,
    blocks: Vec<Block>,
}

pub(super) enum Block {
    Heading(String),
    /// The sentence on backing.
    Lead(String),
    Note(String),
    Alerts(Vec<String>),
    Figures(Vec<(String, String)>),
    /// SVG that holds only dates and amounts.
    Chart(String),
    Grid(Grid),
    Facts(Vec<(&'static str, Cell)>),
    Links(Vec<Cell>),
    SignIn,
}

pub(super) struct Grid {
    headings: Vec<Cell>,
    lines: Vec<Vec<Cell>>,
}

#[derive(Clone)]
pub(super) struct Cell {
    text: String,
    class: &'static str,
    link: Option<String>,
    is_quoted: bool,
}

impl Cell {
    /// `text` may be untrusted input.
    pub(super) fn text(text: impl Display) -> Self {
        let text = escape(&text.to_string());
        Self {
            class: if text.len() > LONGEST_WORD_BYTES { "text" } else { "word" },
            text,
            link: None,
            is_quoted: false,
        }
    }

    pub(super) fn number(number: impl Display) -> Self {
        Self { class: "number", ..Self::text(number) }
    }

    pub(super) fn amount(amount: impl Into<Balance>) -> Self {
        Self::number(btc(amount))
    }

    pub(super) fn code(code: impl Display) -> Self {
        Self { class: "code", ..Self::text(code) }
    }

    pub(super) fn link(text: impl Display, address: String) -> Self {
        Self { link: Some(address), ..Self::text(text) }
    }

    /// Marks the text as the treasury's own words.
    pub(super) fn quoted(self) -> Self {
        Self { is_quoted: !self.is_empty(), ..self }
    }

    pub(super) fn current(self, is_current: bool) -> Self {
        Self { class: if is_current { "current" } else { self.class }, ..self }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.text.is_empty()
    }
}

impl Block {
    /// A table, whose headings are aligned as its cells are.
    pub(super) fn grid(
        headings: impl IntoIterator<Item = impl Display>,
        lines: Vec<Vec<Cell>>,
    ) -> Self {
        let headings = headings.into_iter().enumerate().map(|(index, heading)| {
            let is_number =
                lines.iter().any(|line| line.get(index).is_some_and(|cell| cell.class == "number"));
            if is_number { Cell::number(heading) } else { Cell::text(heading) }
        });
        Self::Grid(Grid { headings: headings.collect(), lines })
    }
}

impl Page {
    pub(super) fn new(title: impl Display) -> Self {
        Self {
            company: "Treasury Proof Ledger".to_owned(),
            title: escape(&title.to_string()),
            subtitle: String::new(),
            menu: Vec::new(),
            policy_links: Vec::new(),
            is_signed_in: false,
            blocks: Vec::new(),
        }
    }

    /// A page for a caller who is signed in.
    pub(super) fn signed_in(
        call: &Call,
        scope: &CallerScope<'_>,
        title: impl Display,
    ) -> Outcome<Self> {
        let mut page = Self { is_signed_in: true, ..Self::new(title) };
        page.name_company(&scope.identity());
        let mut item = |name: &str, path: &str| {
            page.menu.push(
                Cell::link(name, address(path, scope.policy(), &[])).current(page.title == name),
            );
        };
        item("Overview", "/dashboard");
        if scope.has_events() {
            item("Events", "/dashboard/events");
        }
        let policies: Vec<Option<Name>> = match &call.token {
            Some(_) if call.is_admin() => call.read(|books| {
                Ok([None]
                    .into_iter()
                    .chain(books.state().policies().map(|text| Some(text.name.clone())))
                    .collect())
            })?,
            token => token.iter().flat_map(|token| token.policies.clone()).map(Some).collect(),
        };
        let links = policies.iter().map(Option::as_ref).map(|policy| {
            let link = Cell::link(
                policy.map_or("the books", Name::as_str),
                address("/dashboard", policy, &[]),
            );
            Cell { is_quoted: policy.is_some(), ..link.current(policy == scope.policy()) }
        });
        page.policy_links = links.collect();
        Ok(page)
    }

    pub(super) fn name_company(&mut self, identity: &Identity) {
        self.company = format!("The books of {}", quoted(identity.genesis().name.as_str()));
    }

    pub(super) fn add(&mut self, block: Block) {
        self.blocks.push(block);
    }

    pub(super) fn section(&mut self, heading: impl Display, block: Block) {
        self.blocks.extend([Block::Heading(escape(&heading.to_string())), block]);
    }

    pub(super) fn into_response(self) -> Outcome<Response> {
        with_header(
            reply(HTML, self.render().map_err(Error::storage)?),
            header::CONTENT_SECURITY_POLICY,
            CONTENT_POLICY,
        )
    }
}

/// The URL of `path`, with `policy` and the `further` parameters in its query.
pub(super) fn address(path: &str, policy: Option<&Name>, further: &[(&str, &str)]) -> String {
    let mut query = form_urlencoded::Serializer::new(String::new());
    let query = query
        .extend_pairs(policy.map(|name| ("policy", name.as_str())))
        .extend_pairs(further)
        .finish();
    if query.is_empty() { path.to_owned() } else { format!("{path}?{query}") }
}

pub(super) fn capitalised(text: &str) -> String {
    let mut text = escape(text);
    if let Some(first) = text.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    text
}
