//! The references that do not resolve on this class path, as those of a library to its optional dependencies.

use std::collections::BTreeSet;

use pointsim_bytecode::{Program, Tier};
use rayon::prelude::*;

/// Missing classes, those that inherit from one, and those that lack a member under the descriptor of its use. The last
/// include `MethodHandle` and `VarHandle`, whose methods take any descriptor.
pub(super) fn classes(program: &Program) -> BTreeSet<String> {
    let class_path = program.class_path();
    let names = class_path.classes(Tier::Input).par_iter().chain(class_path.classes(Tier::Library));
    let in_class = |name: &String| {
        let class = program.class_id(name);
        let Some(file) = program.class(class).file() else { return BTreeSet::new() };
        let mut found = file.mentioned_classes();
        found.retain(|name| class_path.tier(name).is_none());
        found.extend(program.unknown_supertype(class).map(|_| name.clone()));
        let methods = file.method_refs().chain(file.enclosing_method());
        let methods =
            methods.filter(|it| program.find_method(program.class_id(&it.class), &it.name, &it.descriptor).is_none());
        let fields = file.field_refs().filter(|it| {
            let field = program.find_field(program.class_id(&it.class), &it.name);
            field.is_none_or(|field| program.text(program.field(field).descriptor) != it.descriptor)
        });
        found.extend(methods.chain(fields).map(|member| member.class.into_owned()));
        found
    };
    names.flat_map_iter(in_class).collect()
}
