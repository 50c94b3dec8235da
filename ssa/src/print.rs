//! A graph as text and as Graphviz DOT. Neither shows an id that differs from run to run.
//!
//! A line of the text is a node: its operation, its inputs in parentheses, the memory size that it uses, its gate, and
//! the bytecode index that it comes from.
//!
//! ```text
//! n5 = load L.next (n1) memory n0 if n4 @12
//! ```

use std::fmt::Display;

use cranelift_entity::EntityRef;
use pointsim_bytecode::Program;

use crate::{Call, Constant, Dispatch, Flow, Graph, Holder, Hook, NodeId, Number, Op, Routine, Selection, Test};

/// One line for each node, in execution order, with the outermost loops in braces.
pub fn text(program: &Program, graph: &Graph) -> String {
    let mut lines = vec![title(program, graph)];
    for node in graph.nodes.keys() {
        let place = Place::of(graph, node);
        lines.extend(place.opens_loop.then(|| "  loop {".to_owned()));
        lines.push(format!("{}{}", place.indent, line(program, graph, node)));
        lines.extend(place.closes_loop.then(|| "  }".to_owned()));
    }
    lines.iter().map(|line| printable(line) + "\n").collect()
}

/// References flow along solid edges, memory sizes along dashed ones, and exceptions along red ones. A dotted edge
/// leads from a guard to a node that it gates.
pub fn dot(program: &Program, graph: &Graph) -> String {
    let mut lines = vec![
        "digraph {".to_owned(),
        format!("  label={}; labelloc=t;", quoted(&title(program, graph))),
        "  node [shape=box, fontname=monospace];".to_owned(),
    ];
    for (node, data) in &graph.nodes {
        let place = Place::of(graph, node);
        let label = quoted(&format!("{node}: {}", instruction(program, graph, node)));
        let shape = if matches!(data.op, Op::Phi | Op::MemoryPhi) { ", shape=ellipse" } else { "" };
        lines.extend(place.opens_loop.then(|| format!("  subgraph cluster_{node} {{ label=loop;")));
        lines.push(format!("{}{node} [label={label}{shape}];", place.indent));
        lines.extend(place.closes_loop.then(|| "  }".to_owned()));
    }
    lines.extend(graph.nodes.keys().flat_map(|node| edges(graph, node)));
    lines.join("\n") + "\n}\n"
}

/// What one node does, and the bytecode index that it comes from.
pub fn instruction(program: &Program, graph: &Graph, node: NodeId) -> String {
    operation(program, graph, node) + &suffix("@", graph.nodes[node].bci)
}

/// Where a node stands among the loops.
struct Place {
    opens_loop: bool,
    closes_loop: bool,
    indent: &'static str,
}

impl Place {
    fn of(graph: &Graph, node: NodeId) -> Self {
        let range = graph.loop_around(node).unwrap_or_default();
        Self {
            opens_loop: !range.is_empty() && range.start == node.index(),
            closes_loop: range.end == node.index() + 1,
            indent: if range.is_empty() { "  " } else { "    " },
        }
    }
}

fn title(program: &Program, graph: &Graph) -> String {
    let traits = graph.traits;
    let words = [
        (traits.is_model, " [model]"),
        (traits.is_expanded, " [expanded]"),
        (traits.is_unordered, " [unordered]"),
        (traits.is_hidden, " [hidden]"),
    ];
    program.method_name(graph.method) + &words.iter().filter(|word| word.0).map(|word| word.1).collect::<String>()
}

fn line(program: &Program, graph: &Graph, node: NodeId) -> String {
    let data = &graph.nodes[node];
    let inputs: Vec<_> = graph.inputs(node).iter().map(NodeId::to_string).collect();
    let inputs = (!inputs.is_empty()).then(|| format!("({})", inputs.join(", ")));
    let parts = [
        suffix("", inputs),
        suffix("memory ", data.memory.expand()),
        suffix("throws ", exceptions(data.op)),
        suffix("if ", data.gate.expand()),
        suffix("@", data.bci),
    ];
    format!("{node} = {}{}", operation(program, graph, node), parts.concat())
}

fn edges(graph: &Graph, node: NodeId) -> Vec<String> {
    let (data, inputs) = (&graph.nodes[node], graph.inputs(node));
    let is_union = matches!(data.op, Op::Phi | Op::Filter(_) | Op::Thrown | Op::Return);
    let input_edge = |(position, input)| match data.op {
        Op::MemoryPhi => format!("  {input} -> {node} [style=dashed];"),
        _ if is_union || inputs.len() == 1 => format!("  {input} -> {node};"),
        _ => format!("  {input} -> {node} [label={position}];"),
    };
    let mut edges: Vec<_> = inputs.iter().enumerate().map(input_edge).collect();
    edges.extend(data.memory.map(|memory| format!("  {memory} -> {node} [style=dashed];")));
    edges.extend(data.gate.map(|gate| format!("  {gate} -> {node} [style=dotted];")));
    edges.extend(exceptions(data.op).map(|thrown| format!("  {node} -> {thrown} [color=red];")));
    edges
}

fn exceptions(op: Op) -> Option<NodeId> {
    match op {
        Op::Call(call) => Some(call.exceptions),
        _ => None,
    }
}

