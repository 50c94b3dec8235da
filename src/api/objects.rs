//! Abstract objects, and the questions about what variables and fields point to.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::OnceLock;

use pointsim_bytecode::{FieldId, MethodId};
use pointsim_interp::{FrameId, ObjectId, Origin, Owner, Set, Solution};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Analysis, Class, Field, Place, Site, Variable};

/// An abstract object, which stands for all that one instruction allocates.
///
/// It displays as `p/C.m:()V@5/new p/D`, or in angle brackets if it has no single site: `<merged java/lang/String>`.
/// It belongs to one [`Analysis`], and its name finds it in another.
#[derive(Clone, Copy)]
pub struct Object<'a> {
    pub(crate) analysis: &'a Analysis<'a>,
    pub(crate) id: ObjectId,
}

impl<'a> Object<'a> {
    /// Its class. It is `None` for what comes out of a gap, which may be any object at all, and for an array that
    /// reflection makes with an unknown type of elements.
    pub fn class(self) -> Option<Class<'a>> {
        self.listed_class().filter(|_| !matches!(self.inner().origin, Origin::AnyArray(_)))
    }

    /// The `value_type` of the exports, which give such an array the class that stands in for its own.
    pub fn listed_class(self) -> Option<Class<'a>> {
        self.inner().listed_class().map(|class| self.analysis.project.class_of(class))
    }

    /// Whether it stands for instances of classes that the analysis does not know: what comes out of a gap, or what the
    /// JDK makes for its own ends.
    pub fn is_open(self) -> bool {
        self.inner().is_open()
    }

    /// The instruction that allocates it, if there is just one.
    pub fn site(self) -> Option<Site<'a>> {
        self.inner().site().map(|site| self.analysis.project.site_of(site))
    }

    /// For a person, such as `new p.C at p/D.java:12`.
    pub fn description(self) -> String {
        let (program, object) = (self.analysis.project.program(), self.inner());
        let java_class = program.java_class_name(object.class);
        match (self.site().map(Place::from), object.origin) {
            (Some(place), Origin::Unresolved { owner: Owner::LoadedAt(site), .. }) => {
                format!("an instance made at {place} of the class loaded at {}", Place::new(program, site))
            }
            (Some(place), Origin::Unresolved { .. }) => format!("an instance of an unknown class made at {place}"),
            (Some(place), Origin::AnyArray(_)) => format!("an array of an unknown class made at {place}"),
            (Some(place), _) => format!("new {java_class} at {place}"),
            (None, Origin::Merged) => format!("any {java_class}"),
            (None, Origin::Placeholder) => format!("a {java_class} from outside the program"),
            (None, Origin::Name(text)) => format!("the string \"{}\"", program.text(text)),
            (None, Origin::Unknown) if object.class == program.object() => "an unknown object".to_owned(),
            (None, Origin::Unknown) => format!("an unknown {java_class}"),
            (None, Origin::Internal) => format!("some {java_class} of the JDK"),
            (None, _) => self.to_string(),
        }
    }

    /// What one of its fields may hold, sorted by name. An object that comes out of a gap gives itself.
    pub fn points_to(self, field: Field<'_>) -> Vec<Object<'a>> {
        let (analysis, own) = (self.analysis, self.inner());
        analysis.project.expect_own(field.project);
        if own.is_open() {
            return vec![self];
        }
        let solution = &analysis.solution;
        let is_holder = |holder: ObjectId| match own.shares_slots() {
            true => (solution.objects[holder].class, solution.objects[holder].origin) == (own.class, Origin::Merged),
            false => solution.allocations[holder] == self.id,
        };
        let slots = analysis.slots_of(field.id).iter().filter(|(holder, _)| holder.is_some_and(is_holder));
        analysis.objects(analysis.members(slots.map(|&(_, value)| value)))
    }

    fn inner(self) -> &'a pointsim_interp::Object {
        &self.analysis.solution.objects[self.id]
    }
}

impl PartialEq for Object<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id && std::ptr::eq(self.analysis, other.analysis)
    }
}

impl Eq for Object<'_> {}

impl Hash for Object<'_> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.id.hash(hasher);
    }
}

impl fmt::Display for Object<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.inner().name(self.analysis.project.program()))
    }
}

impl fmt::Debug for Object<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

/// A holder, if the field is not static, and what it holds.
type Holding = (Option<ObjectId>, Set);

/// Each part is built by the first question that needs it.
#[derive(Default)]
pub(crate) struct ValueIndex {
    frames: OnceLock<FxHashMap<MethodId, Vec<FrameId>>>,
    slots: OnceLock<FxHashMap<FieldId, Vec<Holding>>>,
    names: OnceLock<FxHashMap<String, ObjectId>>,
}

