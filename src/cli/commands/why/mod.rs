//! `pointsim why`.

mod method;
mod variable;

use clap::Args;

use crate::cli::Exit;
use crate::cli::args::{AnalysisArgs, qualified};
use crate::cli::findings::FindingsArgs;
use crate::cli::session::Session;
use crate::error::Result;

const EXAMPLES: &str = "\
Examples:
  pointsim why app.jar --method p.Parser.fail
  pointsim why app.jar --var p.Parser.parse:node --object p.Leaf";

/// Explain why a method is reached or not, or how objects get into a variable
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Why {
    /// The method, such as p.C.m or 'p.C.m(int, String)'
    #[arg(long, value_name = "METHOD", required_unless_present = "var")]
    method: Option<String>,
    /// METHOD:NAME, or the NAME alone beside --method: a source name, `this`, `return`, an index, line=N or bci=N
    #[arg(long, value_name = "VARIABLE")]
    var: Option<String>,
    /// Only the objects whose description contains this text, such as p.C or C.java:12
    #[arg(long, value_name = "TEXT", requires = "var")]
    object: Option<String>,
    /// The most objects to trace
    #[arg(long, value_name = "N", default_value_t = 5, requires = "var")]
    limit: usize,
    #[command(flatten)]
    findings: FindingsArgs,
    #[command(flatten)]
    analysis: AnalysisArgs,
}

impl Why {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        let project = self.analysis.program.load(session)?;
        let Some(name) = &self.var else {
            let methods = project.methods(self.method.as_deref().unwrap_or_default())?;
            let analysed = self.analysis.solve(project, session)?;
            return self.findings.write(session, analysed, &method::Reasons::new(analysed, &methods));
        };
        self.analysis.policy.expect_flows("why --var")?;
        let variable = project.variable(&qualified(self.method.as_deref(), name))?;
        let analysed = self.analysis.solve(project, session)?;
        let question = variable::Question { object: self.object.as_deref().unwrap_or_default(), limit: self.limit };
        self.findings.write(session, analysed, &question.answer(analysed, &variable))
    }
}
