//! Every limit of a search, each with its reason. Past one, an answer is larger or takes longer, and never smaller.

/// The most steps of one query, unless [`Settings::budget`](crate::Settings::budget) says otherwise.
pub const DEFAULT_BUDGET: usize = 75_000;
/// The most calls in one context, unless [`Settings::depth_limit`](crate::Settings::depth_limit) says otherwise.
pub(crate) const DEFAULT_DEPTH: usize = 256;
/// Past this many steps DynSum starts afresh, which bounds its memory.
pub(crate) const MOST_KEPT_STEPS: usize = 8_000_000;
/// The most edges behind one field stack, which keeps the summaries of a long chain of loads linear in size.
pub(crate) const LONGEST_CHAIN: usize = 16;
/// How many objects, each allocated in a method that the next was passed to, tell shared contexts apart.
pub(crate) const LONGEST_ANCESTRY: usize = 8;
/// Past this many cells for one subject, the next asks for all that the subject may hold.
pub(crate) const MOST_CELLS: usize = 4;
/// The tasks of a search before it first looks for work that it no longer needs.
pub(crate) const SHORTEST_ROUND: usize = 256;
/// The most places in callers at which a walk goes on, before the load is left to the search for aliases.
pub(crate) const MOST_CALLERS: usize = 256;
/// How many calls deep a walk looks for stores. Past that, it knows that it misses some.
pub(crate) const DEEPEST_STORE: usize = 6;
/// The most stores that a walk lists, since each chain of calls to a store counts. The rest are missed too.
pub(crate) const MOST_STORES: usize = 64;
/// How many calls deep a check of an argument may lie.
pub(crate) const DEEPEST_CHECK: usize = 3;
/// How many calls deep a new object is followed, to see which fields it gets. Past that it escapes.
pub(crate) const DEEPEST_INITIALIZATION: usize = 12;
/// How many tests around a use are searched for a null test of the value.
pub(crate) const TESTS_SEARCHED: usize = 64;
