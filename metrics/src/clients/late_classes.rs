//! The classes that a run may have beyond the class path. An object that comes out of a gap may be an instance of one,
//! and the hierarchy does not tell what that overrides.

use pointsim_bytecode::program::Vendor;
use pointsim_bytecode::{Access, ClassId, MethodId, Program};
use pointsim_interp::{Origin, Owner, Solution};
use pointsim_ssa::{GapKind, Hook, Op};
use rustc_hash::FxHashSet;

use super::reached_nodes;

pub(super) struct LateClasses<'a> {
    program: &'a Program,
    /// Who defines classes from bytes, outside the JDK.
    definers: Vec<Vendor>,
    /// Whether an unknown client calls the entries.
    has_client: bool,
    /// The classes of proxies. `None` is one with unknown interfaces.
    proxies: FxHashSet<Option<ClassId>>,
}

impl<'a> LateClasses<'a> {
    pub fn new(solution: &'a Solution) -> Self {
        let program = solution.program();
        let is_outside_jdk = |method| !program.is_jdk(program.method(method).class);
        let defining = solution.gaps.iter().filter(|found| found.gap.kind == GapKind::DefinedClass);
        let defining = defining.filter_map(|found| Some(found.site?.method)).filter(|&method| is_outside_jdk(method));
        let definers = defining.map(|method| program.vendor(program.method(method).class)).collect();
        let mut proxies = FxHashSet::default();
        for frame in solution.frames.values() {
            if frame.anchor.is_some_and(|(owner, _)| is_outside_jdk(solution.frames[owner].method)) {
                let hooks = reached_nodes(solution, frame).filter(|&(_, op)| op == Op::Hook(Hook::ProxyClass));
                let mirrors = hooks.flat_map(|(node, _)| solution.sets.iter(frame.value(node)));
                proxies.extend(mirrors.map(|mirror| match solution.objects[mirror].origin {
                    Origin::Mirror(Owner::Known(class)) => Some(class),
                    _ => None,
                }));
            }
        }
        let has_client = !solution.graphs.settings().entries.methods.is_empty();
        Self { program, definers, has_client, proxies }
    }

    /// Whether one of them may be an instance of `named`, and override a method that is not final.
    pub fn may_override(&self, named: ClassId, method: MethodId) -> bool {
        let program = self.program;
        let is_api = program.method(method).access.has(Access::PUBLIC | Access::PROTECTED);
        let is_below = |proxy: &Option<ClassId>| proxy.is_none_or(|proxy| program.is_subtype(proxy, named));
        self.has_client && is_api
            || program.class(named).is_interface() && self.proxies.iter().any(is_below)
            || self.may_be_extended(named)
    }

    /// The inputs may extend any class. A library is taken to extend its own, and those that it can learn of: by a
    /// constant, by a name in a string or a resource, or by an annotation.
    fn may_be_extended(&self, named: ClassId) -> bool {
        let program = self.program;
        let is_annotated = |class: ClassId| {
            program.class(class).file().filter(|_| !program.is_jdk(class)).is_some_and(|file| {
                let members = file.fields.iter().chain(&file.methods).map(|member| member.attributes);
                members.chain([file.attributes]).any(|table| program.has_sought_annotation(class, table))
            })
        };
        let is_known = |&class: &ClassId| {
            self.definers.iter().any(|definer| definer.name == program.vendor(class).name)
                || program.is_spelled(class)
                || program.listed_classes().contains(&class)
                || is_annotated(class)
        };
        let below = std::iter::once(&named).chain(program.subtypes_on_class_path(named));
        let mut extensible = below.filter(|&&class| !program.class(class).access.has(Access::FINAL));
        self.definers.iter().any(|definer| definer.is_input) || !self.definers.is_empty() && extensible.any(is_known)
    }
}
