//! The results of a comparison so far, by program and policy.

use pointsim::{Analysis, Figures, Options, Widened};

use crate::format::json;
use crate::limits::Limit;

/// One policy on one program.
pub struct Outcome {
    pub figures: Figures,
    pub is_exact: bool,
    /// The methods that have hit the guard on sets of receivers, and those that any limit has widened.
    pub widened_methods: usize,
    pub limited_methods: usize,
    pub widened: Widened,
    pub gaps: Vec<json::Gap>,
}

pub struct ProgramOutcomes {
    pub name: String,
    /// One for each policy; `None` while it is unfinished.
    pub outcomes: Vec<Option<Outcome>>,
}

pub struct Comparison {
    pub programs: Vec<ProgramOutcomes>,
    pub policies: Vec<String>,
    pub options: Options,
    pub is_suite: bool,
    /// The limit that has ended the run.
    pub limit: Option<Limit>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Count,
    /// A multiple of the baseline.
    Ratio,
}

#[derive(Clone, Copy)]
pub enum Statistic {
    Average,
    Median,
}

impl Outcome {
    pub fn new(analysis: &Analysis) -> Self {
        Self {
            figures: analysis.figures(),
            is_exact: analysis.is_exact(),
            widened_methods: analysis.widened_methods(),
            limited_methods: analysis.statistics().limited_methods,
            widened: analysis.widened(),
            gaps: json::gaps(analysis.gap_set()),
        }
    }
}

impl ProgramOutcomes {
    pub fn is_complete(&self) -> bool {
        self.outcomes.iter().all(Option::is_some)
    }
}

impl Comparison {
    pub fn new(names: impl Iterator<Item = String>, policies: Vec<String>, options: Options, is_suite: bool) -> Self {
        let unfinished = |name| ProgramOutcomes { name, outcomes: policies.iter().map(|_| None).collect() };
        Self { programs: names.map(unfinished).collect(), policies, options, is_suite, limit: None }
    }

    pub fn is_complete(&self) -> bool {
        self.programs.iter().all(ProgramOutcomes::is_complete)
    }

    /// The position of `insens`, or else of the first policy.
    pub fn baseline(&self) -> usize {
        self.policies.iter().position(|name| name == "insens").unwrap_or(0)
    }

    /// `None` if the policy is unfinished, or the baseline of a ratio is.
    pub fn figures(&self, program: &ProgramOutcomes, policy: usize, unit: Unit) -> Option<Figures> {
        let own = &program.outcomes[policy].as_ref()?.figures;
        Some(match unit {
            Unit::Count => own.clone(),
            Unit::Ratio => own.relative_to(&program.outcomes[self.baseline()].as_ref()?.figures),
        })
    }

    /// Whether no limit has changed the run of a policy, nor that of the baseline of a ratio.
    pub fn is_exact(&self, program: &ProgramOutcomes, policy: usize, unit: Unit) -> bool {
        let is_exact = |policy: usize| program.outcomes[policy].as_ref().is_some_and(|outcome| outcome.is_exact);
        is_exact(policy) && (unit == Unit::Count || is_exact(self.baseline()))
    }

    /// Whether that holds for all the figures of a [`Self::summary`].
    pub fn is_summary_exact(&self, policy: usize, unit: Unit) -> bool {
        self.programs.iter().filter(|it| it.is_complete()).all(|program| self.is_exact(program, policy, unit))
    }

    /// Whether a limit has changed some run that has finished.
    pub fn has_inexact_run(&self) -> bool {
        self.programs.iter().flat_map(|program| program.outcomes.iter().flatten()).any(|outcome| !outcome.is_exact)
    }

    /// Over the programs on which every policy finished, so that the policies compare; `None` if there is none.
    pub fn summary(&self, statistic: Statistic, policy: usize, unit: Unit) -> Option<Figures> {
        let complete = self.programs.iter().filter(|program| program.is_complete());
        let rows: Vec<_> = complete.filter_map(|program| self.figures(program, policy, unit)).collect();
        match statistic {
            Statistic::Average => Figures::average(&rows),
            Statistic::Median => Figures::median(&rows),
        }
    }
}

impl Statistic {
    pub const ALL: [Self; 2] = [Self::Average, Self::Median];

    pub fn name(self) -> &'static str {
        match self {
            Self::Average => "average",
            Self::Median => "median",
        }
    }
}
