//! Translates a generated program to bytecode, and notes where the instructions of each step went.

use super::class_file::*;
use super::model::*;

const ACONST_NULL: u8 = 0x01;
const ICONST_0: u8 = 0x03;
const LDC_W: u8 = 0x13;
const ALOAD: u8 = 0x19;
const AALOAD: u8 = 0x32;
const ASTORE: u8 = 0x3A;
const AASTORE: u8 = 0x53;
const POP: u8 = 0x57;
const DUP: u8 = 0x59;
const IADD: u8 = 0x60;
const IMUL: u8 = 0x68;
const IFEQ: u8 = 0x99;
const IFNE: u8 = 0x9A;
const IFLT: u8 = 0x9B;
const IF_ACMPEQ: u8 = 0xA5;
const GOTO: u8 = 0xA7;
const JSR: u8 = 0xA8;
const RET: u8 = 0xA9;
const ARETURN: u8 = 0xB0;
const RETURN: u8 = 0xB1;
const GETSTATIC: u8 = 0xB2;
const PUTSTATIC: u8 = 0xB3;
const GETFIELD: u8 = 0xB4;
const PUTFIELD: u8 = 0xB5;
const INVOKEVIRTUAL: u8 = 0xB6;
const INVOKESPECIAL: u8 = 0xB7;
const INVOKESTATIC: u8 = 0xB8;
const INVOKEINTERFACE: u8 = 0xB9;
const NEW: u8 = 0xBB;
const ANEWARRAY: u8 = 0xBD;
const ATHROW: u8 = 0xBF;
const CHECKCAST: u8 = 0xC0;
const INSTANCEOF: u8 = 0xC1;
const IFNULL: u8 = 0xC6;
const IFNONNULL: u8 = 0xC7;

const MAX_STACK: usize = 4;

/// The bytecode indices of a step's first instruction, and of those that allocate, call and assign.
#[derive(Clone, Copy, Debug, Default)]
pub struct Indices {
    pub start: usize,
    pub allocation: usize,
    pub call: usize,
    pub assignment: usize,
}

pub struct Assembly {
    /// The name and the bytes of each class.
    pub files: Vec<(String, Vec<u8>)>,
    /// For each step of each method.
    pub indices: Vec<Vec<Indices>>,
}

pub fn assemble(model: &Model) -> Assembly {
    let mut assembly = Assembly { files: vec![dice(model)], indices: vec![Vec::new(); model.methods.len()] };
    for (class, info) in model.classes.iter().enumerate() {
        let access = match info.kind {
            Kind::Concrete => PUBLIC | SUPER,
            Kind::Interface => PUBLIC | INTERFACE | ABSTRACT,
            Kind::Library | Kind::Array(_) => continue,
        };
        let mut file = ClassFile::default();
        for field in model.fields.iter().filter(|field| field.owner == class) {
            file.add_field(member_access(field.is_static), &field.name, &model.descriptor(field.class));
        }
        for (index, method) in model.methods.iter().enumerate().filter(|(_, method)| method.owner == class) {
            assembly.indices[index] = add_method(model, method, &mut file);
        }
        let (superclass, interface) = (info.superclass.unwrap_or(OBJECT), info.interface.map(|each| model.name(each)));
        assembly.files.push((info.name.clone(), file.finish(access, &info.name, model.name(superclass), interface)));
    }
    assembly
}

fn member_access(is_static: bool) -> usize {
    if is_static { PUBLIC | STATIC } else { PUBLIC }
}

fn dice(model: &Model) -> (String, Vec<u8>) {
    let (name, mut file) = (format!("{}/Dice", model.package), ClassFile::default());
    file.add_field(PUBLIC | STATIC, "state", "I");
    let bytes = file.finish(PUBLIC | SUPER, &name, model.name(OBJECT), None);
    (name, bytes)
}

fn add_method(model: &Model, method: &Method, file: &mut ClassFile) -> Vec<Indices> {
    let descriptor = model.method_descriptor(method);
    if method.steps.is_empty() {
        file.add_method(PUBLIC | ABSTRACT, &method.name, &descriptor, &[]);
        return Vec::new();
    }
    let mut code = Code { model, method, file, bytes: Vec::new(), current: Indices::default(), jumps: Vec::new() };
    let indices = code.steps();
    let attribute = code.attribute(&indices);
    file.add_method(member_access(method.is_static), &method.name, &descriptor, &[attribute]);
    indices
}

struct Code<'a> {
    model: &'a Model,
    method: &'a Method,
    file: &'a mut ClassFile,
    bytes: Vec<u8>,
    current: Indices,
    /// The index of each jump instruction, and the step that it goes to.
    jumps: Vec<(usize, usize)>,
}

