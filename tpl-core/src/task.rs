//! Work that goes on beside the caller's.

use std::panic::resume_unwind;
use std::sync::mpsc;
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
        Self::start_on(thread::Builder::new(), work)
    }

    /// Where no thread can start, as in a browser, the work is done in place.
    fn start_on<W>(thread: thread::Builder, work: W) -> Self
    where
        W: FnOnce() -> Result<T> + Send + 'static,
    {
        // A failed `spawn` drops its closure, so the work is handed over only once the thread runs.
        let (sender, receiver) = mpsc::channel::<W>();
        match thread.spawn(move || receiver.recv().map_err(Error::unavailable)?()) {
            Ok(running) => match sender.send(work) {
                Ok(()) => Self::Running(running),
                Err(mpsc::SendError(work)) => Self::Done(work()),
            },
            Err(_) => Self::Done(work()),
        }
    }

    pub(crate) fn wait(self) -> Result<T> {
        match self {
            Self::Done(outcome) => outcome,
            Self::Running(running) => running.join().unwrap_or_else(|panic| resume_unwind(panic)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_is_done_in_place_only_if_no_thread_can_start() {
        let worker = |thread| Task::start_on(thread, || Ok(thread::current().id())).wait().unwrap();
        let impossible = thread::Builder::new().stack_size(usize::MAX / 2);
        assert_eq!(worker(impossible), thread::current().id());
        assert_ne!(worker(thread::Builder::new()), thread::current().id());
    }
}
