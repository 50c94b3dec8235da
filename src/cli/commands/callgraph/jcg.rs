//! The call graph as the JSON that the JCG test suite reads.

use std::collections::{BTreeMap, BTreeSet};
use std::io;

use cranelift_entity::PrimaryMap;
use pointsim_bytecode::classfile::Instruction;
use pointsim_bytecode::descriptor::{Signature, Type};
use pointsim_bytecode::{MethodId, Program};
use pointsim_metrics::{CallGraph, Lines, Rank};
use serde::Serialize;

use crate::cli::output::Out;
use crate::format::json;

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

impl Method {
    fn new(class: &str, name: &str, signature: &Signature) -> Self {
        Self {
            name: name.to_owned(),
            declaring_class: Type::Reference(class).descriptor(),
            return_type: signature.result.descriptor(),
            parameter_types: signature.parameters.iter().map(|parameter| parameter.descriptor()).collect(),
        }
    }
}

pub fn write(out: &mut Out, program: &Program, graph: &CallGraph) -> io::Result<()> {
    let describe = |method: MethodId| {
        let info = program.method(method);
        Method::new(program.class_name(info.class), program.text(info.name), &program.signature(method))
    };
    let methods: PrimaryMap<Rank, _> = graph.methods.values().map(|node| describe(node.method)).collect();
    let reachable = |rank| Reachable { method: &methods[rank], call_sites: call_sites(program, graph, &methods, rank) };
    json::write(out, &Document { reachable_methods: json::Stream(|| methods.keys().map(reachable)) })
}

/// Each invoke instruction is a site even without a target. Any other site declares the first of its targets.
fn call_sites<'a>(
    program: &Program,
    graph: &CallGraph,
    methods: &'a PrimaryMap<Rank, Method>,
    caller: Rank,
) -> Vec<CallSite<'a>> {
    let method = graph.methods[caller].method;
    let mut declared = invocations(program, method);
    let mut targets: BTreeMap<_, BTreeSet<_>> = declared.keys().map(|&bci| (bci, BTreeSet::new())).collect();
    graph.edges_from(Some(caller)).for_each(|edge| _ = targets.entry(edge.bci).or_default().insert(edge.callee));
    let lines = Lines::of(program, method);
    let site = |(bci, callees): (Option<u16>, BTreeSet<Rank>)| {
        let targets: Vec<_> = callees.into_iter().map(|callee| &methods[callee]).collect();
        CallSite {
            declared_target: declared.remove(&bci).unwrap_or_else(|| targets[0].clone()),
            line: bci.and_then(|bci| lines.at(bci)).map_or(-1, i64::from),
            pc: bci.map_or(-1, i32::from),
            targets,
        }
    };
    targets.into_iter().map(site).collect()
}

/// What each invoke instruction of a method names.
fn invocations(program: &Program, method: MethodId) -> BTreeMap<Option<u16>, Method> {
    let file = program.class(program.method(method).class).file();
    let instructions = program.code(method).ok().flatten().and_then(|code| code.instructions().ok());
    let named = instructions.into_iter().flatten().filter_map(|(bci, instruction)| {
        let Instruction::Invoke(_, index) = instruction else { return None };
        let member = file?.method_ref(index).ok()?;
        Some((Some(bci as u16), Method::new(&member.class, &member.name, &Signature::parse(&member.descriptor).ok()?)))
    });
    named.collect()
}
