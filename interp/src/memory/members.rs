//! Widening for the objects that stand for methods, constructors and fields.
//!
//! `getMethods` on a pool of classes yields thousands of them. They go into one pool for their kind, which no variable
//! holds. The lookup yields a *stand-in* for that pool instead: one object of the class `Method` or `MethodHandle`. So
//! does any other pool that is given members. However many lookups and variables there are, they are called once.
//!
//! What a model looks up by a rule has a pool of its own. An object stream would otherwise call all that any framework
//! has looked up, and each framework the private hooks of object streams.

use pointsim_ssa::{Form, Lookup, Scope};

use super::{PoolKey, Pools};
use crate::values::Values;
use crate::{Members, Origin, Owner, Set};

impl Members {
    /// The same members as a `Method`, a `Constructor` or a `Field`. An object never has inherited ones of its own, so
    /// that scope says no more than the declared one.
    pub(crate) fn plain(self) -> Self {
        let Lookup { kind, scope, form } = self.lookup;
        let form = if form == Form::SpecialHandle { form } else { Form::Reflect };
        let scope = if scope == Scope::Inherited { Scope::Declared } else { scope };
        Self { lookup: Lookup { kind, scope, form }, ..self }
    }

    /// The stand-in for what a lookup finds.
    pub(crate) fn pooled(lookup: Lookup) -> Self {
        let scope = if lookup.scope.is_by_rule() { lookup.scope } else { Scope::Inherited };
        Self::new(Owner::Pooled, Lookup { scope, ..lookup })
    }
}

impl PoolKey {
    /// That of the pool for what a lookup finds.
    pub fn of_members(lookup: Lookup) -> Self {
        Self::Members(Lookup { form: Form::Reflect, ..Members::pooled(lookup).lookup })
    }
}

impl Pools {
    /// Gives members to the pools of their kinds. Returns the stand-ins, in this form or else in that of each object.
    pub fn gather(&mut self, values: &mut Values, found: Set, form: Option<Form>) -> Set {
        let mut stand_ins = Vec::<Members>::new();
        for id in values.sets.to_vec(found) {
            let Origin::Members(members) = values.object(id).origin else { continue };
            if members.owner != Owner::Pooled {
                let plain = if members.plain() == members { Set::single(id) } else { values.members(members.plain()) };
                self.widen(values, PoolKey::of_members(members.lookup), plain);
            }
            let stand_in = Members::pooled(Lookup { form: form.unwrap_or(members.lookup.form), ..members.lookup });
            stand_ins.extend((!stand_ins.contains(&stand_in)).then_some(stand_in));
        }
        stand_ins.into_iter().fold(Set::EMPTY, |all, stand_in| {
            let stand_in = values.members(stand_in);
            values.sets.union(all, stand_in)
        })
    }
}
