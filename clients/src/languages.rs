//! What the compilers of Kotlin and Scala write that no person has written. A class file marks little of it.

use pointsim_bytecode::classfile::{Instruction, MemberRef};
use pointsim_bytecode::{Access, ClassId, MethodId, Program};
use pointsim_frameworks::property_of;
use pointsim_metrics::Lines;

/// How Scala spells the characters of an operator, each behind a `$`.
const OPERATORS: &str = "amp at bar bang bslash colon div eq greater hash less minus percent plus qmark tilde times up";
/// What Scala gives a case class, a value class, an enum and their companions, beside `_1` and `product...`.
const DERIVED: &str = "apply canEqual copy equals fromProduct hashCode ordinal readResolve toString unapply unapplySeq";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Language {
    Kotlin,
    Scala,
}

fn language(program: &Program, class: ClassId) -> Option<Language> {
    match program.class(class).file()?.source_file()?.rsplit('.').next()? {
        "kt" | "kts" => Some(Language::Kotlin),
        "scala" | "sc" => Some(Language::Scala),
        _ => None,
    }
}

pub fn is_generated(program: &Program, method: MethodId) -> bool {
    let info = program.method(method);
    let Some((language, file)) = language(program, info.class).zip(program.class(info.class).file()) else {
        return false;
    };
    let Ok(Some(code)) = program.code(method) else { return false };
    let called = |(_, instruction): &(u32, Instruction)| match *instruction {
        Instruction::Invoke(_, index) => file.method_ref(index).ok(),
        _ => None,
    };
    let (instructions, lines) = (code.instructions().unwrap_or_default(), code.lines());
    let calls: Vec<_> =
        instructions.iter().filter_map(called).filter(|it| it.class != "kotlin/jvm/internal/Intrinsics").collect();
    // An overload that passes its arguments on has a line only for its return.
    let is_overload = !calls.is_empty() && lines.first().map(|line| line.0) == instructions.last().map(|last| last.0);
    let is_sibling = |&&other: &&MethodId| {
        program.method(other).name == info.name && !program.method(other).access.has(Access::SYNTHETIC)
    };
    lines.is_empty()
        || program.is_constructor(info) && program.class(info.class).methods.iter().filter(is_sibling).count() == 1
        || calls.len() <= 2 && calls.last().is_some_and(|last| is_forwarded(program.text(info.name), last))
        || match language {
            Language::Kotlin => is_overload || is_from_kotlin(program, method),
            Language::Scala => is_from_scala(program, method),
        }
}

/// Whether a callee holds the code of an interface's method, or of a value class's.
fn is_forwarded(name: &str, callee: &MemberRef) -> bool {
    match callee.name.strip_prefix(name) {
        Some("") => callee.class.ends_with("$DefaultImpls"),
        Some(rest) => ["$", "-impl", "$extension"].contains(&rest),
        None => false,
    }
}

/// An accessor of a stored property or of the entries of an enum, a local function or a lambda.
fn is_from_kotlin(program: &Program, method: MethodId) -> bool {
    let (info, name) = (program.method(method), program.text(program.method(method).name));
    let plain = name.split(['$', '-']).next().unwrap_or(name);
    let is_stored = |property: String| {
        let names = [format!("is{}", plain.trim_start_matches("set")), plain.to_owned(), property];
        // A companion's fields lie in the class around it.
        let holders = [Some(info.class), super::outer_class(program, info.class)].into_iter().flatten();
        holders
            .flat_map(|class| field_stems(program, class))
            .any(|field| names.iter().any(|name| name.eq_ignore_ascii_case(field)))
    };
    let is_accessor = usize::from(info.arity) == usize::from(name.starts_with("set"));
    let is_entries = name == "getEntries" && info.is_static() && program.class(info.class).access.has(Access::ENUM);
    is_entries
        || info.access.has(Access::PRIVATE) && name.contains('$')
        || is_accessor && property_of(plain).is_some_and(is_stored)
}