impl Code<'_> {
    fn steps(&mut self) -> Vec<Indices> {
        (self.method.parameters..self.method.locals.len()).for_each(|local| self.step(&Step::Null(local)));
        let mut indices = Vec::new();
        for step in &self.method.steps {
            self.current.start = self.bytes.len();
            self.step(step);
            indices.push(self.current);
        }
        std::mem::take(&mut self.jumps).into_iter().for_each(|(jump, step)| self.aim(jump, indices[step].start));
        indices
    }

    /// The `Code` attribute. Local 3 has the name `v3`, and the line of a step is its number.
    fn attribute(&mut self, indices: &[Indices]) -> Vec<u8> {
        let (model, method, file) = (self.model, self.method, &mut *self.file);
        let mut handlers = Vec::new();
        for Handler { covers, target, class } in &method.handlers {
            let (start, end) = (indices[covers.start].start, indices[covers.end].start);
            let class = class.map_or(0, |class| file.class(model.name(class)));
            handlers.extend((start < end).then(|| shorts(&[start, end, indices[*target].assignment, class])));
        }
        let variable = |(local, &class)| {
            shorts(&[0, self.bytes.len(), file.text(&format!("v{local}")), file.text(&model.descriptor(class)), local])
        };
        let variables = table(&method.locals.iter().enumerate().map(variable).collect::<Vec<_>>());
        let lines: Vec<_> = indices.iter().enumerate().map(|(line, step)| shorts(&[step.start, line])).collect();
        let debug =
            [file.attribute("LocalVariableTable", &variables), file.attribute("LineNumberTable", &table(&lines))];
        let body = [shorts(&[MAX_STACK, method.locals.len()]), sized(&self.bytes), table(&handlers), table(&debug)];
        file.attribute("Code", &body.concat())
    }

    fn step(&mut self, step: &Step) {
        match *step {
            Step::Nothing => {}
            Step::Null(local) => self.op(ACONST_NULL).assign(local),
            Step::Move(local, value) => self.read(value).assign(local),
            Step::Choose(local, test, yes, no) => self.choose(test, yes, no).assign(local),
            Step::New(local, class, argument) => {
                let constructor = self.model.declared(class, "<init>").expect("the class has a constructor");
                self.allocate(NEW, class)
                    .op(DUP)
                    .read(argument)
                    .invoke(INVOKESPECIAL, class, constructor)
                    .assign(local);
            }
            Step::NewArray(local, class) => {
                let Kind::Array(element) = self.model.classes[class].kind else { unreachable!("it is an array") };
                self.op(ICONST_0 + ARRAY_LENGTH as u8).allocate(ANEWARRAY, element).assign(local);
            }
            Step::Load(local, place) => self.base(place).access(place, [GETSTATIC, GETFIELD, AALOAD]).assign(local),
            Step::Store(place, value) => _ = self.base(place).read(value).access(place, [PUTSTATIC, PUTFIELD, AASTORE]),
            Step::Cast(local, class, value) => self.read(value).on_class(CHECKCAST, class).assign(local),
            Step::Call(result, invoke, callee, ref arguments) => {
                self.call(invoke, callee, arguments);
                match result {
                    Some(local) => self.assign(local),
                    None => self.bytes.extend(self.model.methods[callee].result.map(|_| POP)),
                }
            }
            Step::ConstructLibrary(class) => self.read(0).invoke_library(INVOKESPECIAL, class, "<init>"),
            Step::Start(thread) => self.read(thread).invoke_library(INVOKEVIRTUAL, THREAD, "start"),
            Step::Jump(test, target) => {
                let jump = self.jump(test);
                self.jumps.push((jump, target));
            }
            Step::Catch(local) => {
                let past = self.jump(Test::Always);
                self.assign(local);
                self.aim(past, self.bytes.len());
            }
            Step::Visit(target) => {
                self.jumps.push((self.bytes.len(), target));
                self.with(JSR, 0);
            }
            Step::Subroutine(address) => self.assign(address),
            Step::Resume(address) => _ = self.op(RET).op(address as u8),
            Step::Throw(value) => _ = self.read(value).op(ATHROW),
            Step::Return(Some(value)) => _ = self.read(value).op(ARETURN),
            Step::Return(None) => _ = self.op(RETURN),
        }
    }

    fn choose(&mut self, test: Test, yes: Local, no: Local) -> &mut Self {
        let to_yes = self.jump(test);
        let past = self.read(no).jump(Test::Always);
        self.aim(to_yes, self.bytes.len());
        self.read(yes);
        self.aim(past, self.bytes.len());
        self
    }

    /// A virtual call names the declared type of its receiver, as javac's does.
    fn call(&mut self, invoke: Invoke, callee: usize, arguments: &[Local]) {
        arguments.iter().for_each(|&argument| _ = self.read(argument));
        let owner = self.model.methods[callee].owner;
        match invoke {
            Invoke::Static => self.invoke(INVOKESTATIC, owner, callee),
            Invoke::Special => self.invoke(INVOKESPECIAL, owner, callee),
            Invoke::Virtual => match self.method.locals[arguments[0]] {
                named if self.model.classes[named].kind == Kind::Interface => {
                    self.invoke(INVOKEINTERFACE, named, callee).op(arguments.len() as u8).op(0)
                }
                named => self.invoke(INVOKEVIRTUAL, named, callee),
            },
        };
    }

    fn invoke(&mut self, opcode: u8, named: Class, callee: usize) -> &mut Self {
        let (model, callee) = (self.model, &self.model.methods[callee]);
        let tag = if opcode == INVOKEINTERFACE { INTERFACE_METHOD_REF } else { METHOD_REF };
        let constant = self.file.member(tag, model.name(named), &callee.name, &model.method_descriptor(callee));
        self.current.call = self.bytes.len();
        self.with(opcode, constant)
    }

    fn invoke_library(&mut self, opcode: u8, class: Class, name: &str) {
        let constant = self.file.member(METHOD_REF, self.model.name(class), name, "()V");
        self.current.call = self.bytes.len();
        self.with(opcode, constant);
    }

    fn base(&mut self, place: Place) -> &mut Self {
        match place {
            Place::Static(_) => self,
            Place::Field(base, _) => self.read(base),
            Place::Element(base, index) => self.read(base).op(ICONST_0 + index as u8),
        }
    }

    fn access(&mut self, place: Place, [on_class, on_object, on_array]: [u8; 3]) -> &mut Self {
        let model = self.model;
        let (opcode, field) = match place {
            Place::Static(field) => (on_class, &model.fields[field]),
            Place::Field(_, field) => (on_object, &model.fields[field]),
            Place::Element(..) => return self.op(on_array),
        };
        let constant =
            self.file.member(FIELD_REF, model.name(field.owner), &field.name, &model.descriptor(field.class));
        self.with(opcode, constant)
    }

    /// Returns the index of the jump instruction, which [`Self::aim`] completes.
    fn jump(&mut self, test: Test) -> usize {
        match test {
            Test::Always => self.with(GOTO, 0),
            Test::Coin => self.toss().with(IFLT, 0),
            Test::Null(value, answer) => self.read(value).with(if answer { IFNULL } else { IFNONNULL }, 0),
            Test::Instance(value, class, answer) => {
                self.read(value).on_class(INSTANCEOF, class).with(if answer { IFNE } else { IFEQ }, 0)
            }
            Test::Same(one, other) => self.read(one).read(other).with(IF_ACMPEQ, 0),
        };
        self.bytes.len() - 3
    }

    fn aim(&mut self, jump: usize, target: usize) {
        let offset = i16::try_from(target as isize - jump as isize).expect("a method is small");
        self.bytes[jump + 1..jump + 3].copy_from_slice(&offset.to_be_bytes());
    }

    fn toss(&mut self) -> &mut Self {
        let state = self.file.member(FIELD_REF, &format!("{}/Dice", self.model.package), "state", "I");
        let (factor, increment) = (self.file.integer(DICE_FACTOR), self.file.integer(DICE_INCREMENT));
        self.with(GETSTATIC, state).with(LDC_W, factor).op(IMUL).with(LDC_W, increment).op(IADD);
        self.op(DUP).with(PUTSTATIC, state)
    }

    fn allocate(&mut self, opcode: u8, class: Class) -> &mut Self {
        self.current.allocation = self.bytes.len();
        self.on_class(opcode, class)
    }

    fn on_class(&mut self, opcode: u8, class: Class) -> &mut Self {
        let constant = self.file.class(self.model.name(class));
        self.with(opcode, constant)
    }

    fn read(&mut self, local: Local) -> &mut Self {
        self.op(ALOAD).op(u8::try_from(local).expect("a method has few locals"))
    }

    fn assign(&mut self, local: Local) {
        self.current.assignment = self.bytes.len();
        self.op(ASTORE).op(u8::try_from(local).expect("a method has few locals"));
    }

    fn with(&mut self, opcode: u8, operand: usize) -> &mut Self {
        self.op(opcode).bytes.extend(shorts(&[operand]));
        self
    }

    fn op(&mut self, byte: u8) -> &mut Self {
        self.bytes.push(byte);
        self
    }
}
