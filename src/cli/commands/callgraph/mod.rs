//! `pointsim callgraph`.

mod formats;
mod jcg;

use clap::{Args, ValueEnum};
use pointsim_metrics::{CallGraph, Slice};

use crate::cli::Exit;
use crate::cli::args::AnalysisArgs;
use crate::cli::findings::methods_named;
use crate::cli::output::OutputArgs;
use crate::cli::session::Session;
use crate::error::{Error, Result};

const EXAMPLES: &str = "\
Examples:
  pointsim callgraph app.jar -o calls.tsv
  pointsim callgraph classes --main p.Main --policy obj --format json
  pointsim callgraph app.jar --to p.Parser.fail --depth 2 --app-only --format dot | dot -Tsvg > callers.svg";

/// Write the call graph
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Callgraph {
    /// The form of the result
    #[arg(long, value_enum, default_value_t = Format::Tsv)]
    format: Format,
    /// Give each context of a method a node of its own
    #[arg(long)]
    contexts: bool,
    /// Only the application's methods, and the calls among them
    #[arg(long)]
    app_only: bool,
    /// Only what this method leads to; repeatable
    #[arg(long, value_name = "METHOD")]
    from: Vec<String>,
    /// Only what leads to this method; repeatable
    #[arg(long, value_name = "METHOD")]
    to: Vec<String>,
    /// Only chains of at most N calls, counted from --from, up to --to, or else from the entries
    #[arg(long, value_name = "N")]
    depth: Option<usize>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    analysis: AnalysisArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Tsv,
    Json,
    Dot,
    Graphml,
    Jcg,
}

impl Callgraph {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        if self.contexts && self.format == Format::Jcg {
            return Err(Error::usage("the jcg format has no place for --contexts"));
        }
        let project = self.analysis.program.load(session)?;
        let program = project.program();
        let slice = Slice {
            from: methods_named(program, &self.from)?,
            to: methods_named(program, &self.to)?,
            depth: self.depth,
        };
        let analysed = self.analysis.solve(project, session)?;
        let build = if self.contexts { CallGraph::per_context } else { CallGraph::new };
        let mut graph = session.phase("collecting calls", || build(&analysed.solution));
        if self.app_only || self.depth.is_some() || !self.from.is_empty() || !self.to.is_empty() {
            graph = graph.sliced(&slice, |method| !self.app_only || project.application.has_method(program, method));
            if graph.methods.is_empty() {
                session.note("warning: no reached method passes the filters");
            }
        }
        self.output.write(session, |out| match self.format {
            Format::Tsv => formats::write_tsv(out, &graph, self.contexts),
            Format::Json => formats::write_json(out, analysed, &graph),
            Format::Dot => formats::write_dot(out, analysed, &graph),
            Format::Graphml => formats::write_graphml(out, analysed, &graph),
            Format::Jcg => jcg::write(out, program, &graph),
        })?;
        Ok(Exit::Done)
    }
}
