//! Times one run of `tpl`, from its start to its exit.

use std::process::Stdio;
use std::time::{Duration, Instant};
use std::{fs, thread};

use tpl_testenv::Tpl;

use crate::Outcome;

#[derive(Clone, Copy)]
pub(crate) struct Cost {
    pub(crate) seconds: f64,
    /// The most resident memory. Zero where the system has no `/proc`.
    pub(crate) peak_mb: u64,
}

impl Cost {
    pub(crate) fn each_us(self, events: u32) -> f64 {
        self.seconds * 1e6 / f64::from(events)
    }
}

pub(crate) fn measure(tpl: &Tpl, line: &str) -> Outcome<Cost> {
    let words: Vec<&str> = line.split(' ').collect();
    let (start, mut peak_mb) = (Instant::now(), 0);
    let mut child = tpl.command(&words).stdout(Stdio::null()).spawn()?;
    loop {
        if let Some(status) = child.try_wait()? {
            assert!(status.success(), "tpl {line}: {status}");
            return Ok(Cost { seconds: start.elapsed().as_secs_f64(), peak_mb });
        }
        peak_mb = high_water_kb(child.id()).map_or(peak_mb, |kb| kb * 1024 / 1_000_000);
        thread::sleep(Duration::from_millis(10));
    }
}

fn high_water_kb(process: u32) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    line.trim().strip_suffix(" kB")?.parse().ok()
}
