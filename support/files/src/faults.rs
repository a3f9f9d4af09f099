//! Lets a test stand between a thread and the last step of each of its durable writes.

use std::cell::RefCell;
use std::rc::Rc;

use tpl_core::Result;

/// Decides what becomes of a write.
pub trait Interceptor {
    /// May run `write`, which gives a whole file its name, or not, and may report either outcome.
    fn write_file(&self, write: Box<dyn FnOnce() -> Result<()> + '_>) -> Result<()>;
}

thread_local! {
    static INTERCEPTOR: RefCell<Option<Rc<dyn Interceptor>>> = const { RefCell::new(None) };
}

/// Hands this thread's writes to `interceptor` from now on, or else straight to the disk again.
pub fn intercept(interceptor: Option<Rc<dyn Interceptor>>) {
    INTERCEPTOR.set(interceptor);
}

pub(crate) fn intercepted(write: impl FnOnce() -> Result<()>) -> Result<()> {
    match INTERCEPTOR.with_borrow(Clone::clone) {
        Some(interceptor) => interceptor.write_file(Box::new(write)),
        None => write(),
    }
}
