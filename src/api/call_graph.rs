//! The whole call graph with numbered nodes, for writing it out.

use std::fmt;

use cranelift_entity::EntityRef;
use pointsim_metrics::{Rank, SharedSite};

use crate::{Analysis, Evidence, Method};

/// A call graph whose nodes are numbered from 0, in the order of their names.
///
/// Sites with the same targets share them, so it stays small where a list of its edges takes gigabytes.
///
/// ```
/// # let project = pointsim::Selection::new(pointsim_testkit::zoo()).load()?;
/// # let analysis = project.analyze(&pointsim::contexts::This::default(), &Default::default());
/// let graph = analysis.call_graph();
/// assert_eq!(graph.sites().map(|site| site.callees().count()).sum::<usize>(), analysis.calls().count());
///
/// let mut slice = pointsim::Slice::default();
/// (slice.to, slice.depth) = (vec![project.method("Zoo.Cage.lock")?], Some(1));
/// let near = graph.sliced(&slice);
/// assert!(near.nodes().map(|node| node.method.name()).eq(["lock", "moveIn"]));
/// # Ok::<(), pointsim::Error>(())
/// ```
pub struct CallGraph<'a, 'p> {
    analysis: &'a Analysis<'p>,
    inner: pointsim_metrics::CallGraph,
}

/// A reached method, or one of its contexts.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct CallGraphNode<'a, 'p> {
    /// The method that runs.
    pub method: Method<'p>,
    /// As the method displays.
    pub name: &'a str,
    /// `None` where contexts are merged.
    pub context: Option<&'a str>,
}

/// The calls of one kind that one instruction makes, or the entry points of one kind.
#[derive(Clone, Copy, Debug)]
pub struct CallGraphSite<'a>(&'a SharedSite);

/// The chains of calls that [`CallGraph::sliced`] keeps. The default keeps all.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Slice<'p> {
    /// Where they start. Without any, they start at the entries, or anywhere if `to` has some.
    pub from: Vec<Method<'p>>,
    /// Where they end. Without any, they end anywhere.
    pub to: Vec<Method<'p>>,
    /// The most calls in one.
    pub depth: Option<usize>,
    /// Whether to keep only the application's methods. A chain may still lead through others.
    pub is_application_only: bool,
}

impl<'p> Analysis<'p> {
    /// The call graph with one node for each method. Each call builds it anew.
    pub fn call_graph(&self) -> CallGraph<'_, 'p> {
        CallGraph { analysis: self, inner: pointsim_metrics::CallGraph::new(&self.solution) }
    }

    /// The call graph with one node for each context of a method.
    pub fn call_graph_with_contexts(&self) -> CallGraph<'_, 'p> {
        CallGraph { analysis: self, inner: pointsim_metrics::CallGraph::per_context(&self.solution) }
    }
}

impl<'p> CallGraph<'_, 'p> {
    /// In the order of their numbers.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = CallGraphNode<'_, 'p>> {
        (0..self.inner.methods.len()).map(|number| self.node(number))
    }

    /// It panics if there is no node with this number.
    pub fn node(&self, number: usize) -> CallGraphNode<'_, 'p> {
        let node = &self.inner.methods[Rank::new(number)];
        let method = self.analysis.project.method_of(node.method);
        CallGraphNode { method, name: &node.name, context: node.context.as_deref() }
    }

    /// As [`Analysis::evidence`], for the method of a node.
    pub fn evidence(&self, number: usize) -> Evidence {
        self.analysis.evidence_of_reached(self.node(number).method)
    }

    /// The entry points, and then the sites by caller and instruction.
    pub fn sites(&self) -> impl Iterator<Item = CallGraphSite<'_>> {
        self.inner.sites.iter().map(CallGraphSite)
    }

    /// The sites of one node, or the entry points for `None`.
    pub fn sites_of(&self, caller: Option<usize>) -> impl Iterator<Item = CallGraphSite<'_>> {
        self.inner.sites_of(caller.map(Rank::new)).iter().map(CallGraphSite)
    }

    /// For each of [`Self::sites`], the sum of `weight` over its callees. It takes far less than a visit of each edge.
    pub fn sums(&self, weight: impl Fn(usize) -> usize) -> impl Iterator<Item = usize> {
        let sums = self.inner.targets.sums(weight);
        self.inner.sites.iter().map(move |site| sums[site.targets.number])
    }

    /// The nodes and edges on the chains of a slice, with new numbers.
    #[must_use]
    pub fn sliced(&self, slice: &Slice<'_>) -> Self {
        let project = self.analysis.project;
        slice.from.iter().chain(&slice.to).for_each(|method| project.expect_own(method.project));
        let ids = |methods: &[Method]| methods.iter().map(|method| method.id).collect();
        let chains = pointsim_metrics::Slice { from: ids(&slice.from), to: ids(&slice.to), depth: slice.depth };
        let is_shown = |method| !slice.is_application_only || project.application.has_method(project.program(), method);
        Self { analysis: self.analysis, inner: self.inner.sliced(&chains, is_shown) }
    }
}

impl<'a> CallGraphSite<'a> {
    /// The number of the node that it lies in; `None` for entry points.
    pub fn caller(self) -> Option<usize> {
        self.0.caller.map(Rank::index)
    }

    /// As [`Call::bci`](crate::Call::bci).
    pub fn bci(self) -> Option<u16> {
        self.0.bci
    }

    /// Its source line, if the class file has lines.
    pub fn line(self) -> Option<u32> {
        self.0.line
    }

    /// As [`Call::kind`](crate::Call::kind).
    pub fn kind(self) -> &'static str {
        self.0.kind.name()
    }

    /// Whether an instruction names the call, and it is not the JVM that makes it.
    pub fn is_written(self) -> bool {
        self.0.kind.is_written()
    }

    /// The numbers of the nodes that it may call, in ascending order.
    pub fn callees(self) -> impl Iterator<Item = usize> + 'a {
        self.0.targets.iter().copied()
    }
}

impl fmt::Debug for CallGraph<'_, '_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("CallGraph").field("nodes", &self.inner.methods.len()).finish_non_exhaustive()
    }
}
