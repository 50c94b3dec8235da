//! The application object member graph of Lundberg, Gutzmann and Löwe, edge by edge.
//!
//! Its nodes are the methods and fields of allocation sites, and a class stands in as the object of its static
//! members. An edge counts if one of its ends belongs to an application object. There may be many millions, so they
//! are made for one accessing node at a time. ONode and OEdge count the same graph without listing it.

use std::collections::{BTreeMap, BTreeSet};

use cranelift_entity::SecondaryMap;
use pointsim_bytecode::program::MemberInfo;
use pointsim_bytecode::{FieldId, MethodId};
use pointsim_interp::{Frame, ObjectId, Set, Solution};
use pointsim_ssa::Op;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::heap::is_program_field;
use crate::{Application, VisibleCalls};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum AccessKind {
    Call,
    Load,
    Store,
}

/// The object of a member.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Holder<'a> {
    /// The name of an allocation site or of a class.
    pub name: &'a str,
    pub is_in_application: bool,
}

/// All that one method of one object does.
pub struct Accesses<'a> {
    pub holder: Holder<'a>,
    pub method: &'a str,
    /// Sorted: each with the name of a member, and the objects whose member it may be.
    pub targets: Vec<(AccessKind, String, Vec<Holder<'a>>)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Member {
    Method(MethodId),
    Field(FieldId),
}

/// An access, and its receivers or base objects. They mean nothing for a static member.
type Link = (AccessKind, Member, Set);

pub struct MemberGraph<'a> {
    solution: &'a Solution,
    application: &'a Application,
    calls: VisibleCalls<'a>,
    methods: BTreeMap<String, Vec<&'a Frame>>,
    /// The name of each object's allocation site, and whether it is an application object. Open ones have none.
    objects: SecondaryMap<ObjectId, Option<(String, bool)>>,
}

impl<'a> MemberGraph<'a> {
    /// The accesses of those methods that pass `has_method`.
    pub fn new(solution: &'a Solution, application: &'a Application, has_method: impl Fn(MethodId) -> bool) -> Self {
        let (program, calls) = (solution.program(), VisibleCalls::new(solution));
        let chosen = calls.frames_by_method().into_iter().filter(|frames| has_method(frames[0].method()));
        let methods = chosen.map(|frames| (program.method_name(frames[0].method()), frames)).collect();
        let mut objects = SecondaryMap::new();
        for (id, object) in solution.objects.iter().filter(|(_, object)| !object.is_open()) {
            objects[id] = Some((object.name(program), application.has_class(program, object.class)));
        }
        Self { solution, application, calls, methods, objects }
    }

    /// By method, then by object. The method of an application object comes even if it accesses nothing.
    pub fn accesses(&self) -> impl Iterator<Item = Accesses<'_>> {
        self.methods.iter().flat_map(move |(method, frames)| {
            let mut by_holder: BTreeMap<Holder, Vec<&Frame>> = BTreeMap::new();
            for &frame in frames {
                let this = frame.graph.parameters.first().map_or(Set::EMPTY, |&this| frame.value(this));
                let holders = self.holders(Member::Method(frame.method()), this);
                holders.for_each(|holder| by_holder.entry(holder).or_default().push(frame));
            }
            let all = by_holder.into_iter().map(move |(holder, frames)| Accesses {
                holder,
                method,
                targets: self.targets(holder, &frames),
            });
            all.filter(|accesses| accesses.holder.is_in_application || !accesses.targets.is_empty())
        })
    }

    fn targets(&self, source: Holder, frames: &[&Frame]) -> Vec<(AccessKind, String, Vec<Holder<'_>>)> {
        let links: FxHashSet<_> = frames.iter().flat_map(|frame| self.links(frame)).collect();
        let mut found: FxHashMap<_, BTreeSet<_>> = FxHashMap::default();
        for (kind, member, objects) in links {
            for holder in
                self.holders(member, objects).filter(|each| source.is_in_application || each.is_in_application)
            {
                found.entry((kind, member)).or_default().insert(holder);
            }
        }
        let named =
            found.into_iter().map(|((kind, member), holders)| (kind, self.name(member), Vec::from_iter(holders)));
        let mut targets: Vec<_> = named.collect();
        targets.sort_unstable();
        targets
    }

    fn links(&self, frame: &Frame) -> impl Iterator<Item = Link> {
        let callee = |call: crate::VisibleCall| Member::Method(self.solution.frames[call.callee].method());
        let calls = self.calls.of(frame).map(move |(_, call)| (AccessKind::Call, callee(call), call.receivers));
        calls.chain(frame.graph.nodes.iter().filter_map(move |(node, data)| {
            let (kind, field) = match data.op {
                Op::Load(field) | Op::LoadStatic(field) => (AccessKind::Load, field),
                Op::Store(field) | Op::StoreStatic(field) => (AccessKind::Store, field),
                _ => return None,
            };
            let base = frame.graph.inputs(node).first().map_or(Set::EMPTY, |&base| frame.value(base));
            let counts = is_program_field(self.solution, field) && self.solution.is_reached(frame, node);
            counts.then_some((kind, Member::Field(field), base))
        }))
    }

    fn holders(&self, member: Member, objects: Set) -> impl Iterator<Item = Holder<'_>> {
        let (program, info) = (self.solution.program(), self.info(member));
        let class = info.is_static().then(|| Holder {
            name: program.class_name(info.class),
            is_in_application: self.application.has_class(program, info.class),
        });
        let objects = self.solution.sets.iter(if info.is_static() { Set::EMPTY } else { objects });
        let sites = objects.filter_map(|object| self.objects[object].as_ref());
        class
            .into_iter()
            .chain(sites.map(|(name, is_in_application)| Holder { name, is_in_application: *is_in_application }))
    }

    fn info(&self, member: Member) -> &MemberInfo {
        match member {
            Member::Method(method) => self.solution.program().method(method),
            Member::Field(field) => self.solution.program().field(field),
        }
    }

    fn name(&self, member: Member) -> String {
        match member {
            Member::Method(method) => self.solution.program().method_name(method),
            Member::Field(field) if field == self.solution.graphs.jvm().elements => "[]".to_owned(),
            Member::Field(field) => self.solution.program().field_name(field),
        }
    }
}
