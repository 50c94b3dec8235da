//! The trait that a policy implements, and what it is told about a call.

use std::ops::Deref;

use smallvec::SmallVec;

/// Decides which calls of a method are analysed apart, and which objects of an allocation site.
pub trait Policy: Send + Sync {
    /// The name in tables and on the command line.
    fn name(&self) -> String;

    /// How the receivers that select `callee` are presented to [`Self::instance_call`].
    fn split(&self, _callee: &Method) -> Split {
        Split::Never
    }

    /// The context in which `call.callee` runs for `receiver`.
    fn instance_call(&self, call: &Call, receiver: &Receiver) -> Context;

    /// The context in which a static method runs. A class initializer always runs in the empty one.
    fn static_call(&self, call: &Call) -> Context;

    /// The heap context of an object that `method` allocates while it runs in `context`.
    fn heap_context(&self, _method: &Method, _context: &[Element]) -> Context {
        Context::empty()
    }

    /// Whether an object of `class` that `method` allocates gets its [heap context](Self::heap_context). The name is
    /// spelled as in [`Method::class`].
    fn has_heap_context(&self, _method: &Method, _class: &str) -> bool {
        true
    }

    /// Whether a context may depend on [`Call::site`]. If none does, the pre-analysis merges equal calls of a method.
    fn uses_call_sites(&self) -> bool {
        true
    }

    /// Whether [`Self::instance_call`] may look at [`Call::caller`]. If it never does, and no method is split by
    /// [`Split::WholeSet`], calls in different contexts share their dispatch. That is much faster, and changes no set.
    fn uses_caller_context(&self) -> bool {
        true
    }
}

/// How a call divides its receivers among contexts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Split {
    /// The context does not depend on the receivers. The elements of the [`Receiver`] are the same for every call.
    Never,
    /// Each object is asked about alone.
    EachObject,
    /// The receivers that share a heap context are asked about as one set, and again whenever that set grows.
    /// The guard on the number of contexts applies.
    WholeSet,
}

/// A part of a context. It can only be compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Element(u64);

impl Element {
    /// Keeps a position of a context open, so that the elements after it stay in theirs.
    pub const BLANK: Self = Self(0);
}

#[doc(hidden)]
impl Element {
    pub const fn from_bits(bits: u64) -> Self {
        Self(bits)
    }

    pub const fn bits(self) -> u64 {
        self.0
    }
}

/// A sequence of elements, the most telling one first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Context(SmallVec<[Element; 3]>);

impl Context {
    /// The context without elements, which `insens` gives to every call.
    pub fn empty() -> Self {
        Self::default()
    }
}

impl FromIterator<Element> for Context {
    fn from_iter<I: IntoIterator<Item = Element>>(elements: I) -> Self {
        Self(elements.into_iter().collect())
    }
}

impl From<&[Element]> for Context {
    fn from(elements: &[Element]) -> Self {
        Self(SmallVec::from_slice(elements))
    }
}

impl Deref for Context {
    type Target = [Element];

    fn deref(&self) -> &[Element] {
        &self.0
    }
}

/// A method, spelled as the JVM does.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Method<'a> {
    /// Such as `java/lang/String`.
    pub class: &'a str,
    /// Such as `indexOf` or `<init>`.
    pub name: &'a str,
    /// Such as `(Ljava/lang/String;)I`.
    pub descriptor: &'a str,
    /// A number that tells the method from all others of the loaded program. It differs from run to run.
    pub key: u32,
}

/// A call whose callee needs a context.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Call<'a> {
    /// The instruction that makes the call.
    pub site: Element,
    /// The context of the calling method.
    pub caller: &'a [Element],
    /// The method that runs, after dispatch.
    pub callee: Method<'a>,
}

/// One receiver, or one set of receivers: see [`Split`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Receiver<'a> {
    /// The allocation site, or the set of allocation sites.
    pub allocation: Element,
    /// The class that contains the allocation site. For a set, it is the same as `allocation`.
    pub allocator: Element,
    /// What [`Policy::heap_context`] gave when it was allocated.
    pub heap_context: &'a [Element],
}

#[doc(hidden)]
impl<'a> Method<'a> {
    pub fn new(class: &'a str, name: &'a str, descriptor: &'a str, key: u32) -> Self {
        Self { class, name, descriptor, key }
    }
}

#[doc(hidden)]
impl<'a> Call<'a> {
    pub fn new(site: Element, caller: &'a [Element], callee: Method<'a>) -> Self {
        Self { site, caller, callee }
    }
}

#[doc(hidden)]
impl<'a> Receiver<'a> {
    pub fn new(allocation: Element, allocator: Element, heap_context: &'a [Element]) -> Self {
        Self { allocation, allocator, heap_context }
    }
}
