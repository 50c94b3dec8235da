//! What an analysis has cost, and how much another may cost.

use std::cmp::Reverse;
use std::time::Duration;

use pointsim_bytecode::timing::{self, Phase};
use pointsim_interp::Cost;

use crate::{Analysis, Method};

/// What an analysis says about its own run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Statistics {
    /// The time that its thread has spent reading classes, which later analyses of the project need not read again.
    pub reading: Duration,
    /// Likewise for building graphs.
    pub building: Duration,
    /// The time of solving, without those two.
    pub solving: Duration,
    /// The number of methods that any limit has widened.
    pub limited_methods: usize,
    /// Figures of the engine for a person, one line each. They may change in any release.
    pub remarks: Vec<String>,
    /// Those of the remarks that tell of lost precision.
    pub warnings: Vec<String>,
}

/// An amount of counted work and of memory for the solver's tables. See [`Monitor::budget`](crate::Monitor::budget).
///
/// `pointsim compare` uses budgets to try exact runs, and to give up early on those that would not end.
///
/// ```
/// # let project = pointsim::Selection::new(pointsim_testkit::zoo()).load()?;
/// use pointsim::{Budget, ErrorKind, Monitor, Options};
///
/// let mut exact = Options::default();
/// exact.is_exact = true;
/// let within = |budget| Monitor::default().budget(budget);
/// let insens = project.analyze_named("insens", &exact, &within(Budget::for_insens()))?;
/// let budget = Budget::for_contexts(&insens);
/// assert!(project.analyze_named("obj", &exact, &within(budget))?.is_exact());
///
/// let error = project.analyze_named("obj", &exact, &within(budget.at_most_bytes(0))).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::OverBudget);
/// # Ok::<(), pointsim::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Budget(pub(super) Cost);

impl Budget {
    /// Enough for an exact run of `insens` on a program whose exact runs with contexts end in a minute or two.
    pub fn for_insens() -> Self {
        Self(Cost::FOR_INSENS)
    }

    /// Enough for an exact run with contexts, judged by the exact run of `insens`.
    pub fn for_contexts(insens: &Analysis<'_>) -> Self {
        Self(insens.solution.statistics.cost.for_contexts())
    }

    /// The most memory for the solver's tables. The process needs more, as it also holds classes and graphs.
    pub fn bytes(self) -> u64 {
        self.0.bytes as u64
    }

    /// The same work, within no more memory than this.
    #[must_use]
    pub fn at_most_bytes(self, bytes: u64) -> Self {
        Self(Cost { bytes: self.0.bytes.min(bytes.try_into().unwrap_or(usize::MAX)), ..self.0 })
    }
}

impl<'p> Analysis<'p> {
    /// What `--timings` shows.
    pub fn statistics(&self) -> Statistics {
        let own = &self.solution.statistics;
        let line = |(label, value): &(&str, String)| format!("{label}: {value}");
        Statistics {
            reading: self.on_demand.reading,
            building: self.on_demand.building,
            solving: own.solving,
            limited_methods: own.limited_methods,
            remarks: own.remarks.iter().map(line).collect(),
            warnings: own.remarks.iter().filter(|(label, _)| *label == pointsim_modular::FALLBACKS).map(line).collect(),
        }
    }

    /// Each analysed method with the number of evaluations of its nodes, the costliest first.
    pub fn costliest(&self) -> Vec<(Method<'p>, u64)> {
        let evaluations = self.solution.statistics.evaluations.iter();
        let mut methods: Vec<_> = evaluations.map(|&(method, cost)| (self.project.method_of(method), cost)).collect();
        methods.sort_by_cached_key(|&(method, cost)| (Reverse(cost), method.java_name()));
        methods
    }
}

/// The time of the two phases that happen on demand, in the middle of solving.
pub(super) struct PhaseTimes {
    reading: Duration,
    building: Duration,
}

/// Measures them on one thread.
pub(super) struct PhaseClock(PhaseTimes);

impl PhaseClock {
    pub fn start() -> Self {
        Self(PhaseTimes { reading: timing::spent(Phase::Loading), building: timing::spent(Phase::Building) })
    }

    pub fn stop(self) -> PhaseTimes {
        let (before, now) = (self.0, Self::start().0);
        PhaseTimes { reading: now.reading - before.reading, building: now.building - before.building }
    }
}
