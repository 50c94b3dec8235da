//! Runs the policies of a comparison exactly, where that is affordable.
//!
//! Limits change the figures of different policies by different amounts, so a table of limited runs compares the
//! limits. `insens` is therefore tried first without them, within a budget of counted work. If it ends, each other
//! policy is tried likewise, within a multiple of what `insens` took. If it does not, nothing else is tried.

use std::sync::{Mutex, PoisonError};

use clap::Args;
use pointsim::{Analysis, Budget, Project};

use super::args::OptionArgs;
use super::policy::{self, NamedPolicy};
use super::session::Session;
use crate::error::Result;

/// Follows a figure that is not exact.
pub const MARK: char = '*';
/// What to say wherever a figure is marked as not exact.
pub const HOW_TO_BE_EXACT: &str =
    "For exact figures, pass --exact and no other limit; it may need far more time and memory";

#[derive(Args)]
pub struct ComparisonArgs {
    #[command(flatten)]
    pub options: OptionArgs,
    /// Try no exact runs, but use the limits that the other commands have; quicker, and the figures are marked
    #[arg(long, conflicts_with = "exact", help_heading = "Analysis")]
    widen: bool,
}

pub struct Attempts<'a, 'p> {
    session: &'a Session,
    project: &'p Project,
    args: &'a OptionArgs,
    /// For each policy with contexts; `None` if they run as the options say.
    budget: Option<Budget>,
    /// The exact run of `insens`, until it is asked for.
    insens: Mutex<Option<Analysis<'p>>>,
}

impl<'a, 'p> Attempts<'a, 'p> {
    /// Finds out whether exact runs are worth trying.
    pub fn start(
        session: &'a Session,
        project: &'p Project,
        policies: &[NamedPolicy],
        ComparisonArgs { options: args, widen }: &'a ComparisonArgs,
    ) -> Result<Self> {
        policies.iter().try_for_each(|policy| policy.check(&args.options()))?;
        let mut attempts = Self { session, project, args, budget: None, insens: Mutex::default() };
        if !widen && !args.options().is_exact && policies.iter().any(NamedPolicy::is_simulated) {
            let (insens, budget) = (policy::built_in("insens"), attempts.within_memory(Budget::for_insens()));
            let analysis = session.attempt(project, &insens, &args.exact_options(), Some(budget))?;
            attempts.budget = analysis.as_ref().map(|it| attempts.within_memory(Budget::for_contexts(it)));
            attempts.insens = Mutex::new(analysis.filter(|_| policies.iter().any(|it| it.name() == insens.name())));
        }
        Ok(attempts)
    }

    /// How many policies may run at once. That changes no result.
    pub fn workers(&self) -> usize {
        let room = self.session.memory_limit().zip(self.budget);
        let fitting = room.map_or(u64::MAX, |(limit, budget)| limit / resident(budget).max(1));
        rayon::current_num_threads().min(fitting.try_into().unwrap_or(usize::MAX)).max(1)
    }

    /// The exact result if it is affordable. Or else the one with exact sets and limited contexts, which is still
    /// never larger than that of `insens`. Or else the one that other commands give.
    pub fn solve(&self, policy: &NamedPolicy) -> Result<Analysis<'p>> {
        let mut insens = self.insens.lock().unwrap_or_else(PoisonError::into_inner);
        let finished = insens.take_if(|analysis| analysis.policy() == policy.name());
        drop(insens);
        let exact = if finished.is_some() { finished } else { self.try_exactly(policy)? };
        match exact {
            Some(analysis) => Ok(self.session.adopt(analysis)),
            None => self.session.solve(self.project, policy, self.args),
        }
    }

    /// The first result that stays within the budget: the exact one, or the one with exact sets.
    fn try_exactly(&self, policy: &NamedPolicy) -> Result<Option<Analysis<'p>>> {
        if self.budget.is_none() || !policy.is_simulated() {
            return Ok(None);
        }
        let mut options = self.args.exact_options();
        if let Some(analysis) = self.session.attempt(self.project, policy, &options, self.budget)? {
            return Ok(Some(analysis));
        }
        options.limits_contexts = true;
        options.context_limit = self.args.options().context_limit;
        self.session.attempt(self.project, policy, &options, self.budget)
    }

    /// An attempt must give up before `--memory-limit` ends the process, which also holds classes and graphs.
    fn within_memory(&self, budget: Budget) -> Budget {
        budget.at_most_bytes(self.session.memory_limit().map_or(u64::MAX, |limit| limit / 3))
    }
}

/// What the process needs for a run that uses up its budget. Tables are copied as they grow and into the result, and
/// the run has its share of the classes and graphs. On h2, that is 1.6 times the tables.
fn resident(budget: Budget) -> u64 {
    budget.bytes() * 7 / 4
}
