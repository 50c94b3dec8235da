//! Calls whose methods are given by reflection objects.
//!
//! In a framework one such call gets thousands of methods and of receivers, a few at a time. So it keeps its targets
//! by their classes, and a new receiver meets only those that it may have.
//!
//! `toString` has thousands of targets in a pool, and so has a method of an unknown class. A call on a pool passes such
//! members to relays, which find the targets once for all calls. It keeps only the helpers, which act in its name.

use pointsim_bytecode::descriptor::Type;
use pointsim_bytecode::{Access, ClassId, MethodId, Symbol, Tier};
use pointsim_ssa::{Form, Lookup, MemberKind, Scope};
use rustc_hash::{FxHashMap, FxHashSet};

use super::guesses::Guesses;
use super::index::{ClassesOfOperand, PooledClasses};
use super::inputs::{Inputs, Operand, sources, spelled_out};
use super::members;
use super::stand_ins::with_pools_of_members;
use super::{members_of, report_members};
use crate::memory::CellId;
use crate::solver::{Link, Port};
use crate::values::Test;
use crate::{Members, ObjectId, Origin, Owner, Set};

/// How a target takes its receivers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Binding {
    Virtual,
    Special,
    Constructor,
    /// Deserialization runs the constructor of a superclass.
    InheritedConstructor,
}

/// The instance methods of one class that a call may run.
struct Group {
    class: ClassId,
    targets: Vec<(MethodId, Binding)>,
    /// How many of the targets have got the receivers.
    bound: usize,
}

/// What one call has found.
#[derive(Default)]
struct Invocation {
    groups: Vec<Group>,
    positions: FxHashMap<ClassId, usize>,
    /// The groups that have new targets.
    extended: Vec<usize>,
    known: FxHashSet<(MethodId, Option<Binding>)>,
    /// The members of unknown classes, and their names. They are looked for in the classes of the receivers.
    ownerless: Vec<Members>,
    names: Vec<Option<Symbol>>,
    known_ownerless: FxHashSet<Members>,
    /// Whether it uses relays, as its receivers name a pool.
    shares: bool,
    receivers: ClassesOfOperand,
    /// The receivers that the groups have got: the listed ones, and those of each pool. Their union would be a large
    /// set for each call.
    bound: Vec<(Set, Set)>,
    has_reported_known_class: bool,
    /// Whether any of its methods may be called without dispatch. See [`super::lookups::special`].
    is_special_too: bool,
}

#[derive(Default)]
pub(super) struct Calls(FxHashMap<CellId, Box<Invocation>>);

/// One evaluation of a call.
struct Binder<'b, 's, 'a, 'g> {
    port: &'b mut Port<'s, 'a>,
    guesses: &'b mut Guesses<'g>,
    call: &'b mut Invocation,
    results: Vec<Set>,
}

impl Calls {
    pub fn sets(&self) -> impl Iterator<Item = Set> {
        self.0.values().flat_map(|call| call.bound.iter().map(|&(_, all)| all).chain([call.receivers.listed()]))
    }

    pub fn call(
        &mut self,
        port: &mut Port,
        inputs: &mut Inputs,
        guesses: &mut Guesses,
        pooled: &mut PooledClasses,
    ) -> Set {
        let (program, Operand { all, mut news }, receivers) =
            (port.values().program, inputs.not_relayed(port, with_pools_of_members), port.input(1));
        let call = &mut **self.0.entry(port.cell).or_default();
        if !call.shares && port.values().sets.has_pool(receivers) && !port.place().node.0.traits.is_relay {
            (*call, news) = (Invocation { shares: true, ..Invocation::default() }, all);
        }
        let mut binder = Binder { port, guesses, call, results: Vec::new() };
        for id in binder.port.values().sets.to_vec(news) {
            let members = members_of(program, &binder.port.values().object(id), MemberKind::Method);
            members.into_iter().for_each(|members| binder.add_members(members.plain()));
        }
        binder.search_receivers(pooled, receivers);
        if !binder.call.groups.is_empty() {
            binder.call.bind(binder.port, receivers);
        }
        // Every lookup finds the methods of `Object`. A call without a receiver gets no result from them.
        let of_object = binder.call.positions.get(&program.object()).filter(|_| !receivers.is_empty());
        for &(method, _) in of_object.into_iter().flat_map(|&position| &binder.call.groups[position].targets) {
            binder.results.push(boxed_result(binder.port, method));
        }
        binder.port.values().sets.union_all(&binder.results)
    }
}

