//! Devirtualization: the virtual and interface calls of the application that have one target.
//!
//! A call is bound on the simplest ground that suffices: the declarations, then the class hierarchy, then its
//! receivers. So a verdict that rests on points-to sets is one that an optimizer would not have had without them.

use pointsim_bytecode::{ClassId, MethodId};
use pointsim_interp::{Frame, FrameId, Object, Set, Site, Solution};
use pointsim_metrics::{Application, VisibleCalls};
use pointsim_ssa::{CallKind, Dispatch, Op};
use rustc_hash::{FxHashMap, FxHashSet};

use super::late_classes::LateClasses;
use super::{Point, application_frames, reached_methods, reached_nodes, site_order};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Target {
    pub method: MethodId,
    /// That of the instruction if it can be bound to `method`. It is `Lambda` where the receiver is a lambda, whose
    /// own method passes the captured values on, and `Proxy` likewise.
    pub kind: CallKind,
}

/// What it rests on that a call has one target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    /// The method or its class is final, or the method is private.
    Final,
    /// All subtypes on the class path and in the JDK select it.
    Hierarchy,
    /// All receivers select it.
    PointsTo,
}

#[derive(Clone, Debug)]
pub struct VirtualSite {
    pub site: Site,
    pub declared: MethodId,
    /// How many methods the JVM selects among for the known receivers. Each lambda has one of its own.
    pub selected: usize,
    /// Where those lead, in the order of their names.
    pub targets: Vec<Target>,
    pub binding: Option<(Target, Basis)>,
    /// Its receivers in some frame, if they have an object that comes out of a gap.
    pub unknown: Option<Point>,
}

/// One instruction.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Instruction {
    site: Site,
    kind: CallKind,
    named: ClassId,
    resolved: MethodId,
}

/// What all frames have found at one instruction.
#[derive(Default)]
struct Receivers {
    callees: FxHashSet<FrameId>,
    /// The types below `named` of which an open object may be any instance.
    bounds: FxHashSet<ClassId>,
    unknown: Option<Point>,
}

/// Every reached virtual or interface call of the application that has a receiver.
pub fn virtual_sites(solution: &Solution, application: &Application) -> Vec<VirtualSite> {
    let (program, mut judge) = (solution.program(), Judge::new(solution));
    let found = receivers(solution, application).into_iter();
    let with_receivers = found.filter(|(_, it)| !it.bounds.is_empty() || !it.callees.is_empty());
    let mut sites: Vec<_> = with_receivers.map(|(call, receivers)| judge.site(call, &receivers)).collect();
    sites.sort_by_cached_key(|each| (site_order(program, each.site), program.method_name(each.declared)));
    sites
}

fn receivers(solution: &Solution, application: &Application) -> FxHashMap<Instruction, Receivers> {
    let (program, mut found) = (solution.program(), FxHashMap::<_, Receivers>::default());
    let mut open_objects = FxHashMap::<Set, Vec<_>>::default();
    for (id, frame) in application_frames(solution, application) {
        for (node, op) in reached_nodes(solution, frame) {
            let Op::Call(call) = op else { continue };
            let (CallKind::Virtual | CallKind::Interface, Dispatch::Virtual { named, resolved }) =
                (call.kind, call.dispatch)
            else {
                continue;
            };
            let own =
                found.entry(Instruction { site: frame.site(node), kind: call.kind, named, resolved }).or_default();
            let edges = frame.calls_at(node).iter().flat_map(|edge| solution.past_relay(edge));
            own.callees.extend(edges.map(|edge| edge.callee));
            let receiver = frame.graph.inputs(node)[0];
            let open = open_objects.entry(frame.value(receiver)).or_insert_with_key(|&set| {
                // A model's instance of an abstract class, such as a method handle, stands for any below that.
                let is_open = |it: &&Object| {
                    it.is_open() || !program.is_array(it.class) && !program.class(it.class).is_concrete()
                };
                solution.sets.iter(set).map(|id| &solution.objects[id]).filter(is_open).collect()
            });
            for object in open.iter().filter(|object| object.may_be(program, named)) {
                own.bounds.insert(if program.is_subtype(object.class, named) { object.class } else { named });
                if object.is_from_gap(program) {
                    own.unknown.get_or_insert((id, receiver));
                }
            }
        }
    }
    found
}

