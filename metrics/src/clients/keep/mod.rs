//! What a shrinker must keep under its name, because the program gets at it in a way that no instruction shows.
//!
//! A shrinker follows the instructions itself. So this is not the reachable code, but only the places where the JVM
//! or reflection enters it, and the names that a run can observe.

mod api;
mod conventions;
mod reflection;
mod upcasts;

use std::collections::{BTreeMap, BTreeSet};

use pointsim_bytecode::descriptor::Type;
use pointsim_bytecode::{ClassId, FieldId, MethodId, Program, Tier};
use pointsim_clues::Clues;
use pointsim_interp::Solution;
use rayon::prelude::*;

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
    /// Whether clients will be compiled against the result.
    pub is_library: bool,
}

impl KeptClass<'_> {
    /// Whether only the names matter, so that members may go which nothing calls.
    pub fn needs_only_names(&self) -> bool {
        !self.is_root && self.reasons.iter().all(|reason| matches!(reason, Reason::Name | Reason::Proxy))
    }
}

impl<'a> Kept<'a> {
    pub fn new(solution: &'a Solution) -> Self {
        let program = solution.program();
        let (classes, field_names, method_names, unoptimized, is_library) = Default::default();
        let mut kept = Self {
            program,
            clues: solution.graphs.clues(),
            classes,
            field_names,
            method_names,
            unresolved: unresolved(program),
            unoptimized,
            is_library,
        };
        reflection::keep(solution, &mut kept);
        conventions::keep(solution, &mut kept);
        upcasts::keep(solution, &mut kept);
        kept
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

    fn root(&mut self, class: ClassId, reason: Reason) {
        if let Some(kept) = self.class(class, reason) {
            kept.is_root = true;
        }
    }

    fn method(&mut self, method: MethodId, reason: Reason) {
        let (program, info) = (self.program, self.program.method(method));
        if let Some(kept) = self.class(info.class, reason).filter(|_| !info.is_missing) {
            kept.methods.insert((program.text(info.name), program.text(info.descriptor)));
        }
    }

    fn field(&mut self, field: FieldId, reason: Reason) {
        let (program, info) = (self.program, self.program.field(field));
        if let Some(kept) = self.class(info.class, reason).filter(|_| !info.is_missing) {
            kept.fields.insert((program.text(info.name), program.text(info.descriptor)));
        }
    }

    /// The class, with those of its methods whose names and descriptors pass the test.
    fn methods(&mut self, class: ClassId, reason: Reason, is_kept: impl Fn(&str, &str) -> bool) {
        let program = self.program;
        self.class(class, reason);
        for &method in &program.class(class).methods {
            let info = program.method(method);
            if is_kept(program.text(info.name), program.text(info.descriptor)) {
                self.method(method, reason);
            }
        }
    }
}

/// Missing classes, those that inherit from one, and those that lack a method under the descriptor of a call. The last
/// include `MethodHandle` and `VarHandle`, whose methods take any descriptor.
fn unresolved(program: &Program) -> BTreeSet<String> {
    let class_path = program.class_path();
    let names = class_path.classes(Tier::Input).par_iter().chain(class_path.classes(Tier::Library));
    let in_class = |name: &String| {
        let class = program.class_id(name);
        let mut found = mentioned_in(program, class);
        found.retain(|name| class_path.tier(name).is_none());
        found.extend(program.unknown_supertype(class).map(|_| name.clone()));
        for member in program.class(class).file().into_iter().flat_map(|file| file.method_refs()) {
            if program.find_method(program.class_id(&member.class), &member.name, &member.descriptor).is_none() {
                found.insert(member.class.into_owned());
            }
        }
        found
    };
    names.flat_map_iter(in_class).collect()
}

fn mentioned_in(program: &Program, class: ClassId) -> BTreeSet<String> {
    let Some(file) = program.class(class).file() else { return BTreeSet::new() };
    let members = file.fields.iter().chain(&file.methods);
    let tables = members.clone().map(|member| member.attributes).chain([file.attributes]);
    let annotations = tables.flat_map(|table| file.annotations(table).unwrap_or_default()).map(|each| each.class);
    let classes = file.class_refs().chain(annotations).map(|name| Type::Reference(&name).descriptor().into());
    let descriptors = members.filter_map(|member| file.utf8(member.descriptor).ok());
    let descriptors = descriptors.chain(file.method_refs().map(|member| member.descriptor)).chain(classes);
    // Before the `L` that starts a class name stand only brackets and the letters of primitives.
    let names_in = |descriptor: &str| -> Vec<String> {
        descriptor.split(';').filter_map(|part| Some(part.split_once('L')?.1.to_owned())).collect()
    };
    descriptors.flat_map(|descriptor| names_in(&descriptor)).collect()
}
