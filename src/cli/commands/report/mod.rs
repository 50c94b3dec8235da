//! `pointsim report`.

mod data;

use std::io::{self, Write};

use clap::Args;
use pointsim_metrics::{CallGraph, Metrics};

use crate::cli::Exit;
use crate::cli::args::{OptionArgs, ProgramArgs};
use crate::cli::output::{Out, OutputArgs};
use crate::cli::policy::{self, NamedPolicy};
use crate::cli::session::Session;
use crate::error::{Error, Result};
use data::{Data, Outcome};

const EXAMPLES: &str = "\
Examples:
  pointsim report app.jar -o report.html
  pointsim report app.jar --policies insens,this -o report.html";

/// Write one HTML page with the metrics, the gaps, and each method's callers and callees
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Report {
    /// The context policies, the baseline first
    #[arg(long, value_name = "POLICY,...", value_delimiter = ',', value_parser = policy::by_name)]
    #[arg(default_value = "insens,callsite,this,obj")]
    policies: Vec<NamedPolicy>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    options: OptionArgs,
}

impl Report {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        if self.policies.len() > data::MOST_POLICIES {
            return Err(Error::usage(format!("a report takes at most {} policies", data::MOST_POLICIES)));
        }
        let project = self.program.load(session)?;
        let analyse = |policy: &NamedPolicy| {
            let (solution, gaps) = session.solve(project, policy, &self.options)?;
            let (metrics, calls) = (Metrics::new(&solution, &project.application), CallGraph::new(&solution));
            Ok(Outcome { policy: policy.name(), statistics: solution.statistics, metrics, calls, gaps })
        };
        let outcomes: Vec<_> = self.policies.iter().map(analyse).collect::<Result<_>>()?;
        let inputs = self.program.selection().inputs;
        let data =
            session.phase("collecting calls", || Data::new(project, &inputs, &self.options.options(), &outcomes));
        self.output.write(session, |out| write_page(out, &data))?;
        Ok(Exit::Done)
    }
}

/// The page's own markup holds no name of the program. Names travel as JSON, and the script makes text nodes of them.
fn write_page(out: &mut Out, data: &Data) -> io::Result<()> {
    let page = include_str!("page.html")
        .replace("/* page.css */", include_str!("page.css"))
        .replace("/* page.js */", include_str!("page.js"));
    let (before, after) = page.split_once("/* data */").expect("the page has a place for its data");
    // Without a `<`, nothing in the data can end its element. In JSON it occurs only within strings.
    let data = serde_json::to_string(data)?.replace('<', "\\u003c");
    write!(out, "{before}{data}{after}")
}
