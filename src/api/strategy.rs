//! The policies by their names, and the engine that runs each.

use std::sync::Arc;

use pointsim_contexts::Policy;
use pointsim_interp::{Control, Hierarchy};

use super::analysis::Watched;
use crate::{Analysis, Options, Project};

pub const AUTO: &str = "auto";

#[derive(Clone)]
pub enum NamedPolicy {
    Simulated(Arc<dyn Policy>),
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
                None => pointsim_contexts::by_name(name).map(|policy| Self::Simulated(policy.into())),
            },
        }
    }

    pub fn of(policy: impl Policy + 'static) -> Self {
        Self::Simulated(Arc::new(policy))
    }

    /// Whether the interpreter follows values under it, so that [`Options::is_exact`] makes its result exact.
    pub fn is_simulated(&self) -> bool {
        matches!(self, Self::Simulated(_) | Self::Auto)
    }

    pub fn name(&self) -> String {
        match self {
            Self::Simulated(policy) => policy.name(),
            Self::Auto => AUTO.to_owned(),
            Self::Modular => pointsim_modular::NAME.to_owned(),
            Self::ByType(hierarchy) => hierarchy.name().to_owned(),
        }
    }

    pub fn run<'p>(&self, project: &'p Project, options: &Options, control: &Control) -> Watched<'p> {
        let (graphs, inner) = (&project.graphs, options.inner());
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
        Ok(Analysis::new(project, options, solution, recovery))
    }
}
