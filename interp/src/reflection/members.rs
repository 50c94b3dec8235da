//! The methods and fields that a reflection object stands for.

use pointsim_bytecode::descriptor::Signature;
use pointsim_bytecode::program::MemberInfo;
use pointsim_bytecode::{Access, ClassId, FieldId, MethodId, Program};
use pointsim_frameworks::is_annotated_with;
use pointsim_ssa::{Lookup, MemberKind, Pattern, Scope, deserializing_constructors, jdk, serialized_fields};

use crate::{Members, Owner};

impl Members {
    /// All that a lookup finds.
    pub fn new(owner: Owner, lookup: Lookup) -> Self {
        Self { owner, lookup, name: None, arity: None, annotation: None }
    }

    /// The methods or constructors, if the owner is `class`.
    pub fn methods(&self, program: &Program, class: ClassId) -> Vec<MethodId> {
        match (self.lookup.kind, self.lookup.scope) {
            (MemberKind::Field, _) => Vec::new(),
            (MemberKind::Constructor, Scope::Serial) => deserializing_constructors(program, class),
            _ => {
                let (class, pattern) = (program.class(class), self.pattern(program));
                let constructor = (self.lookup.kind != MemberKind::Method).then(|| program.constructor_name());
                let only_name = constructor.or(self.name.filter(|_| pattern.is_none()));
                let named = class.methods.iter().zip(&class.method_names);
                let declared = named.filter(|&(_, &name)| only_name.is_none_or(|it| it == name)).map(|(&id, _)| id);
                declared.filter(|&method| self.admits_method(program, pattern, method)).collect()
            }
        }
    }

    fn admits_method(&self, program: &Program, pattern: Option<Pattern>, method: MethodId) -> bool {
        let (info, kind) = (program.method(method), self.lookup.kind);
        let arity = if kind == MemberKind::DefaultConstructor { Some(0) } else { self.arity };
        arity.is_none_or(|arity| info.arity == arity)
            && program.is_constructor(info) == (kind != MemberKind::Method)
            && self.admits(program, pattern, info)
            && !program.is_class_initializer(info)
    }

    /// The fields, if the owner is `class`.
    pub fn fields(&self, program: &Program, class: ClassId) -> Vec<FieldId> {
        if self.lookup.kind != MemberKind::Field {
            return Vec::new();
        }
        let pattern = self.pattern(program);
        let is_serial = self.lookup.scope == Scope::Serial;
        let written: Vec<_> = if is_serial { serialized_fields(program, class).collect() } else { Vec::new() };
        let is_found = |&field: &FieldId| match is_serial {
            true => written.contains(&field) && program.field_class(field).is_some(),
            false => self.admits(program, pattern, program.field(field)),
        };
        program.class(class).fields.iter().copied().filter(is_found).collect()
    }

    /// Whether it stands for one name, and not for all or for a pattern.
    pub fn is_named(&self, program: &Program) -> bool {
        self.name.is_some() && self.pattern(program).is_none()
    }

    /// Whether the code has said which members it wants, so that following them takes no guess.
    pub(super) fn is_known(&self, program: &Program) -> bool {
        self.lookup.scope.is_by_rule() || self.annotation.is_some() || self.is_named(program)
    }

    fn pattern<'p>(&self, program: &'p Program) -> Option<Pattern<'p>> {
        Pattern::parse(program.text(self.name?))
    }

    fn admits(&self, program: &Program, pattern: Option<Pattern>, member: &MemberInfo) -> bool {
        self.name
            .is_none_or(|name| name == member.name || pattern.is_some_and(|it| it.matches(program.text(member.name))))
            && self.annotation.is_none_or(|annotation| is_annotated_with(program, member, annotation))
            && match self.lookup.scope {
                Scope::Public => member.access.has(Access::PUBLIC),
                Scope::Components => program.is_record_component(member),
                Scope::Overriding => overrides_jdk(program, member),
                Scope::Visible => is_visible(program, member),
                Scope::Settable => {
                    is_visible(program, member) && !member.access.has(Access::FINAL) || program.is_injected(member)
                }
                Scope::Declared | Scope::Inherited | Scope::Serial => true,
            }
    }
}

fn overrides_jdk(program: &Program, method: &MemberInfo) -> bool {
    let declares =
        |&above: &ClassId| program.is_jdk(above) && program.declared(above, (method.name, method.descriptor)).is_some();
    !method.is_static() && !program.is_jdk(method.class) && program.supertypes(method.class).iter().any(declares)
}

/// See [`Scope::Visible`]. A method that overrides a visible one is reached by dispatch.
fn is_visible(program: &Program, member: &MemberInfo) -> bool {
    let (descriptor, is_public) =
        (program.text(member.descriptor), program.class(member.class).access.has(Access::PUBLIC));
    let is_method = descriptor.starts_with('(');
    if !member.access.has(Access::PUBLIC | Access::PROTECTED) || is_method && member.is_static() {
        return false;
    }
    if program.is_jdk(member.class) {
        return is_public && is_method && !program.is_constructor(member) && moves_objects(program, member);
    }
    is_public || is_method && (overrides_jdk(program, member) || program.unknown_supertype(member.class).is_some())
}

/// Whether a method of the JDK is one such as `List.set`, `Optional.get` or `Runnable.run`: it needs no more than plain
/// objects, and it passes one, or is abstract and yields nothing or a container. Any other way into a container or out of it moves the same objects.
fn moves_objects(program: &Program, method: &MemberInfo) -> bool {
    let (class, descriptor) = (program.class_name(method.class), program.text(method.descriptor));
    let Ok(signature) = Signature::parse(descriptor) else { return false };
    let leads_on =
        || signature.result.reference().is_none_or(|result| program.has_type_parameters(program.class_id(result)));
    method.access.has(Access::PUBLIC)
        && method.class != program.object()
        && !jdk::is_of_reflection(class)
        && signature.references().all(jdk::is_plain)
        && (jdk::passes_any_object(descriptor) || method.access.has(Access::ABSTRACT) && leads_on())
}

/// The methods or fields, if the owner is `class`.
pub(super) fn infos<'a>(program: &'a Program, class: ClassId, members: &Members) -> Vec<&'a MemberInfo> {
    let methods = members.methods(program, class).into_iter().map(|method| program.method(method));
    methods.chain(members.fields(program, class).into_iter().map(|field| program.field(field))).collect()
}

pub(super) fn has_constructor(program: &Program, class: ClassId, arity: Option<u8>) -> bool {
    let mut methods = program.class(class).methods.iter().map(|&method| program.method(method));
    methods.any(|method| program.is_constructor(method) && arity.is_none_or(|arity| method.arity == arity))
}
