//! Questions about variables, and their answers.

use pointsim::{Project, Variable, Verdict};
use pointsim_plumbing::grouped;
use serde::Serialize;

use super::{Asker, Cost, Summaries};
use crate::error::Result;
use crate::findings::Findings;
use crate::format;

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
        Ok(Self::Objects(project.variable(name)?))
    }

    pub fn alias(project: &'static Project, one: &str, other: &str) -> Result<Self> {
        Ok(Self::Alias(project.variable(one)?, project.variable(other)?))
    }

    pub(super) fn answer(&self, asker: &mut Asker) -> Answer {
        match self {
            Self::Objects(variable) => {
                let answer = asker.queries.points_to(variable);
                let mut objects: Vec<_> = answer.objects.into_iter().map(Object::new).collect();
                objects.dedup_by(|one, other| one.site == other.site);
                Answer {
                    query: variable.to_string(),
                    finding: Finding::Objects { objects, reached: answer.is_assigned },
                    exhausted: answer.is_out_of_budget,
                    cost: asker.cost(answer.effort),
                }
            }
            Self::Alias(one, other) => {
                let found = asker.queries.distinctness(one, other);
                let witness = found.witness.map(Object::new);
                Answer {
                    query: format!("alias {one} {other}"),
                    finding: Finding::Alias { may_alias: found.verdict != Verdict::Proven, witness },
                    exhausted: found.verdict == Verdict::OutOfBudget,
                    cost: asker.cost(found.effort),
                }
            }
        }
    }
}

impl Object {
    fn new(object: pointsim::Object) -> Self {
        let object = format::object::Object::from(object);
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
    pub(super) fn new(asker: &mut Asker, questions: &[Question]) -> Self {
        let answers = questions.iter().map(|question| question.answer(asker)).collect();
        Self { answers, summaries: Summaries::of(&asker.queries) }
    }
}

impl Findings for Answers {
    fn lines(&self) -> Vec<String> {
        self.answers.iter().flat_map(Answer::lines).chain([self.summaries.line()]).collect()
    }
}
