//! Where the limits of an analysis have cost precision.

use pointsim_interp::ByTier;
use pointsim_plumbing::grouped;
use serde::Serialize;

use crate::Analysis;

/// How many methods have lost precision to the limits that [`Options::is_exact`](crate::Options::is_exact) lifts.
///
/// It serializes as the key `widened` of every JSON output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Widened {
    /// Those in which a variable may hold objects that never get there.
    pub sets: MethodCounts,
    /// Those that were refused a context.
    pub contexts: MethodCounts,
}

/// Numbers of methods, by where their classes come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct MethodCounts {
    /// From the inputs.
    pub application: usize,
    /// From their dependencies.
    pub libraries: usize,
    /// From the class library.
    pub jdk: usize,
}

impl Analysis<'_> {
    /// What the limits have widened. The result is sound either way.
    ///
    /// ```
    /// # let project = pointsim::Selection::new(pointsim_testkit::zoo()).load()?;
    /// # let analysis = project.analyze(&pointsim::contexts::This::default(), &Default::default());
    /// assert_eq!(analysis.widened().sets.application, 0);
    /// # Ok::<(), pointsim::Error>(())
    /// ```
    pub fn widened(&self) -> Widened {
        let ByTier { application, libraries, jdk } = self.solution.statistics.widened;
        Widened {
            sets: MethodCounts { application: application.sets, libraries: libraries.sets, jdk: jdk.sets },
            contexts: MethodCounts {
                application: application.contexts,
                libraries: libraries.contexts,
                jdk: jdk.contexts,
            },
        }
    }
}

impl Widened {
    /// Such as `widened sets in 12 methods (3 of the inputs)`; `None` if nothing was widened.
    pub fn summary(&self) -> Option<String> {
        let phrases = [self.sets.phrase("widened sets in"), self.contexts.phrase("refused contexts to")];
        phrases.into_iter().flatten().reduce(|one, other| format!("{one}, and {other}"))
    }
}

impl MethodCounts {
    /// The sum of the three.
    pub fn total(&self) -> usize {
        self.application + self.libraries + self.jdk
    }

    fn phrase(&self, start: &str) -> Option<String> {
        let (all, own) = (self.total(), self.application);
        let methods = if all == 1 { "method" } else { "methods" };
        (all > 0).then(|| format!("{start} {} {methods} ({} of the inputs)", grouped(all as u64), grouped(own as u64)))
    }
}
