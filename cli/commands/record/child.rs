//! Runs the recorded command to its end. A signal to pointsim goes on to the command and to all that it has started, so
//! that the hints are still written.

use std::process::{Command, ExitStatus};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use pointsim_plumbing::family::Family;
use signal_hook::{consts, flag};
use sysinfo::Signal;

use crate::error::{Error, Result};
use crate::limits::Limit;

const POLL_INTERVAL: Duration = Duration::from_millis(5);
/// How long a process that is told to end may take to shut down.
const GRACE: Duration = Duration::from_secs(5);
const PASSED_ON: &[(i32, Signal)] = &[
    (consts::SIGTERM, Signal::Term),
    (consts::SIGINT, Signal::Interrupt),
    #[cfg(unix)]
    (consts::SIGQUIT, Signal::Quit),
    #[cfg(unix)]
    (consts::SIGHUP, Signal::Hangup),
];

pub struct Ending {
    /// As a shell would report it.
    pub code: u8,
    /// The limit that has ended the command.
    pub limit: Option<Limit>,
}

pub fn run(mut command: Command, passed_limit: impl Fn() -> Option<Limit>) -> Result<Ending> {
    let program = command.get_program().display().to_string();
    let failure = |cause| Error::usage(format!("{program} cannot be run: {cause}"));
    let (mut family, pending) = (Family::spawn(&mut command).map_err(failure)?, Arc::new(AtomicUsize::new(0)));
    // Only now, so that the command inherits which signals are ignored, as under `nohup`.
    for &(number, _) in PASSED_ON {
        let _ = flag::register_usize(number, pending.clone(), number as usize);
    }
    let (mut limit, mut is_signalled) = (None, false);
    while limit.is_none() && family.head.try_wait().map_err(failure)?.is_none() {
        thread::sleep(POLL_INTERVAL);
        let received = pending.swap(0, Ordering::SeqCst);
        if let Some(&(_, signal)) = PASSED_ON.iter().find(|(number, _)| *number as usize == received) {
            family.send(signal);
            is_signalled = true;
        }
        limit = passed_limit();
    }
    if limit.is_some() || is_signalled {
        end(&mut family);
    }
    Ok(Ending { code: code(family.head.wait().map_err(failure)?), limit })
}

fn end(family: &mut Family) {
    let start = Instant::now();
    family.send(Signal::Term);
    while start.elapsed() < GRACE && !family.members().is_empty() {
        thread::sleep(4 * POLL_INTERVAL);
    }
    family.kill();
}

fn code(status: ExitStatus) -> u8 {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return 128 + signal as u8;
    }
    status.code().and_then(|code| u8::try_from(code).ok()).unwrap_or(u8::MAX)
}
