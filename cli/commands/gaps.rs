//! `pointsim gaps`.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use pointsim::{Gap, GapSet};
use pointsim_plumbing::files::jar_name;
use pointsim_plumbing::{escape, grouped};

use crate::Exit;
use crate::args::AnalysisArgs;
use crate::error::Result;
use crate::format::json;
use crate::output::{Out, OutputArgs};
use crate::scan::known_line;
use crate::session::Session;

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
            Format::Text => self.write_text(out, analysed.gap_set(), session),
            Format::Tsv => write_tsv(out, analysed.gap_set()),
            Format::Json => json::write(out, &json::document(analysed, ())),
        })?;
        Ok(Exit::Done)
    }

    fn write_text(&self, out: &mut Out, gaps: &GapSet, session: &Session) -> io::Result<()> {
        let mut shown = session.new_gaps(gaps);
        let accepted = gaps.iter().count() - shown.len();
        shown.retain(|gap| self.within.as_ref().is_none_or(|wanted| library(gap).contains(wanted)));
        if shown.is_empty() {
            writeln!(out, "No gaps.")?;
        } else if self.all || self.within.is_some() || shown.len() <= ONE_SCREEN {
            write_places(out, &shown)?;
        } else {
            write_overview(out, &shown)?;
        }
        let closed = gaps.closed_world().map(str::to_owned);
        known_line(accepted).into_iter().chain(closed).try_for_each(|line| writeln!(out, "{line}"))
    }
}

fn library<'a>(gap: &Gap<'a>) -> &'a str {
    match gap.jar {
        _ if gap.is_in_application => "application",
        Some(location) => jar_name(location),
        None => "JDK",
    }
}

/// One group for each library and kind, in the order of `key` and then in that of the kinds.
fn by_library_and_kind<'a, K: Ord>(gaps: &[Gap<'a>], key: impl Fn(&Gap<'a>) -> K) -> Vec<Vec<Gap<'a>>> {
    let mut gaps = gaps.to_vec();
    gaps.sort_by_key(|gap| (key(gap), library(gap)));
    let group = |gap: &Gap<'a>| (key(gap), library(gap), gap.kind);
    gaps.chunk_by(|one, other| group(one) == group(other)).map(<[Gap]>::to_vec).collect()
}

/// One row for each library and cause. The application comes first, and then what may hide most.
fn write_overview(out: &mut Out, gaps: &[Gap]) -> io::Result<()> {
    let (failing, allowed): (Vec<Gap>, Vec<_>) = gaps.iter().partition(|gap| gap.fails_strict);
    let worst = |group: &[Gap]| group.iter().map(|gap| gap.severity).max();
    let mut groups = by_library_and_kind(&failing, |gap| !gap.is_in_application);
    groups.sort_by_key(|group| (!group[0].is_in_application, Reverse((worst(group), group.len()))));
    let (shown, rest) = groups.split_at(groups.len().min(ONE_SCREEN));
    let width = shown.iter().map(|group| library(&group[0]).chars().count()).max().unwrap_or(0).max("Library".len());
    if !shown.is_empty() {
        writeln!(out, "Places  {:width$}  {:15}  May hide", "Library", "Cause")?;
    }
    for group in shown {
        let gap = group.iter().max_by_key(|gap| gap.severity).expect("a group has a gap");
        let (count, library) = (grouped(group.len() as u64), escape::terminal(library(gap)));
        writeln!(out, "{count:>6}  {library:width$}  {:15}  {}", gap.kind, gap.may_hide)?;
    }
    if !rest.is_empty() {
        let libraries: BTreeSet<_> = rest.iter().map(|group| library(&group[0])).collect();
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
    failing.iter().for_each(|gap| _ = causes.entry(gap.advice).or_default().insert(gap.kind));
    for (advice, kinds) in causes {
        writeln!(out, "For {}: {advice}", Vec::from_iter(kinds).join(", "))?;
    }
    writeln!(out, "List the places with --in LIBRARY or --all. Accept those that you have reviewed with --baseline.")
}

fn write_places(out: &mut Out, gaps: &[Gap]) -> io::Result<()> {
    let groups = by_library_and_kind(gaps, |gap| (!gap.fails_strict, !gap.is_in_application));
    for (position, mut group) in groups.into_iter().enumerate() {
        let first = group[0];
        let separator = if position == 0 { "" } else { "\n" };
        let whose = escape::terminal(if first.is_in_application { "Application" } else { library(&first) });
        let weight = if first.fails_strict { "" } else { " (allowed by --strict)" };
        writeln!(out, "{separator}{whose}: {}{weight}\n{}", first.title, first.advice)?;
        group.sort_by_key(|gap| gap.subject);
        for places in group.chunk_by(|one, other| one.subject == other.subject) {
            writeln!(out, "  {}", escape::terminal(places[0].subject))?;
            for place in places.iter().filter_map(|gap| gap.place) {
                writeln!(out, "    at {}", escape::terminal(place))?;
            }
        }
    }
    Ok(())
}

fn write_tsv(out: &mut Out, gaps: &GapSet) -> io::Result<()> {
    writeln!(out, "application\tkind\tmethod\tbci\tline\tsubject\tadvice\tfails_strict\tlibrary")?;
    for gap in gaps.iter() {
        let (method, subject) = (escape::tsv(gap.method.unwrap_or("-")), escape::tsv(gap.subject));
        let (bci, line) = (gap.bci.map_or(-1, i32::from), gap.line.map_or(-1, i64::from));
        let (kind, advice, library) = (gap.kind, gap.advice, escape::tsv(library(&gap)));
        let (is_own, fails_strict) = (gap.is_in_application, gap.fails_strict);
        writeln!(out, "{is_own}\t{kind}\t{method}\t{bci}\t{line}\t{subject}\t{advice}\t{fails_strict}\t{library}")?;
    }
    Ok(())
}
