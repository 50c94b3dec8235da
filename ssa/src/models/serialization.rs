//! Object streams, with the callbacks of serializable classes.
//!
//! One pool holds all that any stream carries, and a copy is the same abstract object as its original. A stream may
//! also come from another run: what is read from it is narrowed by the cast that follows, and its fields may hold any
//! serializable class on the class path that fits their types.

use pointsim_bytecode::{Access, ClassId, MethodId, Program};
use rustc_hash::FxHashSet;

use super::reflection::{self, members};
use super::{Callee, Model, natives};
use crate::emit::Emitter;
use crate::jvm::JVM;
use crate::{Aspect, CallKind, GapKind, Hook, MemberKind, NodeId, Op, Relation, Scope};

const OUTPUT: &str = "java/io/ObjectOutputStream";
const INPUT: &str = "java/io/ObjectInputStream";
const SERIALIZABLE: &str = "java/io/Serializable";
const DESCRIPTION: &str = "java/io/ObjectStreamClass";

pub(super) fn find(callee: &Callee) -> Option<Model> {
    Some(match (callee.class, callee.name) {
        (OUTPUT, "writeObject" | "writeUnshared") => Model::helper(write),
        (INPUT, "readObject" | "readUnshared") if callee.access.has(Access::PUBLIC) => Model::helper(read),
        (JVM, "serialize") => Model::instead(serialize).hidden().unordered(),
        (JVM, "deserialize") => Model::instead(deserialize).hidden().unordered(),
        (JVM, "readForeign") => Model::instead(read_foreign).hidden().unordered(),
        (OUTPUT, "defaultWriteObject" | "writeFields") | (INPUT, "defaultReadObject") => Model::nothing(),
        (OUTPUT, "writeObject0") => Model::instead(|e| e.remember("serialized", e.parameter(1))),
        (INPUT, "readObject0") => Model::instead(|e| {
            let carried = e.recall("serialized");
            e.returns(carried);
            e.returns(e.literal);
        }),
        (DESCRIPTION, "lookup" | "lookupAny") => Model::instead(natives::opaque),
        (OUTPUT, "putFields") => Model::instead(|e| e.returns_builtin("java/io/ObjectOutputStream$PutFieldImpl")),
        ("java/io/ObjectOutputStream$PutFieldImpl", "put") => {
            Model::instead(|e| e.remember("serialized", e.parameter(2)))
        }
        (INPUT, "readFields") => Model::instead(|e| {
            e.returns_builtin("java/io/ObjectInputStream$FieldValues");
            e.returns_builtin("java/io/ObjectInputStream$GetFieldImpl");
        }),
        ("java/io/ObjectInputStream$FieldValues" | "java/io/ObjectInputStream$GetFieldImpl", "get") => {
            Model::helper(|e| {
                let carried = e.recall("serialized");
                e.returns(carried);
                e.returns(e.parameter(2));
            })
        }
        (INPUT, "registerValidation") => Model::helper(|e| {
            e.kind = CallKind::Serialization;
            e.run("java/io/ObjectInputValidation.validateObject:()V", &[e.parameter(1)]);
        })
        .unordered(),
        _ => return None,
    })
}

fn write(e: &mut Emitter) {
    let (stream, object) = (e.parameter(0), e.parameter(1));
    e.kind = CallKind::Serialization;
    e.remember("serialized", object);
    e.run("java/io/ObjectOutputStream.writeObjectOverride:(Ljava/lang/Object;)V", &[stream, object]);
    e.remember("streams", stream);
    e.ask_jvm("serialize", &[]);
    e.run("java/io/ObjectOutputStream.write:(I)V", &[stream]);
    let ((), failures) =
        e.catching(|e| e.raise(&["java/io/NotSerializableException", "java/io/InvalidClassException"]));
    e.throw(failures);
    // A failure is written to the stream too, which a subclass can see.
    let own = e.hook(Hook::Outside, &[stream]);
    e.when(own, |e| e.remember("serialized", failures));
}

/// The objects in the pool, and their classes.
fn carried(e: &mut Emitter) -> (NodeId, NodeId) {
    e.kind = CallKind::Serialization;
    let all = e.recall("serialized");
    let objects = e.only(all, SERIALIZABLE);
    (objects, e.hook(Hook::ClassOf, &[objects]))
}