fn is_from_scala(program: &Program, method: MethodId) -> bool {
    let (class, name) = (program.method(method).class, program.text(program.method(method).name));
    let name = name.trim_end_matches("$extension");
    let is_operator = |part: &str| OPERATORS.split(' ').any(|operator| part.starts_with(operator));
    let is_derived =
        DERIVED.split(' ').any(|known| known == name) || name.starts_with("product") || name.starts_with('_');
    let first_line = |class| program.class(class).methods.iter().filter_map(|&it| Lines::of(program, it).at(0)).min();
    let is_at_head = || {
        let heads = [Some(class), companion(program, class)].into_iter().flatten();
        heads.map(first_line).any(|line| line == Lines::of(program, method).at(0))
    };
    let is_enum = || program.is_subtype(class, program.class_id("scala/deriving/Mirror$Sum"));
    !name.split('$').skip(1).all(is_operator)
        || field_stems(program, class).any(|field| field == name.trim_end_matches("_$eq"))
        || is_derived && is_at_head()
        || ["values", "valueOf", "fromOrdinal", "ordinal"].contains(&name) && is_enum()
        || name == "writeReplace" && program.class_name(class).ends_with('$')
}

/// The names of the fields, without what a compiler adds for a lazy or a delegated one.
fn field_stems(program: &Program, class: ClassId) -> impl Iterator<Item = &str> {
    program.class(class).fields.iter().filter_map(|&field| program.text(program.field(field).name).split('$').next())
}

/// Scala makes the classes `C` and `C$` of an object, or of a class and its companion. Gives the other one.
pub fn companion(program: &Program, class: ClassId) -> Option<ClassId> {
    let name = Some(program.class_name(class)).filter(|_| language(program, class) == Some(Language::Scala))?;
    let other = name.strip_suffix('$').map_or_else(|| format!("{name}$"), str::to_owned);
    program.class_path().tier(&other).map(|_| program.class_id(&other))
}

/// Whether a class only holds functions that stand at the top of a file, or in an interface.
pub fn is_holder(program: &Program, class: ClassId) -> bool {
    let is_static = |&method: &MethodId| program.method(method).is_static();
    match language(program, class) {
        Some(Language::Kotlin) => {
            !program.class(class).is_interface() && program.class(class).methods.iter().all(is_static)
        }
        Some(Language::Scala) => {
            program.class_name(class).trim_end_matches('$').rsplit(['/', '$']).next() == Some("package")
        }
        None => false,
    }
}

/// Scala erases a value class, and leaves no code of inline methods, constants and types. So an object that seems to
/// have no member may well be in use.
pub fn may_be_erased(program: &Program, class: ClassId) -> bool {
    if language(program, class) != Some(Language::Scala) || !program.class_name(class).ends_with('$') {
        return false;
    }
    let methods = || program.class(class).methods.iter().copied();
    let has_instances = |class| program.class(class).methods.iter().any(|&it| !program.method(it).is_static());
    let is_empty = || {
        methods().all(|method| is_generated(program, method) || program.is_class_initializer(program.method(method)))
    };
    methods().any(|method| program.text(program.method(method).name).ends_with("$extension"))
        || !companion(program, class).is_some_and(has_instances) && is_empty()
}

/// The inline functions of Kotlin whose code a method holds. Each copy has a variable with the function's name.
pub fn inlined_into(program: &Program, method: MethodId) -> Vec<MethodId> {
    let class = program.method(method).class;
    let file = program.class(class).file().filter(|_| language(program, class) == Some(Language::Kotlin));
    let Some((file, code)) = file.zip(program.code(method).ok().flatten()) else { return Vec::new() };
    let variables = code.local_variables();
    let names: Vec<_> = variables.iter().filter_map(|it| it.name.strip_prefix("$i$f$")?.split('\\').next()).collect();
    let classes = file.inlined_classes().into_iter().filter(|_| !names.is_empty()).map(|name| program.class_id(&name));
    let methods = classes.flat_map(|class| program.class(class).methods.iter().copied());
    methods.filter(|&it| names.contains(&program.text(program.method(it).name).trim_end_matches("$default"))).collect()
}

/// Whether a cast belongs to the protocol of Scala's `lazy val`, which keeps its states and its value in one field.
pub fn is_cast_of_lazy_value(program: &Program, method: MethodId, target: ClassId) -> bool {
    let info = program.method(method);
    let is_initializer = |&other: &MethodId| {
        program
            .text(program.method(other).name)
            .strip_prefix(program.text(info.name))
            .is_some_and(|it| it.starts_with("$lzyINIT"))
    };
    language(program, info.class) == Some(Language::Scala)
        && (program.class_name(target).starts_with("scala/runtime/LazyVals$")
            || info.arity == 0 && program.class(info.class).methods.iter().any(is_initializer))
}
