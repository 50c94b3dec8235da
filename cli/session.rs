//! One run of the program: its threads, its limits, and all that it says besides its result.
//!
//! A command is straight-line code that knows nothing of limits. A watchdog thread ends the process when one is passed,
//! so they hold in every phase. Once the result is being written only `output` applies them, so none is cut short.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::atomic::Ordering;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{process, thread};

use clap::Args;
use pointsim::{Analysis, Budget, ErrorKind, Gap, GapSet, Monitor, Options, Project, Selection};
use pointsim_plumbing::grouped;
use pointsim_plumbing::limit::WATCH_INTERVAL;

use super::args::{self, OptionArgs};
use super::baseline::AcceptedGaps;
use super::limits::{Limit, Limits};
use super::policy::NamedPolicy;
use super::progress::{Progress, Task};
use super::{Exit, interrupts};
use crate::error::{Error, Result};

const WARNINGS_SHOWN: usize = 5;

#[derive(Args)]
#[command(next_help_heading = "Run")]
pub struct SessionArgs {
    /// Worker threads; never changes a result [default: all cores]
    #[arg(long, global = true, value_name = "N")]
    threads: Option<NonZeroUsize>,
    #[command(flatten)]
    limits: Limits,
    /// Exit with code 1 if a gap may hide code of the application or its libraries
    #[arg(long, global = true)]
    strict: bool,
    /// Report the time of each phase
    #[arg(long, global = true)]
    timings: bool,
    /// Report the N methods that cost the analysis most
    #[arg(long, global = true, value_name = "N")]
    costliest: Option<usize>,
    /// Report all that the solver does in this method; repeatable
    #[arg(long, global = true, value_name = "METHOD")]
    trace: Vec<String>,
    /// Show every warning, and not just the first few
    #[arg(short, long, global = true)]
    verbose: bool,
    /// Show no progress, warnings or summary
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    quiet: bool,
}

/// Delivers what is finished when a limit ends the run.
type Salvage = Box<dyn FnOnce(Limit) -> Result<()> + Send>;

pub struct Session {
    args: SessionArgs,
    start: Instant,
    state: Mutex<State>,
}

struct State {
    progress: Progress,
    /// Whether the limits still apply.
    is_watched: bool,
    salvage: Option<Salvage>,
    /// Those of all analyses so far; `None` before the first.
    gaps: Option<GapSet>,
    accepted_gaps: AcceptedGaps,
    /// By policy, so that their order does not depend on which finishes first.
    remarks: BTreeMap<String, Vec<String>>,
    timings: Vec<(String, Duration)>,
}

