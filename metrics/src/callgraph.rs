//! The call graph, with contexts merged and everything in the order of names.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use pointsim_bytecode::MethodId;
use pointsim_interp::{Frame, FrameId, Solution};
use pointsim_ssa::CallKind;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::{Lines, VisibleCalls};

/// The position of a reachable method in the order of their names. It is the same in every run.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Rank(u32);
entity_impl!(Rank, "m");

#[derive(Clone, Debug)]
pub struct CallNode {
    pub method: MethodId,
    /// As the JVM spells it.
    pub name: String,
    /// `None` where contexts are merged.
    pub context: Option<String>,
}

/// The order of the fields is the order of the edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CallEdge {
    /// `None` for an entry point.
    pub caller: Option<Rank>,
    /// `None` for an entry point, and in a modelled method.
    pub bci: Option<u16>,
    pub line: Option<u32>,
    pub kind: CallKind,
    pub callee: Rank,
}

#[derive(Clone, Debug)]
pub struct CallGraph {
    /// The reachable methods. Each is the callee of some edge.
    pub methods: PrimaryMap<Rank, CallNode>,
    /// Sorted and distinct.
    pub edges: Vec<CallEdge>,
}

impl CallGraph {
    pub fn new(solution: &Solution) -> Self {
        let (program, calls) = (solution.program(), VisibleCalls::new(solution));
        let named = calls.frames_by_method().into_par_iter().map(|frames| {
            let method = frames[0].method();
            (CallNode { method, name: program.method_name(method), context: None }, frames)
        });
        let mut named: Vec<_> = named.collect();
        named.par_sort_by(|(one, _), (other, _)| one.name.cmp(&other.name));
        let (methods, frames): (Vec<_>, Vec<_>) = named.into_iter().unzip();
        let methods = PrimaryMap::from(methods);
        let merger = Merger { solution, calls, ranks: ranks(solution, &methods) };
        let mut edges = merger.entries();
        edges.par_extend(
            frames.par_iter().enumerate().flat_map_iter(|(at, frames)| merger.edges(Rank(at as u32), frames)),
        );
        Self { methods, edges }
    }

    /// The edges that leave a method, or the entry points for `None`.
    pub fn edges_from(&self, caller: Option<Rank>) -> &[CallEdge] {
        let rest = &self.edges[self.edges.partition_point(|edge| edge.caller < caller)..];
        &rest[..rest.partition_point(|edge| edge.caller == caller)]
    }
}

/// The rank of each visible frame's method.
fn ranks(solution: &Solution, methods: &PrimaryMap<Rank, CallNode>) -> PrimaryMap<FrameId, Rank> {
    let mut by_method = SecondaryMap::new();
    methods.iter().for_each(|(rank, node)| by_method[node.method] = rank);
    solution.frames.values().map(|frame| by_method[frame.method()]).collect()
}

struct Merger<'a> {
    solution: &'a Solution,
    calls: VisibleCalls<'a>,
    ranks: PrimaryMap<FrameId, Rank>,
}

impl Merger<'_> {
    fn entries(&self) -> Vec<CallEdge> {
        let calls = distinct(self.calls.entries().map(|call| (call.kind, self.ranks[call.callee])));
        calls.into_iter().map(|(kind, callee)| CallEdge { caller: None, bci: None, line: None, kind, callee }).collect()
    }

    /// The edges of one method, over all its frames.
    fn edges(&self, caller: Rank, frames: &[&Frame]) -> Vec<CallEdge> {
        // Many contexts of a method may lead to one hidden frame, which is then followed once.
        let mut followed = FxHashSet::default();
        let edges = frames.iter().flat_map(|&frame| frame.calls.iter().map(move |edge| (frame, edge)));
        let edges =
            edges.filter(|(_, edge)| !self.calls.is_hidden(edge.callee) || followed.insert((edge.node, edge.callee)));
        let calls = distinct(edges.flat_map(|(frame, edge)| {
            let bci = frame.graph.nodes[edge.node].bci;
            self.calls.along(frame, edge).map(move |call| (bci, call.kind, self.ranks[call.callee]))
        }));
        let lines =
            if calls.is_empty() { Lines::default() } else { Lines::of(self.solution.program(), frames[0].method()) };
        let edge = |(bci, kind, callee): (Option<u16>, _, _)| CallEdge {
            caller: Some(caller),
            bci,
            line: bci.and_then(|bci| lines.at(bci)),
            kind,
            callee,
        };
        calls.into_iter().map(edge).collect()
    }
}

fn distinct<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items: Vec<_> = items.collect();
    items.sort_unstable();
    items.dedup();
    items
}
