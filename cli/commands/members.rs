//! `pointsim members`.

use std::collections::HashMap;
use std::io::{self, Write};

use clap::{Args, ValueEnum};
use pointsim::{Holder, MemberAccess, MemberGraph, ObjectMethod};
use pointsim_plumbing::escape;
use serde::Serialize;

use crate::Exit;
use crate::args::{Analysed, AnalysisArgs, methods};
use crate::error::Result;
use crate::format::graphml::GraphMl;
use crate::format::json;
use crate::output::{Out, OutputArgs, warn_of_size};
use crate::session::Session;

const EXAMPLES: &str = "\
Examples:
  pointsim members app.jar --policy obj -o members.tsv
  pointsim members app.jar --method p.Parser.parse --format dot | dot -Tsvg > parse.svg";

/// Write the object member graph: which methods of which objects call, load and store what
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Members {
    /// The form of the result
    #[arg(long, value_enum, default_value_t = Format::Tsv)]
    format: Format,
    /// Only what this method does; repeatable. The whole graph has as many edges as the metric OEdge says
    #[arg(long, value_name = "METHOD")]
    method: Vec<String>,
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
    Graphml,
}

impl Members {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        let project = self.analysis.program.load(session)?;
        let named = methods(project, &self.method)?;
        let analysed = self.analysis.solve(project, session)?;
        let graph = analysed.member_graph(|method| named.is_empty() || named.contains(&method));
        warn_of_size(session, session.phase("measuring", || size(&graph, self.format)), "--method");
        self.output.write(session, |out| match self.format {
            Format::Tsv => write_tsv(out, &graph),
            Format::Json => write_json(out, analysed, &graph),
            Format::Dot => write_dot(out, &graph),
            Format::Graphml => write_graphml(out, &graph),
        })?;
        Ok(Exit::Done)
    }
}

/// Roughly, in bytes: the names that each edge repeats, and the usual length of all else that it is written with.
fn size(graph: &MemberGraph, format: Format) -> usize {
    let mut bytes = 0;
    for ObjectMethod { holder, method, accesses, .. } in graph.methods() {
        for MemberAccess { member, holders, .. } in accesses {
            let sizes = holders.iter().map(|target| match format {
                Format::Tsv => holder.name.len() + method.len() + target.name.len() + member.len() + 9,
                Format::Json => target.name.len() + 3,
                Format::Graphml => 75,
                Format::Dot => 25,
            });
            bytes += sizes.sum::<usize>();
        }
    }
    bytes
}

fn write_tsv(out: &mut Out, graph: &MemberGraph) -> io::Result<()> {
    writeln!(out, "object\tmethod\tkind\ttarget_object\ttarget_member")?;
    for ObjectMethod { holder, method, accesses, .. } in graph.methods() {
        let source = format!("{}\t{}", escape::tsv(holder.name), escape::tsv(method));
        for MemberAccess { kind, member, holders, .. } in &accesses {
            let member = escape::tsv(member);
            holders
                .iter()
                .try_for_each(|target| writeln!(out, "{source}\t{kind}\t{}\t{member}", escape::tsv(target.name)))?;
        }
    }
    Ok(())
}

fn write_json<'a>(out: &mut Out, analysed: &Analysed, graph: &'a MemberGraph) -> io::Result<()> {
    #[derive(Serialize)]
    struct Body<M> {
        methods: M,
    }
    #[derive(Serialize)]
    struct Method<'a> {
        object: &'a str,
        method: &'a str,
        accesses: Vec<Access<'a>>,
    }
    #[derive(Serialize)]
    struct Access<'a> {
        kind: &'static str,
        member: String,
        objects: Vec<&'a str>,
    }
    let access = |MemberAccess::<'a> { kind, member, holders, .. }| Access {
        kind,
        member,
        objects: holders.iter().map(|holder| holder.name).collect(),
    };
    let method = |ObjectMethod { holder, method, accesses, .. }| Method {
        object: holder.name,
        method,
        accesses: accesses.into_iter().map(access).collect(),
    };
    json::write(out, &json::document(analysed, Body { methods: json::Stream(|| graph.methods().map(method)) }))
}

enum Element<'a> {
    Node { id: usize, holder: Holder<'a>, member: &'a str, is_method: bool },
    Edge { source: usize, target: usize, kind: &'static str },
}

/// Each node comes right before its first edge. A load leads from the field to the method, as in the paper.
fn for_each_element(graph: &MemberGraph, mut write: impl FnMut(Element) -> io::Result<()>) -> io::Result<()> {
    let mut ids = HashMap::new();
    let mut node = |holder, member: &str, is_method, write: &mut dyn FnMut(Element) -> io::Result<()>| {
        let next = ids.len();
        let id = *ids.entry((holder, member.to_owned())).or_insert(next);
        if id == next {
            write(Element::Node { id, holder, member, is_method })?;
        }
        io::Result::Ok(id)
    };
    for ObjectMethod { holder, method, accesses, .. } in graph.methods() {
        let own = node(holder, method, true, &mut write)?;
        for MemberAccess { kind, member, holders, .. } in accesses {
            for holder in holders {
                let other = node(holder, &member, kind == "call", &mut write)?;
                let (source, target) = if kind == "load" { (other, own) } else { (own, other) };
                write(Element::Edge { source, target, kind })?;
            }
        }
    }
    Ok(())
}

/// Methods are boxes and fields are ellipses. Loads and stores are dashed.
fn write_dot(out: &mut Out, graph: &MemberGraph) -> io::Result<()> {
    writeln!(out, "digraph members {{\n  rankdir=LR;")?;
    for_each_element(graph, |element| match element {
        Element::Node { id, holder, member, is_method } => {
            let shape = if is_method { "box" } else { "ellipse" };
            writeln!(out, "  n{id} [shape={shape}, label=\"{}\\n{}\"];", escape::dot(holder.name), escape::dot(member))
        }
        Element::Edge { source, target, kind: "call" } => writeln!(out, "  n{source} -> n{target};"),
        Element::Edge { source, target, .. } => writeln!(out, "  n{source} -> n{target} [style=dashed];"),
    })?;
    writeln!(out, "}}")
}

fn write_graphml(out: &mut Out, graph: &MemberGraph) -> io::Result<()> {
    let node_keys = [("object", "string"), ("member", "string"), ("method", "boolean"), ("application", "boolean")];
    let mut writer = GraphMl::start(out, &node_keys, &[("kind", "string")])?;
    for_each_element(graph, |element| match element {
        Element::Node { id, holder, member, is_method } => {
            writer.node(id, &[&holder.name, &member, &is_method, &holder.is_in_application])
        }
        Element::Edge { source, target, kind } => writer.edge(source, target, &[&kind]),
    })?;
    writer.finish()
}
