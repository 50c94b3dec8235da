//! The methods of the application that only a guess reaches, and that nothing names.
//!
//! A framework asks each class for all its methods, so in its hands a guess reaches nearly all of them. But it calls
//! only those that it is told of. Any guess that leads to such a method, or into a library, is trusted here. What is
//! left is most likely dead.

use pointsim_bytecode::program::MemberInfo;
use pointsim_bytecode::{Access, ClassId, MethodId, Program};
use pointsim_clues::Written;
use pointsim_frameworks::{Applied, Described, property_of};
use pointsim_interp::{Evidence, Solution};
use rustc_hash::FxHashSet;

use super::Implied;
use super::mentions::mentioned_by;
use super::needed::Needed;

/// The static methods by which converters make an instance from a text or another value.
const FACTORIES: [&str; 5] = ["valueOf", "of", "from", "fromString", "parse"];

#[derive(Clone, Debug, Default)]
pub struct Guessed {
    /// Those of which no method runs but for a guess at the class.
    pub classes: Vec<ClassId>,
    /// Class by class, in the order of their declarations.
    pub methods: Vec<MethodId>,
}

/// `classes` are those of the application.
pub(super) fn guessed(solution: &Solution, classes: &[ClassId], needed: &Needed, evidence: &Evidence) -> Guessed {
    let program = solution.program();
    let methods = || classes.iter().flat_map(|&class| program.class(class).methods.iter().copied());
    let proxied = proxied_methods(solution);
    let is_open = |&method: &MethodId| match proxied.contains(&method) {
        true => needed.has(program.method(method).class),
        false => needed.reaches(method) && !evidence.has(method),
    };
    let open: Vec<_> = methods().filter(is_open).collect();
    if open.is_empty() {
        return Guessed::default();
    }
    let names = Names::new(solution, classes, needed);
    let unnamed: FxHashSet<_> = open.iter().copied().filter(|&method| !names.has(method, &proxied)).collect();
    let trusted = Evidence::trusting(solution, |method| !unnamed.contains(&method));
    // The analysis may have lost the way to a lambda or to a receiver behind a gap. What is listed must not depend on that.
    let mentioned = mentioned_by(program, classes, methods().filter(|&method| trusted.has(method)), Vec::new());
    let is_used = |method| trusted.has(method) || mentioned.contains(&method) || needed.spares(method);
    let is_unused = |&class: &ClassId| {
        let methods = &program.class(class).methods;
        !names.has_class(class)
            && methods.iter().any(|&it| needed.reaches(it))
            && !methods.iter().any(|&it| is_used(it))
    };
    let unused: Vec<_> = classes.iter().copied().filter(is_unused).collect();
    let is_listed = |&method: &MethodId| {
        let is_unnamed = unnamed.contains(&method) || unused.contains(&program.method(method).class);
        is_unnamed && !is_used(method) && Implied::of(program, method).is_none()
    };
    Guessed { methods: open.into_iter().filter(is_listed).collect(), classes: unused }
}

/// The abstract methods of the inputs that a framework implements. Only a call of one makes it run.
fn proxied_methods(solution: &Solution) -> FxHashSet<MethodId> {
    let (program, described) = (solution.program(), &solution.graphs.settings().described);
    let interfaces = described.proxied.iter().flat_map(|&it| program.supertypes(it));
    let methods = interfaces.filter(|&&it| program.vendor(it).is_input).flat_map(|&it| &program.class(it).methods);
    let is_proxied =
        |&method: &MethodId| program.method(method).access.has(Access::ABSTRACT) && !described.is_called(method);
    methods.copied().filter(is_proxied).collect()
}

/// The ways in which a framework can be told of a method.
struct Names<'a> {
    program: &'a Program,
    described: &'a Described,
    written: Written,
    /// The classes that another class of the application names, where that is needed.
    referenced: FxHashSet<ClassId>,
}

impl<'a> Names<'a> {
    fn new(solution: &'a Solution, classes: &[ClassId], needed: &Needed) -> Self {
        let users = classes.iter().copied().filter(|&class| needed.has(class));
        let referenced =
            users.flat_map(|user| needed.named_by(user).into_iter().filter(move |&it| it != user)).collect();
        Self {
            program: solution.program(),
            described: &solution.graphs.settings().described,
            written: Written::new(solution.program()),
            referenced,
        }
    }

    /// The annotations of a proxied method say what a call does, and cause none.
    fn has(&self, method: MethodId, proxied: &FxHashSet<MethodId>) -> bool {
        let (program, info) = (self.program, self.program.method(method));
        if program.is_constructor(info) || program.is_class_initializer(info) {
            return self.has_class(info.class);
        }
        let is_called_unasked = || self.is_annotated(info) || self.is_conventional(method);
        self.written.has(program.text(info.name))
            || self.overrides_foreign(info)
            || !proxied.contains(&method) && !info.access.has(Access::SYNTHETIC) && is_called_unasked()
    }

    /// Without a container that wires the application, the name of a plug-in often comes from outside.
    fn has_class(&self, class: ClassId) -> bool {
        let program = self.program;
        !self.described.containers.iter().any(|container| container.injects)
            || self.referenced.contains(&class)
            || program.class_name(class).rsplit(['/', '$']).next().is_some_and(|simple| self.written.has(simple))
            || Applied::to_class(program, class).iter().next().is_some()
            || program.members(class).any(|member| self.is_annotated(member))
    }

    /// An annotation may also stand on a parameter, or on the method that this one overrides.
    fn is_annotated(&self, member: &MemberInfo) -> bool {
        let program = self.program;
        let overridden = self.overridden(member).map(|method| program.method(method));
        overridden
            .chain([member])
            .any(|it| Applied::within(program, it).iter().any(|it| !self.described.is_passive(&it.class)))
    }

    /// An accessor of a bean, a record or a builder, or a factory.
    fn is_conventional(&self, method: MethodId) -> bool {
        let (program, info) = (self.program, self.program.method(method));
        let name = program.text(info.name);
        let follows = |prefix| name.strip_prefix(prefix).is_some_and(|rest: &str| rest.starts_with(char::is_uppercase));
        match (info.is_static(), info.arity) {
            (true, 1) => FACTORIES.contains(&name) && program.result_class(method) == Some(info.class),
            (false, 0) => property_of(name).is_some() || program.is_record_component(info),
            (false, 1) => ["set", "add", "with"].into_iter().any(follows),
            _ => false,
        }
    }

    /// Whether it implements a type from outside the inputs, whose users may call it through that type.
    fn overrides_foreign(&self, method: &MemberInfo) -> bool {
        let program = self.program;
        let is_visible = !method.access.has(Access::STATIC | Access::PRIVATE);
        is_visible && program.unknown_supertype(method.class).is_some()
            || self.overridden(method).any(|it| !program.vendor(program.method(it).class).is_input)
    }

    fn overridden(&self, method: &MemberInfo) -> impl Iterator<Item = MethodId> {
        let (program, key, own) = (self.program, (method.name, method.descriptor), method.class);
        let is_overridable = !method.access.has(Access::STATIC | Access::PRIVATE) && !program.is_constructor(method);
        let above = program.supertypes(own).iter().filter(move |&&above| is_overridable && above != own);
        above.filter_map(move |&above| program.declared(above, key))
    }
}
