//! The objects that reflection makes. They are named after their classes, since a site may get thousands of those.
//!
//! An instance of a class whose name is unknown is *unresolved*. A cast [narrows](super::guesses) it to real classes.

use pointsim_bytecode::{Access, ClassId, Program};
use pointsim_ssa::{Gap, GapKind, MemberKind, jdk};

use super::guesses::Guesses;
use super::inputs::{Inputs, apply};
use super::members;
use super::owner_of;
use crate::limits::ARRAY_DIMENSIONS;
use crate::solver::Port;
use crate::values::{Test, Trait};
use crate::{Members, Object, ObjectId, Origin, Owner, Set, Site};

/// An instance of a class, or of the class of some constructors.
pub(super) fn allocate(port: &mut Port, guesses: &mut Guesses, id: ObjectId) -> Set {
    let (program, object, place) = (port.values().program, port.values().object(id), port.place());
    let arity = match object.origin {
        Origin::Members(Members { lookup, arity, .. }) => match lookup.kind {
            MemberKind::Constructor => arity,
            MemberKind::DefaultConstructor => Some(0),
            MemberKind::Method | MemberKind::Field => return Set::EMPTY,
        },
        _ => None,
    };
    match owner_of(program, &object) {
        Some(Owner::Known(class)) if guesses.can_be_made(class) => {
            let is_made = match object.origin {
                Origin::Members(found) if guesses.is_misplaced(place.is_jdk(), &found) => return Set::EMPTY,
                Origin::Members(found) => members::infos(program, class, &found)
                    .iter()
                    .any(|it| guesses.is_followed(place.is_jdk(), &found, it)),
                _ => guesses.is_reflected_on(class),
            };
            if is_made { port.values().single(class, Origin::Merged) } else { report(port) }
        }
        None | Some(Owner::Known(_) | Owner::Pooled) => Set::EMPTY,
        Some(_) if guesses.is_closed_world() && !place.is_jdk() => Set::EMPTY,
        Some(owner @ Owner::LoadedAt(site)) if !is_in_jdk(program, site) => {
            guesses.unresolved(port, Origin::Unresolved { site, owner, arity })
        }
        Some(owner @ Owner::LoadedAt(site)) if place.is_jdk() => {
            port.values().single(program.object(), Origin::Unresolved { site, owner, arity })
        }
        Some(_) if place.is_jdk() => report(port),
        Some(_) => {
            report(port);
            port.values().single(program.object(), Origin::Unresolved { site: place.site, owner: Owner::Any, arity })
        }
    }
}

fn report(port: &mut Port) -> Set {
    port.report(Gap::new(GapKind::Reflection, "an instance of an unknown class"))
}

fn is_in_jdk(program: &Program, site: Site) -> bool {
    program.is_jdk(program.method(site.method).class)
}

/// One instance of each class that has a constructor with so many parameters.
pub(super) fn instances_of(port: &mut Port, classes: impl Iterator<Item = ClassId>, arity: Option<u8>) -> Set {
    let values = port.values();
    let program = values.program;
    let classes = classes.filter(|&class| members::has_constructor(program, class, arity));
    let instances: Vec<_> = classes.map(|class| values.single(class, Origin::Merged)).collect();
    values.sets.union_all(&instances)
}

/// What another run has written to an object stream.
pub(super) fn foreign(port: &mut Port, guesses: &Guesses) -> Set {
    if port.place().is_jdk() || guesses.is_closed_world() {
        return Set::EMPTY;
    }
    let (site, class) = (port.place().site, jdk::serializable(port.values().program));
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
