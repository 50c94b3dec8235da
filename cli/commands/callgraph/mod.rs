//! `pointsim callgraph`.

mod formats;
mod jcg;
mod tsv;

use clap::{Args, ValueEnum};
use pointsim::{CallGraph, Slice};

use crate::Exit;
use crate::args::{AnalysisArgs, methods};
use crate::error::{Error, Result};
use crate::output::{OutputArgs, warn_of_size};
use crate::session::Session;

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
        let mut slice = Slice::default();
        slice.from = methods(project, &self.from)?;
        slice.to = methods(project, &self.to)?;
        slice.depth = self.depth;
        slice.is_application_only = self.app_only;
        let analysed = self.analysis.solve(project, session)?;
        let build = || if self.contexts { analysed.call_graph_with_contexts() } else { analysed.call_graph() };
        let mut graph = session.phase("collecting calls", build);
        if self.app_only || self.depth.is_some() || !self.from.is_empty() || !self.to.is_empty() {
            graph = graph.sliced(&slice);
            if graph.nodes().len() == 0 {
                session.note("warning: no reached method passes the filters");
            }
        }
        warn_of_size(session, size(&graph, self.format), "--app-only, --from or --to");
        self.output.write(session, |out| match self.format {
            Format::Tsv => tsv::write(out, &graph, self.contexts),
            Format::Json => formats::write_json(out, analysed, &graph),
            Format::Dot => formats::write_dot(out, &graph),
            Format::Graphml => formats::write_graphml(out, &graph),
            Format::Jcg => jcg::write(out, &graph),
        })?;
        Ok(Exit::Done)
    }
}

/// The callers in the order of the sites: `None` for the entry points, and then each node.
fn callers(graph: &CallGraph) -> impl Iterator<Item = Option<usize>> {
    std::iter::once(None).chain((0..graph.nodes().len()).map(Some))
}

/// Roughly, in bytes: the names that each edge repeats, and the usual length of all else that it is written with.
fn size(graph: &CallGraph, format: Format) -> usize {
    let length = |number| graph.node(number).name.len() + graph.node(number).context.map_or(0, str::len);
    let (has_caller, has_callee, rest) = match format {
        Format::Tsv => (true, true, 18),
        Format::Json => (true, true, 64),
        Format::Jcg => (false, true, 70),
        Format::Graphml => (false, false, 130),
        Format::Dot => (false, false, 20),
    };
    let sizes = graph.sites().zip(graph.sums(|_| 1)).zip(graph.sums(length)).map(|((site, count), callees)| {
        let caller = site.caller().filter(|_| has_caller).map_or(0, length);
        count * (caller + rest) + if has_callee { callees } else { 0 }
    });
    sizes.sum()
}
