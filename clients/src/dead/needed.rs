//! The classes outside the JDK without which the reached code would not compile or link, although none of their own
//! code may run: supertypes, the types of fields and casts, annotations, and classes that reflection looks at.

use pointsim_bytecode::classfile::{Annotation, Attributes, ClassFile, Constant, ElementValue, Instruction};
use pointsim_bytecode::descriptor::{Signature, Type};
use pointsim_bytecode::{Access, ClassId, MethodId, Program, Tier};
use pointsim_interp::{Origin, Owner, Solution};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::spared;
use crate::languages::companion;
use crate::{outer_class, reached_methods};

pub(super) struct Needed<'a> {
    program: &'a Program,
    reached: FxHashSet<MethodId>,
    /// Those that this run does not reach, and that the program needs all the same.
    spared: FxHashSet<MethodId>,
    classes: FxHashSet<ClassId>,
}

impl<'a> Needed<'a> {
    pub fn new(solution: &'a Solution) -> Self {
        let (program, reached) = (solution.program(), reached_methods(solution));
        let (spared, named) = spared::find(program, &reached);
        let running: Vec<_> =
            reached.iter().chain(&spared).map(|&method| program.method(method).class).chain(named).collect();
        let mut needed = Self { program, reached, spared, classes: FxHashSet::default() };
        needed.add(running);
        needed.add(solution.objects.values().map(|object| match object.origin {
            Origin::Mirror(Owner::Known(class)) => class,
            _ => object.class,
        }));
        needed
    }

    pub fn reaches(&self, method: MethodId) -> bool {
        self.reached.contains(&method)
    }

    pub fn spares(&self, method: MethodId) -> bool {
        self.spared.contains(&method)
    }

    pub fn keeps(&self, method: MethodId) -> bool {
        self.reaches(method) || self.spares(method)
    }

    pub fn has(&self, class: ClassId) -> bool {
        self.classes.contains(&class)
    }

    /// Those outside the JDK.
    pub fn classes(&self) -> impl Iterator<Item = ClassId> {
        self.classes.iter().copied().filter(|&class| !self.program.is_jdk(class))
    }

    /// The classes that a class names anywhere, its dead methods included.
    pub fn named_by(&self, class: ClassId) -> Vec<ClassId> {
        let (program, mut found) = (self.program, self.program.supertypes(class).to_vec());
        if let Some(file) = program.class(class).file() {
            Names { program, file, found: &mut found }.of_class(class, |_| true);
        }
        found.iter().map(|&class| program.element(class).unwrap_or(class)).collect()
    }

    /// Adds some classes, and all that they need in turn.
    pub fn add(&mut self, classes: impl IntoIterator<Item = ClassId>) {
        let mut news: Vec<_> = classes.into_iter().filter(|&class| self.classes.insert(class)).collect();
        while !news.is_empty() {
            let found: Vec<_> = news.into_par_iter().flat_map_iter(|class| self.needed_by(class)).collect();
            news = found.into_iter().filter(|&class| self.classes.insert(class)).collect();
        }
    }

    /// What one class needs directly, unless that is known to be needed.
    fn needed_by(&self, class: ClassId) -> Vec<ClassId> {
        let (program, mut found) = (self.program, Vec::from_iter(self.program.element(class)));
        if program.class_path().tier(program.class_name(class)) != Some(Tier::Jdk) {
            found.extend(program.supertypes(class).iter().copied().chain(outer_class(program, class)));
            found.extend(companion(program, class));
            if let Some(file) = program.class(class).file() {
                Names { program, file, found: &mut found }.of_class(class, |method| self.keeps(method));
            }
        }
        found.retain(|&class| !self.has(class));
        found
    }
}

/// Collects the classes that parts of a class file name. A damaged part names none, and is a gap if it is reached.
struct Names<'a> {
    program: &'a Program,
    file: &'a ClassFile,
    found: &'a mut Vec<ClassId>,
}

