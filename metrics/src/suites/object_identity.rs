//! Heap and Enter, the two metrics of the ObjectIdentity suite that need no graph.

use pointsim_interp::{Frame, Set};
use pointsim_ssa::Op;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Census;
use super::sites::Among;
use crate::heap::is_program_field;

/// The sum of the sizes of the fields of application objects, and of the application's static fields.
pub(super) fn heap(census: &Census) -> u64 {
    let Census { solution, sites, .. } = census;
    let mut slots = FxHashMap::<_, Vec<_>>::default();
    for slot in solution.slots.iter().filter(|slot| is_program_field(solution, slot.field)) {
        let class = solution.program().field(slot.field).class;
        let holder = slot.holder.map_or_else(|| sites.class_as_object(class), Set::single);
        for site in sites.of(holder, Among::Application) {
            slots.entry((site, slot.field)).or_default().push((slot.value, Among::All));
        }
    }
    let mut counter = sites.counter();
    slots.into_values().map(|values| counter.count(values)).sum()
}

/// The sum over application methods of the objects that they get as arguments, from fields and from calls.
pub(super) fn enter(census: &Census) -> u64 {
    let is_entrance = |op| match op {
        Op::Parameter(_) | Op::Call(_) => true,
        Op::Load(field) | Op::LoadStatic(field) => is_program_field(census.solution, field),
        _ => false,
    };
    let mut counter = census.sites.counter();
    let count = |frames: &[&Frame]| {
        let entrances = frames[0].graph.nodes.iter().filter(|(_, node)| is_entrance(node.op));
        let values = entrances.flat_map(|(id, _)| frames.iter().map(move |frame| (frame.value(id), Among::All)));
        counter.count(values.collect::<FxHashSet<_>>())
    };
    census.application_methods().map(count).sum()
}
