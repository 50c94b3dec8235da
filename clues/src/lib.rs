//! What the code that can run says about how the program uses reflection.
//!
//! Where a name is unknown, the analysis guesses what it stands for. A *clue* is what a guess draws on: a class that
//! some code spells, an annotation that it looks for, a resource that it opens. Clues come only from *linked* code,
//! which the entries lead to by names alone. So an idle jar, a dead method and a file that nobody opens give none.
//!
//! They are gathered once, before any analysis, so every policy guesses alike and no guess feeds another.
//!
//! This crate is a part of `pointsim` and knows nothing of points-to analysis. Its interface may change in any release.

mod body;
mod handed;
mod linker;
mod namesakes;
mod resources;
mod written;

use std::sync::OnceLock;

use pointsim_bytecode::program::MemberInfo;
use pointsim_bytecode::timing::{self, Phase};
use pointsim_bytecode::{ClassId, MethodId, Program, Symbol};
use pointsim_frameworks::{Applied, Described};
use rustc_hash::FxHashSet;

pub use written::Written;

/// Where linking starts.
#[derive(Default)]
pub struct Roots {
    pub methods: Vec<MethodId>,
    /// The classes that the user says reflection uses.
    pub classes: Vec<ClassId>,
}

#[derive(Default)]
pub struct Clues {
    /// The classes outside the JDK that linked code uses.
    linked: FxHashSet<ClassId>,
    /// How many of their methods are linked.
    methods: usize,
    /// Those of the JDK, and the missing ones.
    external: FxHashSet<ClassId>,
    /// The positions of the class path entries that they come from.
    jars: FxHashSet<usize>,
    /// The classes for which the linked code of another class has a constant or a string, and their superclasses.
    spelled: FxHashSet<ClassId>,
    /// In the order of their names.
    listed: Vec<ClassId>,
    /// For each vendor, the strings in those of its methods that ask a member for its name.
    compared: FxHashSet<(Symbol, Symbol)>,
    handed_over: FxHashSet<ClassId>,
    implemented: FxHashSet<ClassId>,
    has_own_loader: bool,
    has_custom_loader: bool,
    namesakes: OnceLock<namesakes::Namesakes>,
}

impl Clues {
    pub fn gather(program: &Program, roots: &Roots, described: &Described) -> Self {
        timing::charge(Phase::Loading, || linker::link(program, roots, described))
    }

    /// In no particular order.
    pub fn linked_classes(&self) -> impl Iterator<Item = ClassId> {
        self.linked.iter().copied()
    }

    /// The number of linked methods, which tells how large a program is before any analysis has.
    pub fn linked_methods(&self) -> usize {
        self.methods
    }

    /// The classes of the JDK that linked code uses, and the missing ones. In no particular order.
    pub fn external_classes(&self) -> impl Iterator<Item = ClassId> {
        self.external.iter().copied()
    }

    /// Whether linked code uses or names a class, which may be the JDK's.
    pub fn is_in_use(&self, class: ClassId) -> bool {
        self.is_linked(class) || self.external.contains(&class) || self.is_named_by_code(class)
    }

    /// It never holds for a class of the JDK.
    pub fn is_linked(&self, class: ClassId) -> bool {
        self.linked.contains(&class)
    }

    /// Whether linked code uses some class of the jar or the folder that this one comes from.
    pub fn is_in_used_jar(&self, program: &Program, class: ClassId) -> bool {
        program.class_path().entry_of(program.class_name(class)).is_none_or(|entry| self.jars.contains(&entry))
    }

    /// Whether linked code has a constant for a class or one of its subclasses, or a string with the name.
    pub fn is_named_by_code(&self, class: ClassId) -> bool {
        self.spelled.contains(&class)
    }

    /// The classes whose names stand in a resource that is opened, or in a text that the inputs embed.
    pub fn listed_classes(&self) -> &[ClassId] {
        &self.listed
    }

    /// Whether a class has a *sought* annotation: one that linked code spells, or whose type has such an annotation.
    pub fn is_sought_class(&self, program: &Program, class: ClassId) -> bool {
        self.seeks(program, &Applied::to_class(program, class))
    }

    pub fn is_sought_member(&self, program: &Program, member: &MemberInfo) -> bool {
        self.seeks(program, &Applied::to_member(program, member))
    }

    /// Whether a class or one of its members has a sought annotation.
    pub fn has_sought_annotation(&self, program: &Program, class: ClassId) -> bool {
        self.is_sought_class(program, class)
            || program.class(class).has_annotated_member
                && program.members(class).any(|it| self.is_sought_member(program, it))
    }

    fn seeks(&self, program: &Program, applied: &Applied) -> bool {
        applied.iter().any(|it| !it.class.starts_with("java/") && self.is_named_by_code(program.class_id(&it.class)))
    }

    /// Whether a member's library may pick it out of a list by its name, as in `switch (method.getName())`.
    pub fn is_compared_name(&self, program: &Program, member: &MemberInfo) -> bool {
        self.compared.contains(&(program.vendor(member.class).name, member.name))
    }

    /// Whether the inputs may hand instances of a class to reflection: their linked code names it, or their fields may
    /// lead to it. Likewise if a resource lists it. This also holds for the supertypes.
    pub fn is_handed_over(&self, class: ClassId) -> bool {
        self.handed_over.contains(&class)
    }

    /// Whether a class or a lambda of the inputs has this type.
    pub fn is_implemented(&self, class: ClassId) -> bool {
        self.implemented.contains(&class)
    }

    /// Whether the inputs make a class loader or define a class, so that a run may find what the class path lacks.
    pub fn has_own_loader(&self) -> bool {
        self.has_own_loader
    }

    /// Whether linked code makes a class loader of a class outside the JDK, which may answer any name with any class.
    pub fn has_custom_loader(&self) -> bool {
        self.has_custom_loader
    }

    /// The subtypes that a class may load by adding one of its strings to the name of their supertype, as
    /// `Log_$logger` for `Log`.
    pub fn namesakes_for(&self, program: &Program, loader: ClassId) -> Vec<ClassId> {
        let all = self.namesakes.get_or_init(|| namesakes::Namesakes::find(program, |it| self.is_linked(it)));
        all.loaded_by(program, loader)
    }
}
