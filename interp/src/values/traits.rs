//! What the filters ask of an object, worked out once when it is made.
//!
//! A large run judges hundreds of millions of objects. These eight bytes for each stay in the processor's cache, which
//! the objects and their classes do not.

use pointsim_bytecode::{Access, ClassId, Program, Tier};

use super::{elements, tier_of};
use crate::{ContextId, Members, Object, Origin, Owner};

/// A property that an object has or lacks for good.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Trait {
    /// An array that can hold references.
    Array,
    /// An array of length 0, or an unknown object.
    MayBeEmptyArray,
    /// Of an unknown class.
    Open,
    /// Open, and made by reflection at a known site.
    Unresolved,
    /// See [`Object::is_from_gap`].
    FromGap,
    /// It may be an instance of more than the supertypes that its class is known to have.
    Doubtful,
    /// It shares the slots of the merged object of its class.
    Shared,
    /// Open or shared.
    Slotless,
    /// No constant name, no known class, and no member of one.
    Vague,
    /// Members whose owner is [`Owner::Pooled`].
    StandIn,
    /// Any other members.
    Member,
    /// See [`super::Values::without_foreign_names`].
    ForeignName,
    /// A container that has an owner, or a part of one.
    Owned,
    /// Made by the JDK for its own ends.
    OfJdk,
    /// An instance of a known class outside the JDK.
    Outside,
    InHeapContext,
}

impl Trait {
    pub const COUNT: usize = Self::InHeapContext as usize + 1;
}

#[derive(Clone, Copy)]
pub(super) struct Profile {
    pub class: ClassId,
    traits: u16,
    /// The first tier whose code sees its class: see [`super::Values::classes_of`].
    pub seen_from: Tier,
}

const _: () = assert!(size_of::<Profile>() == 8 && Trait::COUNT <= u16::BITS as usize);

impl Profile {
    pub fn new(program: &Program, object: &Object, owner: ContextId) -> Self {
        let (class, origin, is_open) = (object.class, object.origin, object.is_open());
        let (is_array, is_empty_array) = (program.is_array(class), matches!(origin, Origin::EmptyArray(_)));
        let (own, maker) = (tier_of(program, class), object.site().map(|site| program.method(site.method).class));
        let is_incomplete = |(_, class)| program.unknown_supertype(class).is_some();
        let is_doubtful = is_open
            || matches!(origin, Origin::AnyArray(_))
            || elements(program, class).any(is_incomplete) && object.is_of_inputs(program);
        let is_exact = matches!(
            origin,
            Origin::Name(_) | Origin::Mirror(Owner::Known(_)) | Origin::Members(Members { owner: Owner::Known(_), .. })
        );
        let is_stand_in = matches!(origin, Origin::Members(Members { owner: Owner::Pooled, .. }));
        let has_context = object.heap_context != ContextId::EMPTY;
        let traits = [
            (Trait::Array, !is_empty_array && !is_open && program.element(class).is_some()),
            (Trait::MayBeEmptyArray, is_empty_array || matches!(origin, Origin::Unknown | Origin::Internal)),
            (Trait::Open, is_open),
            (Trait::Unresolved, matches!(origin, Origin::Unresolved { .. })),
            (Trait::FromGap, object.is_from_gap(program)),
            (Trait::Doubtful, is_doubtful),
            (Trait::Shared, object.shares_slots()),
            (Trait::Slotless, is_open || object.shares_slots()),
            (Trait::Vague, !is_exact),
            (Trait::StandIn, is_stand_in),
            (Trait::Member, matches!(origin, Origin::Members(_)) && !is_stand_in),
            (Trait::Owned, owner != ContextId::EMPTY),
            (Trait::OfJdk, !has_context && !object.is_from_gap(program) && program.is_jdk(maker.unwrap_or(class))),
            (Trait::Outside, !is_open && !is_array && own != Tier::Jdk),
            (Trait::InHeapContext, has_context),
        ];
        let seen_from = match maker {
            _ if is_array || program.class(class).access.has(Access::ENUM) => Tier::Input,
            Some(maker) => tier_of(program, maker).min(own),
            // Reflection has made it from its class, which is therefore known already.
            None if own == Tier::Library => Tier::Input,
            None => own,
        };
        let mut profile = Self { class, traits: 0, seen_from };
        traits.into_iter().filter(|&(_, holds)| holds).for_each(|(it, _)| profile.add(it));
        profile
    }

    #[inline]
    pub fn has(self, it: Trait) -> bool {
        self.traits & 1 << it as u16 != 0
    }

    pub fn add(&mut self, it: Trait) {
        self.traits |= 1 << it as u16;
    }
}
