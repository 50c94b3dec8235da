//! Calls whose methods are given by reflection objects.
//!
//! In a framework one such call gets thousands of methods and of receivers, a few at a time. So it keeps its targets
//! by their classes, and a new receiver meets only those that it may have.
//!
//! `toString` has thousands of targets in a pool, and so has a method of an unknown class. A call on a pool passes such
//! members to relays, which find the targets once for all calls. It keeps only the helpers, which act in its name.

use pointsim_bytecode::descriptor::Type;
use pointsim_bytecode::{Access, ClassId, MethodId, Symbol, Tier};
use pointsim_ssa::{Form, MemberKind, Scope};
use rustc_hash::{FxHashMap, FxHashSet};

use super::guesses::Guesses;
use super::index::{ClassesOfOperand, PooledClasses};
use super::inputs::{Inputs, Operand};
use super::members;
use super::{members_of, report_members};
use crate::memory::CellId;
use crate::solver::{Link, Port};
use crate::values::{Test, Trait};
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
    has_reported_known_class: bool,
}

#[derive(Default)]
pub(super) struct Calls(FxHashMap<CellId, Invocation>);

/// One evaluation of a call.
struct Binder<'b, 's, 'a, 'g> {
    port: &'b mut Port<'s, 'a>,
    guesses: &'b mut Guesses<'g>,
    call: &'b mut Invocation,
    results: Vec<Set>,
}

impl Calls {
    pub fn sets(&self) -> impl Iterator<Item = Set> {
        self.0.values().map(|call| call.receivers.listed())
    }

    pub fn call(
        &mut self,
        port: &mut Port,
        inputs: &mut Inputs,
        guesses: &mut Guesses,
        pooled: &mut PooledClasses,
    ) -> Set {
        let (program, Operand { all, mut news }, receivers) =
            (port.values().program, inputs.not_relayed(port), port.input(1));
        let call = self.0.entry(port.cell).or_default();
        if !call.shares && port.values().sets.has_pool(receivers) && !port.place().node.0.traits.is_relay {
            (*call, news) = (Invocation { shares: true, ..Invocation::default() }, all);
        }
        let mut binder = Binder { port, guesses, call, results: Vec::new() };
        for id in binder.port.values().sets.to_vec(news) {
            let members = members_of(program, &binder.port.values().object(id), MemberKind::Method);
            members.into_iter().for_each(|members| binder.add_members(members));
        }
        binder.search_receivers(pooled, receivers);
        if !binder.call.groups.is_empty() {
            let Operand { all, news } = inputs.objects(binder.port, 1);
            let [all, news] = [all, news].map(|set| with_few_open(binder.port, set));
            binder.call.bind(binder.port, Operand { all, news });
        }
        // Every lookup finds the methods of `Object`. A call without a receiver gets no result from them.
        let of_object = binder.call.positions.get(&program.object()).filter(|_| !receivers.is_empty());
        for &(method, _) in of_object.into_iter().flat_map(|&position| &binder.call.groups[position].targets) {
            binder.results.push(boxed(binder.port, program.signature(method).result));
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

    fn relay(&mut self, members: Members) {
        let object = self.port.values().members(members);
        self.port.link(Link::Relay(object));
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
            self.results.push(boxed(self.port, program.signature(method).result));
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
    /// Visits the groups that have new targets, or may have new receivers.
    fn bind(&mut self, port: &mut Port, receivers: Operand) {
        let (values, mut due) = (port.values(), std::mem::take(&mut self.extended));
        if values.sets.len(receivers.news) >= self.groups.len()
            || !values.filter(receivers.news, Test::Has(Trait::Doubtful)).is_empty()
        {
            due = (0..self.groups.len()).collect();
        } else {
            let types = values.sets.iter(receivers.news).flat_map(|id| values.program.supertypes(values.class_of(id)));
            due.extend(types.filter_map(|class| self.positions.get(class)));
            due.sort_unstable();
            due.dedup();
        }
        due.into_iter().for_each(|position| self.groups[position].bind(port, receivers));
    }
}

impl Group {
    fn bind(&mut self, port: &mut Port, receivers: Operand) {
        let old = std::mem::replace(&mut self.bound, self.targets.len());
        let all = if old < self.bound { receivers.all } else { Set::EMPTY };
        let [all, news] = [all, receivers.news].map(|set| port.values().filter(set, Test::Fits(self.class)));
        for (position, &(method, binding)) in
            self.targets.iter().enumerate().skip(if news.is_empty() { old } else { 0 })
        {
            let (program, receivers) = (port.values().program, if position < old { news } else { all });
            match binding {
                Binding::Virtual => port.link(Link::Virtual(method, receivers)),
                Binding::Special if program.method(method).access.has(Access::ABSTRACT) => {}
                Binding::Special => port.link(Link::Exact(method, receivers)),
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

/// Where values go by type, a set has an open object of nearly every class. One of `Object` then stands for them.
fn with_few_open(port: &mut Port, set: Set) -> Set {
    if !port.goes_by_type() {
        return set;
    }
    let values = port.values();
    let (open, closed) = values.split(set, Test::Has(Trait::Open));
    let fitting = values.filter(open, Test::Fits(values.program.object()));
    let any = values.bounded(fitting, values.program.object());
    values.sets.union(closed, any)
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
            classes.into_iter().for_each(|class| port.link(Link::Initializers(class)));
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

/// The object in which reflection returns a primitive.
pub(super) fn boxed(port: &mut Port, declared: Type) -> Set {
    let class = declared.wrapper().map(|wrapper| port.values().program.class_id(wrapper));
    class.map_or(Set::EMPTY, |class| port.make_up(class))
}