struct Judge<'a> {
    solution: &'a Solution,
    calls: VisibleCalls<'a>,
    reached: FxHashSet<MethodId>,
    late_classes: LateClasses<'a>,
    overridable: FxHashMap<(ClassId, MethodId), bool>,
    only_targets: FxHashMap<(ClassId, MethodId), Option<MethodId>>,
}

impl<'a> Judge<'a> {
    fn new(solution: &'a Solution) -> Self {
        Self {
            solution,
            calls: VisibleCalls::new(solution),
            reached: reached_methods(solution),
            late_classes: LateClasses::new(solution),
            overridable: FxHashMap::default(),
            only_targets: FxHashMap::default(),
        }
    }

    fn site(&mut self, call: Instruction, receivers: &Receivers) -> VirtualSite {
        let (solution, program) = (self.solution, self.solution.program());
        let frames = receivers.callees.iter().map(|&callee| &solution.frames[callee]);
        let selected: FxHashSet<_> = frames.clone().map(Frame::method).collect();
        let targets: FxHashSet<_> = frames.flat_map(|frame| self.targets(call.kind, frame)).collect();
        let mut targets = Vec::from_iter(targets);
        targets.sort_by_cached_key(|target| (program.method_name(target.method), target.kind));
        let binding = self.bind(call, receivers, &selected, &targets);
        let (site, declared, unknown) = (call.site, call.resolved, receivers.unknown);
        VirtualSite { site, declared, selected: selected.len(), targets, binding, unknown }
    }

    fn bind(
        &mut self,
        Instruction { kind, named, resolved, .. }: Instruction,
        receivers: &Receivers,
        selected: &FxHashSet<MethodId>,
        targets: &[Target],
    ) -> Option<(Target, Basis)> {
        let program = self.solution.program();
        if let Some(method) = program.final_target(named, resolved).filter(|it| self.reached.contains(it)) {
            return Some((Target { method, kind }, Basis::Final));
        }
        let may_override = || self.late_classes.may_override(named, resolved);
        if receivers.unknown.is_some() && *self.overridable.entry((named, resolved)).or_insert_with(may_override) {
            return None;
        }
        // The solver lets an open object run the method that the call names. Any other callee is of a class that the
        // hierarchy lacks, such as that of a proxy.
        let is_all = |method: &MethodId| selected.iter().all(|it| it == method || *it == resolved);
        if let Some(method) = self.only_target(named, resolved).filter(is_all) {
            return Some((Target { method, kind }, Basis::Hierarchy));
        }
        let &[target] = targets else { return None };
        let is_one = selected.len() == 1
            && [kind, CallKind::Lambda, CallKind::Proxy].contains(&target.kind)
            && !program.method(target.method).is_missing
            && receivers.bounds.iter().all(|&bound| self.only_target(bound, resolved) == Some(target.method));
        is_one.then_some((target, Basis::PointsTo))
    }

    /// A call cannot be bound to a method that the result lacks.
    fn only_target(&mut self, class: ClassId, resolved: MethodId) -> Option<MethodId> {
        let only = || self.solution.program().only_target(class, resolved).filter(|it| self.reached.contains(it));
        *self.only_targets.entry((class, resolved)).or_insert_with(only)
    }

    fn targets(&self, kind: CallKind, callee: &Frame) -> Vec<Target> {
        if !callee.graph.traits.is_hidden {
            return vec![Target { method: callee.method(), kind }];
        }
        let onward = self.calls.of(callee).filter(|(_, call)| call.kind != CallKind::Clinit);
        onward.map(|(_, call)| Target { method: self.solution.frames[call.callee].method(), kind: call.kind }).collect()
    }
}
