//! Questions about variables, and their answers.

use pointsim_demand::Verdict;
use pointsim_interp::{ObjectId, Solution};
use serde::Serialize;

use super::{Asker, Cost, Summaries};
use crate::cli::args::Analysed;
use crate::cli::findings::Findings;
use crate::error::Result;
use crate::format::{grouped, place};
use crate::{Project, Variable};

pub enum Question {
    Objects(Variable<'static>),
    Alias(Variable<'static>, Variable<'static>),
}

#[derive(Serialize)]
pub struct Answer {
    query: String,
    #[serde(flatten)]
    finding: Finding,
    exhausted: bool,
    #[serde(flatten)]
    cost: Cost,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Finding {
    Objects { objects: Vec<Object>, reached: bool },
    Alias { may_alias: bool, witness: Option<Object> },
}

#[derive(Serialize)]
struct Object {
    site: String,
    /// `None` if it is unknown.
    r#type: Option<String>,
    #[serde(skip)]
    description: String,
}

impl Question {
    pub fn variable(project: &'static Project, name: &str) -> Result<Self> {
        project.variable(name).map(Self::Objects)
    }

    pub fn alias(project: &'static Project, one: &str, other: &str) -> Result<Self> {
        Ok(Self::Alias(project.variable(one)?, project.variable(other)?))
    }

    pub(super) fn answer(&self, asker: &mut Asker, analysed: &Analysed) -> Answer {
        let solution = &analysed.solution;
        match self {
            Self::Objects(variable) => {
                let values = variable.values(analysed);
                let (answer, seconds) = asker.ask(|engine| engine.points_to(&values));
                let mut objects: Vec<_> = answer.objects.iter().map(|&id| Object::new(solution, id)).collect();
                objects.sort_by(|one, other| one.site.cmp(&other.site));
                objects.dedup_by(|one, other| one.site == other.site);
                Answer {
                    query: variable.to_string(),
                    finding: Finding::Objects { objects, reached: !values.is_empty() },
                    exhausted: answer.is_exhausted,
                    cost: Cost { steps: answer.steps, seconds },
                }
            }
            Self::Alias(one, other) => {
                let values = [one, other].map(|variable| variable.values(analysed));
                let (judgement, seconds) = asker.ask(|engine| engine.are_distinct(&values[0], &values[1]));
                let witness = judgement.witness.map(|id| Object::new(solution, id));
                Answer {
                    query: format!("alias {one} {other}"),
                    finding: Finding::Alias { may_alias: judgement.verdict != Verdict::Proven, witness },
                    exhausted: judgement.verdict == Verdict::OutOfBudget,
                    cost: Cost { steps: judgement.steps, seconds },
                }
            }
        }
    }
}

impl Object {
    fn new(solution: &Solution, id: ObjectId) -> Self {
        let object = place::Object::new(solution, id);
        Self { description: object.to_string(), site: object.name, r#type: object.class }
    }
}

impl Answer {
    pub fn lines(&self) -> Vec<String> {
        let (verdict, objects) = match &self.finding {
            Finding::Objects { reached: false, .. } => ("nothing, since no run assigns it".to_owned(), &[][..]),
            Finding::Objects { objects, .. } => match objects.len() {
                0 => ("only null".to_owned(), &[][..]),
                1 => ("1 object".to_owned(), &objects[..]),
                count => (format!("{} objects", grouped(count as u64)), &objects[..]),
            },
            Finding::Alias { may_alias: false, .. } => ("never the same object".to_owned(), &[][..]),
            Finding::Alias { witness, .. } => ("may be the same object".to_owned(), witness.as_slice()),
        };
        let cost = match self.exhausted {
            true => "out of budget, so this is the whole-program answer".to_owned(),
            false => format!("{} steps", grouped(self.cost.steps as u64)),
        };
        let listed = objects.iter().map(|object| format!("  {}", object.description));
        std::iter::once(format!("{}: {verdict} ({cost})", self.query)).chain(listed).collect()
    }
}

#[derive(Serialize)]
pub struct Answers {
    answers: Vec<Answer>,
    summaries: Summaries,
}

impl Answers {
    pub(super) fn new(asker: &mut Asker, analysed: &Analysed, questions: &[Question]) -> Self {
        let answers = questions.iter().map(|question| question.answer(asker, analysed)).collect();
        Self { answers, summaries: Summaries::of(&asker.engine) }
    }
}

impl Findings for Answers {
    fn lines(&self) -> Vec<String> {
        self.answers.iter().flat_map(Answer::lines).chain([self.summaries.line()]).collect()
    }
}
