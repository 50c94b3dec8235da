//! The policies by their names, and the engine that runs each.

use pointsim_contexts::Policy;
use pointsim_interp::{Control, Hierarchy};

use super::analysis::Watched;
use super::statistics::PhaseClock;
use crate::{Analysis, Options, Project};

const AUTO: &str = "auto";

/// What computes the result under a policy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// Simulated execution, which alone knows the order of execution.
    Simulation,
    /// The summaries of `modular`.
    Modular,
    /// The class hierarchy, under `cha` and `rta`. It follows no values.
    Hierarchy,
}

impl Engine {
    /// The engine of a name that [`Project::analyze_named`] takes; `None` for any other name.
    pub fn of(policy: &str) -> Option<Self> {
        Some(match NamedPolicy::by_name(policy)? {
            NamedPolicy::Simulated(_) | NamedPolicy::Auto => Self::Simulation,
            NamedPolicy::Modular => Self::Modular,
            NamedPolicy::ByType(_) => Self::Hierarchy,
        })
    }
}

pub(super) enum NamedPolicy {
    Simulated(Box<dyn Policy>),
    Auto,
    Modular,
    ByType(Hierarchy),
}

impl NamedPolicy {
    pub fn by_name(name: &str) -> Option<Self> {
        match name {
            AUTO => Some(Self::Auto),
            pointsim_modular::NAME => Some(Self::Modular),
            _ => match Hierarchy::ALL.into_iter().find(|hierarchy| hierarchy.name() == name) {
                Some(hierarchy) => Some(Self::ByType(hierarchy)),
                None => pointsim_contexts::by_name(name).map(Self::Simulated),
            },
        }
    }

    pub fn run<'p>(&self, project: &'p Project, options: &Options, control: &Control) -> Watched<'p> {
        let (graphs, inner, clock) = (&project.graphs, options.inner(), PhaseClock::start());
        let (solution, recovery) = match self {
            Self::Simulated(policy) => return project.simulate(&**policy, options, control),
            Self::Auto => (pointsim_interp::solve_auto(graphs, &inner, control)?, None),
            Self::ByType(it) => (pointsim_interp::solve_by_type(graphs, *it, &inner, control)?, None),
            Self::Modular => {
                let (solution, recovery) =
                    pointsim_modular::solve_with_recovery(graphs, &inner, options.modular_limits(), control)?;
                (solution, Some(recovery))
            }
        };
        Ok(Analysis::new(project, options, solution, recovery, clock))
    }
}
