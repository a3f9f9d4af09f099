//! Questions, put to a ledger or to a view.
//!
//! A ledger and a replayed view have the records, and answer everything. Any other view has only its
//! table: it answers what follows from that, and refuses the rest. Every answer leads with what backs
//! its figures: a view's backing, or that a ledger's answer is the word of its books.

mod agreement;
mod answer;
mod cover;
mod crossings;
mod exposure;
mod floor;
mod intervals;
mod liabilities;
mod logged;
mod selection;
mod source;
mod table;
mod tally;
mod transfers;
mod walk;

use std::io::{Read, Seek};

use tpl_core::{
    Assurance, Balance, Books, Checkpoint, Progress, Result, Timestamp, Verdict, Verifier, ensure,
};

pub use self::answer::{Answer, Cite};
pub use self::intervals::Promise;
pub use self::selection::Selection;
use self::source::Source;
use self::table::Table;
use self::walk::{Inquiry, Walk};
use crate::Threshold;

/// What is asked.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Question {
    /// Total and encumbered exposure at the end of the window.
    Exposure,
    /// The transfers out of a domain that are above a size.
    Transfers {
        /// The domain. In a table that lists events per label, the label.
        out_of: String,
        /// The size. A share is of the total just before the transfer.
        above: Threshold,
    },
    /// Whether unencumbered exposure always was at least `claim`, and if not, when.
    Floor {
        /// The amount claimed.
        claim: Balance,
    },
    /// Whether liabilities were backed at every close. On a view, only the coins that the verifier has
    /// checked count, and what keys that it has pinned stand behind.
    Backed {
        /// The domains held for this class of creditors. If empty, all that are not encumbered.
        by: Selection,
        /// What the class is owed. If none, the liabilities to customers that each period attests.
        owed: Option<Balance>,
        /// Whether custodians' statements count beside coins.
        statements: bool,
    },
    /// Whether the exposure at each close agrees with anchored receipts and with the reserves.
    Agrees {
        /// A total that was reported elsewhere for the last of those closes.
        reported: Option<Balance>,
    },
    /// Whether no event but a fee has crossed the boundary of a set of domains.
    Closed {
        /// The set.
        set: Selection,
    },
    /// Whether the intervals that the identity promises were kept. It takes no account of the window.
    Intervals {
        /// The one promise to check. If none, all.
        only: Option<Promise>,
    },
}

/// The time that a question is about. An end that is not given is that of the ledger or the view.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Window {
    /// Its first second.
    pub from: Option<Timestamp>,
    /// Its last second.
    pub through: Option<Timestamp>,
}

impl Window {
    fn has_begun_by(self, time: Timestamp) -> bool {
        self.from.is_none_or(|from| from <= time)
    }

    fn reaches(self, time: Timestamp) -> bool {
        self.through.is_none_or(|through| time <= through)
    }

    fn holds(self, time: Timestamp) -> bool {
        self.has_begun_by(time) && self.reaches(time)
    }

    fn check(self) -> Result<()> {
        ensure!(
            self.from.is_none_or(|from| self.reaches(from)),
            invalid,
            "the time asked about ends before it begins"
        );
        Ok(())
    }
}

fn last_second(end: Timestamp) -> Result<Timestamp> {
    Timestamp::from_unix(end.to_unix() - 1)
}

impl Question {
    /// Answers from the treasury's own `books`, the open period included.
    pub fn ask_ledger(
        &self,
        window: Window,
        books: &Books<'_>,
        now: Timestamp,
        progress: &dyn Progress,
    ) -> Result<Answer> {
        window.check()?;
        let calendar = books.suite().calendar();
        let mut walk = Walk::new(window, self.inquiry(window));
        if matches!(self, Self::Agrees { .. }) {
            books.audit(progress)?;
        }
        if !matches!(self, Self::Exposure | Self::Transfers { .. } | Self::Closed { .. }) {
            books.observe_records(&mut walk)?;
        }
        let [from, through] =
            [window.from, window.through].map(|time| time.map(|time| calendar.day_of(time)));
        match self {
            Self::Intervals { .. } => {}
            // Only the period that holds the time bears on the answer; with no time, that is the open one.
            Self::Exposure => {
                let open =
                    books.state().last_close().map(|last| last.through.next()).transpose()?;
                books.observe(through.or(open), through, &mut walk)?;
            }
            _ => books.observe(from, through, &mut walk)?,
        }
        let checkpoints: Vec<Checkpoint> =
            books.checkpoints()?.into_iter().map(|signed| signed.checkpoint).collect();
        let answer = walk.conclude(Source::Ledger {
            identity: &books.identity(),
            checkpoints: &checkpoints,
            reserves: &|period| books.reserves(period),
            now,
        })?;
        Ok(answer.led_by_the_books())
    }

    /// Verifies the view in `file`, and answers from it if it is verified.
    pub fn ask_view(
        &self,
        window: Window,
        verifier: &Verifier<'_>,
        file: impl Read + Seek,
    ) -> Result<(Verdict, Option<Answer>)> {
        window.check()?;
        let mut walk = Walk::new(window, self.inquiry(window));
        let verdict = verifier.verify_observed(file, &mut walk);
        let Some(verified) = verdict.verified() else { return Ok((verdict, None)) };
        let table = Table::new(verified, window)?;
        let mut answer = match verified.assurance() {
            Assurance::Replayed => walk.conclude(Source::View(verified))?,
            _ => self.inquiry(window).answer_from_table(&table)?,
        };
        if matches!(self, Self::Exposure) {
            answer.cites.drain(..answer.cites.len().saturating_sub(1));
        }
        answer.rests_on.extend_from_slice(verdict.rests_on());
        let answer = answer.led_by_backing(&table);
        Ok((verdict, Some(answer)))
    }

    fn inquiry(&self, window: Window) -> Box<dyn Inquiry> {
        match self.clone() {
            Self::Exposure => Box::new(exposure::ExposureAt(window.through)),
            Self::Transfers { out_of, above } => Box::new(transfers::Transfers::new(out_of, above)),
            Self::Floor { claim } => Box::new(floor::Floor::new(claim, window)),
            Self::Backed { by, owed, statements } => {
                Box::new(liabilities::Liabilities::new(by, owed, statements))
            }
            Self::Agrees { reported } => Box::new(agreement::Agreement::new(reported)),
            Self::Closed { set } => Box::new(crossings::Crossings::new(set, window)),
            Self::Intervals { only } => Box::new(intervals::Promptness::new(only)),
        }
    }
}
