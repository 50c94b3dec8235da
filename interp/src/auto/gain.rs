//! Which methods gain from contexts: those through which objects pass that may need telling apart.
//!
//! A set is *mixed* if it has objects of two classes, or an object that holds a mixed set. Merging any other values
//! makes no cast fail and no call polymorphic. A value *matters* if it is mixed and may depend on the context. A method
//! gains if it returns such a value, or joins two in a store, whether its own or that of a callee. Outside the JDK it
//! is enough to join them in any call, as a visitor does.

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use pointsim_ssa::{Dispatch, Graph, NodeId, Op};
use rustc_hash::FxHashMap;

use crate::{Edge, FrameId, ObjectId, Set, Solution};

/// The frames of a context-insensitive solution that gain.
pub(super) fn gaining(solution: &Solution) -> EntitySet<FrameId> {
    let (program, mut mixed) = (solution.program(), Mixed::new(solution));
    let (mut gaining, mut storing) = (EntitySet::new(), Vec::new());
    let mut joining_callers = SecondaryMap::<FrameId, Vec<FrameId>>::new();
    for (id, frame) in &solution.frames {
        let (graph, depends) = (&frame.graph, dependent_nodes(&frame.graph));
        let mut matters = |node: NodeId| depends[node.index()] && mixed.is_mixed(frame.value(node));
        let (mut gains, is_jdk) = (matters(graph.result), program.is_jdk(program.method(graph.method).class));
        for (node, data) in &graph.nodes {
            let mut joined = || graph.inputs(node).iter().filter(|&&input| matters(input)).count();
            match data.op {
                Op::Store(_) | Op::StoreNamed if joined() >= 2 => storing.push(id),
                Op::Call(_) => {
                    let count = joined();
                    let joins = |edge: &&Edge| count >= 2 || count == 1 && shares_context(solution, edge);
                    for edge in frame.calls_at(node).iter().filter(joins) {
                        joining_callers[edge.callee].push(id);
                        gains |= !is_jdk;
                    }
                }
                _ => {}
            }
        }
        if gains {
            gaining.insert(id);
        }
    }
    while let Some(frame) = storing.pop() {
        gaining.insert(frame);
        storing.append(&mut joining_callers[frame]);
    }
    gaining
}

/// Whether the callee has no context but that of its caller: it is static, or an expanded helper.
pub(super) fn shares_context(solution: &Solution, edge: &Edge) -> bool {
    edge.receivers.is_empty() || solution.frames[edge.callee].anchor.is_some()
}

/// The nodes whose value may differ from one context to another.
fn dependent_nodes(graph: &Graph) -> Vec<bool> {
    let is_source = |&node: &NodeId| match graph.nodes[node].op {
        Op::Parameter(_) | Op::New(_) | Op::NewArray(..) => true,
        Op::Call(call) => matches!(call.dispatch, Dispatch::Static(_)),
        _ => false,
    };
    let (mut waiting, mut depends): (Vec<_>, _) =
        (graph.nodes.keys().filter(is_source).collect(), vec![false; graph.nodes.len()]);
    while let Some(node) = waiting.pop() {
        if !std::mem::replace(&mut depends[node.index()], true) {
            waiting.extend(graph.users(node));
        }
    }
    depends
}

struct Mixed<'a> {
    solution: &'a Solution,
    /// The objects that hold a mixed set.
    holders: EntitySet<ObjectId>,
    verdicts: FxHashMap<Set, bool>,
}

impl<'a> Mixed<'a> {
    fn new(solution: &'a Solution) -> Self {
        let mut mixed = Self { solution, holders: EntitySet::new(), verdicts: FxHashMap::default() };
        let (mut waiting, mut held_by) = (Vec::new(), SecondaryMap::<ObjectId, Vec<ObjectId>>::new());
        for (holder, value) in solution.slots.iter().filter_map(|slot| Some((slot.holder?, slot.value))) {
            match mixed.is_mixed(value) {
                true => waiting.push(holder),
                false => solution.sets.iter(value).for_each(|object| held_by[object].push(holder)),
            }
        }
        while let Some(holder) = waiting.pop() {
            mixed.holders.insert(holder);
            waiting.append(&mut held_by[holder]);
        }
        mixed.verdicts.clear();
        mixed
    }

    fn is_mixed(&mut self, set: Set) -> bool {
        let (sets, objects) = (&self.solution.sets, &self.solution.objects);
        *self.verdicts.entry(set).or_insert_with(|| {
            let class = sets.iter(set).next().map(|first| objects[first].class);
            sets.iter(set).any(|object| self.holders.contains(object) || Some(objects[object].class) != class)
        })
    }
}
