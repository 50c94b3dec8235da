//! What the solution shows to be entered, loaded or looked up by name.

use pointsim_bytecode::Access;
use pointsim_interp::{Frame, Members, Origin, Owner, Solution};
use pointsim_ssa::{CallKind, Hook, MemberKind, Op};

use super::{Kept, Reason};
use crate::VisibleCalls;
use crate::clients::reached_nodes;

pub(super) fn keep<'a>(solution: &'a Solution, kept: &mut Kept<'a>) {
    let entries = &solution.graphs.settings().entries;
    entries.mains.iter().for_each(|main| _ = kept.class(main.class, Reason::Entry));
    let methods = entries.mains.iter().map(|main| main.method).chain(entries.methods.iter().copied());
    methods.for_each(|method| kept.method(method, Reason::Entry));

    let calls = VisibleCalls::new(solution);
    let callees = solution.frames.values().flat_map(|frame| calls.of(frame));
    for (kind, method) in callees.map(|(_, call)| (call.kind, solution.frames[call.callee].method())) {
        // The other calls that the JVM makes run an initializer, a lambda's body or an overrider of a JDK method.
        match kind {
            CallKind::Entry => kept.method(method, Reason::Entry),
            CallKind::Reflective => kept.method(method, Reason::Reflection),
            CallKind::Service => kept.method(method, Reason::Service),
            CallKind::Serialization => kept.method(method, Reason::Serialization),
            _ => {}
        }
    }
    solution.frames.values().for_each(|frame| keep_from_frame(solution, frame, kept));
    for object in solution.objects.values() {
        match &object.origin {
            Origin::Mirror(Owner::Known(class)) => _ = kept.class(*class, Reason::Name),
            Origin::Members(found) => keep_members(solution, found, kept),
            _ => {}
        }
    }
}

fn keep_from_frame(solution: &Solution, frame: &Frame, kept: &mut Kept) {
    let program = solution.program();
    if program.method(frame.method()).access.has(Access::NATIVE) {
        // Native code is linked by the names of the method and of the classes in its descriptor.
        let signature = program.signature(frame.method());
        if !program.is_jdk(program.method(frame.method()).class) {
            let classes = signature.references().chain(signature.result.reference());
            classes.for_each(|name| _ = kept.class(program.class_id(name), Reason::Native));
            kept.method(frame.method(), Reason::Native);
        }
    }
    for (node, op) in reached_nodes(solution, frame) {
        if matches!(op, Op::Hook(Hook::ForName | Hook::Allocate)) {
            for object in solution.sets.iter(frame.value(node)).map(|object| &solution.objects[object]) {
                let class = if let Origin::Mirror(Owner::Known(named)) = object.origin { named } else { object.class };
                kept.class(class, Reason::Reflection);
            }
        }
    }
}

/// A member that is only looked up must stay too, or the lookup fails.
fn keep_members<'a>(solution: &'a Solution, found: &Members, kept: &mut Kept<'a>) {
    let program = solution.program();
    match (found.owner, found.name, found.lookup.kind) {
        (Owner::Known(class), ..) => {
            kept.class(class, Reason::Reflection);
            found.fields(program, class).into_iter().for_each(|field| kept.field(field, Reason::Reflection));
            found.methods(program, class).into_iter().for_each(|method| kept.method(method, Reason::Reflection));
        }
        (_, Some(name), MemberKind::Field) => _ = kept.field_names.insert(program.text(name)),
        (_, Some(name), MemberKind::Method) => _ = kept.method_names.insert(program.text(name)),
        _ => {}
    }
}
