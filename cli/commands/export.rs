//! `pointsim export`.

use std::path::PathBuf;

use clap::Args;
use clap::builder::{PathBufValueParser, TypedValueParser};
use pointsim::Database;

use crate::Exit;
use crate::args::AnalysisArgs;
use crate::destination::{replaced, usable};
use crate::error::{Error, Result};
use crate::output::OutputArgs;
use crate::session::Session;

const EXAMPLES: &str = "\
Examples:
  pointsim export app.jar -o result.db
  sqlite3 result.db \"SELECT caller, line FROM calls WHERE callee = 'java/lang/System.exit:(I)V'\"
  pointsim export app.jar --variables -o result.db
  sqlite3 result.db .schema";

/// Write the calls, the heap, the clients' verdicts and the gaps as one SQLite database
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Export {
    /// The database to write
    #[arg(short, long, value_name = "FILE", value_parser = PathBufValueParser::new().try_map(usable))]
    output: PathBuf,
    /// Also write what each variable of the application points to
    #[arg(long)]
    variables: bool,
    #[command(flatten)]
    analysis: AnalysisArgs,
}

impl Export {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        let analysis = self.analysis.run(session)?;
        let database = session.phase("filling the database", || Database::new(analysis, self.variables));
        let database = database.map_err(|cause| Error::write(&self.output, cause))?;
        let target = replaced(&self.output);
        OutputArgs::to(Some(self.output)).write(session, |out| database.write(out, target.as_deref()))?;
        Ok(Exit::Done)
    }
}
