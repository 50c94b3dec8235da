//! What reflection tells of the declaration of a class or a member: its types, generic or not.
//!
//! A generic type is one object of each of the JDK's classes for those, named after the call. Each of them may have as
//! its parts the others and any class of the signature. So the classes are exact, and their arrangement is not kept.

use super::{Callee, Model, reflection};
use crate::emit::Emitter;
use crate::{Aspect, Form, Hook, Lookup, MemberKind, NodeId, Op, Scope};

const GENERICS: &str = "sun/reflect/generics/reflectiveObjects/";
const COMPONENT: &str = "java/lang/reflect/RecordComponent";
const PARAMETER: &str = "java/lang/reflect/Parameter";

pub(super) fn find(callee: &Callee) -> Option<Model> {
    Some(match (callee.class, callee.name) {
        _ if callee.access.has(pointsim_bytecode::Access::ABSTRACT) => return None,
        (class, name) if question(class, name).is_some() => Model::helper(answer),
        ("java/lang/Class", "getRecordComponents") => Model::helper(record_components),
        (COMPONENT, "getGenericType") => Model::helper(|e| {
            let record = e.get(e.parameter(0), &format!("{COMPONENT}.clazz"));
            let fields = components(e, record, MemberKind::Field);
            let types = generic_types(e, fields, Aspect::Type);
            e.returns(types);
        }),
        ("java/lang/reflect/Executable", "getParameters") => Model::helper(|e| {
            let parameters = record(e, PARAMETER, &[("executable", e.parameter(0)), ("name", e.literal)]);
            returns_shaped(e, parameters);
        }),
        (class, "getBounds" | "getUpperBounds" | "getLowerBounds") if class.starts_with(GENERICS) => {
            Model::helper(|e| {
                let bounds = e.load(e.parameter(0), e.jvm.field(e.program, "bound"));
                returns_shaped(e, bounds);
            })
        }
        _ => return None,
    })
}

/// The part of a declaration that a method asks for, and whether it asks for generic types.
fn question(class: &str, method: &str) -> Option<(Aspect, bool)> {
    let is_member =
        matches!(class.strip_prefix("java/lang/reflect/"), Some("Method" | "Constructor" | "Executable" | "Field"));
    let (asked, is_generic) =
        (method.replacen("AllGeneric", "", 1).replacen("Generic", "", 1), method.contains("Generic"));
    let aspect = match asked.as_str() {
        _ if !is_member && class != "java/lang/Class" => return None,
        "getTypeParameters" => return Some((Aspect::Generic, true)),
        "getSuperclass" => Aspect::Superclass,
        "getInterfaces" => Aspect::Interfaces,
        "getComponentType" | "componentType" => Aspect::Component,
        "arrayType" => Aspect::Array,
        "getDeclaringClass" | "getEnclosingClass" => Aspect::Declaring,
        "getDeclaredClasses" | "getClasses" => Aspect::Nested,
        "getPermittedSubclasses" => Aspect::Permitted,
        "getType" | "getReturnType" => Aspect::Type,
        "getParameterTypes" | "getSharedParameterTypes" => Aspect::Parameters,
        "getExceptionTypes" | "getSharedExceptionTypes" => Aspect::Exceptions,
        _ => return None,
    };
    Some((aspect, is_generic))
}

fn answer(e: &mut Emitter) {
    let name = e.program.text(e.program.method(e.method).name);
    let (aspect, is_generic) = question(e.program.class_name(e.class), name).expect("the method was matched by this");
    let asked = e.parameter(0);
    let types = if is_generic { generic_types(e, asked, aspect) } else { e.hook(Hook::Types(aspect), &[asked]) };
    returns_shaped(e, types);
}

/// Returns the objects, in an array if the method returns one.
fn returns_shaped(e: &mut Emitter, objects: NodeId) {
    let result = match e.program.signature(e.method).result.reference() {
        Some(array) if array.starts_with('[') => e.array(array, objects),
        _ => objects,
    };
    e.returns(result);
}

/// A new object of the JDK with these fields.
fn record(e: &mut Emitter, class: &str, fields: &[(&str, NodeId)]) -> NodeId {
    let Some(id) = e.find_class(class) else { return e.null };
    let object = e.allocate(id);
    fields.iter().for_each(|&(field, value)| e.set(object, &format!("{class}.{field}"), value));
    object
}

fn generic_types(e: &mut Emitter, declarations: NodeId, erased: Aspect) -> NodeId {
    let [erased, named, owners] =
        [erased, Aspect::Generic, Aspect::Declaring].map(|aspect| e.hook(Hook::Types(aspect), &[declarations]));
    let (classes, declarations) = (e.union(&[erased, named]), e.union(&[declarations, owners]));
    let made = |e: &mut Emitter, class: &str, fields: &[_]| record(e, &format!("{GENERICS}{class}Impl"), fields);
    let parameterized = made(e, "ParameterizedType", &[("rawType", classes)]);
    let variable = made(e, "TypeVariable", &[("genericDeclaration", declarations), ("name", e.literal)]);
    let (wildcard, array) = (made(e, "WildcardType", &[]), made(e, "GenericArrayType", &[]));
    let parts = e.union(&[classes, parameterized, variable, wildcard, array]);
    let (arguments, bounded) = (e.array("[Ljava/lang/reflect/Type;", parts), e.union(&[variable, wildcard]));
    e.set(parameterized, &format!("{GENERICS}ParameterizedTypeImpl.actualTypeArguments"), arguments);
    e.set(parameterized, &format!("{GENERICS}ParameterizedTypeImpl.ownerType"), parts);
    e.set(array, &format!("{GENERICS}GenericArrayTypeImpl.genericComponentType"), parts);
    e.push(Op::Store(e.jvm.field(e.program, "bound")), &[bounded, parts]);
    e.union(&[erased, parameterized, variable, array])
}

fn components(e: &mut Emitter, records: NodeId, kind: MemberKind) -> NodeId {
    e.hook(Hook::Members(Lookup { kind, scope: Scope::Components, form: Form::Reflect }), &[records])
}

fn record_components(e: &mut Emitter) {
    let accessors = components(e, e.parameter(0), MemberKind::Method);
    let types = e.hook(Hook::Types(Aspect::Type), &[accessors]);
    reflection::describe(e, MemberKind::Method);
    let fields = [("clazz", e.parameter(0)), ("name", e.literal), ("type", types), ("accessor", accessors)];
    let components = record(e, COMPONENT, &fields);
    returns_shaped(e, components);
}
