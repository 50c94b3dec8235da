//! `pointsim report`.

mod calls;
mod data;
mod dead;
mod shared;
mod verdicts;

use std::io::{self, Write};

use clap::Args;

use crate::Exit;
use crate::args::ProgramArgs;
use crate::attempts::{Attempts, ComparisonArgs};
use crate::error::{Error, Result};
use crate::output::{Out, OutputArgs};
use crate::policy::{self, NamedPolicy};
use crate::session::Session;
use data::Data;

const EXAMPLES: &str = "\
Examples:
  pointsim report pom.xml -o report.html
  pointsim report app.jar --policies insens,this -o report.html";

/// They become one script, and each uses only those before it.
const SCRIPTS: [&str; 9] = [
    include_str!("page/base.js"),
    include_str!("page/names.js"),
    include_str!("page/lists.js"),
    include_str!("page/methods.js"),
    include_str!("page/dead.js"),
    include_str!("page/verdicts.js"),
    include_str!("page/metrics.js"),
    include_str!("page/gaps.js"),
    include_str!("page/start.js"),
];

/// Write one HTML page with dead code, dependencies, verdicts, call chains, metrics and gaps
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
    analysis: ComparisonArgs,
}

impl Report {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        if self.policies.len() > data::MOST_POLICIES {
            return Err(Error::usage(format!("a report takes at most {} policies", data::MOST_POLICIES)));
        }
        let project = self.program.load(session)?;
        let mut data = Data::new(&self.program.selection().inputs, &self.analysis.options.options());
        let attempts = Attempts::start(session, project, &self.policies, &self.analysis)?;
        for policy in &self.policies {
            let analysis = attempts.solve(policy)?;
            session.phase(&format!("collecting {}", policy.name()), || data.add(policy.name(), &analysis));
        }
        self.output.write(session, |out| write_page(out, &data))?;
        Ok(Exit::Done)
    }
}

/// The page's own markup holds no name of the program. Names travel as JSON, and the script makes text nodes of them.
fn write_page(out: &mut Out, data: &Data) -> io::Result<()> {
    let page = include_str!("page/page.html")
        .replace("/* page.css */", include_str!("page/page.css"))
        .replace("/* scripts */", &SCRIPTS.join("\n"));
    let (before, after) = page.split_once("/* data */").expect("the page has a place for its data");
    // Without a `<`, nothing in the data can end its element. In JSON it occurs only within strings.
    let data = serde_json::to_string(data)?.replace('<', "\\u003c");
    write!(out, "{before}{data}{after}")
}
