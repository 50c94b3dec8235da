//! The hook that finds members in classes. It yields one object for each class that declares some of them.

use pointsim_bytecode::{ClassId, Symbol, Tier};
use pointsim_ssa::{Call, Constant, Form, Lookup, MemberKind, Op, Scope, WILDCARD, jdk};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::guesses::{ALL, Guesses};
use super::index::{Index, member_names};
use super::inputs::{self, Inputs, Rule, apply, spelled_out};
use super::members;
use super::owner_of;
use super::stand_ins::pooled_form;
use crate::memory::CellId;
use crate::solver::{Pool, Port};
use crate::values::{Test, Trait};
use crate::{Members, ObjectId, Origin, Owner, Set};

/// The names that a lookup is given.
#[derive(Default)]
struct Names {
    constants: Vec<Symbol>,
    /// The patterns, and `None` if any name may be meant.
    vague: Vec<Option<Symbol>>,
}

/// What has been looked for in one pool of classes.
#[derive(Default)]
struct Searches {
    index: Index,
    /// What has been found, and in how many of the classes that have its name.
    found: FxHashMap<Members, (Set, usize)>,
}

#[derive(Default)]
pub(super) struct Lookups {
    /// By the pool of classes.
    searches: FxHashMap<Set, Searches>,
    /// Where values go by type: the one cell that searches for a vendor, among all with the same classes and names.
    /// One that has all classes searches for those with fewer too.
    leaders: FxHashMap<(Lookup, [Set; 2], Symbol), CellId>,
}

impl Lookups {
    pub fn sets(&self) -> impl Iterator<Item = Set> {
        let found =
            self.searches.values().flat_map(|it| it.found.values().map(|&(set, _)| set).chain([it.index.objects]));
        found.chain(self.leaders.keys().flat_map(|&(_, inputs, _)| inputs))
    }

    pub fn find(&mut self, port: &mut Port, inputs: &mut Inputs, guesses: &mut Guesses, lookup: Lookup) -> Set {
        let (graph, node) = port.place().node;
        if !(port.goes_by_type() && graph.inputs(node).len() == 2 && inputs::has_pool(port, 1)) {
            let wanted = Members { arity: arity(port), ..Members::new(Owner::Any, lookup) };
            return self.search(port, inputs, guesses, wanted);
        }
        // It is given every name of the program, and so are hundreds of others. All that they find ends up in one pool.
        let wanted = pooled_form(Members::new(Owner::Any, lookup));
        let vendor =
            if port.place().is_jdk() { port.values().program.symbol("") } else { guesses.vendor(port.place().site) };
        let mirror = port.values().jvm.mirror;
        let all_classes = port.pool(Pool::Instances(mirror));
        let key = |classes| (wanted.lookup, [classes, port.input(1)], vendor);
        let (own, widest) = (key(port.input(0)), key(all_classes));
        if *self.leaders.get(&widest).unwrap_or(&port.cell) == port.cell
            && *self.leaders.entry(own).or_insert(port.cell) == port.cell
        {
            self.search(port, inputs, guesses, wanted);
        }
        port.values().members(Members::pooled(lookup))
    }

    fn search(&mut self, port: &mut Port, inputs: &mut Inputs, guesses: &mut Guesses, wanted: Members) -> Set {
        let (graph, node) = port.place().node;
        let (given, mut results) = (port.input(0), Vec::new());
        let mut listed = port.values().sets.without_pools(given);
        if graph.inputs(node).len() == 1 {
            let wanted = Members { name: is_deliberate(port).then(|| port.values().program.symbol(ALL)), ..wanted };
            let news = inputs.update(port, 0, listed).news;
            results.push(apply(port, news, |port, owner| search(port, guesses, wanted, owner)));
            for pool in port.values().sets.pools(given).into_iter().map(Set::pool) {
                let all = spelled_out(port, pool);
                results.push(search_pool(port, inputs, guesses, wanted, pool, all));
            }
            return port.values().sets.union_all(&results);
        }
        let strings = inputs.objects(port, 1);
        let names = Names::of(port, strings.all);
        for pool in port.values().sets.pools(given).into_iter().map(Set::pool) {
            let all = spelled_out(port, pool);
            let (vague, known) = port.values().split(all, Test::Has(Trait::Vague));
            listed = port.values().sets.union(listed, vague);
            results.push(self.in_pool(port, inputs, guesses, wanted, (pool, known), &names));
        }
        let owners = inputs.update(port, 0, listed);
        let old_owners = port.values().sets.difference(listed, owners.news);
        for (owners, strings) in [(owners.news, strings.all), (old_owners, strings.news)] {
            if !owners.is_empty() && !strings.is_empty() {
                results.push(Names::of(port, strings).search(port, guesses, wanted, owners));
            }
        }
        port.values().sets.union_all(&results)
    }

