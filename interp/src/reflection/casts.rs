//! What a cast makes of an *unresolved* object, which reflection has made from an unknown class.
//!
//! It may be an instance of the subtypes on the class path, which are its *candidates*. The more a cast has to do with
//! the place that has made the object, the more of them are followed. The rest stay behind the gap of that place.
//! Within the JDK, it takes a cast in the package that has loaded the class.

use pointsim_bytecode::{Access, ClassId, Symbol, Tier};
use pointsim_ssa::{NodeId, Op};
use rustc_hash::FxHashMap;

use super::guesses::{Guesses, can_be_made};
use super::inputs::apply;
use super::instances::instances_of;
use super::unnamed::{Unnamed, is_cast_or_passed_on};
use crate::solver::Port;
use crate::values::Test;
use crate::{ObjectId, Origin, Owner, Set, Site};

const BASIC_PACKAGES: [&str; 3] = ["java/lang", "java/util", "java/io"];

/// Which subtypes of its class a cast takes an unresolved object to be. Each has those before it too.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Candidates {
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
}

#[derive(Default)]
pub(super) struct Casts {
    /// The instances that answer a question, and whether the class path can have no others.
    candidates: FxHashMap<Question, (Set, bool)>,
    /// What a cast to a class has made of an unresolved object, and whether that is all that it can be.
    narrowed: FxHashMap<(ObjectId, ClassId, Candidates), (Set, bool)>,
}

impl Casts {
    pub fn sets(&self) -> impl Iterator<Item = Set> {
        self.candidates.values().chain(self.narrowed.values()).map(|&(set, _)| set)
    }

    /// What a cast makes of unresolved objects.
    pub fn narrow(
        &mut self,
        port: &mut Port,
        guesses: &Guesses,
        unnamed: &mut Unnamed,
        unresolved: Set,
        class: ClassId,
    ) -> Set {
        match (!unresolved.is_empty()).then(|| telling(port)).flatten() {
            Some(most) => {
                apply(port, unresolved, |port, id| self.narrow_one(port, guesses, unnamed, id, (class, most)))
            }
            None => untold(port, unresolved, class),
        }
    }

    fn narrow_one(
        &mut self,
        port: &mut Port,
        guesses: &Guesses,
        unnamed: &mut Unnamed,
        id: ObjectId,
        (class, most): (ClassId, Candidates),
    ) -> Set {
        let (program, object) = (port.values().program, port.values().object(id));
        let Origin::Unresolved { site, owner, arity } = object.origin else { unreachable!("only those are given") };
        // A cast in a library speaks for all that this library makes, and one in the JDK for what its package makes.
        let (user, maker) = (program.method(port.site().method).class, program.method(site.method).class);
        // Far from the site, a cast to `List` or `Serializable` has got the object by chance, and names no plug-in.
        let is_basic = || BASIC_PACKAGES.contains(&program.package(class)) && user != maker;
        let is_loaded = owner != Owner::Any && object.class == program.object();
        let widest = if is_loaded && !is_basic() { Candidates::All } else { Candidates::Near };
        let wanted = match (program.is_jdk(user), program.is_jdk(maker)) {
            (true, true) if program.package(user) == program.package(maker) => most.min(widest),
            (false, false) if most == Candidates::All && guesses.is_near(user, site) => widest,
            (false, false) if owner != Owner::Any && !program.is_jdk(class) => most.min(Candidates::Namesakes),
            _ => return untold(port, Set::single(id), class),
        };
        let (made, is_whole) = self.narrowed.get(&(id, class, wanted)).copied().unwrap_or_else(|| {
            let vendor =
                if program.is_jdk(maker) { program.symbol(program.package(maker)) } else { guesses.vendor(site) };
            let question = Question { class, bound: object.class, vendor, wanted, arity };
            let (instances, is_whole) =
                *self.candidates.entry(question).or_insert_with(|| candidates(port, guesses, site, question));
            let field = port.values().jvm.instances;
            port.store(Some(Set::single(id)), field, instances);
            let others = match is_whole && owner != Owner::Any {
                true if program.is_jdk(maker) => port.values().some(class, Origin::Internal),
                true => Set::EMPTY,
                false => port.values().out_of(Set::single(id), class),
            };
            *self.narrowed.entry((id, class, wanted)).or_insert((port.values().sets.union(instances, others), is_whole))
        });
        if owner != Owner::Any && program.vendor(maker).is_input && expects_others(port) {
            let inputs = program.class_path().classes(Tier::Input).iter().map(|name| program.class_id(name));
            let offered = inputs.filter(|&it| can_be_made(program, it) && program.class(it).access.has(Access::PUBLIC));
            let (others, field) = (instances_of(port, offered, arity), port.values().jvm.instances);
            port.store(Some(Set::single(id)), field, others);
        }
        if let (Owner::LoadedAt(load), true) = (owner, is_whole && !program.is_jdk(maker)) {
            unnamed.add_cast(load, port.site());
        }
        made
    }
}

