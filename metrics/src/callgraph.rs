//! The call graph, with contexts merged and everything in the order of names.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use pointsim_bytecode::MethodId;
use pointsim_interp::{Frame, FrameId, Solution};
use pointsim_ssa::CallKind;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::{Lines, SharedSet, SharedSets, VisibleCalls};

const BATCH: usize = 1024;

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

/// The calls of one kind that one instruction makes.
#[derive(Clone, Debug)]
pub struct SharedSite<Targets = SharedSet> {
    /// As in [`CallEdge`].
    pub caller: Option<Rank>,
    pub bci: Option<u16>,
    pub line: Option<u32>,
    pub kind: CallKind,
    /// A set of [`CallGraph::targets`].
    pub targets: Targets,
}

/// Thousands of sites may have the same thousands of targets, so each set of targets is stored once.
#[derive(Debug)]
pub struct CallGraph {
    /// The reachable methods. Each is the callee of some edge.
    pub methods: PrimaryMap<Rank, CallNode>,
    /// In the order of the edges.
    pub sites: Vec<SharedSite>,
    /// The members are ranks.
    pub targets: SharedSets,
}

impl CallGraph {
    pub fn new(solution: &Solution) -> Self {
        let (methods, merger) = Merger::new(solution);
        let mut graph = Self::without_edges(methods);
        merger.for_each_caller(|sites| graph.add(sites));
        graph
    }

    pub(crate) fn without_edges(methods: PrimaryMap<Rank, CallNode>) -> Self {
        Self { methods, sites: Vec::new(), targets: SharedSets::default() }
    }

    /// Takes the sites that come next in order.
    pub(crate) fn add(&mut self, sites: impl IntoIterator<Item = SharedSite<Vec<usize>>>) {
        for SharedSite { caller, bci, line, kind, targets } in sites.into_iter().filter(|site| !site.targets.is_empty())
        {
            self.sites.push(SharedSite { caller, bci, line, kind, targets: self.targets.add(&targets) });
        }
    }

    /// The sites of a method, or the entry points for `None`.
    pub fn sites_of(&self, caller: Option<Rank>) -> &[SharedSite] {
        let rest = &self.sites[self.sites.partition_point(|site| site.caller < caller)..];
        &rest[..rest.partition_point(|site| site.caller == caller)]
    }

    /// Sorted and distinct.
    pub fn edges(&self) -> impl Iterator<Item = CallEdge> {
        self.sites.iter().flat_map(SharedSite::edges)
    }

    /// The edges that leave a method, or the entry points for `None`.
    pub fn edges_from(&self, caller: Option<Rank>) -> impl Iterator<Item = CallEdge> {
        self.sites_of(caller).iter().flat_map(SharedSite::edges)
    }
}

impl SharedSite {
    pub fn callees(&self) -> impl Iterator<Item = Rank> {
        self.targets.iter().map(|&rank| Rank(rank as u32))
    }

    pub fn edges(&self) -> impl Iterator<Item = CallEdge> {
        let Self { caller, bci, line, kind, .. } = *self;
        self.callees().map(move |callee| CallEdge { caller, bci, line, kind, callee })
    }
}

/// Groups the calls of one caller, each given by its instruction, its kind and its callee.
pub(crate) fn sites(
    caller: Option<Rank>,
    lines: &Lines,
    calls: impl Iterator<Item = (Option<u16>, CallKind, Rank)>,
) -> Vec<SharedSite<Vec<usize>>> {
    let mut calls: Vec<_> = calls.collect();
    // This sort merges the stretches that are in order already.
    calls.sort();
    calls.dedup();
    let site = |same: &[(Option<u16>, CallKind, Rank)]| {
        let ((bci, kind, _), targets) = (same[0], same.iter().map(|call| call.2.0 as usize).collect());
        SharedSite { caller, bci, line: bci.and_then(|bci| lines.at(bci)), kind, targets }
    };
    calls.chunk_by(|one, other| (one.0, one.1) == (other.0, other.1)).map(site).collect()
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
    /// Those of each method, by rank.
    frames: Vec<Vec<&'a Frame>>,
}

impl<'a> Merger<'a> {
    fn new(solution: &'a Solution) -> (PrimaryMap<Rank, CallNode>, Self) {
        let (program, mut calls) = (solution.program(), VisibleCalls::new(solution));
        let named = calls.frames_by_method().into_par_iter().map(|frames| {
            let method = frames[0].method();
            (CallNode { method, name: program.method_name(method), context: None }, frames)
        });
        let mut named: Vec<_> = named.collect();
        named.par_sort_by(|(one, _), (other, _)| one.name.cmp(&other.name));
        let (methods, frames): (Vec<_>, Vec<_>) = named.into_iter().unzip();
        let methods = PrimaryMap::from(methods);
        let ranks = ranks(solution, &methods);
        calls.sort_by_key(|call| (call.kind, ranks[call.callee]));
        (methods, Self { solution, calls, ranks, frames })
    }

    /// Gives `take` the entry points, and then the sites of each method. Only one batch of them is held at a time.
    fn for_each_caller(&self, mut take: impl FnMut(Vec<SharedSite<Vec<usize>>>)) {
        take(sites(
            None,
            &Lines::default(),
            self.calls.entries().map(|call| (None, call.kind, self.ranks[call.callee])),
        ));
        for (batch, frames) in self.frames.chunks(BATCH).enumerate() {
            let of_method = |(at, frames): (usize, &Vec<_>)| self.sites(Rank((batch * BATCH + at) as u32), frames);
            frames.par_iter().enumerate().map(of_method).collect::<Vec<_>>().into_iter().for_each(&mut take);
        }
    }

    /// The sites of one method, over all its frames.
    fn sites(&self, caller: Rank, frames: &[&Frame]) -> Vec<SharedSite<Vec<usize>>> {
        if frames.iter().all(|frame| frame.calls.is_empty()) {
            return Vec::new();
        }
        // Many contexts of a method may lead to one hidden frame, which is then followed once.
        let mut followed = FxHashSet::default();
        let edges = frames.iter().flat_map(|&frame| frame.calls.iter().map(move |edge| (frame, edge)));
        let edges =
            edges.filter(|(_, edge)| !self.calls.is_hidden(edge.callee) || followed.insert((edge.node, edge.callee)));
        let calls = edges.flat_map(|(frame, edge)| {
            let bci = frame.graph.nodes[edge.node].bci;
            self.calls.along(frame, edge).map(move |call| (bci, call.kind, self.ranks[call.callee]))
        });
        sites(Some(caller), &Lines::of(self.solution.program(), frames[0].method()), calls)
    }
}
