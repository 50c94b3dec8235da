//! `pointsim dead`.

mod code;
mod jars;

use clap::{Args, ValueEnum};

use crate::Exit;
use crate::args::AnalysisArgs;
use crate::error::{Error, Result};
use crate::scan::ScanArgs;
use crate::session::Session;
use code::Code;
use jars::Jars;

const EXAMPLES: &str = "\
Examples:
  pointsim dead pom.xml
  pointsim dead build.gradle --by jar                       How much of each dependency is reached
  pointsim dead app.jar --format json -o dead.json          Accept today's findings,
  pointsim dead app.jar --check --baseline dead.json        and fail on a new one
  pointsim dead app.jar --format sarif --source-root src/main/java -o dead.sarif";

/// List the classes, methods and dependencies that no run reaches
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Dead {
    /// What to list
    #[arg(long, value_enum, default_value_t = Unit::Code)]
    by: Unit,
    /// List every method, also those that the compiler writes and those of dead classes
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    scan: ScanArgs,
    #[command(flatten)]
    analysis: AnalysisArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Unit {
    /// The classes and methods of the application that can be deleted
    Code,
    /// Each jar, with the share of its methods that is reached
    Jar,
}

impl Dead {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        match self.by {
            Unit::Code => {
                let earlier = self.scan.baseline("dead")?;
                let analysed = self.analysis.run(session)?;
                self.scan.write(session, analysed, &Code::new(analysed, self.all, earlier))
            }
            Unit::Jar if self.scan.is_sarif() => {
                Err(Error::usage("--by jar has no SARIF, since a jar has no source line"))
            }
            Unit::Jar => {
                let earlier = self.scan.baseline("dead --by jar")?;
                let analysed = self.analysis.run(session)?;
                let jars = session.phase("counting methods", || Jars::new(analysed, earlier));
                self.scan.write_plain(session, analysed, &jars, jars.findings())
            }
        }
    }
}
