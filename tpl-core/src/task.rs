//! Work that goes on beside the caller's.

use std::panic::resume_unwind;
use std::thread::{self, JoinHandle};

use crate::{Error, Result};

/// With fewer events than this, the work takes about as long as starting a thread.
const WORTH_A_THREAD: usize = 256;

/// Its outcome is known only to [`wait`](Self::wait), so a fault is met at the same step in every run.
pub(crate) enum Task<T> {
    Done(Result<T>),
    Running(JoinHandle<Result<T>>),
}

impl<T: Send + 'static> Task<T> {
    pub(crate) fn start(events: usize, work: impl FnOnce() -> Result<T> + Send + 'static) -> Self {
        if events < WORTH_A_THREAD {
            return Self::Done(work());
        }
        match thread::Builder::new().spawn(work) {
            Ok(running) => Self::Running(running),
            Err(error) => {
                Self::Done(Err(Error::unavailable(format_args!("no thread could start: {error}"))))
            }
        }
    }

    pub(crate) fn wait(self) -> Result<T> {
        match self {
            Self::Done(outcome) => outcome,
            Self::Running(running) => running.join().unwrap_or_else(|panic| resume_unwind(panic)),
        }
    }
}
