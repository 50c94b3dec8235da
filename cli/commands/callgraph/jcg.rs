//! The call graph as the JSON that the JCG test suite reads.

use std::collections::{BTreeMap, BTreeSet};
use std::io;

use pointsim::{CallGraph, Signature};
use serde::Serialize;

use crate::format::json;
use crate::output::Out;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Document<M> {
    reachable_methods: M,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Reachable<'a> {
    method: &'a Method,
    call_sites: Vec<CallSite<'a>>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct CallSite<'a> {
    declared_target: Method,
    line: i64,
    pc: i32,
    targets: Vec<&'a Method>,
}

#[derive(Clone, Serialize)]
#[serde(rename_all = "camelCase")]
struct Method {
    name: String,
    declaring_class: String,
    return_type: String,
    parameter_types: Vec<String>,
}

impl From<Signature> for Method {
    fn from(Signature { class, name, parameters, result, .. }: Signature) -> Self {
        Self { name, declaring_class: class, return_type: result, parameter_types: parameters }
    }
}

pub fn write(out: &mut Out, graph: &CallGraph) -> io::Result<()> {
    let methods: Vec<Method> = graph.nodes().map(|node| node.method.signature().into()).collect();
    let reachable = |node| Reachable { method: &methods[node], call_sites: call_sites(graph, &methods, node) };
    json::write(out, &Document { reachable_methods: json::Stream(|| (0..methods.len()).map(reachable)) })
}

/// Each invoke instruction is a site even without a target. Any other site declares the first of its targets.
fn call_sites<'a>(graph: &CallGraph, methods: &'a [Method], caller: usize) -> Vec<CallSite<'a>> {
    #[derive(Default)]
    struct Instruction {
        declared: Option<Method>,
        line: Option<u32>,
        callees: BTreeSet<usize>,
    }
    let mut instructions = BTreeMap::<_, Instruction>::new();
    for invocation in graph.node(caller).method.invocations() {
        let instruction = instructions.entry(Some(invocation.bci)).or_default();
        (instruction.declared, instruction.line) = (Some(invocation.named.into()), invocation.line);
    }
    for site in graph.sites_of(Some(caller)) {
        let instruction = instructions.entry(site.bci()).or_default();
        instruction.line = site.line();
        instruction.callees.extend(site.callees());
    }
    let site = |(bci, Instruction { declared, line, callees }): (Option<u16>, _)| {
        let targets: Vec<_> = callees.into_iter().map(|callee| &methods[callee]).collect();
        CallSite {
            declared_target: declared.unwrap_or_else(|| targets[0].clone()),
            line: line.map_or(-1, i64::from),
            pc: bci.map_or(-1, i32::from),
            targets,
        }
    };
    instructions.into_iter().map(site).collect()
}
