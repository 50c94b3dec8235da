//! Escape analysis: how far the objects of an allocation site can travel.
//!
//! The heap has weak updates only, so a path that exists at any moment of a run is a path of slots. An object can
//! therefore outlive a call only if slots lead to it from a static field, or from a parameter, the result or an
//! exception of that call. Another thread can see it only if slots lead to it from a static field or a thread.
//! Whatever is handed to unknown code counts as seen by all.

use cranelift_entity::SecondaryMap;
use pointsim_bytecode::{ClassId, FieldId};
use pointsim_interp::{Frame, FrameId, ObjectId, Origin, Set, Site, Solution};
use pointsim_metrics::Application;
use pointsim_ssa::Op;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Unknowns, Unseen, application_frames, reached_nodes, site_order};

/// Why an object escapes, from the mildest cause to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Escape {
    /// It is dead when the allocating method ends.
    None,
    /// It can be reached from the method's result.
    Returned,
    /// It can be reached from an exception that leaves the method.
    Thrown,
    /// It can be reached from a parameter of the method.
    Parameter,
    /// It can be reached from this static field.
    Static(FieldId),
    /// It can be reached from a thread, or the JVM holds on to it.
    Jvm,
    /// It can be reached from an object that stands for many allocations, or is one.
    Merged,
    /// It can be reached from what unknown code is given.
    Unknown,
}

impl Escape {
    /// Whether another thread may see the object.
    pub fn is_global(self) -> bool {
        !matches!(self, Self::None | Self::Returned | Self::Thrown | Self::Parameter)
    }

    fn rank(self) -> u8 {
        u8::from(self != Self::None) + u8::from(self.is_global())
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Allocation {
    pub site: Site,
    pub class: ClassId,
    pub escape: Escape,
}

/// Every reached allocation in the application, with the worst that happens to it in any context.
pub fn allocations(solution: &Solution, application: &Application) -> Vec<Allocation> {
    let heap = Heap::new(solution);
    let mut worst: FxHashMap<(Site, ClassId), Escape> = FxHashMap::default();
    for (_, frame) in application_frames(solution, application) {
        for (node, op) in reached_nodes(solution, frame) {
            let (Op::New(class) | Op::NewArray(class, _)) = op else { continue };
            for object in solution.sets.iter(frame.value(node)) {
                let known = worst.entry((frame.site(node), class)).or_insert(Escape::None);
                let found = heap.escape(frame, object);
                if found.rank() > known.rank() {
                    *known = found;
                }
            }
        }
    }
    let program = solution.program();
    let mut found: Vec<_> =
        worst.into_iter().map(|((site, class), escape)| Allocation { site, class, escape }).collect();
    found.sort_by_cached_key(|each| (site_order(program, each.site), program.class_name(each.class)));
    found
}

struct Heap<'a> {
    solution: &'a Solution,
    global: SecondaryMap<ObjectId, Option<Escape>>,
    /// The objects that hold each object. Those that all threads see are left out on both sides.
    holders: SecondaryMap<ObjectId, Vec<ObjectId>>,
}

impl<'a> Heap<'a> {
    fn new(solution: &'a Solution) -> Self {
        let mut contents: SecondaryMap<ObjectId, Vec<Set>> = SecondaryMap::new();
        for slot in &solution.slots {
            if let Some(holder) = slot.holder {
                contents[holder].push(slot.value);
            }
        }
        let mut global: SecondaryMap<ObjectId, Option<Escape>> = SecondaryMap::new();
        let mut seen = FxHashSet::default();
        for (root, cause) in roots(solution) {
            let mut pending = vec![root];
            while let Some(set) = pending.pop() {
                for object in solution.sets.iter(if seen.insert(set) { set } else { Set::EMPTY }) {
                    if global[object].is_none() {
                        global[object] = Some(cause);
                        pending.extend(&contents[object]);
                    }
                }
            }
        }
        let mut holders: SecondaryMap<ObjectId, Vec<ObjectId>> = SecondaryMap::new();
        for (holder, sets) in contents.iter().filter(|&(holder, _)| global[holder].is_none()) {
            let held = sets.iter().flat_map(|&set| solution.sets.iter(set));
            held.filter(|&object| global[object].is_none()).for_each(|object| holders[object].push(holder));
        }
        Self { solution, global, holders }
    }

    fn escape(&self, frame: &Frame, object: ObjectId) -> Escape {
        if self.solution.objects[object].origin == Origin::Merged {
            return Escape::Merged;
        }
        if let Some(cause) = self.global[object] {
            return cause;
        }
        let graph = &frame.graph;
        let parameters = graph.parameters.iter().map(|&node| (node, Escape::Parameter));
        let exits = [(graph.result, Escape::Returned), (graph.thrown, Escape::Thrown)].into_iter().chain(parameters);
        let (mut pending, mut seen) = (vec![object], FxHashSet::from_iter([object]));
        while let Some(next) = pending.pop() {
            if let Some((_, cause)) =
                exits.clone().find(|&(node, _)| self.solution.sets.contains(frame.value(node), next))
            {
                return cause;
            }
            pending.extend(self.holders[next].iter().filter(|&&holder| seen.insert(holder)));
        }
        Escape::None
    }
}

/// The sets that every thread may see, the most telling causes first.
fn roots(solution: &Solution) -> Vec<(Set, Escape)> {
    let (program, jvm) = (solution.program(), solution.graphs.jvm());
    let mut statics: Vec<_> = solution.slots.iter().filter(|slot| slot.holder.is_none()).collect();
    statics
        .sort_by_cached_key(|slot| (program.is_jdk(program.field(slot.field).class), program.field_name(slot.field)));
    let cause = |field| if program.field(field).class == jvm.class { Escape::Jvm } else { Escape::Static(field) };
    let mut roots: Vec<_> = statics.iter().map(|slot| (slot.value, cause(slot.field))).collect();

    let thread = program.class_id("java/lang/Thread");
    for (id, object) in &solution.objects {
        match object.origin {
            Origin::Site(_) if program.is_subtype(object.class, thread) => roots.push((Set::single(id), Escape::Jvm)),
            Origin::Site(_) | Origin::EmptyArray(_) | Origin::AnyArray(_) => {}
            Origin::Merged => roots.push((Set::single(id), Escape::Merged)),
            _ => roots.push((Set::single(id), Escape::Unknown)),
        }
    }
    // The root frame receives what entry points return, and the frames that run out of order are other threads.
    roots.extend(solution.frames[FrameId::ROOT].values.iter().map(|&set| (set, Escape::Jvm)));
    let mut unknowns = Unknowns::new(solution);
    for frame in solution.frames.values() {
        let parameters = |cause| frame.graph.parameters.iter().map(move |&node| (frame.value(node), cause));
        if frame.graph.traits.is_unordered {
            roots.extend(parameters(Escape::Jvm));
        } else if program.method(frame.method()).is_missing {
            roots.extend(parameters(Escape::Unknown));
        }
        for (node, op) in reached_nodes(solution, frame) {
            if matches!(op, Op::Gap(_)) {
                // A gap has no inputs, so it may have been given any value of its frame.
                roots.extend(frame.values.iter().map(|&set| (set, Escape::Unknown)));
            } else if let Some(unseen) = unknowns.target_of(frame, node) {
                let cause = if unseen == Unseen::Internal { Escape::Jvm } else { Escape::Unknown };
                roots.extend(frame.graph.inputs(node).iter().map(|&input| (frame.value(input), cause)));
            }
        }
    }
    roots
}
