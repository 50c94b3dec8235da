//! What a caller decides about a run, before it and while it lasts.

use std::sync::atomic::{AtomicBool, AtomicUsize};

use pointsim_bytecode::MethodId;

use crate::{Cost, Limits};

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
    /// Strings, string builders and JDK exceptions are one object for each class. Under a policy that tells receivers
    /// apart, the arrays, nodes and iterators of a container are named after that container too.
    #[default]
    Merged,
}

#[derive(Clone, Debug)]
pub struct Options {
    pub flow: Flow,
    pub naming: Naming,
    pub limits: Limits,
    /// Whether the arm of a null test or `instanceof` that needs an object waits until one arrives.
    pub prune: bool,
    /// Whether a flow-insensitive run interprets reduced graphs. Where order counts, it has no effect.
    pub reduce: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { flow: Flow::default(), naming: Naming::default(), limits: Limits::default(), prune: true, reduce: false }
    }
}

/// Lets another thread watch a run and end it.
#[derive(Default)]
pub struct Control<'a> {
    pub stop: AtomicBool,
    /// The number of methods reached so far.
    pub methods: AtomicUsize,
    /// A run that takes more gives up.
    pub budget: Option<Cost>,
    pub trace: Option<Trace<'a>>,
}

/// Has the solver tell what happens in some methods.
pub struct Trace<'a> {
    pub methods: Vec<MethodId>,
    /// Gets each line.
    pub write: &'a (dyn Fn(&str) + Sync),
}

/// Why a run has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stopped {
    /// It was ended through [`Control::stop`].
    ByControl,
    /// It has passed [`Control::budget`].
    OverBudget,
}
