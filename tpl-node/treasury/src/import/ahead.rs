//! Parses a file on a second core while its rows are being appended.

use std::sync::mpsc;
use std::thread;

use tpl_core::Result;

const ROWS_AT_A_TIME: usize = 256;
/// How many chunks are parsed ahead: enough for a batch of receipts, and no more since rows may be
/// long.
const CHUNKS_AHEAD: usize = 16;

/// Hands each of `rows` to `take`, in order, until that fails.
pub(super) fn read_ahead<T: Send>(
    rows: &mut (impl Iterator<Item = T> + Send),
    mut take: impl FnMut(&T) -> Result<()>,
) -> Result<()> {
    let (parsed, chunks) = mpsc::sync_channel::<Vec<T>>(CHUNKS_AHEAD);
    // Memory is freed fastest by the thread that took it, so each chunk goes back.
    let (taken, spent) = mpsc::channel::<Vec<T>>();
    thread::scope(|scope| {
        scope.spawn(move || {
            loop {
                spent.try_iter().for_each(drop);
                let chunk: Vec<T> = rows.take(ROWS_AT_A_TIME).collect();
                let is_last = chunk.len() < ROWS_AT_A_TIME;
                if parsed.send(chunk).is_err() || is_last {
                    return;
                }
            }
        });
        chunks.into_iter().try_for_each(|chunk| {
            chunk.iter().try_for_each(&mut take)?;
            drop(taken.send(chunk));
            Ok(())
        })
    })
}
