//! Reads a page back, and holds it against what every page promises.

use std::collections::BTreeSet;

/// All that the templates and the charts use. None of them runs or loads anything.
const ELEMENTS: &str = "!doctype !-- html head meta link title style body header main section div p h1 h2 h3 \
    a bdi q span dl dt dd ul li pre code figure figcaption table caption thead tbody tr th td \
    svg line text rect polyline polygon defs pattern path";

pub(crate) struct Page {
    pub(crate) html: String,
}

impl Page {
    pub(crate) fn check(html: String) -> Self {
        let page = Self { html };
        page.assert_self_contained();
        page.assert_figures_have_evidence();
        page
    }

    fn tags(&self) -> impl Iterator<Item = &str> {
        self.html.split('<').skip(1).map(|rest| rest.split_once('>').unwrap().0)
    }

    fn assert_self_contained(&self) {
        let values =
            |name: &'static str| self.tags().filter_map(move |tag| between(tag, name, "\""));
        let anchors: BTreeSet<&str> = values(" id=\"").collect();
        assert_eq!(anchors.len(), values(" id=\"").count(), "an anchor is repeated");
        for link in values(" href=\"").filter(|link| *link != "data:,") {
            assert!(link.strip_prefix('#').is_some_and(|to| anchors.contains(to)), "{link}");
        }
        for tag in self.tags() {
            let name = tag.trim_start_matches('/').split(' ').next().unwrap();
            assert!(ELEMENTS.split(' ').any(|known| known == name), "<{tag}>");
            assert!(!tag.contains(" on") && !tag.contains("src="), "<{tag}>");
        }
        let style = between(&self.html, "<style>", "</style>").unwrap();
        assert!(!style.contains("url(") && !style.contains("@import"));
        assert!(self.html.contains("content=\"default-src 'none';"));
        assert!(!self.html.chars().any(|c| c == '\u{202e}' || (c.is_control() && c != '\n')));
    }

    /// Each amount that links to a line stands in that line, and the summary has no other amounts.
    fn assert_figures_have_evidence(&self) {
        for link in self.html.split("<a class=\"figure\" href=\"#").skip(1) {
            let (anchor, figure) = link.split_once("</a>").unwrap().0.split_once("\">").unwrap();
            if let Some(amount) = figure.strip_suffix("\u{a0}BTC").filter(|_| anchor.contains('.'))
            {
                let line = self.line(anchor);
                let short = |cell: &String| match cell.as_str() {
                    "–" => "0".to_owned(),
                    _ => cell.trim_end_matches('0').trim_end_matches('.').replace('−', ""),
                };
                assert!(
                    line.iter().any(|cell| short(cell) == amount.replace('−', "")),
                    "{figure}: {line:?}"
                );
            }
        }
        let summary = between(&self.html, "id=\"summary\">", "</section>").unwrap();
        for piece in summary.split('<').filter(|piece| !piece.starts_with("a class=\"figure\"")) {
            assert!(!piece.contains("BTC") && !piece.contains('%'), "no link: {piece}");
        }
    }

    /// The cells of the line at `anchor`.
    pub(crate) fn line(&self, anchor: &str) -> Vec<String> {
        let line = between(&self.html, &format!("<tr id=\"{anchor}\""), "</tr>").unwrap();
        line.split("<td").skip(1).map(|cell| text(cell.split_once('>').unwrap().1)).collect()
    }

    pub(crate) fn summary(&self) -> String {
        self.section("summary")
    }

    /// The text of the section `id`, on one line.
    pub(crate) fn section(&self, id: &str) -> String {
        let html = between(&self.html, &format!("<section id=\"{id}\">"), "</section>").unwrap();
        text(&html.replace("</dt>", ": ")).split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// The lines and figures at the top of the page hold `phrases`.
    #[track_caller]
    pub(crate) fn assert_leads_with(&self, phrases: &[&str]) {
        let lead = self.section("lead");
        for phrase in phrases {
            assert!(lead.contains(phrase), "{phrase:?} is not in: {lead}");
        }
    }

    pub(crate) fn charts(&self) -> Vec<&str> {
        let captions = self.html.split("<figcaption>").skip(1);
        captions.map(|rest| rest.split_once(" <").unwrap().0).collect()
    }

    #[track_caller]
    pub(crate) fn assert_tells(&self, sentences: &[&str]) {
        let summary = self.summary();
        for sentence in sentences {
            assert!(summary.contains(sentence), "{sentence:?} is not in: {summary}");
        }
    }
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> Option<&'a str> {
    Some(text.split_once(start)?.1.split_once(end)?.0)
}

/// What a reader sees of `html`.
pub(crate) fn text(html: &str) -> String {
    let pieces = html.split('<').map(|piece| piece.split_once('>').map_or(piece, |(_, text)| text));
    let entities =
        [("&#60;", "<"), ("&#62;", ">"), ("&#34;", "\""), ("&#39;", "'"), ("&#38;", "&")];
    entities.iter().fold(pieces.collect(), |text: String, (from, to)| text.replace(from, to))
}
