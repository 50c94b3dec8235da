//! What the JDK finds by a naming convention: services, bundles, enums, annotations, proxies and managed beans.
//!
//! The solution shows which methods run, but not which names must hold for that, nor what is only read. So each
//! convention is spelled out here, and applies once the program reaches the part of the JDK that follows it.

use pointsim_bytecode::classfile::ElementValue;
use pointsim_bytecode::descriptor::Type;
use pointsim_bytecode::{Access, ClassId, MethodId, Program};
use pointsim_interp::Origin;
use rustc_hash::FxHashSet;

use super::run::mirrored;
use super::{Kept, Reason, Run};

pub(super) fn keep(run: &Run, kept: &mut Kept) {
    services(run, kept);
    bundles(run, kept);
    run.classes.iter().for_each(|&class| enumeration(class, kept));
    annotations(run, kept);
    nested_annotations(kept);
    proxies(run, kept);
    managed_beans(run, kept);
    if run.reaches("java/lang/Class", |name| name == "getRecordComponents") {
        let records = run.mirrored.iter().filter(|&&class| run.is_below(class, "java/lang/Record"));
        records.for_each(|&record| record_components(record, Reason::Reflection, kept));
    }
}

/// A service file is named after its service, and one provider that is gone fails the whole search.
fn services(run: &Run, kept: &mut Kept) {
    for service in run.program.services() {
        let providers = run.program.service_providers(service);
        if run.mirrored.contains(&service) || providers.iter().any(|provider| run.classes.contains(provider)) {
            kept.root(service, Reason::Service);
            providers.into_iter().for_each(|class| provider(class, kept));
        }
    }
}

pub(super) fn provider(class: ClassId, kept: &mut Kept) {
    kept.root(class, Reason::Service);
    kept.methods(class, Reason::Service, |name, descriptor| {
        matches!(name, "<init>" | "provider") && descriptor.starts_with("()")
    });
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

/// ProGuard crashes on an element whose default is an annotation, if it has removed an element of that.
fn nested_annotations(kept: &mut Kept) {
    let (program, is_annotation) = (kept.program, |class| kept.program.class(class).access.has(Access::ANNOTATION));
    let all = program.subtypes_on_class_path(program.class_id("java/lang/annotation/Annotation"));
    let elements =
        all.iter().filter(|&&it| is_annotation(it) && !program.is_jdk(it)).flat_map(|&it| &program.class(it).methods);
    let values = elements.filter_map(|&element| program.result_class(element)).map(|class| program.innermost(class));
    for class in values.filter(|&class| is_annotation(class)).collect::<Vec<_>>() {
        kept.methods(class, Reason::Annotation, |name, _| name != "<clinit>");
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
    let program = run.program;
    let arrays = run.arguments("java/lang/reflect/Proxy", "newProxyInstance", 1);
    let arrays = [arrays, run.arguments("java/lang/reflect/Proxy", "getProxyClass", 1)].concat();
    let is_given = |holder| arrays.iter().any(|&set| run.solution.sets.contains(set, holder));
    let slots = run.solution.slots.iter().filter(|slot| slot.holder.is_some_and(is_given));
    let given: FxHashSet<_> =
        run.origins(slots.map(|slot| slot.value).collect::<FxHashSet<_>>()).map(mirrored).collect();
    let known = given.iter().flatten().chain(&run.solution.graphs.settings().described.proxied);
    let known: FxHashSet<_> = known.flat_map(|&interface| program.supertypes(interface)).copied().collect();
    let interfaces = known.iter().chain(run.classes.iter().filter(|_| given.contains(&None)));
    for &interface in interfaces.filter(|&&class| program.class(class).is_interface()) {
        if known.contains(&interface) || run.mirrored.contains(&interface) {
            kept.root(interface, Reason::Proxy);
        }
        program.class(interface).methods.iter().for_each(|&method| kept.method_name(method, Reason::Proxy));
    }
}

/// JMX knows the interface of a bean by its name. It turns the types of an MXBean into open data by their getters.
fn managed_beans(run: &Run, kept: &mut Kept) {
    let (program, marker) = (run.program, run.program.class_id("javax/management/MXBean"));
    if !run.classes.contains(&program.class_id("javax/management/MBeanServerConnection")) {
        return;
    }
    let is_named = |class, suffix| program.class(class).is_interface() && program.class_name(class).ends_with(suffix);
    let is_open = |class| is_named(class, "MXBean") || program.annotation_types(class).contains(&marker);
    let is_managed = |class| is_open(class) || is_named(class, "MBean");
    for class in run.own_classes().filter(|&class| program.supertypes(class).iter().any(|&it| is_managed(it))) {
        kept.name(class, Reason::Management);
    }
    let mut waiting: Vec<_> = run.own_classes().filter(|&it| is_managed(it)).map(|it| (it, is_open(it))).collect();
    let mut seen = FxHashSet::default();
    while let Some((class, is_open)) = waiting.pop() {
        let Some(file) = program.class(class).file().filter(|_| !program.is_jdk(class)) else { continue };
        if !seen.insert((class, is_open)) {
            continue;
        }
        kept.root(class, Reason::Management);
        waiting.extend(program.supertypes(class).iter().map(|&above| (above, is_open)));
        for &method in program.class(class).methods.iter().filter(|&&it| program.method(it).access.has(Access::PUBLIC))
        {
            kept.method(method, Reason::Management);
            let types = program.method(method).entry.filter(|_| is_open).map(|it| file.classes_in_declaration(&it));
            waiting.extend(types.iter().flatten().map(|name| (program.class_id(name), true)));
        }
    }
}

/// The fields of a record, their accessors and its constructors.
pub(super) fn record_components(record: ClassId, reason: Reason, kept: &mut Kept) {
    let program = kept.program;
    let components = program.class(record).fields.iter().filter(|&&field| !program.field(field).is_static());
    let names: Vec<_> = components.clone().map(|&field| program.text(program.field(field).name)).collect();
    components.for_each(|&field| kept.field(field, reason));
    kept.methods(record, reason, |name, _| name == "<init>" || names.contains(&name));
}
