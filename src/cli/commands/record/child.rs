//! Runs the recorded command to its end. A signal to pointsim goes on to the command, so that the hints are still written.

use std::process::{Child, Command, ExitStatus};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use signal_hook::{consts, flag};

use crate::cli::limits::Limit;
use crate::error::{Error, Result};

const POLL_INTERVAL: Duration = Duration::from_millis(5);
/// How long a command that has passed a limit may take to shut down.
const GRACE: Duration = Duration::from_secs(5);

pub struct Ending {
    /// As a shell would report it.
    pub code: u8,
    /// The limit that has ended the command.
    pub limit: Option<Limit>,
}

pub fn run(mut command: Command, passed_limit: impl Fn() -> Option<Limit>) -> Result<Ending> {
    let program = command.get_program().display().to_string();
    let failure = |cause| Error::usage(format!("{program} cannot be run: {cause}"));
    let (mut child, pending) = (command.spawn().map_err(failure)?, Arc::new(AtomicUsize::new(0)));
    // Only now, so that the command inherits which signals are ignored, as under `nohup`.
    for &signal in consts::TERM_SIGNALS.iter().chain(HANG_UP) {
        let _ = flag::register_usize(signal, pending.clone(), signal as usize);
    }
    let mut stopped: Option<(Limit, Instant)> = None;
    loop {
        if let Some(status) = child.try_wait().map_err(failure)? {
            return Ok(Ending { code: code(status), limit: stopped.map(|(limit, _)| limit) });
        }
        match (pending.swap(0, Ordering::SeqCst), stopped) {
            (0, Some((_, since))) if since.elapsed() > GRACE => _ = child.kill(),
            (0, Some(_)) => {}
            (0, None) => {
                stopped = passed_limit().map(|limit| (limit, Instant::now()));
                stopped.inspect(|_| send(&mut child, consts::SIGTERM));
            }
            (signal, _) => send(&mut child, signal as i32),
        }
        thread::sleep(POLL_INTERVAL);
    }
}

#[cfg(unix)]
const HANG_UP: &[i32] = &[consts::SIGHUP];
#[cfg(not(unix))]
const HANG_UP: &[i32] = &[];

#[cfg(unix)]
fn send(child: &mut Child, signal: i32) {
    use rustix::process::{Pid, Signal, kill_process};
    if let Some(signal) = Signal::from_named_raw(signal) {
        let _ = kill_process(Pid::from_child(child), signal);
    }
}

#[cfg(not(unix))]
fn send(child: &mut Child, _signal: i32) {
    let _ = child.kill();
}

fn code(status: ExitStatus) -> u8 {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return 128 + signal as u8;
    }
    status.code().and_then(|code| u8::try_from(code).ok()).unwrap_or(u8::MAX)
}
