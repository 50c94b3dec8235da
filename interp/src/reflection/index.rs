//! Finds the classes that have a member of some name, among the classes of a growing set.

use pointsim_bytecode::{ClassId, Program, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::inputs::spelled_out;
use crate::solver::Port;
use crate::values::Values;
use crate::{Object, Set};

/// Classes and their supertypes. The lists only grow at their ends.
#[derive(Default)]
pub(super) struct Index {
    /// The objects whose classes it has.
    pub objects: Set,
    classes: Vec<ClassId>,
    known: FxHashSet<ClassId>,
    by_name: FxHashMap<Symbol, SmallVec<[ClassId; 4]>>,
    /// How many of the classes are in `by_name`. Most indexes are never asked for a name.
    named: usize,
}

impl Index {
    pub fn extend(&mut self, values: &mut Values, objects: Set, class_of: impl Fn(Object) -> Option<ClassId>) {
        let (program, news) =
            (values.program, values.sets.difference(objects, std::mem::replace(&mut self.objects, objects)));
        for class in values.sets.iter(news).filter_map(|id| class_of(values.object(id))) {
            if !self.known.contains(&class) {
                self.classes.extend(program.supertypes(class).iter().filter(|&&above| self.known.insert(above)));
            }
        }
    }

    fn with_classes_of(&mut self, values: &mut Values, objects: Set) -> &mut Self {
        self.extend(values, objects, |object| (!object.is_open()).then_some(object.class));
        self
    }

    pub fn len(&self) -> usize {
        self.classes.len()
    }

    pub fn has(&self, class: ClassId) -> bool {
        self.known.contains(&class)
    }

    /// All classes for `None`.
    pub fn classes_with(&mut self, program: &Program, name: Option<Symbol>) -> &[ClassId] {
        let Some(name) = name else { return &self.classes };
        for &class in &self.classes[std::mem::replace(&mut self.named, self.classes.len())..] {
            for name in member_names(program, class) {
                let classes = self.by_name.entry(name).or_default();
                classes.extend((classes.last() != Some(&class)).then_some(class));
            }
        }
        self.by_name.get(&name).map_or(&[], |classes| classes)
    }
}

pub(super) fn member_names(program: &Program, class: ClassId) -> impl Iterator<Item = Symbol> {
    let (methods, fields) = (&program.class(class).method_names, &program.class(class).fields);
    methods.iter().copied().chain(fields.iter().map(|&it| program.field(it).name))
}

/// For each pool: the classes of its objects.
#[derive(Default)]
pub(super) struct PooledClasses(FxHashMap<Set, Index>);

impl PooledClasses {
    pub fn sets(&self) -> impl Iterator<Item = Set> {
        self.0.values().map(|index| index.objects)
    }

    pub fn of(&mut self, port: &mut Port, pool: Set) -> &mut Index {
        let all = spelled_out(port, pool);
        self.0.entry(pool).or_default().with_classes_of(port.values(), all)
    }
}

/// The classes of the objects in one input of one cell.
#[derive(Default)]
pub(super) struct ClassesOfOperand {
    listed: Index,
    /// For a pool, or for the listed objects.
    searched: FxHashMap<Set, Searched>,
}

#[derive(Default)]
struct Searched {
    /// How many classes the index had.
    classes: usize,
    /// For each search: how many classes it has been given.
    given: Vec<usize>,
}

impl ClassesOfOperand {
    pub fn listed(&self) -> Set {
        self.listed.objects
    }

    /// The classes of `objects` that earlier calls have not returned. One may come again for another pool.
    pub fn news(&mut self, port: &mut Port, pooled: &mut PooledClasses, objects: Set) -> Vec<ClassId> {
        self.search(port, pooled, objects, &[None]).into_iter().map(|(_, class)| class).collect()
    }

    /// Likewise those that have a member of one of these names, each with the position of the name. Later calls may
    /// have more names at the end.
    pub fn search(
        &mut self,
        port: &mut Port,
        pooled: &mut PooledClasses,
        objects: Set,
        names: &[Option<Symbol>],
    ) -> Vec<(usize, ClassId)> {
        let (listed, mut found) = (port.values().sets.without_pools(objects), Vec::new());
        for source in port.values().sets.pools(objects).into_iter().map(Set::pool).chain([Set::EMPTY]) {
            let index = match source {
                Set::EMPTY => self.listed.with_classes_of(port.values(), listed),
                pool => pooled.of(port, pool),
            };
            let searched = self.searched.entry(source).or_default();
            let has_grown = std::mem::replace(&mut searched.classes, index.classes.len()) != index.classes.len();
            let first = if has_grown { 0 } else { searched.given.len() };
            searched.given.resize(names.len(), 0);
            for (position, (&name, searched)) in names.iter().zip(&mut searched.given).enumerate().skip(first) {
                let classes = index.classes_with(port.values().program, name);
                found.extend(
                    classes.iter().skip(std::mem::replace(searched, classes.len())).map(|&class| (position, class)),
                );
            }
        }
        found
    }
}
