//! Questions about calls, and the index that answers them.

use cranelift_entity::EntityRef;
use pointsim_bytecode::MethodId;
use pointsim_interp::Solution;
use pointsim_metrics::{CallGraph, Rank, SharedSite};
use rustc_hash::FxHashMap;

use crate::{Analysis, Method, Site};

/// A call that some run may make.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Edge<'p> {
    /// The instruction that makes or causes it; `None` for an entry point.
    pub site: Option<Site<'p>>,
    /// As [`Call::kind`](crate::Call::kind).
    pub kind: &'static str,
    /// The method that runs.
    pub callee: Method<'p>,
}

/// The call graph with shared sets of targets, and the way back from a target to the sites.
pub(crate) struct CallIndex {
    pub calls: CallGraph,
    ranks: FxHashMap<MethodId, Rank>,
    parts_by_method: Vec<Vec<usize>>,
    sets_by_part: Vec<Vec<usize>>,
    sites_by_set: Vec<Vec<usize>>,
}

impl CallIndex {
    fn new(solution: &Solution) -> Self {
        let calls = CallGraph::new(solution);
        Self {
            ranks: calls.methods.iter().map(|(rank, node)| (node.method, rank)).collect(),
            parts_by_method: inverse(calls.targets.parts()),
            sets_by_part: inverse(calls.targets.sets()),
            sites_by_set: inverse(calls.sites.iter().map(|site| std::slice::from_ref(&site.targets.number))),
            calls,
        }
    }

    fn sites_in(&self, method: MethodId) -> &[SharedSite] {
        self.ranks.get(&method).map_or(&[], |&rank| self.calls.sites_of(Some(rank)))
    }

    fn sites_to(&self, method: MethodId) -> impl Iterator<Item = &SharedSite> {
        let parts = self.ranks.get(&method).into_iter().flat_map(|rank| &self.parts_by_method[rank.index()]);
        let sets = parts.flat_map(|&part| &self.sets_by_part[part]);
        let mut sites: Vec<_> = sets.flat_map(|&set| &self.sites_by_set[set]).collect();
        sites.sort_unstable();
        sites.into_iter().map(|&site| &self.calls.sites[site])
    }
}

/// For each number, the positions of the lists that have it.
fn inverse<'a>(lists: impl Iterator<Item = &'a [usize]>) -> Vec<Vec<usize>> {
    let mut positions = Vec::new();
    for (position, list) in lists.enumerate() {
        for &number in list {
            positions.resize_with(positions.len().max(number + 1), Vec::new);
            positions[number].push(position);
        }
    }
    positions
}

/// Questions about calls. The first builds an index. From then on each costs as much as its answer.
///
/// ```
/// # let project = pointsim::Selection::new(pointsim_testkit::zoo()).load()?;
/// # let analysis = project.analyze(&pointsim::contexts::This::default(), &Default::default());
/// let lock = project.method("Zoo.Cage.lock")?;
/// let site = analysis.callers(lock)[0].site.unwrap();
/// assert_eq!((site.method().name(), site.line()), ("moveIn", Some(11)));
/// assert_eq!(analysis.targets(site), [lock]);
/// # Ok::<(), pointsim::Error>(())
/// ```
impl<'p> Analysis<'p> {
    /// Whether some run may enter the method.
    pub fn is_reached(&self, method: Method<'_>) -> bool {
        self.project.expect_own(method.project);
        self.call_index().ranks.contains_key(&method.id)
    }

    /// The methods of [`Self::methods`], as handles.
    pub fn reached(&self) -> impl Iterator<Item = Method<'p>> {
        self.call_index().calls.methods.values().map(|node| self.project.method_of(node.method))
    }

    /// The calls of a method, by caller and instruction.
    pub fn callers(&self, method: Method<'_>) -> Vec<Edge<'p>> {
        self.project.expect_own(method.project);
        self.call_index().sites_to(method.id).map(|site| self.edge(site, method.id)).collect()
    }

    /// The calls that a method makes or causes, by instruction.
    pub fn callees(&self, method: Method<'_>) -> Vec<Edge<'p>> {
        self.project.expect_own(method.project);
        self.edges(self.call_index().sites_in(method.id).iter()).collect()
    }

    /// The methods that an instruction may run, class initializers included, each once.
    ///
    /// A receiver of unknown class adds none, so bind a call only on the word of [`Self::virtual_calls`].
    pub fn targets(&self, site: Site<'_>) -> Vec<Method<'p>> {
        self.project.expect_own(site.project);
        let calls = &self.call_index().calls;
        let kinds = self.call_index().sites_in(site.id.method).iter().filter(|each| each.bci == site.id.bci);
        let mut ranks: Vec<_> = kinds.flat_map(SharedSite::callees).collect();
        ranks.sort_unstable();
        ranks.dedup();
        ranks.into_iter().map(|rank| self.project.method_of(calls.methods[rank].method)).collect()
    }

    pub(crate) fn call_index(&self) -> &CallIndex {
        self.call_index.get_or_init(|| CallIndex::new(&self.solution))
    }

    fn edges<'a>(&'a self, sites: impl Iterator<Item = &'a SharedSite>) -> impl Iterator<Item = Edge<'p>> {
        let methods = &self.call_index().calls.methods;
        sites.flat_map(move |site| site.callees().map(move |rank| self.edge(site, methods[rank].method)))
    }

    fn edge(&self, site: &SharedSite, callee: MethodId) -> Edge<'p> {
        let caller = site.caller.map(|rank| self.call_index().calls.methods[rank].method);
        Edge {
            site: caller.map(|method| self.project.site_of(pointsim_interp::Site { method, bci: site.bci })),
            kind: site.kind.name(),
            callee: self.project.method_of(callee),
        }
    }
}
