//! The declarations that a reflection object stands for.

use pointsim_bytecode::program::MemberInfo;
use pointsim_bytecode::{Access, ClassId, FieldId, MethodId, Program};
use pointsim_interp::{Members, Owner};
use pointsim_ssa::{MemberKind, Scope};

/// None, where the class is unknown.
pub(super) fn fields(program: &Program, members: &Members) -> Vec<FieldId> {
    let declared = searched(program, members).iter().flat_map(|&class| program.class(class).fields.iter().copied());
    declared.filter(|&field| members.lookup.kind == MemberKind::Field && fits(program.field(field), members)).collect()
}

/// None, where the class is unknown.
pub(super) fn methods(program: &Program, members: &Members) -> Vec<MethodId> {
    let is_wanted = |&method: &MethodId| {
        let (info, arity) = (program.method(method), program.signature(method).parameters.len());
        let has_kind = match members.lookup.kind {
            MemberKind::Method => !program.text(info.name).starts_with('<'),
            MemberKind::Constructor => program.text(info.name) == "<init>",
            MemberKind::DefaultConstructor => program.text(info.name) == "<init>" && arity == 0,
            MemberKind::Field => false,
        };
        has_kind && fits(info, members) && members.arity.is_none_or(|wanted| usize::from(wanted) == arity)
    };
    let declared = searched(program, members).iter().flat_map(|&class| program.class(class).methods.iter().copied());
    declared.filter(is_wanted).collect()
}

fn searched<'a>(program: &'a Program, members: &Members) -> &'a [ClassId] {
    let Owner::Known(class) = members.owner else { return &[] };
    let is_inherited = matches!(members.lookup.kind, MemberKind::Method | MemberKind::Field);
    let supertypes = program.supertypes(class);
    if is_inherited && members.lookup.scope != Scope::Declared { supertypes } else { &supertypes[..1] }
}

fn fits(info: &MemberInfo, members: &Members) -> bool {
    let is_visible = members.lookup.scope != Scope::Public || info.access.has(Access::PUBLIC);
    is_visible && members.name.is_none_or(|name| name == info.name)
}
