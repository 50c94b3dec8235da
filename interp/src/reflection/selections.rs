//! What is left of classes and members on the arm in which the code has found one to have an annotation or a name.

use pointsim_bytecode::{ClassId, Program};
use pointsim_ssa::{MemberKind, Selection, name_matches};

use super::members;
use crate::solver::Port;
use crate::{Members, ObjectId, Origin, Owner, Set};

/// An object of which nothing is known passes as it is.
pub(super) fn select(port: &mut Port, selection: Selection, id: ObjectId) -> Set {
    let program = port.values().program;
    match (port.values().object(id).origin, selection) {
        (Origin::Mirror(Owner::Known(class)), Selection::Annotated(wanted)) if !may_have(program, class, wanted) => {
            Set::EMPTY
        }
        (Origin::Members(found), _) if found.owner != Owner::Pooled => {
            narrowed(program, found, selection).map_or(Set::EMPTY, |selected| port.values().members(selected))
        }
        _ => Set::single(id),
    }
}

/// A class may inherit an annotation from its superclasses.
fn may_have(program: &Program, class: ClassId, annotation: ClassId) -> bool {
    program.superclasses(class).iter().any(|&above| program.annotation_types(above).contains(&annotation))
}

/// Only a list of members becomes a new object. In a framework, each name and each unknown class would otherwise meet
/// each annotation.
fn narrowed(program: &Program, found: Members, selection: Selection) -> Option<Members> {
    let selected = match selection {
        Selection::Annotated(annotation) => match found.owner {
            Owner::Known(class) if !program.class(class).has_annotated_member => return None,
            Owner::Known(_) => Members { annotation: Some(annotation), ..found },
            _ => found,
        },
        // The name of a constructor is that of its class.
        Selection::Named(_) if !matches!(found.lookup.kind, MemberKind::Method | MemberKind::Field) => found,
        Selection::Named(name) => {
            let is_possible = found.name.is_none_or(|own| name_matches(program.text(own), program.text(name)));
            is_possible.then_some(Members { name: Some(name), ..found })?
        }
    };
    match selected.owner {
        Owner::Known(class) if members::infos(program, class, &selected).is_empty() => None,
        _ if found.is_known(program) => Some(found),
        _ => Some(selected),
    }
}
