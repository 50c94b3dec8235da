//! What the JDK finds by a naming convention: services, bundles, enums, annotations, proxies and serialized classes.
//!
//! The solution shows which methods run, but not which names must hold for that, nor what is only read. So each
//! convention is spelled out here, and applies once the program reaches the part of the JDK that follows it.

use pointsim_bytecode::classfile::ElementValue;
use pointsim_bytecode::descriptor::Type;
use pointsim_bytecode::{Access, ClassId, MethodId, Program};
use pointsim_interp::{Frame, Origin, Owner, Set, Solution};
use pointsim_ssa::Op;
use rustc_hash::FxHashSet;

use super::{Kept, Reason};
use crate::clients::{reached_methods, reached_nodes};

const SERIAL_METHODS: [&str; 7] =
    ["writeObject", "readObject", "readObjectNoData", "writeReplace", "readResolve", "writeExternal", "readExternal"];
const SERIAL_FIELDS: [&str; 2] = ["serialVersionUID", "serialPersistentFields"];

pub(super) fn keep(solution: &Solution, kept: &mut Kept) {
    let run = Run::new(solution);
    services(&run, kept);
    bundles(&run, kept);
    run.classes.iter().for_each(|&class| enumeration(class, kept));
    annotations(&run, kept);
    proxies(&run, kept);
    if run.reaches("java/lang/Class", |name| name == "getRecordComponents") {
        let records = run.mirrored.iter().filter(|&&class| run.is_below(class, "java/lang/Record"));
        records.for_each(|&record| record_components(record, Reason::Reflection, kept));
    }
    let is_transfer = |name: &str| ["writeObject", "writeUnshared", "readObject", "readUnshared"].contains(&name);
    if run.reaches("java/io/ObjectOutputStream", is_transfer) || run.reaches("java/io/ObjectInputStream", is_transfer) {
        serialization(&run, kept);
    }
}

struct Run<'a> {
    solution: &'a Solution,
    program: &'a Program,
    reached: FxHashSet<MethodId>,
    /// The classes whose `Class` objects the program has.
    mirrored: FxHashSet<ClassId>,
    /// Those, the classes with instances, and the classes with reached methods.
    classes: FxHashSet<ClassId>,
}

impl<'a> Run<'a> {
    fn new(solution: &'a Solution) -> Self {
        let (program, reached) = (solution.program(), reached_methods(solution));
        let mirrored: FxHashSet<_> = solution.objects.values().filter_map(|object| mirrored(object.origin)).collect();
        let mut classes = mirrored.clone();
        classes.extend(solution.objects.values().map(|object| object.class));
        classes.extend(reached.iter().map(|&method| program.method(method).class));
        Self { solution, program, reached, mirrored, classes }
    }

    fn is_named(&self, method: MethodId, class: &str, has_name: impl Fn(&str) -> bool) -> bool {
        let info = self.program.method(method);
        self.program.class_name(info.class) == class && has_name(self.program.text(info.name))
    }

    fn reaches(&self, class: &str, has_name: impl Fn(&str) -> bool) -> bool {
        self.reached.iter().any(|&method| self.is_named(method, class, &has_name))
    }

    fn is_below(&self, class: ClassId, supertype: &str) -> bool {
        self.program.is_subtype(class, self.program.class_id(supertype))
    }

    /// What code outside the JDK passes to the methods of this name, at a position among the references.
    fn arguments(&self, class: &str, name: &str, position: usize) -> Vec<Set> {
        let is_outside = |frame: &&Frame| !self.program.is_jdk(self.program.method(frame.method()).class);
        let is_wanted = |method| self.is_named(method, class, |found| found == name);
        let of_frame = |frame: &'a Frame| {
            let calls = reached_nodes(self.solution, frame)
                .filter(|(_, op)| matches!(op, Op::Call(call) if call.dispatch.declared().is_some_and(is_wanted)));
            calls.filter_map(|(node, _)| Some(frame.value(*frame.graph.inputs(node).get(position)?)))
        };
        self.solution.frames.values().filter(is_outside).flat_map(of_frame).collect()
    }

    fn origins(&self, sets: impl IntoIterator<Item = Set>) -> impl Iterator<Item = Origin> {
        sets.into_iter().flat_map(|set| self.solution.sets.iter(set)).map(|object| self.solution.objects[object].origin)
    }
}