fn operation(program: &Program, graph: &Graph, node: NodeId) -> String {
    let on_class = |word, class| format!("{word} {}", program.class_name(class));
    let on_field = |word, field| format!("{word} {}", program.field_name(field));
    match graph.nodes[node].op {
        Op::Entry => "entry".to_owned(),
        Op::Parameter(position) => format!("parameter {position}"),
        Op::Null => "null".to_owned(),
        Op::New(class) => on_class("new", class),
        Op::NewArray(class, length) => on_class("new", class) + &suffix("length ", length),
        Op::Constant(Constant::Literal) => "string".to_owned(),
        Op::Constant(Constant::Name(name)) => format!("string {:?}", program.text(name)),
        Op::Constant(Constant::Mirror(class)) => on_class("class", class),
        Op::Constant(Constant::Builtin(class)) => on_class("builtin", class),
        Op::Constant(Constant::Placeholder(class)) => on_class("placeholder", class),
        Op::Constant(Constant::Unknown(class)) => on_class("unknown", class),
        Op::Gap(index) => {
            let gap = graph.gaps.get(index as usize);
            format!("gap{}", suffix("", gap.map(|gap| format!("{:?} {}", gap.kind, gap.subject))))
        }
        Op::Phi => "phi".to_owned(),
        Op::MemoryPhi => "memory-phi".to_owned(),
        Op::Cast(class) => on_class("cast", class),
        Op::Guard(class) => on_class("guard", class),
        Op::Test(index) => {
            format!("test{}", suffix("", graph.numbers.tests.get(index as usize).map(|it| test(program, it))))
        }
        Op::Assign(index) => {
            let flows = graph.numbers.assignments.get(index as usize).into_iter().flatten();
            format!("assign {}", flows.map(|&it| flow(program, it)).collect::<Vec<_>>().join(", "))
        }
        Op::Filter(class) => on_class("filter", class),
        Op::Reject(class) => on_class("reject", class),
        Op::Thrown if node == graph.thrown => "throw".to_owned(),
        Op::Thrown => "thrown".to_owned(),
        Op::Return => "return".to_owned(),
        Op::Load(field) => on_field("load", field),
        Op::Store(field) => on_field("store", field),
        Op::LoadStatic(field) => on_field("load-static", field),
        Op::StoreStatic(field) => on_field("store-static", field),
        Op::LoadNamed => "load-named".to_owned(),
        Op::StoreNamed => "store-named".to_owned(),
        Op::Call(call) => format!("call {} {}", call.kind.name(), callee(program, call)),
        Op::Hook(Hook::Below(class)) => format!("hook Below {}", program.class_name(class)),
        Op::Hook(Hook::Select(Selection::Annotated(class))) => on_class("hook Select annotated", class),
        Op::Hook(Hook::Select(Selection::Named(name))) => format!("hook Select named {}", program.text(name)),
        Op::Hook(Hook::Members(lookup)) => format!("hook {:?} {:?} {:?}", lookup.scope, lookup.kind, lookup.form),
        Op::Hook(hook) => format!("hook {hook:?}"),
    }
}

fn callee(program: &Program, call: Call) -> String {
    match call.dispatch {
        Dispatch::Virtual { named, resolved } if named != program.method(resolved).class => {
            format!("{} on {}", program.method_name(resolved), program.class_name(named))
        }
        Dispatch::Static(method) | Dispatch::Exact(method) | Dispatch::Virtual { resolved: method, .. } => {
            program.method_name(method)
        }
        Dispatch::Reflective => "members".to_owned(),
        Dispatch::Initializers => "initializers".to_owned(),
    }
}

fn flow(program: &Program, Flow { from, to }: Flow) -> String {
    let from = match from {
        Number::Constant(value) => value.to_string(),
        Number::Held(source) => holder(program, source),
        Number::Any => "any".to_owned(),
    };
    format!("{from} to {}", holder(program, to))
}

fn test(program: &Program, Test { holders, cases }: &Test) -> String {
    if holders.is_empty() {
        return "never".to_owned();
    }
    let holders: Vec<_> = holders.iter().map(|&it| holder(program, it)).collect();
    format!("{} {} {:?}", holders.join(" or "), if cases.is_negated { "outside" } else { "in" }, cases.ranges)
}

fn holder(program: &Program, holder: Holder) -> String {
    let name = |routine| match routine {
        Routine::Fixed(method) => program.method_name(method),
        Routine::Overridable(name, descriptor) => format!("{}:{}", program.text(name), program.text(descriptor)),
    };
    match holder {
        Holder::Field(field) => program.field_name(field),
        Holder::Parameter(routine, position) => format!("parameter {position} of {}", name(routine)),
        Holder::Result(routine) => format!("result of {}", name(routine)),
        Holder::ResultIfPresent(routine) => format!("result of {} for a present class", name(routine)),
    }
}

/// A space, the prefix and the value; or nothing.
fn suffix(prefix: &str, value: Option<impl Display>) -> String {
    value.map_or(String::new(), |value| format!(" {prefix}{value}"))
}

/// A name in a class file may hold line breaks, a terminal's escape codes, and marks that turn text around.
fn printable(text: &str) -> String {
    let mut printable = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '"' | '\'' | '\\' => printable.push(character),
            _ => printable.extend(character.escape_debug()),
        }
    }
    printable
}

/// A DOT string. Graphviz reads HTML entities in it too.
fn quoted(text: &str) -> String {
    format!("\"{}\"", printable(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"))
}
