//! What a cast makes of an *unresolved* object, which reflection has made from an unknown class.
//!
//! It may be an instance of the subtypes on the class path, which are its *candidates*. The more a cast has to do with
//! the place that has made the object, the more of them are followed. The rest stay behind the gap of that place.
//! Within the JDK, it takes a cast in the package that has loaded the class.

use pointsim_bytecode::{Access, ClassId, Symbol, Tier};
use pointsim_ssa::{NodeId, Op};
use rustc_hash::FxHashMap;

use super::settled::is_cast_or_passed_on;
use super::{Guess, Guesses};
use crate::reflection::inputs::apply;
use crate::reflection::instances::instances_of;
use crate::solver::Port;
use crate::values::Test;
use crate::{ObjectId, Origin, Owner, Set, Site};

/// Which subtypes of its class a cast takes an unresolved object to be. Each has those before it too.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Candidates {
    Inputs,
    /// Those whose names start with that of the class, as a generator names what it makes for an interface.
    Namesakes,
    /// Those of the library that makes the object.
    Near,
    All,
}

/// What a cast is asked about: its class, and of the unresolved object its bound, its vendor and its constructor.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Question {
    class: ClassId,
    bound: ClassId,
    vendor: Symbol,
    wanted: Candidates,
    arity: Option<u8>,
    is_of_input: bool,
}

#[derive(Default)]
pub(super) struct Cache {
    /// The instances that answer a question, and whether the class path can have no others.
    candidates: FxHashMap<Question, (Set, bool)>,
    /// What a cast to a class has made of an unresolved object, and whether that is all that it can be.
    narrowed: FxHashMap<(ObjectId, ClassId, Candidates), (Set, bool)>,
}

impl Cache {
    pub fn sets(&self) -> impl Iterator<Item = Set> {
        self.candidates.values().chain(self.narrowed.values()).map(|&(set, _)| set)
    }
}

impl Guesses<'_> {
    /// What a cast makes of unresolved objects.
    pub fn narrow(&mut self, port: &mut Port, unresolved: Set, class: ClassId) -> Set {
        match candidates_at(port) {
            Some(most) => apply(port, unresolved, |port, id| self.narrow_one(port, id, class, most)),
            None => without_candidates(port, unresolved, class),
        }
    }

    fn narrow_one(&mut self, port: &mut Port, id: ObjectId, class: ClassId, most: Candidates) -> Set {
        let (program, object) = (port.values().program, port.values().object(id));
        let Origin::Unresolved { site, owner, arity } = object.origin else { unreachable!("only those are given") };
        // A cast in a library speaks for all that this library makes, and one in the JDK for what its package makes.
        let (user, maker) = (program.method(port.place().site.method).class, program.method(site.method).class);
        // Far from the site, a cast to `List` or `Serializable` has got the object by chance, and names no plug-in.
        let is_basic = || program.is_basic_type(class) && user != maker;
        let is_loaded = owner != Owner::Any && object.class == program.object();
        let widest = if is_loaded && !is_basic() { Candidates::All } else { Candidates::Near };
        let wanted = match (program.is_jdk(user), program.is_jdk(maker)) {
            (true, true) if program.package(user) == program.package(maker) => most.min(widest),
            (false, false) if most == Candidates::All && self.is_near(user, site) => widest,
            (false, false) if owner != Owner::Any && !program.is_jdk(class) => most.min(Candidates::Namesakes),
            _ => return without_candidates(port, Set::single(id), class),
        };
        let (made, is_whole) = self.casts.narrowed.get(&(id, class, wanted)).copied().unwrap_or_else(|| {
            let vendor = if program.is_jdk(maker) { program.symbol(program.package(maker)) } else { self.vendor(site) };
            let question = Question {
                class,
                bound: object.class,
                vendor,
                wanted,
                arity,
                is_of_input: program.vendor(maker).is_input,
            };
            let (instances, is_whole) = self.casts.candidates.get(&question).copied().unwrap_or_else(|| {
                let answer = self.candidates(port, site, question);
                *self.casts.candidates.entry(question).or_insert(answer)
            });
            port.store_candidates(Set::single(id), instances);
            let others = match is_whole && owner != Owner::Any {
                true if program.is_jdk(maker) => port.values().some(class, Origin::Internal),
                true => Set::EMPTY,
                false => port.values().out_of(Set::single(id), class),
            };
            *self
                .casts
                .narrowed
                .entry((id, class, wanted))
                .or_insert((port.values().sets.union(instances, others), is_whole))
        });
        if owner != Owner::Any && program.vendor(maker).is_input && expects_others(port) {
            let inputs = program.class_path().classes(Tier::Input).iter().map(|name| program.class_id(name));
            let is_offered = |&it: &ClassId| self.can_be_made(it) && program.class(it).access.has(Access::PUBLIC);
            let offered: Vec<_> = inputs.filter(is_offered).collect();
            self.label(&offered, Guess::Subtype);
            let others = instances_of(port, offered.into_iter(), arity);
            port.store_candidates(Set::single(id), others);
        }
        if let (Owner::LoadedAt(load), true) = (owner, is_whole && !program.is_jdk(maker)) {
            self.loads.add_cast(load, port.place().site);
        }
        made
    }

    /// The instances that answer a question about what `site` makes, and whether the class path can have no others.
    ///
    /// A subtype of a library's class is a plug-in, in whichever jar. But any jar has subtypes of the JDK's classes.
    fn candidates(&mut self, port: &mut Port, site: Site, question: Question) -> (Set, bool) {
        let (program, Question { class, bound, wanted, arity, is_of_input, .. }) = (self.program, question);
        let maker = program.method(site.method).class;
        let is_wanted = |&candidate: &ClassId| match wanted {
            _ if program.vendor(candidate).is_input => true,
            Candidates::Inputs => false,
            Candidates::Near if self.is_near(candidate, site) => true,
            Candidates::Namesakes | Candidates::Near => {
                program.class_name(candidate).starts_with(program.class_name(class))
            }
            Candidates::All => is_of_input || !program.is_jdk(class) || self.clues().is_in_used_jar(program, candidate),
        };
        let mut classes: Vec<_> = program.subtypes_on_class_path(class).iter().copied().filter(is_wanted).collect();
        if program.is_jdk(maker) {
            classes.extend(program.jdk_classes_in(program.package(maker)).filter(|&it| program.is_subtype(it, class)));
        }
        // An abstract class of a library that nothing extends is there for the classes that the library generates.
        let is_base = |candidate| {
            let is_last =
                || !program.subtypes_on_class_path(candidate).iter().any(|&it| program.class(it).is_concrete());
            wanted == Candidates::Near && !program.is_jdk(class) && !program.vendor(candidate).is_input && is_last()
        };
        classes.retain(|&it| (self.can_be_made(it) || is_base(it)) && program.is_subtype(it, bound));
        // A class of the JDK that the JDK loads can hide no code of the program.
        let is_outside = program.class(class).tier.is_some() && program.is_jdk(class) == program.is_jdk(maker);
        let has_all = program.is_jdk(maker) || program.subtypes_on_class_path(class).iter().all(is_wanted);
        self.label(&classes, Guess::Subtype);
        (instances_of(port, classes.into_iter(), arity), has_all && is_outside)
    }
}