impl Binder<'_, '_, '_, '_> {
    fn add_members(&mut self, members: Members) {
        let (program, is_method) = (self.port.values().program, members.lookup.kind == MemberKind::Method);
        let is_widespread = |class| class == program.object() || program.class(class).is_interface();
        match members.owner {
            Owner::Known(_) if self.guesses.is_misplaced(self.port.place().is_jdk(), &members) => {}
            Owner::Known(class) => {
                let is_relayed = self.call.shares && is_method && is_widespread(class);
                if is_relayed {
                    self.relay(members);
                }
                self.add_methods(&members, class, is_relayed);
            }
            Owner::Pooled if members.lookup.form == Form::SpecialHandle => self.call.bind_specially_too(),
            Owner::Pooled => {}
            Owner::Any | Owner::Loaded | Owner::LoadedAt(_) => {
                if is_method {
                    self.results.push(report_members(self.port, &members));
                }
                let (members, is_named) = (Members { owner: Owner::Any, ..members }, members.is_named(program));
                if is_method && !is_named && self.port.place().is_jdk() || !self.call.known_ownerless.insert(members) {
                    return;
                }
                if self.call.shares {
                    self.relay(members);
                } else {
                    self.call.ownerless.push(members);
                    self.call.names.push(members.name.filter(|_| is_named));
                }
            }
        }
    }

    /// Lookups of one name find much the same methods, whatever their scope and their number of parameters.
    fn relay(&mut self, members: Members) {
        let (program, Lookup { kind, scope, form }) = (self.port.values().program, members.lookup);
        let kind = if kind == MemberKind::DefaultConstructor { MemberKind::Constructor } else { kind };
        let lookup = Lookup { kind, scope: if scope == Scope::Public { Scope::Declared } else { scope }, form };
        let is_of_any = members.owner == Owner::Known(program.object()) && members.is_named(program);
        let owner = if is_of_any { Owner::Any } else { members.owner };
        let object = self.port.values().members(members);
        self.port.link(Link::KeyedRelay(Members { name: members.name, ..Members::new(owner, lookup) }, object));
    }

    fn search_receivers(&mut self, pooled: &mut PooledClasses, receivers: Set) {
        if self.call.names.is_empty() {
            return;
        }
        let program = self.port.values().program;
        for (position, class) in self.call.receivers.search(self.port, pooled, receivers, &self.call.names) {
            let members = self.call.ownerless[position];
            if members.lookup.kind != MemberKind::Method || members.is_named(program) {
                self.add_methods(&members, class, false);
            } else if self.guesses.exposes_some(class) {
                for method in members.methods(program, class) {
                    if self.guesses.is_exposed(program.method(method)) {
                        self.add_method(&members, method);
                    }
                }
            }
        }
    }

    /// Adds the members that a class declares, but for those that a relay calls.
    fn add_methods(&mut self, members: &Members, class: ClassId, is_relayed: bool) {
        let program = self.port.values().program;
        if !is_relayed || program.is_jdk(class) {
            for method in members.methods(program, class) {
                if !is_relayed || self.guesses.graphs.is_expanded(method) {
                    self.add_method(members, method);
                }
            }
        }
    }

    fn add_method(&mut self, members: &Members, method: MethodId) {
        let program = self.port.values().program;
        let info = program.method(method);
        // A name such as `invoke` or `readObject` on an unknown class is not taken for more reflection. Its gap stays.
        if members.owner == Owner::Any && info.class != program.object() && self.guesses.graphs.is_expanded(method) {
            return;
        }
        // Only the JDK narrows an instance of an unknown class to one of its own classes.
        let is_guessed_constructor = members.owner == Owner::Any && members.lookup.kind != MemberKind::Method;
        if is_guessed_constructor && program.is_jdk(info.class) && !self.port.place().is_jdk() {
            return;
        }
        if !self.guesses.is_called(self.port.place().is_jdk(), members, method) {
            if info.class != program.object() && !std::mem::replace(&mut self.call.has_reported_known_class, true) {
                self.results.push(report_members(self.port, &Members { owner: Owner::Known(info.class), ..*members }));
            }
            return;
        }
        let binding =
            (!info.is_static()).then_some(match (members.lookup.form, members.lookup.kind, members.lookup.scope) {
                (Form::SpecialHandle, ..) => Binding::Special,
                (_, MemberKind::Method, _) => Binding::Virtual,
                (.., Scope::Serial) => Binding::InheritedConstructor,
                _ => Binding::Constructor,
            });
        if !self.call.known.insert((method, binding)) {
            return;
        }
        if info.class != program.object() {
            self.results.push(boxed_result(self.port, method));
        }
        let Some(binding) = binding else { return self.port.link(Link::Static(method)) };
        let position = *self.call.positions.entry(info.class).or_insert(self.call.groups.len());
        if position == self.call.groups.len() {
            self.call.groups.push(Group { class: info.class, targets: Vec::new(), bound: 0 });
        }
        self.call.groups[position].targets.push((method, binding));
        self.call.extended.push(position);
    }
}

impl Invocation {
    fn bind_specially_too(&mut self) {
        self.is_special_too = true;
        self.groups.iter_mut().for_each(|group| group.bound = 0);
        self.extended.extend(0..self.groups.len());
    }

