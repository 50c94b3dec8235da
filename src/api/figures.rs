//! The precision and the cost of an analysis in numbers, and the arithmetic that compares policies.

use pointsim_interp::Statistics;
use pointsim_metrics::Metrics;
use pointsim_plumbing::limit::MIB;

use crate::Analysis;

/// A row of `pointsim compare`: the keys of [`Analysis::metrics`], and then those that it has constants for.
///
/// ```
/// # let project = pointsim::Selection::new(pointsim_testkit::zoo()).load()?;
/// use pointsim::{Figures, Options, contexts::{Insens, This}};
///
/// let baseline = project.analyze(&Insens::default(), &Options::default()).figures();
/// let multiples = project.analyze(&This::default(), &Options::default()).figures().relative_to(&baseline);
/// assert!(multiples.get("cast") < Some(1.0));
/// assert_eq!(Figures::median(&[multiples.clone()]), Some(multiples));
/// # Ok::<(), pointsim::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Figures(Vec<(&'static str, Option<f64>)>);

impl Analysis<'_> {
    /// Counts the metrics, and adds the time and the memory of solving.
    pub fn figures(&self) -> Figures {
        Figures::new(Metrics::new(&self.solution, &self.project.application), &self.solution.statistics)
    }
}

impl Figures {
    /// The key of the time of solving, without reading classes and building graphs.
    pub const SECONDS: &'static str = "seconds";
    /// The key of the same as CPU time.
    pub const CPU_SECONDS: &'static str = "cpu_seconds";
    /// The key of the size of the solver's tables in MiB, without the classes and graphs that all analyses share.
    pub const MEMORY_MIB: &'static str = "memory_mib";
    /// The key of the average size of a variable's points-to set.
    pub const AVG_PTS: &'static str = "avg_pts";

    fn new(metrics: Metrics, statistics: &Statistics) -> Self {
        let counts = metrics.named().map(|(key, count)| (key, count as f64));
        let others = [
            (Self::SECONDS, statistics.solving.as_secs_f64()),
            (Self::CPU_SECONDS, statistics.cpu.as_secs_f64()),
            (Self::MEMORY_MIB, statistics.cost.bytes as f64 / MIB),
            (Self::AVG_PTS, metrics.points_to as f64 / metrics.variables.max(1) as f64),
        ];
        Self(counts.into_iter().chain(others).map(|(key, figure)| (key, Some(figure))).collect())
    }

    /// Whether a key is one of [`Analysis::metrics`].
    pub fn is_count(key: &str) -> bool {
        ![Self::SECONDS, Self::CPU_SECONDS, Self::MEMORY_MIB, Self::AVG_PTS].contains(&key)
    }

    /// `None` for an unknown key, and for a multiple of zero.
    pub fn get(&self, key: &str) -> Option<f64> {
        self.iter().find(|&(other, _)| other == key)?.1
    }

    /// Each key with its figure.
    pub fn iter(&self) -> impl Iterator<Item = (&'static str, Option<f64>)> {
        self.0.iter().copied()
    }

    /// Each figure as a multiple of the baseline's. Zero of zero is 1, and any other multiple of zero has no value.
    pub fn relative_to(&self, baseline: &Self) -> Self {
        Self(self.iter().map(|(key, own)| (key, own.zip(baseline.get(key)).and_then(ratio))).collect())
    }

    /// The arithmetic mean of each key, over the rows that have a value for it; `None` without rows.
    pub fn average(rows: &[Self]) -> Option<Self> {
        Self::by_key(rows, |values| mean(&values))
    }

    /// Likewise the median.
    pub fn median(rows: &[Self]) -> Option<Self> {
        Self::by_key(rows, median)
    }

    fn by_key(rows: &[Self], statistic: fn(Vec<f64>) -> Option<f64>) -> Option<Self> {
        let column = |key| rows.iter().filter_map(|row| row.get(key)).collect();
        Some(Self(rows.first()?.iter().map(|(key, _)| (key, statistic(column(key)))).collect()))
    }
}

/// Makes a row of figures that were stored or computed elsewhere.
impl FromIterator<(&'static str, Option<f64>)> for Figures {
    fn from_iter<I: IntoIterator<Item = (&'static str, Option<f64>)>>(figures: I) -> Self {
        Self(figures.into_iter().collect())
    }
}

fn ratio((own, base): (f64, f64)) -> Option<f64> {
    if own == base { Some(1.0) } else { (base != 0.0).then(|| own / base) }
}

fn mean(values: &[f64]) -> Option<f64> {
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    let last = values.len().checked_sub(1)?;
    mean(&values[last / 2..=last.div_ceil(2)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn takes_the_middle_of_odd_and_even_counts() {
        assert_eq!(median(vec![9.0, 1.0, 2.0]), Some(2.0));
        assert_eq!(median(vec![9.0, 1.0, 2.0, 4.0]), Some(3.0));
        assert_eq!(mean(&[9.0, 1.0, 2.0, 4.0]), Some(4.0));
        assert_eq!(median(Vec::new()), None);
    }

    #[test]
    fn a_multiple_of_zero_has_no_value() {
        assert_eq!([(0.0, 0.0), (3.0, 0.0), (0.0, 3.0)].map(ratio), [Some(1.0), None, Some(0.0)]);
    }
}
