//! Keeps a test's books in few words.

use tpl_core::*;
use tpl_policy::query::{Answer, Question, Window};
use tpl_policy::rows::Section;
use tpl_policy::succession::{self, Added, Start};

use crate::reader::Reader;
use crate::treasury::{BTC, Treasury, now};

pub(crate) fn btc(whole: i64) -> Balance {
    Balance::from_sat(whole * BTC)
}

/// Noon of a day, or a time in full.
pub(crate) fn time(text: &str) -> Timestamp {
    text.parse().or_else(|_| format!("{text}T12:00:00Z").parse()).unwrap()
}

/// Reads `ID TIME FROM TO BTC [REVERSED-ID]`. The event may be late.
pub(crate) fn draft(line: &str) -> EventDraft {
    let words: Vec<&str> = line.split(' ').collect();
    let (id, amount) =
        (DraftId::Given(words[0].parse().unwrap()), Amount::from_btc(words[4]).unwrap());
    let mut draft = EventDraft::new(
        id,
        time(words[1]),
        words[2].parse().unwrap(),
        words[3].parse().unwrap(),
        amount,
    );
    draft.reverses = words.get(5).map(|id| id.parse().unwrap());
    draft.late = true;
    draft
}

impl Treasury {
    pub(crate) fn log_drafts(&self, drafts: impl IntoIterator<Item = EventDraft>) {
        self.write(|transaction| {
            drafts.into_iter().try_for_each(|draft| transaction.append(draft).map(drop))
        })
        .unwrap();
    }

    pub(crate) fn log_events(&self, lines: &[&str]) {
        self.log_drafts(lines.iter().map(|line| draft(line)));
    }

    /// Registers `text`, with no delay.
    pub(crate) fn add_policy(&self, name: &str, text: &str) {
        let text = format!("delay_days = 0\n{text}");
        self.write(|transaction| transaction.register_policy(name.parse()?, "toml".parse()?, text))
            .unwrap();
    }

    /// Makes `text`, with no delay, the next version, as `tpl policy add` does.
    pub(crate) fn replace_policy(&self, name: &str, text: &str, start: Start) -> Added {
        let text = format!("delay_days = 0\n{text}");
        self.write(|transaction| {
            succession::add(transaction, name.parse()?, "toml".parse()?, text, start)
        })
        .unwrap()
    }

    /// Closes as `tpl close` does, and anchors.
    pub(crate) fn close_and_hand_over(&self, through: &str) {
        self.write(|transaction| succession::close(transaction, through.parse()?)).unwrap();
        self.log.open().publish(&self.chain()).unwrap();
    }

    pub(crate) fn change_domain(&self, name: &str, change: impl FnOnce(&mut Domain)) {
        let changed = self.write(|transaction| {
            let mut domain =
                transaction.state().domain(transaction.state().find_domain(name)?)?.clone();
            change(&mut domain);
            transaction.declare(domain)
        });
        changed.unwrap();
    }

    /// The view of `policy`, which must verify.
    #[track_caller]
    pub(crate) fn verified(&self, policy: &str) -> VerifiedView {
        let verdict = self.verify(&self.view(policy));
        verdict.verified().unwrap_or_else(|| panic!("{policy}: {:#?}", verdict.checks())).clone()
    }

    /// One section's rows of all periods.
    #[track_caller]
    pub(crate) fn rows<S: Section>(&self, policy: &str) -> Vec<S> {
        self.verified(policy)
            .view()
            .table
            .iter()
            .flat_map(|statement| S::all_in(statement).unwrap())
            .collect()
    }

    /// The auditor's view of the periods that end from `day` on.
    pub(crate) fn replay_from(&self, day: &str) -> Vec<u8> {
        let mut request = ViewRequest::new("auditor", now());
        request.from = Some(day.parse().unwrap());
        self.view_for(&request)
    }

    pub(crate) fn ask(&self, question: &Question, window: Window) -> Result<Answer> {
        self.ledger.read(|books| question.ask_ledger(window, books, now(), &()))
    }

    pub(crate) fn ask_view(
        &self,
        file: &[u8],
        question: &Question,
        window: Window,
    ) -> Result<Option<Answer>> {
        Reader::default().ask(self, file, question, window)
    }

    pub(crate) fn ask_under(
        &self,
        policy: &str,
        question: &Question,
        window: Window,
    ) -> Result<Answer> {
        self.ask_view(&self.view(policy), question, window).map(Option::unwrap)
    }
}
