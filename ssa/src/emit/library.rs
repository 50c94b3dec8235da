//! The words in which models are written: classes and members of the JDK, by name.
//!
//! One model serves JDK 8 to 25, so it names members that only some of them have. Using an absent one does nothing
//! and yields null. A method is written `java/lang/Thread.run:()V` and a field `java/lang/Thread.group`.

use pointsim_bytecode::program::{Declaration, Definition};
use pointsim_bytecode::{Access, ClassId, FieldId, MethodId, Tier};

use super::Emitter;
use crate::{Constant, Dispatch, NodeId, Op};

impl Emitter<'_> {
    pub fn find_class(&self, name: &str) -> Option<ClassId> {
        Some(self.program.class_id(name)).filter(|&class| !self.program.class(class).is_unknown())
    }

    pub fn find_method(&self, name: &str) -> Option<(ClassId, MethodId)> {
        let (class, member) = name.split_once('.').expect("a model spells a method as `class.name:descriptor`");
        let (name, descriptor) = member.split_once(':').expect("a model spells a method as `class.name:descriptor`");
        let class = self.find_class(class)?;
        let method = match name {
            "<init>" => self.program.declared_method(class, name, descriptor),
            _ => self.program.find_method(class, name, descriptor),
        };
        Some((class, method?))
    }

    pub fn find_field(&self, name: &str) -> Option<FieldId> {
        let (class, name) = name.split_once('.').expect("a model spells a field as `class.name`");
        self.program.find_field(self.find_class(class)?, name)
    }

    /// Calls a static method, a constructor or a virtual method, whichever it is.
    pub fn run(&mut self, method: &str, arguments: &[NodeId]) -> NodeId {
        let Some((named, resolved)) = self.find_method(method) else { return self.null };
        let info = self.program.method(resolved);
        match self.program.text(info.name) {
            _ if info.is_static() => self.call_static(self.kind, resolved, arguments),
            "<init>" => self.call(self.kind, Dispatch::Exact(resolved), arguments),
            _ => self.call(self.kind, Dispatch::Virtual { named, resolved }, arguments),
        }
    }

    pub fn get(&mut self, base: NodeId, field: &str) -> NodeId {
        self.find_field(field).map_or(self.null, |field| self.load(base, field))
    }

    pub fn set(&mut self, base: NodeId, field: &str, value: NodeId) {
        if let Some(field) = self.find_field(field) {
            self.store(base, field, value);
        }
    }

    pub fn set_static(&mut self, field: &str, value: NodeId) {
        if let Some(field) = self.find_field(field) {
            self.store_static(field, value);
        }
    }

    /// Calls a method of [`crate::Jvm::class`].
    pub fn ask_jvm(&mut self, method: &str, arguments: &[NodeId]) {
        self.call(self.kind, Dispatch::Static(self.jvm.method(self.program, method)), arguments);
    }

    /// Adds to a static field of [`crate::Jvm::class`].
    pub fn remember(&mut self, field: &str, value: NodeId) {
        self.store_static(self.jvm.field(self.program, field), value);
    }

    pub fn recall(&mut self, field: &str) -> NodeId {
        self.load_static(self.jvm.field(self.program, field))
    }

    /// A static field for strings, which all code shares that asks for this name.
    pub fn global(&self, name: &str) -> FieldId {
        let holder = self.program.define(&format!("<{name}>"), || Definition {
            tier: Tier::Jdk,
            superclass: self.program.object(),
            interfaces: Vec::new(),
            fields: vec![Declaration::new("all", "Ljava/lang/String;", Access::STATIC)],
            methods: Vec::new(),
        });
        self.program.class(holder).fields[0]
    }

    /// Runs `body` only if `value` holds an object.
    pub fn when(&mut self, value: NodeId, body: impl FnOnce(&mut Self)) {
        let outer = self.gate;
        self.guard(value, self.program.object());
        body(self);
        self.gate = outer;
        // What the body has initialized is not known to have run.
        self.initialized.clear();
    }

    /// The instances of a class among `value`.
    pub fn only(&mut self, value: NodeId, class: &str) -> NodeId {
        self.find_class(class).map_or(self.null, |class| self.filter(value, class))
    }

    /// The instance that stands for all that the JVM makes of a class.
    pub fn builtin(&mut self, class: &str) -> NodeId {
        let Some(class) = self.find_class(class) else { return self.null };
        self.initialize(class);
        self.constant(Constant::Builtin(class))
    }

    pub fn returns_builtin(&mut self, class: &str) {
        let object = self.builtin(class);
        self.returns(object);
    }

    /// The first parameter of this class, or null.
    pub fn parameter_of(&self, class: &str) -> NodeId {
        let first = usize::from(!self.program.method(self.method).is_static());
        let position = self.program.signature(self.method).references().position(|declared| declared == class);
        position.map_or(self.null, |position| self.parameter(first + position))
    }

    /// A built-in instance on which this constructor has run.
    pub fn construct(&mut self, constructor: &str, arguments: &[NodeId]) -> NodeId {
        let Some((class, _)) = self.find_method(constructor) else { return self.null };
        let object = self.builtin(self.program.class_name(class));
        self.run(constructor, &[&[object], arguments].concat());
        object
    }

    /// An exception that the JVM or native code makes, with a message.
    pub fn exception(&mut self, class: &str) -> NodeId {
        let with_message = format!("{class}.<init>:(Ljava/lang/String;)V");
        let constructor = match self.find_method(&with_message) {
            Some(_) => &with_message,
            None => "java/lang/Throwable.<init>:(Ljava/lang/String;)V",
        };
        let exception = self.builtin(class);
        self.run(constructor, &[exception, self.literal]);
        exception
    }

    /// Throws an [`Self::exception`] of each class.
    pub fn raise(&mut self, classes: &[&str]) {
        for class in classes {
            let exception = self.exception(class);
            self.throw(exception);
        }
    }

    /// A new array that holds `elements`.
    pub fn array(&mut self, class: &str, elements: NodeId) -> NodeId {
        let array = self.push(Op::NewArray(self.program.class_id(class), None), &[]);
        self.store_elements(array, elements);
        array
    }

    /// Runs `body`, and returns its result and what it throws.
    pub fn catching<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> (T, NodeId) {
        let caught = self.reserve(Op::Thrown, &[]);
        let outer = std::mem::replace(&mut self.exceptions, caught);
        let result = body(self);
        self.exceptions = outer;
        self.place(caught);
        (result, caught)
    }
}
