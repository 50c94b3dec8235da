//! Single questions, answered on demand with full context sensitivity.

use pointsim_demand::{Client, Engine, Judgement, Settings};

use crate::error::{Error, Result};
use crate::{Analysis, Object, Site, Variable};

/// Answers questions by a search that tells all chains of calls apart. Later questions reuse the work of earlier ones.
///
/// ```
/// # let project = pointsim::Selection::new(pointsim_testkit::zoo()).load()?;
/// use pointsim::{Property, Verdict, contexts::Insens};
///
/// let analysis = project.analyze(&Insens::default(), &Default::default());
/// assert!(analysis.casts().iter().all(|cast| !cast.failing.is_empty()));
///
/// let mut queries = analysis.queries()?;
/// assert!(queries.check(Property::SafeCasts).iter().all(|check| check.verdict == Verdict::Proven));
/// let (cat, pet) = (project.variable("Zoo.main:cat")?, project.variable("Zoo.weigh:animal")?);
/// assert_eq!(queries.points_to(&cat).objects.len(), 1);
/// assert_eq!(queries.are_distinct(&cat, &pet), Verdict::Proven);
/// # Ok::<(), pointsim::Error>(())
/// ```
pub struct Queries<'a> {
    analysis: &'a Analysis<'a>,
    engine: Engine<'a>,
}

/// What a variable may hold.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer<'a> {
    /// Sorted by name, and without `null`.
    pub objects: Vec<Object<'a>>,
    /// Whether the budget ran out. The objects are then those of [`Analysis::points_to`].
    pub is_out_of_budget: bool,
}

/// What came of trying to prove something.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// It holds in every run.
    Proven,
    /// The search found a path that speaks against it. No run need take that path.
    MayFail,
    /// The search gave up.
    OutOfBudget,
}

/// What [`Queries::check`] tries to prove.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Property {
    /// No cast fails.
    SafeCasts,
    /// No instruction dereferences `null`.
    NoNullDereference,
    /// Each factory method returns an object that was allocated during that very call.
    FreshResults,
}

/// The verdict on a [`Property`] at one place.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Check<'a> {
    /// The instruction, or the factory method.
    pub site: Site<'a>,
    /// Whether the property holds there.
    pub verdict: Verdict,
    /// For [`Verdict::MayFail`], the object that speaks against it, unless that is `null`.
    pub witness: Option<Object<'a>>,
}

impl Analysis<'_> {
    /// Prepares for [`Queries`]. No answer is less precise than this analysis. It fails for a modular one, and under
    /// [`Options::reduces`](crate::Options::reduces).
    pub fn queries(&self) -> Result<Queries<'_>> {
        match (self.solution.policy.as_str(), self.solution.options.reduce) {
            (pointsim_modular::NAME, _) => Err(Error::usage("queries cannot start from a modular analysis")),
            (_, true) => Err(Error::usage("queries cannot start from reduced graphs, which merge calls")),
            _ => Ok(Queries { analysis: self, engine: Engine::new(&self.solution, Settings::default()) }),
        }
    }
}

impl<'a> Queries<'a> {
    /// Sets the most steps that one question may take. It is 75,000 at first.
    pub fn set_budget(&mut self, steps: usize) {
        self.engine.settings.budget = steps;
    }

    /// What a variable may hold.
    pub fn points_to(&mut self, variable: &Variable<'_>) -> Answer<'a> {
        let answer = self.engine.points_to(&variable.values(self.analysis));
        Answer { objects: self.analysis.objects(answer.objects), is_out_of_budget: answer.is_exhausted }
    }

    /// Tries to prove that two variables never hold the same object.
    pub fn are_distinct(&mut self, one: &Variable<'_>, other: &Variable<'_>) -> Verdict {
        verdict(self.engine.are_distinct(&one.values(self.analysis), &other.values(self.analysis)))
    }

    /// Tries to prove a property at each place of the application's reached code where it matters.
    pub fn check(&mut self, property: Property) -> Vec<Check<'a>> {
        let client = match property {
            Property::SafeCasts => Client::Casts,
            Property::NoNullDereference => Client::Nulls,
            Property::FreshResults => Client::Factories,
        };
        let (analysis, project) = (self.analysis, self.analysis.project);
        let places = self.engine.checks(client, |method| project.application.has_method(project.program(), method));
        let checks = places.iter().map(|place| {
            let judgement = self.engine.check(place);
            let witness = judgement.witness.map(|id| analysis.object_of(id));
            Check { site: project.site_of(place.site), verdict: verdict(judgement), witness }
        });
        checks.collect()
    }
}

fn verdict(judgement: Judgement) -> Verdict {
    match judgement.verdict {
        pointsim_demand::Verdict::Proven => Verdict::Proven,
        pointsim_demand::Verdict::MayFail => Verdict::MayFail,
        pointsim_demand::Verdict::OutOfBudget => Verdict::OutOfBudget,
    }
}