    /// Visits the groups that have new targets, or may have new receivers.
    fn bind(&mut self, port: &mut Port, given: Set) {
        let (receivers, mut due) = (self.receivers_in(port, given), std::mem::take(&mut self.extended));
        for &Operand { news, .. } in &receivers {
            let values = port.values();
            match (values.sets.len(news) < self.groups.len()).then(|| values.types_of(news)).flatten() {
                Some((types, _)) => {
                    let classes = types.iter().filter(|(depth, _)| *depth == 0);
                    due.extend(classes.filter_map(|(_, class)| self.positions.get(class)));
                }
                None => due = (0..self.groups.len()).collect(),
            }
        }
        due.sort_unstable();
        due.dedup();
        due.into_iter().for_each(|position| self.groups[position].bind(port, &receivers, self.is_special_too));
    }

    fn receivers_in(&mut self, port: &mut Port, given: Set) -> Vec<Operand> {
        let mut operands = Vec::new();
        for (source, part) in sources(port, given) {
            let (all, position) = (spelled_out(port, part), self.bound.iter().position(|&(it, _)| it == source));
            let before = position.map_or(Set::EMPTY, |position| self.bound.swap_remove(position).1);
            self.bound.push((source, all));
            operands.push(Operand { all, news: port.values().sets.difference(all, before) });
        }
        operands
    }
}

impl Group {
    fn bind(&mut self, port: &mut Port, receivers: &[Operand], is_special_too: bool) {
        let old = std::mem::replace(&mut self.bound, self.targets.len());
        let (values, mut all, mut news) = (port.values(), Set::EMPTY, Set::EMPTY);
        for part in receivers {
            for (sum, more) in
                [(&mut all, if old < self.bound { part.all } else { Set::EMPTY }), (&mut news, part.news)]
            {
                let fitting = values.filter(more, Test::Fits(self.class));
                *sum = values.sets.union(*sum, fitting);
            }
        }
        if all.is_empty() && news.is_empty() {
            return;
        }
        for (position, &(method, binding)) in
            self.targets.iter().enumerate().skip(if news.is_empty() { old } else { 0 })
        {
            let (program, receivers) = (port.values().program, if position < old { news } else { all });
            match binding {
                Binding::Virtual | Binding::Special => {
                    let is_special = binding == Binding::Special || is_special_too;
                    if is_special && !program.method(method).access.has(Access::ABSTRACT) {
                        port.link(Link::Exact(method, receivers));
                    }
                    if binding == Binding::Virtual {
                        port.link(Link::Virtual(method, receivers));
                    }
                }
                Binding::Constructor | Binding::InheritedConstructor => {
                    let values = port.values();
                    let is_made = |&id: &ObjectId| {
                        let object = values.object(id);
                        let is_own = object.class == self.class && object.origin == Origin::Merged;
                        is_own || binding == Binding::InheritedConstructor && !object.is_open()
                    };
                    let made: Vec<_> = values.sets.iter(receivers).filter(is_made).collect();
                    let made = values.sets.collect(made);
                    port.link(Link::Exact(method, made));
                }
            }
        }
    }
}

/// Runs the initializers of the class that a reflection object stands for or belongs to, that a string names, or of
/// which reflection has made an instance.
pub(super) fn initialize(port: &mut Port, guesses: &mut Guesses, id: ObjectId) -> Set {
    let (program, object) = (port.values().program, port.values().object(id));
    match object.origin {
        Origin::Mirror(Owner::Known(class)) if program.is_array(class) => {
            port.link(Link::Initializers(program.innermost(class)))
        }
        Origin::Mirror(Owner::Known(class)) if program.is_jdk(class) || guesses.is_reflected_on(class) => {
            port.link(Link::Initializers(class))
        }
        Origin::Name(name) => {
            let (classes, _) = guesses.matching_classes(name, port.place().tier == Tier::Input);
            classes.iter().for_each(|&class| port.link(Link::Initializers(class)));
        }
        Origin::Merged if !program.is_jdk(object.class) => port.link(Link::Initializers(object.class)),
        Origin::Members(found) if guesses.is_misplaced(port.place().is_jdk(), &found) => {}
        Origin::Members(found @ Members { owner: Owner::Known(class), .. }) => {
            let (by_jdk, infos) = (port.place().is_jdk(), members::infos(program, class, &found));
            let mut classes: Vec<_> =
                infos.iter().filter(|it| guesses.is_followed(by_jdk, &found, it)).map(|it| it.class).collect();
            classes.dedup();
            classes.into_iter().for_each(|class| port.link(Link::Initializers(class)));
        }
        _ => {}
    }
    Set::EMPTY
}

fn boxed_result(port: &mut Port, method: MethodId) -> Set {
    let program = port.values().program;
    let (_, result) = program.text(program.method(method).descriptor).rsplit_once(')').unwrap_or_default();
    Type::parse(result).map_or(Set::EMPTY, |result| boxed(port, result))
}

/// The object in which reflection returns a primitive.
pub(super) fn boxed(port: &mut Port, declared: Type) -> Set {
    let class = declared.wrapper().map(|wrapper| port.values().program.class_id(wrapper));
    class.map_or(Set::EMPTY, |class| port.make_up(class))
}
