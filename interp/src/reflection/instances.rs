//! The objects that reflection makes. They are named after their classes, since a site may get thousands of those.
//!
//! An instance of a class whose name is unknown is *unresolved*. A cast narrows it to the subtypes on the class path.
//! Within the JDK, that takes a cast in the package that has loaded the class.

use pointsim_bytecode::{Access, ClassId, Program, Symbol, Tier};
use pointsim_ssa::{Gap, GapKind, MemberKind, NodeId, Op};
use rustc_hash::FxHashMap;

use super::guesses::{Guesses, can_be_made};
use super::inputs::{Inputs, apply};
use super::owner_of;
use super::unnamed::{Unnamed, is_cast_or_passed_on};
use crate::limits::ARRAY_DIMENSIONS;
use crate::solver::Port;
use crate::values::{Test, Trait};
use crate::{Members, Object, ObjectId, Origin, Owner, Set, Site, members};

const BASIC_PACKAGES: [&str; 3] = ["java/lang", "java/util", "java/io"];
const UNKNOWN_INSTANCE: &str = "an instance of an unknown class";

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
pub(super) struct Instances {
    /// The instances that answer a question, and whether the class path can have no others.
    candidates: FxHashMap<Question, (Set, bool)>,
    /// What a cast to a class has made of an unresolved object, and whether that is all that it can be.
    narrowed: FxHashMap<(ObjectId, ClassId, Candidates), (Set, bool)>,
    /// For an unresolved object: the components that it may be without a cast.
    components: FxHashMap<Set, Set>,
    /// The classes that resources name: all, and those of the inputs, which are all that the JDK is taken to load.
    listed: [Option<Set>; 2],
    pub unnamed: Unnamed,
}

impl Instances {
    pub fn sets(&self) -> impl Iterator<Item = Set> {
        let candidates = self.candidates.values().chain(self.narrowed.values()).map(|(set, _)| set);
        candidates.chain(self.components.values()).chain(self.listed.iter().flatten()).copied()
    }

    /// What the site of the port loads by an unknown name: a class that some resource lists, one that is named after
    /// its supertype, or any other.
    pub fn unnamed_class(&mut self, port: &mut Port) -> Set {
        let (site, by_jdk) = (port.site(), port.acts_for_jdk());
        self.unnamed.add(site);
        let values = port.values();
        let listed = *self.listed[usize::from(by_jdk)].get_or_insert_with(|| {
            let (program, all) = (values.program, values.program.listed_classes().iter().copied());
            values.mirrors(all.filter(|&class| !by_jdk || program.vendor(class).is_input))
        });
        let unknown = values.mirror(Owner::LoadedAt(site));
        let (program, loader) = (values.program, values.program.method(site.method).class);
        let namesakes = values.mirrors(if by_jdk { Vec::new() } else { program.namesakes_for(loader) });
        values.sets.union_all(&[listed, namesakes, unknown])
    }

    /// An instance of a class, or of the class of some constructors.
    pub fn allocate(&mut self, port: &mut Port, guesses: &mut Guesses, id: ObjectId) -> Set {
        let (program, object) = (port.values().program, port.values().object(id));
        let arity = match object.origin {
            Origin::Members(Members { lookup, arity, .. }) => match lookup.kind {
                MemberKind::Constructor => arity,
                MemberKind::DefaultConstructor => Some(0),
                MemberKind::Method | MemberKind::Field => return Set::EMPTY,
            },
            _ => None,
        };
        match owner_of(program, &object) {
            Some(Owner::Known(class)) if can_be_made(program, class) => {
                let by_jdk = port.acts_for_jdk();
                let is_made = match object.origin {
                    Origin::Members(found) => {
                        members::infos(program, class, &found).iter().any(|it| guesses.is_followed(by_jdk, &found, it))
                    }
                    _ => guesses.is_meant(class),
                };
                match is_made {
                    true => port.values().single(class, Origin::Merged),
                    false => port.report(Gap::new(GapKind::Reflection, UNKNOWN_INSTANCE)),
                }
            }
            None | Some(Owner::Known(_) | Owner::Pooled) => Set::EMPTY,
            Some(owner @ Owner::LoadedAt(site)) if !is_in_jdk(program, site) => {
                self.unresolved(port, guesses, Origin::Unresolved { site, owner, arity })
            }
            Some(owner @ Owner::LoadedAt(site)) if port.acts_for_jdk() => {
                port.values().single(program.object(), Origin::Unresolved { site, owner, arity })
            }
            Some(_) => {
                let (site, anything) = (port.site(), port.report(Gap::new(GapKind::Reflection, UNKNOWN_INSTANCE)));
                if port.acts_for_jdk() {
                    return anything;
                }
                port.values().single(program.object(), Origin::Unresolved { site, owner: Owner::Any, arity })
            }
        }
    }

