//! The hooks that yield classes: from names, from other classes and their members, and from files.

use pointsim_bytecode::program::Subtype;
use pointsim_bytecode::{Access, ClassId, Symbol, Tier};
use pointsim_ssa::{Aspect, Gap, GapKind, Graphs, MemberKind, Relation};
use rustc_hash::FxHashMap;

use super::guesses::Guesses;
use super::members;
use super::owner_of;
use crate::limits::PROXY_INTERFACES;
use crate::memory::CellId;
use crate::solver::Port;
use crate::values::{Test, Trait};
use crate::{Members, ObjectId, Origin, Owner, Set};

pub(super) struct Classes<'a> {
    graphs: &'a Graphs,
    /// The classes that are related to a class, or to an unknown one.
    related: FxHashMap<(Relation, Option<ClassId>), Set>,
    /// The classes that a name or a pattern stands for, by whether the inputs ask, and whether those are all that match.
    named: FxHashMap<(Symbol, bool), (Set, bool)>,
    proxied: FxHashMap<CellId, Proxied>,
}

/// The interfaces that have reached one call that makes a proxy class.
#[derive(Default)]
struct Proxied {
    known: Vec<ClassId>,
    has_others: bool,
}

impl<'a> Classes<'a> {
    pub fn new(graphs: &'a Graphs) -> Self {
        let (related, named, proxied) = Default::default();
        Self { graphs, related, named, proxied }
    }

    pub fn sets(&self) -> impl Iterator<Item = Set> {
        self.related.values().chain(self.named.values().map(|(set, _)| set)).copied()
    }

    /// The last tier whose objects `getClass` tells the classes of.
    ///
    /// A variable of the class `Object` in a library often holds nearly everything. Reflection on all of that would make
    /// the whole library reachable, and feed it still more objects. What a library is meant to reflect on is what the
    /// application hands to it. So there, the objects that libraries make for themselves are of an unknown class, and
    /// their members are found by name or annotation. The same holds for the JDK's own objects in the application.
    pub fn last_known_tier(&self, port: &Port) -> Tier {
        let ((graph, call), program) = (port.place().anchor, self.graphs.program());
        let is_get_class = program.method(port.place().node.0.method).class == program.object();
        let is_untyped = |&receiver: &_| graph.declared_class(self.graphs, receiver) == program.object();
        match port.place().tier {
            _ if !is_get_class || !graph.inputs(call).first().is_some_and(is_untyped) => Tier::Jdk,
            Tier::Input => Tier::Library,
            Tier::Library | Tier::Jdk => Tier::Input,
        }
    }

    /// The classes that a string stands for.
    pub fn named(&mut self, port: &mut Port, guesses: &mut Guesses, string: ObjectId) -> Set {
        let Origin::Name(name) = port.values().object(string).origin else { return guesses.unnamed_class(port) };
        let by_inputs = port.place().tier == Tier::Input;
        let (known, is_whole) = *self.named.entry((name, by_inputs)).or_insert_with(|| {
            let (classes, is_whole) = guesses.matching_classes(name, by_inputs);
            (port.values().mirrors(classes.iter().copied()), is_whole)
        });
        let others = if is_whole { Set::EMPTY } else { guesses.unnamed_class(port) };
        port.values().sets.union(known, others)
    }

    pub fn related(&mut self, port: &mut Port, relation: Relation, mirror: ObjectId) -> Set {
        let (program, class) = (self.graphs.program(), known_class(port, mirror));
        if (relation, class) == (Relation::Providers, None) {
            port.report(Gap::new(GapKind::Reflection, "the providers of an unknown service"));
        }
        *self.related.entry((relation, class)).or_insert_with(|| {
            let mut classes = pointsim_ssa::related_classes(self.graphs, relation, class).unwrap_or_default();
            // Whichever service it is, linked code has named it, and its providers are then linked too.
            if (relation, class) == (Relation::Providers, None) {
                let providers = program.services().into_iter().flat_map(|it| program.service_providers(it));
                classes.extend(providers.filter(|&provider| self.graphs.clues().is_linked(provider)));
            }
            port.values().mirrors(classes)
        })
    }

    pub fn bundles(&self, port: &mut Port, name: ObjectId) -> Set {
        let program = self.graphs.program();
        let base = if let Origin::Name(text) = port.values().object(name).origin { Some(text) } else { None };
        if base.is_none() && port.place().is_jdk() {
            port.report(Gap::new(GapKind::Reflection, "a resource bundle of an unknown name"));
        }
        port.values().mirrors(pointsim_ssa::bundle_classes(program, base.map(|base| program.text(base))))
    }

