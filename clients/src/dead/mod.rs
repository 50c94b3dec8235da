//! The code that no run reaches: what of the application can be deleted, and how much of each jar is in use.

mod guessed;
mod implied;
mod jars;
mod mentions;
mod needed;
mod spared;

use pointsim_bytecode::classfile::ClassFile;
use pointsim_bytecode::{Access, ClassId, MethodId, Program};
use pointsim_interp::{Evidence, Solution};
use pointsim_metrics::Application;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{languages, outer_class};
use guessed::Guessed;
pub use implied::Implied;
pub use jars::{JarUse, jar_uses};
use needed::Needed;

#[derive(Clone, Copy, Debug)]
pub struct DeadMethod {
    pub method: MethodId,
    /// Whether no method of its class is reached.
    pub is_in_dead_class: bool,
    /// The one of [`DeadCode::classes`] that it is deleted with.
    pub goes_with: Option<ClassId>,
    /// Why it is not for a person to delete by itself.
    pub implied: Option<Implied>,
    /// A supertype that obliges its class to declare it, so that only its body can go.
    pub required_by: Option<ClassId>,
    pub caution: Option<Caution>,
}

/// Why a person may want to keep a dead method.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Caution {
    /// It is one of `equals` and `hashCode`, and the other is reached.
    Contract,
    /// It starts a program of its own.
    Main,
}

#[derive(Clone, Debug)]
pub struct DeadCode {
    /// The classes that can be deleted whole, with those nested in them: nothing that runs needs them.
    pub classes: Vec<ClassId>,
    /// Class by class, in the order of their declarations.
    pub methods: Vec<DeadMethod>,
    /// What only a guess reaches, and nothing names.
    pub guessed: Guessed,
    /// How many of the application's methods could run at all: those that are not abstract.
    pub total: usize,
}

impl DeadCode {
    pub fn new<'e>(
        solution: &Solution,
        application: &Application,
        evidence: impl FnOnce() -> &'e Evidence + Send,
    ) -> Self {
        let program = solution.program();
        let mut names: Vec<_> = application.class_names(program).collect();
        names.sort_unstable();
        let classes = names.par_iter().map(|name| program.class_id(name));
        let classes: Vec<_> = classes.filter(|&class| !program.class(class).is_unknown()).collect();
        let (mut needed, evidence) = rayon::join(|| Needed::new(solution), evidence);
        needed.add(classes.iter().copied().filter(|&class| may_be_used_without_trace(program, class)));
        let guessed = guessed::guessed(solution, &classes, &needed, evidence);
        let mut code = Self { classes: Vec::new(), methods: Vec::new(), guessed, total: 0 };
        for class in classes {
            let outermost = outermost_unneeded(program, &needed, class);
            let goes_with = outermost.filter(|&outermost| is_written_by_name(program, outermost));
            code.classes.extend(goes_with.filter(|&whole| whole == class));
            let is_in_dead_class = !concrete_methods(program, class).any(|method| needed.keeps(method));
            code.total += concrete_methods(program, class).count();
            code.methods.extend(concrete_methods(program, class).filter(|&method| !needed.keeps(method)).map(
                |method| {
                    let is_enclosed = outermost.is_some() && goes_with.is_none();
                    let implied = Implied::of(program, method).or(is_enclosed.then_some(Implied::LocalClass));
                    DeadMethod {
                        method,
                        is_in_dead_class,
                        goes_with,
                        implied,
                        required_by: required_by(program, method),
                        caution: caution(program, &needed, method),
                    }
                },
            ));
        }
        code
    }
}

fn concrete_methods(program: &Program, class: ClassId) -> impl Iterator<Item = MethodId> {
    program.class(class).methods.iter().copied().filter(|&method| !program.method(method).access.has(Access::ABSTRACT))
}

/// A compiler copies constants into their users, and may drop annotations.
fn may_be_used_without_trace(program: &Program, class: ClassId) -> bool {
    let Some(file) = program.class(class).file() else { return false };
    let mut shared = file.fields.iter().filter(|field| !field.access.has(Access::PRIVATE));
    file.access.has(Access::ANNOTATION)
        || shared.any(|field| file.constant_value(field).is_some())
        || languages::may_be_erased(program, class)
}

/// The outermost class around `class`, or itself, that is not needed. A needed class needs all that are around it.
fn outermost_unneeded(program: &Program, needed: &Needed, class: ClassId) -> Option<ClassId> {
    // Damaged class files can be nested in each other.
    let mut seen = FxHashSet::default();
    let around = std::iter::successors(Some(class), |&inner| outer_class(program, inner));
    let unneeded = around.take_while(|&class| !needed.has(class) && seen.insert(class));
    let outermost = unneeded.filter(|&class| !languages::is_holder(program, class)).last()?;
    let is_object = program.class_name(outermost).ends_with('$');
    Some(languages::companion(program, outermost).filter(|_| is_object).unwrap_or(outermost))
}

fn caution(program: &Program, needed: &Needed, method: MethodId) -> Option<Caution> {
    let (info, pair) = (program.method(method), [("equals", "(Ljava/lang/Object;)Z"), ("hashCode", "()I")]);
    let own = (program.text(info.name), program.text(info.descriptor));
    if own == ("main", "([Ljava/lang/String;)V") && info.is_static() {
        return Some(Caution::Main);
    }
    let mut declared =
        pair.iter().filter_map(|(name, descriptor)| program.declared_method(info.class, name, descriptor));
    (pair.contains(&own) && declared.any(|other| needed.keeps(other))).then_some(Caution::Contract)
}

/// Whether a class is declared at the top of a file or as a member. Any other goes with the method around it.
fn is_written_by_name(program: &Program, class: ClassId) -> bool {
    let is_plain = |file: &ClassFile| !file.access.has(Access::SYNTHETIC) && file.enclosing_class().is_none();
    program.class(class).file().is_some_and(is_plain) && !program.class_name(class).ends_with("package-info")
}

/// The supertype whose abstract method would have no code in a concrete class, were it not for `method`.
fn required_by(program: &Program, method: MethodId) -> Option<ClassId> {
    let info = program.method(method);
    let name = program.text(info.name);
    if info.access.has(Access::STATIC | Access::PRIVATE) || !program.class(info.class).is_concrete() {
        return None;
    }
    // With generics, the compiler's bridge is what overrides.
    let is_bridge = |other: MethodId| {
        let other = program.method(other);
        other.name == info.name && other.access.has(Access::SYNTHETIC)
    };
    let arity = |method| program.signature(method).parameters.len();
    let own = program.class(info.class).methods.iter().copied();
    own.filter(|&other| other == method || is_bridge(other) && arity(other) == arity(method)).find_map(|own| {
        let descriptor = program.text(program.method(own).descriptor);
        let above = program.superclasses(info.class).iter().skip(1).chain(program.superinterfaces(info.class));
        let nearest = above.filter_map(|&above| program.declared_method(above, name, descriptor)).next()?;
        program.method(nearest).access.has(Access::ABSTRACT).then_some(program.method(nearest).class)
    })
}
