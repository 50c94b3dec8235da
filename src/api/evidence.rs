//! What a reached method rests on: code, or only a guess.

use pointsim_clients as clients;

use crate::{Analysis, Edge, Method};

/// Why the analysis takes a method to run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Evidence {
    /// Some chain of calls needs only instructions, models, known names, hints and descriptions of frameworks.
    Code,
    /// Each chain passes a place where a name is unknown, and the analysis has followed what it may stand for.
    Guess,
}

impl Evidence {
    /// `code` or `guess`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Code => "code",
            Self::Guess => "guess",
        }
    }
}

/// A call of a chain that the analysis has guessed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Guess {
    /// The position of the call in the [`Analysis::chain`].
    pub position: usize,
    /// The rule, such as `listed-class` or `unnamed-member`.
    pub rule: &'static str,
    /// The same for a person.
    pub explanation: &'static str,
}

/// Chains of calls, as `pointsim why` gives them.
///
/// ```
/// # let project = pointsim::Selection::new(pointsim_testkit::zoo()).load()?;
/// # let analysis = project.analyze(&pointsim::contexts::This::default(), &Default::default());
/// let lock = project.method("Zoo.Cage.lock")?;
/// let chain = analysis.chain(lock).unwrap();
/// assert!(chain.iter().map(|edge| edge.callee.name()).eq(["main", "moveIn", "lock"]));
/// assert_eq!(analysis.evidence(lock), Some(pointsim::Evidence::Code));
/// assert!(analysis.guesses(lock).is_empty());
/// # Ok::<(), pointsim::Error>(())
/// ```
impl<'p> Analysis<'p> {
    /// `None` if the method is not reached.
    pub fn evidence(&self, method: Method<'_>) -> Option<Evidence> {
        self.is_reached(method).then(|| self.evidence_of_reached(method))
    }

    pub(super) fn evidence_of_reached(&self, method: Method<'_>) -> Evidence {
        if self.by_code().has(method.id) { Evidence::Code } else { Evidence::Guess }
    }

    /// A chain of calls from an entry point to the method; `None` if there is none. It has as few guesses as any, and
    /// is short, but goes around calls with many targets.
    pub fn chain(&self, method: Method<'_>) -> Option<Vec<Edge<'p>>> {
        self.chain_with_guesses(method).map(|(chain, _)| chain)
    }

    /// The guesses on the [`Self::chain`] of a method. There are some only if its evidence is [`Evidence::Guess`].
    pub fn guesses(&self, method: Method<'_>) -> Vec<Guess> {
        self.chain_with_guesses(method).map(|(_, guesses)| guesses).unwrap_or_default()
    }

    /// [`Self::chain`] and [`Self::guesses`] from one search.
    pub fn chain_with_guesses(&self, method: Method<'_>) -> Option<(Vec<Edge<'p>>, Vec<Guess>)> {
        self.project.expect_own(method.project);
        let links = clients::best_chain(&self.solution, self.by_code(), method.id)?;
        let chain = links.iter().map(|link| Edge {
            site: link.site.map(|site| self.project.site_of(site)),
            kind: link.kind.name(),
            callee: self.project.method_of(link.callee),
        });
        let guesses = links.iter().enumerate().filter_map(|(position, link)| {
            link.guess.map(|guess| Guess { position, rule: guess.name(), explanation: guess.explanation() })
        });
        Some((chain.collect(), guesses.collect()))
    }

    pub(crate) fn by_code(&self) -> &pointsim_interp::Evidence {
        self.evidence.get_or_init(|| pointsim_interp::Evidence::new(&self.solution))
    }
}
