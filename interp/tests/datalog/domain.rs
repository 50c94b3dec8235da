//! The values over which the rules range, and Doop's three constructors of contexts for each kind of policy.

use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::Hash;

use pointsim_bytecode::{ClassId, MethodId};
use pointsim_interp::{Origin, Site};
use pointsim_ssa::NodeId;

/// An index into [`Domain::objects`].
pub type ObjectKey = usize;
/// An index into [`Domain::frames`].
pub type FrameKey = usize;
pub type Variable = (FrameKey, NodeId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Element {
    Star,
    Call(Site),
    Allocation(ClassId, Origin),
    Class(ClassId),
}

/// As in Doop, a context has a fixed length, and stars fill what is unused.
pub type Context = [Element; 3];

pub const INITIAL: Context = [Element::Star; 3];

pub fn context(elements: impl IntoIterator<Item = Element>, length: usize) -> Context {
    let mut elements = elements.into_iter().take(length);
    [(); 3].map(|()| elements.next().unwrap_or(Element::Star))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Object {
    pub class: ClassId,
    pub origin: Origin,
    pub heap_context: Context,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Frame {
    pub method: MethodId,
    pub context: Context,
    /// For an expanded helper, the call in an ordinary frame into which it is expanded.
    pub anchor: Option<Variable>,
}

#[derive(Clone, Copy, Debug)]
pub enum Kind {
    Call,
    Object,
    Type,
    Hybrid,
}

/// A kind of policy, with the lengths of its contexts and its heap contexts.
#[derive(Clone, Copy, Debug)]
pub struct Flavour(pub Kind, pub usize, pub usize);

impl Flavour {
    pub fn record(self, allocating: Context) -> Context {
        context(allocating, self.2)
    }

    pub fn merge(self, receiver: Object, allocator: ClassId, site: Site, caller: Context) -> Context {
        let (first, rest) = match self.0 {
            Kind::Call => (Element::Call(site), caller),
            Kind::Object | Kind::Hybrid => {
                (Element::Allocation(receiver.class, receiver.origin), receiver.heap_context)
            }
            Kind::Type => (Element::Class(allocator), receiver.heap_context),
        };
        context([first].into_iter().chain(rest), self.1)
    }

    pub fn merge_static(self, site: Site, caller: Context) -> Context {
        match self.0 {
            Kind::Call => context([Element::Call(site)].into_iter().chain(caller), self.1),
            Kind::Object | Kind::Type => caller,
            Kind::Hybrid => [caller[0], Element::Call(site), caller[1]],
        }
    }
}

/// Numbers for objects and frames, which keep tuples small.
#[derive(Default)]
pub struct Domain {
    pub objects: Table<Object>,
    pub frames: Table<Frame>,
}

pub struct Table<T>(RefCell<(Vec<T>, HashMap<T, usize>)>);

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self(RefCell::default())
    }
}

impl<T: Copy + Eq + Hash> Table<T> {
    pub fn key(&self, value: T) -> usize {
        let (values, keys) = &mut *self.0.borrow_mut();
        *keys.entry(value).or_insert_with(|| {
            values.push(value);
            values.len() - 1
        })
    }

    pub fn get(&self, key: usize) -> T {
        self.0.borrow().0[key]
    }
}
