//! `pointsim gaps`.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use pointsim_metrics::GapReport;

use crate::cli::Exit;
use crate::cli::args::AnalysisArgs;
use crate::cli::output::{Out, OutputArgs};
use crate::cli::scan::known_line;
use crate::cli::session::Session;
use crate::error::Result;
use crate::format::{CLOSED_WORLD, escape, grouped, jar_name, json};

/// Up to this many gaps are listed with their places. Likewise for the rows of the overview.
const ONE_SCREEN: usize = 16;

const EXAMPLES: &str = "\
Examples:
  pointsim gaps app.jar
  pointsim gaps app.jar --lib 'lib/*' --strict           Fail if one may still hide code of the program
  pointsim gaps pom.xml --in jackson-databind            The places in one library
  pointsim gaps pom.xml --format json -o gaps.json       Accept the gaps that you have reviewed,
  pointsim gaps pom.xml --strict --baseline gaps.json    and fail on a new one";

/// List the places where the analysis cannot know what a run does
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Gaps {
    /// The form of the result
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// In text, list each place, however many there are
    #[arg(long)]
    all: bool,
    /// In text, list the places in each jar whose name has this text, or in `application` or `JDK`
    #[arg(long = "in", value_name = "LIBRARY")]
    within: Option<String>,
    /// An earlier result in JSON, whose gaps do not fail --strict, even if their lines have moved
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    analysis: AnalysisArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Tsv,
    Json,
}

impl Gaps {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        self.baseline.iter().try_for_each(|file| session.accept_gaps(file))?;
        let analysed = self.analysis.run(session)?;
        self.output.write(session, |out| match self.format {
            Format::Text => self.write_text(out, &analysed.gaps, session),
            Format::Tsv => write_tsv(out, &analysed.gaps),
            Format::Json => json::write(out, &analysed.document(())),
        })?;
        Ok(Exit::Done)
    }

    fn write_text(&self, out: &mut Out, gaps: &pointsim_metrics::Gaps, session: &Session) -> io::Result<()> {
        let mut reports = session.new_gaps(gaps);
        let accepted = gaps.iter().count() - reports.len();
        reports.retain(|report| self.within.as_ref().is_none_or(|wanted| library(report).contains(wanted)));
        if reports.is_empty() {
            writeln!(out, "No gaps.")?;
        } else if self.all || self.within.is_some() || reports.len() <= ONE_SCREEN {
            write_places(out, &reports)?;
        } else {
            write_overview(out, &reports)?;
        }
        let closed = gaps.is_closed_world.then(|| CLOSED_WORLD.to_owned());
        known_line(accepted).into_iter().chain(closed).try_for_each(|line| writeln!(out, "{line}"))
    }
}

fn library(report: &GapReport) -> &str {
    match &report.jar {
        _ if !report.is_outside => "application",
        Some(location) => jar_name(location),
        None => "JDK",
    }
}

/// One row for each library and cause. The application comes first, and then what may hide most.
fn write_overview(out: &mut Out, reports: &[&GapReport]) -> io::Result<()> {
    let (failing, allowed): (Vec<&GapReport>, Vec<_>) = reports.iter().partition(|report| !report.is_tolerated);
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    failing.iter().for_each(|&report| groups.entry((library(report), report.kind)).or_default().push(report));
    let worst = |group: &[&'_ GapReport]| group.iter().map(|report| report.reach).max();
    let mut groups: Vec<_> = groups.into_values().collect();
    groups.sort_by_key(|group| (group[0].is_outside, Reverse((worst(group), group.len()))));
    let (shown, rest) = groups.split_at(groups.len().min(ONE_SCREEN));
    let width = shown.iter().map(|group| library(group[0]).chars().count()).max().unwrap_or(0).max("Library".len());
    if !shown.is_empty() {
        writeln!(out, "Places  {:width$}  {:15}  May hide", "Library", "Cause")?;
    }
    for group in shown {
        let report = group.iter().max_by_key(|report| report.reach).expect("a group has a gap");
        let (count, library) = (grouped(group.len() as u64), escape::terminal(library(report)));
        writeln!(out, "{count:>6}  {library:width$}  {:15}  {}", report.kind_name(), report.may_hide())?;
    }
    if !rest.is_empty() {
        let libraries: BTreeSet<_> = rest.iter().map(|group| library(group[0])).collect();
        let count = grouped(rest.iter().map(Vec::len).sum::<usize>() as u64);
        writeln!(out, "{count:>6}  more, in {} libraries", libraries.len())?;
    }
    if !allowed.is_empty() {
        writeln!(
            out,
            "{:>6}  that --strict allows, as they hide no code of the program",
            grouped(allowed.len() as u64)
        )?;
    }
    writeln!(out)?;
    let mut causes = BTreeMap::<_, BTreeSet<_>>::new();
    failing.iter().for_each(|report| _ = causes.entry(report.advice()).or_default().insert(report.kind_name()));
    for (advice, kinds) in causes {
        writeln!(out, "For {}: {advice}", Vec::from_iter(kinds).join(", "))?;
    }
    writeln!(out, "List the places with --in LIBRARY or --all. Accept those that you have reviewed with --baseline.")
}

fn write_places(out: &mut Out, reports: &[&GapReport]) -> io::Result<()> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for &report in reports {
        groups.entry((report.is_tolerated, report.is_outside, library(report), report.kind)).or_default().push(report);
    }
    for (position, ((is_tolerated, is_outside, library, _), mut group)) in groups.into_iter().enumerate() {
        let separator = if position == 0 { "" } else { "\n" };
        let whose = escape::terminal(if is_outside { library } else { "Application" });
        let weight = if is_tolerated { " (allowed by --strict)" } else { "" };
        writeln!(out, "{separator}{whose}: {}{weight}\n{}", group[0].title(), group[0].advice())?;
        group.sort_by_key(|report| &report.subject);
        for places in group.chunk_by(|one, other| one.subject == other.subject) {
            writeln!(out, "  {}", escape::terminal(&places[0].subject))?;
            for place in places.iter().filter_map(|report| report.place.as_ref()) {
                writeln!(out, "    at {}", escape::terminal(place))?;
            }
        }
    }
    Ok(())
}

fn write_tsv(out: &mut Out, gaps: &pointsim_metrics::Gaps) -> io::Result<()> {
    writeln!(out, "application\tkind\tmethod\tbci\tline\tsubject\tadvice\tfails_strict\tlibrary")?;
    for report in gaps.iter() {
        let (method, subject) = (escape::tsv(report.method.as_deref().unwrap_or("-")), escape::tsv(&report.subject));
        let (bci, line) = (report.bci.map_or(-1, i32::from), report.line.map_or(-1, i64::from));
        let (kind, advice, library) = (report.kind_name(), report.advice(), escape::tsv(library(report)));
        let (is_own, fails_strict) = (!report.is_outside, !report.is_tolerated);
        writeln!(out, "{is_own}\t{kind}\t{method}\t{bci}\t{line}\t{subject}\t{advice}\t{fails_strict}\t{library}")?;
    }
    Ok(())
}
