//! The annotations that apply to a declaration, as frameworks read them.

use pointsim_bytecode::classfile::{Annotation, Attributes, ElementValue};
use pointsim_bytecode::descriptor::Type;
use pointsim_bytecode::program::MemberInfo;
use pointsim_bytecode::{ClassId, Program};
use rustc_hash::FxHashSet;

use crate::patterns::Patterns;

/// The visible annotations of a declaration, those that are repeated inside a container, and those of all their types
/// at any depth. Those of `java.lang` say nothing to a framework, and are left out.
pub struct Applied<'a>(Vec<Annotation<'a>>);

impl<'a> Applied<'a> {
    pub fn to_class(program: &'a Program, class: ClassId) -> Self {
        Self::with_those_of_their_types(program, of_class(program, class))
    }

    /// Those of a method's parameters count too.
    pub fn within(program: &'a Program, member: &MemberInfo) -> Self {
        let declared = program.class(member.class).file().zip(member.entry);
        let of_parameters = declared.and_then(|(file, entry)| file.parameter_annotations(&entry).ok());
        let mut written = of_member(program, member);
        written.extend(of_parameters.into_iter().flatten().flatten());
        Self::with_those_of_their_types(program, written)
    }

    pub fn to_member(program: &'a Program, member: &MemberInfo) -> Self {
        Self::with_those_of_their_types(program, of_member(program, member))
    }

    fn with_those_of_their_types(program: &'a Program, mut waiting: Vec<Annotation<'a>>) -> Self {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some(annotation) = waiting.pop() {
            if !annotation.is_visible || annotation.class.starts_with("java/lang/") {
                continue;
            }
            let class = program.class_id(&annotation.class);
            if seen.insert(class) {
                waiting.extend(of_class(program, class));
            }
            for value in annotation.elements.iter().flat_map(|(_, value)| flattened(value)) {
                if let ElementValue::Annotation(inner) = value {
                    waiting.push(inner.clone());
                }
            }
            found.push(annotation);
        }
        Self(found)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Annotation<'a>> {
        self.0.iter()
    }

    pub(crate) fn include(&self, types: &Patterns) -> bool {
        self.iter().any(|annotation| types.match_class(&annotation.class))
    }

    /// The written values of the elements that match `p.Annotation.element`.
    pub(crate) fn values(&self, elements: &Patterns) -> impl Iterator<Item = &ElementValue<'a>> {
        let named = self.iter().flat_map(|it| it.elements.iter().map(move |(name, value)| (&it.class, name, value)));
        named.filter(|(class, name, _)| elements.match_member(class, name)).flat_map(|(.., value)| flattened(value))
    }
}

/// Whether an annotation of this type stands on the member itself, where `isAnnotationPresent` finds it.
pub fn is_annotated_with(program: &Program, member: &MemberInfo, annotation: ClassId) -> bool {
    of_member(program, member).iter().any(|it| it.is_visible && it.class == program.class_name(annotation))
}

fn of_class(program: &Program, class: ClassId) -> Vec<Annotation<'_>> {
    let file = program.class(class).file().filter(|_| !program.annotation_types(class).is_empty());
    written(program, class, file.map(|file| file.attributes))
}

fn of_member<'a>(program: &'a Program, member: &MemberInfo) -> Vec<Annotation<'a>> {
    written(program, member.class, member.entry.filter(|_| member.is_annotated).map(|entry| entry.attributes))
}

/// A damaged table has none: the JVM's reflection would not show them either.
fn written(program: &Program, class: ClassId, table: Option<Attributes>) -> Vec<Annotation<'_>> {
    table.and_then(|table| program.class(class).file()?.annotations(table).ok()).unwrap_or_default()
}

/// The elements of an array, or else the value itself.
pub(crate) fn flattened<'v, 'a>(value: &'v ElementValue<'a>) -> &'v [ElementValue<'a>] {
    match value {
        ElementValue::Array(values) => values,
        single => std::slice::from_ref(single),
    }
}

/// The class that a literal or a string names, in the form `p/C`.
pub(crate) fn class_in(value: &ElementValue) -> Option<String> {
    match value {
        ElementValue::Class(descriptor) => Some(Type::parse(descriptor).ok()?.reference()?.to_owned()),
        ElementValue::String(name) => Some(name.replace('.', "/")),
        _ => None,
    }
}
