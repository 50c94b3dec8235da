//! `Class`, `Constructor`, `Method`, `Field` and `Array`, in terms of the solver's [`Hook`]s.

use pointsim_bytecode::Access;

use super::{Callee, Model};
use crate::emit::Emitter;
use crate::jvm::JVM;
use crate::{Aspect, CallKind, Dispatch, Form, Hook, Lookup, MemberKind, NodeId, Op, Scope};

const WRAPPERS: [&str; 8] = ["Boolean", "Byte", "Character", "Short", "Integer", "Long", "Float", "Double"];

pub(super) fn find(callee: &Callee) -> Option<Model> {
    let is_public = callee.access.has(Access::PUBLIC);
    Some(match (callee.class.strip_prefix("java/lang/").unwrap_or(callee.class), callee.name) {
        ("Object", "getClass") => Model::helper(|e| of_receiver(e, Hook::ClassOf)),
        ("Class", name) if is_public && lookup(name).is_some() => Model::helper(find_members),
        ("Class", "newInstance") => Model::helper(new_instance),
        ("Class", "getEnumConstants" | "getEnumConstantsShared") => Model::helper(|e| {
            let constants = enum_constants(e, e.parameter(0));
            e.returns(constants);
        }),
        ("Enum", "valueOf") => Model::helper(|e| {
            let constants = enum_constants(e, e.parameter(0));
            let constant = e.elements(constants);
            e.returns(constant);
            e.raise(&["java/lang/IllegalArgumentException"]);
        }),
        ("Enum", "getDeclaringClass") => Model::code().expanded(),
        ("reflect/AccessibleObject" | "reflect/Method" | "reflect/Constructor" | "reflect/Field", "setAccessible") => {
            Model::instead(|e| e.raise(&["java/lang/reflect/InaccessibleObjectException"]))
        }
        ("reflect/Constructor", "newInstance") if is_public => Model::helper(|e| {
            let arguments = e.elements(e.parameter(1));
            wrapping_exceptions(e, |e| construct(e, e.parameter(0), arguments));
            e.raise(&["java/lang/InstantiationException"]);
        }),
        ("reflect/Method", "invoke") if is_public => Model::helper(|e| {
            let arguments = e.elements(e.parameter(2));
            let methods = with_hints(e, e.parameter(0), Some(MemberKind::Method));
            wrapping_exceptions(e, |e| invoke(e, methods, e.parameter(1), arguments));
        }),
        ("reflect/Field", name) if is_public && is_accessor(name, callee) => Model::helper(access_field),
        ("reflect/Array", "newInstance") => Model::helper(new_array),
        ("reflect/Array", "get") => Model::helper(|e| {
            let element = e.elements(e.parameter(0));
            e.returns(element);
            let boxes = boxes(e);
            e.returns(boxes);
        }),
        ("reflect/Array", "set") => Model::helper(|e| e.store_elements(e.parameter(0), e.parameter(1))),
        (JVM, "constructLater") => Model::helper(construct_later).hidden().unordered(),
        _ => return None,
    })
}

/// A boxed value of each primitive type.
pub(super) fn boxes(e: &mut Emitter) -> NodeId {
    let boxes = WRAPPERS.map(|wrapper| e.builtin(&format!("java/lang/{wrapper}")));
    e.union(&boxes)
}

fn is_accessor(name: &str, callee: &Callee) -> bool {
    (name.starts_with("get") || name.starts_with("set")) && callee.descriptor.starts_with("(Ljava/lang/Object;")
}

fn of_receiver(e: &mut Emitter, hook: Hook) {
    let result = e.hook(hook, &[e.parameter(0)]);
    e.returns(result);
}

/// Runs the initializers of the classes that reflection objects stand for or belong to.
pub(super) fn initialize(e: &mut Emitter, classes: NodeId) {
    e.call(CallKind::Clinit, Dispatch::Initializers, &[classes]);
}