    /// The class of a proxy without interfaces, if the call may be given an empty array.
    pub fn bare_proxy(&self, port: &mut Port) -> Set {
        let (graph, node) = port.place().node;
        let arrays = if graph.inputs(node).len() > 1 { port.input(1) } else { Set::EMPTY };
        let arrays = port.spell_out(arrays, Test::Has(Trait::MayBeEmptyArray));
        port.values().mirrors((!arrays.is_empty()).then(|| pointsim_ssa::proxy_class(self.graphs, &[])))
    }

    /// One class for all interfaces that have reached the call so far, or else one for each and an unknown one.
    /// `mirrors` are those that are new to it.
    pub fn proxy(&mut self, port: &mut Port, guesses: &Guesses, mirrors: Set) -> Set {
        if mirrors.is_empty() {
            return mirrors;
        }
        let (program, is_proxied) = (self.graphs.program(), guesses.proxied_at(port.place().site));
        let Proxied { known, has_others } = self.proxied.entry(port.cell).or_default();
        let old = known.len();
        for mirror in port.values().sets.to_vec(mirrors) {
            match known_class(port, mirror) {
                Some(class) if !program.class(class).is_interface() => {}
                Some(interface) if is_proxied(interface) => known.push(interface),
                _ => *has_others = true,
            }
        }
        let lists: Vec<_> = match known.len() {
            count if count == old => Vec::new(),
            ..=PROXY_INTERFACES => vec![&known[..]],
            _ => known[old..].chunks(1).collect(),
        };
        let values = port.values();
        let classes = values.mirrors(lists.into_iter().map(|list| pointsim_ssa::proxy_class(self.graphs, list)));
        let is_whole = !*has_others && known.len() <= PROXY_INTERFACES;
        let unknown = if is_whole { Set::EMPTY } else { values.mirror(Owner::Any) };
        values.sets.union(classes, unknown)
    }
}

/// A class or a constructor, unless it is known to make no instance of `class`.
pub(super) fn below(port: &mut Port, class: ClassId, id: ObjectId) -> Set {
    let program = port.values().program;
    match owner_of(program, &port.values().object(id)) {
        Some(Owner::Known(own)) if program.subtype(own, class) == Subtype::No => Set::EMPTY,
        Some(Owner::Pooled) => Set::EMPTY,
        _ => Set::single(id),
    }
}

fn known_class(port: &mut Port, mirror: ObjectId) -> Option<ClassId> {
    if let Origin::Mirror(Owner::Known(class)) = port.values().object(mirror).origin { Some(class) } else { None }
}

/// The classes that the declaration of a class or of members names. A member that is not followed has unknown types.
pub(super) fn types(port: &mut Port, guesses: &mut Guesses, aspect: Aspect, id: ObjectId) -> Set {
    let (program, object, by_jdk) = (port.values().program, port.values().object(id), port.place().is_jdk());
    let classes = match (object.origin, owner_of(program, &object)) {
        (Origin::Members(found @ Members { owner: Owner::Known(class), .. }), _) => {
            let listed = members::infos(program, class, &found);
            let is_open = |member: &&_| {
                matches!(aspect, Aspect::Declaring | Aspect::Annotated) || guesses.is_followed(by_jdk, &found, member)
            };
            let followed: Vec<_> = listed.iter().copied().filter(is_open).collect();
            let is_field = found.lookup.kind == MemberKind::Field;
            let types = followed.iter().flat_map(|member| aspect.of_member(program, member, is_field));
            // From the members of a library, the types would lead through all of its API and that of the JDK.
            let is_own = aspect == Aspect::Declaring || program.vendor(class).is_input;
            let is_enum = |class| program.class(class).access.has(Access::ENUM);
            let types = types.map(|found| found.filter(|&it| is_own || is_enum(it) || guesses.is_worth_a_type(it)));
            types.chain((followed.len() < listed.len()).then_some(None)).collect()
        }
        (_, Some(Owner::Known(class))) => aspect.of_class(program, class),
        (_, Some(_)) => vec![None],
        (_, None) => Vec::new(),
    };
    let values = port.values();
    let mirrors: Vec<_> =
        classes.into_iter().map(|class| values.mirror(class.map_or(Owner::Any, Owner::Known))).collect();
    values.sets.union_all(&mirrors)
}
