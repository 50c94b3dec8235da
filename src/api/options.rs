//! The options of an analysis.

use pointsim_interp::{Flow, Limits, Naming};
use serde::Serialize;

use crate::Engine;

/// How to analyse, apart from the policy.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Whether execution order counts. It does by default.
    pub is_ordered: bool,
    /// Whether strings, string builders and JDK exceptions are one object for each class. They are by default.
    pub merges_names: bool,
    /// Past this many contexts of one method, further sets of receivers share a widened one.
    pub context_limit: usize,
    /// Once more methods are reached, the analysis gives no further contexts and keeps no order. By default, never.
    pub coarse_from: usize,
    /// Whether the arm of a null test or `instanceof` is left out while no object gets there. It is by default.
    pub prunes: bool,
    /// Whether the set-based pre-analysis shrinks the graphs first. It has no effect while `is_ordered` is set.
    pub reduces: bool,
    /// Whether to widen no set and refuse no context. Off by default, since an exact run may exhaust the machine.
    /// It leaves `context_limit` as it is.
    pub is_exact: bool,
    /// Under `modular`: through how many calls an object is specialized.
    pub generations: usize,
    /// Under `modular`: a method whose summary would be larger is analysed without contexts.
    pub summary_limit: usize,
    /// Whether contexts keep their allowances although `is_exact` is set, so that only the sets are exact.
    pub limits_contexts: bool,
}

/// How a result was computed. It serializes as these keys of every JSON output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Configuration<'a> {
    /// The name of the policy.
    pub policy: &'a str,
    /// `simulated` or `insensitive`.
    pub flow: &'static str,
    /// `merged` or `site`.
    pub naming: &'static str,
}

impl<'a> Configuration<'a> {
    /// What the options mean under a policy. Only simulated execution keeps an order.
    pub fn new(policy: &'a str, options: &Options) -> Self {
        let is_ordered = options.is_ordered && Engine::of(policy).is_none_or(|engine| engine == Engine::Simulation);
        let flow = if is_ordered { "simulated" } else { "insensitive" };
        let naming = if options.merges_names { "merged" } else { "site" };
        Self { policy, flow, naming }
    }
}

impl Default for Options {
    fn default() -> Self {
        let pointsim_interp::Options { limits, prune, reduce, .. } = pointsim_interp::Options::default();
        let pointsim_modular::Limits { generations, summary_size, .. } = pointsim_modular::Limits::default();
        Self {
            is_ordered: true,
            merges_names: true,
            context_limit: limits.receiver_sets,
            coarse_from: limits.coarse_from,
            prunes: prune,
            reduces: reduce,
            is_exact: false,
            generations,
            summary_limit: summary_size,
            limits_contexts: false,
        }
    }
}

impl Options {
    pub(crate) fn modular_limits(&self) -> pointsim_modular::Limits {
        pointsim_modular::Limits {
            generations: self.generations,
            summary_size: self.summary_limit,
            is_exact: self.is_exact,
        }
    }

    pub(crate) fn inner(&self) -> pointsim_interp::Options {
        pointsim_interp::Options {
            flow: if self.is_ordered { Flow::Simulated } else { Flow::Insensitive },
            naming: if self.merges_names { Naming::Merged } else { Naming::Site },
            limits: Limits {
                receiver_sets: self.context_limit,
                coarse_from: self.coarse_from,
                ..match (self.is_exact, self.limits_contexts) {
                    (true, false) => Limits::exact(),
                    (true, true) => Limits::exact_sets(),
                    (false, _) => Limits::default(),
                }
            },
            prune: self.prunes,
            reduce: self.reduces,
        }
    }
}
