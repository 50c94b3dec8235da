//! Cast safety: the objects that may fail each cast of the application.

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
    pub failing: Vec<ObjectId>,
}

/// Every reached cast of the application.
pub fn casts(solution: &Solution, application: &Application) -> Vec<Cast> {
    let program = solution.program();
    let mut arriving: FxHashMap<(Site, ClassId), FxHashSet<Set>> = FxHashMap::default();
    for frame in application_frames(solution, application) {
        for (node, op) in reached_nodes(solution, frame) {
            if let Op::Cast(class) = op {
                arriving.entry((frame.site(node), class)).or_default().insert(frame.value(frame.graph.inputs(node)[0]));
            }
        }
    }
    let judge = |((site, class), sets): ((Site, ClassId), FxHashSet<Set>)| {
        let may_fail = |&id: &ObjectId| {
            let object = &solution.objects[id];
            let is_vague = object.is_open() || matches!(object.origin, Origin::AnyArray(_));
            class != program.object() && (is_vague || !program.is_subtype(object.class, class))
        };
        let objects = sets.into_iter().flat_map(|set| solution.sets.iter(set)).filter(may_fail);
        let distinct: FxHashSet<_> = objects.map(|object| solution.allocations[object]).collect();
        let mut failing: Vec<_> = distinct.into_iter().collect();
        failing.sort_by_cached_key(|&object| (solution.objects[object].name(program), object));
        Cast { site, class, failing }
    };
    let mut casts: Vec<_> = arriving.into_iter().map(judge).collect();
    casts.sort_by_cached_key(|cast| (site_order(program, cast.site), program.class_name(cast.class)));
    casts
}
