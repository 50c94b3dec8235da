//! Every limit on the graph of one method, each with its reason. `--exact` lifts none of them.
//!
//! Past the first group a graph is less precise or less reduced. Past the second its method is reported as damaged,
//! which is a gap. Only a hostile class file gets there.

/// Up to this many classes, any constant of an application that spells one of its members is kept. In a larger one,
/// words such as `add` would meet every class of the libraries. There they are merged, and an unknown name stands for
/// them all.
pub(crate) const SMALL_APPLICATION: usize = 200;
/// How many gates up the builder looks for an equal test.
pub(crate) const GUARD_SEARCH_DEPTH: usize = 16;
/// A word with more sources than this may be any number.
pub(crate) const MOST_SOURCES: usize = 8;
/// All arms of a larger switch count as taken. Sorting out its cases would take quadratic time.
pub(crate) const MOST_ARMS: usize = 256;
/// Each join merges all places, so numbers in later locals are not followed.
pub(crate) const NUMBER_LOCALS: u16 = 64;
/// How many gates up the pre-analysis looks for an implied one.
pub(crate) const GATE_SEARCH_DEPTH: usize = 16;
/// The most nodes that one search for subsets visits, which keeps the time for a huge method linear.
pub(crate) const SUBSET_SEARCH_SIZE: usize = 32;

/// The most nodes and merged words of one method, which bounds the memory that a hostile one takes.
pub(crate) const WORK_LIMIT: usize = 1 << 25;
/// The most pairs of a block and a handler, or of a `ret` and a `jsr`, in one method. Compilers stay far below.
pub(crate) const PAIR_LIMIT: usize = 1 << 24;
/// The most constants that one instruction may load through the arguments of dynamic constants.
pub(crate) const CONSTANT_LIMIT: usize = 1 << 12;
/// How deep dynamic constants may nest.
pub(crate) const NESTING_LIMIT: usize = 32;
