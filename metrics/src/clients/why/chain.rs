//! A shortest chain of calls from an entry to a method.
//!
//! The search runs over frames. With contexts merged it could enter a shared method for one caller and leave it for
//! another, which the policy has shown that no run does.

use std::collections::VecDeque;

use cranelift_entity::SecondaryMap;
use pointsim_bytecode::MethodId;
use pointsim_interp::{FrameId, Site, Solution};
use pointsim_ssa::{CallKind, NodeId};

use crate::{VisibleCall, VisibleCalls};

/// One call of a chain.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    /// `None` for the entry.
    pub site: Option<Site>,
    pub kind: CallKind,
    pub callee: MethodId,
}

/// `None` if the method is not reached. The JVM's own start-up is an entry only where the program's lead nowhere.
pub fn shortest_chain(solution: &Solution, method: MethodId) -> Option<Vec<Link>> {
    let (program, calls) = (solution.program(), VisibleCalls::new(solution));
    let is_own = |call: &VisibleCall| !program.is_jdk(program.method(solution.frames[call.callee].method()).class);
    search(solution, &calls, calls.entries().filter(is_own), method)
        .or_else(|| search(solution, &calls, calls.entries(), method))
}

/// The call that first led to a frame, and its kind.
type Arrival = (Option<(FrameId, NodeId)>, CallKind);

fn search(
    solution: &Solution,
    calls: &VisibleCalls,
    entries: impl Iterator<Item = VisibleCall>,
    method: MethodId,
) -> Option<Vec<Link>> {
    let mut arrivals: SecondaryMap<FrameId, Option<Arrival>> = SecondaryMap::new();
    let mut queue: VecDeque<_> = entries.map(|call| (None, call)).collect();
    while let Some((from, call)) = queue.pop_front() {
        if arrivals[call.callee].is_some() {
            continue;
        }
        arrivals[call.callee] = Some((from, call.kind));
        let frame = &solution.frames[call.callee];
        if frame.method() == method {
            return Some(retrace(solution, &arrivals, call.callee));
        }
        let onward = calls.of(frame).filter(|(_, next)| arrivals[next.callee].is_none());
        queue.extend(onward.map(|(node, next)| (Some((call.callee, node)), next)));
    }
    None
}

fn retrace(solution: &Solution, arrivals: &SecondaryMap<FrameId, Option<Arrival>>, last: FrameId) -> Vec<Link> {
    let (mut links, mut next) = (Vec::new(), Some(last));
    while let Some(frame) = next {
        let (from, kind) = arrivals[frame].expect("the search came through here");
        let site = from.map(|(caller, node)| solution.frames[caller].site(node));
        links.push(Link { site, kind, callee: solution.frames[frame].method() });
        next = from.map(|(caller, _)| caller);
    }
    links.reverse();
    links
}
