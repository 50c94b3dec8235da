//! `pointsim why`.

mod method;
mod variable;

use clap::Args;

use crate::cli::Exit;
use crate::cli::args::AnalysisArgs;
use crate::cli::findings::FindingsArgs;
use crate::cli::session::Session;
use crate::entries;
use crate::error::Result;

const EXAMPLES: &str = "\
Examples:
  pointsim why app.jar --method p.Parser.fail
  pointsim why app.jar --method p.Parser.parse --var node --object p.Leaf";

/// Explain why a method is reached or not, or how objects get into a variable
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Why {
    /// The method, such as p.C.m or 'p.C.m(int, String)'
    #[arg(long, value_name = "METHOD")]
    method: String,
    /// A local variable of the method, `this` or `return`; its index if the class file has no names
    #[arg(long, value_name = "NAME")]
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
        let methods = entries::methods_named(project.program(), &self.method)?;
        let Some(name) = &self.var else {
            let analysed = self.analysis.solve(project, session)?;
            return self.findings.write(session, analysed, &method::Reasons::new(&analysed.solution, &methods));
        };
        let methods = variable::methods_with(project, &methods, name)?;
        let analysed = self.analysis.solve(project, session)?;
        let question =
            variable::Question { name, object: self.object.as_deref().unwrap_or_default(), limit: self.limit };
        self.findings.write(session, analysed, &question.answer(&analysed.solution, &methods))
    }
}