    /// Looks for names in the known classes of a pool.
    fn in_pool(
        &mut self,
        port: &mut Port,
        inputs: &mut Inputs,
        guesses: &mut Guesses,
        wanted: Members,
        (pool, known): (Set, Set),
        names: &Names,
    ) -> Set {
        let searches = self.searches.entry(pool).or_default();
        searches.index.extend(port.values(), known, |object| match object.origin {
            Origin::Mirror(Owner::Known(class)) => Some(class),
            _ => None,
        });
        let mut results: Vec<_> =
            names.constants.iter().map(|&name| searches.find(port, guesses, wanted, name)).collect();
        // Beside an unknown name, a pattern finds nothing more.
        let vague = if names.vague.contains(&None) { &[None] } else { &names.vague[..] };
        results.extend(
            vague.iter().map(|&name| search_pool(port, inputs, guesses, Members { name, ..wanted }, pool, known)),
        );
        port.values().sets.union_all(&results)
    }
}

/// Looks for members of any name, or for a pattern, in these classes of a pool.
fn search_pool(
    port: &mut Port,
    inputs: &mut Inputs,
    guesses: &mut Guesses,
    wanted: Members,
    pool: Set,
    owners: Set,
) -> Set {
    let rule = Rule::Lookup(wanted, port.place().is_jdk());
    // The classes of a pool have most of their supertypes in common.
    let mut searched = FxHashSet::default();
    inputs.for_pool(port, (rule, pool), owners, |port, owner| {
        let found = search_among(port, guesses, pooled_form(wanted), owner, |class| searched.insert(class));
        port.gather(found, wanted.lookup.form)
    })
}

impl Searches {
    fn find(&mut self, port: &mut Port, guesses: &mut Guesses, wanted: Members, name: Symbol) -> Set {
        let (classes, wanted) =
            (self.index.classes_with(port.values().program, Some(name)), Members { name: Some(name), ..wanted });
        if classes.is_empty() {
            return Set::EMPTY;
        }
        let (found, searched) = self.found.entry(wanted).or_default();
        let more = declared_in(port, guesses, wanted, &classes[std::mem::replace(searched, classes.len())..]);
        *found = port.values().sets.union(*found, more);
        *found
    }
}

impl Names {
    fn of(port: &mut Port, strings: Set) -> Self {
        let (values, mut names) = (port.values(), Self::default());
        let constants = values.filter(strings, Test::Has(Trait::Shared));
        for object in values.sets.iter(constants) {
            match values.object(object).origin {
                Origin::Name(text) if values.program.text(text).contains('.') => {}
                Origin::Name(text) if values.program.text(text).contains(WILDCARD) => names.vague.push(Some(text)),
                Origin::Name(text) => names.constants.push(text),
                _ => {}
            }
        }
        names.vague.extend((constants != strings).then_some(None));
        names
    }

    fn search(&self, port: &mut Port, guesses: &mut Guesses, wanted: Members, owners: Set) -> Set {
        let constants: FxHashSet<_> =
            if owners.is_empty() { FxHashSet::default() } else { self.constants.iter().collect() };
        let mut is_any_loaded = false;
        let found = apply(port, owners, |port, owner| {
            let program = port.values().program;
            let declared = |class| {
                let names = program.supertypes(class).iter().flat_map(|&above| member_names(program, above));
                let mut seen = FxHashSet::default();
                names.filter(|name| constants.contains(name) && seen.insert(*name)).collect::<Vec<_>>()
            };
            let possible = match owner_of(program, &port.values().object(owner)) {
                Some(Owner::Known(class)) if constants.len() > 1 => &declared(class),
                // All of them yield the same objects.
                Some(Owner::LoadedAt(_)) if std::mem::replace(&mut is_any_loaded, true) => return Set::EMPTY,
                _ => &self.constants,
            };
            let names = possible.iter().map(|&name| Some(name)).chain(self.vague.iter().copied());
            let found: Vec<_> = names.map(|name| search(port, guesses, Members { name, ..wanted }, owner)).collect();
            port.values().sets.union_all(&found)
        });
        let mut results = vec![found];
        let has_statics = is_any_loaded && wanted.lookup.kind == MemberKind::Method && !port.place().is_jdk();
        // No receiver shows the class of a static method.
        for &name in self.constants.iter().filter(|_| has_statics) {
            let classes = guesses.classes_with_static(port.place().site, name).to_vec();
            results.push(declared_in(port, guesses, Members { name: Some(name), ..wanted }, &classes));
        }
        if has_statics && self.vague.contains(&None) {
            for &(name, class) in guesses.statics_of_merged_names().iter() {
                results.push(declared_in(port, guesses, Members { name: Some(name), ..wanted }, &[class]));
            }
        }
        port.values().sets.union_all(&results)
    }
}

/// What a lookup finds in one class. Given members, it yields them in its own form.
fn search(port: &mut Port, guesses: &mut Guesses, wanted: Members, id: ObjectId) -> Set {
    search_among(port, guesses, wanted, id, |_| true)
}

