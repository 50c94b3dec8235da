//! What lookups and calls do with the stand-ins for [pools of members](crate::memory::members).

use pointsim_ssa::{Lookup, Scope};

use super::inputs::spelled_out;
use crate::solver::{Pool, Port};
use crate::values::{Test, Trait};
use crate::{Members, Origin, Set};

/// The lookup whose results go into a pool in place of those of this one.
pub(super) fn pooled_form(wanted: Members) -> Members {
    let scope = if wanted.lookup.scope == Scope::Public { Scope::Inherited } else { wanted.lookup.scope };
    Members { lookup: Lookup { scope, ..wanted.plain().lookup }, ..wanted }
}

/// The first input, with pools in place of the stand-ins that it lists and in addition to those that its pools have.
pub(super) fn resolved(port: &mut Port) -> Set {
    let given = port.input(0);
    resolve(port, given)
}

/// The same for an input that is declared as a member, with no other pools. Those have little else than stand-ins.
pub(super) fn with_pools_of_members(port: &mut Port) -> Set {
    let given = port.input(0);
    let all = spelled_out(port, given);
    resolve(port, all)
}

fn resolve(port: &mut Port, given: Set) -> Set {
    let stand_ins = port.spell_out(given, Test::Has(Trait::StandIn));
    let others = port.values().sets.difference(given, stand_ins);
    port.values().sets.to_vec(stand_ins).into_iter().fold(others, |all, id| {
        let Origin::Members(Members { lookup, .. }) = port.values().object(id).origin else {
            return all;
        };
        let pool = port.pool(Pool::Members(lookup, Set::EMPTY));
        port.values().sets.union(all, pool)
    })
}
