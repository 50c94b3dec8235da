//! The synthetic class that holds the JVM's own state and activity, and the library classes that models need.

use pointsim_bytecode::program::{Declaration, Definition};
use pointsim_bytecode::{Access, ClassId, FieldId, MethodId, Program, Tier};

/// No class file can have this name.
pub(crate) const JVM: &str = "<jvm;>";

const STATIC_FIELDS: [&str; 6] = ["exceptions", "made", "offsets", "threads", "initializerFailures", "references"];
const INSTANCE_FIELDS: [&str; 3] = ["[]", "instances", "bound"];
const METHODS: [(&str, &str); 4] = [
    ("run", "()V"),
    ("background", "()V"),
    ("finalize", "(Ljava/lang/Object;)V"),
    ("constructLater", "(Ljava/lang/Object;Ljava/lang/Object;Ljava/lang/Object;)V"),
];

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
    pub string: ClassId,
    pub mirror: ClassId,
    pub throwable: ClassId,
}

impl Jvm {
    pub(crate) fn define(program: &Program) -> Self {
        let field = |access| move |name| Declaration::new(name, "Ljava/lang/Object;", access);
        let class = program.define(JVM, || Definition {
            tier: Tier::Jdk,
            superclass: program.object(),
            interfaces: Vec::new(),
            fields: [&STATIC_FIELDS.map(field(Access::STATIC))[..], &INSTANCE_FIELDS.map(field(Access::PUBLIC))]
                .concat(),
            methods: METHODS.map(|(name, descriptor)| Declaration::new(name, descriptor, Access::STATIC)).into(),
        });
        let field = |name| program.find_field(class, name).expect("the field is declared above");
        Self {
            class,
            root: program.class(class).methods[0],
            elements: field("[]"),
            exceptions: field("exceptions"),
            made: field("made"),
            instances: field("instances"),
            string: program.class_id("java/lang/String"),
            mirror: program.class_id("java/lang/Class"),
            throwable: program.class_id("java/lang/Throwable"),
        }
    }
}
