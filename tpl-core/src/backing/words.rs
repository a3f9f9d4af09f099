//! Backing in sentences. Whatever shows a verdict prints these, so that all say the same.

use super::records::NAMED;
use super::{Backer, BackerRole, Backing, Coins, Findings, Liabilities, Source, less};
use crate::Balance;
use crate::spelling::{btc, count, fingerprint};

/// How many domains or periods a sentence names before it counts the rest.
const IN_SENTENCE: usize = 5;
/// How much of the treasury's own text a sentence repeats.
const QUOTED_CHARS: usize = 200;

/// The start of the treasury's `text`, in quotes and escaped.
pub(super) fn quoted(text: &str) -> String {
    let mut start: String = text.chars().take(QUOTED_CHARS).collect();
    if start.len() < text.len() {
        start += "...";
    }
    format!("{start:?}")
}

fn is_some(amount: Balance) -> bool {
    amount > Balance::ZERO
}

impl Backing {
    /// How much is independently backed and how much is books only, with any encumbrance or short position.
    #[must_use]
    pub fn headline(&self) -> String {
        let (through, held) = (self.through, self.held());
        if !is_some(held) {
            return format!(
                "The total booked for {through} is {} BTC, so nothing is backed.{}",
                btc(self.total),
                self.netted_away()
            );
        }
        let mut sentence = format!(
            "{} of the {} BTC booked{} for {through} are independently backed",
            btc(self.independent),
            btc(held),
            if self.short.is_none() { " net" } else { "" }
        );
        let coins = self.coins.filter(|_| is_some(self.proved) || is_some(self.vouched));
        let as_of = coins.map(|coins| coins.block.time).into_iter().chain(self.stated_at).min();
        if let Some(time) = as_of.filter(|_| is_some(self.independent)) {
            sentence += &format!(", as of {time}");
        }
        if let Some(Coins { network, .. }) = coins.filter(|coins| !coins.network.is_mainnet()) {
            sentence += &format!(" (test coins of {network}, which are worth nothing)");
        }
        if is_some(self.unpinned()) {
            sentence += &format!(
                "; {} BTC rest on keys that the treasury itself named",
                btc(self.unpinned())
            );
        }
        if is_some(self.books_only) {
            sentence += &format!("; {} BTC are books only", btc(self.books_only));
        }
        sentence += ".";
        if let Some(coins) = coins.filter(|coins| is_some(coins.spent)) {
            sentence += &format!(
                " {} BTC of those coins were spent before the period's end.",
                btc(coins.spent)
            );
        }
        sentence += &self.netted_away();
        if is_some(self.encumbered()) {
            sentence += &format!(" {} BTC are booked as encumbered.", btc(self.encumbered()));
        }
        if let Some(short) = self.short.filter(|short| is_some(*short)) {
            sentence += &format!(
                " Short positions of {} BTC leave a total of {} BTC.",
                btc(short),
                btc(self.total)
            );
        }
        sentence
    }

    /// The holdings that the table gives away and a net total hides, as a further sentence.
    fn netted_away(&self) -> String {
        match less(self.least_held(), self.held()) {
            Balance::ZERO => String::new(),
            more => format!(
                " The table shows at least {} BTC more, offset by short positions: these are books only.",
                btc(more)
            ),
        }
    }

    /// What should stop a reader: shortfalls, exceptions, uncovered liabilities, spent coins and
    /// changed flags. Empty if there is nothing of the kind.
    #[must_use]
    pub fn warnings(&self) -> Vec<String> {
        let mut lines = Vec::new();
        let by = self.attribution();
        if let Some(findings) = &self.findings {
            if is_some(findings.shortfall()) {
                lines.push(format!(
                    "SHORTFALL: the reserves were {} BTC below the books, in {}{by}.",
                    btc(findings.shortfall()),
                    count(findings.shortfalls.len(), "domain")
                ));
            }
            if findings.exceptions > 0 {
                let exceptions = count(findings.exceptions, "exception");
                lines.push(format!(
                    "The treasury logged {exceptions} for this period's reserves{by}."
                ));
            }
        }
        if let Some(gap) = self.uncovered_liabilities() {
            lines.push(format!(
                "SHORTFALL: the treasury owes its customers {} BTC more than its total of {} BTC.",
                btc(gap),
                btc(self.total)
            ));
        }
        if let Some(coins) = self.coins.filter(|coins| is_some(coins.spent)) {
            lines.push(format!(
                "{} BTC of the coins at block {} were spent before the period's end. Where they went, \
                 change included, was not checked.",
                btc(coins.spent),
                coins.block.height
            ));
        }
        let flags = self.findings.as_ref().map(|findings| changed_flags(findings, by));
        match flags.filter(|flags| !flags.is_empty()) {
            Some(flags) => lines.extend(flags),
            None => lines.extend(self.admissions.frees_a_pledge.then(|| {
                "The table counts coins as unencumbered that are collateral, or were encumbered before.".to_owned()
            })),
        }
        lines.extend_from_slice(&self.named.first);
        if self.named.more > 0 {
            lines.push(format!("There are {} more findings of these kinds.", self.named.more));
        }
        lines
    }

