//! The heap, with objects projected to their allocation sites and everything in the order of names.

use cranelift_entity::SecondaryMap;
use fixedbitset::FixedBitSet;
use pointsim_bytecode::FieldId;
use pointsim_interp::{Object, ObjectId, Set, Slot, Solution};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::{Application, SharedSet, SharedSets};

/// A field of an allocation site. Objects are positions in [`HeapDump::objects`].
#[derive(Clone, Debug)]
pub struct HeapSlot {
    /// `None` for a static field.
    pub holder: Option<usize>,
    /// `p/Declaring.name`, or `[]` for the elements of an array.
    pub field: String,
    /// A set of [`HeapDump::sets`] that is not empty.
    pub values: SharedSet,
}

#[derive(Debug)]
pub struct HeapDump {
    /// The allocation sites, with their names.
    pub objects: Vec<(ObjectId, String)>,
    pub slots: Vec<HeapSlot>,
    pub sets: SharedSets,
}

impl HeapDump {
    /// The fields that the classes of `application` declare, or all slots for `None`. Open objects are left out.
    pub fn new(solution: &Solution, application: Option<&Application>) -> Self {
        Self::of(solution, application, |object| !object.is_open())
    }

    /// All slots and all objects.
    pub fn whole(solution: &Solution) -> Self {
        Self::of(solution, None, |_| true)
    }

    fn of(solution: &Solution, application: Option<&Application>, has_object: fn(&Object) -> bool) -> Self {
        let program = solution.program();
        let objects = named_sites(solution, has_object);
        let mut positions = SecondaryMap::<ObjectId, Option<usize>>::new();
        objects.iter().enumerate().for_each(|(position, &(object, _))| positions[object] = Some(position));
        let position = |object| positions[solution.allocations[object]];

        let is_wanted = |slot: &&Slot| {
            let class = program.field(slot.field).class;
            is_program_field(solution, slot.field)
                && slot.holder.is_none_or(|holder| position(holder).is_some())
                && application.is_none_or(|application| application.has_class(program, class))
        };
        let keyed = |slot: &Slot| ((slot.holder.and_then(position), field_name(solution, slot.field)), slot.value);
        let mut slots: Vec<_> = solution.slots.par_iter().filter(is_wanted).map(keyed).collect();
        slots.par_sort_by(|(one, _), (other, _)| one.cmp(other));

        // Most slots hold what another holds too, which is then projected once.
        let (mut sets, mut projected) = (SharedSets::default(), FxHashMap::<Vec<Set>, _>::default());
        let mut held = FixedBitSet::with_capacity(objects.len());
        let merged = slots.chunk_by(|(one, _), (other, _)| one == other).filter_map(|copies| {
            let values = projected.entry(copies.iter().map(|&(_, value)| value).collect()).or_insert_with_key(|all| {
                held.clear();
                held.extend(all.iter().flat_map(|&value| solution.sets.iter(value)).filter_map(position));
                let members: Vec<_> = held.ones().collect();
                (!members.is_empty()).then(|| sets.add(&members))
            });
            let (holder, field) = copies[0].0.clone();
            Some(HeapSlot { holder, field, values: values.clone()? })
        });
        Self { slots: merged.collect(), objects, sets }
    }

    /// The class of the object at a position.
    pub fn class_name<'a>(&self, solution: &'a Solution, position: usize) -> &'a str {
        solution.program().class_name(solution.objects[self.objects[position].0].class)
    }
}

/// Whether a field is one of the program, and not bookkeeping of the JVM's model.
pub(crate) fn is_program_field(solution: &Solution, field: FieldId) -> bool {
    let jvm = solution.graphs.jvm();
    field == jvm.elements || solution.program().field(field).class != jvm.class
}

fn field_name(solution: &Solution, field: FieldId) -> String {
    if field == solution.graphs.jvm().elements { "[]".to_owned() } else { solution.program().field_name(field) }
}

fn named_sites(solution: &Solution, has_object: fn(&Object) -> bool) -> Vec<(ObjectId, String)> {
    let sites = solution.objects.iter().filter(|&(id, object)| solution.allocations[id] == id && has_object(object));
    let mut named: Vec<_> = sites.map(|(id, object)| (id, object.name(solution.program()))).collect();
    named.par_sort_by(|(_, one), (_, other)| one.cmp(other));
    named
}
