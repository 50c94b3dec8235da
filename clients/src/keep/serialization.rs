//! The names that an object stream writes and reads.

use pointsim_bytecode::classfile::{Constant, Dynamic};
use pointsim_bytecode::descriptor::Signature;
use pointsim_bytecode::{Access, ClassId};
use rustc_hash::FxHashSet;

use super::conventions::record_components;
use super::{Kept, Reason, Run};

const SERIAL_METHODS: [&str; 7] =
    ["writeObject", "readObject", "readObjectNoData", "writeReplace", "readResolve", "writeExternal", "readExternal"];
const SERIAL_FIELDS: [&str; 2] = ["serialVersionUID", "serialPersistentFields"];

pub(super) fn keep(run: &Run, kept: &mut Kept) {
    let is_transfer = |name: &str| ["writeObject", "writeUnshared", "readObject", "readUnshared"].contains(&name);
    let has_stream =
        run.reaches("java/io/ObjectOutputStream", is_transfer) || run.reaches("java/io/ObjectInputStream", is_transfer);
    if has_stream {
        instances(run, kept);
    }
    // Libraries also take a method's name from the serial form of a reference to it, without any stream.
    if has_stream || kept.clues.is_in_use(run.program.class_id("java/lang/invoke/SerializedLambda")) {
        run.own_classes().for_each(|class| lambdas(class, kept));
    }
}

fn instances(run: &Run, kept: &mut Kept) {
    let program = run.program;
    let solution = run.solution;
    let carried = solution.slots.iter().filter(|slot| slot.field == solution.graphs.jvm().serialized);
    let carried = carried.flat_map(|slot| solution.sets.iter(slot.value));
    let instances: FxHashSet<_> = carried.map(|object| solution.objects[object].class).collect();
    for &class in instances.iter().filter(|&&class| run.is_below(class, "java/io/Serializable")) {
        let chain = program.superclasses(class);
        if run.is_below(class, "java/lang/Enum") {
            // A constant is written as its name and that of its class.
            chain.iter().for_each(|&each| kept.name(each, Reason::Serialization));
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
}

/// A serialized lambda is found again through the class that made it, which compares all its names with strings.
fn lambdas(class: ClassId, kept: &mut Kept) {
    let (program, descriptor) = (kept.program, "(Ljava/lang/invoke/SerializedLambda;)Ljava/lang/Object;");
    let (Some(file), Some(reviver)) =
        (program.class(class).file(), program.declared_method(class, "$deserializeLambda$", descriptor))
    else {
        return;
    };
    kept.method(reviver, Reason::Serialization);
    for Dynamic { arguments, name, descriptor, .. } in
        file.call_sites().filter(|it| it.bootstrap.member.name == "altMetafactory")
    {
        let interface =
            Signature::parse(&descriptor).ok().and_then(|it| Some(program.class_id(it.result.reference()?)));
        for &declaring in interface.into_iter().flat_map(|interface| program.supertypes(interface)) {
            kept.methods(declaring, Reason::Serialization, |own, _| own == name);
        }
        let mut descriptors = vec![descriptor];
        for argument in arguments.into_iter().filter_map(|index| file.constant(index).ok()) {
            match argument {
                Constant::MethodType(descriptor) => descriptors.push(descriptor),
                Constant::Handle(handle) => {
                    let (owner, body) = (program.class_id(&handle.member.class), handle.member);
                    kept.name(owner, Reason::Serialization);
                    let method = program.find_method(owner, &body.name, &body.descriptor);
                    method.into_iter().for_each(|method| kept.method(method, Reason::Serialization));
                    descriptors.push(body.descriptor);
                }
                _ => {}
            }
        }
        for signature in descriptors.iter().filter_map(|descriptor| Signature::parse(descriptor).ok()) {
            let classes = signature.references().chain(signature.result.reference());
            classes.for_each(|name| kept.name(program.class_id(name), Reason::Serialization));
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
        definition.interfaces.iter().for_each(|&interface| kept.name(interface, Reason::Serialization));
    }
    // The stream names the class of each field.
    let types = definition.fields.iter().filter_map(|&field| program.field_class(field));
    types.for_each(|class| kept.name(class, Reason::Name));
    if definition.superclass == Some(program.class_id("java/lang/Record")) {
        record_components(class, Reason::Serialization, kept);
    }
}
