//! Runs an analysis, and lists its result by names. The other files of this folder add questions to it.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::OnceLock;

use pointsim_clients::Sources;
use pointsim_contexts::Policy;
use pointsim_interp::{Control, Evidence, Solution, Stopped};
use pointsim_metrics::{HeapDump, Metrics};
use pointsim_modular::Recovery;

use super::calls::CallIndex;
use super::objects::ValueIndex;
use super::statistics::{PhaseClock, PhaseTimes};
use super::strategy::NamedPolicy;
use crate::error::{Error, Result};
use crate::{GapSet, Monitor, Options, Project};

/// The result of analysing a [`Project`], with contexts merged.
///
/// Names are spelled as the JVM does, and every list has the same order in every run.
///
/// Every answer holds only up to [`Self::gaps`]. A question panics if it is given a handle of another project.
pub struct Analysis<'p> {
    pub(crate) project: &'p Project,
    pub(crate) options: Options,
    pub(crate) solution: Solution,
    pub(crate) gaps: GapSet,
    pub(super) on_demand: PhaseTimes,
    pub(super) recovery: Option<Recovery>,
    pub(super) call_index: OnceLock<CallIndex>,
    pub(super) value_index: ValueIndex,
    pub(super) sources: OnceLock<Sources>,
    pub(super) evidence: OnceLock<Evidence>,
    heap: OnceLock<HeapDump>,
}

/// An edge of the call graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Call<'a> {
    /// `None` for an entry point.
    pub caller: Option<&'a str>,
    /// The bytecode index of the call; `None` for an entry point and in a modelled method.
    pub bci: Option<u16>,
    /// Its source line, if the class file has lines.
    pub line: Option<u32>,
    /// `static`, `special`, `virtual` or `interface` for a written call, else why the JVM makes it.
    pub kind: &'a str,
    /// The method that runs.
    pub callee: &'a str,
}

/// An object that a field may hold. Objects are named after their allocation sites.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reference<'a> {
    /// `None` for a static field.
    pub holder: Option<&'a str>,
    /// Such as `p/Declaring.name`.
    pub field: &'a str,
    /// The object that is held.
    pub value: &'a str,
    /// Its class.
    pub value_type: &'a str,
}

impl Project {
    /// Analyses the program under a policy of [`crate::contexts`], or one of your own.
    pub fn analyze(&self, policy: &dyn Policy, options: &Options) -> Analysis<'_> {
        Self::unwatched(|control| self.simulate(policy, options, control))
    }

    /// Analyses the program under `auto`, which is `this` with deeper contexts where containers are made.
    pub fn analyze_auto(&self, options: &Options) -> Analysis<'_> {
        Self::unwatched(|control| NamedPolicy::Auto.run(self, options, control))
    }

    /// As [`Self::analyze`], under the eyes of a [`Monitor`].
    pub fn analyze_with(&self, policy: &dyn Policy, options: &Options, monitor: &Monitor) -> Result<Analysis<'_>> {
        monitor.watch(self, |control| self.simulate(policy, options, control))
    }

    /// As [`Self::analyze_with`], for any name that `--policy` takes, such as `this`, `2obj+H`, `auto` or `rta`.
    pub fn analyze_named(&self, policy: &str, options: &Options, monitor: &Monitor) -> Result<Analysis<'_>> {
        let policy =
            NamedPolicy::by_name(policy).ok_or_else(|| Error::usage(format!("no policy is named {policy}")))?;
        monitor.watch(self, |control| policy.run(self, options, control))
    }

    fn unwatched<'p>(engine: impl FnOnce(&Control) -> Watched<'p>) -> Analysis<'p> {
        engine(&Control::default()).expect("nobody else holds the control that could stop the run")
    }

    pub(crate) fn simulate(&self, policy: &dyn Policy, options: &Options, control: &Control) -> Watched<'_> {
        let clock = PhaseClock::start();
        let solution = pointsim_interp::solve(&self.graphs, policy, &options.inner(), control)?;
        Ok(Analysis::new(self, options, solution, None, clock))
    }
}

/// The result of a run that a [`Control`] can stop.
pub(crate) type Watched<'p> = std::result::Result<Analysis<'p>, Stopped>;

impl<'p> Analysis<'p> {
    pub(super) fn new(
        project: &'p Project,
        options: &Options,
        mut solution: Solution,
        recovery: Option<Recovery>,
        clock: PhaseClock,
    ) -> Self {
        let (options, gaps) = (options.clone(), GapSet(project.gaps(&mut solution)));
        let on_demand = clock.stop();
        let (call_index, value_index, sources, evidence, heap) = Default::default();
        Self { project, options, solution, gaps, on_demand, recovery, call_index, value_index, sources, evidence, heap }
    }

    /// The program that it is of.
    pub fn project(&self) -> &'p Project {
        self.project
    }

    /// The options that it was run with.
    pub fn options(&self) -> &Options {
        &self.options
    }
}

impl Analysis<'_> {
    /// The name of its policy, such as `this`.
    pub fn policy(&self) -> &str {
        &self.solution.policy
    }

    /// The reachable methods, sorted, such as `java/lang/String.indexOf:(I)I`.
    pub fn methods(&self) -> impl Iterator<Item = &str> {
        self.call_index().calls.methods.values().map(|node| node.name.as_str())
    }

    /// The call graph, sorted by caller.
    pub fn calls(&self) -> impl Iterator<Item = Call<'_>> {
        let graph = &self.call_index().calls;
        graph.sites.iter().flat_map(move |site| {
            site.callees().map(move |callee| Call {
                caller: site.caller.map(|caller| graph.methods[caller].name.as_str()),
                bci: site.bci,
                line: site.line,
                kind: site.kind.name(),
                callee: &graph.methods[callee].name,
            })
        })
    }

    /// What the fields that the application declares may hold.
    pub fn heap(&self) -> impl Iterator<Item = Reference<'_>> {
        let dump = self.heap.get_or_init(|| HeapDump::new(&self.solution, Some(&self.project.application)));
        dump.slots.iter().flat_map(move |slot| {
            slot.values.iter().map(move |&value| Reference {
                holder: slot.holder.map(|holder| dump.objects[holder].1.as_str()),
                field: &slot.field,
                value: &dump.objects[value].1,
                value_type: dump.class_name(&self.solution, value),
            })
        })
    }

    /// Counts the metrics of `pointsim compare`. The keys are those of its JSON, such as `edge` and `oedge`.
    pub fn metrics(&self) -> BTreeMap<&'static str, u64> {
        Metrics::new(&self.solution, &self.project.application).named().into()
    }

    /// Whether no set was widened and no context refused. That takes [`Options::is_exact`], and a run that has hit neither
    /// [`Options::context_limit`] nor [`Options::coarse_from`]. It always holds under `cha` and `rta`, and never under
    /// `modular`.
    pub fn is_exact(&self) -> bool {
        self.solution.statistics.is_exact
    }

    /// Whether the program was larger than [`Options::coarse_from`].
    pub fn is_coarse(&self) -> bool {
        self.solution.statistics.is_coarse
    }

    /// The number of methods that hit [`Options::context_limit`].
    pub fn widened_methods(&self) -> usize {
        self.solution.statistics.widened_methods
    }
}

impl fmt::Debug for Analysis<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Analysis");
        fields.field("policy", &self.solution.policy).field("options", &self.options).finish_non_exhaustive()
    }
}
