//! The call graph as JSON, DOT and GraphML. A node that has a context brings it along.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::{self, Write};

use pointsim::{CallGraph, CallGraphSite, Evidence};
use pointsim_plumbing::escape;
use serde::Serialize;

use super::callers;
use crate::args::Analysed;
use crate::format::graphml::GraphMl;
use crate::format::json;
use crate::output::Out;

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
    let nodes: Vec<_> = graph.nodes().collect();
    let edge = |(site, callee): (CallGraphSite, usize)| {
        let (caller, callee) = (site.caller().map(|caller| nodes[caller]), nodes[callee]);
        Edge {
            caller: caller.map(|caller| caller.name),
            bci: site.bci(),
            line: site.line(),
            kind: site.kind(),
            callee: callee.name,
            caller_context: caller.and_then(|caller| caller.context),
            callee_context: callee.context,
        }
    };
    let methods = json::Stream(|| nodes.chunk_by(|one, other| one.method == other.method).map(|same| same[0].name));
    let guessed = (0..nodes.len()).filter(|&node| graph.evidence(node) == Evidence::Guess);
    let mut guessed_methods: Vec<_> = guessed.map(|node| nodes[node].name).collect();
    guessed_methods.dedup();
    let edges = json::Stream(|| edges(graph.sites()).map(edge));
    json::write(out, &json::document(analysed, Body { methods, guessed_methods, edges }))
}

/// One arrow for each pair of methods, dashed if the JVM makes all its calls. Entry points are bold.
pub fn write_dot(out: &mut Out, graph: &CallGraph) -> io::Result<()> {
    writeln!(out, "digraph calls {{\n  rankdir=LR;\n  node [shape=box];")?;
    for (number, node) in graph.nodes().enumerate() {
        let context = node.context.map(|context| format!("\\n{}", escape::dot(context))).unwrap_or_default();
        writeln!(out, "  m{number} [label=\"{}{context}\"];", escape::dot(&node.method.java_name()))?;
    }
    for caller in callers(graph) {
        let mut callees: Vec<_> =
            edges(graph.sites_of(caller)).map(|(site, callee)| (callee, !site.is_written())).collect();
        callees.sort_unstable();
        callees.dedup_by_key(|(callee, _)| *callee);
        for (callee, is_implicit) in callees {
            let style = if is_implicit { " [style=dashed]" } else { "" };
            match caller {
                Some(caller) => writeln!(out, "  m{caller} -> m{callee}{style};")?,
                None => writeln!(out, "  m{callee} [style=bold];")?,
            }
        }
    }
    writeln!(out, "}}")
}

/// One edge for each row of the TSV, but an entry point is a mark on its node.
pub fn write_graphml(out: &mut Out, graph: &CallGraph) -> io::Result<()> {
    let node_keys = [
        ("name", "string"),
        ("label", "string"),
        ("application", "boolean"),
        ("entry", "boolean"),
        ("context", "string"),
    ];
    let mut writer = GraphMl::start(out, &node_keys, &[("bci", "int"), ("line", "int"), ("kind", "string")])?;
    let entries: BTreeSet<_> = graph.sites_of(None).flat_map(CallGraphSite::callees).collect();
    for (number, node) in graph.nodes().enumerate() {
        let (label, is_entry) = (node.method.java_name(), entries.contains(&number));
        let is_own = node.method.class().is_in_application();
        let mut values: Vec<&dyn Display> = vec![&node.name, &label, &is_own, &is_entry];
        values.extend(node.context.as_ref().map(|context| context as &dyn Display));
        writer.node(number, &values)?;
    }
    for (site, callee) in edges(graph.sites()) {
        if let Some(caller) = site.caller() {
            let (bci, line) = (site.bci().map_or(-1, i32::from), site.line().map_or(-1, i64::from));
            writer.edge(caller, callee, &[&bci, &line, &site.kind()])?;
        }
    }
    writer.finish()
}

/// Each site with each of its callees.
fn edges<'a>(sites: impl Iterator<Item = CallGraphSite<'a>>) -> impl Iterator<Item = (CallGraphSite<'a>, usize)> {
    sites.flat_map(|site| site.callees().map(move |callee| (site, callee)))
}
