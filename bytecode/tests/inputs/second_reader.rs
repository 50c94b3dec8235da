//! Compares the class reader with `classfile-parser`, an independent one, on the JDK and on every opcode.

use classfile_parser::attribute_info::code_attribute_parser;
use classfile_parser::code_attribute::{Instruction as Theirs, code_parser};
use classfile_parser::constant_info::ConstantInfo;
use pointsim_bytecode::Tier;
use pointsim_bytecode::classfile::{
    ClassFile, Comparison, Condition, Constant, FieldAccess, Instruction, Invoke, Member, MemberRef, Shuffle, Words,
};
use pointsim_bytecode::program::OBJECT;
use pointsim_testkit::{Assembly, Java};

#[test]
fn both_read_the_same_from_the_jdk() {
    for java in Java::all() {
        let program = java.program(&[]);
        let names = program.class_path().classes(Tier::Jdk);
        // The other reader is slow, and refuses dynamic constants.
        let sample = || names.iter().step_by(11);
        let compared = sample().filter(|name| compare(program.class_path().read(name).unwrap().unwrap())).count();
        assert!(compared * 100 >= sample().count() * 99, "only {compared} classes were compared");
    }
}

#[test]
fn both_read_the_same_from_every_opcode() {
    let plain = (0..=201).filter(|opcode| ![170, 171, 196].contains(opcode)).map(|opcode| match opcode {
        185 => vec![opcode, 0, 4, 1, 0],
        186 => vec![opcode, 0, 4, 0, 0],
        _ => vec![opcode, 4, 5, 6, 7],
    });
    let wide = (21..=25).chain(54..=58).chain([132, 169]).map(|opcode| vec![196, opcode, 1, 2, 3, 4]);
    let mut class = Assembly::new("A", OBJECT);
    plain.chain(wide).for_each(|code| class.main(&code));
    assert!(compare(class.bytes()));
}

/// Returns false if the other reader refuses the class.
fn compare(bytes: Vec<u8>) -> bool {
    let Ok((_, theirs)) = classfile_parser::class_parser(&bytes) else { return false };
    let (ours, pool) = (ClassFile::parse(bytes.clone()).unwrap(), Pool(&theirs.const_pool));
    let name = pool.class(theirs.this_class);
    assert_eq!((ours.version, &*ours.name().unwrap()), (theirs.major_version, name));
    assert_eq!(
        ours.superclass().unwrap().as_deref(),
        (theirs.super_class != 0).then(|| pool.class(theirs.super_class))
    );
    assert_eq!(
        ours.interfaces().unwrap(),
        theirs.interfaces.iter().map(|&index| pool.class(index)).collect::<Vec<_>>()
    );
    pool.compare(&ours);

    let key = |member: &Member| (member.access.0, member.name, member.descriptor);
    let fields = theirs.fields.iter().map(|each| (each.access_flags.bits(), each.name_index, each.descriptor_index));
    let methods = theirs.methods.iter().map(|each| (each.access_flags.bits(), each.name_index, each.descriptor_index));
    assert!(ours.fields.iter().map(key).eq(fields) && ours.methods.iter().map(key).eq(methods), "{name}");
    for (method, other) in ours.methods.iter().zip(&theirs.methods) {
        let attribute = other.attributes.iter().find(|each| pool.utf8(each.attribute_name_index) == "Code");
        compare_code(&ours, method, attribute.map(|attribute| &*attribute.info));
    }
    true
}

fn compare_code(file: &ClassFile, method: &Member, attribute: Option<&[u8]>) {
    let place = format!("{}.{}", file.name().unwrap(), file.utf8(method.name).unwrap());
    let ours = file.code(method).unwrap();
    assert_eq!(ours.is_some(), attribute.is_some(), "{place}");
    let Some((ours, attribute)) = ours.zip(attribute) else { return };
    let (_, theirs) = code_attribute_parser(attribute).unwrap();
    assert_eq!(ours.max_locals, theirs.max_locals, "{place}");
    let handlers =
        ours.handlers.iter().map(|row| [row.covers.start, row.covers.end, row.target, row.class.unwrap_or(0).into()]);
    let rows = theirs.exception_table.iter().map(|row| [row.start_pc, row.end_pc, row.handler_pc, row.catch_type]);
    assert!(handlers.eq(rows.map(|row| row.map(u32::from))), "{place}");

    let (_, instructions) = code_parser(&theirs.code).unwrap();
    let expected: Vec<_> = instructions.iter().map(|(bci, each)| (*bci as u32, translate(*bci as u32, each))).collect();
    assert_eq!(ours.instructions().unwrap(), expected, "{place}");
    for (bci, instruction) in &instructions {
        let Some(expected) = cases(*bci as u32, instruction) else { continue };
        let found = ours.switch_cases(*bci as u32).unwrap();
        assert_eq!((found.default, found.keys), expected, "{place}");
    }
}