fn mirrored(origin: Origin) -> Option<ClassId> {
    if let Origin::Mirror(Owner::Known(class)) = origin { Some(class) } else { None }
}

/// A service file is named after its service, and one provider that is gone fails the whole search.
fn services(run: &Run, kept: &mut Kept) {
    for service in run.program.services() {
        let providers = run.program.service_providers(service);
        if run.mirrored.contains(&service) || providers.iter().any(|provider| run.classes.contains(provider)) {
            kept.root(service, Reason::Service);
            let is_factory =
                |name: &str, descriptor: &str| matches!(name, "<init>" | "provider") && descriptor.starts_with("()");
            for provider in providers {
                kept.root(provider, Reason::Service);
                kept.methods(provider, Reason::Service, is_factory);
            }
        }
    }
}

/// A bundle is loaded by a base name and the locale of the run, so all its translations stay.
fn bundles(run: &Run, kept: &mut Kept) {
    let program = run.program;
    let mut given = run.origins(run.arguments("java/util/ResourceBundle", "getBundle", 0));
    let is_any = given.any(|origin| !matches!(origin, Origin::Name(_)));
    let names = run.solution.objects.values().filter_map(|object| match object.origin {
        Origin::Name(name) => Some(program.text(name).replace('.', "/")),
        _ => None,
    });
    let names: FxHashSet<_> = names.collect();
    for &class in program.subtypes_on_class_path(program.class_id("java/util/ResourceBundle")) {
        let name = program.class_name(class);
        let mut bases = name.match_indices('_').map(|(end, _)| &name[..end]).chain([name]);
        if program.class(class).is_concrete() && (is_any || bases.any(|base| names.contains(base))) {
            kept.root(class, Reason::Bundle);
            kept.methods(class, Reason::Bundle, |name, descriptor| (name, descriptor) == ("<init>", "()V"));
        }
    }
}

/// `valueOf`, `EnumSet` and `EnumMap` call `values` by reflection, and an annotation names a constant by its field.
fn enumeration(class: ClassId, kept: &mut Kept) {
    let program = kept.program;
    if program.class(class).superclass == Some(program.class_id("java/lang/Enum")) {
        kept.methods(class, Reason::Enum, |name, descriptor| name == "values" && descriptor.starts_with("()"));
        let constants =
            program.class(class).fields.iter().filter(|&&field| program.field(field).access.has(Access::ENUM));
        constants.for_each(|&field| kept.field(field, Reason::Enum));
    }
}

/// An annotation's instance is a proxy that finds its elements by their names.
fn annotations(run: &Run, kept: &mut Kept) {
    let program = run.program;
    let is_reader = |&method: &MethodId| {
        let info = program.method(method);
        let is_reflection = ["java/lang/Class", "java/lang/Package", "java/lang/reflect/"]
            .iter()
            .any(|prefix| program.class_name(info.class).starts_with(prefix));
        is_reflection && program.text(info.name).contains("Annotat") && program.text(info.name) != "isAnnotation"
    };
    if !run.reached.iter().any(is_reader) {
        return;
    }
    let subtypes = program.subtypes_on_class_path(program.class_id("java/lang/annotation/Annotation"));
    for &class in subtypes.iter().filter(|&&class| run.mirrored.contains(&class) || is_retained(program, class)) {
        if !program.class(class).access.has(Access::ANNOTATION) {
            continue;
        }
        kept.root(class, Reason::Annotation);
        kept.methods(class, Reason::Annotation, |name, _| name != "<clinit>");
        for &element in &program.class(class).methods {
            if let Type::Reference(name) = program.signature(element).result {
                let value = program.class_id(name);
                enumeration(program.element(value).unwrap_or(value), kept);
            }
        }
    }
}

/// Whether reflection can see the annotations of this type.
fn is_retained(program: &Program, class: ClassId) -> bool {
    let own = program.class(class).file().and_then(|file| file.annotations(file.attributes).ok());
    let retention = own.iter().flatten().filter(|it| it.class == "java/lang/annotation/Retention");
    retention
        .flat_map(|it| &it.elements)
        .any(|(_, it)| matches!(it, ElementValue::Enum { name, .. } if name == "RUNTIME"))
}

