//! Places where the analysis cannot know what a run does.

use pointsim_bytecode::Tier;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum GapKind {
    /// A reflective call whose class or member is unknown.
    Reflection,
    MissingClass,
    /// The class is there, but has no such method or field.
    MissingMember,
    /// A file, a class or a method that cannot be read or would not verify.
    Damaged,
    /// A class that is defined from bytes at run time.
    DefinedClass,
    /// Native code outside the JDK, which may call back or store anywhere.
    Native,
    /// A dynamic call site or constant whose bootstrap method has no model.
    Bootstrap,
    /// Objects that are read from a stream which another run may have written.
    Deserialization,
    /// A large part of the JDK that is entered only on request.
    Skipped,
}

/// What may run unseen because of a gap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Reach {
    /// At most an initializer: a class is only loaded, or a field accessed.
    Nothing,
    /// Constructors, and what is then called on their objects.
    Instances,
    /// Any method.
    Methods,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Gap {
    pub kind: GapKind,
    pub reach: Reach,
    /// What is unknown: the name of a class or a member, or a location and the cause of its damage.
    pub subject: String,
}

impl Gap {
    pub fn new(kind: GapKind, subject: impl Into<String>) -> Self {
        Self { kind, reach: Reach::Instances, subject: subject.into() }
    }

    /// Whether it can hide no code of the class path, given the tier of the code that meets it.
    ///
    /// A library names classes of optional dependencies, which a run with this class path does not have either. The
    /// JDK makes instances for its own ends, and where it takes one from the program, its cast shows the candidates.
    pub fn is_tolerated(&self, tier: Tier) -> bool {
        match self.kind {
            GapKind::MissingClass | GapKind::MissingMember => tier != Tier::Input,
            GapKind::Skipped | GapKind::Damaged => false,
            _ => tier == Tier::Jdk && self.reach != Reach::Methods,
        }
    }

    /// Whether a recorded run shows what happens there.
    pub fn is_recordable(&self) -> bool {
        matches!(self.kind, GapKind::Reflection | GapKind::DefinedClass | GapKind::Deserialization)
    }

    pub fn of_reflection(reach: Reach, subject: impl Into<String>) -> Self {
        Self { reach, ..Self::new(GapKind::Reflection, subject) }
    }
}
