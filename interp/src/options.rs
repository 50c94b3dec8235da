//! What a caller decides about a run, before it and while it lasts.

use std::sync::atomic::{AtomicBool, AtomicUsize};

/// Whether execution order counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Flow {
    #[default]
    Simulated,
    Insensitive,
}

/// The name schema: which allocations are one abstract object.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Naming {
    /// Every allocation site is an object.
    Site,
    /// Strings, string builders and JDK exceptions are one object for each class.
    #[default]
    Merged,
}

#[derive(Clone, Debug)]
pub struct Options {
    pub flow: Flow,
    pub naming: Naming,
    /// Past this many contexts of one method for sets of several receivers, further such sets share a widened one.
    pub context_limit: usize,
    /// A run that reaches more methods than this, or 32 times as many calls, starts again coarsely.
    pub coarse_from: usize,
    /// In such a run, all sets of more objects than this become one.
    pub pool_from: usize,
    /// Whether the arm of a null test or `instanceof` that needs an object waits until one arrives.
    pub prune: bool,
    /// Whether a flow-insensitive run interprets reduced graphs. Where order counts, it has no effect.
    pub reduce: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            flow: Flow::default(),
            naming: Naming::default(),
            context_limit: 1024,
            coarse_from: 45_000,
            pool_from: 256,
            prune: true,
            reduce: false,
        }
    }
}

/// Lets another thread watch a run and end it.
#[derive(Debug, Default)]
pub struct Control {
    pub stop: AtomicBool,
    /// The number of methods reached so far.
    pub methods: AtomicUsize,
}

/// The run was ended through [`Control::stop`], so it has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stopped;
