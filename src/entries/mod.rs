//! Decides where a run enters the program.

mod annotated;
mod exports;
mod injected;
mod launcher;
mod library;
#[cfg(test)]
mod tests;

use std::cell::LazyCell;

use pointsim_bytecode::classpath::Damage;
use pointsim_bytecode::program::Source;
use pointsim_bytecode::{Access, ClassId, MethodId, Program};
use pointsim_metrics::Application;
use pointsim_ssa::Entries;
use rayon::prelude::*;

use crate::Selection;
use crate::builds::Paths;
use crate::error::{Error, Result};

/// How many names an error message lists.
const LISTED: usize = 20;

pub(crate) fn find(
    program: &Program,
    selection: &Selection,
    paths: &Paths,
    application: &Application,
    described: &[MethodId],
    damage: &[Damage],
    warnings: &mut Vec<String>,
) -> Result<Entries> {
    let classes = LazyCell::new(|| load_all(program, application.class_names(program)));
    let (mut methods, mut named) = (Vec::new(), Vec::new());
    if selection.is_library {
        named.extend(classes.iter().filter(|&&class| program.class(class).access.has(Access::PUBLIC)));
        methods.extend(library::exposed(program, &classes));
        exports::narrow(program, &classes, &mut methods);
        if methods.is_empty() {
            return Err(Error::usage(format!("{} has no public class for --library to enter", selection.describe())));
        }
    }
    let mut api = std::mem::take(&mut methods);
    methods.extend(described);
    for name in &selection.entries {
        let found = entry(program, name)?.into_iter();
        methods.extend(found.flat_map(|method| with_constructors(program, program.method(method).class, method)));
    }
    for name in &selection.entry_annotations {
        let found = annotated::find(program, &classes, name);
        if found.is_empty() {
            return Err(Error::usage(format!("nothing in {} is annotated with {name}", selection.describe())));
        }
        methods.extend(found.into_iter().flat_map(|(class, method)| with_constructors(program, class, method)));
    }
    injected::add(program, &mut methods);
    methods.append(&mut api);
    methods.sort_by_cached_key(|&method| program.method_name(method));
    methods.dedup();
    named.extend(methods.iter().map(|&method| program.method(method).class));
    named.sort_by_key(|&class| program.class_name(class));
    named.dedup();
    let mains = launcher::choose(program, selection, paths, !methods.is_empty(), warnings);
    let mains = mains.map_err(|error| match damage.last() {
        Some(damage) => {
            Error::usage(format!("a file that may name the entries is damaged ({damage}). Without it, {error}"))
        }
        None => error,
    })?;
    Ok(Entries { mains, methods, classes: named })
}

fn entry(program: &Program, name: &str) -> Result<Vec<MethodId>> {
    let mut methods = methods_named(program, name)?;
    methods.retain(|&method| !program.method(method).access.has(Access::ABSTRACT));
    if methods.is_empty() {
        return Err(Error::usage(format!("the entry {name} is abstract: name a method that implements it")));
    }
    Ok(methods)
}

/// Whoever calls an instance method on `class` has made an instance first.
fn with_constructors(program: &Program, class: ClassId, method: MethodId) -> impl Iterator<Item = MethodId> {
    let is_constructor = |method| program.text(program.method(method).name) == "<init>";
    let needs_instance = !program.method(method).is_static() && !is_constructor(method);
    let declared = program.class(class).methods.iter().copied();
    declared.filter(move |&other| needs_instance && is_constructor(other)).chain([method])
}

/// The methods that a user's name stands for, or an error that says which part of it is wrong.
pub(crate) fn methods_named(program: &Program, name: &str) -> Result<Vec<MethodId>> {
    let (head, parameters) = name.split_at(name.find(":(").or_else(|| name.find('(')).unwrap_or(name.len()));
    let Some((class, simple)) = head.rsplit_once(['.', '#']) else {
        return Err(Error::usage(format!("{name} is no method name: write it as p.Class.method")));
    };
    let class = class_named(program, class, "the class")?;
    let head = format!("{}.{simple}", program.class_name(class));
    let found = program.methods_named(&format!("{head}{parameters}"));
    if !found.is_empty() {
        return Ok(found);
    }
    let overloads = program.methods_named(&head);
    let others = if overloads.is_empty() { &program.class(class).methods[..] } else { &overloads };
    let others = list(others.iter().map(|&method| program.java_method_name(method)).collect());
    Err(Error::usage(format!("there is no method {name}; its class declares {others}")))
}

/// The class that a user's name stands for, which may spell a nested class with a dot. `role` opens the error.
pub(crate) fn class_named(program: &Program, name: &str, role: &str) -> Result<ClassId> {
    let Some(spelling) = spellings(name).find(|spelling| program.class_path().tier(spelling).is_some()) else {
        return Err(Error::usage(format!("{role} {name} is not on the class path")));
    };
    let class = program.class_id(&spelling);
    match &program.class(class).source {
        Source::Damaged(damage) => Err(Error::usage(format!("{role} {name} is damaged: {damage}"))),
        _ => Ok(class),
    }
}

/// `p/A/B`, `p/A$B` and `p$A$B` for `p.A.B`.
fn spellings(name: &str) -> impl Iterator<Item = String> {
    std::iter::successors(Some(name.replace('.', "/")), |spelling| {
        spelling.rsplit_once('/').map(|(outer, inner)| format!("{outer}${inner}"))
    })
}

fn load_all<'a>(program: &Program, names: impl Iterator<Item = &'a str>) -> Vec<ClassId> {
    let classes: Vec<_> = names.map(|name| program.class_id(name)).collect();
    classes.into_par_iter().filter(|&class| !program.class(class).is_unknown()).collect()
}

fn list(names: Vec<String>) -> String {
    match names.len() {
        0 => "none".to_owned(),
        1..=LISTED => names.join(", "),
        count => format!("{} and {} more", names[..LISTED].join(", "), count - LISTED),
    }
}
