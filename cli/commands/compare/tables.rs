//! A comparison as rows: one for each program and policy, then the average and the median of a suite.

use std::io::{self, Write};

use pointsim::{Engine, Figures};
use pointsim_plumbing::{escape, grouped};

use super::columns::{self, Column, Columns};
use super::comparison::{Comparison, Statistic, Unit};
use crate::attempts::{HOW_TO_BE_EXACT, MARK};
use crate::format::table::Table;

struct Row<'a> {
    /// The name of a program or of a statistic.
    label: &'a str,
    policy: &'a str,
    unit: Unit,
    /// `None` if it is unfinished.
    figures: Option<Figures>,
    /// Whether no limit has changed a run from which the figures come.
    is_exact: bool,
    /// How many methods some limit has widened. A statistic has no such number.
    limited_methods: Option<usize>,
}

/// The rows of each program, then those of each statistic.
fn sections(comparison: &Comparison, is_absolute: bool) -> Vec<Vec<Row<'_>>> {
    let (baseline, policies) = (comparison.baseline(), comparison.policies.iter().enumerate());
    let unit = |policy| if is_absolute || policy == baseline { Unit::Count } else { Unit::Ratio };
    let mut sections = Vec::<Vec<_>>::new();
    for program in &comparison.programs {
        let rows = policies.clone().map(|(position, policy)| {
            let unit = if program.outcomes[baseline].is_some() { unit(position) } else { Unit::Count };
            Row {
                label: &program.name,
                policy,
                unit,
                figures: comparison.figures(program, position, unit),
                is_exact: comparison.is_exact(program, position, unit),
                limited_methods: program.outcomes[position].as_ref().map(|outcome| outcome.limited_methods),
            }
        });
        sections.push(rows.collect());
    }
    for statistic in Statistic::ALL.into_iter().filter(|_| comparison.is_suite) {
        let rows = policies.clone().map(|(position, policy)| Row {
            label: statistic.name(),
            policy,
            unit: unit(position),
            figures: comparison.summary(statistic, position, unit(position)),
            is_exact: comparison.is_summary_exact(position, unit(position)),
            limited_methods: None,
        });
        sections.push(rows.collect());
    }
    sections
}

impl Row<'_> {
    fn figure(&self, column: &Column) -> Option<f64> {
        self.figures.as_ref()?.get(column.key)
    }

    fn is_marked(&self) -> bool {
        self.figures.is_some() && !self.is_exact
    }

    /// With `has_marks`, a figure without a mark leaves room for one, so that the digits stand below each other.
    fn text(&self, column: &Column, has_marks: bool) -> String {
        let digits = match (self.figure(column), self.unit) {
            (None, _) => return "-".to_owned(),
            (Some(ratio), Unit::Ratio) => format!("{ratio:.2}"),
            (Some(count), Unit::Count) if column.decimals == 0 => grouped(count.round() as u64),
            (Some(amount), Unit::Count) => format!("{amount:.*}", column.decimals),
        };
        match (self.is_marked(), has_marks) {
            (true, _) => format!("{digits}{MARK}"),
            (false, true) => format!("{digits} "),
            (false, false) => digits,
        }
    }
}

pub fn for_people(comparison: &Comparison, is_absolute: bool, choices: &[Columns]) -> Table {
    let labels = if comparison.is_suite { &["Program", "Policy"][..] } else { &["Policy"] };
    let (columns, sections) = (columns::listed(choices), sections(comparison, is_absolute));
    let has_marks = sections.iter().flatten().any(Row::is_marked);
    let cells = |row: &Row| {
        let state = if row.figures.is_some() { "" } else { " (unfinished)" };
        let label = comparison.is_suite.then(|| row.label.to_owned());
        let figures = columns.iter().map(|column| row.text(column, has_marks));
        label.into_iter().chain([format!("{}{state}", row.policy)]).chain(figures).collect()
    };
    let footnotes =
        [format!("{MARK} Not exact: limits of the analysis have changed it."), format!("{HOW_TO_BE_EXACT}.")];
    Table {
        header: labels.iter().copied().chain(columns.iter().map(|it| it.title)).map(str::to_owned).collect(),
        labels: labels.len(),
        sections: sections.iter().map(|rows| rows.iter().map(cells).collect()).collect(),
        footnotes: if has_marks { footnotes.into() } else { Vec::new() },
        notes: [legend(comparison, is_absolute, choices), limits(comparison)].concat(),
    }
}

