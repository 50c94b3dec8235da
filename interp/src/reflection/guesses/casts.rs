//! What a cast makes of an *unresolved* object, which reflection has made from an unknown class.
//!
//! It may be an instance of the subtypes on the class path, which are its *candidates*. The more a cast has to do with
//! the place that has made the object, the more of them are followed. The rest stay behind the gap of that place.
//! Within the JDK, it takes a cast in the package that has loaded the class.

use pointsim_bytecode::program::Vendor;
use pointsim_bytecode::{Access, ClassId, Program, Symbol, Tier};
use pointsim_ssa::{NodeId, Op, jdk};
use rustc_hash::FxHashMap;

use super::settled::is_cast_or_passed_on;
use super::{Guess, Guesses};
use crate::reflection::instances::instances_of;
use crate::solver::Port;
use crate::values::{Groups, Test};
use crate::{Object, Origin, Owner, Set, Site};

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

/// All about a cast that decides which candidates it stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Cast {
    most: Candidates,
    is_to_jdk: bool,
    /// The class whose code it is, if it is to a [basic type](Program::is_basic_type).
    basic_user: Option<ClassId>,
    place: CastPlace,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum CastPlace {
    Inputs,
    /// With its vendor, if its jar is in use.
    Library(Option<Symbol>),
    /// With its package.
    Jdk(Symbol),
}

impl Cast {
    fn wanted(self, program: &Program, object: Object) -> Option<Wanted> {
        let Origin::Unresolved { site, owner, arity } = object.origin else { unreachable!("only those are given") };
        let (maker, bound, is_loaded) = (program.method(site.method).class, object.class, owner != Owner::Any);
        let candidates = self.candidates(program, maker, bound, is_loaded)?;
        let (is_of_jdk, Vendor { name, is_input: is_of_input }) = (program.is_jdk(maker), program.vendor(maker));
        let vendor = if is_of_jdk { program.symbol(program.package(maker)) } else { name };
        Some(Wanted { candidates, bound, vendor, arity, is_of_input, is_of_jdk, is_loaded })
    }

    /// A cast in a library speaks for all that this library makes, and one in the JDK for what its package makes.
    fn candidates(self, program: &Program, maker: ClassId, bound: ClassId, is_loaded: bool) -> Option<Candidates> {
        let most = self.most;
        // Far from the site, a cast to `List` or `Serializable` has got the object by chance, and names no plug-in.
        let is_by_chance = self.basic_user.is_some_and(|user| user != maker);
        let widest =
            if is_loaded && bound == program.object() && !is_by_chance { Candidates::All } else { Candidates::Near };
        let is_near = [CastPlace::Inputs, CastPlace::Library(Some(program.vendor(maker).name))].contains(&self.place);
        match (self.place, program.is_jdk(maker)) {
            (CastPlace::Jdk(own), true) if program.text(own) == program.package(maker) => Some(most.min(widest)),
            (CastPlace::Jdk(_), _) | (_, true) => None,
            _ if most == Candidates::All && is_near => Some(widest),
            _ => (is_loaded && !self.is_to_jdk).then_some(most.min(Candidates::Namesakes)),
        }
    }
}

/// What a cast wants of an unresolved object, with all about the object that decides the answer.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Wanted {
    candidates: Candidates,
    bound: ClassId,
    /// That of the code which makes it, or in the JDK its package.
    vendor: Symbol,
    arity: Option<u8>,
    is_of_input: bool,
    is_of_jdk: bool,
    /// Whether some site has loaded its class.
    is_loaded: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Question {
    class: ClassId,
    wanted: Wanted,
}

#[derive(Clone, Copy)]
struct Answer {
    instances: Set,
    /// Whether the class path can have no others.
    is_whole: bool,
    /// The unresolved objects that have been given the instances.
    told: Set,
}

#[derive(Default)]
pub(super) struct Cache {
    answers: FxHashMap<Question, Answer>,
    /// Unresolved objects, by what a cast wants of them. Hundreds of casts get those of one pool.
    divided: FxHashMap<(Cast, Set), Groups<Option<Wanted>>>,
    /// By the number of parameters of the constructor.
    offered: FxHashMap<Option<u8>, Set>,
}

