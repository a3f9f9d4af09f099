//! A period with its events at hand, and the claims and steps that follow from it.

use tpl_core::{Amount, Balance, Name, Result};

use crate::chain::{EMPTY, Salt};
use crate::circuit::{Chain, Figure, Shape, Step, Sum};
use crate::format::{Claims, PeriodClaims};
use crate::journal::{Account, Journal, Label, Purpose, Transfer};
use crate::plan::Script;

#[derive(Clone)]
pub(crate) struct Record {
    opening: Vec<Account>,
    transfers: Vec<Transfer>,
    pub(crate) journal: Journal,
}

/// One domain over one period.
#[derive(Clone, Copy)]
struct Line {
    /// As the period before closed it, if it was declared by then.
    before: Option<Account>,
    opening: Balance,
    closing: Account,
    label: Label,
}

impl Record {
    /// Starts from a `journal` that has no event yet.
    pub(crate) fn new(journal: Journal) -> Self {
        Self { opening: journal.accounts.clone(), transfers: Vec::new(), journal }
    }

    pub(crate) fn transfer(&mut self, from: usize, to: usize, amount: Amount) -> Result<Transfer> {
        let transfer = self.journal.transfer(from, to, amount)?;
        self.transfers.push(transfer);
        Ok(transfer)
    }

    pub(crate) fn unencumbered_at_opening(&self) -> Result<Balance> {
        let free = self.opening.iter().filter(|account| account.is_free());
        Balance::sum(free.map(|account| account.balance))
    }

    /// The claims and the steps for consecutive `periods`, which follow the period `before`.
    pub(crate) fn script(
        periods: &[Self],
        before: Option<&Journal>,
        policy: &Name,
        shape: &Shape,
        floor: Option<Balance>,
    ) -> Result<(Claims, Vec<Script>)> {
        let mut claims =
            Claims { floor, before: before.map(Journal::commitments), periods: Vec::new() };
        let mut scripts = Vec::new();
        let mut before = before;
        for (index, period) in periods.iter().enumerate() {
            let journal = &period.journal;
            let lines = period.lines(before, policy);
            let figures = shape.figures().iter().map(|figure| value(*figure, &lines));
            let figures: Vec<Balance> = figures.collect::<Result<_>>()?;
            let salts = Chain::ALL.map(|chain| match chain {
                Chain::Events => journal.salt(Purpose::Events),
                Chain::Opening => before.map_or(EMPTY, |before| before.salt(Purpose::Accounts)),
                Chain::Closing => journal.salt(Purpose::Accounts),
                Chain::Labels => journal.salt(Purpose::Labels(policy)),
            });
            let next = periods.get(index + 1).map(Self::unencumbered_at_opening).transpose()?;
            scripts.push(Script {
                events: period.transfers.iter().copied().map(Step::Event).collect(),
                close: close(shape, &lines, salts, &figures, next.unwrap_or_default()),
            });
            claims.periods.push(PeriodClaims { commitments: journal.commitments(), figures });
            before = Some(journal);
        }
        Ok((claims, scripts))
    }

    fn lines(&self, before: Option<&Journal>, policy: &Name) -> Vec<Line> {
        let labels: &[Label] = self.journal.labels.get(policy).map_or(&[], Vec::as_slice);
        let accounts = self.opening.iter().zip(&self.journal.accounts).enumerate();
        let lines = accounts.map(|(index, (opening, closing))| Line {
            before: before.and_then(|before| before.accounts.get(index).copied()),
            opening: opening.balance,
            closing: *closing,
            label: labels.get(index).copied().unwrap_or_default(),
        });
        lines.collect()
    }
}

/// The steps of a close, after which the unencumbered exposure opens at `next`.
fn close(
    shape: &Shape,
    lines: &[Line],
    salts: [Salt; 4],
    figures: &[Balance],
    next: Balance,
) -> Vec<Step> {
    let mut steps = Vec::new();
    for Line { before, opening, closing, label } in lines.iter().copied() {
        steps.extend(before.map(Step::Opening));
        steps.push(Step::Account { opening, closing, label });
        steps.extend((shape.groups() > 0).then_some(Step::Label));
    }
    for (chain, salt) in Chain::ALL.into_iter().zip(salts) {
        steps.extend([Step::Seal(chain, salt), Step::Publish(chain)]);
    }
    steps.extend(figures.iter().copied().map(Step::Figure));
    steps.push(Step::Settle { next });
    steps
}

fn value(figure: Figure, lines: &[Line]) -> Result<Balance> {
    lines.iter().try_fold(Balance::ZERO, |sum, line| {
        let Line { before, opening, closing, label } = *line;
        let only = |counts: bool, balance: Balance| if counts { balance } else { Balance::ZERO };
        sum.plus(match figure {
            Figure::Total => only(closing.is_held(), closing.balance),
            Figure::Encumbered => only(closing.is_held() && closing.encumbered, closing.balance),
            Figure::Group(group, sum) => {
                let (was, is) = (label.was == Some(group), label.is == Some(group));
                let was_encumbered = before.is_some_and(|before| before.encumbered);
                match sum {
                    Sum::Opening => only(was, opening),
                    Sum::Flow => only(is, closing.balance).minus(only(is, opening))?,
                    Sum::Closing => only(is, closing.balance),
                    Sum::Encumbered => only(is && closing.encumbered, closing.balance),
                    Sum::EncumberedReclassified => only(is && closing.encumbered, opening)
                        .minus(only(was && was_encumbered, opening))?,
                }
            }
        })
    })
}
