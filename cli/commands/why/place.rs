//! Finds the casts and virtual calls at the place that a user names.

use std::collections::BTreeSet;

use pointsim::{Class, Method, Operand, Project};
use pointsim_plumbing::first_few;

use crate::error::{Error, Result};

/// How many other places, and how many files, an error lists.
const LISTED: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Position {
    Line(u32),
    Bci(u32),
}

/// `place` is a source file or a method, followed by `:LINE`, `@BCI`, `:line=LINE` or `:bci=BCI`.
pub fn operands_at<'p>(project: &'p Project, place: &str) -> Result<Vec<Operand<'p>>> {
    let Some((name, position)) = parse(place) else {
        return Err(Error::usage(format!(
            "{place} names no place: write it as p/C.java:12, p.C.m:12 or p.C.m@7, or as line=12 or bci=7 beside --method"
        )));
    };
    let all: Vec<_> = methods(project, name)?.into_iter().flat_map(Method::operands).collect();
    let found: Vec<_> = all.iter().filter(|operand| position.of(operand) == position).cloned().collect();
    if found.is_empty() {
        return Err(Error::usage(format!(
            "there is no cast or virtual call at {place}; {}",
            nearest(name, position, &all)
        )));
    }
    Ok(found)
}

/// A colon may follow, as it does in the output that the place is copied from.
fn parse(place: &str) -> Option<(&str, Position)> {
    let place = place.strip_suffix(':').unwrap_or(place);
    let start = place.trim_end_matches(|it: char| it.is_ascii_digit());
    let number = place[start.len()..].parse().ok()?;
    let (line, bci) = (Position::Line(number), Position::Bci(number));
    let separators = [(":line=", line), (":bci=", bci), (":", line), ("@", bci)];
    let found = separators.into_iter().find_map(|(separator, it)| Some((start.strip_suffix(separator)?, it)));
    found.filter(|(name, _)| !name.is_empty())
}

impl Position {
    /// That of an instruction, of the same kind as this one if the class file allows it.
    fn of(self, operand: &Operand) -> Self {
        match (self, operand.site.line()) {
            (Self::Line(_), Some(line)) => Self::Line(line),
            _ => Self::Bci(operand.site.bci().unwrap_or_default().into()),
        }
    }

    fn number(self) -> u32 {
        let (Self::Line(number) | Self::Bci(number)) = self;
        number
    }
}

/// The methods of the application's source file with this name, or else those with this name.
fn methods<'p>(project: &'p Project, name: &str) -> Result<Vec<Method<'p>>> {
    let classes = classes_of_file(project, name)?;
    if !classes.is_empty() {
        return Ok(classes.into_iter().flat_map(Class::methods).collect());
    }
    let is_file = [".java", ".kt", ".scala", ".groovy", ".class"].iter().any(|ending| name.ends_with(ending));
    match project.methods(name) {
        Ok(methods) if methods.iter().all(|method| method.class().is_in_application()) => Ok(methods),
        Ok(_) => Err(Error::usage(format!("{name} is not in the application, and only that has verdicts"))),
        Err(_) if is_file => Err(Error::usage(format!("no class of the application comes from a file {name}"))),
        Err(error) => Err(error.into()),
    }
}

/// Folders may be left out where that leaves no doubt.
fn classes_of_file<'p>(project: &'p Project, name: &str) -> Result<Vec<Class<'p>>> {
    let ending = format!("/{name}");
    let all = project.classes().map(|class| (class.file(), class));
    let mut found: Vec<_> = all.filter(|(file, _)| file == name || file.ends_with(&ending)).collect();
    if found.iter().any(|(file, _)| file == name) {
        found.retain(|(file, _)| file == name);
    }
    let files: BTreeSet<_> = found.iter().map(|(file, _)| file).collect();
    if files.len() > 1 {
        return Err(Error::usage(format!("{name} may be any of {}", first_few(files.iter(), LISTED))));
    }
    Ok(found.into_iter().map(|(_, class)| class).collect())
}

fn nearest(name: &str, wanted: Position, all: &[Operand]) -> String {
    let mut positions = Vec::from_iter(all.iter().map(|operand| wanted.of(operand)).collect::<BTreeSet<_>>());
    positions.sort_by_key(|position| position.number().abs_diff(wanted.number()));
    positions.truncate(LISTED);
    positions.sort();
    let places = positions.iter().map(|position| match position {
        Position::Line(line) => format!("{name}:{line}"),
        Position::Bci(bci) => format!("{name}@{bci}"),
    });
    match positions.len() {
        0 => format!("{name} has none"),
        1 => format!("the only one is at {}", first_few(places, LISTED)),
        _ => format!("the nearest are at {}", first_few(places, LISTED)),
    }
}
