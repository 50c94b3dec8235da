//! Widening for members.
//!
//! `getMethods` on a pool of classes yields thousands of objects. They go into one pool for their kind, which no
//! variable holds. The lookup yields a *stand-in* for that pool instead: one object of the class `Method` or
//! `MethodHandle`. So however many lookups there are, those members are called once.
//!
//! What a model looks up by a rule has a pool of its own. An object stream would otherwise call all that any framework
//! has looked up, and each framework the private hooks of object streams.

use pointsim_ssa::{Form, Lookup, Scope};

use super::inputs::apply;
use crate::solver::{Pool, Port};
use crate::values::{Test, Trait, Values};
use crate::{Members, Origin, Owner, Set};

/// The lookup whose results [`gather`] takes in place of those of this one.
pub(super) fn pooled_form(wanted: Members) -> Members {
    let form = if wanted.lookup.form == Form::SpecialHandle { Form::SpecialHandle } else { Form::Reflect };
    let scope = if wanted.lookup.scope == Scope::Public { Scope::Inherited } else { wanted.lookup.scope };
    Members { lookup: Lookup { form, scope, ..wanted.lookup }, ..wanted }
}

/// Gives members to the pools of their kinds, and returns stand-ins of this form.
pub(super) fn gather(port: &mut Port, found: Set, form: Form) -> Set {
    let kinds = port.values().partition(found, |values, id| match values.object(id).origin {
        Origin::Members(members) => Some((pool_of(members.lookup), members.owner == Owner::Pooled)),
        _ => None,
    });
    kinds.into_iter().filter_map(|(key, part)| Some((key?, part))).fold(Set::EMPTY, |all, ((pool, is_pooled), part)| {
        if !is_pooled {
            port.pool(Pool::Members(pool, part));
        }
        let stand_in = stand_in(port.values(), Lookup { form, ..pool });
        port.values().sets.union(all, stand_in)
    })
}

/// What tells the pool for the results of a lookup from the others.
fn pool_of(Lookup { kind, scope, .. }: Lookup) -> Lookup {
    Lookup { kind, scope: if scope.is_by_rule() { scope } else { Scope::Inherited }, form: Form::Reflect }
}

pub(super) fn stand_in(values: &mut Values, lookup: Lookup) -> Set {
    values.members(Members::new(Owner::Pooled, Lookup { form: lookup.form, ..pool_of(lookup) }))
}

/// Gives all members among some objects to their pools. Returns the other objects, and the stand-ins.
pub(super) fn without_members(port: &mut Port, objects: Set) -> Set {
    let (shared, mut rest) = port.values().split(objects, Test::Has(Trait::Shared));
    let forms = port.values().partition(shared, |values, id| match values.object(id).origin {
        Origin::Members(members) if members.owner != Owner::Pooled => Some(members.lookup.form),
        _ => None,
    });
    for (form, mut part) in forms {
        if let Some(form) = form {
            let pooled = apply(port, part, |port, id| {
                let Origin::Members(members) = port.values().object(id).origin else { unreachable!("it has a form") };
                port.values().members(declared_form(members))
            });
            part = gather(port, pooled, form);
        }
        rest = port.values().sets.union(rest, part);
    }
    rest
}

/// [`pooled_form`] for what has been found. A known owner declares its members itself.
fn declared_form(found: Members) -> Members {
    let mut pooled = pooled_form(found);
    if matches!(found.owner, Owner::Known(_)) && pooled.lookup.scope == Scope::Inherited {
        pooled.lookup.scope = Scope::Declared;
    }
    pooled
}

/// The first input, with pools in place of the stand-ins that it lists and in addition to those that its pools have.
pub(super) fn resolved(port: &mut Port) -> Set {
    let given = port.input(0);
    let stand_ins = port.spell_out(given, Test::Has(Trait::StandIn));
    let others = port.values().sets.difference(given, stand_ins);
    port.values().sets.to_vec(stand_ins).into_iter().fold(others, |all, id| {
        let Origin::Members(Members { lookup, .. }) = port.values().object(id).origin else {
            return all;
        };
        let pool = port.pool(Pool::Members(pool_of(lookup), Set::EMPTY));
        port.values().sets.union(all, pool)
    })
}
