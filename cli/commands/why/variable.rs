//! `pointsim why --var`.

use pointsim::{Analysis, Place};
use pointsim_plumbing::grouped;
use serde::Serialize;

use super::paths::{Choice, Paths};
use crate::findings::Findings;

#[derive(Serialize)]
pub struct Answer {
    variables: Vec<Variable>,
}

#[derive(Serialize)]
struct Variable {
    #[serde(flatten)]
    place: Place,
    variable: String,
    reached: bool,
    #[serde(flatten)]
    held: Paths,
}

impl Answer {
    pub fn new(analysis: &Analysis, variable: &pointsim::Variable, choice: &Choice) -> Self {
        let variables = variable.by_method().map(|(method, own)| Variable {
            place: method.into(),
            variable: own.name().to_owned(),
            reached: analysis.is_reached(method),
            held: choice.trace(analysis, &own, &analysis.points_to(&own)),
        });
        Self { variables: variables.collect() }
    }
}

impl Findings for Answer {
    fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for Variable { place, variable, reached, held } in &self.variables {
            let verdict = match held.objects {
                0 if *reached => "is always null".to_owned(),
                0 => "holds nothing, because the method is not reached".to_owned(),
                1 => "may hold 1 object".to_owned(),
                objects => format!("may hold {} objects", grouped(objects as u64)),
            };
            lines.push(format!("{variable} in {} {verdict}{}.", place.java_method, held.matches()));
            lines.extend(held.lines());
        }
        lines
    }
}
