//! Finds the variable that a user's name stands for.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use pointsim_bytecode::MethodId;
use pointsim_clients::{self as clients, Assignment};
use pointsim_demand::Value;
use pointsim_metrics::Lines;
use pointsim_plumbing::first_few;

use crate::error::{Error, Result};
use crate::{Analysis, Method, Project, entries};

/// How many names an error lists.
const LISTED: usize = 12;
/// The least Jaro similarity of a name that is suggested.
const SIMILAR: f64 = 0.65;

/// A reference variable of a method. It displays as the name by which it was found.
#[derive(Clone)]
pub struct Variable<'p> {
    project: &'p Project,
    name: String,
    assignments: Vec<(MethodId, Assignment)>,
}

impl Project {
    /// The variable `METHOD:NAME`, such as `p.C.m:local`. A method without parameters stands for all overloads.
    ///
    /// `NAME` is a source name, `this`, `return`, the index of a local that has no name, or `line=N` or `bci=N` for what
    /// is assigned there. Of the JDK's methods only `this` and `return` can be asked about.
    pub fn variable(&self, name: &str) -> Result<Variable<'_>> {
        Variable::named(self, name)
    }
}

impl<'p> Method<'p> {
    /// Its reference variables, `this` and `return` among them, sorted by name.
    pub fn variables(self) -> Vec<Variable<'p>> {
        let (project, mut named) = (self.project, BTreeMap::<_, Vec<_>>::new());
        for assignment in clients::assignments(project.program(), project.graphs.get(self.id)) {
            named.entry(format!("{self}:{}", assignment.name)).or_default().push((self.id, assignment));
        }
        named.into_iter().map(|(name, assignments)| Variable { project, name, assignments }).collect()
    }
}

impl<'p> Variable<'p> {
    pub(super) fn new(method: Method<'p>, name: String, assignments: impl Iterator<Item = Assignment>) -> Self {
        Self { project: method.project, name, assignments: assignments.map(|it| (method.id, it)).collect() }
    }

    fn named(project: &'p Project, name: &str) -> Result<Self> {
        let Some((method, local)) = name.rsplit_once(':').filter(|(_, local)| !local.starts_with('(')) else {
            return Err(Error::usage(format!("{name} names no variable: write it as p.Class.method:name")));
        };
        let methods =
            entries::methods_named(project.program(), method).map_err(|error| advise(project, method, error))?;
        let all: Vec<_> = methods.into_iter().flat_map(|method| spellings(project, method)).collect();
        let meant = all.iter().filter(|(spelling, ..)| spelling == local);
        let assignments: Vec<_> = meant.map(|(_, method, assignment)| (*method, assignment.clone())).collect();
        if assignments.is_empty() {
            let known = all.iter().map(|(spelling, ..)| spelling.as_str());
            return Err(Error::usage(format!("{method} has no reference variable {local}; {}", suggest(local, known))));
        }
        Ok(Self { project, name: name.to_owned(), assignments })
    }

    /// Its name within its method.
    pub fn name(&self) -> &str {
        self.name.rsplit(':').next().unwrap_or_default()
    }

    /// Each overload that has it, with the variable of that method alone.
    pub fn by_method(&self) -> impl Iterator<Item = (Method<'p>, Self)> {
        let groups = self.assignments.chunk_by(|one, other| one.0 == other.0);
        groups.map(|group| {
            let own = Self { project: self.project, name: self.name.clone(), assignments: group.to_vec() };
            (self.project.method_of(group[0].0), own)
        })
    }

    /// What the reached assignments give it.
    pub(crate) fn values(&self, analysis: &Analysis) -> Vec<Value> {
        analysis.project.expect_own(self.project);
        let (solution, mut values) = (&analysis.solution, Vec::new());
        for assignments in self.assignments.chunk_by(|one, other| one.0 == other.0) {
            for &id in analysis.frames_of(assignments[0].0) {
                let frame = &solution.frames[id];
                let reached = assignments.iter().filter(|(_, assignment)| solution.is_open(frame, assignment.gate));
                values.extend(reached.map(|(_, assignment)| (id, assignment.value)));
            }
        }
        values
    }
}

impl fmt::Display for Variable<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.name)
    }
}

impl fmt::Debug for Variable<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

/// Each assignment under each of its names. Parameters are assigned by no instruction and on no line.
fn spellings(project: &Project, method: MethodId) -> Vec<(String, MethodId, Assignment)> {
    let (lines, mut spellings) = (Lines::of(project.program(), method), Vec::new());
    for assignment in clients::assignments(project.program(), project.graphs.get(method)) {
        let bci = assignment.bci.filter(|&bci| bci > 0);
        let line = bci.and_then(|bci| lines.at(bci)).map(|line| format!("line={line}"));
        let names = [Some(assignment.name.clone()), line, bci.map(|bci| format!("bci={bci}"))];
        spellings.extend(names.into_iter().flatten().map(|name| (name, method, assignment.clone())));
    }
    spellings
}

/// Lists the names of the same kind as `wrong`, the most similar first.
fn suggest<'a>(wrong: &str, known: impl Iterator<Item = &'a str>) -> String {
    let kind = |name: &'_ str| name.split_once('=').map(|(kind, _)| kind.to_owned());
    let known: BTreeSet<_> = known.collect();
    let has_kind = known.iter().any(|name| kind(name) == kind(wrong));
    let names = by_similarity(wrong, known.into_iter().filter(|name| !has_kind || kind(name) == kind(wrong)));
    if names.is_empty() {
        return "it has none".to_owned();
    }
    let is_unnamed = names.iter().any(|name| name.parse::<u16>().is_ok());
    let advice =
        if is_unnamed { " (a number is a local that has no name: compile with -g, or ask for line=N)" } else { "" };
    format!("it has {}{advice}", first_few(names.into_iter(), LISTED))
}

/// Adds the application's most similar class to an error about a method, if the class is what is wrong.
fn advise(project: &Project, method: &str, error: Error) -> Error {
    let head = method.split(['(', ':']).next().unwrap_or(method);
    let Some((class, _)) = head.rsplit_once(['.', '#']) else { return error };
    let plain = |name: &str| name.replace(['/', '$'], ".");
    let classes: Vec<_> = project.application.class_names(project.program()).map(plain).collect();
    let (class, suffix) = (plain(class), format!(".{}", plain(class)));
    let nearest = by_similarity(&class, classes.iter().map(String::as_str));
    let in_a_package = nearest.iter().find(|name| name.ends_with(&suffix));
    match in_a_package.or(nearest.first().filter(|name| strsim::jaro(name, &class) >= SIMILAR)) {
        Some(name) if !classes.contains(&class) && !class.starts_with("java.") => {
            Error::usage(format!("{error}; did you mean {name}?"))
        }
        _ => error,
    }
}

fn by_similarity<'a>(wrong: &str, names: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut rated: Vec<_> = names.map(|name| (strsim::jaro(wrong, name), name)).collect();
    rated.sort_by(|one, other| other.0.total_cmp(&one.0));
    rated.into_iter().map(|(_, name)| name).collect()
}