/// What a cast that does not speak of these unresolved objects makes of them. The JDK passes on those that fit.
fn without_candidates(port: &mut Port, unresolved: Set, class: ClassId) -> Set {
    let (by_jdk, values) = (port.place().is_jdk(), port.values());
    let fitting = values.filter(unresolved, Test::MayBe(class));
    if by_jdk { values.cast_open(fitting, class) } else { values.out_of(fitting, class) }
}

/// The most candidates that the cast of a port can stand for, if any.
///
/// In a library, most casts get such an object only through a map that holds everything, and would make an instance of
/// every subtype. They tell of the application's classes alone, which the library has no other way to know.
pub(crate) fn candidates_at(port: &mut Port) -> Option<Candidates> {
    let (program, (graph, cast)) = (port.values().program, port.place().node);
    if port.place().tier == Tier::Input || keyed_source(port).is_some() {
        return Some(Candidates::All);
    }
    let (Op::Cast(class) | Op::Guard(class)) = graph.nodes[cast].op else { return None };
    let has_inputs = || program.subtypes_on_class_path(class).iter().any(|&it| program.vendor(it).is_input);
    (port.place().tier == Tier::Library && !program.is_jdk(class) && has_inputs()).then_some(Candidates::Inputs)
}

/// The call whose result a cast takes, if that call is given a class, a member or a name.
fn keyed_source(port: &mut Port) -> Option<NodeId> {
    let (program, (graph, cast)) = (port.values().program, port.place().node);
    let is_key = |class: &str| {
        matches!(class, "java/lang/Class" | "java/lang/String")
            || class.starts_with("java/lang/reflect/")
            || class.starts_with("java/io/ObjectInput")
    };
    let takes_key = |method| {
        program.signature(method).references().any(is_key) || is_key(program.class_name(program.method(method).class))
    };
    let mut waiting = vec![cast];
    while let Some(node) = waiting.pop() {
        match graph.nodes[node].op {
            Op::Phi | Op::Cast(_) | Op::Guard(_) | Op::Filter(_) => {
                waiting.extend(graph.inputs(node).iter().filter(|&&it| it < node))
            }
            Op::Call(call) if call.dispatch.declared().is_none_or(takes_key) => return Some(node),
            Op::Hook(_) => return Some(node),
            _ => {}
        }
    }
    None
}

/// Whether the application casts what it has just made on only some of its ways, as behind an `instanceof`. It then
/// expects other classes too, and the constructor of any public one may run.
fn expects_others(port: &mut Port) -> bool {
    let (program, (graph, _)) = (port.values().program, port.place().node);
    port.place().tier == Tier::Input
        && !graph.traits.is_model
        && keyed_source(port).is_some_and(|made| !is_cast_or_passed_on(program, graph, made))
}