impl Session {
    pub fn start(args: SessionArgs) -> &'static Self {
        let progress = Progress::new(!args.quiet);
        let state = State {
            progress,
            is_watched: true,
            salvage: None,
            gaps: None,
            accepted_gaps: AcceptedGaps::default(),
            remarks: BTreeMap::new(),
            timings: Vec::new(),
        };
        Box::leak(Box::new(Self { args, start: Instant::now(), state: Mutex::new(state) }))
    }

    pub fn start_threads(&'static self) -> Result<()> {
        let refused = |cause: &dyn std::error::Error| Error::usage(format!("threads cannot be started: {cause}"));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.args.threads.map_or(0, usize::from));
        pool.build_global().map_err(|cause| refused(&cause))?;
        thread::Builder::new().spawn(|| self.watch()).map_err(|cause| refused(&cause))?;
        Ok(())
    }

    /// Runs one phase, which the progress display and `--timings` show under `label`.
    pub fn phase<T>(&self, label: &str, work: impl FnOnce() -> T) -> T {
        self.task(label, |_| work())
    }

    pub fn load(&self, selection: &Selection) -> Result<Project> {
        let project = self.phase("opening", || selection.load_announcing(&|message| self.announce(message)))?;
        self.warn_of(project.warnings());
        Ok(project)
    }

    /// Lets the gaps of an earlier result pass `--strict`.
    pub fn accept_gaps(&self, file: &Path) -> Result<()> {
        self.state().accepted_gaps.add(file)
    }

    /// Those that have not been accepted.
    pub fn new_gaps<'a>(&self, gaps: &'a GapSet) -> Vec<Gap<'a>> {
        self.state().accepted_gaps.others(gaps)
    }

    /// Analyses a project. Its gaps count towards the last line of the run, and towards `--strict`.
    pub fn solve<'p>(&self, project: &'p Project, policy: &NamedPolicy, args: &OptionArgs) -> Result<Analysis<'p>> {
        let options = args.options();
        policy.check(&options)?;
        Ok(self.adopt(self.attempt(project, policy, &options, None)?.expect("there is no budget to pass")))
    }

    /// An analysis that the run says nothing of, but for its time. `None` if it has passed the budget.
    pub fn attempt<'p>(
        &self,
        project: &'p Project,
        policy: &NamedPolicy,
        options: &Options,
        budget: Option<Budget>,
    ) -> Result<Option<Analysis<'p>>> {
        let name = policy.name();
        let label = match (budget, options.limits_contexts) {
            (None, _) => format!("analysing {name}"),
            (Some(_), false) => format!("analysing {name} exactly"),
            (Some(_), true) => format!("analysing {name} with exact sets"),
        };
        let traced = args::methods(project, &self.args.trace)?;
        let write = |line: &str| self.state().progress.say(&format!("{name}: {line}"));
        // Only the watchdog stops a task. It then holds the state until the process has ended, so `task` never returns.
        let result = self.task(&label, |task| {
            let count = |progress: pointsim::Progress| task.methods.store(progress.methods, Ordering::Relaxed);
            let mut monitor = Monitor::default().cancelled_by(&task.is_stopped).on_progress(&count);
            if let Some(budget) = budget {
                monitor = monitor.budget(budget);
            }
            if !traced.is_empty() {
                monitor = monitor.trace(&traced, &write);
            }
            project.analyze_named(&name, options, &monitor)
        });
        let analysis = match result {
            Err(error) if error.kind() == ErrorKind::OverBudget => return Ok(None),
            result => result?,
        };
        let spent = analysis.statistics();
        let parts =
            [("reading classes", spent.reading), ("building graphs", spent.building), ("solving", spent.solving)];
        self.state().timings.extend(parts.map(|(part, time)| (format!("{label}: {part}"), time)));
        Ok(Some(analysis))
    }

    /// Makes the result of an attempt one of the run, as that of [`Self::solve`] is.
    pub fn adopt<'p>(&self, analysis: Analysis<'p>) -> Analysis<'p> {
        let mut state = self.state();
        state.gaps.get_or_insert_default().merge(analysis.gap_set());
        state.remarks.entry(analysis.policy().to_owned()).or_default().extend(self.remarks(&analysis));
        analysis
    }

    pub fn memory_limit(&self) -> Option<u64> {
        self.args.limits.memory()
    }

    /// Says something on standard error, unless the user asked for quiet.
    pub fn note(&self, message: &str) {
        if !self.args.quiet {
            self.state().progress.say(message);
        }
    }

    /// Says that a build tool is about to run. From then on the watchdog sees to a signal, so that the tool ends too.
    pub fn announce(&self, message: &str) {
        if self.state().is_watched {
            interrupts::hold();
        }
        self.note(&format!("note: {message}"));
    }

    pub fn warn_of(&self, warnings: &[String]) {
        let shown = if self.args.verbose { warnings.len() } else { warnings.len().min(WARNINGS_SHOWN) };
        warnings[..shown].iter().for_each(|warning| self.note(&format!("warning: {warning}")));
        if shown < warnings.len() {
            self.note(&format!("warning: and {} more, which --verbose shows", warnings.len() - shown));
        }
    }

    /// Sets what to do if a limit ends the run. It must not use the session.
    pub fn on_limit(&self, salvage: impl FnOnce(Limit) -> Result<()> + Send + 'static) {
        self.state().salvage = Some(Box::new(salvage));
    }

    pub fn passed_limit(&self) -> Option<Limit> {
        self.args.limits.passed(self.start.elapsed())
    }

    /// Ends the process for a limit that was passed after [`Self::commit`].
    pub fn give_up(&self, limit: Limit) -> ! {
        self.end(&mut self.state(), limit)
    }

    /// Ends the watchdog and the progress display, because the result is about to be written.
    pub fn commit(&self) {
        let mut state = self.state();
        self.enforce_limits(&mut state);
        state.is_watched = false;
        state.progress.hide();
        interrupts::release();
    }

    pub(super) fn finish(&self, exit: Exit) -> Exit {
        let mut state = self.state();
        state.is_watched = false;
        self.sum_up(&mut state);
        let has_failing = |gaps| state.accepted_gaps.others(gaps).iter().any(|gap| gap.fails_strict);
        if self.args.strict && state.gaps.as_ref().is_some_and(has_failing) {
            state.progress.say("error: a gap may hide code of the program, which --strict forbids");
            return Exit::CheckFailed;
        }
        exit
    }

    pub(super) fn fail(&self, error: &Error) -> Exit {
        let mut state = self.state();
        state.is_watched = false;
        interrupts::release();
        state.progress.say(&format!("error: {error}"));
        error.details.iter().for_each(|line| state.progress.say(&format!("    {line}")));
        Exit::BadInput
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn task<T>(&self, label: &str, work: impl FnOnce(&Task) -> T) -> T {
        let (task, start) = (self.state().progress.begin(label), Instant::now());
        let result = work(&task);
        let mut state = self.state();
        state.progress.end(&task);
        state.timings.push((label.to_owned(), start.elapsed()));
        result
    }

    fn watch(&self) {
        loop {
            thread::sleep(WATCH_INTERVAL);
            let mut state = self.state();
            if !state.is_watched {
                return;
            }
            if interrupts::is_pending() {
                pointsim::abandon_builds();
                interrupts::release();
            }
            self.enforce_limits(&mut state);
            state.progress.draw(self.start.elapsed());
        }
    }

    /// Ends the process if a limit has been passed. Holding the state keeps other threads from starting to write.
    fn enforce_limits(&self, state: &mut State) {
        if let Some(limit) = self.passed_limit().filter(|_| state.is_watched) {
            self.end(state, limit);
        }
    }

    fn end(&self, state: &mut State, limit: Limit) -> ! {
        state.progress.stop_tasks();
        pointsim::abandon_builds();
        state.progress.hide();
        let consequence = match state.salvage.take().map(|salvage| salvage(limit)) {
            None => "nothing was written".to_owned(),
            Some(Ok(())) => "the output marks what is unfinished".to_owned(),
            Some(Err(error)) => error.to_string(),
        };
        self.sum_up(state);
        state.progress.say(&format!("error: {limit} ended the run, and {consequence}"));
        process::exit(Exit::Limit as i32);
    }

    /// What the user should know, or has asked to know, about one analysis.
    fn remarks(&self, analysis: &Analysis) -> Vec<String> {
        let (policy, statistics) = (analysis.policy(), analysis.statistics());
        let mut remarks = if self.args.quiet { Vec::new() } else { lost_precision(analysis) };
        if self.args.timings {
            remarks.extend(statistics.remarks);
        } else if !self.args.quiet {
            remarks.extend(statistics.warnings);
        }
        let mut remarks: Vec<_> = remarks.iter().map(|remark| format!("{policy}: {remark}")).collect();
        if let Some(count) = self.args.costliest {
            remarks.push(format!("{policy}: the costliest methods, by evaluations of their nodes"));
            for (method, cost) in analysis.costliest().into_iter().take(count) {
                remarks.push(format!("{:>13}  {}", grouped(cost), method.java_name()));
            }
        }
        remarks
    }

    fn sum_up(&self, state: &mut State) {
        state.remarks.values().flatten().for_each(|remark| state.progress.say(remark));
        if self.args.timings {
            for (label, time) in state.timings.iter().chain([&("in all".to_owned(), self.start.elapsed())]) {
                state.progress.say(&format!("{:9.3} s  {label}", time.as_secs_f64()));
            }
        }
        if let Some(gaps) = state.gaps.as_ref().filter(|_| !self.args.quiet) {
            let whose = if gaps.iter().any(|gap| gap.fails_strict) { "some" } else { "none" };
            let line = |summary| format!("gaps: {summary} ({whose} may hide code of the program; see `pointsim gaps`)");
            state.progress.say(&gaps.summary().map_or("gaps: none".to_owned(), line));
            if let Some(sentence) = gaps.closed_world() {
                state.progress.say(sentence);
            }
        }
    }
}

/// The limits that an analysis has hit.
fn lost_precision(analysis: &Analysis) -> Vec<String> {
    let mut remarks = Vec::new();
    if analysis.is_coarse() {
        let limit = analysis.options().coarse_from;
        remarks.push(format!(
            "more methods than --coarse-from {limit}, so the rest of the analysis is coarse: no contexts, no order"
        ));
    }
    remarks.extend(analysis.widened().summary());
    if let count @ 1.. = analysis.widened_methods() {
        let (methods, limit) = (if count == 1 { "method" } else { "methods" }, analysis.options().context_limit);
        remarks.push(format!("{count} {methods} hit the guard of {limit} contexts (--context-limit)"));
    }
    remarks
}
