//! What each instruction does to the locals and the stack, and which nodes it emits.

use pointsim_bytecode::Malformed;
use pointsim_bytecode::classfile::{Constant, FieldAccess, Instruction, Invoke, Result, Words};
use pointsim_bytecode::descriptor::{Signature, Type};

use super::Builder;
use super::numbers::ClassName;
use super::state::Word;
use crate::emit::Values;
use crate::numbers::is_followed;
use crate::{CallKind, Event, Holder, NodeId, NoteKind, Op, models};

impl Builder<'_, '_> {
    pub(super) fn execute(&mut self, instruction: &Instruction) -> Result<()> {
        match *instruction {
            Instruction::Arithmetic { pop, push, .. } => {
                self.state.discard(pop)?;
                self.state.push_other(push);
            }
            Instruction::Integer(value) => self.state.words.push(Word::Integer(value)),
            Instruction::Null => self.push(self.emitter.null),
            Instruction::Constant(index) => self.constant(index)?,
            Instruction::Load(Words::Reference, local) => self.load_local(local)?,
            Instruction::Load(Words::Primitive(1), local) => self.load_number(local),
            Instruction::Load(Words::Primitive(count), _) => self.state.push_other(count),
            Instruction::Store(Words::Reference, local) => self.store_local(local)?,
            Instruction::Store(Words::Primitive(1), local) => {
                self.state.pop_word().map(|word| self.store_number_in(local, word))?
            }
            Instruction::Increment(local) => self.store_number_in(local, Word::Other),
            Instruction::Store(Words::Primitive(count), _) => self.state.discard(count)?,
            Instruction::LoadElement(kind) => self.load_element(kind)?,
            Instruction::StoreElement(kind) => self.store_element(kind)?,
            Instruction::Shuffle(shuffle) => self.state.shuffle(shuffle)?,
            Instruction::Jsr(_) => self.state.push_other(1),
            Instruction::Return(kind) => {
                if let (Words::Primitive(1), Some(&word)) = (kind, self.state.words.last()) {
                    self.return_number(word);
                }
                let value = self.state.pop(kind)?;
                let value =
                    value.map(|it| if self.is_just_made(it) { models::handed_out(&mut self.emitter, it) } else { it });
                self.emitter.leave(value);
                self.record(|recorder, _| recorder.ending = Some(Event::Returns(value)));
            }
            Instruction::Throw => {
                let exception = self.dereference()?;
                self.emitter.throw(exception);
                self.record(|recorder, _| recorder.ending = Some(Event::Throws(exception)));
            }
            Instruction::Field(access, index) => self.field(access, index)?,
            Instruction::Invoke(kind, index) => self.invoke(kind, index)?,
            Instruction::InvokeDynamic(index) => self.invoke_dynamic(index)?,
            Instruction::New(class) => {
                let class = self.class(class)?;
                let object = self.emitter.allocate(class);
                self.push(object);
            }
            Instruction::NewPrimitiveArray(name) => self.new_array(name, 1)?,
            Instruction::NewArray(element) => {
                self.new_array(&format!("[{}", Type::Reference(&self.file.class_name(element)?).descriptor()), 1)?;
            }
            Instruction::NewMultiArray { class, dimensions } => {
                self.new_array(&self.file.class_name(class)?, dimensions)?;
            }
            Instruction::ArrayLength => self.dereference().map(|_| self.state.push_other(1))?,
            Instruction::Monitor => self.dereference().map(drop)?,
            Instruction::CheckCast(class) => {
                let (value, class) = (self.state.pop_reference()?, self.class(class)?);
                let cast = self.emitter.cast(value, class);
                self.watch_cast(value, cast);
                self.push(cast);
            }
            Instruction::InstanceOf(class) => {
                let test = Word::IsInstance(self.state.pop_reference()?, self.class(class)?);
                self.state.words.push(test);
            }
            Instruction::Goto(_) | Instruction::Ret(_) | Instruction::Branch(..) | Instruction::Switch(_) => {}
        }
        Ok(())
    }

    fn push(&mut self, value: NodeId) {
        self.state.push(Words::Reference, value);
    }

    fn dereference(&mut self) -> Result<NodeId> {
        let value = self.state.pop_reference()?;
        self.emitter.note(NoteKind::Dereferenced, value);
        self.record(|recorder, _| recorder.dereferenced = Some(value));
        Ok(value)
    }

    fn constant(&mut self, index: u16) -> Result<()> {
        let constant = self.file.constant(index)?;
        let kind = match &constant {
            Constant::Integer(value) => {
                self.state.words.push(Word::Integer(*value));
                return Ok(());
            }
            Constant::Float => Words::Primitive(1),
            Constant::Wide => Words::Primitive(2),
            Constant::Dynamic(dynamic) => Type::parse(&dynamic.descriptor)?.words(),
            _ => Words::Reference,
        };
        let value = models::constant(&mut self.emitter, self.file, &constant)?;
        self.state.push(kind, value);
        Ok(())
    }

    fn load_local(&mut self, local: u16) -> Result<()> {
        match self.references.of(local).map(|place| self.state.words[place]) {
            Some(Word::Reference(value)) => self.push(value),
            // A `ret` may lead behind a `jsr` that never runs.
            _ if self.has_subroutines => self.push(self.emitter.null),
            _ => return Err(Malformed(format!("the local {local} is read as a reference and holds none"))),
        }
        Ok(())
    }

    fn store_local(&mut self, local: u16) -> Result<()> {
        let word = self.state.pop_word()?;
        match word {
            Word::Reference(value) => self.emitter.note(NoteKind::Assigned(local), value),
            _ if self.has_subroutines => {}
            _ => return Err(Malformed::new("an instruction needs a reference and finds none")),
        }
        let place = self.references.of(local).expect("each local that `astore` writes is tracked");
        (self.state.words[place], self.are_locals_new) = (word, true);
        Ok(())
    }

