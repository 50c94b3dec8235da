//! The fields that reflection objects may stand for, which turns an access by reflection into ordinary ones.

use std::rc::Rc;

use pointsim_bytecode::FieldId;
use pointsim_interp::{Origin, Owner, Set, Solution};
use pointsim_ssa::MemberKind;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) struct NamedFields<'a> {
    solution: &'a Solution,
    /// The fields that hold something, in the order of the solution's slots.
    filled: Vec<FieldId>,
    known: FxHashMap<Set, Rc<[FieldId]>>,
}

impl<'a> NamedFields<'a> {
    pub fn new(solution: &'a Solution) -> Self {
        let mut seen = FxHashSet::default();
        let filled = solution.slots.iter().map(|slot| slot.field).filter(|&field| seen.insert(field)).collect();
        Self { solution, filled, known: FxHashMap::default() }
    }

    /// At least the fields that the solver takes `objects` for. Too many do no harm, since edges have filters.
    pub fn of(&mut self, objects: Set) -> Rc<[FieldId]> {
        let Self { solution, filled, known } = self;
        let find = || {
            let as_fields = |object| match solution.objects[object].origin {
                Origin::Members(members) if members.lookup.kind == MemberKind::Field => Some(members),
                _ => None,
            };
            let (mut fields, mut names) = (FxHashSet::default(), FxHashSet::default());
            for members in solution.sets.iter(objects).filter_map(as_fields) {
                // An unknown field of an unknown class is a gap, and stands for none.
                match members.owner {
                    Owner::Known(class) => fields.extend(members.fields(solution.program(), class)),
                    Owner::LoadedAt(_) | Owner::Any => names.extend(members.name),
                }
            }
            let is_meant =
                |field: &FieldId| fields.contains(field) || names.contains(&solution.program().field(*field).name);
            filled.iter().copied().filter(is_meant).collect()
        };
        known.entry(objects).or_insert_with(find).clone()
    }
}