/// The instances that answer a question about what `site` makes, and whether the class path can have no others.
fn candidates(port: &mut Port, guesses: &Guesses, site: Site, question: Question) -> (Set, bool) {
    let (program, Question { class, bound, wanted, arity, .. }) = (port.values().program, question);
    let maker = program.method(site.method).class;
    let is_wanted = |&candidate: &ClassId| match wanted {
        _ if program.vendor(candidate).is_input => true,
        Candidates::Inputs => false,
        Candidates::Near if guesses.is_near(candidate, site) => true,
        Candidates::Namesakes | Candidates::Near => {
            program.class_name(candidate).starts_with(program.class_name(class))
        }
        Candidates::All => true,
    };
    let mut classes: Vec<_> = program.subtypes_on_class_path(class).iter().copied().filter(is_wanted).collect();
    if program.is_jdk(maker) {
        classes.extend(program.jdk_classes_in(program.package(maker)).filter(|&it| program.is_subtype(it, class)));
    }
    // An abstract class of a library that nothing extends is there for the classes that the library generates.
    let is_base = |candidate| {
        let is_last = || !program.subtypes_on_class_path(candidate).iter().any(|&it| program.class(it).is_concrete());
        wanted == Candidates::Near && !program.is_jdk(class) && !program.vendor(candidate).is_input && is_last()
    };
    classes.retain(|&it| (can_be_made(program, it) || is_base(it)) && program.is_subtype(it, bound));
    // A class of the JDK that the JDK loads can hide no code of the program.
    let is_outside = program.class(class).tier.is_some() && program.is_jdk(class) == program.is_jdk(maker);
    let has_all = wanted == Candidates::All
        || program.is_jdk(maker)
        || program.subtypes_on_class_path(class).iter().all(is_wanted);
    (instances_of(port, classes.into_iter(), arity), has_all && is_outside)
}

/// What a cast that does not speak of these unresolved objects makes of them. The JDK passes on those that fit.
fn untold(port: &mut Port, unresolved: Set, class: ClassId) -> Set {
    let (by_jdk, values) = (port.acts_for_jdk(), port.values());
    let fitting = values.filter(unresolved, Test::MayBe(class));
    if by_jdk { values.cast_open(fitting, class) } else { values.out_of(fitting, class) }
}

/// How much a cast tells of what reflection makes, if anything.
///
/// In a library, most casts get such an object only through a map that holds everything, and would make an instance of
/// every subtype. They tell of the application's classes alone, which the library has no other way to know.
pub(super) fn telling(port: &mut Port) -> Option<Candidates> {
    let (program, (graph, cast)) = (port.values().program, port.node());
    if port.tier() == Tier::Input || keyed_source(port).is_some() {
        return Some(Candidates::All);
    }
    let (Op::Cast(class) | Op::Guard(class)) = graph.nodes[cast].op else { return None };
    let has_inputs = || program.subtypes_on_class_path(class).iter().any(|&it| program.vendor(it).is_input);
    (port.tier() == Tier::Library && !program.is_jdk(class) && has_inputs()).then_some(Candidates::Inputs)
}

/// The call whose result a cast takes, if that call is given a class, a member or a name.
fn keyed_source(port: &mut Port) -> Option<NodeId> {
    let (program, (graph, cast)) = (port.values().program, port.node());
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
    let (program, (graph, _)) = (port.values().program, port.node());
    port.tier() == Tier::Input
        && !graph.traits.is_model
        && keyed_source(port).is_some_and(|made| !is_cast_or_passed_on(program, graph, made))
}
