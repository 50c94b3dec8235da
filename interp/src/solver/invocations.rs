//! Calls whose methods are given by reflection objects.
//!
//! In a framework one such call gets thousands of methods and of receivers, a few at a time. So it keeps its targets
//! by their classes, and a new receiver meets only those that it may have.

use std::rc::Rc;

use pointsim_bytecode::{Access, ClassId, MethodId, Symbol};
use pointsim_ssa::{Form, MemberKind, Scope};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Solver;
use super::frames::CellId;
use crate::filters::Test;
use crate::{Members, Owner, Set};

/// How a target takes its receivers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Binding {
    Static,
    Virtual,
    Special,
    Constructor,
    /// Deserialization runs the constructor of a superclass.
    InheritedConstructor,
}

type Target = (MethodId, Binding);

/// What one call has seen.
#[derive(Default)]
struct Invocation {
    targets: Vec<Target>,
    known: FxHashSet<Target>,
    by_class: FxHashMap<ClassId, Vec<Target>>,
    /// The members of unknown classes, by name if that is known. They are looked for in the types of the receivers.
    ownerless: FxHashMap<Option<Symbol>, Vec<Members>>,
    receiver_types: FxHashSet<ClassId>,
}

#[derive(Default)]
pub(super) struct Invocations {
    calls: FxHashMap<CellId, Invocation>,
    methods: FxHashMap<(ClassId, Members), Rc<[MethodId]>>,
    /// The receiver types of all calls, and their methods by name. Those that are exposed are also under `None`.
    receiver_types: FxHashSet<ClassId>,
    by_name: FxHashMap<Option<Symbol>, Vec<MethodId>>,
    /// For a vendor: the static methods near it, by name.
    statics: FxHashMap<Symbol, FxHashMap<Symbol, Vec<MethodId>>>,
}

