//! The objects that stand for instances of unknown classes.
//!
//! Each has a *bound*, and means "some instance of this type". A filter drops one whose bound no class can share with
//! the filter's. A cast, a field, a parameter and a result put one with their own, narrower type in its place. An
//! object has one bound only, so a cast from one interface to another forgets the first.
//!
//! What comes out of an open object is open too, and [internal](Origin::Internal) if that one is. So what the JDK
//! makes for its own ends never turns into an instance of a class of the program.

use pointsim_bytecode::ClassId;

use super::{Test, Trait, Values};
use crate::{Origin, Set};

impl Values<'_> {
    /// Some instance of a class, for [`Origin::Unknown`] or [`Origin::Internal`]. Strings and classes have objects
    /// that stand for any.
    pub fn some(&mut self, class: ClassId, origin: Origin) -> Set {
        self.single(class, if self.has_stand_in(class) { Origin::Merged } else { origin })
    }

    /// What a cast, a field or a method of these open objects yields as a `class`.
    pub fn out_of(&mut self, open: Set, class: ClassId) -> Set {
        self.for_origins(open, |values, origin| values.some(class, origin))
    }

    /// Gives the bound `class` to the open objects of a set that are not known to be instances of it, and drops those
    /// that cannot be. A pool does the same for its parts, and a set that is listed must not keep more than a pool.
    #[inline]
    pub fn narrow_open(&mut self, set: Set, class: ClassId) -> Set {
        let open = if class == self.program.object() { Set::EMPTY } else { self.filter(set, Test::Has(Trait::Open)) };
        if open.is_empty() {
            return set;
        }
        let wider = self.split(open, Test::Is(class)).1;
        if wider.is_empty() {
            return set;
        }
        let (kept, fitting) = (self.sets.difference(set, wider), self.filter(wider, Test::MayBe(class)));
        let narrowed = self.bounded(fitting, class);
        self.sets.union(kept, narrowed)
    }

    /// The same for what has passed a cast, which makes a known object of a string or a class.
    #[inline]
    pub fn cast_open(&mut self, passed: Set, class: ClassId) -> Set {
        if !self.has_stand_in(class) {
            return self.narrow_open(passed, class);
        }
        let (open, closed) = self.split(passed, Test::Has(Trait::Open));
        let any = self.out_of(open, class);
        self.sets.union(closed, any)
    }

    /// The objects with the bound `class` that stand for these open ones.
    pub fn bounded(&mut self, open: Set, class: ClassId) -> Set {
        self.for_origins(open, |values, origin| values.single(class, origin))
    }

    fn has_stand_in(&self, class: ClassId) -> bool {
        class == self.jvm.string || class == self.jvm.mirror
    }

    fn for_origins(&mut self, open: Set, make: impl Fn(&mut Self, Origin) -> Set) -> Set {
        let (unknown, internal) = self.split(open, Test::Has(Trait::FromGap));
        let [internal, unknown] = [(internal, Origin::Internal), (unknown, Origin::Unknown)]
            .map(|(part, origin)| if part.is_empty() { part } else { make(self, origin) });
        self.sets.union(internal, unknown)
    }
}
