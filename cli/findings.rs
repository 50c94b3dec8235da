//! What the client commands share: their formats, and a text that ends with a warning if the run has gaps.

use std::io::{self, Write};

use clap::{Args, ValueEnum};
use pointsim::GapSet;
use pointsim_plumbing::{escape, grouped};
use serde::Serialize;

use super::Exit;
use super::args::Analysed;
use super::output::{Out, OutputArgs};
use super::session::Session;
use crate::error::Result;
use crate::format::json;

/// The answer of a client. It serializes as the keys that it adds to the JSON document.
pub trait Findings: Serialize {
    /// The text for people. The lines are escaped later.
    fn lines(&self) -> Vec<String>;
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
        self.write_with_gaps(session, analysed, analysed.gap_set(), findings)
    }

    /// For findings that rest on more than one analysis.
    pub fn write_with_gaps(
        &self,
        session: &Session,
        analysed: &Analysed,
        gaps: &GapSet,
        findings: &impl Findings,
    ) -> Result<Exit> {
        self.output.write(session, |out| match self.format {
            Format::Text => write_text(out, findings, gaps),
            Format::Json => json::write(out, &json::document_with_gaps(analysed, gaps, findings)),
        })?;
        Ok(Exit::Done)
    }
}

pub fn write_text(out: &mut Out, findings: &impl Findings, gaps: &GapSet) -> io::Result<()> {
    let mut lines = findings.lines().into_iter().chain(gaps.warning());
    lines.try_for_each(|line| writeln!(out, "{}", escape::terminal(&line)))
}

/// Such as `Safe casts: 7 of 1,024.`
pub fn share(what: &str, part: usize, whole: usize) -> String {
    format!("{what}: {} of {}.", grouped(part as u64), grouped(whole as u64))
}