struct Pool<'a>(&'a [ConstantInfo]);

impl Pool<'_> {
    fn get(&self, index: u16) -> &ConstantInfo {
        &self.0[usize::from(index) - 1]
    }

    fn utf8(&self, index: u16) -> &str {
        let ConstantInfo::Utf8(text) = self.get(index) else { panic!("no string") };
        &text.utf8_string
    }

    fn class(&self, index: u16) -> &str {
        let ConstantInfo::Class(class) = self.get(index) else { panic!("no class") };
        self.utf8(class.name_index)
    }

    fn member(&self, class: u16, name_and_type: u16) -> MemberRef<'_> {
        let ConstantInfo::NameAndType(both) = self.get(name_and_type) else { panic!("no name and type") };
        let (name, descriptor) = (self.utf8(both.name_index).into(), self.utf8(both.descriptor_index).into());
        MemberRef { class: self.class(class).into(), name, descriptor }
    }

    fn compare(&self, ours: &ClassFile) {
        for (index, constant) in (1..).zip(self.0) {
            let (member, class, name_and_type) = match constant {
                ConstantInfo::FieldRef(to) => (ours.field_ref(index), to.class_index, to.name_and_type_index),
                ConstantInfo::MethodRef(to) => (ours.method_ref(index), to.class_index, to.name_and_type_index),
                ConstantInfo::InterfaceMethodRef(to) => {
                    (ours.method_ref(index), to.class_index, to.name_and_type_index)
                }
                _ => {
                    self.compare_plain(ours, index);
                    continue;
                }
            };
            assert_eq!(member.unwrap(), self.member(class, name_and_type));
        }
    }

    fn compare_plain(&self, ours: &ClassFile, index: u16) {
        let expected = match self.get(index) {
            // The other reader puts U+FFFD for a lone surrogate.
            ConstantInfo::String(string) if !self.utf8(string.string_index).contains('\u{FFFD}') => {
                Constant::String(self.utf8(string.string_index).into())
            }
            ConstantInfo::Class(_) => Constant::Class(self.class(index).into()),
            ConstantInfo::Integer(integer) => Constant::Integer(integer.value),
            ConstantInfo::Float(_) => Constant::Float,
            ConstantInfo::Long(_) | ConstantInfo::Double(_) => Constant::Wide,
            ConstantInfo::MethodType(to) => Constant::MethodType(self.utf8(to.descriptor_index).into()),
            _ => return,
        };
        assert_eq!(ours.constant(index).unwrap(), expected);
    }
}

/// What an instruction means, from its operands, or else from its mnemonic.
fn translate(bci: u32, instruction: &Theirs) -> Instruction {
    let target = |offset: i32| bci.wrapping_add_signed(offset);
    if let Some((default, keys)) = cases(bci, instruction) {
        let targets: std::collections::BTreeSet<_> = keys.into_iter().map(|case| case.1).chain([default]).collect();
        return Instruction::Switch(targets.into_iter().collect());
    }
    match instruction {
        Theirs::Iinc { index, .. } => Instruction::Increment((*index).into()),
        Theirs::IincWide { index, .. } => Instruction::Increment(*index),
        Theirs::Invokeinterface { index, .. } => Instruction::Invoke(Invoke::Interface, *index),
        &Theirs::Multianewarray { index, dimensions } => Instruction::NewMultiArray { class: index, dimensions },
        _ => {
            let text = format!("{instruction:?}").to_lowercase();
            let (mnemonic, operand) = text.trim_end_matches(')').split_once('(').unwrap_or((&text, "0"));
            let operand = operand.parse().unwrap();
            by_name(mnemonic.trim_end_matches("wide"), operand, target(operand))
        }
    }
}

