//! `pointsim why`.

mod method;
mod paths;
mod place;
mod variable;
mod verdicts;

use clap::{ArgGroup, Args};

use crate::Exit;
use crate::args::{AnalysisArgs, qualified};
use crate::error::{Error, Result};
use crate::findings::FindingsArgs;
use crate::session::Session;

const EXAMPLES: &str = "\
Examples:
  pointsim why app.jar --method p.Parser.fail
  pointsim why app.jar --var p.Parser.parse:node --object p.Leaf
  pointsim why app.jar --at p/Parser.java:12";

/// Explain why a method is reached or not, what a variable holds, or the verdict on a cast or a call
#[derive(Args)]
#[command(after_help = EXAMPLES, group(ArgGroup::new("traced").args(["var", "at"])))]
pub struct Why {
    /// The method, such as p.C.m or 'p.C.m(int, String)'
    #[arg(long, value_name = "METHOD", required_unless_present = "traced")]
    method: Option<String>,
    /// METHOD:NAME, or the NAME alone beside --method: a source name, `this`, `return`, an index, line=N or bci=N
    #[arg(long, value_name = "VARIABLE")]
    var: Option<String>,
    /// The casts and virtual calls at p/C.java:12, C.java@7, p.C.m:12 or p.C.m@7, or at line=N or bci=N beside --method
    #[arg(long, value_name = "PLACE")]
    at: Option<String>,
    /// Only the objects whose description contains this text, such as p.C or C.java:12
    #[arg(long, value_name = "TEXT", requires = "traced")]
    object: Option<String>,
    /// The most objects to trace [default: 5, and one for each target of a call]
    #[arg(long, value_name = "N", requires = "traced")]
    limit: Option<usize>,
    #[command(flatten)]
    findings: FindingsArgs,
    #[command(flatten)]
    analysis: AnalysisArgs,
}

impl Why {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        let project = self.analysis.program.load(session)?;
        let choice = paths::Choice { object: self.object.as_deref().unwrap_or_default(), limit: self.limit };
        if let Some(at) = &self.at {
            self.analysis.policy.expect_flows("why --at")?;
            if self.method.is_some() && !at.starts_with("line=") && !at.starts_with("bci=") {
                return Err(Error::usage("beside --method, --at takes line=N or bci=N"));
            }
            let operands = place::operands_at(project, &qualified(self.method.as_deref(), at))?;
            let analysed = self.analysis.solve(project, session)?;
            return self.findings.write(session, analysed, &verdicts::Verdicts::new(analysed, &operands, &choice));
        }
        let Some(name) = &self.var else {
            let methods = project.methods(self.method.as_deref().unwrap_or_default())?;
            let analysed = self.analysis.solve(project, session)?;
            return self.findings.write(session, analysed, &method::Reasons::new(analysed, &methods));
        };
        self.analysis.policy.expect_flows("why --var")?;
        let variable = project.variable(&qualified(self.method.as_deref(), name))?;
        let analysed = self.analysis.solve(project, session)?;
        self.findings.write(session, analysed, &variable::Answer::new(analysed, &variable, &choice))
    }
}