impl Names<'_> {
    /// All of a class but the methods that are not reached.
    fn of_class(&mut self, class: ClassId, is_reached: impl Fn(MethodId) -> bool) {
        let (program, file) = (self.program, self.file);
        self.of_attributes(file.attributes);
        for field in &file.fields {
            self.of_descriptor(&file.utf8(field.descriptor).unwrap_or_default());
            self.of_attributes(field.attributes);
        }
        for &method in &program.class(class).methods {
            let info = program.method(method);
            let Some(entry) = info.entry.filter(|_| is_reached(method) || info.access.has(Access::ABSTRACT)) else {
                continue;
            };
            self.of_descriptor(program.text(info.descriptor));
            self.of_attributes(entry.attributes);
            file.parameter_annotations(&entry).iter().flatten().flatten().for_each(|it| self.of_annotation(it));
            let Ok(Some(code)) = program.code(method) else { continue };
            code.handlers.iter().filter_map(|handler| handler.class).for_each(|class| _ = self.of_constant(class));
            for (_, instruction) in code.instructions().unwrap_or_default() {
                self.of_instruction(&instruction);
            }
        }
    }

    fn of_attributes(&mut self, table: Attributes) {
        let file = self.file;
        file.classes_in_signature(table).iter().flatten().for_each(|name| self.add(name));
        file.listed_classes(table, "Exceptions").iter().for_each(|name| self.add(name));
        file.annotations(table).iter().flatten().for_each(|annotation| self.of_annotation(annotation));
    }

    fn of_annotation(&mut self, annotation: &Annotation) {
        self.add(&annotation.class);
        annotation.elements.iter().for_each(|(_, value)| self.of_value(value));
    }

    fn of_value(&mut self, value: &ElementValue) {
        match value {
            ElementValue::Enum { class, .. } => self.add(class),
            ElementValue::Class(descriptor) => self.of_descriptor(descriptor),
            ElementValue::Annotation(annotation) => self.of_annotation(annotation),
            ElementValue::Array(values) => values.iter().for_each(|value| self.of_value(value)),
            ElementValue::Primitive(_) | ElementValue::String(_) => {}
        }
    }

    fn of_instruction(&mut self, instruction: &Instruction) -> Option<()> {
        use Instruction::{CheckCast, InstanceOf, New, NewArray, NewMultiArray};
        let member = match *instruction {
            Instruction::Field(_, index) => self.file.field_ref(index).ok()?,
            Instruction::Invoke(_, index) => self.file.method_ref(index).ok()?,
            Instruction::InvokeDynamic(index) => {
                let site = self.file.call_site(index).ok()?;
                self.of_descriptor(&site.descriptor);
                site.arguments.iter().for_each(|&argument| _ = self.of_constant(argument));
                site.bootstrap.member
            }
            New(index) | NewArray(index) | CheckCast(index) | InstanceOf(index) => return self.of_constant(index),
            Instruction::Constant(index) | NewMultiArray { class: index, .. } => return self.of_constant(index),
            _ => return None,
        };
        self.add(&member.class);
        self.of_descriptor(&member.descriptor);
        Some(())
    }

    fn of_constant(&mut self, index: u16) -> Option<()> {
        match self.file.constant(index).ok()? {
            Constant::Class(name) => self.add(&name),
            Constant::MethodType(descriptor) => self.of_descriptor(&descriptor),
            Constant::Handle(handle) => {
                self.add(&handle.member.class);
                self.of_descriptor(&handle.member.descriptor);
            }
            Constant::Dynamic(constant) => self.of_descriptor(&constant.descriptor),
            _ => {}
        }
        Some(())
    }

    /// That of a field or of a method.
    fn of_descriptor(&mut self, descriptor: &str) {
        match Signature::parse(descriptor) {
            Ok(signature) => signature.references().chain(signature.result.reference()).for_each(|name| self.add(name)),
            Err(_) => {
                Type::parse(descriptor).ok().and_then(Type::reference).into_iter().for_each(|name| self.add(name))
            }
        }
    }

    fn add(&mut self, name: &str) {
        self.found.push(self.program.class_id(name));
    }
}
