//! The call graph as JSON, DOT and GraphML. A node that has a context brings it along.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::{self, Write};

use cranelift_entity::EntityRef;
use pointsim_metrics::{CallEdge, CallGraph, Rank, SharedSite};
use serde::Serialize;

use crate::cli::args::Analysed;
use crate::cli::output::Out;
use crate::format::graphml::GraphMl;
use crate::format::{escape, json};

pub fn write_json(out: &mut Out, analysed: &Analysed, graph: &CallGraph) -> io::Result<()> {
    #[derive(Serialize)]
    struct Body<'a, M, E> {
        methods: M,
        guessed_methods: Vec<&'a str>,
        edges: E,
    }
    #[derive(Serialize)]
    struct Edge<'a> {
        caller: Option<&'a str>,
        bci: Option<u16>,
        line: Option<u32>,
        kind: &'static str,
        callee: &'a str,
        #[serde(skip_serializing_if = "Option::is_none")]
        caller_context: Option<&'a str>,
        #[serde(skip_serializing_if = "Option::is_none")]
        callee_context: Option<&'a str>,
    }
    let name = |rank: Rank| graph.methods[rank].name.as_str();
    let edge = |CallEdge { caller, bci, line, kind, callee }| Edge {
        caller: caller.map(name),
        bci,
        line,
        kind: kind.name(),
        callee: name(callee),
        caller_context: caller.and_then(|caller| context(graph, caller)),
        callee_context: context(graph, callee),
    };
    let nodes = graph.methods.values().as_slice();
    let methods = json::Stream(|| nodes.chunk_by(|one, other| one.method == other.method).map(|same| &same[0].name));
    let mut guessed_methods: Vec<_> =
        nodes.iter().filter(|it| !analysed.by_code().has(it.method)).map(|it| &*it.name).collect();
    guessed_methods.dedup();
    json::write(
        out,
        &analysed.document(Body { methods, guessed_methods, edges: json::Stream(|| graph.edges().map(edge)) }),
    )
}

/// One arrow for each pair of methods, dashed if the JVM makes all its calls. Entry points are bold.
pub fn write_dot(out: &mut Out, analysed: &Analysed, graph: &CallGraph) -> io::Result<()> {
    writeln!(out, "digraph calls {{\n  rankdir=LR;\n  node [shape=box];")?;
    for (rank, node) in graph.methods.iter() {
        let label = analysed.project.program().java_method_name(node.method);
        let context = context(graph, rank).map(|context| format!("\\n{}", escape::dot(context))).unwrap_or_default();
        writeln!(out, "  m{} [label=\"{}{context}\"];", rank.index(), escape::dot(&label))?;
    }
    for sites in graph.sites.chunk_by(|one, other| one.caller == other.caller) {
        let edges = sites.iter().flat_map(SharedSite::edges);
        let mut callees: Vec<_> = edges.map(|edge| (edge.callee.index(), !edge.kind.is_written())).collect();
        callees.sort_unstable();
        callees.dedup_by_key(|(callee, _)| *callee);
        for (callee, is_implicit) in callees {
            let style = if is_implicit { " [style=dashed]" } else { "" };
            match sites[0].caller {
                Some(caller) => writeln!(out, "  m{} -> m{callee}{style};", caller.index())?,
                None => writeln!(out, "  m{callee} [style=bold];")?,
            }
        }
    }
    writeln!(out, "}}")
}

/// One edge for each row of the TSV, but an entry point is a mark on its node.
pub fn write_graphml(out: &mut Out, analysed: &Analysed, graph: &CallGraph) -> io::Result<()> {
    let program = analysed.project.program();
    let node_keys = [
        ("name", "string"),
        ("label", "string"),
        ("application", "boolean"),
        ("entry", "boolean"),
        ("context", "string"),
    ];
    let mut writer = GraphMl::start(out, &node_keys, &[("bci", "int"), ("line", "int"), ("kind", "string")])?;
    let entries: BTreeSet<_> = graph.edges_from(None).map(|edge| edge.callee).collect();
    for (rank, node) in graph.methods.iter() {
        let (label, is_entry) = (program.java_method_name(node.method), entries.contains(&rank));
        let is_own = analysed.project.application.has_method(program, node.method);
        let mut values: Vec<&dyn Display> = vec![&node.name, &label, &is_own, &is_entry];
        values.extend(node.context.as_ref().map(|context| context as &dyn Display));
        writer.node(rank.index(), &values)?;
    }
    for CallEdge { caller, bci, line, kind, callee } in graph.edges() {
        if let Some(caller) = caller {
            let (bci, line) = (bci.map_or(-1, i32::from), line.map_or(-1, i64::from));
            writer.edge(caller.index(), callee.index(), &[&bci, &line, &kind.name()])?;
        }
    }
    writer.finish()
}

fn context(graph: &CallGraph, rank: Rank) -> Option<&str> {
    graph.methods[rank].context.as_deref()
}