impl Cache {
    pub fn sets(&self) -> impl Iterator<Item = Set> {
        let divided = self.divided.iter().flat_map(|(&(_, all), groups)| groups.iter().map(|it| it.1).chain([all]));
        let answers = self.answers.values().flat_map(|answer| [answer.instances, answer.told]);
        answers.chain(divided).chain(self.offered.values().copied())
    }
}

impl Guesses<'_> {
    /// What a cast makes of unresolved objects.
    pub fn narrow(&mut self, port: &mut Port, unresolved: Set, class: ClassId) -> Set {
        let Some(most) = candidates_at(port) else { return without_candidates(port, unresolved, class) };
        let (program, site) = (self.program, port.place().site);
        let user = program.method(site.method).class;
        let is_jdk = program.is_jdk(user);
        let cast = Cast {
            most,
            is_to_jdk: program.is_jdk(class),
            basic_user: program.is_basic_type(class).then_some(user),
            place: match program.vendor(user) {
                _ if is_jdk => CastPlace::Jdk(program.symbol(program.package(user))),
                vendor if vendor.is_input => CastPlace::Inputs,
                vendor => CastPlace::Library(self.clues().is_in_used_jar(program, user).then_some(vendor.name)),
            },
        };
        let divide = || port.values().partition(unresolved, |values, id| cast.wanted(program, values.object(id)));
        let (mut results, mut is_open) = (Vec::new(), None);
        for (wanted, part) in self.casts.divided.entry((cast, unresolved)).or_insert_with(divide).clone() {
            let Some(wanted) = wanted else {
                results.push(without_candidates(port, part, class));
                continue;
            };
            results.push(self.narrow_alike(port, part, Question { class, wanted }));
            if wanted.is_loaded && wanted.is_of_input && *is_open.get_or_insert_with(|| expects_others(port)) {
                let others = self.offered(port, wanted.arity);
                port.store_candidates(part, others);
            }
        }
        port.values().sets.union_all(&results)
    }

    /// The same for unresolved objects of which a cast wants the same.
    fn narrow_alike(&mut self, port: &mut Port, unresolved: Set, question: Question) -> Set {
        let Question { class, wanted } = question;
        let mut answer = self.casts.answers.get(&question).copied().unwrap_or_else(|| {
            let values = port.values();
            let site = values.sets.iter(unresolved).find_map(|id| values.object(id).site()).expect("they have sites");
            let (instances, is_whole) = self.candidates(port, site, question);
            Answer { instances, is_whole, told: Set::EMPTY }
        });
        let news = port.values().sets.difference(unresolved, answer.told);
        answer.told = port.values().sets.union(answer.told, news);
        self.casts.answers.insert(question, answer);
        port.store_candidates(news, answer.instances);
        let others = match answer.is_whole && wanted.is_loaded {
            true if wanted.is_of_jdk => port.values().some(class, Origin::Internal),
            true => {
                let cast = port.place().site;
                self.loads.add_cast(port.values(), unresolved, cast);
                Set::EMPTY
            }
            false => port.values().out_of(unresolved, class),
        };
        port.values().sets.union(answer.instances, others)
    }

    /// An instance of each public class of the inputs.
    fn offered(&mut self, port: &mut Port, arity: Option<u8>) -> Set {
        self.casts.offered.get(&arity).copied().unwrap_or_else(|| {
            let program = self.program;
            let inputs = program.class_path().classes(Tier::Input).iter().map(|name| program.class_id(name));
            let is_offered = |&it: &ClassId| self.can_be_made(it) && program.class(it).access.has(Access::PUBLIC);
            let offered: Vec<_> = inputs.filter(is_offered).collect();
            self.label(&offered, Guess::Subtype);
            *self.casts.offered.entry(arity).or_insert(instances_of(port, offered.into_iter(), arity))
        })
    }

    /// The instances that answer a question about what `site` makes, and whether the class path can have no others.
    ///
    /// A subtype of a library's class is a plug-in, in whichever jar. But any jar has subtypes of the JDK's classes.
    fn candidates(&mut self, port: &mut Port, site: Site, question: Question) -> (Set, bool) {
        let (program, class) = (self.program, question.class);
        let Wanted { candidates: wanted, bound, arity, is_of_input, .. } = question.wanted;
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
    let takes_key = |method| {
        program.signature(method).references().any(jdk::can_name_a_class)
            || jdk::can_name_a_class(program.class_name(program.method(method).class))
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
