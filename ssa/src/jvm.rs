//! The synthetic class that holds the JVM's own state and activity, and the library classes that solvers need.

use pointsim_bytecode::program::{Declaration, Definition};
use pointsim_bytecode::{Access, ClassId, FieldId, MethodId, Program, Tier};

/// No class file can have this name.
pub(crate) const JVM: &str = "<jvm;>";

const STATIC_FIELDS: [&str; 17] = [
    "exceptions",
    "made",
    "offsets",
    "internalOffsets",
    "threads",
    "initializerFailures",
    "held",
    "given",
    "managed",
    "providers",
    "serialized",
    "foreign",
    "unread",
    "exposed",
    "streams",
    "engines",
    "engineParameters",
];
const INSTANCE_FIELDS: [&str; 5] = ["[]", "instances", "bound", "local", "parallel"];
/// Each with the number of its parameters. Their graphs are models.
const METHODS: [(&str, usize); 18] = [
    ("run", 0),
    ("background", 0),
    ("outside", 0),
    ("finalize", 1),
    ("collect", 2),
    ("constructLater", 3),
    ("uncaught", 2),
    ("provide", 1),
    ("consult", 1),
    ("expose", 0),
    ("serialize", 0),
    ("deserialize", 0),
    ("readForeign", 0),
    ("format", 1),
    ("parseAnnotations", 1),
    ("engines", 1),
    ("invoke", 3),
    ("inherit", 1),
];

/// That of the one method with a result.
const ADAPTER: &str = "(Ljava/lang/Object;Ljava/lang/Object;)Ljava/lang/Object;";

#[derive(Debug)]
pub struct Jvm {
    pub class: ClassId,
    /// The method whose graph is the whole run: start-up, the entries, and shutdown.
    pub root: MethodId,
    /// The field that stands for all elements of an array.
    pub elements: FieldId,
    /// A static field with the exceptions that the JVM may throw at any instruction.
    pub exceptions: FieldId,
    /// A static field in which a solver puts each placeholder that it makes, to have its class initialized.
    pub made: FieldId,
    /// A field of an instance of an unknown class, in which a solver puts the objects that casts narrow it to.
    pub instances: FieldId,
    /// A static field with all that object streams carry.
    pub serialized: FieldId,
    pub string: ClassId,
    pub mirror: ClassId,
    pub throwable: ClassId,
    /// `Object[]`.
    pub objects: ClassId,
    /// See [`crate::Lookup::class`].
    pub(crate) member_classes: [ClassId; 5],
    pub(crate) object_finalize: Option<MethodId>,
}

impl Jvm {
    pub(crate) fn define(program: &Program) -> Self {
        let field = |access| move |name| Declaration::new(name, "Ljava/lang/Object;", access);
        let method = |(name, count): (&str, usize)| {
            Declaration::new(name, format!("({})V", "Ljava/lang/Object;".repeat(count)), Access::STATIC)
        };
        let adapter = Declaration::new("adaptHandles", ADAPTER, Access::STATIC);
        let class = program.define(JVM, || Definition {
            tier: Tier::Jdk,
            superclass: program.object(),
            interfaces: Vec::new(),
            fields: [&STATIC_FIELDS.map(field(Access::STATIC))[..], &INSTANCE_FIELDS.map(field(Access::PUBLIC))]
                .concat(),
            methods: METHODS.map(method).into_iter().chain([adapter]).collect(),
        });
        let field = |name| program.find_field(class, name).expect("the field is declared above");
        Self {
            class,
            root: program.class(class).methods[0],
            elements: field("[]"),
            exceptions: field("exceptions"),
            made: field("made"),
            serialized: field("serialized"),
            instances: field("instances"),
            string: program.class_id("java/lang/String"),
            mirror: program.class_id("java/lang/Class"),
            objects: program.array_of(program.object()),
            throwable: program.class_id("java/lang/Throwable"),
            member_classes: [
                "invoke/MethodHandle",
                "invoke/VarHandle",
                "reflect/Method",
                "reflect/Field",
                "reflect/Constructor",
            ]
            .map(|name| program.class_id(&format!("java/lang/{name}"))),
            object_finalize: program.declared_method(program.object(), "finalize", "()V"),
        }
    }

    pub(crate) fn field(&self, program: &Program, name: &str) -> FieldId {
        program.find_field(self.class, name).expect("a model names a field that the JVM's class declares")
    }

    pub(crate) fn method(&self, program: &Program, name: &str) -> MethodId {
        let mut methods = program.class(self.class).methods.iter().copied();
        let found = methods.find(|&method| program.text(program.method(method).name) == name);
        found.expect("a model names a method that the JVM's class declares")
    }
}