fn call_back(e: &mut Emitter, name: &str, (objects, classes): (NodeId, NodeId), stream: NodeId) {
    let name = e.name(name);
    let methods = members(e, MemberKind::Method, Scope::Serial, &[classes, name]);
    let replacements = reflection::invoke(e, methods, objects, stream);
    e.remember("serialized", replacements);
}

fn serialize(e: &mut Emitter) {
    let (stream, (objects, classes)) = (e.recall("streams"), carried(e));
    let fields = members(e, MemberKind::Field, Scope::Serial, &[classes]);
    let replace = "java/io/ObjectOutputStream.replaceObject:(Ljava/lang/Object;)Ljava/lang/Object;";
    let reached = [e.push(Op::LoadNamed, &[fields, objects]), e.elements(objects), e.run(replace, &[stream, objects])];
    let reached = e.union(&reached);
    e.remember("serialized", reached);
    // Describing a class initializes it. That goes for the elements of an array too, and for a `Class` that is written.
    let described = [e.hook(Hook::Below(e.jvm.objects), &[classes]), e.filter(objects, e.jvm.mirror)];
    let described = e.union(&described);
    reflection::initialize(e, described);
    call_back(e, "writeReplace", (objects, classes), e.null);
    call_back(e, "writeObject", (objects, classes), stream);
    e.run("java/io/Externalizable.writeExternal:(Ljava/io/ObjectOutput;)V", &[objects, stream]);
    e.run("java/io/ObjectOutputStream.annotateClass:(Ljava/lang/Class;)V", &[stream, classes]);
    e.run("java/io/ObjectOutputStream.annotateProxyClass:(Ljava/lang/Class;)V", &[stream, classes]);
    let (description, own) = (description(e), e.hook(Hook::Outside, &[stream]));
    e.run("java/io/ObjectOutputStream.writeClassDescriptor:(Ljava/io/ObjectStreamClass;)V", &[own, description]);
}

fn description(e: &mut Emitter) -> NodeId {
    let (description, class) = (e.builtin(DESCRIPTION), e.builtin("java/lang/Class"));
    e.set(description, "java/io/ObjectStreamClass.name", e.literal);
    e.set(description, "java/io/ObjectStreamClass.cl", class);
    description
}

fn read(e: &mut Emitter) {
    let stream = e.parameter(0);
    e.kind = CallKind::Serialization;
    e.run("java/io/ObjectInputStream.read:()I", &[stream]);
    let foreign = e.hook(Hook::Foreign, &[stream]);
    e.remember("unread", foreign);
    e.ask_jvm("readForeign", &[]);
    e.remember("streams", stream);
    e.ask_jvm("deserialize", &[]);
    let results = [
        foreign,
        e.recall("serialized"),
        e.run("java/io/ObjectInputStream.readObjectOverride:()Ljava/lang/Object;", &[stream]),
    ];
    results.into_iter().for_each(|result| e.returns(result));
    e.gap(GapKind::Deserialization, e.program.method_name(e.method));
    e.raise(&[
        "java/lang/ClassNotFoundException",
        "java/io/InvalidClassException",
        "java/io/EOFException",
        "java/io/OptionalDataException",
        "java/io/StreamCorruptedException",
    ]);
}

/// Fills the fields of the objects that another run has written. Those that this run wrote keep what they hold.
fn read_foreign(e: &mut Emitter) {
    e.kind = CallKind::Serialization;
    let unread = e.recall("unread");
    let (narrowed, nested) = (e.load(unread, e.jvm.instances), e.recall("foreign"));
    let objects = e.union(&[narrowed, nested]);
    let classes = e.hook(Hook::ClassOf, &[objects]);
    let held = e.hook(Hook::Related(Relation::Held), &[classes]);
    let made = e.hook(Hook::Allocate, &[held]);
    e.remember("foreign", made);
    e.remember("serialized", objects);
    let (fields, carried) = (members(e, MemberKind::Field, Scope::Serial, &[classes]), e.recall("serialized"));
    let types = e.hook(Hook::Types(Aspect::Type), &[fields]);
    let constants = reflection::known_constants(e, types);
    e.remember("serialized", constants);
    let anything = e.unknown(e.program.object());
    let values = e.union(&[carried, anything, e.literal]);
    e.push(Op::StoreNamed, &[fields, objects, values]);
}

