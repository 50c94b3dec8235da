//! Each kind of damage to a sound graph is found.

use pointsim_ssa::{Graph, Node, NodeId, Op, verify};

use crate::{LIST, graph, graphs_of};

#[track_caller]
fn check(method: &str, damage: impl FnOnce(&mut Graph), expected: &str) {
    let graphs = graphs_of(LIST);
    let mut graph = graph(&graphs, method);
    damage(&mut graph);
    let fault = verify(graphs.program(), &graph).expect_err("the damage is found");
    assert!(fault.starts_with(method) && fault.contains(expected), "{fault}");
}

fn last(graph: &mut Graph, is_wanted: fn(Op) -> bool) -> &mut Node {
    graph.nodes.values_mut().rfind(|node| is_wanted(node.op)).expect("the graph has such a node")
}

fn store(graph: &mut Graph) -> &mut Node {
    last(graph, |op| matches!(op, Op::Store(_)))
}

fn call(graph: &mut Graph) -> &mut Node {
    last(graph, |op| matches!(op, Op::Call(_)))
}

fn throw_to(graph: &mut Graph, target: NodeId) {
    if let Op::Call(call) = &mut call(graph).op {
        call.exceptions = target;
    }
}

const ENTRY: u32 = 0;
const RECEIVER: u32 = 1;

fn node(index: u32) -> NodeId {
    NodeId::from_u32(index)
}

#[test]
fn inputs_of_the_wrong_number_or_kind() {
    check("L.append", |graph| store(graph).op = Op::LoadNamed, "for a memory size");
    check("L.append", |graph| store(graph).op = Op::StoreNamed, "has 2 inputs");
    check("L.putAt", |graph| last(graph, |op| op == Op::Phi).op = Op::MemoryPhi, "takes n1 for a memory size");
    check("L.append", |graph| last(graph, |op| op == Op::MemoryPhi).op = Op::Phi, "for a reference");
}

#[test]
fn memory_sizes_that_are_absent_or_none() {
    check("L.append", |graph| store(graph).memory = None.into(), "lacks a memory size");
    check("L.append", |graph| store(graph).memory = node(RECEIVER).into(), "takes n1 for a memory size");
    check("L.append", |graph| graph.nodes[node(RECEIVER)].memory = node(ENTRY).into(), "uses none");
    check("L.append", |graph| store(graph).memory = node(1000).into(), "absent node n1000");
}

#[test]
fn broken_order() {
    check("L.putAt", |graph| graph.loops = Box::default(), "breaks the order");
    check("L.putAt", |graph| graph.loops = [&*graph.loops, &graph.loops].concat().into(), "out of order");
    let throw_backwards = |graph: &mut Graph| {
        let early = graph.nodes.iter().find(|(_, node)| matches!(node.op, Op::New(_))).unwrap().0;
        graph.nodes[early].op = Op::Thrown;
        throw_to(graph, early);
    };
    check("L.append", throw_backwards, "breaks the order");
}

#[test]
fn gates_that_are_no_guards_or_not_listed() {
    check("L.append", |graph| store(graph).gate = node(RECEIVER).into(), "takes n1 for a guard");
    check("L.append", |graph| call(graph).gate = None.into(), "is not its gated node");
    let gate_the_exit = |graph: &mut Graph| graph.nodes[graph.result].gate = call(graph).gate;
    check("L.append", gate_the_exit, "does not list its gated node");
}

#[test]
fn wrong_ends() {
    check("L.append", |graph| graph.parameters.reverse(), "is not parameter 0");
    check("L.append", |graph| graph.result = graph.thrown, "no return node");
    check("L.append", |graph| throw_to(graph, node(RECEIVER)), "no thrown node");
}
