//! What the solution shows to be entered, loaded or looked up by name.

use pointsim_bytecode::program::MemberInfo;
use pointsim_bytecode::{Access, ClassId, Program};
use pointsim_interp::{Frame, Members, Origin, Owner, Solution};
use pointsim_ssa::{Aspect, CallKind, Constant, Hook, MemberKind, Op, Scope, WILDCARD};
use rustc_hash::FxHashSet;

use super::{Kept, Reason};
use crate::VisibleCalls;
use crate::clients::reached_nodes;

pub(super) fn keep<'a>(solution: &'a Solution, kept: &mut Kept<'a>) {
    let program = solution.program();
    keep_calls(solution, kept);
    keep_loaded(solution, kept);
    solution.frames.values().for_each(|frame| keep_native(program, frame, kept));
    let mut seen = FxHashSet::default();
    let lists = solution.frames.values().flat_map(|frame| &frame.named_fields).map(|(_, list)| list);
    let fields = lists.filter(|list| seen.insert(list.as_ptr())).flat_map(|list| list.iter().copied());
    fields.collect::<FxHashSet<_>>().into_iter().for_each(|field| kept.field(field, Reason::Reflection));
    for object in solution.objects.values() {
        match object.origin {
            Origin::Mirror(Owner::Known(class)) => _ = kept.class(class, Reason::Name),
            Origin::Members(found) if !matches!(found.lookup.scope, Scope::Overriding | Scope::Visible) => {
                keep_members(program, &found, kept)
            }
            _ => {}
        }
    }
    keep_annotated(solution, kept);
}

/// A list of the members of an unknown class may be that of any class with an instance. It is searched for annotations.
fn keep_annotated(solution: &Solution, kept: &mut Kept) {
    let program = solution.program();
    let lists = solution.objects.values().filter_map(|object| match object.origin {
        Origin::Members(Members { owner: Owner::Known(_) | Owner::Pooled, .. }) => None,
        Origin::Members(found) => found.name.is_none().then_some(found.lookup),
        _ => None,
    });
    let classes: FxHashSet<_> = solution.objects.values().map(|object| object.class).collect();
    let classes: FxHashSet<_> = classes.into_iter().flat_map(|class| program.supertypes(class)).collect();
    for lookup in lists.collect::<FxHashSet<_>>() {
        for &&class in classes.iter().filter(|&&&class| !program.is_jdk(class)) {
            keep_those(program, &Members::new(Owner::Known(class), lookup), class, false, kept);
        }
    }
}

