//! Single questions, answered on demand with full context sensitivity.

use std::time::{Duration, Instant};

use pointsim_demand::{Client, Engine, Judgement, Settings};

use crate::error::{Error, Result};
use crate::{Analysis, Class, Object, Site, Variable};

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

/// How [`Queries`] searches. Within the budget, all give the same answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// With summaries of methods, which later questions reuse.
    #[default]
    DynSum,
    /// Edge by edge.
    NoRefine,
    /// Field-based at first, then refined as far as needed.
    RefinePts,
}

/// What one question has taken.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Effort {
    /// What counts against the budget. It is 0 if the analysis itself has the answer.
    pub steps: usize,
    /// The time of the search.
    pub time: Duration,
}

/// What a variable may hold.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer<'a> {
    /// Sorted by name, and without `null`.
    pub objects: Vec<Object<'a>>,
    /// Whether the budget ran out. The objects are then those of [`Analysis::points_to`].
    pub is_out_of_budget: bool,
    /// Whether some run may assign the variable at all.
    pub is_assigned: bool,
    /// What the answer has taken.
    pub effort: Effort,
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
    /// The class that a cast is to.
    pub class: Option<Class<'a>>,
    /// What the verdict has taken.
    pub effort: Effort,
}

/// The verdict on whether two variables never hold the same object.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Distinctness<'a> {
    /// As [`Queries::are_distinct`] gives it.
    pub verdict: Verdict,
    /// For [`Verdict::MayFail`], an object that both may hold.
    pub witness: Option<Object<'a>>,
    /// What the verdict has taken.
    pub effort: Effort,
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
    /// The budget until [`Self::set_budget`] sets another.
    pub const DEFAULT_BUDGET: usize = pointsim_demand::DEFAULT_BUDGET;

    /// Sets the most steps that one question may take.
    pub fn set_budget(&mut self, steps: usize) {
        self.engine.settings.budget = steps;
    }

    /// Sets how the next questions are answered.
    pub fn set_algorithm(&mut self, algorithm: Algorithm) {
        self.engine.settings.algorithm = match algorithm {
            Algorithm::DynSum => pointsim_demand::Algorithm::DynSum,
            Algorithm::NoRefine => pointsim_demand::Algorithm::NoRefine,
            Algorithm::RefinePts => pointsim_demand::Algorithm::RefinePts,
        };
    }

    /// The number of summaries that the questions so far have needed.
    pub fn summaries(&self) -> usize {
        self.engine.summaries()
    }

    /// The number of summaries that it would take to compute all of them up front.
    pub fn possible_summaries(&self) -> usize {
        self.engine.possible_summaries()
    }

    /// What a variable may hold.
    pub fn points_to(&mut self, variable: &Variable<'_>) -> Answer<'a> {
        let values = variable.values(self.analysis);
        let (answer, time) = timed(|| self.engine.points_to(&values));
        Answer {
            objects: self.analysis.objects(answer.objects),
            is_out_of_budget: answer.is_exhausted,
            is_assigned: !values.is_empty(),
            effort: Effort { steps: answer.steps, time },
        }
    }

    /// Tries to prove that two variables never hold the same object.
    pub fn are_distinct(&mut self, one: &Variable<'_>, other: &Variable<'_>) -> Verdict {
        self.distinctness(one, other).verdict
    }

    /// As [`Self::are_distinct`], with a witness.
    pub fn distinctness(&mut self, one: &Variable<'_>, other: &Variable<'_>) -> Distinctness<'a> {
        let (one, other) = (one.values(self.analysis), other.values(self.analysis));
        let (judgement, time) = timed(|| self.engine.are_distinct(&one, &other));
        let witness = judgement.witness.map(|id| self.analysis.object_of(id));
        Distinctness { verdict: verdict(judgement), witness, effort: Effort { steps: judgement.steps, time } }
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
            let (judgement, time) = timed(|| self.engine.check(place));
            Check {
                site: project.site_of(place.site),
                verdict: verdict(judgement),
                witness: judgement.witness.map(|id| analysis.object_of(id)),
                class: place.class().map(|class| project.class_of(class)),
                effort: Effort { steps: judgement.steps, time },
            }
        });
        checks.collect()
    }
}

fn timed<T>(search: impl FnOnce() -> T) -> (T, Duration) {
    let start = Instant::now();
    (search(), start.elapsed())
}

fn verdict(judgement: Judgement) -> Verdict {
    match judgement.verdict {
        pointsim_demand::Verdict::Proven => Verdict::Proven,
        pointsim_demand::Verdict::MayFail => Verdict::MayFail,
        pointsim_demand::Verdict::OutOfBudget => Verdict::OutOfBudget,
    }
}
