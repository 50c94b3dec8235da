//! The classes that a run may have beyond the class path. An object that comes out of a gap may be an instance of one,
//! and the hierarchy does not tell what that overrides.
//!
//! They come from the client of a library, from `Proxy`, and from a *definer*: code outside the JDK that defines classes
//! from bytes. A definer among the inputs may extend any class. One in a library is taken to extend only the classes
//! that it can learn of.

use std::cell::OnceCell;

use pointsim_bytecode::program::{MemberInfo, Vendor};
use pointsim_bytecode::{Access, ClassId, MethodId, Program};
use pointsim_clues::Clues;
use pointsim_interp::{Frame, Origin, Owner, Solution};
use pointsim_ssa::{GapKind, Hook, NodeId, Op};
use rustc_hash::FxHashSet;

use super::reached_nodes;

pub(super) struct LateClasses<'a> {
    solution: &'a Solution,
    program: &'a Program,
    definers: FxHashSet<Vendor>,
    /// See [`Self::find_handed`].
    handed: OnceCell<FxHashSet<ClassId>>,
    /// The classes of proxies. `None` is one with unknown interfaces.
    proxies: FxHashSet<Option<ClassId>>,
}

impl<'a> LateClasses<'a> {
    pub fn new(solution: &'a Solution) -> Self {
        let program = solution.program();
        let defining = solution.gaps.iter().filter(|found| found.gap.kind == GapKind::DefinedClass);
        let definers = defining.filter_map(|found| vendor(program, found.site?.method)).collect();
        let mut proxies = FxHashSet::default();
        for frame in solution.frames.values() {
            if frame.anchor.is_some_and(|(owner, _)| vendor(program, solution.frames[owner].method).is_some()) {
                let hooks = reached_nodes(solution, frame).filter(|&(_, op)| op == Op::Hook(Hook::ProxyClass));
                let mirrors = hooks.flat_map(|(node, _)| solution.sets.iter(frame.value(node)));
                proxies.extend(mirrors.map(|mirror| match solution.objects[mirror].origin {
                    Origin::Mirror(Owner::Known(class)) => Some(class),
                    _ => None,
                }));
            }
        }
        Self { solution, program, definers, handed: OnceCell::new(), proxies }
    }

    /// Whether one of them may be an instance of `named`, and override a method that is not final.
    pub fn may_override(&self, named: ClassId, method: MethodId) -> bool {
        let program = self.program;
        let has_client = self.solution.graphs.has_client();
        let is_below = |proxy: &Option<ClassId>| proxy.is_none_or(|proxy| program.is_subtype(proxy, named));
        has_client
            && program.method(method).access.has(Access::PUBLIC | Access::PROTECTED)
            && program.is_extensible(named)
            || program.class(named).is_interface() && self.proxies.iter().any(is_below)
            || self.definers.iter().any(|definer| definer.is_input)
            || !self.definers.is_empty() && self.may_be_extended(named)
    }

    /// A library learns of its own classes, of those that a resource lists or that have an annotation, and of those that
    /// it is handed.
    fn may_be_extended(&self, named: ClassId) -> bool {
        let (program, handed) = (self.program, self.handed.get_or_init(|| self.find_handed()));
        let is_known = |&class: &ClassId| {
            self.definers.contains(&program.vendor(class))
                || self.clues().listed_classes().contains(&class)
                || self.is_component(class)
                || handed.contains(&class)
                || self.is_annotated(class)
        };
        let below = std::iter::once(&named).chain(program.subtypes_on_class_path(named));
        below.filter(|&&class| !program.class(class).access.has(Access::FINAL)).any(is_known)
    }

    fn is_annotated(&self, class: ClassId) -> bool {
        !self.program.is_jdk(class) && self.clues().has_sought_annotation(self.program, class)
    }

    fn is_component(&self, class: ClassId) -> bool {
        self.solution.graphs.settings().described.containers.iter().any(|it| it.components.contains(&class))
    }

    fn clues(&self) -> &'a Clues {
        self.solution.graphs.clues()
    }

    /// The classes whose instances, `Class` objects or names other code passes to a library that leads to a definer,
    /// and the types of annotated members, such as a field for a mock or a method that makes a bean.
    fn find_handed(&self) -> FxHashSet<ClassId> {
        let (solution, program, takers) = (self.solution, self.program, self.leading_to_definers());
        let mut arguments = FxHashSet::default();
        for frame in solution.frames.values() {
            if vendor(program, frame.method).is_some_and(|own| !takers.contains(&own)) {
                let calls = self.calls(frame).filter(|(_, callee)| takers.contains(callee));
                arguments.extend(calls.flat_map(|(node, _)| frame.graph.inputs(node)).map(|&input| frame.value(input)));
            }
        }
        let objects = arguments.into_iter().flat_map(|set| solution.sets.iter(set)).map(|id| &solution.objects[id]);
        let passed = objects.filter(|object| !object.is_open()).map(|object| match object.origin {
            Origin::Mirror(Owner::Known(class)) => class,
            Origin::Name(text) => program.class_id(&program.text(text).replace('.', "/")),
            _ => object.class,
        });
        passed.chain(self.types_of_annotated_members()).collect()
    }

    /// The definers, and the libraries whose reached code calls one of these.
    fn leading_to_definers(&self) -> FxHashSet<Vendor> {
        let (mut seen, mut uses) = (FxHashSet::default(), FxHashSet::default());
        for frame in self.solution.frames.values().filter(|frame| seen.insert(frame.method)) {
            if let Some(user) = vendor(self.program, frame.method).filter(|user| !user.is_input) {
                uses.extend(self.calls(frame).map(|(_, used)| (user, used)));
            }
        }
        let mut found = self.definers.clone();
        while let Some(&(user, _)) = uses.iter().find(|(user, used)| found.contains(used) && !found.contains(user)) {
            found.insert(user);
        }
        found
    }

    /// The calls of a frame's graph, each with the vendor of the method that it names.
    fn calls(&self, frame: &Frame) -> impl Iterator<Item = (NodeId, Vendor)> {
        frame.graph.nodes.iter().filter_map(|(id, node)| match node.op {
            Op::Call(call) => Some((id, vendor(self.program, call.dispatch.declared()?)?)),
            _ => None,
        })
    }

    fn types_of_annotated_members(&self) -> impl Iterator<Item = ClassId> {
        let program = self.program;
        let classes = self.solution.frames.values().map(|frame| program.method(frame.method).class);
        let classes: FxHashSet<_> = classes.filter(|&class| !program.is_jdk(class)).collect();
        let clues = self.clues();
        let is_annotated = move |it: &MemberInfo| clues.is_sought_member(program, it);
        classes.into_iter().flat_map(move |class| {
            let fields = program.class(class).fields.iter().filter(move |&&it| is_annotated(program.field(it)));
            let methods = program.class(class).methods.iter().filter(move |&&it| is_annotated(program.method(it)));
            fields.filter_map(|&it| program.field_class(it)).chain(methods.filter_map(|&it| program.result_class(it)))
        })
    }
}

/// `None` for a method of the JDK.
fn vendor(program: &Program, method: MethodId) -> Option<Vendor> {
    let class = program.method(method).class;
    (!program.is_jdk(class)).then(|| program.vendor(class))
}
