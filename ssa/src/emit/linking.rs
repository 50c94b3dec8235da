//! Uses of classes, fields and methods, with what the JVM does around them: resolution and initialization.

use pointsim_bytecode::classfile::{self, Invoke, MemberRef, Result};
use pointsim_bytecode::program::Source;
use pointsim_bytecode::{Access, ClassId, FieldId, MethodId};

use super::{Emitter, Values};
use crate::{CallKind, Constant, Dispatch, GapKind, Hook, NodeId, Op, models};

/// The classes that the JVM initializes before any other code runs.
pub(crate) const STARTED: [&str; 4] =
    ["java/lang/Object", "java/lang/String", "java/lang/System", "java/lang/Throwable"];

impl Emitter<'_> {
    /// The class of this name. Reports a gap if it, or the class of its innermost elements, is missing.
    pub fn mention(&mut self, name: &str) -> ClassId {
        let class = self.program.class_id(name);
        let innermost = match name.trim_start_matches('[') {
            plain if plain.len() == name.len() => Some(plain),
            element => element.strip_prefix('L').and_then(|element| element.strip_suffix(';')),
        };
        if let Some(missing) = innermost.filter(|name| !self.is_jdk && self.program.class_path().tier(name).is_none()) {
            self.gap(GapKind::MissingClass, missing);
        }
        class
    }

    /// Reports a gap if the class or one of its supertypes is missing or damaged, and returns whether it did.
    fn report_unknown(&mut self, class: ClassId) -> bool {
        let program = self.program;
        if program.is_cyclic(class) {
            let location = program.class_path().location(program.class_name(class));
            self.gap(GapKind::Damaged, format!("{location}: the class is its own supertype"));
        }
        let unknown = program.unknown_supertype(class).map(|_| program.supertypes(class)).unwrap_or_default();
        for &above in unknown {
            match &program.class(above).source {
                Source::Missing => self.gap(GapKind::MissingClass, program.class_name(above)),
                Source::Damaged(damage) => self.gap(GapKind::Damaged, format!("{}: {}", damage.location, damage.cause)),
                _ => continue,
            };
        }
        !unknown.is_empty()
    }

    /// Calls the initializers that the first use of a class runs (JVMS 5.5).
    pub fn initialize(&mut self, class: ClassId) {
        let (program, own) = (self.program, self.class);
        if class == own || self.initialized.contains(&class) {
            return;
        }
        self.report_unknown(class);
        for (above, initializer) in self.graphs.initializers(class) {
            let has_run = self.class != self.jvm.class
                && !self.graphs.settings().bare
                && STARTED.contains(&program.class_name(above));
            if !has_run && !program.superclasses(own).contains(&above) && !self.initialized.contains(&above) {
                self.initialized.push(above);
                self.call(CallKind::Clinit, Dispatch::Static(initializer), &[]);
            }
        }
        self.initialized.push(class);
    }

    /// A new instance, on which no constructor has run.
    pub fn allocate(&mut self, class: ClassId) -> NodeId {
        let program = self.program;
        self.initialize(class);
        if !program.is_jdk(class) {
            for held in program.class(class).fields.iter().filter_map(|&field| program.field_class(field)) {
                self.mention(program.class_name(held));
            }
        }
        let object = self.push(Op::New(class), &[]);
        models::watch_instance(self, class, object);
        let finalizer = self.jvm.object_finalize.and_then(|finalize| program.select(class, finalize));
        let does_something = |method| program.code(method).is_ok_and(|code| code.is_some_and(|c| c.bytes.len() > 1));
        if finalizer.is_some_and(does_something) {
            self.ask_jvm("finalize", &[object]);
        }
        object
    }

    /// Resolves a field, and initializes its class if it is static.
    pub fn resolve_field(&mut self, reference: &MemberRef, is_static: bool) -> Result<FieldId> {
        let field = self.program.resolve_field(reference, is_static)?;
        let info = self.program.field(field);
        if info.is_missing && !self.report_unknown(info.class) {
            self.gap(GapKind::MissingMember, self.program.field_name(field));
        } else if is_static && !info.is_missing {
            self.initialize(info.class);
        }
        if let Some(held) = self.program.field_class(field).filter(|_| !self.is_jdk) {
            self.mention(self.program.class_name(held));
        }
        Ok(field)
    }

    /// Reads a field of `base`, or a static one. A primitive reads as null.
    pub fn read(&mut self, base: Option<NodeId>, field: FieldId) -> NodeId {
        let (info, program) = (self.program.field(field), self.program);
        let Some(class) = program.field_class(field) else { return self.null };
        let loaded = match base {
            Some(base) => self.load(base, field),
            None if models::is_filler(self, field) => return self.null,
            None => self.load_static(field),
        };
        let file = program.class(info.class).file().filter(|_| base.is_none() && class == self.jvm.string);
        let initial = match file.zip(info.entry).and_then(|(file, entry)| file.constant_value(&entry)) {
            Some(classfile::Constant::String(text)) => self.string(&text),
            _ if info.is_missing && self.is_input() => self.unknown(class),
            _ if info.is_missing => self.placeholder(class),
            _ => return loaded,
        };
        self.union(&[loaded, initial])
    }

    pub fn write(&mut self, base: Option<NodeId>, field: FieldId, value: NodeId) {
        self.builders.escape(value);
        match base {
            Some(base) => self.store(base, field, value),
            None => self.store_static(field, value),
        }
    }

    /// What the JVM or the JDK's native code hands over as a `class`.
    pub fn placeholder(&mut self, class: ClassId) -> NodeId {
        self.constant(Constant::Placeholder(class))
    }

    /// What other code that the analysis cannot see hands over as a `class`.
    pub fn unknown(&mut self, class: ClassId) -> NodeId {
        let either = [self.placeholder(class), self.constant(Constant::Unknown(class))];
        self.union(&either)
    }

    fn is_var_handle(&self, class: ClassId) -> bool {
        !self.is_jdk && self.program.class_name(class) == "java/lang/invoke/VarHandle"
    }

    fn is_input(&self) -> bool {
        self.program.vendor(self.class).is_input
    }

    /// Does what an `invoke` instruction does. `arguments` are the references, the receiver first.
    pub fn invoke(&mut self, kind: CallKind, how: Invoke, callee: &MemberRef, arguments: &[NodeId]) -> Result<NodeId> {
        let program = self.program;
        let resolved = program.resolve_method(callee, how == Invoke::Static)?;
        let (info, named) = (program.method(resolved), program.class_id(&callee.class));
        if info.is_missing && !self.report_unknown(info.class) {
            self.gap(GapKind::MissingMember, program.method_name(resolved));
        }
        if info.access.has(Access::NATIVE) && program.is_signature_polymorphic(resolved) {
            return models::polymorphic_call(self, kind, resolved, &callee.descriptor, arguments);
        }
        if self.is_jdk
            && !self.graphs.settings().whole_jdk
            && let Some(result) = models::own_call(self, callee, arguments)
        {
            return Ok(result);
        }
        let arguments = &mut Values::from_slice(arguments);
        self.reconsider_strings(resolved, arguments);
        models::watch_call(self, callee);
        models::start_containers(self, resolved);
        let is_instantiation = callee.name == "newInstance"
            && matches!(&*callee.class, "java/lang/Class" | "java/lang/reflect/Constructor");
        if self.is_jdk && is_instantiation && !arguments.is_empty() {
            arguments[0] = self.hook(Hook::Below(program.object()), &arguments[..1]);
        }
        models::recorded::add_arguments(self, callee, arguments);
        let result = match how {
            Invoke::Static => self.call_static(kind, resolved, arguments),
            Invoke::Special => {
                self.call(kind, Dispatch::Exact(program.select_special(self.class, named, resolved)), arguments)
            }
            // The object that stands for a var handle is of that abstract class, and would select nothing.
            Invoke::Virtual if info.access.has(Access::ABSTRACT) && self.is_var_handle(info.class) => {
                self.call(kind, Dispatch::Exact(resolved), arguments)
            }
            Invoke::Virtual | Invoke::Interface => self.call(kind, Dispatch::Virtual { named, resolved }, arguments),
        };
        models::watch_result(self, callee, result);
        let result = models::delegate(self, resolved, arguments, result);
        let mut result = models::recorded::add_results(self, callee, arguments, result);
        if let Some(class) = program.result_class(resolved).filter(|_| info.is_missing && self.is_input()) {
            let unknown = self.constant(Constant::Unknown(class));
            result = self.union(&[result, unknown]);
        }
        let built = if self.is_jdk { None } else { self.follow_concatenation(callee, arguments, result) };
        Ok(built.or_else(|| self.constant_result(callee, arguments)).unwrap_or(result))
    }

    pub fn call_static(&mut self, kind: CallKind, method: MethodId, arguments: &[NodeId]) -> NodeId {
        let info = self.program.method(method);
        if !info.is_missing {
            self.initialize(info.class);
        }
        self.call(kind, Dispatch::Static(method), arguments)
    }
}