    fn load_element(&mut self, kind: Words) -> Result<()> {
        self.state.discard(1)?;
        let array = self.dereference()?;
        let value = if kind == Words::Reference { self.emitter.elements(array) } else { self.emitter.null };
        self.state.push(kind, value);
        Ok(())
    }

    fn store_element(&mut self, kind: Words) -> Result<()> {
        let value = self.state.pop(kind)?;
        self.state.discard(1)?;
        let array = self.dereference()?;
        if let Some(value) = value {
            self.emitter.store_elements(array, value);
        }
        Ok(())
    }

    fn new_array(&mut self, name: &str, dimensions: u8) -> Result<()> {
        if dimensions == 0 || name.bytes().take_while(|&byte| byte == b'[').count() < usize::from(dimensions) {
            return Err(Malformed(format!("`{name}` is no array of {dimensions} dimensions")));
        }
        let mut inner = None;
        for depth in (0..usize::from(dimensions)).rev() {
            let length = match self.state.pop_word()? {
                Word::Integer(length) => u8::try_from(length).ok(),
                _ => None,
            };
            let class = self.emitter.mention(&name[depth..]);
            let array = self.emitter.push(Op::NewArray(class, length), &[]);
            if let Some(inner) = inner.replace(array) {
                self.emitter.store_elements(array, inner);
            }
        }
        self.push(inner.expect("there is a dimension"));
        Ok(())
    }

    fn field(&mut self, access: FieldAccess, index: u16) -> Result<()> {
        let reference = self.file.field_ref(index)?;
        let kind = Type::parse(&reference.descriptor)?.words();
        let is_store = matches!(access, FieldAccess::Put | FieldAccess::PutStatic);
        let is_static = matches!(access, FieldAccess::GetStatic | FieldAccess::PutStatic);
        let number = self.follows_field(&reference, is_static)?;
        if let Some((field, &word)) = number.filter(|_| is_store).zip(self.state.words.last()) {
            self.store_number(word, field)?;
        }
        let value = if is_store { self.state.pop(kind)? } else { None };
        let base = if is_static { None } else { Some(self.dereference()?) };
        let is_resolved = is_static || kind == Words::Reference;
        let field = is_resolved.then(|| self.emitter.resolve_field(&reference, is_static)).transpose()?;
        if is_store {
            field.zip(value).into_iter().for_each(|(field, value)| self.emitter.write(base, field, value));
        } else if let Some(field) = number {
            self.state.words.push(self.sources.held(Holder::Field(field)));
        } else {
            let loaded = field.map_or(self.emitter.null, |field| self.emitter.read(base, field));
            self.state.push(kind, loaded);
        }
        Ok(())
    }

    /// Pops the arguments of a call, and returns those that are references.
    fn arguments(&mut self, signature: &Signature) -> Result<Values> {
        let mut arguments = Values::new();
        for parameter in signature.parameters.iter().rev() {
            arguments.extend(self.state.pop(parameter.words())?);
        }
        arguments.reverse();
        Ok(arguments)
    }

    fn invoke(&mut self, invoke: Invoke, index: u16) -> Result<()> {
        let reference = self.file.method_ref(index)?;
        let signature = Signature::parse(&reference.descriptor)?;
        self.emitter.last_argument = match self.state.words.last() {
            Some(&Word::Integer(value)) => Some(value),
            _ => None,
        };
        if signature.parameters.iter().chain([&signature.result]).any(|&declared| is_followed(declared)) {
            self.pass_numbers(self.emitter.program.resolve_method(&reference, invoke == Invoke::Static)?, &signature);
        }
        let mut arguments = self.arguments(&signature)?;
        let loads_class = !self.emitter.is_jdk && self.loads_class(invoke, &reference);
        let may_name_class = loads_class || signature.result == Type::Primitive('Z');
        let name = if may_name_class { self.class_name_in(&signature, &arguments) } else { ClassName::Other };
        if invoke != Invoke::Static {
            arguments.insert(0, self.dereference()?);
        }
        let kind = match invoke {
            Invoke::Static => CallKind::Static,
            Invoke::Special => CallKind::Special,
            Invoke::Virtual => CallKind::Virtual,
            Invoke::Interface => CallKind::Interface,
        };
        let result = self.emitter.invoke(kind, invoke, &reference, &arguments)?;
        let selects = self.watch_question(&reference, &arguments, result);
        match signature.result.words() {
            Words::Primitive(1) => {
                let word = selects.unwrap_or_else(|| self.result_number(&signature, name));
                self.state.words.push(word);
            }
            words => self.state.push(words, result),
        }
        (self.emitter.last_argument, self.emitter.numbers.passed_to) = (None, None);
        self.loading = loads_class.then_some(name);
        Ok(())
    }

    /// Whether a value is the result of an `invokestatic` right before the present instruction.
    fn is_just_made(&self, value: NodeId) -> bool {
        const LENGTH: u16 = 3;
        self.emitter.bci.is_some_and(|bci| bci >= LENGTH && self.emitter.bci_of(value) == Some(bci - LENGTH))
    }

    fn invoke_dynamic(&mut self, index: u16) -> Result<()> {
        let site = self.file.call_site(index)?;
        let signature = Signature::parse(&site.descriptor)?;
        let arguments = self.arguments(&signature)?;
        let result = models::call_site(&mut self.emitter, self.file, &site, &arguments)?;
        self.state.push(signature.result.words(), result);
        Ok(())
    }
}
