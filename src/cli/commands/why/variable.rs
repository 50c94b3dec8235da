//! `pointsim why --var`.

use serde::Serialize;

use crate::cli::findings::Findings;
use crate::format::grouped;
use crate::format::place::{Object, Place};
use crate::{Analysis, Method};

pub struct Question<'a> {
    /// A part of the descriptions of the objects to trace.
    pub object: &'a str,
    pub limit: usize,
}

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
    /// How many allocation sites it may point to, and how many of those were asked for.
    objects: usize,
    matching: usize,
    paths: Vec<Path>,
}

#[derive(Serialize)]
struct Path {
    object: Object,
    steps: Vec<Step>,
}

#[derive(Serialize)]
struct Step {
    /// `None` inside the JVM.
    site: Option<Place>,
    kind: &'static str,
    /// The method or the field.
    member: Option<String>,
    #[serde(skip)]
    text: String,
}

impl Question<'_> {
    pub fn answer(&self, analysis: &Analysis, variable: &crate::Variable) -> Answer {
        Answer { variables: variable.by_method().map(|(method, own)| self.variable(analysis, method, &own)).collect() }
    }

    fn variable(&self, analysis: &Analysis, method: Method, variable: &crate::Variable) -> Variable {
        let mut objects = analysis.points_to(variable);
        let all = objects.len();
        objects
            .retain(|&it| it.to_string().contains(self.object) || Object::from(it).to_string().contains(self.object));
        let matching = objects.len();
        objects.truncate(self.limit);
        let paths = objects.iter().zip(analysis.traces(variable, &objects));
        let paths =
            paths.map(|(&object, steps)| Path { object: object.into(), steps: steps.iter().map(step).collect() });
        Variable {
            place: method.into(),
            variable: variable.name().to_owned(),
            reached: analysis.is_reached(method),
            objects: all,
            matching,
            paths: paths.collect(),
        }
    }
}

fn step(step: &crate::Step) -> Step {
    let member = step.method.map(|method| method.to_string()).or(step.field.map(|field| field.to_string()));
    Step { site: step.site.map(Place::from), kind: step.kind, member, text: step.to_string() }
}

impl Findings for Answer {
    fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for Variable { place, variable, reached, objects, matching, paths } in &self.variables {
            let verdict = match objects {
                0 if *reached => "is always null".to_owned(),
                0 => "holds nothing, because the method is not reached".to_owned(),
                1 => "may hold 1 object".to_owned(),
                _ => format!("may hold {} objects", grouped(*objects as u64)),
            };
            let asked =
                if matching == objects { String::new() } else { format!(", of which --object matches {matching}") };
            lines.push(format!("{variable} in {} {verdict}{asked}.", place.java_method));
            for Path { object, steps } in paths {
                lines.push(object.to_string());
                lines.extend(steps.iter().map(|Step { site, text, .. }| match site {
                    Some(site) => format!("  {site}: {text}"),
                    None => format!("  in the JVM: {text}"),
                }));
            }
            let left_out = matching - paths.len();
            lines.extend(
                (left_out > 0).then(|| format!("And {left_out} more: choose with --object, or raise --limit.")),
            );
        }
        lines
    }
}