fn keep_calls(solution: &Solution, kept: &mut Kept) {
    let (program, entries) = (solution.program(), &solution.graphs.settings().entries);
    entries.mains.iter().for_each(|main| kept.root(main.class, Reason::Entry));
    let entered = entries.mains.iter().map(|main| main.method).chain(entries.methods.iter().copied());
    let calls = VisibleCalls::new(solution);
    let callees = solution.frames.values().flat_map(|frame| calls.of(frame)).filter_map(|(_, call)| {
        // The other calls that the JVM makes run an initializer, a lambda's body or an overrider of a JDK method.
        let reason = match call.kind {
            CallKind::Entry => Reason::Entry,
            CallKind::Reflective => Reason::Reflection,
            CallKind::Service => Reason::Service,
            CallKind::Serialization => Reason::Serialization,
            _ => return None,
        };
        Some((solution.frames[call.callee].method(), reason))
    });
    for (method, reason) in entered.map(|method| (method, Reason::Entry)).chain(callees).collect::<FxHashSet<_>>() {
        let info = program.method(method);
        kept.method(method, reason);
        let makes_instance = reason == Reason::Reflection && program.text(info.name) == "<init>";
        if makes_instance || matches!(reason, Reason::Entry | Reason::Service) {
            kept.root(info.class, reason);
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    Name,
    Allocation,
    /// An attribute of a class file, which a shrinker does not follow.
    Attribute,
}

/// The classes that the program gets without an instruction that names them.
fn keep_loaded(solution: &Solution, kept: &mut Kept) {
    let mut results = FxHashSet::default();
    for frame in solution.frames.values() {
        for (node, op) in reached_nodes(solution, frame) {
            let source = match op {
                Op::Hook(Hook::ForName) => Source::Name,
                Op::Hook(Hook::Allocate) => Source::Allocation,
                Op::Hook(Hook::Types(Aspect::Generic | Aspect::Nested | Aspect::Permitted)) => Source::Attribute,
                // The value of an annotation.
                Op::Constant(Constant::Mirror(_)) if frame.graph.traits.is_hidden => Source::Attribute,
                _ => continue,
            };
            results.insert((source, frame.value(node)));
        }
    }
    for (source, set) in results {
        for object in solution.sets.iter(set).map(|object| &solution.objects[object]) {
            match (source, object.origin) {
                (Source::Name, Origin::Mirror(Owner::Known(class))) => kept.root(class, Reason::Reflection),
                (Source::Allocation, Origin::Merged) => kept.root(object.class, Reason::Reflection),
                (Source::Attribute, Origin::Mirror(Owner::Known(class))) if kept.clues.is_handed_over(class) => {
                    kept.root(class, Reason::Name)
                }
                _ => {}
            }
        }
    }
}

/// Native code is linked by the names of the method and of the classes in its descriptor.
fn keep_native(program: &Program, frame: &Frame, kept: &mut Kept) {
    let info = program.method(frame.method());
    if info.access.has(Access::NATIVE) && !program.is_jdk(info.class) {
        let signature = program.signature(frame.method());
        let classes = signature.references().chain(signature.result.reference());
        classes.for_each(|name| kept.root(program.class_id(name), Reason::Native));
        kept.method(frame.method(), Reason::Native);
    }
}

/// A member that is only looked up must stay too, or the lookup fails or lists less.
fn keep_members<'a>(program: &'a Program, found: &Members, kept: &mut Kept<'a>) {
    let name = found.name.map(|name| program.text(name));
    match (found.owner, name, found.lookup.kind) {
        (Owner::Known(class), ..) => keep_declared(program, found, class, kept),
        (_, Some(""), _) => {}
        (_, Some(pattern), _) if pattern.contains(WILDCARD) => {
            let classes = program.subtypes_on_class_path(program.object()).iter().copied();
            for class in classes.filter(|&class| program.vendor(class).is_input) {
                keep_declared(program, found, class, kept);
            }
        }
        (_, Some(name), MemberKind::Field) => _ = kept.field_names.insert(name),
        (_, Some(name), MemberKind::Method) => _ = kept.method_names.insert(name),
        _ => {}
    }
}

/// Of a list of all members of a library's class, only those with annotations are taken to be inspected, and the
/// fields of a bean.
fn keep_declared(program: &Program, found: &Members, class: ClassId, kept: &mut Kept) {
    let is_bean = || kept.clues.is_handed_over(class) || kept.clues.is_sought_class(program, class);
    let is_state = found.lookup.kind == MemberKind::Field && is_bean();
    keep_those(program, found, class, found.name.is_some() || program.vendor(class).is_input || is_state, kept);
}

/// Keeps all members that a lookup finds in a class, or else those that have a sought annotation.
fn keep_those(program: &Program, found: &Members, class: ClassId, is_whole: bool, kept: &mut Kept) {
    let clues = kept.clues;
    let is_kept = |member: &MemberInfo| is_whole || clues.is_sought_member(program, member);
    for field in found.fields(program, class).into_iter().filter(|&field| is_kept(program.field(field))) {
        kept.field(field, Reason::Reflection);
    }
    for method in found.methods(program, class).into_iter().filter(|&method| is_kept(program.method(method))) {
        kept.method(method, Reason::Reflection);
    }
}
