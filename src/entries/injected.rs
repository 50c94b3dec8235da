//! Finds what a container makes in order to inject it, as into a field with `@Resource` or `@Inject`.

use pointsim_bytecode::{ClassId, MethodId, Program};
use rustc_hash::FxHashSet;

/// For each class whose constructor is an entry, adds the constructors of the inputs that may be injected into it.
pub(super) fn add(program: &Program, entries: &mut Vec<MethodId>) {
    let is_constructor = |&method: &MethodId| program.is_constructor(program.method(method));
    let mut waiting: Vec<_> =
        entries.iter().copied().filter(is_constructor).map(|it| program.method(it).class).collect();
    let mut seen: FxHashSet<_> = waiting.iter().copied().collect();
    while let Some(class) = waiting.pop() {
        let is_setter = |&method: &MethodId| program.text(program.method(method).name).starts_with("set");
        entries.extend(lifecycle(program, class).filter(is_setter));
        let wanted = program.superclasses(class).iter().flat_map(|&above| injected_types(program, above));
        let candidates = wanted.filter(|&it| !program.is_jdk(it)).flat_map(|it| program.subtypes_on_class_path(it));
        for &made in candidates.filter(|&&it| program.vendor(it).is_input && program.class(it).is_concrete()) {
            if seen.insert(made) {
                entries.extend(program.class(made).methods.iter().copied().filter(is_constructor));
                entries.extend(lifecycle(program, made));
                waiting.push(made);
            }
        }
    }
}

/// The annotated instance methods that a container may call on a class that it has made: setters and life cycle.
pub(super) fn lifecycle(program: &Program, class: ClassId) -> impl Iterator<Item = MethodId> {
    let declared = program.superclasses(class).iter().flat_map(|&above| program.class(above).methods.iter().copied());
    let is_called = move |&method: &MethodId| {
        let info = program.method(method);
        program.is_injected(info) && !info.is_static() && !program.is_constructor(info)
    };
    declared.filter(is_called).filter_map(move |method| program.select(class, method))
}

/// The types of the annotated fields of a class, and those of the parameters of its annotated methods.
fn injected_types(program: &Program, class: ClassId) -> impl Iterator<Item = ClassId> {
    let fields = program.class(class).fields.iter().filter(|&&field| program.is_injected(program.field(field)));
    let methods = program.class(class).methods.iter().filter(|&&method| program.is_injected(program.method(method)));
    let parameters = methods.flat_map(|&method| program.parameter_classes(method).iter().copied());
    fields.filter_map(|&field| program.field_class(field)).chain(parameters)
}
