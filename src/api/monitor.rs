//! Progress, cancellation and limits: a thread that watches an analysis, and stops it.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use pointsim_interp::{Control, Stopped, Trace};
use pointsim_plumbing::limit::{Limit, WATCH_INTERVAL};

use crate::error::{Error, Result};
use crate::{Budget, Method, Project};

/// Watches an analysis, and ends it with an error when it is cancelled or passes a limit. By default it does neither.
///
/// It looks every 5 ms. The [`Project`](crate::Project) stays usable, so a cheaper policy can be tried next.
///
/// ```
/// # let project = pointsim::Selection::new(pointsim_testkit::zoo()).load()?;
/// use std::time::Duration;
/// use pointsim::{ErrorKind, Monitor, Options};
///
/// let hasty = Monitor::default().time_limit(Duration::ZERO);
/// let error = project.analyze_named("2obj+H", &Options::default(), &hasty).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::TimeLimit);
///
/// let report = |progress: pointsim::Progress| eprintln!("{} methods", progress.methods);
/// let patient = Monitor::default().memory_limit(4 << 30).on_progress(&report);
/// let analysis = project.analyze_named("insens", &Options::default(), &patient)?;
/// assert!(analysis.is_reached(project.method("Zoo.Cat.feed")?));
/// # Ok::<(), pointsim::Error>(())
/// ```
#[derive(Clone, Copy, Default)]
#[must_use]
pub struct Monitor<'a> {
    time: Option<Duration>,
    memory: Option<u64>,
    budget: Option<Budget>,
    is_cancelled: Option<&'a AtomicBool>,
    report: Option<&'a (dyn Fn(Progress) + Sync)>,
    trace: Option<(&'a [Method<'a>], &'a Lines<'a>)>,
}

type Lines<'a> = dyn Fn(&str) + Sync + 'a;

/// How far an analysis has come. How far it has to go is known only at its end.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The number of methods reached so far. Under `modular` it starts anew with each pass.
    pub methods: usize,
    /// The time since the analysis began.
    pub elapsed: Duration,
}

impl<'a> Monitor<'a> {
    /// Ends an analysis that has run for this long, with [`ErrorKind::TimeLimit`](crate::ErrorKind::TimeLimit).
    pub fn time_limit(self, time: Duration) -> Self {
        Self { time: Some(time), ..self }
    }

    /// Ends an analysis once the whole process has more resident memory than this, with
    /// [`ErrorKind::MemoryLimit`](crate::ErrorKind::MemoryLimit).
    pub fn memory_limit(self, bytes: u64) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// Ends an analysis that has done this much work, with [`ErrorKind::OverBudget`](crate::ErrorKind::OverBudget).
    /// Unlike the other limits, it ends the same runs on every machine.
    pub fn budget(self, budget: Budget) -> Self {
        Self { budget: Some(budget), ..self }
    }

    /// Ends an analysis once any thread sets the flag, with [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled).
    pub fn cancelled_by(self, flag: &'a AtomicBool) -> Self {
        Self { is_cancelled: Some(flag), ..self }
    }

    /// Calls `report` at every look, from another thread. The limits wait while it runs.
    pub fn on_progress(self, report: &'a (dyn Fn(Progress) + Sync)) -> Self {
        Self { report: Some(report), ..self }
    }

    /// Calls `write` with a line for all that the solver does in these methods, as `--trace` shows it. That is for a
    /// person, and may change in any release. The analysis panics if they are of another project.
    pub fn trace(self, methods: &'a [Method<'a>], write: &'a (dyn Fn(&str) + Sync)) -> Self {
        Self { trace: Some((methods, write)), ..self }
    }

    pub(crate) fn watch<T>(
        &self,
        project: &Project,
        work: impl FnOnce(&Control) -> std::result::Result<T, Stopped>,
    ) -> Result<T> {
        let trace = self.trace.map(|(methods, write)| {
            methods.iter().for_each(|method| project.expect_own(method.project));
            Trace { methods: methods.iter().map(|method| method.id).collect(), write }
        });
        let control = &Control { budget: self.budget.map(|budget| budget.0), trace, ..Control::default() };
        let start = Instant::now();
        self.check(start)?;
        thread::scope(|scope| {
            // Nothing is sent: the watcher wakes when the sender is dropped, also by a panic.
            let (running, ended) = mpsc::channel::<()>();
            let watcher = thread::Builder::new().spawn_scoped(scope, move || {
                while ended.recv_timeout(WATCH_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                    if let Some(report) = self.report {
                        report(Progress { methods: control.methods.load(Ordering::Relaxed), elapsed: start.elapsed() });
                    }
                    self.check(start).inspect_err(|_| control.stop.store(true, Ordering::Relaxed))?;
                }
                Result::Ok(())
            });
            let watcher = watcher.map_err(|cause| Error::usage(format!("a thread cannot be started: {cause}")))?;
            let result = work(control);
            drop(running);
            watcher.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            // The watcher has not stopped the work, so only the budget can have.
            result.map_err(|_| Error::over_budget())
        })
    }

    fn check(&self, start: Instant) -> Result<()> {
        if self.is_cancelled.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(Error::cancelled());
        }
        Limit::passed(self.time, self.memory, start.elapsed()).map_or(Ok(()), |limit| Err(Error::limit(limit)))
    }
}

impl fmt::Debug for Monitor<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Monitor")
            .field("time", &self.time)
            .field("memory", &self.memory)
            .finish_non_exhaustive()
    }
}
