//! The heap, with objects projected to their allocation sites and everything in the order of names.

use cranelift_entity::SecondaryMap;
use pointsim_bytecode::FieldId;
use pointsim_interp::{ObjectId, Slot, Solution};
use rayon::prelude::*;

use crate::Application;

/// A field of an allocation site. Objects are positions in [`HeapDump::objects`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HeapSlot {
    /// `None` for a static field.
    pub holder: Option<usize>,
    /// `p/Declaring.name`, or `[]` for the elements of an array.
    pub field: String,
    /// Ascending, and not empty.
    pub values: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct HeapDump {
    /// The allocation sites that are not open, with their names.
    pub objects: Vec<(ObjectId, String)>,
    pub slots: Vec<HeapSlot>,
}

impl HeapDump {
    /// The fields that the classes of `application` declare, or all slots for `None`.
    pub fn new(solution: &Solution, application: Option<&Application>) -> Self {
        let program = solution.program();
        let objects = named_sites(solution);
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

        let merged = slots.par_chunk_by(|(one, _), (other, _)| one == other).filter_map(|copies| {
            let held = copies.iter().flat_map(|&(_, value)| solution.sets.iter(value));
            let mut values: Vec<_> = held.filter_map(position).collect();
            values.sort_unstable();
            values.dedup();
            let (holder, field) = copies[0].0.clone();
            (!values.is_empty()).then_some(HeapSlot { holder, field, values })
        });
        Self { slots: merged.collect(), objects }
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

fn named_sites(solution: &Solution) -> Vec<(ObjectId, String)> {
    let sites = solution.objects.iter().filter(|&(id, object)| solution.allocations[id] == id && !object.is_open());
    let mut named: Vec<_> = sites.map(|(id, object)| (id, object.name(solution.program()))).collect();
    named.par_sort_by(|(_, one), (_, other)| one.cmp(other));
    named
}
