//! The code behind the metrics Edge, PCall and Cast, so that two policies can be compared line by line.

use pointsim_bytecode::MethodId;
use pointsim_interp::{Site, Solution};
use rustc_hash::FxHashSet;

use super::{Cast, VirtualSite, casts, virtual_sites};
use crate::{Application, CallGraph};

/// A pair of caller and callee, with the first instruction that links them.
#[derive(Clone, Copy, Debug)]
pub struct CallPair {
    pub site: Site,
    pub callee: MethodId,
}

/// What the three metrics count.
#[derive(Clone, Debug)]
pub struct Counted {
    pub edges: Vec<CallPair>,
    pub polymorphic: Vec<VirtualSite>,
    pub failing_casts: Vec<Cast>,
}

impl Counted {
    pub fn new(solution: &Solution, application: &Application) -> Self {
        let (program, graph) = (solution.program(), CallGraph::new(solution));
        let pairs = graph.edges.iter().filter_map(|edge| {
            let site = Site { method: graph.methods[edge.caller?].method, bci: edge.bci };
            Some(CallPair { site, callee: graph.methods[edge.callee].method })
        });
        let mut seen = FxHashSet::default();
        let counts = |pair: &CallPair| {
            [pair.site.method, pair.callee].iter().any(|&method| application.has_method(program, method))
                && seen.insert((pair.site.method, pair.callee))
        };
        Self {
            edges: pairs.filter(counts).collect(),
            polymorphic: virtual_sites(solution, application).into_iter().filter(|site| site.selected > 1).collect(),
            failing_casts: casts(solution, application).into_iter().filter(|cast| !cast.failing.is_empty()).collect(),
        }
    }

    /// What `other` lacks. Both must come from the same graphs.
    pub fn without(&self, other: &Self) -> Self {
        Self {
            edges: difference(&self.edges, &other.edges, |pair| (pair.site.method, pair.callee)),
            polymorphic: difference(&self.polymorphic, &other.polymorphic, |each| each.site),
            failing_casts: difference(&self.failing_casts, &other.failing_casts, |cast| cast.site),
        }
    }
}

fn difference<T: Clone, K: Eq + std::hash::Hash>(items: &[T], others: &[T], key: impl Fn(&T) -> K) -> Vec<T> {
    let others: FxHashSet<_> = others.iter().map(&key).collect();
    items.iter().filter(|item| !others.contains(&key(item))).cloned().collect()
}
