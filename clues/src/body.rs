//! What the code of one linked method tells the linker.

use pointsim_bytecode::classfile::{ClassFile, Constant, Instruction, Invoke, MemberRef};
use pointsim_bytecode::descriptor::Signature;
use pointsim_bytecode::{Access, ClassId, MethodId, Program, Symbol, Tier};
use pointsim_frameworks::Described;
use rustc_hash::FxHashSet;

use crate::Clues;
use crate::linker::Task;

pub(crate) enum Fact {
    Task(Task),
    /// A virtual call, by its name and descriptor.
    Call(Symbol, Symbol),
    /// A constant for a class.
    Class(ClassId),
    String(String),
    /// A string of the inputs that may list classes, as a resource does.
    Text(String),
    /// A cast of what has been looked up.
    Extended(ClassId),
    HandedOver(ClassId),
    Implemented(ClassId),
    /// A vendor, and a string with which it may compare the name of a member.
    Compared(Symbol, Symbol),
    OwnLoader,
    CustomLoader,
}

/// What the linker need not be told again.
#[derive(Clone, Copy)]
pub(crate) struct Known<'a> {
    pub clues: &'a Clues,
    pub called: &'a FxHashSet<(Symbol, Option<Symbol>)>,
}

/// What has been read of one method so far.
pub(crate) struct Body<'a> {
    program: &'a Program,
    described: &'a Described,
    known: Known<'a>,
    user: ClassId,
    is_input: bool,
    facts: Vec<Fact>,
    strings: Vec<String>,
    /// Whether it calls `getName` on a member.
    asks_for_names: bool,
    /// Whether it has made a call that takes or yields a class or a member.
    has_looked_up: bool,
    has_instantiated: bool,
}

pub(crate) fn file_outside_jdk(program: &Program, class: ClassId) -> Option<&ClassFile> {
    let is_own = program.class_path().tier(program.class_name(class)).is_some_and(|it| it != Tier::Jdk);
    is_own.then(|| program.class(class).file()).flatten()
}

impl<'a> Body<'a> {
    /// `None` for a method of the JDK.
    pub fn read(
        program: &'a Program,
        described: &'a Described,
        known: Known<'a>,
        method: MethodId,
    ) -> Option<Vec<Fact>> {
        let info = program.method(method);
        let (user, file, vendor) = (info.class, file_outside_jdk(program, info.class)?, program.vendor(info.class));
        let mut body = Self {
            program,
            described,
            known,
            user,
            is_input: vendor.is_input,
            facts: vec![Fact::Task(if info.is_static() { Task::Use(user) } else { Task::Make(user) })],
            strings: Vec::new(),
            asks_for_names: false,
            has_looked_up: false,
            has_instantiated: false,
        };
        if let Some(entry) = info.entry.filter(|_| vendor.is_input) {
            let declared = file.classes_in_declaration(&entry);
            body.facts.extend(declared.iter().map(|name| Fact::HandedOver(program.class_id(name))));
        }
        let instructions = program.code(method).ok().flatten().and_then(|code| code.instructions().ok());
        for (_, instruction) in instructions.unwrap_or_default() {
            body.read_instruction(file, instruction);
        }
        let compared = body.strings.iter().filter(|_| body.asks_for_names);
        body.facts.extend(compared.map(|text| Fact::Compared(vendor.name, program.symbol(text))));
        Some(body.facts)
    }

    fn read_instruction(&mut self, file: &ClassFile, instruction: Instruction) -> Option<()> {
        let program = self.program;
        match instruction {
            Instruction::Invoke(how, index) => self.read_call(how, &file.method_ref(index).ok()?),
            Instruction::Field(_, index) => _ = self.mention(&file.field_ref(index).ok()?.class),
            Instruction::New(index) => {
                let class = self.mention(&file.class_name(index).ok()?);
                if program.is_subtype(class, program.class_id("java/lang/ClassLoader")) {
                    self.facts.extend(self.is_input.then_some(Fact::OwnLoader));
                    self.facts.extend(file_outside_jdk(program, class).map(|_| Fact::CustomLoader));
                }
            }
            Instruction::CheckCast(index) | Instruction::InstanceOf(index) => {
                let class = self.mention(&file.class_name(index).ok()?);
                if self.has_looked_up && self.is_extensible(class) {
                    self.facts.push(Fact::Extended(class));
                }
            }
            Instruction::Constant(index) => self.read_constant(file.constant(index).ok()?),
            Instruction::InvokeDynamic(index) => {
                let site = file.call_site(index).ok()?;
                self.read_call(Invoke::Static, &site.bootstrap.member);
                if let Some(result) = Signature::parse(&site.descriptor).ok()?.result.reference() {
                    self.make_lambda(result);
                }
                site.arguments.iter().filter_map(|&it| file.constant(it).ok()).for_each(|it| self.read_constant(it));
            }
            _ => {}
        }
        Some(())
    }

