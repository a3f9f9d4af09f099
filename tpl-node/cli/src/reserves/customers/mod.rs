//! `tpl reserves liabilities`, `customer-proof` and `check-customer`, for any adapter that has
//! customers' proofs.

mod check;
mod commit;
mod prove;

pub(super) use self::check::Check;
pub(super) use self::commit::Commit;
pub(super) use self::prove::Prove;