fn lookup(method: &str) -> Option<Lookup> {
    let what = method.strip_prefix("get")?;
    let (scope, what) = what.strip_prefix("Declared").map_or((Scope::Public, what), |what| (Scope::Declared, what));
    let kind = match what.strip_suffix('s').unwrap_or(what) {
        "Method" => MemberKind::Method,
        "Constructor" => MemberKind::Constructor,
        "Field" => MemberKind::Field,
        _ => return None,
    };
    Some(Lookup { kind, scope, form: Form::Reflect })
}

fn find_members(e: &mut Emitter) {
    let lookup = lookup(e.program.text(e.program.method(e.method).name)).expect("the method was matched by this");
    let signature = e.program.signature(e.method);
    let is_named = signature.references().next() == Some("java/lang/String");
    let members = e.hook(Hook::Members(lookup), &e.parameters()[..1 + usize::from(is_named)]);
    describe(e, lookup.kind);
    match signature.result.reference() {
        Some(array) if array.starts_with('[') => {
            let array = e.array(array, members);
            e.returns(array);
        }
        _ => {
            e.returns(members);
            let is_field = lookup.kind == MemberKind::Field;
            e.raise(&[if is_field { "java/lang/NoSuchFieldException" } else { "java/lang/NoSuchMethodException" }]);
        }
    }
}

/// Fills the fields that all reflection objects of one kind share.
pub(super) fn describe(e: &mut Emitter, kind: MemberKind) {
    let name = match kind {
        MemberKind::Method => "java/lang/reflect/Method",
        MemberKind::Constructor | MemberKind::DefaultConstructor => "java/lang/reflect/Constructor",
        MemberKind::Field => "java/lang/reflect/Field",
    };
    let member = e.builtin(name);
    for field in ["clazz", "name", "type", "returnType", "parameterTypes", "exceptionTypes", "signature"] {
        if let Some(field) = e.find_field(&format!("{name}.{field}"))
            && let Some(class) = e.program.field_class(field)
        {
            let value = e.placeholder(class);
            e.store(member, field, value);
        }
    }
}

pub(super) fn invoke(e: &mut Emitter, members: NodeId, receivers: NodeId, arguments: NodeId) -> NodeId {
    initialize(e, members);
    let kind = if e.kind == CallKind::Jvm { CallKind::Reflective } else { e.kind };
    e.call(kind, Dispatch::Reflective, &[members, receivers, arguments])
}

/// New objects on which the constructors have run.
pub(super) fn construct(e: &mut Emitter, constructors: NodeId, arguments: NodeId) -> NodeId {
    let constructors = with_hints(e, constructors, Some(MemberKind::Constructor));
    let constructors = with_own_classes(e, constructors, false);
    let objects = e.hook(Hook::Allocate, &[constructors]);
    invoke(e, constructors, objects, arguments);
    e.ask_jvm("constructLater", &[constructors, objects, arguments]);
    objects
}

/// Constructs the objects that a cast further on finds an instance of an unknown class to be.
fn construct_later(e: &mut Emitter) {
    let narrowed = e.load(e.parameter(1), e.jvm.instances);
    let (classes, all) = (e.hook(Hook::ClassOf, &[narrowed]), e.union(&[e.parameter(1), narrowed]));
    let initialized = e.union(&[classes, all]);
    initialize(e, initialized);
    invoke(e, e.parameter(0), narrowed, e.parameter(2));
    e.ask_jvm("finalize", &[all]);
}

/// New objects of the classes that a model has found, from their constructors without parameters.
pub(super) fn instantiate(e: &mut Emitter, classes: NodeId) -> NodeId {
    let constructors = constructors_of_found(e, MemberKind::DefaultConstructor, classes);
    construct(e, constructors, e.null)
}

/// The constructors of the classes that a model has found. The second lookup goes by a rule, so it also takes in those
/// of a library that no code names.
pub(super) fn constructors_of_found(e: &mut Emitter, kind: MemberKind, classes: NodeId) -> NodeId {
    let found = [Scope::Declared, Scope::Visible].map(|scope| members(e, kind, scope, &[classes]));
    let constructors = e.union(&found);
    with_own_classes(e, constructors, true)
}

/// Adds the constructors of the JDK's classes again, in the form in which the JDK runs them.
fn with_own_classes(e: &mut Emitter, constructors: NodeId, is_found_by_model: bool) -> NodeId {
    let own = e.hook(Hook::OwnClasses { is_found_by_model }, &[constructors]);
    e.union(&[constructors, own])
}

