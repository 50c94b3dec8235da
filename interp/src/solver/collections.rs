//! Which code and which objects belong to a collection.
//!
//! All `ArrayList`s get their arrays from one allocation site, so without heap contexts their elements mix. The merged
//! name schema therefore gives a collection an *owner*: the place outside the JDK that makes it. Its methods run in the
//! context of that owner, and the arrays, nodes, views and iterators that they allocate have that owner too.

use cranelift_entity::SecondaryMap;
use pointsim_bytecode::{ClassId, MethodId, Program};

/// What makes a class a collection.
const WHOLES: [&str; 2] = ["java/util/Collection", "java/util/Map"];
/// What makes it a part of one.
const PARTS: [&str; 4] =
    ["java/util/Iterator", "java/util/Enumeration", "java/util/Spliterator", "java/util/Map$Entry"];

/// Whether a class is a collection or a part of one.
pub(crate) fn is_of_collections(program: &Program, class: ClassId) -> bool {
    WHOLES.iter().chain(&PARTS).any(|name| program.is_subtype(class, program.class_id(name)))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Whole,
    Part,
    Other,
}

pub(super) struct Collections<'a> {
    program: &'a Program,
    wholes: [ClassId; 2],
    parts: [ClassId; 4],
    roles: SecondaryMap<ClassId, Option<Role>>,
}

impl<'a> Collections<'a> {
    pub fn new(program: &'a Program) -> Self {
        let id = |name| program.class_id(name);
        Self { program, wholes: WHOLES.map(id), parts: PARTS.map(id), roles: SecondaryMap::new() }
    }

    pub fn is_collection(&mut self, class: ClassId) -> bool {
        self.role(class) == Role::Whole
    }

    /// Whether an object that a collection's method allocates belongs to that collection.
    pub fn is_part(&mut self, class: ClassId, allocator: MethodId) -> bool {
        let program = self.program;
        let outermost = |class| program.class_name(class).split('$').next();
        program.element(class).is_some()
            || self.role(class) != Role::Other
            || outermost(class) == outermost(program.method(allocator).class)
    }

    /// Whether a static method works on collections, as `List.of`, `Collections.sort` and `HashMap.hash` do.
    pub fn is_helper(&mut self, method: MethodId) -> bool {
        let (program, class) = (self.program, self.program.method(method).class);
        let signature = program.signature(method);
        let mut types = signature.references().chain(signature.result.reference()).filter(|it| it.starts_with("java/"));
        self.role(class) != Role::Other
            || program.is_jdk(class)
                && types.any(|name| name.starts_with("java/util/") && self.role(program.class_id(name)) != Role::Other)
    }

    fn role(&mut self, class: ClassId) -> Role {
        let is_among = |types: &[ClassId]| types.iter().any(|&above| self.program.is_subtype(class, above));
        *self.roles[class].get_or_insert_with(|| match () {
            () if is_among(&self.wholes) => Role::Whole,
            () if is_among(&self.parts) => Role::Part,
            () => Role::Other,
        })
    }
}
