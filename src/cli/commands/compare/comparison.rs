//! The figures of a comparison, their multiples of the baseline, and the average and median over programs.

use std::time::Duration;

use pointsim_interp::Options;
use pointsim_metrics::{Gaps, Metrics};

use crate::cli::limits::Limit;

/// The key of the one figure that is no count.
pub const SECONDS: &str = "seconds";

/// One policy on one program.
pub struct Outcome {
    pub metrics: Metrics,
    pub time: Duration,
    pub widened_methods: usize,
    pub gaps: Gaps,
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

/// Figures by their keys. A multiple of zero has no value.
pub type Figures = Vec<(&'static str, Option<f64>)>;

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
    fn figures(&self) -> Figures {
        let counts = self.metrics.named().map(|(key, count)| (key, Some(count as f64)));
        counts.into_iter().chain([(SECONDS, Some(self.time.as_secs_f64()))]).collect()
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
        let own = program.outcomes[policy].as_ref()?.figures();
        if unit == Unit::Count {
            return Some(own);
        }
        let pairs = own.into_iter().zip(program.outcomes[self.baseline()].as_ref()?.figures());
        Some(pairs.map(|((key, own), (_, base))| (key, own.zip(base).and_then(ratio))).collect())
    }

    /// Over the programs on which every policy finished, so that the policies compare; `None` if there is none.
    pub fn summary(&self, statistic: Statistic, policy: usize, unit: Unit) -> Option<Figures> {
        let complete = self.programs.iter().filter(|program| program.is_complete());
        let rows: Vec<_> = complete.filter_map(|program| self.figures(program, policy, unit)).collect();
        let column = |position: usize| rows.iter().filter_map(|row| row[position].1).collect();
        let keys = rows.first()?.iter().map(|&(key, _)| key);
        Some(keys.enumerate().map(|(position, key)| (key, statistic.of(column(position)))).collect())
    }
}

/// Zero is once zero: the policies agree.
fn ratio((own, base): (f64, f64)) -> Option<f64> {
    if own == base { Some(1.0) } else { (base != 0.0).then(|| own / base) }
}

impl Statistic {
    pub const ALL: [Self; 2] = [Self::Average, Self::Median];

    pub fn name(self) -> &'static str {
        match self {
            Self::Average => "average",
            Self::Median => "median",
        }
    }

    fn of(self, mut values: Vec<f64>) -> Option<f64> {
        values.sort_by(f64::total_cmp);
        let last = values.len().checked_sub(1)?;
        let averaged = match self {
            Self::Average => &values[..],
            Self::Median => &values[last / 2..=last.div_ceil(2)],
        };
        Some(averaged.iter().sum::<f64>() / averaged.len() as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn takes_the_middle_of_odd_and_even_counts() {
        assert_eq!(Statistic::Median.of(vec![9.0, 1.0, 2.0]), Some(2.0));
        assert_eq!(Statistic::Median.of(vec![9.0, 1.0, 2.0, 4.0]), Some(3.0));
        assert_eq!(Statistic::Average.of(vec![9.0, 1.0, 2.0, 4.0]), Some(4.0));
        assert_eq!(Statistic::Median.of(Vec::new()), None);
    }

    #[test]
    fn a_multiple_of_zero_has_no_value() {
        assert_eq!([(0.0, 0.0), (3.0, 0.0), (0.0, 3.0)].map(ratio), [Some(1.0), None, Some(0.0)]);
    }
}
