//! `pointsim why --var`.

use std::collections::BTreeSet;

use pointsim_bytecode::program::Source;
use pointsim_bytecode::{FieldId, MethodId};
use pointsim_interp::Solution;
use pointsim_metrics::clients::{self, Flows, StepKind};
use serde::Serialize;

use crate::Project;
use crate::cli::findings::Findings;
use crate::error::{Error, Result};
use crate::format::grouped;
use crate::format::place::{Object, Place};

/// Those of the overloads that have the variable.
pub fn methods_with(project: &Project, methods: &[MethodId], name: &str) -> Result<Vec<MethodId>> {
    let names = |&method: &MethodId| {
        clients::assignments(project.program(), project.graphs.get(method)).into_iter().map(|each| each.name)
    };
    let found: Vec<_> = methods.iter().copied().filter(|method| names(method).any(|each| each == name)).collect();
    if !found.is_empty() {
        return Ok(found);
    }
    let known = Vec::from_iter(methods.iter().flat_map(names).collect::<BTreeSet<_>>()).join(", ");
    let method = project.program().java_method_name(methods[0]);
    let known = if known.is_empty() { "none".to_owned() } else { known };
    Err(Error::usage(format!("{method} has no reference variable {name}; it has {known}")))
}

pub struct Question<'a> {
    pub name: &'a str,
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
    pub fn answer(&self, solution: &Solution, methods: &[MethodId]) -> Answer {
        let flows = Flows::new(solution);
        Answer { variables: methods.iter().map(|&method| self.variable(solution, &flows, method)).collect() }
    }

    fn variable(&self, solution: &Solution, flows: &Flows, method: MethodId) -> Variable {
        let values = clients::values_of(solution, method, self.name);
        let mut objects: Vec<_> = values.keys().map(|&id| (Object::new(solution, id), id)).collect();
        objects.sort_by(|(one, _), (other, _)| one.name.cmp(&other.name));
        objects.dedup_by_key(|&mut (_, id)| solution.allocations[id]);
        let all = objects.len();
        objects.retain(|(object, _)| object.to_string().contains(self.object) || object.name.contains(self.object));
        let matching = objects.len();
        let paths = objects.into_iter().take(self.limit).map(|(object, id)| Path {
            object,
            steps: flows.path(id, &values[&id]).into_iter().map(|each| step(solution, each)).collect(),
        });
        Variable {
            place: Place::of_method(solution.program(), method),
            variable: self.name.to_owned(),
            reached: solution.frames.values().any(|frame| frame.method() == method),
            objects: all,
            matching,
            paths: paths.collect(),
        }
    }
}

fn step(solution: &Solution, clients::Step { site, kind }: clients::Step) -> Step {
    let program = solution.program();
    let is_synthetic = |class| matches!(program.class(class).source, Source::Synthetic);
    let method = |method| match is_synthetic(program.method(method).class) {
        true => (None, "code that the JVM makes".to_owned()),
        false => (Some(program.method_name(method)), program.java_method_name(method)),
    };
    let field = |field: Option<FieldId>| match field {
        None => (None, "a field named by reflection".to_owned()),
        Some(field) if field == solution.graphs.jvm().elements => (Some("[]".to_owned()), "an array".to_owned()),
        Some(field) if is_synthetic(program.field(field).class) => (None, "a field that the JVM makes".to_owned()),
        Some(field) => (Some(program.field_name(field)), program.java_field_name(field)),
    };
    let (kind, preposition, (member, name)) = match kind {
        StepKind::Made => ("made", "in", method(site.method)),
        StepKind::Passed(callee) => ("passed", "to", method(callee)),
        StepKind::Returned(callee) => ("returned", "by", method(callee)),
        StepKind::Thrown(callee) => ("thrown", "by", method(callee)),
        StepKind::Stored(into) => ("stored", "in", field(into)),
        StepKind::Loaded(from) => ("loaded", "from", field(from)),
    };
    let site = (!is_synthetic(program.method(site.method).class)).then(|| Place::new(program, site));
    Step { site, kind, member, text: format!("{kind} {preposition} {name}") }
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
