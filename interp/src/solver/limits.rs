//! What keeps the largest runs finite in practice. The result reports each limit that it has met.
//!
//! In a program of many frameworks, most variables end up holding most objects, and each new allocation site sends a
//! wave through all of them. Such a run starts again *coarsely*: with few objects of each class, no contexts, no order
//! and one `pool` for all large sets. That costs precision, and leaves more reflection to gaps.

use pointsim_bytecode::ClassId;
use pointsim_contexts::Insens;
use rustc_hash::FxHashMap;

use super::Solver;
use crate::{ContextId, Flow, Options};

/// A run with this many cells asks whether the program is too large, as it would take long to find out by itself.
const PROBE_AT_CELLS: usize = 2_500_000;
/// A program is also too large with this many call edges for each method that the options allow. These are the
/// solver's own edges, so calls that share a relay count its targets once. On JDK 17, h2 has 9 for each method.
const EDGES_PER_METHOD: usize = 32;
/// From this many cells on, any run is sparing with contexts.
const CELL_BUDGET: usize = 20_000_000;
const FEW_CONTEXTS: usize = 4;
const FEW_SITES: usize = 8;

/// The run without contexts or order that measures the program for another.
#[derive(Default)]
enum Probe {
    #[default]
    Pending,
    Done,
    ThisRun,
}

#[derive(Default)]
pub(super) struct Limits {
    /// Whether the run has ended because it should start again coarsely.
    pub is_too_large: bool,
    probe: Probe,
    /// In a coarse run: the number of objects of each class.
    sites: FxHashMap<ClassId, usize>,
}

impl Solver<'_> {
    #[inline]
    pub(super) fn is_coarse(&self) -> bool {
        self.pool.is_some()
    }

    #[inline]
    pub(super) fn is_too_large(&mut self) -> bool {
        if !self.is_coarse() {
            let has_many_edges = self.calls.edges.len() / EDGES_PER_METHOD > self.options.coarse_from;
            self.limits.is_too_large = self.methods.all.len() > self.options.coarse_from
                || match self.limits.probe {
                    Probe::Pending => (has_many_edges || self.cells.len() > PROBE_AT_CELLS) && self.probe(),
                    Probe::Done => false,
                    Probe::ThisRun => has_many_edges,
                };
        }
        self.limits.is_too_large
    }

    #[cold]
    fn probe(&mut self) -> bool {
        let options = Options { flow: Flow::Insensitive, reduce: false, ..self.options.clone() };
        let policy = Insens::default();
        let mut probe = Solver::new(self.graphs, &policy, &options, self.control);
        (self.limits.probe, probe.limits.probe) = (Probe::Done, Probe::ThisRun);
        probe.run().is_err() && probe.limits.is_too_large
    }

    /// Whether a further allocation of a class may be an object of its own.
    pub(super) fn may_add_object(&mut self, class: ClassId) -> bool {
        !self.is_coarse() || {
            let sites = self.limits.sites.entry(class).or_default();
            *sites += 1;
            *sites <= FEW_SITES
        }
    }

    pub(super) fn within_budget(&mut self, method: u32, context: ContextId) -> ContextId {
        let reached = &mut self.methods.all[method as usize];
        let is_over = self.cells.len() > CELL_BUDGET && reached.contexts >= FEW_CONTEXTS;
        if is_over && !self.methods.frames.contains_key(&(method, context)) {
            reached.is_widened = true;
            return ContextId::WIDENED;
        }
        context
    }
}
