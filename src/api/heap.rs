//! The heap as a table that stores each set of objects once.

use pointsim_metrics::{HeapDump, SharedSet};

use crate::Analysis;

/// What the fields of all objects may hold, sorted by name. Objects of unknown classes are left out.
///
/// An object goes by its position in [`Self::objects`], so what is computed for it can be kept in a vector.
///
/// ```
/// # let project = pointsim::Selection::new(pointsim_testkit::zoo()).load()?;
/// # let analysis = project.analyze(&pointsim::contexts::This::default(), &Default::default());
/// let heap = analysis.heap_table(false);
/// let classes: Vec<_> = heap.objects().map(|(_, class)| class).collect();
/// let held = heap.slots().flat_map(|slot| slot.values()).map(|position| classes[position]);
/// assert!(held.eq(["Zoo$Cat", "Zoo$Dog"]));
/// assert_eq!(heap.sums(|_| 1), [1, 1]);
/// # Ok::<(), pointsim::Error>(())
/// ```
pub struct HeapTable<'a> {
    analysis: &'a Analysis<'a>,
    dump: HeapDump,
}

/// A field of an object, or a static field, that may hold something.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Slot<'a> {
    /// The name of the object; `None` for a static field.
    pub holder: Option<&'a str>,
    /// Such as `p/Declaring.name`, or `[]` for the elements of an array.
    pub field: &'a str,
    values: &'a SharedSet,
}

impl Analysis<'_> {
    /// The table of `pointsim heap`: the fields that the application declares, or else `all`.
    pub fn heap_table(&self, all: bool) -> HeapTable<'_> {
        HeapTable { analysis: self, dump: HeapDump::new(&self.solution, (!all).then_some(&self.project.application)) }
    }
}

impl HeapTable<'_> {
    /// The name and the class of each object.
    pub fn objects(&self) -> impl Iterator<Item = (&str, &str)> {
        let names = self.dump.objects.iter().enumerate();
        names.map(|(position, (_, name))| (name.as_str(), self.dump.class_name(&self.analysis.solution, position)))
    }

    /// By holder, then by field. Static fields come first.
    pub fn slots(&self) -> impl Iterator<Item = Slot<'_>> {
        self.dump.slots.iter().map(|slot| Slot {
            holder: slot.holder.map(|holder| self.dump.objects[holder].1.as_str()),
            field: &slot.field,
            values: &slot.values,
        })
    }

    /// For each slot, the sum of `weight` over its values. It is quick even where they are too many to list.
    pub fn sums(&self, weight: impl Fn(usize) -> usize) -> Vec<usize> {
        let sums = self.dump.sets.sums(weight);
        self.dump.slots.iter().map(|slot| sums[slot.values.number]).collect()
    }
}

impl<'a> Slot<'a> {
    /// The positions of the objects that it may hold, ascending.
    pub fn values(self) -> impl Iterator<Item = usize> + 'a {
        self.values.iter().copied()
    }
}
