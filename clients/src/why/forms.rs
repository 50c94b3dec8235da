//! The forms that an object has on its way.
//!
//! An unknown object is named after its type. Before a cast it was one of a wider type, and before a load or a call it
//! was the base or the receiver. Any other object has only one form.

use pointsim_bytecode::ClassId;
use pointsim_interp::{ObjectId, Origin, Set, Solution};
use rustc_hash::FxHashMap;

pub(super) struct Forms<'a> {
    solution: &'a Solution,
    all: Vec<ObjectId>,
    within: FxHashMap<Set, Vec<ObjectId>>,
}

impl<'a> Forms<'a> {
    pub fn new(solution: &'a Solution, object: ObjectId) -> Self {
        let (program, objects) = (solution.program(), &solution.objects);
        let is_alike = |&id: &ObjectId| {
            objects[id].is_open() && objects[id].is_internal(program) == objects[object].is_internal(program)
        };
        let all = if is_derived(solution, object) { objects.keys().filter(is_alike).collect() } else { vec![object] };
        Self { solution, all, within: FxHashMap::default() }
    }

    /// Those that a set has.
    pub fn within(&mut self, set: Set) -> &[ObjectId] {
        let sets = &self.solution.sets;
        self.within.entry(set).or_insert_with(|| {
            if sets.len(set) < self.all.len() {
                return sets.iter(set).filter(|id| self.all.binary_search(id).is_ok()).collect();
            }
            self.all.iter().copied().filter(|&form| sets.contains(set, form)).collect()
        })
    }

    /// The form in which a set has the object: itself, or else one that a narrower type turns into it.
    pub fn before(&mut self, object: ObjectId, set: Set) -> Option<ObjectId> {
        let (solution, program) = (self.solution, self.solution.program());
        if solution.sets.contains(set, object) {
            return Some(object);
        }
        let class = solution.objects[object].class;
        let is_wider = |&form: &ObjectId| {
            let form = &solution.objects[form];
            (form.site().is_some() || !program.is_subtype(form.class, class)) && form.may_be(program, class)
        };
        self.within(if is_derived(solution, object) { set } else { Set::EMPTY }).iter().copied().find(is_wider)
    }

    /// An instance of `class` in a set out of which the object may have come.
    pub fn holder(&mut self, object: ObjectId, set: Set, class: ClassId) -> Option<ObjectId> {
        let solution = self.solution;
        let mut forms = self.within(if is_derived(solution, object) { set } else { Set::EMPTY }).iter().copied();
        forms.find(|&form| solution.objects[form].may_be(solution.program(), class))
    }
}

fn is_derived(solution: &Solution, object: ObjectId) -> bool {
    matches!(solution.objects[object].origin, Origin::Unknown | Origin::Internal)
}
