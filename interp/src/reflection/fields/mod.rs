//! Loads and stores whose fields are given by reflection objects.
//!
//! The fields of an access are listed or lie in pools, and so do its bases. Each of the former with each of the latter
//! is a *part* of the access. A part that lists neither has thousands of fields, and all accesses share it.

mod search;

use pointsim_bytecode::descriptor::Type;
use pointsim_bytecode::{Access, FieldId};
use pointsim_ssa::{Form, Lookup, MemberKind, Op, Scope};
use rustc_hash::FxHashMap;

use super::guesses::Guesses;
use super::index::PooledClasses;
use super::inputs::{sources, spelled_out};
use super::stand_ins::resolved;
use super::{members_of, report_members};
use crate::memory::{Bundle, CellId};
use crate::solver::{Pool, Port};
use crate::values::{Test, Trait};
use crate::{Members, ObjectId, Origin, Owner, Set};
use search::{Declared, Search, Wanted};

/// The cells for which something is found.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Users {
    One(CellId),
    All { by_jdk: bool },
}

/// A pool, the one object that stands for any field, or the empty set for what a cell lists.
type Source = Set;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct PartKey {
    users: Users,
    is_store: bool,
    is_unsafe: bool,
    fields: Source,
    /// `None` for the static fields.
    bases: Option<Source>,
}

struct Part {
    search: Search,
    bundle: Bundle,
    /// How many of the fields it has dealt with, and for which bases.
    done: (usize, Set),
    /// What it has stored, or what it has loaded that comes from no slot.
    value: Set,
}

#[derive(Default)]
pub(super) struct Fields {
    wanted: FxHashMap<(Users, Source), Box<Wanted>>,
    parts: FxHashMap<PartKey, Box<Part>>,
    declared: Declared,
}

impl Fields {
    pub fn sets(&self) -> impl Iterator<Item = Set> {
        let of_parts = self.parts.values().flat_map(|part| [part.search.bases.listed(), part.done.1, part.value]);
        of_parts.chain(self.wanted.values().map(|wanted| wanted.objects))
    }

    pub fn load(&mut self, port: &mut Port, guesses: &mut Guesses, pooled: &mut PooledClasses) -> Set {
        let mut results = Vec::new();
        let unknown = self.visit_parts(port, guesses, pooled, false, |port, key, part, bases| {
            results.push(part.load(port, bases, key.is_unsafe));
        });
        results.extend([unknown, port.reload()]);
        port.values().sets.union_all(&results)
    }

    pub fn store(&mut self, port: &mut Port, guesses: &mut Guesses, pooled: &mut PooledClasses) -> Set {
        let given = port.input(2);
        let has_pool = port.values().sets.has_pool(given);
        self.visit_parts(port, guesses, pooled, true, |port, key, part, bases| {
            // Each of thousands of slots would otherwise follow each pool, and take the value of each access.
            let is_wide = has_pool && key.fields.as_pool().is_some() || matches!(key.users, Users::All { .. });
            let value = if is_wide && !given.is_empty() && !port.goes_by_type() { widened(port, given) } else { given };
            part.store(port, bases, value);
        });
        Set::EMPTY
    }

    /// Adds the fields that the inputs now stand for to the parts of an access, and visits each part with its bases.
    /// Returns the open objects that the access yields.
    fn visit_parts(
        &mut self,
        port: &mut Port,
        guesses: &mut Guesses,
        pooled: &mut PooledClasses,
        is_store: bool,
        mut visit: impl FnMut(&mut Port, PartKey, &mut Part, Set),
    ) -> Set {
        let (program, given, bases) = (port.values().program, resolved(port), port.input(1));
        let (by_jdk, is_unsafe, mut unknown) = (port.place().is_jdk(), is_unsafe(port), Vec::new());
        let (one, all) = (Users::One(port.cell), Users::All { by_jdk });
        let open_bases = port.spell_out(bases, Test::Has(Trait::Open));
        // No base shows the class of the field.
        let may_miss = !open_bases.is_empty() || has_null_base(port);
        // `Unsafe` gets to a static field through a base that stands for it.
        let takes_statics = !is_unsafe || !port.spell_out(bases, Test::Has(Trait::Shared)).is_empty();
        let holders: Vec<_> = sources(port, bases).map(Some).chain(takes_statics.then_some(None)).collect();
        let (named, any) = without_nameless(port, given);
        for (fields, objects) in sources(port, named).chain(any.map(|any| (any, any))) {
            let (users, objects) = if fields.is_empty() { (one, objects) } else { (all, spelled_out(port, fields)) };
            let wanted = self.wanted.entry((users, fields)).or_default();
            wanted.extend(port, guesses, objects);
            for (source, bases) in holders.iter().filter(|_| !wanted.is_empty()).map(|it| it.unzip()) {
                let users = if source == Some(Set::EMPTY) { one } else { users };
                let key = PartKey { users, is_store, is_unsafe, fields, bases: source };
                let part = self.parts.entry(key).or_insert_with(|| Box::new(Part::new(port.add_bundle(users != one))));
                match bases {
                    Some(bases) => part.search.find_in(port, (guesses, pooled, &mut self.declared), wanted, bases),
                    None => part.search.find_statics(program, wanted),
                }
                port.use_bundle(part.bundle, !is_store);
                visit(port, key, part, bases.unwrap_or_default());
            }
            // The JDK knows the fields to which it applies `Unsafe` itself.
            if !(objects.is_empty() || is_unsafe && by_jdk) {
                let missed = wanted.unfollowed.iter().chain(wanted.ownerless.iter().filter(|_| may_miss));
                unknown.extend(missed.map(|members| report_members(port, members)));
                unknown.push(port.values().out_of(open_bases, program.object()));
            }
        }
        port.values().sets.union_all(&unknown)
    }
}

