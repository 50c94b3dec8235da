//! Every limit of the modular engine, each with its reason. Past one, a result is larger or takes longer, and never
//! smaller. Its first pass is a run of the interpreter, and has the limits of that.

/// The limits that a caller chooses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// Through how many calls an object is specialized on its way up from its allocation. Calls on `this` are free.
    pub generations: usize,
    /// A method whose summary would have more loads, stores, filters and objects is analysed without contexts.
    pub summary_size: usize,
    /// Whether contexts must also tell where a variable stays null, and the summaries are made anew as long as they
    /// cover code that the top-down pass has not reached.
    pub is_exact: bool,
}

impl Limits {
    /// With these, the result for a program without recursion is that of inlining every call.
    pub const NONE: Self = Self { generations: usize::MAX, summary_size: usize::MAX, is_exact: true };
}

impl Default for Limits {
    fn default() -> Self {
        Self { generations: 2, summary_size: 32, is_exact: false }
    }
}

/// A module may have this many assignments for each that its summary may have. That bounds the time for its closure.
pub(crate) const MODULE_FACTOR: usize = 32;
/// At most one in so many members of a large cycle gives up its summary at a time. Fewer would take more attempts.
pub(crate) const BREAKING_SHARE: usize = 4;
/// How many calls below other code the JDK's methods get summaries. `Stack.push` needs five.
pub(crate) const JDK_DEPTH: usize = 6;
/// Loads and stores on more objects than this are shared by all that have the same objects.
pub(crate) const SHARED_FROM: usize = 3;
/// A set with this many objects collects what arrives.
pub(crate) const COLLECTS_FROM: usize = 64;
/// A small set that gains more objects than this at once passes them on first, which may widen those behind it.
pub(crate) const URGENT_FROM: usize = 512;
/// A set that has grown by this factor is passed on whole, since others are more likely to have that one too.
pub(crate) const LEAP: usize = 4;
/// The sets may grow by this many bytes, beyond doubling, before the dead ones are freed.
pub(crate) const GARBAGE: usize = 64 << 20;
/// A search that visits more facts than this answers that the variables may alias.
pub(crate) const RECOVERY_BUDGET: usize = 1 << 20;
/// Through how many hidden objects in a row a fact is followed.
pub(crate) const RECOVERY_DEPTH: usize = 4;