/// Questions about objects. Lists of objects are sorted by name, and leave out `null`.
///
/// ```
/// # let project = pointsim::Selection::new(pointsim_testkit::zoo()).load()?;
/// # let analysis = project.analyze(&pointsim::contexts::This::default(), &Default::default());
/// let (left, animal) = (project.variable("Zoo.main:left")?, project.field("Zoo.Cage.animal")?);
/// let cage = analysis.points_to(&left)[0];
/// assert_eq!(cage.points_to(animal)[0].class(), Some(project.class("Zoo.Cat")?));
/// assert_eq!(analysis.field_points_to(animal).len(), 2);
/// assert_eq!(analysis.object(&cage.to_string()), Some(cage));
///
/// assert!(!analysis.may_alias(&left, &project.variable("Zoo.main:right")?));
/// assert!(analysis.may_alias(&left, &project.variable("Zoo.Cage.lock:this")?));
/// # Ok::<(), pointsim::Error>(())
/// ```
impl Analysis<'_> {
    /// The object that displays as `name`, if this analysis has it.
    pub fn object(&self, name: &str) -> Option<Object<'_>> {
        let names = self.value_index.names.get_or_init(|| {
            let sites = self.solution.allocations.iter().filter(|&(id, &site)| id == site);
            sites.map(|(id, _)| (self.object_of(id).to_string(), id)).collect()
        });
        names.get(name).map(|&id| self.object_of(id))
    }

    /// What a variable may hold, in any call of its method.
    pub fn points_to(&self, variable: &Variable<'_>) -> Vec<Object<'_>> {
        self.objects(self.held_by(variable))
    }

    /// What a static field may hold, or an instance field of any object. [`Object::points_to`] asks about one object.
    pub fn field_points_to(&self, field: Field<'_>) -> Vec<Object<'_>> {
        self.project.expect_own(field.project);
        self.objects(self.members(self.slots_of(field.id).iter().map(|&(_, value)| value)))
    }

    /// Whether two variables may hold the same object, at the same time or at different times.
    pub fn may_alias(&self, one: &Variable<'_>, other: &Variable<'_>) -> bool {
        let (one, other) = (self.held_by(one), self.held_by(other));
        !one.is_disjoint(&other)
            || may_stand_for(&self.solution, &one, &other)
            || may_stand_for(&self.solution, &other, &one)
    }

    pub(crate) fn object_of(&self, id: ObjectId) -> Object<'_> {
        Object { analysis: self, id: self.solution.allocations[id] }
    }

    /// Without their heap contexts, each once.
    pub(crate) fn objects(&self, ids: impl IntoIterator<Item = ObjectId>) -> Vec<Object<'_>> {
        let distinct: FxHashSet<_> = ids.into_iter().map(|id| self.solution.allocations[id]).collect();
        let mut objects: Vec<_> = distinct.into_iter().map(|id| self.object_of(id)).collect();
        objects.sort_by_cached_key(|object| (object.to_string(), object.id));
        objects
    }

    /// A relay is named after the method that it calls, but has another graph.
    pub(crate) fn frames_of(&self, method: MethodId) -> &[FrameId] {
        let own = self.solution.frames.iter().filter(|(_, frame)| !frame.graph.traits.is_relay);
        let frames = || grouped(own.map(|(id, frame)| (frame.method(), id)));
        self.value_index.frames.get_or_init(frames).get(&method).map_or(&[], Vec::as_slice)
    }

    fn slots_of(&self, field: FieldId) -> &[Holding] {
        let slots = || grouped(self.solution.slots.iter().map(|slot| (slot.field, (slot.holder, slot.value))));
        self.value_index.slots.get_or_init(slots).get(&field).map_or(&[], Vec::as_slice)
    }

    fn held_by(&self, variable: &Variable<'_>) -> FxHashSet<ObjectId> {
        self.members(variable.values(self).into_iter().map(|(frame, node)| self.solution.frames[frame].value(node)))
    }

    fn members(&self, sets: impl Iterator<Item = Set>) -> FxHashSet<ObjectId> {
        sets.collect::<FxHashSet<_>>().into_iter().flat_map(|set| self.solution.sets.iter(set)).collect()
    }
}

fn grouped<K: Eq + Hash, V>(pairs: impl Iterator<Item = (K, V)>) -> FxHashMap<K, Vec<V>> {
    let mut groups = FxHashMap::<_, Vec<_>>::default();
    pairs.for_each(|(key, value)| groups.entry(key).or_default().push(value));
    groups
}

/// Whether an object of `vague` may be one of `others` under another name. One of unknown class may be any, and one
/// without an allocation site may be any of its class.
fn may_stand_for(solution: &Solution, vague: &FxHashSet<ObjectId>, others: &FxHashSet<ObjectId>) -> bool {
    let classes: FxHashSet<_> = others.iter().map(|&id| solution.objects[id].class).collect();
    let mut objects = vague.iter().map(|&id| &solution.objects[id]);
    !others.is_empty() && objects.any(|it| it.is_open() || it.site().is_none() && classes.contains(&it.class))
}