/// The reflection objects that a lookup finds. `inputs` are the classes, and perhaps the names.
pub(super) fn members(e: &mut Emitter, kind: MemberKind, scope: Scope, inputs: &[NodeId]) -> NodeId {
    e.hook(Hook::Members(Lookup { kind, scope, form: Form::Reflect }), inputs)
}

pub(super) fn methods_named(e: &mut Emitter, classes: NodeId, name: &str) -> NodeId {
    let (lookup, name) =
        (Lookup { kind: MemberKind::Method, scope: Scope::Declared, form: Form::Reflect }, e.name(name));
    e.hook(Hook::Members(lookup), &[classes, name])
}

/// Puts what the user's hints say in place of unknown members of this kind, or else of unknown classes.
pub(super) fn with_hints(e: &mut Emitter, objects: NodeId, kind: Option<MemberKind>) -> NodeId {
    if e.graphs.settings().hints.is_empty() { objects } else { e.hook(Hook::Hinted(kind), &[objects]) }
}

fn new_instance(e: &mut Emitter) {
    let constructors = members(e, MemberKind::DefaultConstructor, Scope::Declared, &[e.parameter(0)]);
    let objects = construct(e, constructors, e.null);
    e.returns(objects);
    e.raise(&["java/lang/InstantiationException", "java/lang/IllegalAccessException"]);
}

fn wrapping_exceptions(e: &mut Emitter, call: impl FnOnce(&mut Emitter) -> NodeId) {
    let (result, thrown) = e.catching(call);
    e.returns(result);
    let raised = e.load_static(e.jvm.exceptions);
    let cause = e.union(&[thrown, raised]);
    let wrapper = e.construct("java/lang/reflect/InvocationTargetException.<init>:(Ljava/lang/Throwable;)V", &[cause]);
    e.throw(wrapper);
    e.raise(&["java/lang/IllegalAccessException"]);
}

fn access_field(e: &mut Emitter) {
    let mut inputs = e.parameters();
    inputs[0] = with_hints(e, inputs[0], Some(MemberKind::Field));
    initialize(e, inputs[0]);
    e.raise(&["java/lang/IllegalAccessException"]);
    match e.program.text(e.program.method(e.method).name) {
        "get" => {
            let value = e.push(Op::LoadNamed, &inputs);
            e.returns(value);
        }
        "set" => _ = e.push(Op::StoreNamed, &inputs),
        _ => {}
    }
}

fn new_array(e: &mut Emitter) {
    let has_dimensions = e.parameters().len() > 1;
    let element = if has_dimensions { e.builtin("java/lang/Class") } else { e.parameter(0) };
    let array = e.hook(Hook::NewArray, &[element]);
    if has_dimensions {
        e.store_elements(array, array);
    }
    e.returns(array);
}

/// The arrays that `values()` of these classes returns.
pub(super) fn enum_constants(e: &mut Emitter, classes: NodeId) -> NodeId {
    let values = methods_named(e, classes, "values");
    let arrays = invoke(e, values, e.null, e.null);
    e.only(arrays, "[Ljava/lang/Enum;")
}

/// The constants of the known enums among some classes, as the JDK finds them by their names. It is never a gap.
pub(super) fn known_constants(e: &mut Emitter, classes: NodeId) -> NodeId {
    let (enums, name) = (e.hook(Hook::Below(e.program.class_id("java/lang/Enum")), &[classes]), e.name("values"));
    let methods = members(e, MemberKind::Method, Scope::Serial, &[enums, name]);
    let arrays = invoke(e, methods, e.null, e.null);
    e.elements(arrays)
}

/// The classes among which are the enums of these objects. A constant with a body has a class of its own below its enum.
pub(super) fn enums_of(e: &mut Emitter, objects: NodeId) -> NodeId {
    let constants = e.only(objects, "java/lang/Enum");
    let own = e.hook(Hook::ClassOf, &[constants]);
    let either = [own, e.hook(Hook::Types(Aspect::Superclass), &[own])];
    e.union(&either)
}
