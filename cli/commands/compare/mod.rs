//! `pointsim compare`: runs the policies side by side.

mod columns;
mod comparison;
mod json;
mod suite;
mod tables;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::io;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

use clap::{Args, ValueEnum};
use pointsim::{Project, Selection};

use crate::Exit;
use crate::args::ProgramArgs;
use crate::attempts::{Attempts, ComparisonArgs, HOW_TO_BE_EXACT};
use crate::error::{Error, Result};
use crate::output::{Out, OutputArgs};
use crate::policy::{self, NamedPolicy};
use crate::session::Session;
use columns::Columns;
use comparison::{Comparison, Outcome};

const EXAMPLES: &str = "\
Examples:
  pointsim compare antlr.jar --main antlr.Tool
  pointsim compare app.jar --policies insens,this --absolute --time-limit 5m
  pointsim compare app.jar --policies rta,insens,this --columns program,cost
  pointsim compare --suite programs.toml --format latex -o table.tex";

/// Measure the precision and the cost of several context policies, exactly where that is affordable
#[derive(Args)]
#[command(after_help = EXAMPLES, override_usage = "pointsim compare [OPTIONS] <INPUT>...\n       pointsim compare [OPTIONS] --suite <FILE>")]
#[command(mut_arg("inputs", |inputs| inputs.required_unless_present("suite")))]
pub struct Compare {
    /// Compare on all programs of this TOML file, and add their average and median
    #[arg(long, value_name = "FILE", conflicts_with_all = ["inputs", "main", "app", "entry"])]
    suite: Option<PathBuf>,
    /// The context policies, each as for --policy of the other commands
    #[arg(long, value_name = "POLICY,...", value_delimiter = ',', value_parser = policy::by_name)]
    #[arg(default_value = "insens,callsite,this,obj")]
    policies: Vec<NamedPolicy>,
    /// The form of the result
    #[arg(long, value_enum, default_value_t = Format::Table)]
    format: Format,
    /// Show counts for every policy, and not multiples of insens
    #[arg(long)]
    absolute: bool,
    /// The figures of a table; JSON and CSV always have all
    #[arg(long, value_name = "GROUP,...", value_enum, value_delimiter = ',', default_value = "paper")]
    columns: Vec<Columns>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    analysis: ComparisonArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Table,
    Json,
    Csv,
    Markdown,
    Latex,
}

impl Compare {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        let programs = self.programs()?;
        let comparison = Arc::new(Mutex::new(Comparison::new(
            programs.iter().map(|(name, _)| name.clone()),
            self.policies.iter().map(NamedPolicy::name).collect(),
            self.analysis.options.options(),
            self.suite.is_some(),
        )));
        let command = Arc::new(self);
        let (finished, salvager) = (comparison.clone(), command.clone());
        session.on_limit(move |limit| {
            let mut finished = lock(&finished);
            finished.limit = Some(limit);
            salvager.output.write_now(|out| salvager.write(out, &finished))
        });

        let projects = programs.iter().map(|(name, selection)| command.load(session, name, selection));
        for (position, project) in projects.collect::<Result<Vec<_>>>()?.into_iter().enumerate() {
            command.run_policies(session, &project, position, &comparison)?;
            discard(project, &comparison);
        }
        command.output.write(session, |out| command.write(out, &lock(&comparison)))?;
        if matches!(command.format, Format::Json | Format::Csv) && lock(&comparison).has_inexact_run() {
            session.note(&format!("note: limits have changed the figures whose `exact` is false. {HOW_TO_BE_EXACT}"));
        }
        Ok(Exit::Done)
    }

    fn programs(&self) -> Result<Vec<(String, Selection)>> {
        let selection = self.program.selection();
        match &self.suite {
            Some(file) => suite::read(file, &selection),
            None => Ok(vec![(suite::default_name(&selection), selection)]),
        }
    }

    fn load(&self, session: &Session, name: &str, selection: &Selection) -> Result<Project> {
        session.load(selection).map_err(|error| match &self.suite {
            Some(file) => Error::usage(format!("{}, program {name}: {error}", file.display())),
            None => error,
        })
    }

    /// Policies are customarily listed from cheap to costly. One worker starts at the front, so that a limit finds the
    /// baseline finished. The others start at the back, so that the costliest does not run alone at the end.
    fn run_policies(
        &self,
        session: &Session,
        project: &Project,
        program: usize,
        comparison: &Mutex<Comparison>,
    ) -> Result<()> {
        let attempts = Attempts::start(session, project, &self.policies, &self.analysis)?;
        let queue = Mutex::new(self.policies.iter().enumerate().collect::<VecDeque<_>>());
        let work = |take: fn(&mut VecDeque<_>) -> Option<_>| {
            for (position, policy) in std::iter::from_fn(|| take(&mut lock(&queue))) {
                let analysis = attempts.solve(policy)?;
                let outcome = session.phase(&format!("counting {}", policy.name()), || Outcome::new(&analysis));
                lock(comparison).programs[program].outcomes[position] = Some(outcome);
                discard(analysis, comparison);
            }
            Ok(())
        };
        thread::scope(|scope| {
            let helpers = 1..attempts.workers().min(self.policies.len());
            let helpers: Vec<_> = helpers.map(|_| scope.spawn(|| work(VecDeque::pop_back))).collect();
            work(VecDeque::pop_front)?;
            helpers
                .into_iter()
                .try_for_each(|helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }

    fn write(&self, out: &mut Out, comparison: &Comparison) -> io::Result<()> {
        let table = || tables::for_people(comparison, self.absolute, &self.columns);
        match self.format {
            Format::Json => json::write(out, comparison),
            Format::Csv => tables::write_csv(out, comparison, self.absolute),
            Format::Table => table().write_text(out),
            Format::Markdown => table().write_markdown(out),
            Format::Latex => table().write_latex(out),
        }
    }
}

/// Frees a large structure, unless the process is about to end anyway.
fn discard<T>(value: T, comparison: &Mutex<Comparison>) {
    if lock(comparison).is_complete() {
        std::mem::forget(value);
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