impl Solver<'_> {
    pub(super) fn call_reflectively(&mut self, cell: CellId) {
        let mut call = self.invocations.calls.remove(&cell).unwrap_or_default();
        let (objects, receivers) = (self.take_news(cell, self.reflection_objects(cell)), self.take_second_news(cell));
        let (all, old, had_ownerless) = (self.second_operand(cell), call.targets.len(), !call.ownerless.is_empty());
        let affected = self.affected_targets(&call, receivers);
        for id in self.sets.to_vec(objects) {
            self.members(id, MemberKind::Method).into_iter().for_each(|it| self.add_members(cell, &mut call, it));
        }
        if !call.ownerless.is_empty() {
            let types = self.types_of(if had_ownerless { receivers } else { all });
            types.iter().for_each(|&class| self.add_receiver_type(cell, &mut call, class));
        }
        for &target in &call.targets[old..] {
            self.bind(cell, target, all);
            let boxed = self.boxed(self.program.signature(target.0).result);
            self.add_result(cell, boxed);
        }
        affected.into_iter().for_each(|target| self.bind(cell, target, receivers));
        self.invocations.calls.insert(cell, call);
    }

    /// The targets that these receivers may have, and perhaps others.
    fn affected_targets(&mut self, call: &Invocation, receivers: Set) -> Vec<Target> {
        let mut targets = match self.sets.len(receivers) {
            0 => return Vec::new(),
            count if count > call.targets.len() || !self.filter(receivers, Test::Doubtful).is_empty() => {
                call.targets.clone()
            }
            _ => self.types_of(receivers).iter().filter_map(|it| call.by_class.get(it)).flatten().copied().collect(),
        };
        targets.retain(|&(_, binding)| binding != Binding::Static);
        targets
    }

    /// The classes of these objects and their supertypes, each once.
    pub(super) fn types_of(&self, objects: Set) -> Vec<ClassId> {
        let mut known = FxHashSet::default();
        let closed = self.sets.iter(objects).map(|id| &self.objects[id]).filter(|object| !object.is_open());
        closed.flat_map(|it| self.program.supertypes(it.class)).copied().filter(|&it| known.insert(it)).collect()
    }

    fn add_receiver_type(&mut self, cell: CellId, call: &mut Invocation, class: ClassId) {
        if !call.receiver_types.insert(class) {
            return;
        }
        let (program, is_unlisted) = (self.program, self.invocations.receiver_types.insert(class));
        for &method in &program.class(class).methods {
            let info = program.method(method);
            let is_exposed = (is_unlisted || call.ownerless.contains_key(&None)) && self.is_exposed(info);
            for name in [Some(info.name)].into_iter().chain(is_exposed.then_some(None)) {
                if is_unlisted {
                    self.invocations.by_name.entry(name).or_default().push(method);
                }
                for members in call.ownerless.get(&name).cloned().unwrap_or_default() {
                    if members.has_method(program, method) {
                        self.add_method(cell, call, &members, method);
                    }
                }
            }
        }
    }

    fn add_members(&mut self, cell: CellId, call: &mut Invocation, members: Members) {
        let program = self.program;
        if let Owner::Known(class) = members.owner {
            let found = self.invocations.methods.entry((class, members));
            let methods = found.or_insert_with(|| members.methods(program, class).into()).clone();
            return methods.iter().for_each(|&method| self.add_method(cell, call, &members, method));
        }
        let name = if members.lookup.kind == MemberKind::Method {
            let anything = self.unresolved(cell, &members, None);
            self.add_result(cell, anything);
            members.name.filter(|_| members.is_named(program))
        } else {
            Some(program.symbol("<init>"))
        };
        if name.is_none() && self.acts_for_jdk(cell) {
            return;
        }
        if let (Owner::LoadedAt(_), Some(name)) = (members.owner, name) {
            for method in self.static_methods(cell, name).into_iter().filter(|&it| members.has_method(program, it)) {
                self.initialize(cell, program.method(method).class);
                self.add_method(cell, call, &members, method);
            }
        }
        let (members, namesakes) = (Members { owner: Owner::Any, ..members }, call.ownerless.entry(name).or_default());
        if !namesakes.contains(&members) {
            namesakes.push(members);
            for method in self.invocations.by_name.get(&name).cloned().unwrap_or_default() {
                if call.receiver_types.contains(&program.method(method).class) && members.has_method(program, method) {
                    self.add_method(cell, call, &members, method);
                }
            }
        }
    }

    /// The static methods of a name that a class may have which was loaded by an unknown name.
    fn static_methods(&mut self, cell: CellId, name: Symbol) -> Vec<MethodId> {
        let (program, site) = (self.program, self.site(cell));
        let vendor = program.vendor(program.method(site.method).class).name;
        if !self.invocations.statics.contains_key(&vendor) {
            let mut statics = FxHashMap::<_, Vec<_>>::default();
            let near = program.subtypes_on_class_path(program.object()).iter().filter(|&&it| self.is_near(it, site));
            for &method in near.flat_map(|&class| &program.class(class).methods) {
                if program.method(method).is_static() {
                    statics.entry(program.method(method).name).or_default().push(method);
                }
            }
            self.invocations.statics.insert(vendor, statics);
        }
        self.invocations.statics[&vendor].get(&name).cloned().unwrap_or_default()
    }

    fn add_method(&mut self, cell: CellId, call: &mut Invocation, members: &Members, method: MethodId) {
        let info = self.program.method(method);
        // An instance of an unknown class is never narrowed to a class of the JDK.
        if members.owner == Owner::Any && members.lookup.kind != MemberKind::Method && self.program.is_jdk(info.class) {
            return;
        }
        if !self.is_followed(cell, members, info) {
            if info.class != self.program.object() {
                let anything = self.unresolved(cell, members, Some(info.class));
                self.add_result(cell, anything);
            }
            return;
        }
        let binding = match (members.lookup.form, members.lookup.kind, members.lookup.scope) {
            _ if info.is_static() => Binding::Static,
            (Form::SpecialHandle, ..) => Binding::Special,
            (_, MemberKind::Method, _) => Binding::Virtual,
            (.., Scope::Serial) => Binding::InheritedConstructor,
            _ => Binding::Constructor,
        };
        if call.known.insert((method, binding)) {
            call.targets.push((method, binding));
            call.by_class.entry(info.class).or_default().push((method, binding));
        }
    }

    fn bind(&mut self, cell: CellId, (method, binding): Target, receivers: Set) {
        let info = self.program.method(method);
        match binding {
            Binding::Static => self.link_static(cell, method, false),
            Binding::Virtual => {
                let receivers = self.closed_receivers(cell, receivers, info.class, method);
                self.dispatch(cell, receivers, method);
            }
            Binding::Special if info.access.has(Access::ABSTRACT) => {}
            Binding::Special => {
                let fitting = self.filter(receivers, Test::MayBe(info.class));
                self.link(cell, method, fitting);
            }
            Binding::Constructor | Binding::InheritedConstructor => {
                let fitting = self.filter(receivers, Test::Is(info.class));
                let is_made = |&(class, _): &(ClassId, Set)| class == info.class || binding != Binding::Constructor;
                self.by_class(fitting).into_iter().filter(is_made).for_each(|(_, made)| self.link(cell, method, made));
            }
        }
    }
}