fn deserialize(e: &mut Emitter) {
    let (stream, (objects, classes)) = (e.recall("streams"), carried(e));
    reflection::initialize(e, classes);
    // A constant is found by its name.
    let enums = reflection::enums_of(e, objects);
    reflection::known_constants(e, enums);
    let constructors = members(e, MemberKind::Constructor, Scope::Serial, &[classes]);
    let components = e.recall("serialized");
    reflection::invoke(e, constructors, objects, components);
    call_back(e, "readObject", (objects, classes), stream);
    call_back(e, "readObjectNoData", (objects, classes), e.null);
    call_back(e, "readResolve", (objects, classes), e.null);
    e.run("java/io/Externalizable.readExternal:(Ljava/io/ObjectInput;)V", &[objects, stream]);
    let resolved =
        e.run("java/io/ObjectInputStream.resolveObject:(Ljava/lang/Object;)Ljava/lang/Object;", &[stream, objects]);
    e.remember("serialized", resolved);
    ask_subclass(e, stream);
    ask_filter(e, stream, classes);
}

/// The hooks by which a subclass of the stream reads and resolves classes.
fn ask_subclass(e: &mut Emitter, stream: NodeId) {
    let own = e.hook(Hook::Outside, &[stream]);
    let read = e.run("java/io/ObjectInputStream.readClassDescriptor:()Ljava/io/ObjectStreamClass;", &[own]);
    let descriptions = [description(e), read];
    let (descriptions, names) = (e.union(&descriptions), e.array("[Ljava/lang/String;", e.literal));
    let resolve = "java/io/ObjectInputStream.resolveClass:(Ljava/io/ObjectStreamClass;)Ljava/lang/Class;";
    e.run(resolve, &[stream, descriptions]);
    e.run("java/io/ObjectInputStream.resolveProxyClass:([Ljava/lang/String;)Ljava/lang/Class;", &[own, names]);
}

fn ask_filter(e: &mut Emitter, stream: NodeId, classes: NodeId) {
    let filter = e.get(stream, "java/io/ObjectInputStream.serialFilter");
    e.when(filter, |e| {
        let classes = [classes, e.builtin("java/lang/Class")];
        let classes = e.union(&classes);
        e.run("java/io/ObjectInputStream.filterCheck:(Ljava/lang/Class;I)V", &[stream, classes]);
    });
}

/// The serializable classes outside the JDK that the serialized fields of a class may hold.
pub(super) fn held_by(program: &Program, class: ClassId) -> Vec<ClassId> {
    let serializable = program.class_id(SERIALIZABLE);
    let types = serialized_fields(program, class).filter_map(|field| program.field_class(field));
    let types = types.map(|held| program.element(held).unwrap_or(held)).filter(|&held| !program.is_jdk(held));
    let mut seen = FxHashSet::default();
    let held = types.filter(|&held| seen.insert(held)).flat_map(|held| program.subtypes_on_class_path(held)).copied();
    held.filter(|&held| program.is_subtype(held, serializable) && !program.class(held).access.has(Access::ENUM))
        .collect()
}

/// The class and those of its superclasses that are serializable.
fn serializable_part(program: &Program, class: ClassId) -> &[ClassId] {
    let (above, serializable) = (program.superclasses(class), program.class_id(SERIALIZABLE));
    &above[..above.iter().take_while(|&&class| program.is_subtype(class, serializable)).count()]
}

pub fn serialized_fields(program: &Program, class: ClassId) -> impl Iterator<Item = pointsim_bytecode::FieldId> {
    let fields =
        serializable_part(program, class).iter().flat_map(|&above| program.class(above).fields.iter().copied());
    fields.filter(|&field| !program.field(field).access.has(Access::STATIC | Access::TRANSIENT))
}

/// The constructors that reading an instance of a class may run.
pub fn deserializing_constructors(program: &Program, class: ClassId) -> Vec<MethodId> {
    let is_a = |name| program.is_subtype(class, program.class_id(name));
    if is_a("java/lang/Record") {
        let is_constructor = |&method: &MethodId| program.text(program.method(method).name) == "<init>";
        return program.class(class).methods.iter().copied().filter(is_constructor).collect();
    }
    let depth = if is_a("java/io/Externalizable") { 0 } else { serializable_part(program, class).len() };
    let first = program.superclasses(class).get(depth).filter(|_| !is_a("java/lang/Enum"));
    first.and_then(|&class| program.declared_method(class, "<init>", "()V")).into_iter().collect()
}
