//! The classes that reflection finds in the declaration of a class or a member.

use pointsim_bytecode::classfile::{Annotation, Attributes, ElementValue};
use pointsim_bytecode::descriptor::{Signature, Type};
use pointsim_bytecode::program::MemberInfo;
use pointsim_bytecode::{Access, ClassId, Program};
use rustc_hash::FxHashSet;

/// A part of a declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aspect {
    Superclass,
    Interfaces,
    /// The class of an array's elements.
    Component,
    /// The array with elements of a class.
    Array,
    /// The class in which a member or a nested class is declared.
    Declaring,
    /// The classes that are members of a class or of its superclasses.
    Nested,
    Permitted,
    /// The type of a field, or the result of a method.
    Type,
    Parameters,
    /// The element of the array into which a method of variable arity collects its last arguments.
    Collected,
    Exceptions,
    /// All classes in the generic signature.
    Generic,
    /// The enums in the visible annotations outside the JDK, with their defaults.
    Annotated,
}

/// Classes, with `None` for one that has no object of its own, as a primitive type.
pub type Types = Vec<Option<ClassId>>;

impl Aspect {
    pub fn of_class(self, program: &Program, id: ClassId) -> Types {
        let class = program.class(id);
        let members =
            |class: ClassId| program.class(class).file().map(|file| file.member_classes()).unwrap_or_default();
        match (self, class.file()) {
            (Self::Superclass, _) => class.superclass.map(Some).into_iter().collect(),
            (Self::Interfaces, _) => class.interfaces.iter().copied().map(Some).collect(),
            (Self::Component, _) => program.is_array(id).then(|| program.element(id)).into_iter().collect(),
            (Self::Array, _) => vec![(!program.is_array(id)).then(|| program.array_of(id))],
            (Self::Declaring, Some(file)) => {
                let outer = members(id).into_iter().find(|(inner, _)| inner == program.class_name(id));
                loadable(program, outer.map(|(_, outer)| outer).or_else(|| file.enclosing_class()))
            }
            (Self::Nested, _) => {
                let own = |&class: &ClassId| {
                    members(class).into_iter().filter(move |(_, it)| it == program.class_name(class))
                };
                loadable(program, program.superclasses(id).iter().flat_map(own).map(|(inner, _)| inner))
            }
            (Self::Permitted, Some(file)) => {
                loadable(program, file.listed_classes(file.attributes, "PermittedSubclasses"))
            }
            (Self::Annotated, _) => {
                let above = program.superclasses(id).iter().filter(|&&it| !program.is_jdk(it));
                let files = above.filter_map(|&it| program.class(it).file());
                let annotations = files.flat_map(|file| file.annotations(file.attributes).unwrap_or_default());
                enums_in(program, annotations, None)
            }
            (Self::Generic, Some(file)) => generic(program, id, file.attributes),
            _ => Vec::new(),
        }
    }

    pub fn of_member(self, program: &Program, member: &MemberInfo, is_field: bool) -> Types {
        let (descriptor, file) = (program.text(member.descriptor), program.class(member.class).file());
        let class = |of: Type| of.reference().map(|name| program.class_id(name));
        let signature = || Signature::parse(descriptor).ok();
        match (self, file.zip(member.entry)) {
            (Self::Declaring, _) => vec![Some(member.class)],
            (Self::Type, _) => vec![program.value_class_of(member)],
            (Self::Parameters, _) => {
                let references = program.parameter_classes_of(member);
                let primitive = (references.len() < member.arity.into()).then_some(None);
                references.iter().copied().map(Some).chain(primitive).collect()
            }
            (Self::Collected, _) if !is_field && member.access.has(Access::VARARGS) => {
                let last = signature().and_then(|it| it.parameters.last().copied()).and_then(class);
                last.map(|array| program.element(array)).into_iter().collect()
            }
            (Self::Exceptions, Some((file, entry))) => {
                loadable(program, file.listed_classes(entry.attributes, "Exceptions"))
            }
            (Self::Annotated, Some((file, entry))) if !program.is_jdk(member.class) => {
                let of_parameters = file.parameter_annotations(&entry).unwrap_or_default().into_iter().flatten();
                let annotations = file.annotations(entry.attributes).unwrap_or_default().into_iter();
                enums_in(program, annotations.chain(of_parameters), file.annotation_default(&entry).ok().flatten())
            }
            (Self::Generic, Some((_, entry))) => generic(program, member.class, entry.attributes),
            _ => Vec::new(),
        }
    }
}

fn enums_in<'a>(
    program: &'a Program,
    annotations: impl Iterator<Item = Annotation<'a>>,
    default: Option<ElementValue<'a>>,
) -> Types {
    let mut values: Vec<_> =
        annotations.filter(|it| it.is_visible).map(ElementValue::Annotation).chain(default).collect();
    let (mut enums, mut seen) = (Vec::new(), FxHashSet::default());
    while let Some(value) = values.pop() {
        match value {
            ElementValue::Enum { class, .. } => enums.push(class),
            ElementValue::Array(inner) => values.extend(inner),
            ElementValue::Annotation(Annotation { class, elements, .. }) => {
                let class = program.class_id(&class);
                if let Some(file) = program.class(class).file().filter(|_| seen.insert(class)) {
                    values.extend(file.methods.iter().filter_map(|method| file.annotation_default(method).ok()?));
                }
                values.extend(elements.into_iter().map(|(_, value)| value));
            }
            _ => {}
        }
    }
    loadable(program, enums)
}

fn generic(program: &Program, class: ClassId, table: Attributes) -> Types {
    loadable(program, program.class(class).file().and_then(|file| file.classes_in_signature(table)).unwrap_or_default())
}

fn loadable(program: &Program, names: impl IntoIterator<Item = impl AsRef<str>>) -> Types {
    let present = names.into_iter().filter(|name| program.class_path().tier(name.as_ref()).is_some());
    present.map(|name| Some(program.class_id(name.as_ref()))).collect()
}