    /// Code casts to a type of the JDK for many reasons. A plug-in is meant only where the inputs have made an instance.
    fn is_extensible(&self, class: ClassId) -> bool {
        file_outside_jdk(self.program, class).is_some()
            || self.has_instantiated && self.is_input && !self.program.is_basic_type(class)
    }

    /// It has the default methods of its interface.
    fn make_lambda(&mut self, interface: &str) {
        let interface = self.mention(interface);
        self.facts.push(Fact::Task(Task::Make(interface)));
        self.facts.extend(self.is_input.then_some(Fact::Implemented(interface)));
    }

    fn mention(&mut self, name: &str) -> ClassId {
        let (class, Clues { linked, external, handed_over, .. }) = (self.program.class_id(name), self.known.clues);
        let class = if name.starts_with('[') { self.program.innermost(class) } else { class };
        self.facts
            .extend((!linked.contains(&class) && !external.contains(&class)).then_some(Fact::Task(Task::Use(class))));
        self.facts.extend((self.is_input && !handed_over.contains(&class)).then_some(Fact::HandedOver(class)));
        class
    }

    fn read_call(&mut self, how: Invoke, callee: &MemberRef) {
        let (program, class) = (self.program, self.mention(&callee.class));
        let is_reflective = callee.class.starts_with("java/lang/reflect/");
        self.asks_for_names |= is_reflective && callee.name == "getName";
        self.has_instantiated |= callee.name == "newInstance" && callee.class.starts_with("java/lang/");
        self.has_looked_up |= is_reflective || self.has_instantiated || callee.descriptor.contains("lang/Class;");
        let defines = callee.name.starts_with("define") && callee.class.starts_with("java/lang/")
            || callee.class == "java/net/URLClassLoader";
        self.facts.extend((defines && self.is_input).then_some(Fact::OwnLoader));
        if matches!(how, Invoke::Virtual | Invoke::Interface) {
            self.call_virtually(callee);
        }
        let find = |_| program.find_method(class, &callee.name, &callee.descriptor);
        let Some(method) = file_outside_jdk(program, class).and_then(find) else { return };
        if matches!(how, Invoke::Static | Invoke::Special) || program.method(method).access.has(Access::PRIVATE) {
            self.facts.push(Fact::Task(Task::Link(method)));
        }
        for container in self.described.containers.iter().filter(|it| it.starts.contains(&method)) {
            self.facts.extend(container.calls.iter().map(|&it| Fact::Task(Task::Link(it))));
            self.facts.extend(container.components.iter().flat_map(|&it| [Fact::Class(it), Fact::HandedOver(it)]));
        }
    }

    fn call_virtually(&mut self, callee: &MemberRef) {
        let (name, descriptor) = (self.program.symbol(&callee.name), self.program.symbol(&callee.descriptor));
        self.facts
            .extend((!self.known.called.contains(&(name, Some(descriptor)))).then_some(Fact::Call(name, descriptor)));
    }

    fn read_constant(&mut self, constant: Constant) {
        match constant {
            // A class has a constant for itself to name its logger, or to ask whether assertions are on.
            Constant::Class(name) => {
                let (class, user) = (self.mention(&name), self.program.class_name(self.user));
                self.facts
                    .extend((name != user && user.split('$').next() != Some(&name)).then_some(Fact::Class(class)));
            }
            // The recipe of a concatenation has a control character for each part that is computed.
            Constant::String(text) => {
                self.facts.extend(text.split(['\u{1}', '\u{2}']).map(|part| Fact::String(part.to_owned())));
                if self.is_input && text.contains(['=', '<']) {
                    self.facts.push(Fact::Text(text.to_string()));
                }
                self.strings.push(text.into_owned());
            }
            Constant::Handle(handle) => {
                self.read_call(Invoke::Static, &handle.member);
                self.call_virtually(&handle.member);
            }
            _ => {}
        }
    }
}