/// The same, in those of its supertypes that are chosen.
fn search_among(
    port: &mut Port,
    guesses: &mut Guesses,
    wanted: Members,
    id: ObjectId,
    mut is_chosen: impl FnMut(ClassId) -> bool,
) -> Set {
    let (program, object, lookup) = (port.values().program, port.values().object(id), wanted.lookup);
    let is_inherited = matches!(lookup.kind, MemberKind::Method | MemberKind::Field);
    let found = match (object.origin, owner_of(program, &object)) {
        (Origin::Members(given), _) => Members { lookup: Lookup { form: lookup.form, ..given.lookup }, ..given },
        (_, Some(Owner::Known(class)))
            if is_inherited && !matches!(lookup.scope, Scope::Declared | Scope::Components) =>
        {
            let classes: SmallVec<[_; 16]> =
                program.supertypes(class).iter().copied().filter(|&it| is_chosen(it)).collect();
            return declared_in(port, guesses, wanted, &classes);
        }
        (_, Some(Owner::Known(class))) => return declared_in(port, guesses, wanted, &[class]),
        (_, None) => return Set::EMPTY,
        _ if lookup.scope.is_by_rule() => return Set::EMPTY,
        // Only an instance can show which class a site has loaded.
        (_, Some(Owner::LoadedAt(_))) if is_inherited => Members { owner: Owner::Loaded, ..wanted },
        (_, Some(owner)) => Members { owner, ..wanted },
    };
    if lookup.kind == MemberKind::Field && !matches!(found.owner, Owner::Known(_) | Owner::Pooled) {
        port.meet_unseen_code();
    }
    port.values().members(found)
}

/// Where none of the members of a class is followed, it counts as an unknown class, so one object serves all of those.
/// The members of `Object` are found in every class, and are no gap.
fn declared_in(port: &mut Port, guesses: &mut Guesses, wanted: Members, classes: &[ClassId]) -> Set {
    let (program, by_jdk, mut found) = (port.values().program, port.place().is_jdk(), SmallVec::<[Set; 4]>::new());
    let scope = if wanted.lookup.scope == Scope::Inherited { Scope::Declared } else { wanted.lookup.scope };
    for &class in classes {
        let members = Members { owner: Owner::Known(class), lookup: Lookup { scope, ..wanted.lookup }, ..wanted };
        open_numbers(port, class, &members);
        let infos = members::infos(program, class, &members);
        if class == program.object() && !infos.is_empty()
            || infos.iter().any(|it| guesses.is_followed(by_jdk, &members, it))
        {
            found.push(port.values().members(members));
        } else if !infos.is_empty() {
            found.push(port.values().members(Members { owner: Owner::Any, ..wanted }));
        }
    }
    port.values().sets.union_all(&found)
}

/// Whoever has looked a field up may write it, by reflection, a handle, an updater, `Unsafe` or an object stream.
fn open_numbers(port: &mut Port, class: ClassId, found: &Members) {
    let program = port.values().program;
    if found.lookup.kind == MemberKind::Field && !program.is_jdk(class) {
        let is_streamed = |field| found.lookup.scope == Scope::Serial && !program.field(field).is_static();
        let (named, all) = (found.fields(program, class), program.class(class).fields.iter().copied());
        let written = named.into_iter().chain(all.filter(|&field| is_streamed(field)));
        written.filter(|&field| program.field_class(field).is_none()).for_each(|field| port.open_field(field));
    }
}

/// The same methods, to be called without dispatch. For a pool of methods, it puts the new stand-in into that pool, which
/// says so of them all.
pub(super) fn special(port: &mut Port, inputs: &mut Inputs) -> Set {
    let news = inputs.objects(port, 0).news;
    apply(port, news, |port, methods| {
        let Origin::Members(members) = port.values().object(methods).origin else { return Set::EMPTY };
        if members.lookup.kind != MemberKind::Method {
            return Set::EMPTY;
        }
        let lookup = Lookup { form: Form::SpecialHandle, ..members.lookup };
        let special = port.values().members(Members { lookup, ..members });
        if members.owner == Owner::Pooled {
            port.pool(Pool::Members(lookup, special));
        }
        special
    })
}

/// Whether a library lists the members of a class that it names on the spot, as in `Functions.class.getMethods()`.
fn is_deliberate(port: &mut Port) -> bool {
    let ((graph, call), program) = (port.place().anchor, port.values().program);
    let Some(&receiver) = graph.inputs(call).first().filter(|_| port.place().tier == Tier::Library) else {
        return false;
    };
    let is_get_class = |method| program.method(method).class == program.object();
    match graph.nodes[receiver].op {
        Op::Constant(Constant::Mirror(_)) => true,
        Op::Call(inner) if inner.dispatch.declared().is_some_and(is_get_class) => {
            matches!(graph.nodes[graph.inputs(receiver)[0]].op, Op::New(_))
        }
        _ => false,
    }
}

/// The number of parameter types, if the call that looks for a member lists them in place.
fn arity(port: &mut Port) -> Option<u8> {
    let ((graph, call), helper) = (port.place().anchor, port.place().node.0.method);
    let Op::Call(Call { dispatch, .. }) = graph.nodes[call].op else { return None };
    let callee = dispatch.declared().filter(|&callee| callee == helper)?;
    let takes_types = jdk::takes_parameter_types(port.values().program, callee);
    match graph.nodes[*graph.inputs(call).last().filter(|_| takes_types)?].op {
        Op::NewArray(_, length) => length,
        Op::Null => Some(0),
        _ => None,
    }
}
