//! Tells a trace that starts where its object is made from one that starts at a pool.
//!
//! A widened variable holds all objects of its pool, also those that no path brings there. A solution does not record
//! which variables those are. But the search for a path ends at one, where nothing makes the object.

use pointsim_interp::{ObjectId, Origin, Site};
use pointsim_ssa::{Dispatch, Op};

use crate::Analysis;

impl Analysis<'_> {
    /// Whether widening has put the object at `start`, where the search for its allocation has ended.
    pub(super) fn is_pooled(&self, id: ObjectId, start: Site) -> bool {
        let object = &self.solution.objects[id];
        // The statistics do not count the pools of exceptions.
        let is_exception = self.project.program().is_subtype(object.class, self.project.graphs.jvm().throwable);
        let may_be_widened = self.widened().sets.total() > 0 || is_exception && !self.is_exact();
        if !may_be_widened || object.site() == Some(start) || object.origin == Origin::Placeholder {
            return false;
        }
        // A cast gives a class to an instance that reflection has made.
        let is_allocated = |site| self.holders(id, site).any(|op| matches!(op, Op::New(_) | Op::NewArray(..)));
        let is_reflective = object.site().is_some_and(|site| !is_allocated(site));
        !self.holders(id, start).any(|op| match op {
            Op::New(_) | Op::NewArray(..) | Op::Constant(_) | Op::Gap(_) | Op::Hook(_) => true,
            Op::Call(call) => call.dispatch == Dispatch::Reflective || object.is_open(),
            Op::Cast(_) => is_reflective,
            _ => false,
        })
    }

    /// What the nodes of an instruction do that hold the object. An open one may have had another name there.
    fn holders(&self, object: ObjectId, site: Site) -> impl Iterator<Item = Op> {
        let solution = &self.solution;
        let holds = move |set| {
            solution.sets.contains(set, object)
                || solution.objects[object].is_open()
                    && solution.sets.iter(set).any(|it| solution.objects[it].is_open())
        };
        self.frames_of(site.method).iter().flat_map(move |&id| {
            let frame = &solution.frames[id];
            let here = frame.graph.nodes.iter().filter(move |(_, node)| node.bci == site.bci);
            here.filter(move |&(node, _)| holds(frame.value(node))).map(|(_, node)| node.op)
        })
    }
}
