//! The objects that the unknown client of a library hands over.
//!
//! Say a method takes a `Listener`. The client may pass one that it has got from the library, a placeholder, or an
//! instance of a class of its own. One generated class stands for those, for each type that can be extended. Its
//! methods keep what they are given, and return whatever the client has.

use pointsim_bytecode::program::{Declaration, Definition};
use pointsim_bytecode::{Access, ClassId, MethodId, Program, Symbol, Tier};
use rustc_hash::{FxHashMap, FxHashSet};

use super::synthetic;
use crate::emit::{Emitter, Values};
use crate::{CallKind, Constant, Dispatch, Graphs, NodeId};

/// The entries that a client's class can inherit, by name and descriptor.
pub(crate) type Inheritable = FxHashMap<(Symbol, Symbol), Vec<MethodId>>;

/// What the client may pass as a `class`, given all that it holds.
pub(super) fn any(e: &mut Emitter, class: ClassId, held: NodeId) -> NodeId {
    let (own, foreign) = (e.filter(held, class), e.unknown(class));
    if let Some(element) = e.program.element(class) {
        let elements = [e.filter(held, element), extension(e, element)];
        let elements = e.union(&elements);
        e.store_elements(foreign, elements);
    }
    let extension = extension(e, class);
    e.union(&[own, foreign, extension])
}

/// An instance of a client's subtype of a class, or null if there can be none.
fn extension(e: &mut Emitter, class: ClassId) -> NodeId {
    let (program, info) = (e.program, e.program.class(class));
    if info.file().is_none() || class == program.object() || !is_extensible(program, class) {
        return e.null;
    }
    let overridden = overridable(program, class);
    let declaration = |&method: &MethodId| {
        let info = program.method(method);
        Declaration::new(program.text(info.name), program.text(info.descriptor), Access::PUBLIC)
    };
    let (superclass, interfaces) =
        if info.is_interface() { (program.object(), vec![class]) } else { (class, Vec::new()) };
    let methods = overridden.iter().map(declaration).collect();
    let definition = Definition { tier: Tier::Jdk, superclass, interfaces, fields: Vec::new(), methods };
    let name = format!("{}$Client@", program.class_name(class));
    let subtype =
        synthetic::define(e.graphs, &name, definition, move |e| answer(e, overridden[synthetic::position(e)]));
    e.constant(Constant::Builtin(subtype))
}

fn is_extensible(program: &Program, class: ClassId) -> bool {
    let access = program.class(class).access;
    access.has(Access::PUBLIC) && !access.has(Access::FINAL | Access::ENUM)
}

/// The methods of a class that a client can override, without those that only `Object` declares.
fn overridable(program: &Program, class: ClassId) -> Vec<MethodId> {
    let mut signatures = FxHashSet::default();
    let is_overridable = |&method: &MethodId| {
        let info = program.method(method);
        info.access.has(Access::PUBLIC | Access::PROTECTED)
            && !info.is_static()
            && !program.text(info.name).starts_with('<')
            && signatures.insert((info.name, info.descriptor))
            && !info.access.has(Access::FINAL)
    };
    let classes = program.superclasses(class).iter().chain(program.superinterfaces(class));
    let classes = classes.filter(|&&above| above != program.object());
    classes.flat_map(|&above| program.class(above).methods.iter().copied()).filter(is_overridable).collect()
}

/// The body of a client's method. For an interface, it may be one that the client inherits from an unrelated class.
fn answer(e: &mut Emitter, overridden: MethodId) {
    let (program, info) = (e.program, e.program.method(overridden));
    e.traits.is_unordered = true;
    let given = e.union(&e.parameters()[1..]);
    e.remember("client", given);
    let held = e.recall("client");
    if let Some(result) = program.signature(overridden).result.reference() {
        let result = any(e, program.class_id(result), held);
        e.returns(result);
    }
    let thrown = e.filter(held, e.jvm.throwable);
    e.throw(thrown);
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
    let extensible = classes.into_iter().filter(|&class| is_extensible(program, class));
    let bases: FxHashSet<_> = extensible.flat_map(|class| program.supertypes(class)).collect();
    for &method in &graphs.settings().entries.methods {
        let info = program.method(method);
        if !info.is_static() && info.access.has(Access::PUBLIC) && bases.contains(&info.class) {
            methods.entry((info.name, info.descriptor)).or_default().push(method);
        }
    }
    methods
}
