//! `pointsim aliases`.

use clap::Args;
use serde::Serialize;

use crate::Exit;
use crate::args::{OptionArgs, ProgramArgs, methods};
use crate::error::Result;
use crate::findings::{Findings, FindingsArgs, share};
use crate::policy;
use crate::session::Session;

const EXAMPLES: &str = "\
It runs the policy `modular`. A variable that the class file does not name goes by its index: compile with -g.

Examples:
  pointsim aliases app.jar --method p.Matrix.multiply";

/// List the variables of a method that may hold the same object in one and the same call
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Aliases {
    /// A method, such as p.C.m or 'p.C.m(int, String)'; repeatable
    #[arg(long, value_name = "METHOD", required = true)]
    method: Vec<String>,
    #[command(flatten)]
    findings: FindingsArgs,
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    options: OptionArgs,
}

#[derive(Serialize)]
struct Pairs {
    pairs: Vec<Pair>,
}

/// Two variables that may hold the same object, if not in one call then in two.
#[derive(Serialize)]
struct Pair {
    method: String,
    variables: [String; 2],
    in_one_call: bool,
    #[serde(skip)]
    java_method: String,
}

impl Aliases {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        let project = self.program.load(session)?;
        let methods = methods(project, &self.method)?;
        let analysis = session.solve(project, &policy::built_in("modular"), &self.options)?;
        let pairs = methods.into_iter().flat_map(|method| {
            analysis.aliases(method).expect("the policy is modular").into_iter().map(move |pair| Pair {
                method: method.to_string(),
                variables: pair.variables.map(|variable| variable.name().to_owned()),
                in_one_call: pair.in_one_call,
                java_method: method.java_name(),
            })
        });
        self.findings.write(session, &analysis, &Pairs { pairs: pairs.collect() })
    }
}

impl Findings for Pairs {
    fn lines(&self) -> Vec<String> {
        let line = |Pair { java_method, variables: [one, other], in_one_call, .. }: &Pair| {
            let verdict = if *in_one_call { "may alias" } else { "share objects, but never in one call" };
            format!("{java_method}: {one} and {other} {verdict}")
        };
        let apart = self.pairs.iter().filter(|pair| !pair.in_one_call).count();
        self.pairs
            .iter()
            .map(line)
            .chain([share("Pairs that their contexts keep apart", apart, self.pairs.len())])
            .collect()
    }
}
