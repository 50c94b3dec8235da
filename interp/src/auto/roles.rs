//! Which methods gain from deeper contexts. It is read off a method's graph, before the method runs.
//!
//! A *container* is a collection, a part of one, or an `Object[]`. Its class says nothing of what comes out of it, so
//! only contexts can prove the cast there.

use pointsim_bytecode::{ClassId, MethodId, Program};
use pointsim_ssa::{Graph, Graphs, NodeId, Op, jdk};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// It returns a new container for its caller.
    Factory,
    /// It makes a part of its receiver: a container, or an object with references that it stores in `this`.
    Maker,
    Plain,
}

impl Role {
    pub fn of(graphs: &Graphs, method: MethodId) -> Self {
        let (program, graph, info) = (graphs.program(), graphs.get(method), graphs.program().method(method));
        let returns_container = allocations(graph, graph.result).any(|class| is_container(program, class));
        let stores_part = |node: NodeId| match (graph.nodes[node].op, graph.inputs(node)) {
            (Op::Store(_), &[base, value]) if base == graph.parameters[0] => {
                allocations(graph, value).any(|class| holds_references(program, class))
            }
            _ => false,
        };
        if returns_container && (info.is_static() || !is_container(program, info.class)) {
            Self::Factory
        } else if returns_container || !info.is_static() && graph.nodes.keys().any(stores_part) {
            Self::Maker
        } else {
            Self::Plain
        }
    }
}

/// The classes of the method's own allocations that may be the value of a node.
fn allocations(graph: &Graph, node: NodeId) -> impl Iterator<Item = ClassId> {
    let (mut waiting, mut seen) = (vec![node], FxHashSet::default());
    std::iter::from_fn(move || {
        loop {
            let node = waiting.pop()?;
            match graph.nodes[node].op {
                Op::New(class) | Op::NewArray(class, _) => return Some(class),
                Op::Phi | Op::Return | Op::Cast(_) | Op::Filter(_) | Op::Guard(_) => {
                    waiting.extend(graph.inputs(node).iter().filter(|&&input| seen.insert(input)));
                }
                _ => {}
            }
        }
    })
}

pub(super) fn is_container(program: &Program, class: ClassId) -> bool {
    jdk::is_collection(program, class) || program.element(class) == Some(program.object())
}

fn holds_references(program: &Program, class: ClassId) -> bool {
    let mut fields = program.superclasses(class).iter().flat_map(|&above| &program.class(above).fields);
    program.element(class).is_some()
        || fields.any(|&field| !program.field(field).is_static() && program.field_class(field).is_some())
}