fn legend(comparison: &Comparison, is_absolute: bool, choices: &[Columns]) -> Vec<String> {
    let mut notes = Vec::new();
    if !is_absolute && comparison.policies.len() > 1 {
        let baseline = &comparison.policies[comparison.baseline()];
        notes.push(format!("{baseline} shows counts, and the other policies show multiples of them. Less is better."));
    }
    for (group, columns) in columns::grouped(choices) {
        let meanings: Vec<_> = columns.iter().map(|it| format!("{} = {}", it.title, it.meaning)).collect();
        notes.push(format!("{group}: {}.", meanings.join("; ")));
    }
    if let Some(modular) = comparison.policies.iter().find(|policy| Engine::of(policy) == Some(Engine::Modular)) {
        notes.push(format!("{modular} is flow-insensitive, and has limits that --exact does not lift."));
    }
    notes
}

/// What the limits have done to each run.
fn limits(comparison: &Comparison) -> Vec<String> {
    let mut notes = Vec::new();
    for program in &comparison.programs {
        let outcomes = comparison.policies.iter().zip(&program.outcomes);
        for (policy, outcome) in outcomes.filter_map(|(policy, outcome)| Some((policy, outcome.as_ref()?))) {
            let name = &program.name;
            notes.extend(outcome.widened.summary().map(|summary| format!("On {name}, {policy} {summary}.")));
            if outcome.widened_methods > 0 {
                let (count, limit) = (outcome.widened_methods, comparison.options.context_limit);
                notes
                    .push(format!("Methods of {name} that hit the guard of {limit} contexts under {policy}: {count}."));
            }
        }
    }
    if let Some(limit) = comparison.limit {
        notes
            .push(format!("The run was ended by {limit}. Where the baseline is unfinished, all policies show counts."));
        if !comparison.options.is_exact {
            notes.push("With --widen it tries no exact runs, and needs less.".to_owned());
        }
        if comparison.is_suite {
            notes.push("Average and median cover only the finished programs.".to_owned());
        }
    }
    notes
}

/// It has all columns. Those of the first release keep their places.
pub fn write_csv(out: &mut impl Write, comparison: &Comparison, is_absolute: bool) -> io::Result<()> {
    let columns = columns::listed(&[Columns::All]);
    let (first, further) = columns.split_at(columns::listed(&[Columns::Paper]).len());
    let keys = |columns: &[Column]| columns.iter().map(|column| column.key).collect::<Vec<_>>().join(",");
    writeln!(out, "program,policy,complete,unit,{},widened_methods,exact,{}", keys(first), keys(further))?;
    for row in sections(comparison, is_absolute).iter().flatten() {
        let figures = |columns: &[Column]| {
            let cells = columns.iter().map(|it| or_empty(row.figure(it).map(|figure| (figure * 1e6).round() / 1e6)));
            cells.collect::<Vec<_>>().join(",")
        };
        let (unit, is_complete) = (if row.unit == Unit::Count { "count" } else { "ratio" }, row.figures.is_some());
        let (limited, is_exact) = (or_empty(row.limited_methods), or_empty(is_complete.then_some(row.is_exact)));
        write!(out, "{},{},{is_complete},{unit}", escape::csv(row.label), escape::csv(row.policy))?;
        writeln!(out, ",{},{limited},{is_exact},{}", figures(first), figures(further))?;
    }
    Ok(())
}

fn or_empty(value: Option<impl ToString>) -> String {
    value.map_or(String::new(), |value| value.to_string())
}