fn by_name(mnemonic: &str, operand: i32, target: u32) -> Instruction {
    let index = operand as u16;
    let duplicate = |words, under| Instruction::Shuffle(Shuffle::Duplicate { words, under });
    match mnemonic {
        "nop" => arithmetic(0, 0),
        "aconstnull" => Instruction::Null,
        "iconstm1" => Instruction::Integer(-1),
        "bipush" | "sipush" => Instruction::Integer(operand),
        "ldc" | "ldcw" | "ldc2w" => Instruction::Constant(index),
        "pop" => Instruction::Shuffle(Shuffle::Pop(1)),
        "pop2" => Instruction::Shuffle(Shuffle::Pop(2)),
        "dup" => duplicate(1, 0),
        "dupx1" => duplicate(1, 1),
        "dupx2" => duplicate(1, 2),
        "dup2" => duplicate(2, 0),
        "dup2x1" => duplicate(2, 1),
        "dup2x2" => duplicate(2, 2),
        "swap" => Instruction::Shuffle(Shuffle::Swap),
        "ifnull" => Instruction::Branch(Condition::Null, target),
        "ifnonnull" => Instruction::Branch(Condition::NonNull, target),
        "ifacmpeq" | "ifacmpne" => Instruction::Branch(Condition::Identity, target),
        _ if mnemonic.starts_with("ificmp") => Instruction::Branch(Condition::Integers(comparison(mnemonic)), target),
        _ if mnemonic.starts_with("if") => Instruction::Branch(Condition::Zero(comparison(mnemonic)), target),
        "goto" | "gotow" => Instruction::Goto(target),
        "jsr" | "jsrw" => Instruction::Jsr(target),
        "ret" => Instruction::Ret(index),
        "return" => Instruction::Return(Words::Primitive(0)),
        "athrow" => Instruction::Throw,
        "getstatic" => Instruction::Field(FieldAccess::GetStatic, index),
        "putstatic" => Instruction::Field(FieldAccess::PutStatic, index),
        "getfield" => Instruction::Field(FieldAccess::Get, index),
        "putfield" => Instruction::Field(FieldAccess::Put, index),
        "invokevirtual" => Instruction::Invoke(Invoke::Virtual, index),
        "invokespecial" => Instruction::Invoke(Invoke::Special, index),
        "invokestatic" => Instruction::Invoke(Invoke::Static, index),
        "invokedynamic" => Instruction::InvokeDynamic(index),
        "new" => Instruction::New(index),
        "newarray" => {
            Instruction::NewPrimitiveArray(["[Z", "[C", "[F", "[D", "[B", "[S", "[I", "[J"][operand as usize - 4])
        }
        "anewarray" => Instruction::NewArray(index),
        "arraylength" => Instruction::ArrayLength,
        "monitorenter" | "monitorexit" => Instruction::Monitor,
        "checkcast" => Instruction::CheckCast(index),
        "instanceof" => Instruction::InstanceOf(index),
        _ => typed(mnemonic, index),
    }
}

fn comparison(mnemonic: &str) -> Comparison {
    match &mnemonic[mnemonic.len() - 2..] {
        "eq" => Comparison::Equal,
        "ne" => Comparison::NotEqual,
        "lt" => Comparison::Less,
        "ge" => Comparison::AtLeast,
        "gt" => Comparison::Greater,
        "le" => Comparison::AtMost,
        _ => panic!("{mnemonic} compares nothing"),
    }
}

/// The default of a switch, and its keys with their targets.
fn cases(bci: u32, instruction: &Theirs) -> Option<(u32, Vec<(i32, u32)>)> {
    let (default, keys): (_, Vec<_>) = match instruction {
        Theirs::Tableswitch { default, low, high, offsets } => (default, (*low..=*high).zip(offsets.clone()).collect()),
        Theirs::Lookupswitch { default, pairs } => (default, pairs.clone()),
        _ => return None,
    };
    let target = |offset| bci.wrapping_add_signed(offset);
    Some((target(*default), keys.into_iter().map(|(key, offset)| (key, target(offset))).collect()))
}

/// The instructions whose first letter is their type.
fn typed(mnemonic: &str, index: u16) -> Instruction {
    let width_of = |letter| if matches!(letter, "l" | "d") { 2 } else { 1 };
    let (letter, rest) = mnemonic.split_at(1);
    let width = width_of(letter);
    let words = if letter == "a" { Words::Reference } else { Words::Primitive(width) };
    let operation = rest.trim_end_matches(|digit: char| digit.is_ascii_digit());
    let index = rest[operation.len()..].parse().unwrap_or(index);
    match operation {
        "const" if letter == "i" => Instruction::Integer(index.into()),
        "const" => arithmetic(0, width),
        "load" => Instruction::Load(words, index),
        "store" => Instruction::Store(words, index),
        "aload" => Instruction::LoadElement(words),
        "astore" => Instruction::StoreElement(words),
        "return" => Instruction::Return(words),
        "div" | "rem" => {
            Instruction::Arithmetic { pop: 2 * width, push: width, may_throw: matches!(letter, "i" | "l") }
        }
        "add" | "sub" | "mul" | "and" | "or" | "xor" => arithmetic(2 * width, width),
        "shl" | "shr" | "ushr" => arithmetic(width + 1, width),
        "neg" => arithmetic(width, width),
        "cmp" | "cmpl" | "cmpg" => arithmetic(2 * width, 1),
        _ => arithmetic(width, width_of(operation.strip_prefix('2').expect(mnemonic))),
    }
}

fn arithmetic(pop: u8, push: u8) -> Instruction {
    Instruction::Arithmetic { pop, push, may_throw: false }
}