    /// Who stands behind each class, and what stands beside the total: short positions, encumbrance
    /// and liabilities.
    #[must_use]
    pub fn details(&self) -> Vec<String> {
        let mut lines = Vec::new();
        let place = self.coins.map(|Coins { network, block, .. }| {
            let kind = if network.is_mainnet() { "" } else { "the test network " };
            format!("at block {} of {kind}{network}, mined at {}", block.height, block.time)
        });
        if let Some(place) = place.as_ref().filter(|_| is_some(self.proved)) {
            lines.push(format!(
                "{} BTC are proved: this verifier checked the coins against its own source for \
                 Bitcoin, {place}.",
                btc(self.proved)
            ));
        }
        lines.extend(
            self.backers.iter().take(NAMED).map(|backer| self.word_of(backer, place.as_deref())),
        );
        if let Some(more) = self.backers.len().checked_sub(NAMED).filter(|more| *more > 0) {
            lines.push(format!("There are {more} more statements."));
        }
        lines.extend(self.books_only_line());
        lines.extend(self.coins.into_iter().flat_map(|coins| self.reservations(coins)));
        if is_some(self.apart) {
            lines.push(format!(
                "{} BTC that counterparties give for another time than the other evidence are books \
                 only: the same coins may have moved in between.",
                btc(self.apart)
            ));
        }
        lines.extend([self.ownership_line(), self.liabilities_line()]);
        lines
    }

    /// Ends a sentence about the findings, if they are not this verifier's own.
    fn attribution(&self) -> &'static str {
        match self.source {
            Source::PinnedCosigner => ", as the cosigner that you pinned has signed",
            Source::UnpinnedCosigner => ", as a key that the treasury named has signed",
            Source::Nobody | Source::Replay => "",
        }
    }

    fn word_of(&self, backer: &Backer, place: Option<&str>) -> String {
        let (amount, key) = (btc(backer.amount), fingerprint(&backer.key));
        let trust = if backer.is_pinned {
            "which you pinned"
        } else {
            "which the treasury named and may hold itself"
        };
        if backer.role == BackerRole::Custodian {
            let time = backer.time.map(|time| format!(" for {time}")).unwrap_or_default();
            return format!("{amount} BTC are stated{time} by a custodian's key {key}, {trust}.");
        }
        let name =
            backer.name.as_ref().map(|name| format!(" The treasury calls it {:?}.", name.as_str()));
        let (by, name) =
            (format!("by the cosigner's key {key}, {trust}"), name.unwrap_or_default());
        if !is_some(backer.amount) {
            return format!("No coin is vouched for {by}.{name}");
        }
        let coins = place
            .filter(|_| is_some(backer.coins))
            .map(|place| format!("{} BTC as coins {place}", btc(backer.coins)));
        let rest = less(backer.amount, backer.coins);
        let word = backer
            .time
            .filter(|_| is_some(rest))
            .map(|time| format!("{} BTC on custodians' word for {time}", btc(rest)));
        let basis: Vec<_> = coins.into_iter().chain(word).collect();
        format!(
            "{amount} of {} BTC are vouched for {by}: {}.{name}",
            btc(self.held()),
            basis.join(", and ")
        )
    }

    fn books_only_line(&self) -> Option<String> {
        let mut line = format!(
            "{} BTC are books only: this view has no evidence that names an amount for them.",
            btc(self.books_only)
        );
        let (listed, more) = (&self.unbacked.first, self.unbacked.more);
        if !listed.is_empty() {
            let named = listed.iter().take(IN_SENTENCE);
            let mut named: Vec<_> = named
                .map(|(name, part)| format!("{} BTC in {:?}", btc(*part), name.as_str()))
                .collect();
            let others = listed.len() - named.len() + more;
            if others > 0 {
                named.push(format!("and parts of {} besides", count(others, "domain")));
            }
            line += &format!(" No proof or signed statement covers {}.", named.join(", "));
        }
        is_some(self.books_only).then_some(line)
    }

    fn reservations(&self, coins: Coins) -> Vec<String> {
        let mut lines = Vec::new();
        if let Some(draws) = coins.sample_draws {
            let by = self.attribution();
            lines.push(format!(
                "The coins were checked by a sample of {draws} draws from each domain{by}. The \
                 {} BTC that it did not show count as books only.",
                btc(coins.unseen)
            ));
        }
        if is_some(coins.unfollowed) {
            lines.push(format!(
                "Whether {} BTC of the coins were spent between that block and the period's end was \
                 not checked.",
                btc(coins.unfollowed)
            ));
        }
        lines
    }

    fn ownership_line(&self) -> String {
        let (encumbered, total) = (btc(self.encumbered()), btc(self.total));
        // A key that the treasury named takes no caveat away.
        let Some(short) = self.short.filter(|_| self.source != Source::UnpinnedCosigner) else {
            return format!(
                "Backed is not owned. The treasury books at least {encumbered} BTC as encumbered. The \
                 figures are net of any short positions, which nobody that you trust has checked."
            );
        };
        let shorts = match is_some(short) {
            true => {
                format!("short positions of {} BTC, which leave a total of {total} BTC", btc(short))
            }
            false => "no short position".to_owned(),
        };
        let by = self.attribution();
        format!(
            "Backed is not owned. The books have {encumbered} BTC as encumbered, and {shorts}{by}."
        )
    }

    fn liabilities_line(&self) -> String {
        let Some(Liabilities { amount, time }) = self.liabilities else {
            return "What the treasury owes customers or lenders is not disclosed for this period."
                .to_owned();
        };
        let amount = amount.map_or("a hidden sum".to_owned(), |owed| format!("{} BTC", btc(owed)));
        let time = time.map_or("at a time that the view does not show".to_owned(), |time| {
            format!("at {time}")
        });
        format!(
            "The treasury says that it owed its customers {amount} {time}. Other debts are not disclosed."
        )
    }
}

