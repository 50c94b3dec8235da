//! Loads and stores whose fields are given by reflection objects.
//!
//! An access may be given thousands of fields, and bases that have only a few. So it goes through the fields of its
//! bases, and asks of each whether it is wanted.

use cranelift_entity::SecondaryMap;
use pointsim_bytecode::descriptor::Type;
use pointsim_bytecode::{Access as Flags, ClassId, FieldId, Symbol};
use pointsim_ssa::{MemberKind, Op};
use rustc_hash::{FxHashMap, FxHashSet};

use super::guesses::Guesses;
use super::index::{ClassesOfOperand, PooledClasses};
use super::inputs::{Inputs, spelled_out};
use super::stand_ins::resolved;
use super::{members_of, report_members};
use crate::memory::CellId;
use crate::solver::{Pool, Port};
use crate::values::{Test, Trait};
use crate::{Members, Origin, Owner, Set};

/// The fields that some reflection objects stand for.
#[derive(Default)]
struct Wanted {
    objects: Set,
    fields: FxHashSet<FieldId>,
    statics: Vec<FieldId>,
    /// The names of fields whose classes are unknown.
    names: FxHashSet<Symbol>,
    /// Whether a field has neither a known class nor a name.
    has_any: bool,
    /// One of those with a name and no class, and one of those that are not followed.
    ownerless: Option<Members>,
    unfollowed: Option<Members>,
}

#[derive(Clone, Copy)]
struct Candidate {
    field: FieldId,
    name: Symbol,
    is_exposed: bool,
}

/// What one access has found.
#[derive(Default)]
struct Access {
    fields: Vec<FieldId>,
    known: FxHashSet<FieldId>,
    /// For the reflection objects that it lists.
    listed: Wanted,
    bases: ClassesOfOperand,
    /// The fields of the bases that have not been wanted so far.
    candidates: Vec<Candidate>,
    /// For each pool, and for the listed objects: how many of its static fields have been taken.
    statics: FxHashMap<Set, usize>,
    /// Likewise: [`Wanted::size`] when `candidates` were last compared with it.
    compared: FxHashMap<Set, usize>,
    /// The open objects that it yields.
    unknown: Set,
}

#[derive(Default)]
pub(super) struct Fields {
    accesses: FxHashMap<CellId, Access>,
    /// By pool, and by whether the JDK asks.
    shared: FxHashMap<(Set, bool), Wanted>,
    /// The fields that an access may find through an instance of each class.
    declared: SecondaryMap<ClassId, Option<Box<[Candidate]>>>,
}

impl Fields {
    pub fn sets(&self) -> impl Iterator<Item = Set> {
        let own =
            self.accesses.values().flat_map(|access| [access.listed.objects, access.bases.listed(), access.unknown]);
        own.chain(self.shared.values().map(|wanted| wanted.objects))
    }

    pub fn load(
        &mut self,
        port: &mut Port,
        inputs: &mut Inputs,
        guesses: &mut Guesses,
        pooled: &mut PooledClasses,
    ) -> Set {
        let (program, (access, old)) = (port.values().program, self.extend(port, guesses, pooled));
        let (bases, mut results) = (inputs.value(port, 1), vec![port.reload()]);
        for (position, &field) in access.fields.iter().enumerate().skip(if bases.news.is_empty() { old } else { 0 }) {
            let (info, is_new) = (program.field(field), position >= old);
            match Type::parse(program.text(info.descriptor)) {
                Ok(Type::Reference(_)) if !info.is_static() => {
                    results.push(port.load(Some(if is_new { bases.all } else { bases.news }), field));
                }
                Ok(Type::Reference(class)) if is_new => {
                    results.push(port.load(None, field));
                    // A string may come from the class file, and not from a store.
                    let string = port.values().jvm.string;
                    if class == "java/lang/String" {
                        results.push(port.values().single(string, Origin::Merged));
                    }
                }
                // `Unsafe` reads a reference only where there is one.
                Ok(primitive) if is_new && !is_unsafe(port) => results.push(super::calls::boxed(port, primitive)),
                _ => {}
            }
        }
        results.push(access.unknown);
        port.values().sets.union_all(&results)
    }

    pub fn store(
        &mut self,
        port: &mut Port,
        inputs: &mut Inputs,
        guesses: &mut Guesses,
        pooled: &mut PooledClasses,
    ) -> Set {
        let (program, (access, old)) = (port.values().program, self.extend(port, guesses, pooled));
        let value = stored(port);
        let (bases, value) = (inputs.value(port, 1), inputs.update(port, 2, value));
        let has_news = !bases.news.is_empty() || !value.news.is_empty();
        for (position, &field) in access.fields.iter().enumerate().skip(if has_news { 0 } else { old }) {
            let info = program.field(field);
            // Reflection and handles refuse to set a constant, and `Unsafe` is taken to leave those of the JDK alone.
            let is_constant = info.is_static() && info.access.has(Flags::FINAL) && program.is_jdk(info.class);
            if program.text(info.descriptor).len() == 1 || is_constant {
                continue;
            }
            let holders = |bases| (!info.is_static()).then_some(bases);
            if position >= old || !value.news.is_empty() {
                port.store(holders(bases.all), field, if position >= old { value.all } else { value.news });
            }
            if position < old && !bases.news.is_empty() {
                port.store(holders(bases.news), field, value.all);
            }
        }
        Set::EMPTY
    }

