//! A progress bar on standard error, drawn only if that is a terminal.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use tpl_core::Progress;

/// Shows [`Progress`] on standard error, if that is a terminal.
pub struct Bar(ProgressBar);

impl Bar {
    /// A bar that shows from its first report until it is dropped.
    #[must_use]
    pub fn new(task: &'static str) -> Self {
        let style = ProgressStyle::with_template("{msg} [{bar:40}] {percent}%, {eta} left")
            .expect("the template is valid");
        Self(
            ProgressBar::no_length()
                .with_style(style.progress_chars("=> "))
                .with_finish(ProgressFinish::AndClear)
                .with_message(task),
        )
    }
}

impl Progress for Bar {
    fn report(&self, done: u64, total: u64) {
        if self.0.length() != Some(total) {
            self.0.set_length(total);
        }
        self.0.set_position(done);
    }
}
