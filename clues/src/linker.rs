//! Finds the linked code, and takes the clues from it.
//!
//! This is rapid type analysis by names, outside the JDK. A method is linked if linked code calls it, or calls a method
//! of its name and descriptor while its class has instances. Reflection and the JDK are allowed for generously:
//!
//! - A class that linked code spells, or that an opened resource lists, is *offered*: it may be made, and its
//!   accessors may be called. So may each class of the inputs.
//! - A method is linked if it has an annotation, overrides one of the JDK, or has a name that a string spells.
//! - Code that casts what it has looked up may get each subtype of that class, from whichever jar.
//!
//! Linking too little loses only clues. The solver never asks whether a method is linked before it enters it.

use pointsim_bytecode::classfile::{Annotation, ClassFile, ElementValue};
use pointsim_bytecode::descriptor::Type;
use pointsim_bytecode::program::MemberInfo;
use pointsim_bytecode::{ClassId, MethodId, Program, Symbol, Tier, parallel};
use pointsim_frameworks::{Described, property_of};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::body::{Body, Fact, Known, file_outside_jdk};
use crate::resources::Resources;
use crate::{Clues, Roots, handed};

pub(crate) enum Task {
    Use(ClassId),
    Make(ClassId),
    Offer(ClassId),
    Link(MethodId),
}

struct Linker<'a> {
    program: &'a Program,
    described: &'a Described,
    resources: Resources,
    clues: Clues,
    tasks: Vec<Task>,
    made: FxHashSet<ClassId>,
    offered: FxHashSet<ClassId>,
    methods: FxHashSet<MethodId>,
    /// Those of them whose code has yet to be read.
    unread: Vec<MethodId>,
    /// The names and descriptors of the virtual calls, and with `None` the names that strings spell.
    called: FxHashSet<(Symbol, Option<Symbol>)>,
    /// By their names: the methods that are linked once they are called.
    waiting: FxHashMap<Symbol, Vec<MethodId>>,
    /// The classes that were cast to after a lookup.
    extended: FxHashSet<ClassId>,
    /// The services of the JDK whose providers are not linked yet.
    services: Vec<ClassId>,
}

pub(crate) fn link(program: &Program, roots: &Roots, described: &Described) -> Clues {
    let (clues, tasks, made, offered, methods, unread, called, waiting, extended) = Default::default();
    let mut linker = Linker {
        program,
        described,
        resources: Resources::new(program, |name| described.reads(name)),
        services: program.services().into_iter().filter(|&service| program.is_jdk(service)).collect(),
        clues,
        tasks,
        made,
        offered,
        methods,
        unread,
        called,
        waiting,
        extended,
    };
    linker.start(roots);
    while linker.step() {}
    linker.finish()
}

impl<'a> Linker<'a> {
    fn start(&mut self, roots: &Roots) {
        self.tasks.extend(roots.methods.iter().copied().map(Task::Link));
        roots.classes.iter().for_each(|&class| self.spell_class(class));
        self.clues.handed_over = handed::held_by_inputs(self.program);
        self.tasks.extend(self.clues.handed_over.iter().copied().map(Task::Offer));
    }

    fn step(&mut self) -> bool {
        match self.tasks.pop() {
            Some(Task::Use(class)) => self.use_class(class),
            Some(Task::Make(class)) => self.make(class),
            Some(Task::Offer(class)) => self.offer(class),
            Some(Task::Link(method)) => self.unread.extend(self.methods.insert(method).then_some(method)),
            None => return self.read_methods() || self.read_resource() || self.provide_jdk_services(),
        }
        true
    }

    /// Most of the work is to read code, and the classes that it names. All cores do that, for many methods at once.
    fn read_methods(&mut self) -> bool {
        let (methods, known) = (std::mem::take(&mut self.unread), Known { clues: &self.clues, called: &self.called });
        let read = |&method: &MethodId| Body::read(self.program, self.described, known, method);
        parallel::filter_map(&methods, read).into_iter().flatten().for_each(|fact| self.learn(fact));
        !methods.is_empty()
    }

    fn learn(&mut self, fact: Fact) {
        match fact {
            Fact::Task(task) => self.tasks.push(task),
            Fact::Call(name, descriptor) => self.call(name, Some(descriptor)),
            Fact::Class(class) => self.spell_class(class),
            Fact::String(text) => self.spell(&text),
            Fact::Text(text) => self.list_classes_in(text.as_bytes()),
            Fact::Extended(class) => self.extend(class),
            Fact::HandedOver(class) => _ = self.clues.handed_over.insert(class),
            Fact::Implemented(class) => self.clues.implemented.extend(self.program.supertypes(class)),
            Fact::Compared(vendor, name) => _ = self.clues.compared.insert((vendor, name)),
            Fact::OwnLoader => self.clues.has_own_loader = true,
            Fact::CustomLoader => self.clues.has_custom_loader = true,
        }
    }

