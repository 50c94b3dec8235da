//! A comparison as rows: one for each program and policy, then the average and the median of a suite.

use std::io::{self, Write};

use super::comparison::{Comparison, Statistic, Unit};
use crate::Figures;
use crate::cli::policy::NamedPolicy;
use crate::format::table::Table;
use crate::format::{escape, grouped};

/// Each figure's title, key and meaning.
const COLUMNS: [(&str, &str, &str); 13] = [
    ("Class", "class", "classes"),
    ("Method", "method", "reachable methods"),
    ("Object", "object", "objects"),
    ("Context", "context", "contexts"),
    ("Time", Figures::SECONDS, "seconds solving"),
    ("Node", "node", "methods"),
    ("Edge", "edge", "caller-callee pairs"),
    ("PCall", "pcall", "polymorphic calls"),
    ("Cast", "cast", "casts that may fail"),
    ("ONode", "onode", "object members"),
    ("OEdge", "oedge", "links between them"),
    ("Heap", "heap", "objects in fields"),
    ("Enter", "enter", "objects entering methods"),
];

/// The columns that share a line of the legend, and what they cover.
const SUITES: [(&str, std::ops::Range<usize>); 3] =
    [("Everything", 0..5), ("Application", 5..9), ("Its objects", 9..13)];

struct Row<'a> {
    /// The name of a program or of a statistic.
    label: &'a str,
    policy: &'a str,
    unit: Unit,
    /// `None` if it is unfinished.
    figures: Option<Figures>,
    widened_methods: Option<usize>,
}

/// The rows of each program, then those of each statistic.
fn sections(comparison: &Comparison, is_absolute: bool) -> Vec<Vec<Row<'_>>> {
    let (baseline, policies) = (comparison.baseline(), comparison.policies.iter().enumerate());
    let unit = |policy| if is_absolute || policy == baseline { Unit::Count } else { Unit::Ratio };
    let mut sections = Vec::<Vec<_>>::new();
    for program in &comparison.programs {
        let rows = policies.clone().map(|(position, policy)| {
            let unit = if program.outcomes[baseline].is_some() { unit(position) } else { Unit::Count };
            let widened_methods = program.outcomes[position].as_ref().map(|outcome| outcome.widened_methods);
            Row {
                label: &program.name,
                policy,
                unit,
                figures: comparison.figures(program, position, unit),
                widened_methods,
            }
        });
        sections.push(rows.collect());
    }
    for statistic in Statistic::ALL.into_iter().filter(|_| comparison.is_suite) {
        let rows = policies.clone().map(|(position, policy)| {
            let figures = comparison.summary(statistic, position, unit(position));
            Row { label: statistic.name(), policy, unit: unit(position), figures, widened_methods: None }
        });
        sections.push(rows.collect());
    }
    sections
}

impl Row<'_> {
    /// The figure of each column, with its key.
    fn cells(&self) -> impl Iterator<Item = (&'static str, Option<f64>)> {
        COLUMNS.iter().map(|&(_, key, _)| (key, self.figures.as_ref().and_then(|figures| figures.get(key))))
    }
}

pub fn for_people(comparison: &Comparison, is_absolute: bool) -> Table {
    let labels = if comparison.is_suite { &["Program", "Policy"][..] } else { &["Policy"] };
    let cells = |row: &Row| {
        let figures = row.cells().map(|(key, figure)| match (figure, row.unit) {
            (None, _) => "-".to_owned(),
            (Some(ratio), Unit::Ratio) => format!("{ratio:.2}"),
            (Some(seconds), Unit::Count) if key == Figures::SECONDS => format!("{seconds:.3}"),
            (Some(count), Unit::Count) => grouped(count.round() as u64),
        });
        let mark = if row.figures.is_some() { "" } else { " (unfinished)" };
        let label = comparison.is_suite.then(|| row.label.to_owned());
        label.into_iter().chain([format!("{}{mark}", row.policy)]).chain(figures).collect()
    };
    Table {
        header: labels.iter().copied().chain(COLUMNS.map(|(title, ..)| title)).map(str::to_owned).collect(),
        labels: labels.len(),
        sections: sections(comparison, is_absolute).iter().map(|rows| rows.iter().map(cells).collect()).collect(),
        notes: notes(comparison, is_absolute),
    }
}

fn notes(comparison: &Comparison, is_absolute: bool) -> Vec<String> {
    let mut notes = Vec::new();
    if !is_absolute && comparison.policies.len() > 1 {
        let baseline = &comparison.policies[comparison.baseline()];
        notes.push(format!("{baseline} shows counts, and the other policies show multiples of them. Less is better."));
    }
    for (suite, columns) in SUITES {
        let meanings: Vec<_> =
            COLUMNS[columns].iter().map(|(title, _, meaning)| format!("{title} = {meaning}")).collect();
        notes.push(format!("{suite}: {}.", meanings.join("; ")));
    }
    let modular = NamedPolicy::Modular.name();
    if comparison.policies.contains(&modular) {
        notes.push(format!("{modular} is flow-insensitive."));
    }
    for program in &comparison.programs {
        let outcomes = comparison.policies.iter().zip(&program.outcomes);
        notes.extend(outcomes.clone().filter_map(|(policy, outcome)| {
            Some(format!("On {}, {policy} {}.", program.name, outcome.as_ref()?.widened.summary()?))
        }));
        let widened = outcomes.filter_map(|(policy, outcome)| Some((policy, outcome.as_ref()?.widened_methods)));
        notes.extend(widened.filter(|&(_, count)| count > 0).map(|(policy, count)| {
            let (name, limit) = (&program.name, comparison.options.context_limit);
            format!("Methods of {name} that hit the guard of {limit} contexts under {policy}: {count}.")
        }));
    }
    if let Some(limit) = comparison.limit {
        notes
            .push(format!("The run was ended by {limit}. Where the baseline is unfinished, all policies show counts."));
        notes.extend(comparison.is_suite.then(|| "Average and median cover only the finished programs.".to_owned()));
    }
    notes
}

pub fn write_csv(out: &mut impl Write, comparison: &Comparison, is_absolute: bool) -> io::Result<()> {
    writeln!(out, "program,policy,complete,unit,{},widened_methods", COLUMNS.map(|(_, key, _)| key).join(","))?;
    for row in sections(comparison, is_absolute).iter().flatten() {
        let unit = if row.unit == Unit::Count { "count" } else { "ratio" };
        write!(out, "{},{},{},{unit}", escape::csv(row.label), escape::csv(row.policy), row.figures.is_some())?;
        for (_, figure) in row.cells() {
            write!(out, ",{}", figure.map_or(String::new(), |figure| ((figure * 1e6).round() / 1e6).to_string()))?;
        }
        writeln!(out, ",{}", row.widened_methods.map_or(String::new(), |count| count.to_string()))?;
    }
    Ok(())
}
