//! The *outside*: the code beyond the class path that calls the entries. It is the client of a library, a servlet
//! container, or whoever calls an `--entry`.
//!
//! It *holds* what it has made and all that it has been *given*: results, exceptions, and the arguments of its own
//! methods. It may hand back whatever it holds, or an unknown object, and it may read and write the elements and the
//! visible fields of those. On what it has been given, it also calls the visible methods. [`Scope::Visible`] says which
//! those are. An unknown object may be one of its own, so a call on one runs an [`answer`].

use pointsim_bytecode::program::Definition;
use pointsim_bytecode::{Access, ClassId, MethodId, Symbol, Tier};
use rustc_hash::{FxHashMap, FxHashSet};

use super::reflection::{self, members};
use super::{proxies, synthetic};
use crate::emit::{Emitter, Values};
use crate::{CallKind, Constant, Dispatch, Graphs, Hook, MemberKind, NodeId, Op, Scope};

/// The entries that a class of the outside can inherit, by name and descriptor.
pub(crate) type Inheritable = FxHashMap<(Symbol, Symbol), Vec<MethodId>>;

pub(super) fn held(e: &mut Emitter) -> NodeId {
    e.recall("held")
}

pub(super) fn hold(e: &mut Emitter, objects: NodeId) {
    e.remember("held", objects);
}

pub(super) fn give(e: &mut Emitter, objects: NodeId) {
    hold(e, objects);
    e.remember("given", objects);
}

/// What the outside may pass as a `class`. It keeps those of its own objects that it may look into later. One of the
/// JDK needs no fields, as each call on it is answered.
pub(super) fn any(e: &mut Emitter, class: ClassId, held: NodeId) -> NodeId {
    let mut all = vec![e.filter(held, class), e.constant(Constant::Unknown(class))];
    if e.program.element(class).is_some() || !e.program.is_jdk(class) {
        let own = e.placeholder(class);
        hold(e, own);
        all.push(own);
    }
    e.union(&all)
}

/// All that the outside does with its objects, beside calling the entries.
pub(super) fn use_objects(e: &mut Emitter, held: NodeId) {
    let anything = e.constant(Constant::Unknown(e.program.object()));
    let values = e.union(&[held, anything, e.literal]);
    let elements = e.elements(held);
    give(e, elements);
    e.store_elements(held, values);
    if e.graphs.has_outside() {
        access_fields(e, held, values);
        let (results, thrown) = e.catching(|e| call_methods(e, values));
        let all = e.union(&[results, thrown]);
        give(e, all);
    }
}

fn access_fields(e: &mut Emitter, held: NodeId, values: NodeId) {
    let named = &e.graphs.settings().entries.classes;
    let mut classes: Vec<_> = named.iter().map(|&class| e.constant(Constant::Mirror(class))).collect();
    classes.push(e.hook(Hook::ClassOf, &[held]));
    let classes = e.union(&classes);
    let [visible, settable] = [Scope::Visible, Scope::Settable].map(|it| members(e, MemberKind::Field, it, &[classes]));
    let read = e.push(Op::LoadNamed, &[visible, held]);
    give(e, read);
    e.push(Op::StoreNamed, &[settable, held, values]);
}

/// Of a class that it is given, it makes instances.
fn call_methods(e: &mut Emitter, values: NodeId) -> NodeId {
    e.kind = CallKind::Entry;
    let given = e.recall("given");
    let (classes, mirrors) = (e.hook(Hook::ClassOf, &[given]), e.filter(given, e.jvm.mirror));
    let methods = members(e, MemberKind::Method, Scope::Visible, &[classes]);
    let results = e.call(CallKind::Entry, Dispatch::Reflective, &[methods, given, values]);
    let constructors = members(e, MemberKind::Constructor, Scope::Visible, &[mirrors]);
    let made = reflection::construct(e, constructors, values);
    e.union(&[results, made])
}

/// The method of the outside that a call of `called` may run on an unknown object, unless that call is followed in
/// any case. The methods of `Object` hand nothing over.
pub(crate) fn outside_method(graphs: &Graphs, called: MethodId) -> Option<MethodId> {
    let (program, info) = (graphs.program(), graphs.program().method(called));
    let is_overridable =
        info.access.has(Access::PUBLIC | Access::PROTECTED) && program.final_target(info.class, called).is_none();
    let is_unseen = is_overridable || info.is_missing || program.is_jdk(info.class) && !graphs.is_expanded(called);
    if !is_unseen || info.class == program.object() {
        return None;
    }
    let (name, descriptor) = (program.text(info.name), program.text(info.descriptor));
    let definition = Definition {
        tier: Tier::Jdk,
        superclass: program.object(),
        interfaces: Vec::new(),
        fields: Vec::new(),
        methods: vec![proxies::declaration(program, called)],
    };
    let class = format!("{}$Outside@{name}{descriptor}", program.class_name(info.class));
    let class = synthetic::define(graphs, &class, definition, move |e| answer(e, called));
    Some(program.class(class).methods[0])
}

/// It keeps its arguments, and returns or throws whatever it has. For an interface, it may also be a method that its
/// class inherits from an unrelated one.
fn answer(e: &mut Emitter, called: MethodId) {
    let (program, info) = (e.program, e.program.method(called));
    e.traits.is_unordered = true;
    let arguments = e.union(&e.parameters()[1..]);
    give(e, arguments);
    let held = held(e);
    if let Some(class) = program.result_class(called) {
        let result = any(e, class, held);
        e.returns(result);
    }
    let thrown = [e.filter(held, e.jvm.throwable), e.constant(Constant::Unknown(e.jvm.throwable))];
    thrown.into_iter().for_each(|exception| e.throw(exception));
    let inherited = e.graphs.inheritable.get_or_init(|| inheritable(e.graphs)).get(&(info.name, info.descriptor));
    for &method in inherited.into_iter().flatten().filter(|_| program.class(info.class).is_interface()) {
        let mut arguments: Values = e.parameters();
        arguments[0] = e.unknown(program.method(method).class);
        let result = e.call(CallKind::Interface, Dispatch::Exact(method), &arguments);
        e.returns(result);
    }
}

fn inheritable(graphs: &Graphs) -> Inheritable {
    let (program, mut methods) = (graphs.program(), Inheritable::default());
    let classes: FxHashSet<_> = graphs.settings().entries.methods.iter().map(|&it| program.method(it).class).collect();
    let extensible = classes.into_iter().filter(|&class| program.is_extensible(class));
    let bases: FxHashSet<_> = extensible.flat_map(|class| program.supertypes(class)).collect();
    for &method in &graphs.settings().entries.methods {
        let info = program.method(method);
        if !info.is_static() && info.access.has(Access::PUBLIC) && bases.contains(&info.class) {
            methods.entry((info.name, info.descriptor)).or_default().push(method);
        }
    }
    methods
}
