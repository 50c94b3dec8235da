//! What the engines know of single classes of the JDK. They ask here, and name none themselves.
//!
//! The code of the JDK that is replaced by a model is in `models/`. A class that is given as text has the JVM's spelling.

use pointsim_bytecode::program::MemberInfo;
use pointsim_bytecode::{ClassId, MethodId, Program};

const CLASS: &str = "java/lang/Class";
const CONSTRUCTOR: &str = "java/lang/reflect/Constructor";
const STRING: &str = "java/lang/String";
const REFLECT: &str = "java/lang/reflect/";
const COLLECTION: &str = "java/util/Collection";
const MAP: &str = "java/util/Map";

fn is_below_any(program: &Program, class: ClassId, names: &[&str]) -> bool {
    names.iter().any(|name| program.is_subtype(class, program.class_id(name)))
}

/// Whether a class is `String`.
pub fn is_string(class: &str) -> bool {
    class == STRING
}

/// Whether a class is a string or builds one.
pub fn is_text(class: &str) -> bool {
    matches!(class, STRING | "java/lang/StringBuilder" | "java/lang/StringBuffer")
}

/// Whether a method lists the strings of a resource bundle.
pub fn is_bundle_table(program: &Program, method: MethodId) -> bool {
    let info = program.method(method);
    program.text(info.name) == "getContents" && is_below_any(program, info.class, &["java/util/ResourceBundle"])
}

/// Whether a class is a collection or a part of one.
pub fn is_collection(program: &Program, class: ClassId) -> bool {
    const PARTS: [&str; 4] =
        ["java/util/Iterator", "java/util/Enumeration", "java/util/Spliterator", "java/util/Map$Entry"];
    is_below_any(program, class, &[COLLECTION, MAP]) || is_below_any(program, class, &PARTS)
}

/// Whether the type parameters of a class only stand for a class, and not for what its instances hold.
pub fn is_self_typed(class: &str) -> bool {
    matches!(class, CLASS | CONSTRUCTOR | "java/lang/Enum" | "java/lang/Comparable")
}

/// Whether a static field holds an empty container that all code shares, as `Optional.EMPTY` does.
pub fn holds_empty_container(program: &Program, field: &MemberInfo) -> bool {
    program.text(field.name).starts_with("EMPTY") && program.class_name(field.class).starts_with("java/util/")
}

/// Whether libraries make objects of a class anew from the class of an instance, as they do exceptions and collections.
pub fn is_copied_by_class(program: &Program, class: ClassId) -> bool {
    is_below_any(program, class, &["java/lang/Throwable", COLLECTION, MAP])
}

/// What an object stream may hold.
pub fn serializable(program: &Program) -> ClassId {
    program.class_id("java/io/Serializable")
}

/// Whether a class is the exception of a cast that fails.
pub fn is_cast_failure(class: &str) -> bool {
    class == "java/lang/ClassCastException"
}

/// Whether a class is that of reflective constructors.
pub fn is_constructor_object(class: &str) -> bool {
    class == CONSTRUCTOR
}

/// Whether the instances of a class stand for a class or for a member of one.
pub fn is_reflection_object(class: &str) -> bool {
    class == CLASS || class.starts_with(REFLECT)
}

/// Whether a class belongs to reflection or to method handles.
pub fn is_of_reflection(class: &str) -> bool {
    [CLASS, REFLECT, "java/lang/invoke/"].iter().any(|prefix| class.starts_with(prefix))
}

/// Whether an instance of a class can tell a method which class to instantiate: a name, a class, a member or a stream.
pub fn can_name_a_class(class: &str) -> bool {
    is_string(class) || is_reflection_object(class) || class.starts_with("java/io/ObjectInput")
}

/// Whether the last reference parameter of a method is a list of parameter types.
pub fn takes_parameter_types(program: &Program, method: MethodId) -> bool {
    program.signature(method).references().last() == Some("[Ljava/lang/Class;")
}

/// Whether a method takes its argument at `position` one step on the way from a class to an instance of it.
pub fn leads_to_instance(program: &Program, method: MethodId, position: usize) -> bool {
    let info = program.method(method);
    match (program.class_name(info.class), program.text(info.name)) {
        (CLASS, "cast") => position == 1,
        (CLASS | CONSTRUCTOR, "asSubclass" | "getConstructor" | "getDeclaredConstructor" | "newInstance") => {
            position == 0
        }
        _ => false,
    }
}

/// Whether a class is `Object` or an array of primitives.
pub fn is_plain(class: &str) -> bool {
    class == "java/lang/Object" || class.starts_with('[') && !class.ends_with(';')
}

/// Whether a method with this descriptor takes or returns an `Object`, or returns a `Throwable`.
pub fn passes_any_object(descriptor: &str) -> bool {
    descriptor.contains("Ljava/lang/Object;") || descriptor.ends_with(")Ljava/lang/Throwable;")
}
