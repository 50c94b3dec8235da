//! Takes any bytes through each reader of input, for the fuzz targets and the mutation test.
//!
//! A refusal is as good as an answer here. Only a panic, a hang or an outsized allocation is a fault.

use std::hint::black_box;

use pointsim_bytecode::classfile::{ClassFile, Instruction, Malformed, Member};
use pointsim_bytecode::classpath::ClassPath;
use pointsim_bytecode::classpath::manifest::Manifest;
use pointsim_bytecode::hints::Hints;
use pointsim_bytecode::{Program, Tier};
use pointsim_ssa::{Graphs, Settings, verify};

use crate::Java;

/// Decodes all of a class file that can be, and says whether that was everything.
pub fn class_reader(bytes: &[u8]) -> bool {
    let Ok(file) = ClassFile::parse(bytes.to_vec()) else { return false };
    black_box((file.source_file(), file.method_refs().count(), file.class_refs().count()));
    let mut is_whole = file.name().is_ok() & file.superclass().is_ok() & file.interfaces().is_ok();
    is_whole &= file.annotations(file.attributes).is_ok() & file.provided_services().is_ok();
    for member in file.fields.iter().chain(&file.methods) {
        is_whole &= decode_member(&file, member).is_ok();
    }
    is_whole
}

fn decode_member(file: &ClassFile, member: &Member) -> Result<(), Malformed> {
    black_box((file.utf8(member.name)?, file.constant_value(member), file.annotations(member.attributes)?));
    black_box((file.parameter_annotations(member)?, file.annotation_default(member)?));
    let Some(code) = file.code(member)? else { return Ok(()) };
    black_box((code.lines(), code.local_variables()));
    code.instructions()?.into_iter().try_for_each(|(_, instruction)| match instruction {
        Instruction::Constant(index) => file.constant(index).map(drop),
        Instruction::Field(_, index) => file.field_ref(index).map(drop),
        Instruction::Invoke(_, index) => file.method_ref(index).map(drop),
        Instruction::InvokeDynamic(index) => file.call_site(index).map(drop),
        Instruction::New(index) | Instruction::CheckCast(index) => file.class_name(index).map(drop),
        _ => Ok(()),
    })
}

/// Builds and verifies the graph of each method of a class file, and says whether all were built from their code.
pub fn graph_builder(bytes: &[u8]) -> bool {
    with_program(bytes, |program| {
        let graphs = Graphs::new(program, Settings::default());
        let program = graphs.program();
        let mut is_whole = true;
        for name in program.class_path().classes(Tier::Input) {
            let class = program.class(program.class_id(name));
            is_whole &= !class.is_unknown();
            for &method in &class.methods {
                is_whole &= graphs.from_code(method).is_ok();
                verify(program, graphs.get(method)).unwrap_or_else(|fault| panic!("{fault}"));
            }
        }
        is_whole
    })
}

/// Opens a jar and reads its classes and metadata, and says whether all were undamaged.
pub fn archive(bytes: &[u8]) -> bool {
    with_program(bytes, |program| {
        black_box((program.services(), Hints::on_class_path(program.class_path()).resolve(&program)));
        black_box(program.subtypes_on_class_path(program.object()));
        let names = [Tier::Input, Tier::Library].into_iter().flat_map(|tier| program.class_path().classes(tier));
        let unknown = names.filter(|name| program.class(program.class_id(name)).is_unknown());
        unknown.count() == 0 && program.class_path().damage().is_empty()
    })
}

/// Says whether the manifest names a main class.
pub fn manifest(bytes: &[u8]) -> bool {
    Manifest::parse(bytes).main_class.is_some()
}

/// Reads hints, resolves them against the JDK, and says whether they were accepted.
pub fn hints(bytes: &[u8]) -> bool {
    let program = Java::default_jdk().program(&[]);
    Hints::parse("hints", bytes).map(|hints| black_box(hints.resolve(&program))).is_ok()
}

fn with_program(input: &[u8], check: impl FnOnce(Program) -> bool) -> bool {
    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    std::fs::write(&file, input).expect("a temporary file can be written");
    let class_path = ClassPath::open(&[file.path().to_owned()], &[], Java::default_jdk().library());
    class_path.is_ok_and(|class_path| check(Program::new(class_path)))
}