impl Part {
    fn new(bundle: Bundle) -> Self {
        Self { search: Search::default(), bundle, done: (0, Set::EMPTY), value: Set::EMPTY }
    }

    /// Returns how many fields it had dealt with, and the bases that are new.
    fn advance(&mut self, port: &mut Port, bases: Set) -> (usize, Set) {
        let (old, before) = std::mem::replace(&mut self.done, (self.search.fields.len(), bases));
        (old, port.values().sets.difference(bases, before))
    }

    fn load(&mut self, port: &mut Port, bases: Set, is_unsafe: bool) -> Set {
        let (program, (old, news), mut results) = (port.values().program, self.advance(port, bases), vec![self.value]);
        for (position, &field) in self.search.fields.iter().enumerate().skip(if news.is_empty() { old } else { 0 }) {
            let (info, is_new) = (program.field(field), position >= old);
            match program.field_class(field) {
                Some(class) if is_new || !info.is_static() => {
                    if is_new {
                        port.add_to_bundle(self.bundle, field);
                    }
                    let holders = (!info.is_static()).then_some(if is_new { bases } else { news });
                    results.push(port.load(self.bundle, holders, field));
                    // A string may come from the class file, and not from a store.
                    if info.is_static() && class == port.values().jvm.string {
                        results.push(port.values().single(class, Origin::Merged));
                    }
                }
                // `Unsafe` reads a reference only where there is one.
                None if is_new && !is_unsafe => {
                    results.extend(Type::parse(program.text(info.descriptor)).map(|it| super::calls::boxed(port, it)));
                }
                _ => {}
            }
        }
        self.value = port.values().sets.union_all(&results);
        self.value
    }

    fn store(&mut self, port: &mut Port, bases: Set, value: Set) {
        let ((old, new_bases), sets) = (self.advance(port, bases), &mut port.values().sets);
        let (news, all) = (sets.difference(value, self.value), sets.union(value, self.value));
        self.value = all;
        let first = if new_bases.is_empty() && news.is_empty() { old } else { 0 };
        for (position, &field) in self.search.fields.iter().enumerate().skip(first) {
            let is_static = port.values().program.field(field).is_static();
            let holders = |bases| (!is_static).then_some(bases);
            match is_settable(port, field) {
                false => {}
                true if position >= old => {
                    port.add_to_bundle(self.bundle, field);
                    port.store(holders(bases), field, all);
                }
                true => {
                    port.store(holders(bases), field, news);
                    port.store(holders(new_bases), field, all);
                }
            }
        }
    }
}

/// Takes the listed objects out of a set that stand for any field of any class, and returns one for them all.
fn without_nameless(port: &mut Port, given: Set) -> (Set, Option<Set>) {
    let values = port.values();
    let (program, vague) = (values.program, values.filter(given, Test::Has(Trait::Vague)));
    let is_nameless = |&id: &ObjectId| {
        members_of(program, &values.object(id), MemberKind::Field).is_some_and(|it| !it.is_named(program))
    };
    let nameless: Vec<_> = values.sets.iter(vague).filter(is_nameless).collect();
    let lookup = Lookup { kind: MemberKind::Field, scope: Scope::Declared, form: Form::Reflect };
    let any = (!nameless.is_empty()).then(|| values.members(Members::new(Owner::Any, lookup)));
    let nameless = values.sets.collect(nameless);
    (values.sets.difference(given, nameless), any)
}

/// Reflection and handles refuse to set a constant, and `Unsafe` is taken to leave those of the JDK alone.
fn is_settable(port: &mut Port, field: FieldId) -> bool {
    let (program, info) = (port.values().program, port.values().program.field(field));
    let is_constant = info.is_static() && info.access.has(Access::FINAL) && program.is_jdk(info.class);
    program.field_class(field).is_some() && !is_constant
}

/// The pool of `Object` once a value has joined it, with the unknown object that no pool takes.
fn widened(port: &mut Port, value: Set) -> Set {
    let (pool, unknown) = (port.pool(Pool::Objects(value)), port.values().filter(value, Test::Has(Trait::FromGap)));
    let object = port.values().program.object();
    let unknown = port.values().bounded(unknown, object);
    port.values().sets.union(pool, unknown)
}

/// Whether it is an access such as `field.get(null)`.
fn has_null_base(port: &mut Port) -> bool {
    let (graph, call) = port.place().anchor;
    graph.inputs(call).get(1).is_some_and(|&base| graph.nodes[base].op == Op::Null)
}

fn is_unsafe(port: &mut Port) -> bool {
    let program = port.values().program;
    program.class_name(program.method(port.place().node.0.method).class).ends_with("/Unsafe")
}
