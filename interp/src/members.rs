//! The methods and fields that a reflection object stands for.

use pointsim_bytecode::program::MemberInfo;
use pointsim_bytecode::{Access, ClassId, FieldId, MethodId, Program};
use pointsim_ssa::{MemberKind, Scope, WILDCARD, deserializing_constructors, name_matches, serialized_fields};

use crate::{Members, Owner};

impl Members {
    /// The methods or constructors, if the owner is `class`.
    pub fn methods(&self, program: &Program, class: ClassId) -> Vec<MethodId> {
        let classes = match self.lookup.kind {
            MemberKind::Field => &[],
            MemberKind::Constructor if self.lookup.scope == Scope::Serial => {
                return deserializing_constructors(program, class);
            }
            MemberKind::Method => self.searched(program, &class),
            MemberKind::Constructor | MemberKind::DefaultConstructor => std::slice::from_ref(&class),
        };
        let methods = classes.iter().flat_map(|&above| program.class(above).methods.iter().copied());
        let is_pattern = !self.is_named(program);
        methods.filter(|&method| self.admits_method(program, is_pattern, method)).collect()
    }

    /// Whether a method or constructor is among them, if the owner is its class.
    pub(crate) fn has_method(&self, program: &Program, method: MethodId) -> bool {
        self.admits_method(program, !self.is_named(program), method)
    }

    fn admits_method(&self, program: &Program, is_pattern: bool, method: MethodId) -> bool {
        let (info, kind) = (program.method(method), self.lookup.kind);
        let arity = if kind == MemberKind::DefaultConstructor { Some(0) } else { self.arity };
        self.admits(program, is_pattern, info)
            && match kind {
                MemberKind::Method => !program.text(info.name).starts_with('<'),
                _ => program.text(info.name) == "<init>",
            }
            && arity.is_none_or(|arity| program.signature(method).parameters.len() == usize::from(arity))
    }

    /// The fields, if the owner is `class`.
    pub fn fields(&self, program: &Program, class: ClassId) -> Vec<FieldId> {
        if (self.lookup.kind, self.lookup.scope) == (MemberKind::Field, Scope::Serial) {
            return serialized_fields(program, class).filter(|&field| program.field_class(field).is_some()).collect();
        }
        let classes = if self.lookup.kind == MemberKind::Field { self.searched(program, &class) } else { &[] };
        let is_pattern = !self.is_named(program);
        let fields = classes.iter().flat_map(|&above| program.class(above).fields.iter().copied());
        fields.filter(|&field| self.admits(program, is_pattern, program.field(field))).collect()
    }

    /// Whether a field is among them, if the owner is its class.
    pub(crate) fn has_field(&self, program: &Program, field: FieldId) -> bool {
        self.admits(program, !self.is_named(program), program.field(field))
    }

    fn searched<'a>(&self, program: &'a Program, class: &'a ClassId) -> &'a [ClassId] {
        if self.lookup.scope == Scope::Declared { std::slice::from_ref(class) } else { program.supertypes(*class) }
    }

    /// Whether it stands for one name, and not for all or for a pattern.
    pub fn is_named(&self, program: &Program) -> bool {
        self.name.is_some_and(|name| !program.text(name).contains(WILDCARD))
    }

    fn admits(&self, program: &Program, is_pattern: bool, member: &MemberInfo) -> bool {
        self.name.is_none_or(|name| {
            name == member.name || is_pattern && name_matches(program.text(name), program.text(member.name))
        }) && (self.lookup.scope != Scope::Public || member.access.has(Access::PUBLIC))
    }
}

pub(crate) fn declaring_classes(program: &Program, class: ClassId, members: &Members) -> Vec<ClassId> {
    let of_methods = members.methods(program, class).into_iter().map(|method| program.method(method).class);
    let of_fields = members.fields(program, class).into_iter().map(|field| program.field(field).class);
    let mut classes: Vec<_> = of_methods.chain(of_fields).collect();
    classes.dedup();
    classes
}

pub(crate) fn may_exist(program: &Program, members: &Members) -> bool {
    let Owner::Known(class) = members.owner else { return true };
    members.name.is_none() && members.arity.is_none() && members.lookup.scope != Scope::Serial
        || !declaring_classes(program, class, members).is_empty()
}

pub(crate) fn has_constructor(program: &Program, class: ClassId, arity: Option<u8>) -> bool {
    program.class(class).methods.iter().any(|&method| {
        program.text(program.method(method).name) == "<init>"
            && arity.is_none_or(|arity| program.signature(method).parameters.len() == usize::from(arity))
    })
}