fn changed_flags(findings: &Findings, by: &str) -> Vec<String> {
    let mut lines = Vec::new();
    if findings.changed_domains > 0 {
        lines.push(format!(
            "The treasury changed the kind or the encumbrance of {} for this period, and lifted the \
             encumbrance of {} BTC{by}.",
            count(findings.changed_domains, "domain"),
            btc(findings.released)
        ));
    }
    if is_some(findings.unencumbered_collateral) {
        let amount = btc(findings.unencumbered_collateral);
        lines.push(format!("{amount} BTC of collateral are not marked as encumbered{by}."));
    }
    lines
}

/// What the periods before a view's last would add to its opening lines.
pub(crate) fn earlier_periods(earlier: &[&Backing], last: Option<&Backing>) -> Vec<String> {
    let periods = |is_meant: &dyn Fn(&Backing) -> bool| {
        let days: Vec<_> = earlier
            .iter()
            .filter(|each| is_meant(each))
            .map(|each| each.through.to_string())
            .collect();
        let newest = &days[days.len().saturating_sub(IN_SENTENCE)..];
        let others = if newest.len() < days.len() { "the newest " } else { "" };
        (!days.is_empty()).then(|| {
            format!(
                "{} ({others}through {})",
                count(days.len(), "earlier period"),
                newest.join(", ")
            )
        })
    };
    let is_short = |each: &Backing| {
        each.uncovered_liabilities().is_some()
            || each.findings.as_ref().is_some_and(|findings| is_some(findings.shortfall()))
    };
    let mut lines = Vec::new();
    lines.extend(periods(&is_short).map(|which| format!("SHORTFALL in {which}.")));
    lines.extend(
        periods(&|each| !is_short(each) && !each.warnings().is_empty()).map(|which| {
            format!("Exceptions, spent coins or changed flags were found in {which}.")
        }),
    );
    lines.extend(periods(&|each| each.lacks_scope).filter(|_| last.is_some_and(|last| !last.lacks_scope)).map(|which| {
        format!("The view has no word on coins or shortfalls from the cosigner that you pinned for {which}.")
    }));
    if last.is_some_and(|last| is_some(last.independent) && last.independent == last.held()) {
        let has_gap = |each: &Backing| each.independent < each.held();
        lines.extend(
            periods(&has_gap).map(|which| format!("Not all is independently backed in {which}.")),
        );
    }
    if last.is_some_and(|last| last.liabilities.is_none())
        && let Some(owing) = earlier.iter().rfind(|each| each.liabilities.is_some())
    {
        lines.push(format!(
            "Liabilities were last shown for the period through {}. {}",
            owing.through,
            owing.liabilities_line()
        ));
    }
    lines
}