    /// An instance of an unknown class, and of each class that a framework would make without a cast.
    fn unresolved(&mut self, port: &mut Port, guesses: &mut Guesses, origin: Origin) -> Set {
        let Origin::Unresolved { site, arity, .. } = origin else { unreachable!("the caller makes it") };
        let program = port.values().program;
        let unresolved = port.values().single(program.object(), origin);
        let components = *self.components.entry(unresolved).or_insert_with(|| {
            let classes = guesses.components(site);
            let instances = instances_of(port, classes.iter().copied(), arity);
            let field = port.values().jvm.instances;
            port.store(Some(unresolved), field, instances);
            instances
        });
        port.values().sets.union(unresolved, components)
    }

    /// What a cast makes of unresolved objects.
    pub fn narrow(&mut self, port: &mut Port, guesses: &mut Guesses, unresolved: Set, class: ClassId) -> Set {
        match (!unresolved.is_empty()).then(|| telling(port)).flatten() {
            Some(most) => apply(port, unresolved, |port, id| self.narrow_one(port, guesses, id, (class, most))),
            None => untold(port, unresolved, class),
        }
    }

    fn narrow_one(
        &mut self,
        port: &mut Port,
        guesses: &mut Guesses,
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
            self.unnamed.add_cast(load, port.site());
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

fn is_in_jdk(program: &Program, site: Site) -> bool {
    program.is_jdk(program.method(site.method).class)
}

/// One instance of each class that has a constructor with so many parameters.
fn instances_of(port: &mut Port, classes: impl Iterator<Item = ClassId>, arity: Option<u8>) -> Set {
    let values = port.values();
    let program = values.program;
    let classes = classes.filter(|&class| members::has_constructor(program, class, arity));
    let instances: Vec<_> = classes.map(|class| values.single(class, Origin::Merged)).collect();
    values.sets.union_all(&instances)
}

/// What another run has written to an object stream.
pub(super) fn foreign(port: &mut Port) -> Set {
    if port.acts_for_jdk() {
        return Set::EMPTY;
    }
    let (site, class) = (port.site(), port.values().program.class_id("java/io/Serializable"));
    port.values().single(class, Origin::Unresolved { site, owner: Owner::LoadedAt(site), arity: None })
}

/// Arrays of `Object` are named after their sites, because collections copy their elements into them. For a pool of
/// classes, one array passes for all.
pub(super) fn new_arrays(port: &mut Port, inputs: &mut Inputs) -> Set {
    let (program, news) = (port.values().program, inputs.value(port, 0).news);
    let (plain, listed) = (program.array_of(program.object()), port.values().sets.without_pools(news));
    let dimensions = |class| 1 + program.class_name(class).bytes().take_while(|&byte| byte == b'[').count();
    let arrays = apply(port, listed, |port, element| match owner_of(program, &port.values().object(element)) {
        Some(Owner::Known(class)) if class != program.object() && dimensions(class) <= ARRAY_DIMENSIONS => {
            port.values().single(program.array_of(class), Origin::Merged)
        }
        Some(Owner::Known(class)) if class == program.object() => port.allocate(plain, Origin::Site),
        Some(_) => port.allocate(plain, Origin::AnyArray),
        None => Set::EMPTY,
    });
    let any = if listed == news { Set::EMPTY } else { port.allocate(plain, Origin::AnyArray) };
    port.values().sets.union(arrays, any)
}

/// Longer copies of arrays. A copy is the same abstract object as its original, unless that can hold nothing.
pub(super) fn copies(port: &mut Port, inputs: &mut Inputs) -> Set {
    let given = port.input(0);
    let empty = port.spell_out(given, Test::Has(Trait::MayBeEmptyArray));
    let (news, mut copies) = (inputs.update(port, 0, empty).news, vec![port.values().sets.difference(given, empty)]);
    for id in port.values().sets.to_vec(news) {
        let (program, array) = (port.values().program, port.values().object(id));
        let has_no_subtypes = program
            .element(array.class)
            .is_some_and(|it| program.class(it).access.has(Access::FINAL) && !program.is_array(it));
        copies.push(match array.is_open() && !has_no_subtypes {
            true => port.allocate(program.array_of(program.object()), Origin::AnyArray),
            false => port.allocate(array.class, Origin::Site),
        });
    }
    port.values().sets.union_all(&copies)
}

/// New arrays like the given ones. All but an `Object[]` count as one of an unknown class, and a pool yields both.
pub(super) fn arrays_apart(port: &mut Port, inputs: &mut Inputs) -> Set {
    let (program, news) = (port.values().program, inputs.value(port, 0).news);
    let (values, plain) = (port.values(), program.array_of(program.object()));
    let (arrays, has_pool) = (values.filter(news, Test::MayBe(plain)), values.sets.has_pool(news));
    let is_plain =
        |array: Object| array.class == plain && !array.is_open() && !matches!(array.origin, Origin::AnyArray(_));
    let has = |wanted| has_pool || values.sets.iter(arrays).any(|id| is_plain(values.object(id)) == wanted);
    let (has_plain, has_others) = (has(true), has(false));
    let exact = if has_plain { port.allocate(plain, Origin::Site) } else { Set::EMPTY };
    let any = if has_others { port.allocate(plain, Origin::AnyArray) } else { Set::EMPTY };
    port.values().sets.union(exact, any)
}
