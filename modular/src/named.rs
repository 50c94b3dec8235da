//! Which fields an access by reflection touches, as far as the outline shows it.
//!
//! The outline does not record that. But a field that matters has a slot there, and a reflection object stands for it
//! or, if its class is unknown, has its name. The fields that pass both tests include all that the interpreter has touched to any effect.

use pointsim_bytecode::FieldId;
use pointsim_interp::{Members, Origin, Owner};
use pointsim_ssa::MemberKind;
use rustc_hash::FxHashSet;

use crate::assignment::Step;
use crate::outline::{Allocation, Bound, Outline};

impl Outline {
    /// The static fields, and the fields of `bases`, for which objects of `members` may stand.
    pub fn named_fields(&self, members: Bound, bases: Bound) -> Vec<FieldId> {
        let (program, mut known, mut names) = (self.solution.program(), FxHashSet::default(), FxHashSet::default());
        for object in self.allocations(members) {
            match self.object(object).origin {
                Origin::Members(found @ Members { owner: Owner::Known(class), .. }) => {
                    known.extend(found.fields(program, class));
                }
                Origin::Members(found) if found.lookup.kind == MemberKind::Field => names.extend(found.name),
                _ => {}
            }
        }
        let holders = self.holders(bases).map(Some).chain([None]);
        let mut seen = FxHashSet::default();
        let fields = holders.flat_map(|holder| self.fields(holder)).copied().filter(|&field| seen.insert(field));
        fields.filter(|field| known.contains(field) || names.contains(&program.field(*field).name)).collect()
    }

    /// Those of `values` that fit a field, unless the outline lacks one in a slot and so has not stored them.
    pub fn stored_by_name(&mut self, bases: Option<Bound>, field: FieldId, values: Bound) -> Option<Bound> {
        let fitting = self.instances(values, self.solution.program().field_class(field)?);
        let holders = bases.map_or(vec![None], |bases| self.holders(bases).map(Some).collect());
        let slots: Vec<_> = holders.into_iter().filter_map(|holder| self.slot(holder, field)).collect();
        slots.into_iter().all(|slot| self.step(fitting, slot) == Some(Step::Copy)).then_some(fitting)
    }

    fn holders(&self, bases: Bound) -> impl Iterator<Item = Allocation> {
        self.allocations(bases).map(|base| self.stand_in(base).unwrap_or(base))
    }
}