    /// Adds the fields that the inputs now stand for. Also returns how many there were before.
    fn extend(&mut self, port: &mut Port, guesses: &mut Guesses, pooled: &mut PooledClasses) -> (&Access, usize) {
        let (program, access) = (port.values().program, self.accesses.entry(port.cell).or_default());
        let (old, given, bases) = (access.fields.len(), resolved(port), port.input(1));
        let mut fresh = Vec::new();
        for class in access.bases.news(port, pooled, bases) {
            fresh.extend_from_slice(self.declared[class].get_or_insert_with(|| {
                let fields = program.class(class).fields.iter().map(|&field| (field, program.field(field)));
                let fields = fields.filter(|(_, info)| !info.is_static() || !program.is_jdk(class));
                fields
                    .map(|(field, info)| Candidate { field, name: info.name, is_exposed: guesses.is_exposed(info) })
                    .collect()
            }));
        }
        let open_bases = port.spell_out(bases, Test::Has(Trait::Open));
        // No base shows the class of the field.
        let may_miss = !open_bases.is_empty() || has_null_base(port);
        // `Unsafe` gets to a static field through a base that stands for it.
        let takes_statics = !is_unsafe(port) || !port.spell_out(bases, Test::Has(Trait::Shared)).is_empty();
        for source in port.values().sets.pools(given).into_iter().map(Set::pool).chain([Set::EMPTY]) {
            let (wanted, objects) = match source {
                Set::EMPTY => (&mut access.listed, port.values().sets.without_pools(given)),
                pool => (self.shared.entry((pool, port.place().is_jdk())).or_default(), spelled_out(port, pool)),
            };
            wanted.extend(port, guesses, objects);
            let has_grown = access.compared.insert(source, wanted.size()).unwrap_or(0) != wanted.size();
            let lists = [(has_grown, &mut access.candidates), (wanted.size() > 0, &mut fresh)];
            let lists = lists.into_iter().filter_map(|(is_due, list)| is_due.then_some(list));
            let mut found: Vec<_> =
                lists.flat_map(|list| list.extract_if(.., |it| wanted.has(it))).map(|it| it.field).collect();
            if takes_statics {
                let taken = access.statics.insert(source, wanted.statics.len());
                found.extend(&wanted.statics[taken.unwrap_or(0)..]);
            }
            access.fields.extend(found.into_iter().filter(|&field| access.known.insert(field)));
            // The JDK knows the fields to which it applies `Unsafe` itself.
            if is_unsafe(port) && port.place().is_jdk() {
                continue;
            }
            for members in wanted.unfollowed.iter().chain(wanted.ownerless.iter().filter(|_| may_miss)) {
                let unknown = report_members(port, members);
                access.unknown = port.values().sets.union(access.unknown, unknown);
            }
            if !objects.is_empty() {
                let held = port.values().out_of(open_bases, program.object());
                access.unknown = port.values().sets.union(access.unknown, held);
            }
        }
        access.candidates.append(&mut fresh);
        (access, old)
    }
}

impl Wanted {
    fn extend(&mut self, port: &mut Port, guesses: &mut Guesses, objects: Set) {
        let (program, values) = (port.values().program, port.values());
        let news = values.sets.difference(objects, std::mem::replace(&mut self.objects, objects));
        for id in values.sets.to_vec(news) {
            let Some(members) = members_of(program, &port.values().object(id), MemberKind::Field) else { continue };
            match (members.owner, members.name.filter(|_| members.is_named(program))) {
                (Owner::Pooled, _) => {}
                (Owner::Known(class), _) => {
                    for field in members.fields(program, class) {
                        if !guesses.is_followed(port.place().is_jdk(), &members, program.field(field)) {
                            self.unfollowed.get_or_insert(members);
                        } else if self.fields.insert(field) && program.field(field).is_static() {
                            self.statics.push(field);
                        }
                    }
                }
                (_, Some(name)) => {
                    self.names.insert(name);
                    self.ownerless.get_or_insert(members);
                }
                (_, None) => {
                    self.has_any |= !port.place().is_jdk();
                    self.unfollowed.get_or_insert(members);
                }
            }
        }
    }

    /// It grows whenever [`Self::has`] accepts more.
    fn size(&self) -> usize {
        self.fields.len() + self.names.len() + usize::from(self.has_any)
    }

    fn has(&self, candidate: &Candidate) -> bool {
        self.has_any && candidate.is_exposed
            || self.fields.contains(&candidate.field)
            || self.names.contains(&candidate.name)
    }
}

/// The value of a store. Where the fields are a pool, a value with pools is widened to one. Each of thousands of slots
/// would otherwise follow each of them.
fn stored(port: &mut Port) -> Set {
    let (fields, value) = (resolved(port), port.input(2));
    if port.goes_by_type() || !port.values().sets.has_pool(fields) || !port.values().sets.has_pool(value) {
        return value;
    }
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
