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
use crate::format::{escape, gap_warning, grouped, json};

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
        self.output.write(session, |out| match self.format {
            Format::Text => write_text(out, findings, &analysed.gaps),
            Format::Json => json::write(out, &analysed.document(findings)),
        })?;
        Ok(Exit::Done)
    }
}

pub fn write_text(out: &mut Out, findings: &impl Findings, gaps: &Gaps) -> io::Result<()> {
    let mut lines = findings.lines().into_iter().chain(gap_warning(gaps));
    lines.try_for_each(|line| writeln!(out, "{}", escape::terminal(&line)))
}

/// Such as `Safe casts: 7 of 1,024.`
pub fn share(what: &str, part: usize, whole: usize) -> String {
    format!("{what}: {} of {}.", grouped(part as u64), grouped(whole as u64))
}

/// The methods that the values of a repeatable option stand for.
pub fn methods_named(program: &Program, names: &[String]) -> Result<Vec<MethodId>> {
    Ok(names.iter().map(|name| entries::methods_named(program, name)).collect::<Result<Vec<_>>>()?.concat())
}
