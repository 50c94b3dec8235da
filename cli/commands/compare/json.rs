//! A comparison as JSON. Results hold counts; the average and the median of a suite hold multiples of the baseline.

use std::io::{self, Write};

use pointsim::{Configuration, Figures, Widened};
use serde::Serialize;

use super::comparison::{Comparison, Outcome, ProgramOutcomes, Statistic, Unit};
use crate::format::json::{self, Entries, Gap};

#[derive(Serialize)]
struct Document<'a> {
    format: u32,
    programs: Vec<Program<'a>>,
    #[serde(flatten)]
    suite: Option<Suite<'a>>,
}

#[derive(Serialize)]
struct Program<'a> {
    name: &'a str,
    results: Vec<PolicyResult<'a>>,
}

/// Its figures are null unless it is complete.
#[derive(Serialize)]
struct PolicyResult<'a> {
    #[serde(flatten)]
    configuration: Configuration<'a>,
    complete: bool,
    exact: Option<bool>,
    seconds: Option<f64>,
    cpu_seconds: Option<f64>,
    memory_mib: Option<f64>,
    avg_pts: Option<f64>,
    metrics: Option<Entries<u64>>,
    widened_methods: Option<usize>,
    widened: Option<Widened>,
    gaps: Option<&'a [Gap]>,
}

#[derive(Serialize)]
struct Suite<'a> {
    baseline: &'a str,
    average: Vec<Summary<'a>>,
    median: Vec<Summary<'a>>,
}

#[derive(Serialize)]
struct Summary<'a> {
    policy: &'a str,
    exact: Option<bool>,
    ratios: Option<Entries<Option<f64>>>,
}

pub fn write(out: &mut impl Write, comparison: &Comparison) -> io::Result<()> {
    let programs = comparison.programs.iter().map(|outcomes| program(comparison, outcomes)).collect();
    let suite = comparison.is_suite.then(|| Suite {
        baseline: &comparison.policies[comparison.baseline()],
        average: summaries(comparison, Statistic::Average),
        median: summaries(comparison, Statistic::Median),
    });
    json::write(out, &Document { format: json::FORMAT, programs, suite })
}

fn program<'a>(comparison: &'a Comparison, program: &'a ProgramOutcomes) -> Program<'a> {
    let figure = |outcome: Option<&Outcome>, key| outcome?.figures.get(key);
    let result = |(policy, outcome): (&'a String, Option<&'a Outcome>)| PolicyResult {
        configuration: Configuration::new(policy, &comparison.options),
        complete: outcome.is_some(),
        exact: outcome.map(|outcome| outcome.is_exact),
        seconds: figure(outcome, Figures::SECONDS),
        cpu_seconds: figure(outcome, Figures::CPU_SECONDS),
        memory_mib: figure(outcome, Figures::MEMORY_MIB),
        avg_pts: figure(outcome, Figures::AVG_PTS),
        metrics: outcome.map(|outcome| counts(&outcome.figures)),
        widened_methods: outcome.map(|outcome| outcome.widened_methods),
        widened: outcome.map(|outcome| outcome.widened),
        gaps: outcome.map(|outcome| outcome.gaps.as_slice()),
    };
    let outcomes = program.outcomes.iter().map(Option::as_ref);
    Program { name: &program.name, results: comparison.policies.iter().zip(outcomes).map(result).collect() }
}

fn counts(figures: &Figures) -> Entries<u64> {
    let counts = figures.iter().filter(|&(key, _)| Figures::is_count(key));
    Entries(counts.filter_map(|(key, count)| Some((key, count? as u64))).collect())
}

fn summaries(comparison: &Comparison, statistic: Statistic) -> Vec<Summary<'_>> {
    let summary = |(position, policy)| {
        let ratios = comparison.summary(statistic, position, Unit::Ratio).map(|it| Entries(it.iter().collect()));
        let exact = ratios.is_some().then(|| comparison.is_summary_exact(position, Unit::Ratio));
        Summary { policy, exact, ratios }
    };
    comparison.policies.iter().map(String::as_str).enumerate().map(summary).collect()
}
