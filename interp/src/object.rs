//! Abstract objects.

use cranelift_entity::entity_impl;
use pointsim_bytecode::program::Subtype;
use pointsim_bytecode::{ClassId, MethodId, Program, Symbol, Tier};
use pointsim_ssa::Lookup;

use crate::ContextId;
use crate::values::elements;

/// Objects are numbered in the order in which one run makes them, which is the same in every such run.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ObjectId(u32);
entity_impl!(ObjectId, "o");

/// An instruction, or a whole modelled method.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    pub method: MethodId,
    pub bci: Option<u16>,
}

/// The class that a `Class` object stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Owner {
    Known(ClassId),
    /// Loaded at this site, by a name that the analysis does not know.
    LoadedAt(Site),
    /// Loaded by such a name at any site.
    Loaded,
    /// For members: a stand-in for all of its kind that lookups have found in pools. Those are objects too.
    Pooled,
    Any,
}

/// The members that a `Method`, `Constructor`, `Field` or handle stands for. A known owner declares them itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Members {
    pub owner: Owner,
    pub lookup: Lookup,
    /// `None` stands for every name.
    pub name: Option<Symbol>,
    /// The number of parameters, where it is known.
    pub arity: Option<u8>,
    /// An annotation that the code has found them to have.
    pub annotation: Option<ClassId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    Site(Site),
    /// An array of length 0.
    EmptyArray(Site),
    /// An array that reflection makes with an unknown element type. It passes for every array type.
    AnyArray(Site),
    /// All instances that the name schema merges, and those that the JVM makes.
    Merged,
    /// An instance from native code or from the outside, whose fields hold further placeholders.
    Placeholder,
    /// A string constant that reflection may need.
    Name(Symbol),
    Mirror(Owner),
    Members(Members),
    /// An instance of an unknown class that reflection makes at `site`. Casts narrow it to real classes.
    Unresolved {
        site: Site,
        owner: Owner,
        /// The number of parameters of its constructor, where that is known.
        arity: Option<u8>,
    },
    /// What comes out of a gap: an instance of the object's class or of any subtype.
    Unknown,
    /// What the JDK makes for its own ends, by reflection or in native code: an instance of the object's class or of
    /// any subtype in the JDK.
    Internal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Object {
    pub class: ClassId,
    pub origin: Origin,
    pub heap_context: ContextId,
}

impl Site {
    /// `p/C.m:()V@5`.
    pub fn name(self, program: &Program) -> String {
        let method = program.method_name(self.method);
        self.bci.map_or_else(|| method.clone(), |bci| format!("{method}@{bci}"))
    }
}

impl Owner {
    fn name(self, program: &Program) -> String {
        match self {
            Self::Known(class) => program.class_name(class).to_owned(),
            Self::LoadedAt(site) => format!("loaded at {}", site.name(program)),
            Self::Loaded => "loaded".to_owned(),
            Self::Pooled => "pooled".to_owned(),
            Self::Any => "*".to_owned(),
        }
    }
}

impl Object {
    /// Whether the object stands for instances of unknown classes. Metrics and heap dumps leave these out, and a
    /// client must assume the worst of them.
    pub fn is_open(&self) -> bool {
        matches!(self.origin, Origin::Unknown | Origin::Internal | Origin::Unresolved { .. })
    }

    /// Whether it is open, and yet no instance of a class of the program.
    pub fn is_internal(&self, program: &Program) -> bool {
        match self.origin {
            Origin::Unresolved { site, .. } => program.is_jdk(program.method(site.method).class),
            origin => origin == Origin::Internal,
        }
    }

    /// Whether it is open, and may be an instance of a class of the program.
    pub fn is_from_gap(&self, program: &Program) -> bool {
        self.is_open() && !self.is_internal(program)
    }

    /// The class under which outputs list it. One that comes out of a gap has none.
    pub fn listed_class(&self) -> Option<ClassId> {
        (!matches!(self.origin, Origin::Unknown | Origin::Unresolved { .. })).then_some(self.class)
    }

    /// Whether it is not known to pass a cast.
    pub fn may_fail(&self, program: &Program, class: ClassId) -> bool {
        class != program.object() && matches!(self.origin, Origin::AnyArray(_))
            || !program.is_subtype(self.class, class)
    }

    /// Whether it has no slots of its own, but those of the merged object of its class.
    pub fn shares_slots(&self) -> bool {
        matches!(self.origin, Origin::Name(_) | Origin::Mirror(_) | Origin::Members(_))
    }

    /// Whether it may be an instance of the class. So may all that a missing class leaves in doubt.
    pub fn may_be(&self, program: &Program, class: ClassId) -> bool {
        match program.subtype(self.class, class) {
            Subtype::Yes => true,
            _ if self.is_open() => {
                let is_of_program = |(_, it)| matches!(program.class(it).tier, Some(Tier::Input | Tier::Library));
                let is_ruled_out = self.is_internal(program) && elements(program, class).any(is_of_program);
                !is_ruled_out && program.may_meet(self.class, class)
            }
            Subtype::Unknown if self.is_of_inputs(program) => true,
            _ => matches!(self.origin, Origin::AnyArray(_)) && program.is_array(class),
        }
    }

    /// Whether the inputs declare its class or allocate it. Only then does a missing supertype leave its types in doubt.
    ///
    /// Libraries use thousands of classes of optional dependencies, which a run never loads. In doubt, each of those
    /// would have every field and method of the program. A call or access on a missing class is a gap in any case.
    pub(crate) fn is_of_inputs(&self, program: &Program) -> bool {
        let classes = elements(program, self.class).map(|(_, class)| class);
        let mut classes = classes.chain(self.site().map(|site| program.method(site.method).class));
        classes.any(|class| program.class(class).tier == Some(Tier::Input))
    }

    pub fn site(&self) -> Option<Site> {
        match self.origin {
            Origin::Site(site) | Origin::EmptyArray(site) | Origin::AnyArray(site) => Some(site),
            Origin::Unresolved { site, .. } => Some(site),
            _ => None,
        }
    }

    /// A name that is the same under every policy, and that only objects with other heap contexts share.
    pub fn name(&self, program: &Program) -> String {
        let class = program.class_name(self.class);
        match self.origin {
            Origin::Site(site) | Origin::EmptyArray(site) => format!("{}/new {class}", site.name(program)),
            Origin::AnyArray(site) => format!("{}/new array", site.name(program)),
            Origin::Merged => format!("<merged {class}>"),
            Origin::Placeholder => format!("<placeholder {class}>"),
            Origin::Name(text) => format!("<string {}>", program.text(text)),
            Origin::Mirror(owner) => format!("<class {}>", owner.name(program)),
            Origin::Members(Members { owner, lookup, name, arity, annotation }) => {
                let name = name.map_or("*", |name| program.text(name));
                let arity = arity.map_or(String::new(), |arity| format!("/{arity}"));
                let annotation = annotation.map_or(String::new(), |it| format!(" @{}", program.class_name(it)));
                let (scope, kind, owner) = (lookup.scope, lookup.kind, owner.name(program));
                format!("<{class} {scope:?} {kind:?} {owner}.{name}{arity}{annotation}>")
            }
            Origin::Unresolved { site, owner, .. } => {
                format!("{}/new <class {}>", site.name(program), owner.name(program))
            }
            Origin::Unknown if self.class == program.object() => "<unknown>".to_owned(),
            Origin::Unknown => format!("<unknown {class}>"),
            Origin::Internal => format!("<some {class}>"),
        }
    }
}
