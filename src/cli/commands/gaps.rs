//! `pointsim gaps`.

use std::io::{self, Write};

use clap::{Args, ValueEnum};
use pointsim_metrics::GapReport;

use crate::cli::Exit;
use crate::cli::args::AnalysisArgs;
use crate::cli::output::{Out, OutputArgs};
use crate::cli::session::Session;
use crate::error::Result;
use crate::format::{escape, json};

const EXAMPLES: &str = "\
Examples:
  pointsim gaps app.jar
  pointsim gaps app.jar --lib 'lib/*' --strict    Fail if one may still hide code of the program";

/// List the places where the analysis cannot know what a run does
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Gaps {
    /// The form of the result
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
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
        let analysed = self.analysis.run(session)?;
        let reports: Vec<_> = analysed.gaps.iter().collect();
        self.output.write(session, |out| match self.format {
            Format::Text => write_text(out, &reports),
            Format::Tsv => write_tsv(out, &reports),
            Format::Json => json::write(out, &analysed.document(())),
        })?;
        Ok(Exit::Done)
    }
}

fn write_text(out: &mut Out, reports: &[&GapReport]) -> io::Result<()> {
    if reports.is_empty() {
        return writeln!(out, "No gaps.");
    }
    let group_of = |report: &GapReport| (report.is_tolerated, report.is_outside, report.kind);
    let groups = reports.chunk_by(|one, other| group_of(one) == group_of(other));
    for (position, group) in groups.enumerate() {
        let separator = if position == 0 { "" } else { "\n" };
        let whose = if group[0].is_outside { "Libraries and JDK" } else { "Application" };
        let weight = if group[0].is_tolerated { " (allowed by --strict)" } else { "" };
        writeln!(out, "{separator}{whose}: {}{weight}\n{}", group[0].title(), group[0].advice())?;
        let mut group = group.to_vec();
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

fn write_tsv(out: &mut Out, reports: &[&GapReport]) -> io::Result<()> {
    writeln!(out, "application\tkind\tmethod\tbci\tline\tsubject\tadvice")?;
    for report in reports {
        let (method, subject) = (escape::tsv(report.method.as_deref().unwrap_or("-")), escape::tsv(&report.subject));
        let (bci, line) = (report.bci.map_or(-1, i32::from), report.line.map_or(-1, i64::from));
        let (kind, advice) = (report.kind_name(), report.advice());
        writeln!(out, "{}\t{kind}\t{method}\t{bci}\t{line}\t{subject}\t{advice}", !report.is_outside)?;
    }
    Ok(())
}
