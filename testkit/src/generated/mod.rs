//! Small random programs, written straight to class files, and what their runs do.

mod assembler;
mod body;
mod class_file;
mod declarations;
mod listing;
mod machine;
mod model;

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::{env, fmt, fs};

use pointsim_ssa::{Graphs, Settings};
use tempfile::TempDir;

use crate::{Classes, Facts, Java};
use assembler::Indices;
use machine::Machine;
use model::{Model, Step};

/// The number of runs behind [`Generated::facts`].
const RUNS: i32 = 24;

/// What a program may use. All have branches, loops, instance and static fields, casts, tests of types and for null,
/// and static, virtual, interface and super calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Features {
    pub recursion: bool,
    pub arrays: bool,
    /// `throw` and handlers. The constructors of exceptions call into the JDK.
    pub exceptions: bool,
    /// Subroutines, and jumps to any statement, which make irreducible loops.
    pub gotos: bool,
    /// Class initializers, which may throw and may use each other's classes.
    pub initializers: bool,
    /// Subclasses of `Thread`. They reach much of the JDK, so such a program is slow to analyse.
    pub threads: bool,
}

impl Features {
    /// Programs that reach nothing in the JDK but the constructor of `Object`.
    pub const PLAIN: Self =
        Self { recursion: false, arrays: true, exceptions: false, gotos: true, initializers: false, threads: false };
    /// All for which the analysis keeps the order of execution.
    pub const ORDERED: Self = Self { exceptions: true, ..Self::PLAIN };
    /// All but threads.
    pub const SEQUENTIAL: Self = Self { recursion: true, initializers: true, ..Self::ORDERED };
    pub const ALL: Self = Self { threads: true, ..Self::SEQUENTIAL };
}

/// A dereference, a cast or a store into an array that has thrown.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Failure {
    pub method: String,
    pub line: u32,
    pub exception: String,
}

/// A program in a temporary folder. It prints as a listing.
///
/// The classes of seed 7 are in the package `s7`, and its entry is `s7/Main`. Local 3 of a method is named `v3`.
pub struct Generated {
    model: Model,
    indices: Vec<Vec<Indices>>,
    folder: TempDir,
}

impl Generated {
    pub fn new(seed: u64, features: Features) -> Self {
        Self::write(declarations::generate(seed, features))
    }

    fn write(model: Model) -> Self {
        let assembly = assembler::assemble(&model);
        let folder = TempDir::new().expect("there is a temporary folder");
        fs::create_dir(folder.path().join(&model.package)).expect("the temporary folder can be written");
        for (class, bytes) in assembly.files {
            fs::write(folder.path().join(class + ".class"), bytes).expect("the temporary folder can be written");
        }
        Self { model, indices: assembly.indices, folder }
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    pub fn package(&self) -> &str {
        &self.model.package
    }

    /// The graphs of a run without the JVM's start-up. They read classes on demand, so `self` must outlive them.
    pub fn graphs(&self) -> Arc<Graphs> {
        let classes = Classes::new(Java::default_jdk(), self.path().to_owned());
        classes.graphs_from(&format!("{}/Main", self.package()), Settings { bare: true, ..Settings::default() })
    }

    /// What the program does in some runs, which differ in their coins and in the schedule of their threads.
    pub fn facts(&self) -> Facts {
        let mut machine = Machine::new(&self.model);
        (0..RUNS).for_each(|run| _ = machine.run(run));
        machine.facts(&self.indices)
    }

    /// Where the runs of [`Self::facts`] fail.
    pub fn failures(&self) -> BTreeSet<Failure> {
        let (mut machine, mut failures) = (Machine::new(&self.model), BTreeSet::new());
        for run in 0..RUNS {
            machine.run(run);
            failures.extend(machine.failures());
        }
        failures
    }

    /// What `java Main` does, unless that takes too long. With threads, it is one of the things that it may do.
    pub fn facts_of_first_run(&self) -> Option<Facts> {
        let mut machine = Machine::new(&self.model);
        machine.run(0).then(|| machine.facts(&self.indices))
    }

    /// Deletes whole bodies and single steps for as long as the program still fails.
    pub fn shrink(mut self, fails: impl Fn(&Self) -> bool) -> Self {
        let mut size = usize::MAX;
        while self.size() < size {
            size = self.size();
            for method in 0..self.model.methods.len() {
                let steps = self.model.methods[method].steps.len().saturating_sub(1);
                for steps in std::iter::once(0..steps).chain((0..steps).rev().map(|step| step..step + 1)) {
                    self = self.without(method, steps).filter(&fails).unwrap_or(self);
                }
            }
        }
        self
    }

    fn size(&self) -> usize {
        self.model.methods.iter().flat_map(|method| &method.steps).filter(|&step| *step != Step::Nothing).count()
    }

    /// `None` if that would delete nothing, or break a rule on which the JVM or the machine relies.
    fn without(&self, method: usize, steps: Range<usize>) -> Option<Self> {
        let old = &self.model.methods[method];
        let is_needed = matches!(old.steps.get(steps.end), Some(Step::Start(_) | Step::Subroutine(_)))
            || matches!(old.steps[steps.clone()], [Step::Subroutine(_) | Step::Resume(_)]);
        if old.name == "<init>" || is_needed || old.steps[steps.clone()].iter().all(|step| *step == Step::Nothing) {
            return None;
        }
        let mut model = self.model.clone();
        model.methods[method].handlers.retain(|handler| !steps.contains(&handler.target));
        model.methods[method].steps[steps].fill(Step::Nothing);
        Some(Self::write(model))
    }
}

impl fmt::Display for Generated {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        listing::write(formatter, &self.model, &self.indices)
    }
}

/// Checks a property on the programs of `seeds`, or of those that `POINTSIM_SEEDS` gives as `FIRST..END`.
/// The first program that fails is shrunk and shown.
#[track_caller]
pub fn for_all(seeds: Range<u64>, features: Features, property: impl Fn(&Generated) -> Result<(), String>) {
    for seed in env::var("POINTSIM_SEEDS").map_or(seeds, |range| parse_range(&range)) {
        let program = Generated::new(seed, features);
        if let Err(first_fault) = property(&program) {
            let program = program.shrink(|smaller| property(smaller).is_err());
            let fault = property(&program).err().unwrap_or(first_fault);
            panic!("seed {seed} fails with {features:?}:\n{fault}\n\n{program}");
        }
    }
}

fn parse_range(text: &str) -> Range<u64> {
    let range = text.split_once("..").and_then(|(first, end)| Some(first.parse().ok()?..end.parse().ok()?));
    range.unwrap_or_else(|| panic!("POINTSIM_SEEDS is {text}, and not of the form 0..1000"))
}
