//! Subtyping (JVMS 4.10.1.2 and `checkcast`), with an honest answer where classes are missing.

use rustc_hash::FxHashSet;

use super::{ClassId, Program};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subtype {
    Yes,
    No,
    /// A missing or damaged class hides the answer.
    Unknown,
}

pub(super) struct Supertypes {
    /// The class, its superclasses from the nearest on, then its interfaces breadth first.
    in_order: Box<[ClassId]>,
    /// How many of `in_order` are the class and its superclasses.
    classes: usize,
    sorted: Box<[ClassId]>,
    first_unknown: Option<ClassId>,
    is_cyclic: bool,
    /// Kept here to spare a test that fails a look at the class.
    element: Option<ClassId>,
}

impl Program {
    /// The class and its superclasses, from the nearest on.
    pub fn superclasses(&self, class: ClassId) -> &[ClassId] {
        let supertypes = self.hierarchy(class);
        &supertypes.in_order[..supertypes.classes]
    }

    /// All interfaces above a class, direct or not.
    pub fn superinterfaces(&self, class: ClassId) -> &[ClassId] {
        let supertypes = self.hierarchy(class);
        &supertypes.in_order[supertypes.classes..]
    }

    /// [`Self::superclasses`], then [`Self::superinterfaces`].
    pub fn supertypes(&self, class: ClassId) -> &[ClassId] {
        &self.hierarchy(class).in_order
    }

    /// The nearest of the class and its supertypes that is missing or damaged.
    pub fn unknown_supertype(&self, class: ClassId) -> Option<ClassId> {
        self.hierarchy(class).first_unknown
    }

    /// Whether the class is its own supertype, which the JVM refuses.
    pub fn is_cyclic(&self, class: ClassId) -> bool {
        self.hierarchy(class).is_cyclic
    }

    /// Whether an instance of `class` is known to be an instance of `of`.
    pub fn is_subtype(&self, class: ClassId, of: ClassId) -> bool {
        self.subtype(class, of) == Subtype::Yes
    }

    pub fn subtype(&self, mut class: ClassId, mut of: ClassId) -> Subtype {
        while class != of && of != self.object {
            let supertypes = self.hierarchy(class);
            if supertypes.sorted.binary_search(&of).is_ok() {
                break;
            }
            if supertypes.first_unknown.is_some() && self.could_hide(class, of) {
                return Subtype::Unknown;
            }
            match supertypes.element.and_then(|element| Some((element, self.element(of)?))) {
                Some(elements) => (class, of) = elements,
                None => return Subtype::No,
            }
        }
        Subtype::Yes
    }

    /// Whether one object can be an instance of both, if classes may exist that the class path lacks (JLS 5.1.6.1).
    pub fn may_meet(&self, one: ClassId, other: ClassId) -> bool {
        let are_related = || self.subtype(one, other) != Subtype::No || self.subtype(other, one) != Subtype::No;
        if self.is_array(one) || self.is_array(other) {
            let elements = self.element(one).zip(self.element(other));
            return are_related() || elements.is_some_and(|(one, other)| self.may_meet(one, other));
        }
        let either = self.class(one).access | self.class(other).access;
        either.has(crate::Access::INTERFACE) && !either.has(crate::Access::FINAL) || are_related()
    }

    /// Whether two classes lie in one top-level class, as far as their names tell.
    pub fn are_nested_together(&self, one: ClassId, other: ClassId) -> bool {
        let outermost = |class| self.class_name(class).split('$').next();
        outermost(one) == outermost(other)
    }

    /// The class itself, or that of an array's innermost elements.
    pub fn innermost(&self, class: ClassId) -> ClassId {
        self.element(class).map_or(class, |element| self.innermost(element))
    }

    /// Whether `of` could lie above one of the unknown supertypes of `class`.
    fn could_hide(&self, class: ClassId, of: ClassId) -> bool {
        let target = self.class(of);
        let has_unknown_superclass = || self.superclasses(class).iter().any(|&above| self.class(above).is_unknown());
        let can_be_extended = !target.access.has(crate::Access::FINAL);
        target.is_interface() || target.is_unknown() || (can_be_extended && has_unknown_superclass())
    }

    fn hierarchy(&self, class: ClassId) -> &Supertypes {
        self.classes.get(class).1.supertypes.get_or_init(|| self.walk_up(class))
    }

    fn walk_up(&self, class: ClassId) -> Supertypes {
        let (mut in_order, mut seen, mut is_cyclic) = (Vec::new(), FxHashSet::default(), false);
        let mut next = Some(class);
        while let Some(current) = next {
            if !seen.insert(current) {
                is_cyclic |= current == class;
                in_order.extend(seen.insert(self.object).then_some(self.object));
                break;
            }
            in_order.push(current);
            next = self.class(current).superclass;
        }
        let classes = in_order.len();
        let mut position = 0;
        while let Some(&current) = in_order.get(position) {
            let interfaces = &self.class(current).interfaces;
            is_cyclic |= interfaces.contains(&class);
            in_order.extend(interfaces.iter().filter(|&&interface| seen.insert(interface)));
            position += 1;
        }
        let first_unknown = in_order.iter().copied().find(|&above| self.class(above).is_unknown());
        let mut sorted = in_order.clone();
        sorted.sort_unstable();
        Supertypes {
            in_order: in_order.into(),
            classes,
            sorted: sorted.into(),
            first_unknown,
            is_cyclic,
            element: self.element(class),
        }
    }
}
