//! Devirtualization: the virtual and interface calls of the application that have one target.

use pointsim_bytecode::MethodId;
use pointsim_interp::{Frame, FrameId, Site, Solution};
use pointsim_ssa::{CallKind, Op};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Unknowns, application_frames, reached_nodes, site_order};
use crate::{Application, VisibleCalls};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Target {
    pub method: MethodId,
    /// That of the instruction if it can be bound to `method`. It is `Lambda` where the receiver is a lambda, whose
    /// own method passes the captured values on, and `Proxy` likewise.
    pub kind: CallKind,
}

#[derive(Clone, Debug)]
pub struct VirtualSite {
    pub site: Site,
    pub declared: MethodId,
    /// How many methods the JVM selects among. Each lambda has one of its own.
    pub selected: usize,
    /// Where those lead, in the order of their names.
    pub targets: Vec<Target>,
    /// Whether a receiver's class is unknown or missing, so that it may select any method.
    pub is_open: bool,
}

impl VirtualSite {
    pub fn only_target(&self) -> Option<Target> {
        (self.selected == 1 && self.targets.len() == 1 && !self.is_open).then(|| self.targets[0])
    }
}

/// Every reached virtual or interface call of the application that has a receiver.
pub fn virtual_sites(solution: &Solution, application: &Application) -> Vec<VirtualSite> {
    let mut unknowns = Unknowns::new(solution);
    let mut found: FxHashMap<(Site, MethodId, CallKind), (bool, FxHashSet<FrameId>)> = FxHashMap::default();
    for frame in application_frames(solution, application) {
        for (node, op) in reached_nodes(solution, frame) {
            if let Op::Call(call) = op
                && matches!(call.kind, CallKind::Virtual | CallKind::Interface)
                && let Some(declared) = call.dispatch.declared()
            {
                let (is_open, callees) = found.entry((frame.site(node), declared, call.kind)).or_default();
                *is_open |= unknowns.is_target_of(frame, node);
                callees.extend(
                    frame.calls_at(node).iter().flat_map(|edge| solution.past_relay(edge)).map(|edge| edge.callee),
                );
            }
        }
    }
    let (program, calls) = (solution.program(), VisibleCalls::new(solution));
    let with_receivers = found.into_iter().filter(|(_, (is_open, callees))| *is_open || !callees.is_empty());
    let judged = with_receivers.map(|((site, declared, kind), (is_open, callees))| {
        let frames = callees.iter().map(|&callee| &solution.frames[callee]);
        let selected = frames.clone().map(Frame::method).collect::<FxHashSet<_>>().len();
        let targets: FxHashSet<_> = frames.flat_map(|frame| targets(solution, &calls, kind, frame)).collect();
        let mut targets = Vec::from_iter(targets);
        targets.sort_by_cached_key(|target| (program.method_name(target.method), target.kind));
        let is_open = is_open || targets.iter().any(|target| program.method(target.method).is_missing);
        VirtualSite { site, declared, selected, targets, is_open }
    });
    let mut sites: Vec<_> = judged.collect();
    sites.sort_by_cached_key(|each| (site_order(program, each.site), program.method_name(each.declared)));
    sites
}

fn targets(solution: &Solution, calls: &VisibleCalls, kind: CallKind, callee: &Frame) -> Vec<Target> {
    if !callee.graph.traits.is_hidden {
        return vec![Target { method: callee.method(), kind }];
    }
    let onward = calls.of(callee).filter(|(_, call)| call.kind != CallKind::Clinit);
    onward.map(|(_, call)| Target { method: solution.frames[call.callee].method(), kind: call.kind }).collect()
}
