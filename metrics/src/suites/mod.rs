//! The metrics of Lundberg, Gutzmann and Löwe, from section IV-B of their paper on this-sensitivity.
//!
//! Contexts are merged and objects are projected to their allocation sites before anything is counted, so that
//! policies compare. `docs/metrics.md` settles what the paper leaves open.

mod callees;
mod members;
mod object_identity;
mod sites;
mod source_code;
#[cfg(test)]
mod tests;
mod whole_program;

use pointsim_bytecode::program::Source;
use pointsim_interp::{Frame, Solution};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::{Application, VisibleCalls};
use callees::Callees;
use sites::Sites;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Metrics {
    pub class: u64,
    pub method: u64,
    pub object: u64,
    pub context: u64,
    pub node: u64,
    pub edge: u64,
    pub pcall: u64,
    pub cast: u64,
    pub onode: u64,
    pub oedge: u64,
    pub heap: u64,
    pub enter: u64,
    pub call_edges: u64,
    pub poly_calls: u64,
    pub fail_casts: u64,
    pub variables: u64,
    pub points_to: u64,
}

/// What all suites count in.
struct Census<'a> {
    solution: &'a Solution,
    application: &'a Application,
    calls: &'a VisibleCalls<'a>,
    callees: Callees<'a>,
    /// The frames of each reachable method.
    methods: Vec<Vec<&'a Frame>>,
    sites: Sites<'a>,
}

impl Metrics {
    pub fn new(solution: &Solution, application: &Application) -> Self {
        let calls = &VisibleCalls::new(solution);
        let (methods, callees) = (calls.frames_by_method(), Callees::new(solution, calls, application));
        let census =
            Census { solution, application, calls, callees, methods, sites: Sites::new(solution, application) };
        let (variables, points_to) = whole_program::points_to(&census);
        let (poly_calls, pcall) = census.sum(|_: &mut (), frames| source_code::polymorphic_calls(solution, frames));
        let (fail_casts, cast) = census.sum(|known, frames| source_code::failing_casts(solution, known, frames));
        let (node, edge) = source_code::call_graph_size(&census);
        let (onode, oedge) = members::graph_size(&census);
        Self {
            class: census.classes(),
            method: census.methods.len() as u64,
            object: census.sites.iter().count() as u64,
            context: census.contexts(),
            node,
            edge,
            pcall,
            cast,
            onode,
            oedge,
            heap: object_identity::heap(&census),
            enter: object_identity::enter(&census),
            call_edges: whole_program::call_edges(&census),
            poly_calls,
            fail_casts,
            variables,
            points_to,
        }
    }

    /// Each count with its name in machine formats.
    pub fn named(&self) -> [(&'static str, u64); 17] {
        [
            ("class", self.class),
            ("method", self.method),
            ("object", self.object),
            ("context", self.context),
            ("node", self.node),
            ("edge", self.edge),
            ("pcall", self.pcall),
            ("cast", self.cast),
            ("onode", self.onode),
            ("oedge", self.oedge),
            ("heap", self.heap),
            ("enter", self.enter),
            ("call_edges", self.call_edges),
            ("poly_calls", self.poly_calls),
            ("fail_casts", self.fail_casts),
            ("variables", self.variables),
            ("points_to", self.points_to),
        ]
    }
}

impl<'a> Census<'a> {
    fn is_in_application(&self, frame: &Frame) -> bool {
        self.application.has_method(self.solution.program(), frame.method())
    }

    fn application_methods(&self) -> impl Iterator<Item = &[&'a Frame]> {
        self.methods.iter().map(Vec::as_slice).filter(|frames| self.is_in_application(frames[0]))
    }

    /// The sums of a count over all methods, and over those of the application. Each thread has a state for it.
    fn sum<S: Default>(&self, count: impl Fn(&mut S, &[&Frame]) -> u64 + Sync) -> (u64, u64) {
        let counts = self.methods.par_iter().map_init(S::default, |state, frames| {
            let count = count(state, frames);
            (count, if self.is_in_application(frames[0]) { count } else { 0 })
        });
        counts.reduce(|| (0, 0), |one, other| (one.0 + other.0, one.1 + other.1))
    }

    /// The class files that have a reachable method or an instance.
    fn classes(&self) -> u64 {
        let program = self.solution.program();
        let with_method = self.methods.iter().map(|frames| program.method(frames[0].method()).class);
        let with_instance = self.sites.iter().map(|site| self.solution.objects[site].class);
        let classes: FxHashSet<_> = with_method.chain(with_instance).collect();
        classes.into_iter().filter(|&class| matches!(program.class(class).source, Source::File(_))).count() as u64
    }

    /// The private frames of an expanded helper are no contexts: it counts once, as under every policy.
    fn contexts(&self) -> u64 {
        let contexts = |frames: &Vec<&Frame>| frames.iter().filter(|frame| frame.anchor.is_none()).count().max(1);
        self.methods.iter().map(contexts).sum::<usize>() as u64
    }
}
