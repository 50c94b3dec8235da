//! What a shrinker must keep under its name, because the program gets at it in a way that no instruction shows.
//!
//! A shrinker follows the instructions itself. So this is not the reachable code, but only the places where the JVM
//! or reflection enters it, and the names that a run can observe.

mod api;
mod conventions;
mod natives;
mod packaging;
mod reflection;
mod run;
mod serialization;
mod shipped;
mod spelled;
mod stacks;
mod unresolved;

use std::collections::{BTreeMap, BTreeSet};

use pointsim_bytecode::program::MemberInfo;
use pointsim_bytecode::{ClassId, FieldId, MethodId, Program};
use pointsim_clues::Clues;
use pointsim_interp::Solution;

use super::outer_class;
use run::Run;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Reason {
    Entry,
    Reflection,
    Service,
    Serialization,
    Bundle,
    Enum,
    Annotation,
    Proxy,
    Native,
    Management,
    Module,
    /// A string, an annotation or a resource has its name.
    Spelled,
    /// It may be on a stack that the program looks at.
    Stack,
    /// The program has its `Class` object, and with that its name and its package.
    Name,
}

/// A member by its name and its descriptor.
pub type Signature<'a> = (&'a str, &'a str);

#[derive(Clone, Debug, Default)]
pub struct KeptClass<'a> {
    pub reasons: BTreeSet<Reason>,
    /// Whether it must stay although no instruction may name it. Any other class may go if nothing uses it.
    pub is_root: bool,
    pub fields: BTreeSet<Signature<'a>>,
    pub methods: BTreeSet<Signature<'a>>,
    /// The methods that may go if nothing calls them, and that else keep their names.
    pub named_methods: BTreeSet<Signature<'a>>,
}

/// What the rules say about the program as a whole.
#[derive(Clone, Debug, Default)]
pub struct Overall {
    /// Whether clients will be compiled against the result.
    pub is_library: bool,
    /// Whether the program shows the files and lines of its stack frames.
    pub shows_lines: bool,
    /// Whether code names classes that the class path lacks, as a library does for its optional dependencies.
    pub lacks_classes: bool,
    /// The packages of the inputs' modules.
    pub module_packages: BTreeSet<String>,
    /// The rules that jars ship, by the files that hold them.
    pub shipped: Vec<(String, Vec<String>)>,
    /// The jars that have classes for other Java releases.
    pub multi_release_jars: BTreeSet<String>,
}

pub struct Kept<'a> {
    program: &'a Program,
    clues: &'a Clues,
    /// Classes outside the JDK, by their names.
    pub classes: BTreeMap<&'a str, KeptClass<'a>>,
    /// The names of the fields that reflection looks for in classes that the analysis does not know.
    pub field_names: BTreeSet<&'a str>,
    /// Likewise for methods.
    pub method_names: BTreeSet<&'a str>,
    /// The classes to which a reference does not resolve. A shrinker stops at these unless it is told of them.
    pub unresolved: BTreeSet<String>,
    /// The methods that may go or be renamed, but not be optimized, by the names of their classes.
    pub unoptimized: BTreeMap<&'a str, BTreeSet<Signature<'a>>>,
    pub overall: Overall,
}

impl<'a> Kept<'a> {
    pub fn new(solution: &'a Solution) -> Self {
        let (program, clues, run) = (solution.program(), solution.graphs.clues(), Run::new(solution));
        let (classes, field_names, method_names, unoptimized, overall) = Default::default();
        let unresolved = unresolved::classes(program);
        let mut kept = Self { program, clues, classes, field_names, method_names, unresolved, unoptimized, overall };
        reflection::keep(&run, &mut kept);
        conventions::keep(&run, &mut kept);
        serialization::keep(&run, &mut kept);
        let native_words = natives::keep(&run, &mut kept);
        spelled::keep(&run, &native_words, &mut kept);
        stacks::keep(&run, &mut kept);
        packaging::keep(&run, &mut kept);
        kept.name_outer_classes();
        kept.overall.lacks_classes =
            kept.unresolved.iter().any(|name| program.unknown_supertype(program.class_id(name)).is_some());
        kept.overall.shipped = shipped::rules(&run);
        kept
    }

    /// A shrinker drops what says that a class is nested unless the one around it stays, which changes its simple name.
    fn name_outer_classes(&mut self) {
        let program = self.program;
        let mut waiting: Vec<_> = self.classes.keys().map(|name| program.class_id(name)).collect();
        let mut seen = BTreeSet::new();
        while let Some(class) = waiting.pop() {
            let Some(outer) = outer_class(program, class).filter(|&outer| seen.insert(program.class_name(outer)))
            else {
                continue;
            };
            if program.vendor(outer).is_input {
                self.root(outer, Reason::Name);
            }
            waiting.push(outer);
        }
    }

    /// An array stands for its elements. Gives `None` for a class that is not the shrinker's to change.
    fn class(&mut self, class: ClassId, reason: Reason) -> Option<&mut KeptClass<'a>> {
        let program = self.program;
        let class = std::iter::successors(Some(class), |&array| program.element(array)).last()?;
        program.class(class).file().filter(|_| !program.is_jdk(class))?;
        // A library has such classes for its optional dependencies. They cannot be loaded, and may stop a shrinker.
        if program.unknown_supertype(class).is_some() && !program.vendor(class).is_input {
            return None;
        }
        let kept = self.classes.entry(program.class_name(class)).or_default();
        kept.reasons.insert(reason);
        Some(kept)
    }

    fn name(&mut self, class: ClassId, reason: Reason) {
        self.class(class, reason);
    }

    fn root(&mut self, class: ClassId, reason: Reason) {
        if let Some(kept) = self.class(class, reason) {
            kept.is_root = true;
        }
    }

    fn signature(&self, member: &MemberInfo) -> Signature<'a> {
        (self.program.text(member.name), self.program.text(member.descriptor))
    }

    fn method(&mut self, method: MethodId, reason: Reason) {
        let (info, signature) = (self.program.method(method), self.signature(self.program.method(method)));
        if let Some(kept) = self.class(info.class, reason).filter(|_| !info.is_missing) {
            kept.methods.insert(signature);
        }
    }

    fn method_name(&mut self, method: MethodId, reason: Reason) {
        let (info, signature) = (self.program.method(method), self.signature(self.program.method(method)));
        if let Some(kept) = self.class(info.class, reason).filter(|_| !info.is_missing) {
            kept.named_methods.insert(signature);
        }
    }

    fn field(&mut self, field: FieldId, reason: Reason) {
        let (info, signature) = (self.program.field(field), self.signature(self.program.field(field)));
        if let Some(kept) = self.class(info.class, reason).filter(|_| !info.is_missing) {
            kept.fields.insert(signature);
        }
    }

    /// The class, with those of its methods whose names and descriptors pass the test.
    fn methods(&mut self, class: ClassId, reason: Reason, is_kept: impl Fn(&str, &str) -> bool) {
        let program = self.program;
        self.name(class, reason);
        for &method in &program.class(class).methods {
            let (name, descriptor) = self.signature(program.method(method));
            if is_kept(name, descriptor) {
                self.method(method, reason);
            }
        }
    }

    /// The class with all its members.
    fn whole(&mut self, class: ClassId, reason: Reason) {
        self.root(class, reason);
        self.methods(class, reason, |name, _| name != "<clinit>");
        self.program.class(class).fields.iter().for_each(|&field| self.field(field, reason));
    }
}
