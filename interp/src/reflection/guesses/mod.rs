//! What an unknown name is taken to stand for. All guesses of the analysis are in this module.
//!
//! An unknown name could be anything, and following all of that would make the whole class path and the JDK reachable.
//! So each [`Guess`] follows what some [clue](pointsim_clues) points to. A guess only adds: where it is made, the gap
//! stays, unless [`settled`] shows that the guess has covered every class that a run could use there.
//!
//! In a closed world there are no guesses.

mod casts;
mod classes;
mod members;
mod settled;

use pointsim_bytecode::{ClassId, MethodId, Program, Symbol};
use pointsim_clues::Clues;
use pointsim_frameworks::Described;
use pointsim_ssa::Graphs;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Set, Site, Solution};
pub(crate) use casts::candidates_at;
pub(crate) use members::ALL;
use settled::Loads;

/// A rule by which the analysis follows what no known name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guess {
    /// A class of an unknown name may be one that an opened resource lists. Libraries name their plug-ins in files of
    /// their own formats, and read the names from there.
    Listed,
    /// It may be a subtype that is named after its supertype and a string of the loading class. That is how generated
    /// code is found, as `Log_$logger` is for `Log`.
    Namesake,
    /// An instance of an unknown class may be one of a class with a sought annotation, in the inputs or in the library
    /// that makes it. Such an annotation is there to be found by a scan.
    Component,
    /// It may be an instance of the subtypes of a class to which it is cast. A run that does not fail has one of those.
    Subtype,
    /// A member of an unknown name may be any member of a class of the inputs, and those that a library's class offers
    /// by an annotation, by the conventions for beans, by a name that its library compares, or as a callback that the
    /// inputs implement.
    Member,
    /// The class is known only through other reflection, such as a part of its name or the type of a member.
    Related,
}

impl Guess {
    /// In machine formats.
    pub fn name(self) -> &'static str {
        match self {
            Self::Listed => "listed-class",
            Self::Namesake => "namesake",
            Self::Component => "annotated-class",
            Self::Subtype => "subtype",
            Self::Member => "unnamed-member",
            Self::Related => "related-class",
        }
    }

    pub fn explanation(self) -> &'static str {
        match self {
            Self::Listed => "a class is loaded by an unknown name, and a resource lists this one",
            Self::Namesake => "a class is loaded by an unknown name, and this one is named after its supertype",
            Self::Component => "an unknown class is instantiated, and this one has an annotation that code looks for",
            Self::Subtype => "an unknown class is instantiated, and this one passes a cast of the instance",
            Self::Member => "a method is called by an unknown name, and this is one of its class",
            Self::Related => "no reached code names the class, but reflection may get to it from another",
        }
    }
}

/// What tells the guesses of a run from the rest. See [`crate::Evidence`].
#[derive(Clone, Debug, Default)]
pub struct Guessed {
    /// The classes that a guess has brought in, each with the first that did.
    pub(crate) classes: FxHashMap<ClassId, Guess>,
    /// The methods that reflection has called by name, by annotation, or as a model or a description says.
    pub(crate) known_methods: FxHashSet<MethodId>,
}

pub(super) struct Guesses<'a> {
    pub graphs: &'a Graphs,
    program: &'a Program,
    described: &'a Described,
    is_closed_world: bool,
    members: members::Cache<'a>,
    classes: classes::Cache,
    casts: casts::Cache,
    pub loads: Loads,
    guessed: Guessed,
}

impl<'a> Guesses<'a> {
    pub fn new(graphs: &'a Graphs) -> Self {
        let (members, classes, casts, loads, guessed) = Default::default();
        let (program, settings) = (graphs.program(), graphs.settings());
        let (described, is_closed_world) = (&settings.described, settings.is_closed_world);
        Self { graphs, program, described, is_closed_world, members, classes, casts, loads, guessed }
    }

    pub fn sets(&self) -> impl Iterator<Item = Set> {
        self.classes.sets().chain(self.casts.sets())
    }

    /// Returns what adds the gaps that only the whole result shows, and the labels.
    pub fn finish(self) -> impl FnOnce(&mut Solution) + use<> {
        let Self { loads, guessed, .. } = self;
        move |solution| {
            solution.gaps.splice(..0, loads.gaps(solution));
            solution.guessed = guessed;
        }
    }

    fn clues(&self) -> &'a Clues {
        self.graphs.clues()
    }

    pub fn is_closed_world(&self) -> bool {
        self.is_closed_world
    }

    pub fn vendor(&self, site: Site) -> Symbol {
        self.program.vendor(self.program.method(site.method).class).name
    }

    /// Whether a class belongs to the inputs, or else to the same library as the code at `site` and to a jar in use.
    fn is_near(&self, class: ClassId, site: Site) -> bool {
        let vendor = self.program.vendor(class);
        vendor.is_input || vendor.name == self.vendor(site) && self.clues().is_in_used_jar(self.program, class)
    }

    /// Whether the JVM can make an instance, and no condition of a framework forbids it. A library's class must be
    /// loadable with this class path.
    pub fn can_be_made(&self, class: ClassId) -> bool {
        let program = self.program;
        program.class(class).is_concrete()
            && (program.unknown_supertype(class).is_none() || program.vendor(class).is_input)
            && !self.described.rules_out_class(program, class)
    }

    fn label(&mut self, classes: &[ClassId], guess: Guess) {
        classes.iter().for_each(|&class| _ = self.guessed.classes.entry(class).or_insert(guess));
    }
}
