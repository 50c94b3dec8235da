//! `pointsim aliases`.

use std::collections::BTreeSet;

use clap::Args;
use pointsim_bytecode::MethodId;
use pointsim_interp::{FrameId, Solution};
use pointsim_metrics::clients;
use pointsim_modular::{NAME, Recovery, solve_with_recovery};
use pointsim_ssa::NodeId;
use serde::Serialize;

use crate::cli::Exit;
use crate::cli::args::{Analysed, OptionArgs, ProgramArgs};
use crate::cli::findings::{Findings, FindingsArgs, methods_named, share};
use crate::cli::session::Session;
use crate::error::Result;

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

/// A name, with the nodes that assign it.
type Variable = (String, BTreeSet<(FrameId, NodeId)>);

impl Aliases {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        let project = self.program.load(session)?;
        let methods = methods_named(project.program(), &self.method)?;
        let (options, limits, mut recovery) = (self.options.options(), self.options.modular_limits(), None);
        let (solution, gaps) = session.solve_with(project, NAME.to_owned(), |control| {
            let solution;
            (solution, recovery) = solve_with_recovery(&project.graphs, &options, limits, control).ok().unzip();
            Ok(solution)
        })?;
        let recovery = recovery.expect("it comes with the solution");
        let pairs = methods.into_iter().flat_map(|method| pairs(&solution, &recovery, method)).collect();
        self.findings.write(session, &Analysed { project, solution, gaps }, &Pairs { pairs })
    }
}

fn pairs(solution: &Solution, recovery: &Recovery, method: MethodId) -> Vec<Pair> {
    let (program, variables, mut pairs) = (solution.program(), variables(solution, method), Vec::new());
    for (at, (name, nodes)) in variables.iter().enumerate() {
        for (other_name, others) in &variables[at + 1..] {
            let both = || nodes.iter().flat_map(|&one| others.iter().map(move |&other| (one, other)));
            let value = |(frame, node): (FrameId, NodeId)| solution.frames[frame].value(node);
            let in_one_call =
                both().any(|(one, other)| one.0 == other.0 && recovery.may_alias(solution, one.0, one.1, other.1));
            let overlap =
                |(one, other)| solution.sets.iter(value(one)).any(|it| solution.sets.contains(value(other), it));
            pairs.extend((in_one_call || both().any(overlap)).then(|| Pair {
                method: program.method_name(method),
                variables: [name.clone(), other_name.clone()],
                in_one_call,
                java_method: program.java_method_name(method),
            }));
        }
    }
    pairs
}

fn variables(solution: &Solution, method: MethodId) -> Vec<Variable> {
    let assignments = clients::assignments(solution.program(), solution.graphs.get(method));
    let names: BTreeSet<_> = assignments.into_iter().map(|assignment| assignment.name).collect();
    let nodes = |name: &str| clients::values_of(solution, method, name).into_values().flatten().collect();
    names.into_iter().map(|name| (name.clone(), nodes(&name))).collect()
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
