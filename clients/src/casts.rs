//! Cast safety: the objects that may fail each cast of the application.

use std::sync::Arc;

use cranelift_entity::SecondaryMap;
use pointsim_bytecode::ClassId;
use pointsim_interp::{ObjectId, Set, Site, Solution};
use pointsim_metrics::Application;
use pointsim_ssa::Op;
use rustc_hash::{FxHashMap, FxHashSet};

use super::languages::is_cast_of_lazy_value;
use super::{Point, application_frames, reached_nodes, site_order};

#[derive(Clone, Debug)]
pub struct Cast {
    pub site: Site,
    pub class: ClassId,
    /// The allocation sites that arrive and are not known to pass, in the order of their names. A safe cast has none.
    pub failing: Arc<[ObjectId]>,
    /// Its operand in some frame, if an object that comes out of a gap may fail it there.
    pub unknown: Option<Point>,
}

/// Every reached cast of the application.
pub fn casts(solution: &Solution, application: &Application) -> Vec<Cast> {
    let program = solution.program();
    let mut operands: FxHashMap<(Site, ClassId), Vec<Point>> = FxHashMap::default();
    for (id, frame) in application_frames(solution, application) {
        for (node, op) in reached_nodes(solution, frame) {
            if let Op::Cast(class) = op {
                let operand =
                    frame.graph.unguarded_cast(node).filter(|_| !is_cast_of_lazy_value(program, frame.method(), class));
                let operand = operand.map(|_| (id, frame.graph.inputs(node)[0]));
                operands.entry((frame.site(node), class)).or_default().extend(operand);
            }
        }
    }
    let mut judge = Judge::new(solution);
    let mut casts: Vec<_> = operands.into_iter().map(|((site, class), it)| judge.cast(site, class, &it)).collect();
    casts.sort_by_cached_key(|cast| (site_order(program, cast.site), program.class_name(cast.class)));
    casts
}

/// In a large program, thousands of casts get the same tens of thousands of objects.
struct Judge<'a> {
    solution: &'a Solution,
    by_name: Vec<ObjectId>,
    /// The position of each object in `by_name`.
    ranks: SecondaryMap<ObjectId, u32>,
    /// The objects that come out of gaps.
    unknown: Vec<ObjectId>,
    verdicts: FxHashMap<(Vec<Set>, ClassId), Arc<[ObjectId]>>,
}

impl<'a> Judge<'a> {
    fn new(solution: &'a Solution) -> Self {
        let mut by_name: Vec<_> = solution.objects.keys().filter(|&id| solution.allocations[id] == id).collect();
        by_name.sort_by_cached_key(|&id| solution.objects[id].name(solution.program()));
        let mut ranks = SecondaryMap::new();
        (0..).zip(&by_name).for_each(|(rank, &id)| ranks[id] = rank);
        let unknown = solution.objects.keys().filter(|&id| solution.objects[id].is_from_gap(solution.program()));
        Self { solution, by_name, ranks, unknown: unknown.collect(), verdicts: FxHashMap::default() }
    }

    fn cast(&mut self, site: Site, class: ClassId, operands: &[Point]) -> Cast {
        let value = |&(frame, node): &Point| self.solution.frames[frame].value(node);
        let (solution, sets) = (self.solution, operands.iter().map(value).collect());
        let failing = self.failing(sets, class);
        let unknown = self.unknown.iter().filter(|&&id| solution.objects[id].may_fail(solution.program(), class));
        let is_spoiled = |&(frame, node): &Point| {
            unknown.clone().any(|&id| solution.sets.contains(solution.frames[frame].value(node), id))
        };
        let unknown = operands.iter().copied().filter(|_| !failing.is_empty()).find(is_spoiled);
        Cast { site, class, failing, unknown }
    }

    fn failing(&mut self, sets: FxHashSet<Set>, class: ClassId) -> Arc<[ObjectId]> {
        let (solution, program) = (self.solution, self.solution.program());
        let may_fail = |&id: &ObjectId| solution.objects[id].may_fail(program, class);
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
