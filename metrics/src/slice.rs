//! The part of a call graph that lies between some methods.

use std::collections::VecDeque;

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use pointsim_bytecode::MethodId;

use crate::{CallGraph, Rank, SharedSite};

/// The chains of calls to keep. The default keeps all.
#[derive(Clone, Debug, Default)]
pub struct Slice {
    /// Where they start. Without any, they start at the entries, or anywhere if `to` has some.
    pub from: Vec<MethodId>,
    /// Where they end. Without any, they end anywhere.
    pub to: Vec<MethodId>,
    /// The most calls in one.
    pub depth: Option<usize>,
}

/// The least number of calls between each node and a set of nodes.
type Distances = SecondaryMap<Rank, Option<usize>>;

impl CallGraph {
    /// The nodes and edges on the chains of `slice`, and of those the nodes that pass `is_shown`. A chain may lead
    /// through others, so that what the JDK calls back is not lost.
    pub fn sliced(&self, slice: &Slice, is_shown: impl Fn(MethodId) -> bool) -> Self {
        let calls = || self.edges().filter_map(|edge| Some((edge.caller?, edge.callee)));
        let among = |methods: &[MethodId]| -> Vec<Rank> {
            let is_among = |&rank: &Rank| methods.is_empty() || methods.contains(&self.methods[rank].method);
            self.methods.keys().filter(is_among).collect()
        };
        let starts = if slice.from.is_empty() && slice.to.is_empty() {
            self.edges_from(None).map(|edge| edge.callee).collect()
        } else {
            among(&slice.from)
        };
        let before = distances(starts, calls());
        let after = distances(among(&slice.to), calls().map(|(caller, callee)| (callee, caller)));
        let fits = |first: Rank, calls: usize, last: Rank| {
            let length = before[first].zip(after[last]).map(|(before, after)| before + calls + after);
            length.is_some_and(|length| slice.depth.is_none_or(|depth| length <= depth))
        };

        let (mut methods, mut ranks) = (PrimaryMap::new(), SecondaryMap::<Rank, Option<Rank>>::new());
        for (rank, node) in self.methods.iter().filter(|&(rank, node)| fits(rank, 0, rank) && is_shown(node.method)) {
            ranks[rank] = Some(methods.push(node.clone()));
        }
        let renumber = |site: &SharedSite| {
            let SharedSite { caller, bci, line, kind, .. } = *site;
            let renumbered = if let Some(caller) = caller { Some(ranks[caller]?) } else { None };
            let kept = site.callees().filter(|&callee| caller.is_none_or(|caller| fits(caller, 1, callee)));
            let targets = kept.filter_map(|callee| ranks[callee]).map(Rank::index).collect();
            Some(SharedSite { caller: renumbered, bci, line, kind, targets })
        };
        let mut graph = Self::without_edges(methods);
        graph.add(self.sites.iter().filter_map(renumber));
        graph
    }
}

fn distances(starts: Vec<Rank>, arrows: impl Iterator<Item = (Rank, Rank)>) -> Distances {
    let mut successors: SecondaryMap<Rank, Vec<Rank>> = SecondaryMap::new();
    arrows.for_each(|(from, to)| successors[from].push(to));
    let mut distances = Distances::new();
    let mut queue: VecDeque<_> = starts.into_iter().map(|start| (start, 0)).collect();
    while let Some((node, distance)) = queue.pop_front() {
        if distances[node].is_none() {
            distances[node] = Some(distance);
            queue.extend(successors[node].iter().map(|&next| (next, distance + 1)));
        }
    }
    distances
}