    fn finish(self) -> Clues {
        let (program, mut clues) = (self.program, Clues { jars: self.resources.into_used_jars(), ..self.clues });
        clues.methods = self.methods.len();
        clues.listed.sort_unstable_by_key(|&class| program.class_name(class));
        clues.listed.dedup();
        clues.spelled = clues.spelled.iter().flat_map(|&class| program.superclasses(class)).copied().collect();
        let handed = clues.handed_over.iter().chain(&clues.listed);
        clues.handed_over = handed.flat_map(|&class| program.supertypes(class)).copied().collect();
        clues
    }

    fn file(&self, class: ClassId) -> Option<&'a ClassFile> {
        file_outside_jdk(self.program, class)
    }

    fn use_class(&mut self, class: ClassId) {
        let program = self.program;
        if self.clues.linked.contains(&class) {
            return;
        }
        let Some(file) = self.file(class) else {
            self.clues.external.insert(class);
            return;
        };
        self.clues.linked.insert(class);
        program.class_path().entry_of(program.class_name(class)).into_iter().for_each(|it| self.resources.use_jar(it));
        self.tasks.extend(program.supertypes(class).iter().copied().map(Task::Use));
        if self.described.rules_out_class(program, class) {
            return;
        }
        self.tasks.extend(program.class(class).initializer.map(Task::Link));
        file.annotations(file.attributes).iter().flatten().for_each(|it| self.read_annotation(it));
        for member in program.members(class) {
            self.read_annotations(file, member);
        }
        for &method in program.class(class).methods.iter().filter(|&&method| program.method(method).is_static()) {
            self.wait_for_call(method);
        }
    }

    fn make(&mut self, class: ClassId) {
        let program = self.program;
        if self.file(class).is_none() || !self.made.insert(class) {
            return;
        }
        self.tasks.push(Task::Use(class));
        self.tasks.extend(program.supertypes(class).iter().copied().map(Task::Make));
        if program.vendor(class).is_input && program.class(class).is_concrete() {
            self.clues.implemented.extend(program.supertypes(class));
        }
        let of_jdk: Vec<_> = program.supertypes(class).iter().filter(|&&above| self.file(above).is_none()).collect();
        for &method in &program.class(class).methods {
            let info = program.method(method);
            let overrides = |&&above: &&ClassId| {
                program.class(above).is_unknown() || program.declared(above, (info.name, info.descriptor)).is_some()
            };
            if info.is_static() || program.is_constructor(info) {
                continue;
            } else if of_jdk.iter().any(overrides) {
                self.tasks.push(Task::Link(method));
            } else {
                self.wait_for_call(method);
            }
        }
    }

    fn offer(&mut self, class: ClassId) {
        let program = self.program;
        if self.file(class).is_none() || !self.offered.insert(class) || self.described.rules_out_class(program, class) {
            return;
        }
        self.tasks.push(Task::Make(class));
        self.tasks.extend(program.class(class).superclass.map(Task::Offer));
        let is_offered = |&method: &MethodId| {
            let info = program.method(method);
            program.is_constructor(info) || !info.is_static() && property_of(program.text(info.name)).is_some()
        };
        self.tasks.extend(program.class(class).methods.iter().copied().filter(is_offered).map(Task::Link));
    }

    fn wait_for_call(&mut self, method: MethodId) {
        let (program, info) = (self.program, self.program.method(method));
        let is_called = self.called.contains(&(info.name, None))
            || !info.is_static() && self.called.contains(&(info.name, Some(info.descriptor)));
        if is_called || program.is_injected(info) && !self.described.rules_out_member(program, info) {
            self.tasks.push(Task::Link(method));
        } else {
            self.waiting.entry(info.name).or_default().push(method);
        }
    }

    fn call(&mut self, name: Symbol, descriptor: Option<Symbol>) {
        let program = self.program;
        if self.called.insert((name, descriptor))
            && let Some(waiting) = self.waiting.get_mut(&name)
        {
            let is_called =
                |method: &mut MethodId| descriptor.is_none_or(|it| it == program.method(*method).descriptor);
            self.tasks.extend(waiting.extract_if(.., is_called).map(Task::Link));
        }
    }

    fn read_annotations(&mut self, file: &ClassFile, member: &MemberInfo) {
        let Some(entry) = member.entry else { return };
        let mut annotations = file.annotations(entry.attributes).unwrap_or_default();
        annotations.extend(file.parameter_annotations(&entry).into_iter().flatten().flatten());
        if !annotations.is_empty() && !self.described.rules_out_member(self.program, member) {
            annotations.iter().for_each(|annotation| self.read_annotation(annotation));
        }
        file.annotation_default(&entry).ok().flatten().iter().for_each(|value| self.read_value(value));
    }

    fn read_annotation(&mut self, annotation: &Annotation) {
        if annotation.is_visible {
            self.tasks.push(Task::Use(self.program.class_id(&annotation.class)));
            annotation.elements.iter().for_each(|(_, value)| self.read_value(value));
        }
    }

    fn read_value(&mut self, value: &ElementValue) {
        match value {
            ElementValue::Class(descriptor) => {
                let name = Type::parse(descriptor).ok().and_then(Type::reference);
                name.into_iter().for_each(|name| self.spell_class(self.program.class_id(name)));
            }
            ElementValue::String(text) => self.spell(text),
            ElementValue::Enum { class, .. } => self.tasks.push(Task::Use(self.program.class_id(class))),
            ElementValue::Annotation(inner) => self.read_annotation(inner),
            ElementValue::Array(values) => values.iter().for_each(|value| self.read_value(value)),
            ElementValue::Primitive(_) => {}
        }
    }

    /// A string may name a resource, a class, the start of a class's name, or a method.
    fn spell(&mut self, text: &str) {
        if text.is_empty() || text.contains(' ') {
            return;
        }
        self.resources.spell(text);
        let (program, name) = (self.program, text.replace('.', "/"));
        if program.class_path().tier(&name).is_some() {
            self.spell_class(program.class_id(&name));
        } else if !name.contains('/') {
            self.call(program.symbol(text), None);
        } else if name.matches('/').count() > 1 {
            let names = program.class_path().classes(Tier::Library);
            let below = names[names.partition_point(|it| *it < name)..].iter().take_while(|it| it.starts_with(&name));
            let in_package = below.filter(|it| !it[name.len()..].contains('/'));
            self.tasks.extend(in_package.map(|it| Task::Offer(program.class_id(it))));
        }
    }

    /// It may be a service, and its providers are then asked for.
    fn spell_class(&mut self, class: ClassId) {
        let program = self.program;
        if program.class_path().tier(program.class_name(class)).is_some() && self.clues.spelled.insert(class) {
            self.tasks.push(Task::Offer(class));
            program.service_providers(class).into_iter().for_each(|provider| self.list(provider));
        }
    }

    fn list(&mut self, class: ClassId) {
        if self.file(class).is_some() && !self.described.rules_out_class(self.program, class) {
            self.clues.listed.push(class);
            self.tasks.push(Task::Offer(class));
        }
    }

    fn list_classes_in(&mut self, text: &[u8]) {
        let program = self.program;
        program.class_path().classes_named_in(text).for_each(|name| self.list(program.class_id(&name)));
    }

    fn extend(&mut self, class: ClassId) {
        if self.extended.insert(class) {
            self.tasks.extend(self.program.subtypes_on_class_path(class).iter().copied().map(Task::Offer));
        }
    }

    /// One resource may name others.
    fn read_resource(&mut self) -> bool {
        let Some(file) = self.resources.take_opened() else { return false };
        self.list_classes_in(&file.bytes);
        let text = String::from_utf8_lossy(&file.bytes);
        let paths = text.split(|it: char| !it.is_ascii_alphanumeric() && !"/._-".contains(it));
        paths.filter(|path| path.contains('/') && path.contains('.')).for_each(|path| self.resources.spell(path));
        true
    }

    /// The JDK asks for its services itself: for those of `java.*` at any time, and for others once their part is used.
    fn provide_jdk_services(&mut self) -> bool {
        let program = self.program;
        let packages: FxHashSet<_> = self.clues.external.iter().map(|&class| program.package(class)).collect();
        let is_asked = |&mut service: &mut ClassId| {
            let package = program.package(service);
            package.starts_with("java/") || packages.contains(package.trim_end_matches("/spi"))
        };
        let providers = self.services.extract_if(.., is_asked).flat_map(|service| program.service_providers(service));
        self.tasks.extend(providers.map(Task::Offer));
        !self.tasks.is_empty()
    }
}
