//! The ways of objects into a variable, as `why --var` and `why --at` show them.

use pointsim::{Analysis, Place, Variable};
use serde::Serialize;

use crate::format::object::Object;

/// Unless `--limit` says otherwise.
const OBJECTS_TRACED: usize = 5;

/// Which objects to trace.
pub struct Choice<'a> {
    /// A part of their descriptions.
    pub object: &'a str,
    pub limit: Option<usize>,
}

#[derive(Serialize)]
pub struct Paths {
    /// How many allocation sites there are, and how many of those were asked for.
    pub objects: usize,
    matching: usize,
    paths: Vec<Path>,
}

#[derive(Serialize)]
pub struct Path {
    pub object: Object,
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

impl Choice<'_> {
    pub fn matches(&self, object: pointsim::Object) -> bool {
        self.object.is_empty()
            || object.to_string().contains(self.object)
            || Object::from(object).to_string().contains(self.object)
    }

    pub fn trace(&self, analysis: &Analysis, variable: &Variable, objects: &[pointsim::Object]) -> Paths {
        let mut chosen: Vec<_> = objects.iter().copied().filter(|&object| self.matches(object)).collect();
        let matching = chosen.len();
        chosen.truncate(self.limit.unwrap_or(OBJECTS_TRACED));
        Paths { objects: objects.len(), matching, paths: trace(analysis, variable, &chosen) }
    }
}

pub fn trace(analysis: &Analysis, variable: &Variable, objects: &[pointsim::Object]) -> Vec<Path> {
    let traces = objects.iter().zip(analysis.traces(variable, objects));
    traces.map(|(&object, steps)| Path { object: object.into(), steps: steps.iter().map(step).collect() }).collect()
}

fn step(step: &pointsim::Step) -> Step {
    let member = step.method.map(|method| method.to_string()).or(step.field.map(|field| field.to_string()));
    Step { site: step.site.map(Place::from), kind: step.kind, member, text: step.to_string() }
}

impl Paths {
    /// Ends the sentence that gives the number of objects.
    pub fn matches(&self) -> String {
        if self.matching == self.objects {
            return String::new();
        }
        format!(", of which --object matches {}", self.matching)
    }

    pub fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for path in &self.paths {
            lines.push(path.object.to_string());
            lines.extend(path.lines());
        }
        let left_out = self.matching - self.paths.len();
        if left_out > 0 {
            lines.push(format!("And {left_out} more: choose with --object, or raise --limit."));
        }
        lines
    }
}

impl Path {
    pub fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for Step { site, kind, text, .. } in &self.steps {
            if *kind == "pooled" {
                lines.push(
                    "  No path from its allocation was found: widening has put it here, which --exact turns off."
                        .to_owned(),
                );
            }
            lines.push(match site {
                Some(site) => format!("  {site}: {text}"),
                None => format!("  in the JVM: {text}"),
            });
        }
        lines
    }
}
