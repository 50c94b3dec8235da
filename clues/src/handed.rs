//! The classes whose instances the inputs may hold, and so hand to a mapper or a serializer.

use pointsim_bytecode::{Access, ClassId, Program, Tier, parallel};
use rustc_hash::FxHashSet;

/// The inputs, and the classes that their instance fields lead to at any depth. It ends at those of the JDK.
pub(crate) fn held_by_inputs(program: &Program) -> FxHashSet<ClassId> {
    let mut waiting: Vec<_> = program.class_path().classes(Tier::Input).iter().map(|it| program.class_id(it)).collect();
    // All of them are needed below, so all cores read them now.
    parallel::filter_map(&waiting, |&class| program.class(class).file().map(drop));
    let mut held = FxHashSet::default();
    while let Some(class) = waiting.pop() {
        if !held.insert(class) || program.class_path().tier(program.class_name(class)) == Some(Tier::Jdk) {
            continue;
        }
        let Some(file) = program.class(class).file() else { continue };
        let state = file.fields.iter().filter(|field| !field.access.has(Access::STATIC | Access::TRANSIENT));
        let in_signature = file.classes_in_signature(file.attributes).unwrap_or_default();
        let names = state.flat_map(|field| file.classes_in_declaration(field)).chain(in_signature);
        waiting.extend(names.map(|name| program.class_id(&name)).chain(program.class(class).superclass));
    }
    held
}
