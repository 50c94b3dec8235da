//! What the commands share that can be a gate in CI: SARIF, `--check` and `--baseline`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use pointsim_plumbing::grouped;
use serde::de::DeserializeOwned;

use super::args::Analysed;
use super::findings::{Findings, write_text};
use super::output::OutputArgs;
use super::session::Session;
use super::{Exit, baseline};
use crate::error::Result;
use crate::format::json;
use crate::format::sarif::{Finding, Log, Rule};

/// Findings that a code scanner can show.
pub trait Scan: Findings {
    /// The command that makes them.
    const COMMAND: &'static str;
    const RULES: &'static [Rule];

    /// All of them, those of the baseline too.
    fn findings(&self) -> Vec<Finding<'_>>;
}

#[derive(Args)]
pub struct ScanArgs {
    /// The form of the result
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Exit with code 1 if there is a finding
    #[arg(long)]
    check: bool,
    /// An earlier result in JSON, whose findings do not count, even if their lines have moved
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// In SARIF, a folder of sources, such as src/main/java; repeatable [default: those of the build]
    #[arg(long, value_name = "FOLDER")]
    source_root: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    Json,
    Sarif,
}

impl ScanArgs {
    pub fn is_json(&self) -> bool {
        self.format == Format::Json
    }

    pub fn is_sarif(&self) -> bool {
        self.format == Format::Sarif
    }

    /// Without `--baseline`, an empty one.
    pub fn baseline<T: DeserializeOwned + Default>(&self, command: &str) -> Result<T> {
        self.baseline.as_deref().map_or_else(|| Ok(T::default()), |file| baseline::read(file, command))
    }

    pub fn write<S: Scan>(&self, session: &Session, analysed: &Analysed, scan: &S) -> Result<Exit> {
        let findings = scan.findings();
        let count = findings.iter().filter(|finding| !finding.is_known).count();
        if !self.is_sarif() {
            return self.write_plain(session, analysed, scan, count);
        }
        let source_roots =
            if self.source_root.is_empty() { analysed.project().source_roots() } else { &self.source_root };
        let log = Log { category: S::COMMAND, rules: S::RULES, findings, gaps: analysed.gap_set(), source_roots };
        session.warn_of(log.excess().as_slice());
        self.output.write(session, |out| log.write(out))?;
        Ok(self.verdict(session, count))
    }

    /// Writes text or JSON. `count` is the number of findings that are not in the baseline.
    pub fn write_plain(
        &self,
        session: &Session,
        analysed: &Analysed,
        all: &impl Findings,
        count: usize,
    ) -> Result<Exit> {
        self.output.write(session, |out| match self.format {
            Format::Json => json::write(out, &json::document(analysed, all)),
            _ => write_text(out, all, analysed.gap_set()),
        })?;
        Ok(self.verdict(session, count))
    }

    fn verdict(&self, session: &Session, count: usize) -> Exit {
        if !self.check || count == 0 {
            return Exit::Done;
        }
        let findings = if count == 1 { "finding" } else { "findings" };
        let beyond = self.baseline.as_ref().map_or(String::new(), |file| format!(" beyond {}", file.display()));
        session.note(&format!("error: {} {findings}{beyond}, which --check forbids", grouped(count as u64)));
        Exit::CheckFailed
    }
}

/// The line of a text that counts the findings of the baseline.
pub fn known_line(count: usize) -> Option<String> {
    (count > 0).then(|| format!("Not listed, as they are in the baseline: {}.", grouped(count as u64)))
}
