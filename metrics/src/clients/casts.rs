//! Cast safety: the objects that may fail each cast of the application.

use std::sync::Arc;

use cranelift_entity::SecondaryMap;
use pointsim_bytecode::ClassId;
use pointsim_interp::{ObjectId, Origin, Set, Site, Solution};
use pointsim_ssa::Op;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{application_frames, reached_nodes, site_order};
use crate::Application;

#[derive(Clone, Debug)]
pub struct Cast {
    pub site: Site,
    pub class: ClassId,
    /// The allocation sites that arrive and are not known to pass, in the order of their names. A safe cast has none.
    pub failing: Arc<[ObjectId]>,
}

/// Every reached cast of the application.
pub fn casts(solution: &Solution, application: &Application) -> Vec<Cast> {
    let program = solution.program();
    let mut arriving: FxHashMap<(Site, ClassId), FxHashSet<Set>> = FxHashMap::default();
    for frame in application_frames(solution, application) {
        for (node, op) in reached_nodes(solution, frame) {
            if let Op::Cast(class) = op {
                let given = frame.graph.unguarded_cast(node).map(|_| frame.value(frame.graph.inputs(node)[0]));
                arriving.entry((frame.site(node), class)).or_default().extend(given);
            }
        }
    }
    let mut judge = Judge::new(solution);
    let casts =
        arriving.into_iter().map(|((site, class), sets)| Cast { site, class, failing: judge.failing(sets, class) });
    let mut casts: Vec<_> = casts.collect();
    casts.sort_by_cached_key(|cast| (site_order(program, cast.site), program.class_name(cast.class)));
    casts
}

/// In a large program, thousands of casts get the same tens of thousands of objects.
struct Judge<'a> {
    solution: &'a Solution,
    by_name: Vec<ObjectId>,
    /// The position of each object in `by_name`.
    ranks: SecondaryMap<ObjectId, u32>,
    verdicts: FxHashMap<(Vec<Set>, ClassId), Arc<[ObjectId]>>,
}

impl<'a> Judge<'a> {
    fn new(solution: &'a Solution) -> Self {
        let mut by_name: Vec<_> = solution.objects.keys().filter(|&id| solution.allocations[id] == id).collect();
        by_name.sort_by_cached_key(|&id| solution.objects[id].name(solution.program()));
        let mut ranks = SecondaryMap::new();
        (0..).zip(&by_name).for_each(|(rank, &id)| ranks[id] = rank);
        Self { solution, by_name, ranks, verdicts: FxHashMap::default() }
    }

    fn failing(&mut self, sets: FxHashSet<Set>, class: ClassId) -> Arc<[ObjectId]> {
        let (solution, program) = (self.solution, self.solution.program());
        let may_fail = |&id: &ObjectId| {
            let object = &solution.objects[id];
            let is_vague = object.is_open() || matches!(object.origin, Origin::AnyArray(_));
            class != program.object() && (is_vague || !program.is_subtype(object.class, class))
        };
        let verdict = self.verdicts.entry((sets.into_iter().collect(), class)).or_insert_with_key(|(sets, _)| {
            let objects = sets.iter().flat_map(|&set| solution.sets.iter(set)).filter(may_fail);
            let mut ranks: Vec<_> = objects.map(|id| self.ranks[solution.allocations[id]]).collect();
            ranks.sort_unstable();
            ranks.dedup();
            ranks.into_iter().map(|rank| self.by_name[rank as usize]).collect()
        });
        verdict.clone()
    }
}
