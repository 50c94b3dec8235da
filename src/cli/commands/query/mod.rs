//! `pointsim query`.

mod answers;
mod checks;
mod stream;

use std::time::Instant;

use clap::{Args, ValueEnum};
use pointsim_demand::{Algorithm, Client, Engine, Settings};
use serde::Serialize;

use crate::cli::args::{AnalysisArgs, OptionArgs, ProgramArgs, qualified};
use crate::cli::findings::FindingsArgs;
use crate::cli::policy::NamedPolicy;
use crate::cli::session::Session;
use crate::cli::{Exit, policy};
use crate::error::{Error, Result};
use crate::format::grouped;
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
    #[arg(long, value_name = "EDGES", default_value_t = Settings::default().budget)]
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
        let engine =
            session.phase("building the assignment graph", || Engine::new(&analysed.solution, self.settings()));
        let mut asker = Asker { engine, is_timed: self.time_queries };
        match self.client() {
            Some(client) => {
                let checks = session.phase("answering", || Checks::new(&mut asker, analysed, client));
                self.findings.write(session, analysed, &checks)
            }
            None if questions.is_empty() => stream::serve(&mut asker, analysed, &self.findings, session),
            None => {
                let answers = session.phase("answering", || Answers::new(&mut asker, analysed, &questions));
                self.findings.write(session, analysed, &answers)
            }
        }
    }

    /// Nearly every cast asks what a collection holds, which one run with contexts tells for all of them at once.
    fn policy(&self) -> Result<NamedPolicy> {
        let default = if self.client() == Some(Client::Casts) { "2obj+H" } else { "insens" };
        match self.policy.clone().map_or_else(|| policy::by_name(default), Ok).map_err(Error::usage)? {
            NamedPolicy::Modular => {
                Err(Error::usage("query cannot start from modular, which is another engine than the interpreter"))
            }
            policy => policy.expect_flows("query").map(|()| policy),
        }
    }

    fn settings(&self) -> Settings {
        let algorithm = match self.algorithm {
            AlgorithmArg::Dynsum => Algorithm::DynSum,
            AlgorithmArg::Norefine => Algorithm::NoRefine,
            AlgorithmArg::Refinepts => Algorithm::RefinePts,
        };
        Settings { algorithm, budget: self.budget, ..Settings::default() }
    }

    fn client(&self) -> Option<Client> {
        self.client.map(|client| match client {
            ClientArg::Casts => Client::Casts,
            ClientArg::Nulls => Client::Nulls,
            ClientArg::Factories => Client::Factories,
        })
    }
}

struct Asker<'a> {
    engine: Engine<'a>,
    is_timed: bool,
}

impl<'a> Asker<'a> {
    /// Also returns the seconds that it took, if the user wants them.
    fn ask<T>(&mut self, query: impl FnOnce(&mut Engine<'a>) -> T) -> (T, Option<f64>) {
        let start = Instant::now();
        (query(&mut self.engine), self.is_timed.then(|| start.elapsed().as_secs_f64()))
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
    fn of(engine: &Engine) -> Self {
        Self { computed: engine.summaries(), up_front: engine.possible_summaries() }
    }

    fn line(&self) -> String {
        let [computed, up_front] = [self.computed, self.up_front].map(|count| grouped(count as u64));
        format!("Summaries: {computed}, where computing all up front would take {up_front}.")
    }
}
