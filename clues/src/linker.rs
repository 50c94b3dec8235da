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

use pointsim_bytecode::classfile::{Annotation, ClassFile, Constant, ElementValue, Instruction, Invoke, MemberRef};
use pointsim_bytecode::descriptor::{Signature, Type};
use pointsim_bytecode::program::MemberInfo;
use pointsim_bytecode::{Access, ClassId, MethodId, Program, Symbol, Tier};
use pointsim_frameworks::{Described, property_of};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::resources::Resources;
use crate::{Clues, Roots, handed};

enum Task {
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
    let (clues, tasks, made, offered, methods, called, waiting, extended) = Default::default();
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
            Some(Task::Link(method)) => self.link_method(method),
            None => return self.read_resource() || self.provide_jdk_services(),
        }
        true
    }

    fn finish(self) -> Clues {
        let (program, mut clues) = (self.program, Clues { jars: self.resources.into_used_jars(), ..self.clues });
        clues.listed.sort_unstable_by_key(|&class| program.class_name(class));
        clues.listed.dedup();
        clues.spelled = clues.spelled.iter().flat_map(|&class| program.superclasses(class)).copied().collect();
        let handed = clues.handed_over.iter().chain(&clues.listed);
        clues.handed_over = handed.flat_map(|&class| program.supertypes(class)).copied().collect();
        clues
    }

    /// The class file, unless it is the JDK's.
    fn file(&self, class: ClassId) -> Option<&'a ClassFile> {
        let is_own = self.program.class_path().tier(self.program.class_name(class)).is_some_and(|it| it != Tier::Jdk);
        is_own.then(|| self.program.class(class).file()).flatten()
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

    fn call(&mut self, name: &str, descriptor: Option<&str>) {
        let (program, name) = (self.program, self.program.symbol(name));
        let descriptor = descriptor.map(|it| program.symbol(it));
        if self.called.insert((name, descriptor))
            && let Some(waiting) = self.waiting.get_mut(&name)
        {
            let is_called =
                |method: &mut MethodId| descriptor.is_none_or(|it| it == program.method(*method).descriptor);
            self.tasks.extend(waiting.extract_if(.., is_called).map(Task::Link));
        }
    }

    fn link_method(&mut self, method: MethodId) {
        let (program, info) = (self.program, self.program.method(method));
        let Some(file) = self.methods.insert(method).then(|| self.file(info.class)).flatten() else { return };
        self.tasks.push(if info.is_static() { Task::Use(info.class) } else { Task::Make(info.class) });
        if program.vendor(info.class).is_input {
            let declared = info.entry.map(|entry| file.classes_in_declaration(&entry)).unwrap_or_default();
            self.clues.handed_over.extend(declared.iter().map(|name| program.class_id(name)));
        }
        let instructions = program.code(method).ok().flatten().and_then(|code| code.instructions().ok());
        let mut body = Body::of(info.class);
        for (_, instruction) in instructions.unwrap_or_default() {
            self.read_instruction(file, &mut body, instruction);
        }
        if body.asks_for_names {
            let vendor = program.vendor(info.class).name;
            self.clues.compared.extend(body.strings.iter().map(|text| (vendor, program.symbol(text))));
        }
    }

    fn read_instruction(&mut self, file: &ClassFile, body: &mut Body, instruction: Instruction) -> Option<()> {
        match instruction {
            Instruction::Invoke(how, index) => self.read_call(body, how, &file.method_ref(index).ok()?),
            Instruction::Field(_, index) => _ = self.mention(body, &file.field_ref(index).ok()?.class),
            Instruction::New(index) => {
                let (program, class) = (self.program, self.mention(body, &file.class_name(index).ok()?));
                if program.is_subtype(class, program.class_id("java/lang/ClassLoader")) {
                    self.clues.has_own_loader |= program.vendor(body.user).is_input;
                    self.clues.has_custom_loader |= self.file(class).is_some();
                }
            }
            Instruction::CheckCast(index) | Instruction::InstanceOf(index) => {
                let class = self.mention(body, &file.class_name(index).ok()?);
                if body.has_looked_up {
                    self.extend(body, class);
                }
            }
            Instruction::Constant(index) => self.read_constant(body, file.constant(index).ok()?),
            Instruction::InvokeDynamic(index) => {
                let site = file.call_site(index).ok()?;
                self.read_call(body, Invoke::Static, &site.bootstrap.member);
                if let Some(result) = Signature::parse(&site.descriptor).ok()?.result.reference() {
                    self.make_lambda(body, result);
                }
                site.arguments
                    .iter()
                    .filter_map(|&it| file.constant(it).ok())
                    .for_each(|it| self.read_constant(body, it));
            }
            _ => {}
        }
        Some(())
    }

    /// It has the default methods of its interface.
    fn make_lambda(&mut self, body: &Body, interface: &str) {
        let interface = self.mention(body, interface);
        self.tasks.push(Task::Make(interface));
        if self.program.vendor(body.user).is_input {
            self.clues.implemented.extend(self.program.supertypes(interface));
        }
    }

    fn mention(&mut self, body: &Body, name: &str) -> ClassId {
        let class = self.program.class_id(name);
        let class = if name.starts_with('[') { self.program.innermost(class) } else { class };
        if !self.clues.linked.contains(&class) && !self.clues.external.contains(&class) {
            self.tasks.push(Task::Use(class));
        }
        if self.program.vendor(body.user).is_input {
            self.clues.handed_over.insert(class);
        }
        class
    }

    fn read_call(&mut self, body: &mut Body, how: Invoke, callee: &MemberRef) {
        let (program, class) = (self.program, self.mention(body, &callee.class));
        let is_reflective = callee.class.starts_with("java/lang/reflect/");
        body.asks_for_names |= is_reflective && callee.name == "getName";
        body.has_instantiated |= callee.name == "newInstance" && callee.class.starts_with("java/lang/");
        body.has_looked_up |= is_reflective || body.has_instantiated || callee.descriptor.contains("lang/Class;");
        let defines = callee.name.starts_with("define") && callee.class.starts_with("java/lang/")
            || callee.class == "java/net/URLClassLoader";
        self.clues.has_own_loader |= defines && program.vendor(body.user).is_input;
        if matches!(how, Invoke::Virtual | Invoke::Interface) {
            self.call(&callee.name, Some(&callee.descriptor));
        }
        let is_own = self.file(class).is_some();
        let Some(method) = is_own.then(|| program.find_method(class, &callee.name, &callee.descriptor)).flatten()
        else {
            return;
        };
        if matches!(how, Invoke::Static | Invoke::Special) || program.method(method).access.has(Access::PRIVATE) {
            self.tasks.push(Task::Link(method));
        }
        for container in self.described.containers.iter().filter(|it| it.starts.contains(&method)) {
            self.tasks.extend(container.calls.iter().copied().map(Task::Link));
            container.components.iter().for_each(|&class| self.spell_class(class));
            self.clues.handed_over.extend(&container.components);
        }
    }

    fn read_constant(&mut self, body: &mut Body, constant: Constant) {
        match constant {
            // A class has a constant for itself to name its logger, or to ask whether assertions are on.
            Constant::Class(name) => {
                let (class, user) = (self.mention(body, &name), self.program.class_name(body.user));
                if name != user && user.split('$').next() != Some(&name) {
                    self.spell_class(class);
                }
            }
            // The recipe of a concatenation has a control character for each part that is computed.
            Constant::String(text) => {
                text.split(['\u{1}', '\u{2}']).for_each(|part| self.spell(part));
                if self.program.vendor(body.user).is_input && text.contains(['=', '<']) {
                    self.list_classes_in(text.as_bytes());
                }
                body.strings.push(text.into_owned());
            }
            Constant::Handle(handle) => {
                self.read_call(body, Invoke::Static, &handle.member);
                self.call(&handle.member.name, Some(&handle.member.descriptor));
            }
            _ => {}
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
            self.call(text, None);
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

    /// Code casts to a type of the JDK for many reasons. A plug-in is meant only where the inputs have made an instance.
    fn extend(&mut self, body: &Body, class: ClassId) {
        let program = self.program;
        let is_extensible = self.file(class).is_some()
            || body.has_instantiated && program.vendor(body.user).is_input && !program.is_basic_type(class);
        if is_extensible && self.extended.insert(class) {
            self.tasks.extend(program.subtypes_on_class_path(class).iter().copied().map(Task::Offer));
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

/// What has been read of one method so far.
struct Body {
    user: ClassId,
    strings: Vec<String>,
    /// Whether it calls `getName` on a member.
    asks_for_names: bool,
    /// Whether it has made a call that takes or yields a class or a member.
    has_looked_up: bool,
    has_instantiated: bool,
}

impl Body {
    fn of(user: ClassId) -> Self {
        Self { user, strings: Vec::new(), asks_for_names: false, has_looked_up: false, has_instantiated: false }
    }
}
