//! Which fields an access touches: those that its reflection objects stand for, and that its bases have.

use cranelift_entity::SecondaryMap;
use pointsim_bytecode::{ClassId, FieldId, Program, Symbol};
use pointsim_ssa::MemberKind;
use rustc_hash::FxHashSet;

use crate::reflection::guesses::Guesses;
use crate::reflection::index::{ClassesOfOperand, PooledClasses};
use crate::reflection::members_of;
use crate::solver::Port;
use crate::{Members, Owner, Set};

/// The fields that some reflection objects stand for. The lists only grow at their ends.
#[derive(Default)]
pub(super) struct Wanted {
    pub objects: Set,
    fields: Vec<FieldId>,
    known_fields: FxHashSet<FieldId>,
    /// The names of fields whose classes are unknown. `None` is for one that has no name either.
    names: Vec<Option<Symbol>>,
    known_names: FxHashSet<Option<Symbol>>,
    /// One of those with a name and no class, and one of those that are not followed.
    pub ownerless: Option<Members>,
    pub unfollowed: Option<Members>,
}

#[derive(Clone, Copy)]
struct Candidate {
    field: FieldId,
    name: Symbol,
    is_exposed: bool,
}

/// The fields that an access may find through an instance of each class.
#[derive(Default)]
pub(super) struct Declared(SecondaryMap<ClassId, Option<Box<[Candidate]>>>);

/// What has been found of one [`Wanted`], in one pool of bases, in the listed ones, or without a base.
#[derive(Default)]
pub(super) struct Search {
    pub fields: Vec<FieldId>,
    known: FxHashSet<FieldId>,
    pub bases: ClassesOfOperand,
    /// The fields of the listed bases that are not wanted so far.
    unwanted: Vec<Candidate>,
    /// The wanted fields that no object of the pool has so far.
    absent: Vec<(FieldId, ClassId)>,
    /// How much of the [`Wanted`] it has seen, and how many classes of the pool.
    seen: usize,
    classes: usize,
}

impl Wanted {
    pub fn extend(&mut self, port: &mut Port, guesses: &mut Guesses, objects: Set) {
        let (program, by_jdk, values) = (port.values().program, port.place().is_jdk(), port.values());
        let news = values.sets.difference(objects, std::mem::replace(&mut self.objects, objects));
        for id in values.sets.iter(news) {
            let Some(members) = members_of(program, &values.object(id), MemberKind::Field) else { continue };
            match (members.owner, members.name.filter(|_| members.is_named(program))) {
                (Owner::Pooled, _) => {}
                (Owner::Known(class), _) => {
                    for field in members.fields(program, class) {
                        if !guesses.is_followed(by_jdk, &members, program.field(field)) {
                            self.unfollowed.get_or_insert(members);
                        } else if self.known_fields.insert(field) {
                            self.fields.push(field);
                        }
                    }
                }
                (_, name) => {
                    if (name.is_some() || !by_jdk) && self.known_names.insert(name) {
                        self.names.push(name);
                    }
                    if name.is_some() { &mut self.ownerless } else { &mut self.unfollowed }.get_or_insert(members);
                }
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.fields.is_empty() && self.names.is_empty()
    }

    fn has(&self, candidate: &Candidate) -> bool {
        self.known_fields.contains(&candidate.field)
            || self.known_names.contains(&Some(candidate.name))
            || candidate.is_exposed && self.known_names.contains(&None)
    }
}

impl Declared {
    fn by(&mut self, program: &Program, guesses: &mut Guesses, class: ClassId) -> &[Candidate] {
        self.0[class].get_or_insert_with(|| {
            let fields = program.class(class).fields.iter().copied().filter(|&field| has_base(program, field));
            let infos = fields.map(|field| (field, program.field(field)));
            infos
                .map(|(field, info)| Candidate { field, name: info.name, is_exposed: guesses.is_exposed(info) })
                .collect()
        })
    }
}

impl Search {
    pub fn find_statics(&mut self, program: &Program, wanted: &Wanted) {
        let news = &wanted.fields[std::mem::replace(&mut self.seen, wanted.fields.len())..];
        self.fields.extend(news.iter().filter(|&&field| program.field(field).is_static()));
    }

    /// An access may be given thousands of fields, and bases that have only a few. A pool has thousands of its own. So
    /// it goes through the fields of listed bases, and through the wanted fields for a pool.
    pub fn find_in(
        &mut self,
        port: &mut Port,
        (guesses, pooled, declared): (&mut Guesses, &mut PooledClasses, &mut Declared),
        wanted: &Wanted,
        bases: Set,
    ) {
        let (program, mut found) = (port.values().program, Vec::new());
        if bases.as_pool().is_some() {
            let news = wanted.fields[std::mem::replace(&mut self.seen, wanted.fields.len())..].iter();
            let (classes, old) = (pooled.of(port, bases), self.absent.len());
            self.absent.extend(news.filter(|&&it| has_base(program, it)).map(|&it| (it, program.field(it).class)));
            let compared = if std::mem::replace(&mut self.classes, classes.len()) == classes.len() { old } else { 0 };
            found.extend(self.absent.extract_if(compared.., |it| classes.has(it.1)).map(|(field, _)| field));
            for (position, class) in self.bases.search(port, pooled, bases, &wanted.names) {
                let is_meant = |it: &&Candidate| wanted.names[position].map_or(it.is_exposed, |name| name == it.name);
                found.extend(declared.by(program, guesses, class).iter().filter(is_meant).map(|it| it.field));
            }
        } else {
            let size = wanted.fields.len() + wanted.names.len();
            let compared = if std::mem::replace(&mut self.seen, size) == size { self.unwanted.len() } else { 0 };
            for class in self.bases.news(port, pooled, bases) {
                self.unwanted.extend_from_slice(declared.by(program, guesses, class));
            }
            found.extend(self.unwanted.extract_if(compared.., |it| wanted.has(it)).map(|it| it.field));
        }
        self.fields.extend(found.into_iter().filter(|&field| self.known.insert(field)));
    }
}

/// Outside the JDK, code may pass an instance for a static field too.
fn has_base(program: &Program, field: FieldId) -> bool {
    let info = program.field(field);
    !info.is_static() || !program.is_jdk(info.class)
}
