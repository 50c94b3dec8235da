//! `pointsim callgraph`.

use std::io::{self, Write};

use clap::{Args, ValueEnum};
use cranelift_entity::{EntityRef, PrimaryMap};
use pointsim_metrics::{CallEdge, CallGraph, Rank};
use serde::Serialize;

use crate::cli::Exit;
use crate::cli::args::{Analysed, AnalysisArgs};
use crate::cli::output::{Out, OutputArgs};
use crate::cli::session::Session;
use crate::error::Result;
use crate::format::{escape, json};

const EXAMPLES: &str = "\
Examples:
  pointsim callgraph app.jar -o calls.tsv
  pointsim callgraph classes --main p.Main --policy obj --format json";

/// Write the call graph, with contexts merged
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Callgraph {
    /// The form of the result
    #[arg(long, value_enum, default_value_t = Format::Tsv)]
    format: Format,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    analysis: AnalysisArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Tsv,
    Json,
    Dot,
}

impl Callgraph {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        let analysed = self.analysis.run(session)?;
        let graph = session.phase("merging contexts", || CallGraph::new(&analysed.solution));
        self.output.write(session, |out| match self.format {
            Format::Tsv => write_tsv(out, &graph),
            Format::Json => write_json(out, analysed, &graph),
            Format::Dot => write_dot(out, analysed, &graph),
        })?;
        Ok(Exit::Done)
    }
}

fn write_tsv(out: &mut Out, graph: &CallGraph) -> io::Result<()> {
    let names: PrimaryMap<Rank, _> = graph.methods.values().map(|node| escape::tsv(&node.name)).collect();
    writeln!(out, "caller\tbci\tline\tkind\tcallee")?;
    for edges in graph.edges.chunk_by(|one, other| (one.caller, one.bci) == (other.caller, other.bci)) {
        let CallEdge { caller, bci, line, .. } = edges[0];
        let caller = caller.map_or("-", |caller| &names[caller]);
        let site = format!("{caller}\t{}\t{}\t", bci.map_or(-1, i32::from), line.map_or(-1, i64::from));
        for edge in edges {
            let row = [&site, edge.kind.name(), "\t", &names[edge.callee], "\n"];
            row.iter().try_for_each(|part| out.write_all(part.as_bytes()))?;
        }
    }
    Ok(())
}

fn write_json(out: &mut Out, analysed: &Analysed, graph: &CallGraph) -> io::Result<()> {
    #[derive(Serialize)]
    struct Body<M, E> {
        methods: M,
        edges: E,
    }
    #[derive(Serialize)]
    struct Edge<'a> {
        caller: Option<&'a str>,
        bci: Option<u16>,
        line: Option<u32>,
        kind: &'static str,
        callee: &'a str,
    }
    let name = |rank: Rank| graph.methods[rank].name.as_str();
    let edge = |&CallEdge { caller, bci, line, kind, callee }| Edge {
        caller: caller.map(name),
        bci,
        line,
        kind: kind.name(),
        callee: name(callee),
    };
    let methods = json::Stream(|| graph.methods.keys().map(name));
    json::write(out, &analysed.document(Body { methods, edges: json::Stream(|| graph.edges.iter().map(edge)) }))
}

/// One arrow for each pair of methods, dashed if the JVM makes all its calls. Entry points are bold.
fn write_dot(out: &mut Out, analysed: &Analysed, graph: &CallGraph) -> io::Result<()> {
    writeln!(out, "digraph calls {{\n  rankdir=LR;\n  node [shape=box];")?;
    for (rank, node) in graph.methods.iter() {
        let label = analysed.project.program().java_method_name(node.method);
        writeln!(out, "  m{} [label=\"{}\"];", rank.index(), escape::dot(&label))?;
    }
    for edges in graph.edges.chunk_by(|one, other| one.caller == other.caller) {
        let mut callees: Vec<_> = edges.iter().map(|edge| (edge.callee.index(), !edge.kind.is_written())).collect();
        callees.sort_unstable();
        callees.dedup_by_key(|(callee, _)| *callee);
        for (callee, is_implicit) in callees {
            let style = if is_implicit { " [style=dashed]" } else { "" };
            match edges[0].caller {
                Some(caller) => writeln!(out, "  m{} -> m{callee}{style};", caller.index())?,
                None => writeln!(out, "  m{callee} [style=bold];")?,
            }
        }
    }
    writeln!(out, "}}")
}
