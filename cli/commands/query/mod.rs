//! `pointsim query`.

mod answers;
mod checks;
mod stream;

use clap::{Args, ValueEnum};
use pointsim::{Algorithm, Effort, Engine, Property, Queries};
use pointsim_plumbing::grouped;
use serde::Serialize;

use crate::Exit;
use crate::args::{AnalysisArgs, OptionArgs, ProgramArgs, qualified};
use crate::error::{Error, Result};
use crate::findings::FindingsArgs;
use crate::policy::{self, NamedPolicy};
use crate::session::Session;
use answers::{Answers, Question};
use checks::Checks;

const EXAMPLES: &str = "\
A variable is METHOD:NAME, where NAME is a source name, `this`, `return`, the index of a local, line=N or bci=N.
Without --var, --alias and --client, queries are read from standard input: `VARIABLE` or `alias A B` on each line.

Examples:
  pointsim query app.jar --var 'Main.main:s1'
  pointsim query app.jar --alias 'p.C.m:line=12' 'p.C.n(int):this'
  pointsim query app.jar --client casts --budget 500000";

/// Answer single questions with full context sensitivity
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Query {
    /// Which objects may this variable hold? Repeatable
    #[arg(long, value_name = "VARIABLE")]
    var: Vec<String>,
    /// The method of the variables that are given by their NAME alone
    #[arg(long, value_name = "METHOD")]
    method: Option<String>,
    /// May these two variables hold the same object? Repeatable
    #[arg(long, num_args = 2, value_names = ["A", "B"])]
    alias: Vec<String>,
    /// Check a property all over the application
    #[arg(long, value_enum, conflicts_with_all = ["var", "alias"])]
    client: Option<ClientArg>,
    /// The most edges that one query may cross before it gives the whole-program answer
    #[arg(long, value_name = "EDGES", default_value_t = Queries::DEFAULT_BUDGET)]
    budget: usize,
    /// How to search
    #[arg(long, value_enum, default_value_t = AlgorithmArg::Dynsum)]
    algorithm: AlgorithmArg,
    /// The policy of the whole-program run that the search starts from [default: 2obj+H for casts, else insens]
    #[arg(long, value_parser = policy::by_name)]
    policy: Option<NamedPolicy>,
    /// Add the seconds that each query takes to the JSON
    #[arg(long)]
    time_queries: bool,
    #[command(flatten)]
    findings: FindingsArgs,
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    options: OptionArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum ClientArg {
    /// No cast fails
    Casts,
    /// Nothing dereferences null
    Nulls,
    /// Each factory method returns a new object
    Factories,
}

#[derive(Clone, Copy, ValueEnum)]
enum AlgorithmArg {
    /// With summaries of methods, which later queries reuse
    Dynsum,
    /// Edge by edge
    Norefine,
    /// Field-based at first, then refined as far as needed
    Refinepts,
}

impl Query {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        if self.options.options().reduces {
            return Err(Error::usage("query cannot use --reduce, which merges calls that a search tells apart"));
        }
        let policy = self.policy()?;
        let project = self.program.load(session)?;
        let whole = |name: &str| qualified(self.method.as_deref(), name);
        let variables = self.var.iter().map(|name| Question::variable(project, &whole(name)));
        let aliases = self.alias.chunks(2).map(|pair| Question::alias(project, &whole(&pair[0]), &whole(&pair[1])));
        let questions = variables.chain(aliases).collect::<Result<Vec<_>>>()?;

        let analysis = AnalysisArgs { program: self.program.clone(), policy, options: self.options.clone() };
        let analysed = analysis.solve(project, session)?;
        let mut queries = session.phase("building the assignment graph", || analysed.queries())?;
        queries.set_budget(self.budget);
        queries.set_algorithm(self.algorithm());
        let mut asker = Asker { queries, is_timed: self.time_queries };
        match self.property() {
            Some(property) => {
                let checks = session.phase("answering", || Checks::new(&mut asker, property));
                self.findings.write(session, analysed, &checks)
            }
            None if questions.is_empty() => stream::serve(&mut asker, analysed, &self.findings, session),
            None => {
                let answers = session.phase("answering", || Answers::new(&mut asker, &questions));
                self.findings.write(session, analysed, &answers)
            }
        }
    }

    /// Nearly every cast asks what a collection holds, which one run with contexts tells for all of them at once.
    fn policy(&self) -> Result<NamedPolicy> {
        let default = if self.property() == Some(Property::SafeCasts) { "2obj+H" } else { "insens" };
        let policy = self.policy.clone().unwrap_or_else(|| policy::built_in(default));
        if policy.engine == Engine::Modular {
            return Err(Error::usage("query cannot start from modular, which is another engine than the interpreter"));
        }
        policy.expect_flows("query").map(|()| policy)
    }

    fn algorithm(&self) -> Algorithm {
        match self.algorithm {
            AlgorithmArg::Dynsum => Algorithm::DynSum,
            AlgorithmArg::Norefine => Algorithm::NoRefine,
            AlgorithmArg::Refinepts => Algorithm::RefinePts,
        }
    }

    fn property(&self) -> Option<Property> {
        self.client.map(|client| match client {
            ClientArg::Casts => Property::SafeCasts,
            ClientArg::Nulls => Property::NoNullDereference,
            ClientArg::Factories => Property::FreshResults,
        })
    }
}

struct Asker {
    queries: Queries<'static>,
    is_timed: bool,
}

impl Asker {
    fn cost(&self, effort: Effort) -> Cost {
        Cost { steps: effort.steps, seconds: self.is_timed.then_some(effort.time.as_secs_f64()) }
    }
}

#[derive(Serialize)]
struct Cost {
    steps: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    seconds: Option<f64>,
}

#[derive(Serialize)]
struct Summaries {
    computed: usize,
    up_front: usize,
}

impl Summaries {
    fn of(queries: &Queries) -> Self {
        Self { computed: queries.summaries(), up_front: queries.possible_summaries() }
    }

    fn line(&self) -> String {
        let [computed, up_front] = [self.computed, self.up_front].map(|count| grouped(count as u64));
        format!("Summaries: {computed}, where computing all up front would take {up_front}.")
    }
}