/// A handler sees the methods by their names, and an optimizer must not conclude that nothing implements them.
fn proxies(run: &Run, kept: &mut Kept) {
    let arrays = run.arguments("java/lang/reflect/Proxy", "newProxyInstance", 1);
    let arrays = [arrays, run.arguments("java/lang/reflect/Proxy", "getProxyClass", 1)].concat();
    let is_given = |holder| arrays.iter().any(|&set| run.solution.sets.contains(set, holder));
    let slots = run.solution.slots.iter().filter(|slot| slot.holder.is_some_and(is_given));
    let given: Vec<_> = run.origins(slots.map(|slot| slot.value)).map(mirrored).collect();
    let interfaces: Vec<_> = if given.contains(&None) {
        let used = run.classes.iter().flat_map(|&class| run.program.supertypes(class));
        used.copied().filter(|&class| run.program.class(class).is_interface()).collect()
    } else {
        given.into_iter().flatten().flat_map(|interface| run.program.supertypes(interface)).copied().collect()
    };
    interfaces.into_iter().for_each(|interface| kept.methods(interface, Reason::Proxy, |name, _| name != "<clinit>"));
}

fn serialization(run: &Run, kept: &mut Kept) {
    let program = run.program;
    let solution = run.solution;
    let carried = solution.slots.iter().filter(|slot| slot.field == solution.graphs.jvm().serialized);
    let carried = carried.flat_map(|slot| solution.sets.iter(slot.value));
    let instances: FxHashSet<_> = carried.map(|object| solution.objects[object].class).collect();
    for &class in instances.iter().filter(|&&class| run.is_below(class, "java/io/Serializable")) {
        let chain = program.superclasses(class);
        if run.is_below(class, "java/lang/Enum") {
            // A constant is written as its name and that of its class.
            chain.iter().for_each(|&each| _ = kept.class(each, Reason::Serialization));
            continue;
        }
        let (own, above) = chain.split_at(chain.partition_point(|&each| run.is_below(each, "java/io/Serializable")));
        own.iter().for_each(|&each| serializable(each, kept));
        // Reading runs the constructor of the first class that is not serializable, and hooks may be inherited.
        for &each in above {
            kept.methods(each, Reason::Serialization, |name, descriptor| {
                (each == above[0] && (name, descriptor) == ("<init>", "()V")) || SERIAL_METHODS.contains(&name)
            });
        }
    }
    // A serialized lambda is found again through the class that made it, by the name of its body.
    let descriptor = "(Ljava/lang/invoke/SerializedLambda;)Ljava/lang/Object;";
    for &class in &run.classes {
        if program.declared_method(class, "$deserializeLambda$", descriptor).is_some() {
            kept.methods(class, Reason::Serialization, |name, _| {
                name == "$deserializeLambda$" || name.starts_with("lambda$")
            });
        }
    }
}

pub(super) fn serializable(class: ClassId, kept: &mut Kept) {
    let (program, definition) = (kept.program, kept.program.class(class));
    let name = |field| program.text(program.field(field).name);
    // Without a declared version, the version is a hash over the interfaces and nearly all members.
    let is_hashed = !definition.fields.iter().any(|&field| name(field) == SERIAL_FIELDS[0]);
    for &field in &definition.fields {
        let is_state = !program.field(field).access.has(Access::STATIC | Access::TRANSIENT);
        if is_hashed || is_state || SERIAL_FIELDS.contains(&name(field)) {
            kept.field(field, Reason::Serialization);
        }
    }
    kept.methods(class, Reason::Serialization, |name, descriptor| {
        is_hashed || SERIAL_METHODS.contains(&name) || (name, descriptor) == ("<init>", "()V")
    });
    if is_hashed {
        definition.interfaces.iter().for_each(|&interface| _ = kept.class(interface, Reason::Serialization));
    }
    // The stream names the class of each field.
    let types = definition.fields.iter().filter_map(|&field| program.field_class(field));
    types.for_each(|class| _ = kept.class(class, Reason::Name));
    if definition.superclass == Some(program.class_id("java/lang/Record")) {
        record_components(class, Reason::Serialization, kept);
    }
}

/// The fields of a record, their accessors and its constructors.
fn record_components(record: ClassId, reason: Reason, kept: &mut Kept) {
    let program = kept.program;
    let components = program.class(record).fields.iter().filter(|&&field| !program.field(field).is_static());
    let names: Vec<_> = components.clone().map(|&field| program.text(program.field(field).name)).collect();
    components.for_each(|&field| kept.field(field, reason));
    kept.methods(record, reason, |name, _| name == "<init>" || names.contains(&name));
}
