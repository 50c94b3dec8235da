//! The library's view of a result: names and numbers, and none of the types behind them.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use pointsim_contexts::Policy;
use pointsim_interp::{Control, Flow, Naming, Solution, Stopped};
use pointsim_metrics::{CallGraph, Gaps, HeapDump, Metrics};

use crate::Project;

/// How to analyse, apart from the policy.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Whether execution order counts. It does by default.
    pub is_ordered: bool,
    /// Whether strings, string builders and JDK exceptions are one object for each class. They are by default.
    pub merges_names: bool,
    /// Past this many contexts of one method, further sets of receivers share a widened one.
    pub context_limit: usize,
    /// If more methods are reachable, or 32 times as many calls, the analysis uses no contexts and no order, and merges
    /// objects and large sets.
    pub coarse_from: usize,
    /// Whether the arm of a null test or `instanceof` is left out while no object gets there. It is by default.
    pub prunes: bool,
    /// Whether the set-based pre-analysis shrinks the graphs first. It has no effect while `is_ordered` is set.
    pub reduces: bool,
}

impl Default for Options {
    fn default() -> Self {
        let pointsim_interp::Options { context_limit, coarse_from, prune, reduce, .. } =
            pointsim_interp::Options::default();
        Self { is_ordered: true, merges_names: true, context_limit, coarse_from, prunes: prune, reduces: reduce }
    }
}

impl Options {
    fn inner(&self) -> pointsim_interp::Options {
        pointsim_interp::Options {
            flow: if self.is_ordered { Flow::Simulated } else { Flow::Insensitive },
            naming: if self.merges_names { Naming::Merged } else { Naming::Site },
            context_limit: self.context_limit,
            coarse_from: self.coarse_from,
            prune: self.prunes,
            reduce: self.reduces,
            ..pointsim_interp::Options::default()
        }
    }
}

/// The result of analysing a [`Project`], with contexts merged.
///
/// Names are spelled as the JVM does, and every list has the same order in every run.
pub struct Analysis<'p> {
    project: &'p Project,
    solution: Solution,
    gaps: Gaps,
    call_graph: OnceLock<CallGraph>,
    heap: OnceLock<HeapDump>,
}

/// An edge of the call graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Call<'a> {
    /// `None` for an entry point.
    pub caller: Option<&'a str>,
    /// The bytecode index of the call; `None` for an entry point and in a modelled method.
    pub bci: Option<u16>,
    pub line: Option<u32>,
    /// `static`, `special`, `virtual` or `interface` for a written call, else why the JVM makes it.
    pub kind: &'a str,
    pub callee: &'a str,
}

/// An object that a field may hold. Objects are named after their allocation sites.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reference<'a> {
    /// `None` for a static field.
    pub holder: Option<&'a str>,
    pub field: &'a str,
    pub value: &'a str,
    pub value_type: &'a str,
}

/// A place where the analysis cannot know what a run does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Gap<'a> {
    /// Such as `reflection` or `missing-class`.
    pub kind: &'a str,
    /// What is unknown.
    pub subject: &'a str,
    pub is_in_application: bool,
    /// `None` for damage to the class path.
    pub method: Option<&'a str>,
    pub bci: Option<u16>,
    pub line: Option<u32>,
}

impl Project {
    /// Analyses the program under a policy of [`crate::contexts`], or one of your own.
    pub fn analyze(&self, policy: &dyn Policy, options: &Options) -> Analysis<'_> {
        self.analysis(pointsim_interp::solve(&self.graphs, policy, &options.inner(), &Control::default()))
    }

    /// Analyses the program under `auto`, which picks the methods that get contexts in a first run without any.
    pub fn analyze_auto(&self, options: &Options) -> Analysis<'_> {
        self.analysis(pointsim_interp::solve_auto(&self.graphs, &options.inner(), &Control::default()))
    }

    fn analysis(&self, solution: Result<Solution, Stopped>) -> Analysis<'_> {
        let solution = solution.expect("nobody else holds the control that could stop the run");
        let gaps = self.gaps(&solution);
        Analysis { project: self, solution, gaps, call_graph: OnceLock::new(), heap: OnceLock::new() }
    }
}

impl Analysis<'_> {
    /// The reachable methods, sorted, such as `java/lang/String.indexOf:(I)I`.
    pub fn methods(&self) -> impl Iterator<Item = &str> {
        self.call_graph().methods.values().map(|node| node.name.as_str())
    }

    /// The call graph, sorted by caller.
    pub fn calls(&self) -> impl Iterator<Item = Call<'_>> {
        let graph = self.call_graph();
        graph.edges.iter().map(|edge| Call {
            caller: edge.caller.map(|caller| graph.methods[caller].name.as_str()),
            bci: edge.bci,
            line: edge.line,
            kind: edge.kind.name(),
            callee: &graph.methods[edge.callee].name,
        })
    }

    /// What the fields that the application declares may hold.
    pub fn heap(&self) -> impl Iterator<Item = Reference<'_>> {
        let dump = self.heap.get_or_init(|| HeapDump::new(&self.solution, Some(&self.project.application)));
        dump.slots.iter().flat_map(move |slot| {
            slot.values.iter().map(move |&value| Reference {
                holder: slot.holder.map(|holder| dump.objects[holder].1.as_str()),
                field: &slot.field,
                value: &dump.objects[value].1,
                value_type: dump.class_name(&self.solution, value),
            })
        })
    }

    /// The gaps, those of the application first. What lies behind one may be missing from the result.
    pub fn gaps(&self) -> impl Iterator<Item = Gap<'_>> {
        self.gaps.iter().map(|report| Gap {
            kind: report.kind_name(),
            subject: &report.subject,
            is_in_application: !report.is_outside,
            method: report.method.as_deref(),
            bci: report.bci,
            line: report.line,
        })
    }

    /// Counts the metrics of `pointsim compare`. The keys are those of its JSON, such as `edge` and `oedge`.
    pub fn metrics(&self) -> BTreeMap<&'static str, u64> {
        Metrics::new(&self.solution, &self.project.application).named().into()
    }

    /// Whether the program was larger than [`Options::coarse_from`].
    pub fn is_coarse(&self) -> bool {
        self.solution.statistics.is_coarse
    }

    /// The number of methods that hit [`Options::context_limit`].
    pub fn widened_methods(&self) -> usize {
        self.solution.statistics.widened_methods
    }

    fn call_graph(&self) -> &CallGraph {
        self.call_graph.get_or_init(|| CallGraph::new(&self.solution))
    }
}
