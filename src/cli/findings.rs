//! What the client commands share: their formats, and a text that ends with a warning if the run has gaps.

use std::io::{self, Write};

use clap::{Args, ValueEnum};
use pointsim_bytecode::{MethodId, Program};
use pointsim_metrics::Gaps;
use serde::Serialize;

use super::Exit;
use super::args::Analysed;
use super::output::{Out, OutputArgs};
use super::session::Session;
use crate::entries;
use crate::error::Result;
use crate::format::sarif::{Finding, Log, Rule};
use crate::format::{escape, grouped, json};

/// The answer of a client. It serializes as the keys that it adds to the JSON document.
pub trait Findings: Serialize {
    /// The text for people. The lines are escaped later.
    fn lines(&self) -> Vec<String>;
}

/// Findings that a code scanner can show.
pub trait Scan: Findings {
    const RULE: Rule;

    fn findings(&self) -> Vec<Finding<'_>>;
}

#[derive(Args)]
pub struct FindingsArgs {
    /// The form of the result
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    #[command(flatten)]
    pub output: OutputArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

impl FindingsArgs {
    pub fn is_json(&self) -> bool {
        matches!(self.format, Format::Json)
    }

    pub fn write(&self, session: &Session, analysed: &Analysed, findings: &impl Findings) -> Result<Exit> {
        self.output.write(session, |out| match self.format {
            Format::Text => write_text(out, findings, &analysed.gaps),
            Format::Json => json::write(out, &analysed.document(findings)),
        })?;
        Ok(Exit::Done)
    }
}

#[derive(Args)]
pub struct ScanArgs {
    /// The form of the result
    #[arg(long, value_enum, default_value_t = ScanFormat::Text)]
    format: ScanFormat,
    /// In SARIF, the folder of the sources within their repository, such as src/main/java
    #[arg(long, value_name = "FOLDER")]
    source_root: Option<String>,
    #[command(flatten)]
    output: OutputArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum ScanFormat {
    Text,
    Json,
    Sarif,
}

impl ScanArgs {
    pub fn write<S: Scan>(&self, session: &Session, analysed: &Analysed, scan: &S) -> Result<Exit> {
        let (gaps, source_root) = (&analysed.gaps, self.source_root.as_deref().unwrap_or_default());
        self.output.write(session, |out| match self.format {
            ScanFormat::Text => write_text(out, scan, gaps),
            ScanFormat::Json => json::write(out, &analysed.document(scan)),
            ScanFormat::Sarif => Log { rule: S::RULE, findings: scan.findings(), gaps, source_root }.write(out),
        })?;
        Ok(Exit::Done)
    }
}

fn write_text(out: &mut Out, findings: &impl Findings, gaps: &Gaps) -> io::Result<()> {
    let mut lines = findings.lines().into_iter().chain(gap_warning(gaps));
    lines.try_for_each(|line| writeln!(out, "{}", escape::terminal(&line)))
}

/// It goes into the result itself, which may be read far from the run's standard error.
pub fn gap_warning(gaps: &Gaps) -> Option<String> {
    let whose = if gaps.touch_application() { "" } else { ", all outside the application" };
    gaps.summary().map(|summary| format!("Warning: this holds only up to the gaps{whose}: {summary}."))
}

/// Such as `Safe casts: 7 of 1,024.`
pub fn share(what: &str, part: usize, whole: usize) -> String {
    format!("{what}: {} of {}.", grouped(part as u64), grouped(whole as u64))
}

/// The methods that the values of a repeatable option stand for.
pub fn methods_named(program: &Program, names: &[String]) -> Result<Vec<MethodId>> {
    Ok(names.iter().map(|name| entries::methods_named(program, name)).collect::<Result<Vec<_>>>()?.concat())
}
