//! `tpl reserves liabilities`, `customer-proof` and `check-customer`, for `merkle` and `provisions`.

mod check;
mod commit;
mod prove;

pub(super) use self::check::Check;
pub(super) use self::commit::Commit;
pub(super) use self::prove::Prove;
use tpl_core::Error;

fn no_customers(adapter: &str) -> Error {
    Error::unavailable(format_args!("this build knows no list of customers by {adapter:?}"))
}
