//! Compares resolution and selection with a real JVM, on random hierarchies that no compiler would accept.
//!
//! Each type may declare `int m()` and `int f`, with any access, and both give the type's number. A probe is a method
//! of one instruction that uses either. The JVM runs each probe on each receiver, and says whose member it got.

use std::collections::BTreeMap;

use fastrand::Rng;
use pointsim_bytecode::classfile::{Instruction, Invoke};
use pointsim_bytecode::program::OBJECT;
use pointsim_bytecode::{Access, ClassId, MethodId, Program};
use pointsim_testkit::{Assembly, Jar, Java};

use crate::support::Scratch;

const HIERARCHIES: u64 = 250;
const INTERFACES: usize = 4;
const CLASSES: usize = 5;

const DRIVER: &str = r#"import java.lang.reflect.*;
class Main { public static void main(String[] args) throws Exception {
    StringBuilder out = new StringBuilder();
    for (String line : java.nio.file.Files.readAllLines(java.nio.file.Path.of(args[0]))) {
        String[] words = line.replace('/', '.').split(" ");
        Class<?> host = Class.forName(words[0]);
        Object receiver = Class.forName(words[2]).getConstructor().newInstance();
        try {
            out.append(host.getDeclaredMethod(words[1], host).invoke(null, receiver));
        } catch (InvocationTargetException thrown) {
            out.append(thrown.getCause().getClass().getSimpleName());
        }
        out.append('\n');
    }
    System.out.print(out);
} }"#;

struct Type {
    name: String,
    is_interface: bool,
    /// The type itself and all above it, by number.
    supertypes: Vec<usize>,
    assembly: Assembly,
    probes: Vec<String>,
}

fn hierarchy(seed: u64) -> Vec<Type> {
    let (mut random, mut types) = (Rng::with_seed(seed), Vec::<Type>::new());
    for number in 0..INTERFACES + CLASSES {
        let name = format!("h{seed}{}/T{number}", ["a", "b"][random.usize(..2)]);
        let superclass = (number > INTERFACES).then(|| (number - random.usize(1..=2)).max(INTERFACES));
        let mut direct: Vec<_> = (0..number.min(INTERFACES)).filter(|_| random.u8(..3) == 0).collect();
        random.shuffle(&mut direct);
        let super_name = superclass.map_or(OBJECT, |above| &types[above].name);
        let mut assembly = Assembly::new(&name, super_name);
        direct.iter().for_each(|&interface| assembly.implement(&types[interface].name));
        let is_interface = number < INTERFACES;
        if is_interface {
            assembly.access = Access::PUBLIC | Access::INTERFACE | Access::ABSTRACT;
        } else {
            let [high, low] = assembly.member(10, super_name, "<init>", "()V");
            assembly.method(Access::PUBLIC, "<init>", "()V", &[42, 183, high, low, 177]);
        }
        let above = direct.iter().copied().chain(superclass).flat_map(|above| types[above].supertypes.clone());
        let mut new =
            Type { name, is_interface, supertypes: above.chain([number]).collect(), assembly, probes: Vec::new() };
        declare_members(&mut new, number as u8, &mut random);
        types.push(new);
        add_probes(&mut types, &direct);
    }
    types
}

fn declare_members(owner: &mut Type, number: u8, random: &mut Rng) {
    let in_class = [Access::PUBLIC, Access::PUBLIC, Access::PROTECTED, Access(0), Access(0), Access::PRIVATE];
    let in_interface = [Access::PUBLIC, Access::PUBLIC, Access::PUBLIC, Access::PRIVATE];
    let access = *random.choice(if owner.is_interface { &in_interface[..] } else { &in_class }).unwrap();
    match random.u8(..10) {
        0..4 => {}
        4 if access != Access::PRIVATE => owner.assembly.method(access | Access::ABSTRACT, "m", "()I", &[]),
        5 => owner.assembly.method(access | Access::STATIC, "m", "()I", &[16, number, 172]),
        _ => owner.assembly.method(access, "m", "()I", &[16, number, 172]),
    }
    if random.u8(..3) == 0 {
        owner.assembly.int_field(Access::PUBLIC | Access::STATIC | Access::FINAL, "f", number.into());
    }
}

/// Gives the newest type a probe for each instruction that verifies in it.
fn add_probes(types: &mut [Type], direct_interfaces: &[usize]) {
    let own = types.len() - 1;
    for named in (0..=own).filter(|named| types[own].supertypes.contains(named)).collect::<Vec<_>>() {
        let (name, is_interface) = (types[named].name.clone(), types[named].is_interface);
        let host = &mut types[own];
        let [high, low] = host.assembly.member(if is_interface { 11 } else { 10 }, &name, "m", "()I");
        let field = host.assembly.member(9, &name, "f", "I");
        let mut probes = vec![("static", vec![184, high, low]), ("field", vec![178, field[0], field[1]])];
        probes.push(("virtual", if is_interface { vec![42, 185, high, low, 1, 0] } else { vec![42, 182, high, low] }));
        if !is_interface || named == own || direct_interfaces.contains(&named) {
            probes.push(("special", vec![42, 183, high, low]));
        }
        for (kind, code) in probes {
            let (probe, descriptor) = (format!("{kind}{named}"), format!("(L{};)I", host.name));
            host.assembly.method(Access::PUBLIC | Access::STATIC, &probe, &descriptor, &[code, vec![172]].concat());
            host.probes.push(probe);
        }
    }
}

/// The number of the type whose member the probe uses, if it finds one that can be used.
fn predict(program: &Program, probe: MethodId, receiver: ClassId) -> Option<String> {
    let host = program.method(probe).class;
    let file = program.class(host).file().unwrap();
    let instructions = program.code(probe).unwrap().unwrap().instructions().unwrap();
    let member = match instructions[instructions.len() - 2].1 {
        Instruction::Field(_, index) => {
            program.field(program.resolve_field(&file.field_ref(index).unwrap(), true).unwrap())
        }
        Instruction::Invoke(kind, index) => {
            let reference = file.method_ref(index).unwrap();
            let resolved = program.resolve_method(&reference, kind == Invoke::Static).unwrap();
            program.method(match kind {
                _ if program.method(resolved).is_missing => resolved,
                Invoke::Static => resolved,
                Invoke::Special => program.select_special(host, program.class_id(&reference.class), resolved),
                Invoke::Virtual | Invoke::Interface => program.select(receiver, resolved)?,
            })
        }
        _ => unreachable!("a probe uses a member"),
    };
    let number = program.class_name(member.class).rsplit_once('T').unwrap().1;
    (!member.is_missing && !member.access.has(Access::ABSTRACT)).then(|| number.to_owned())
}

#[test]
fn the_jvm_uses_the_member_that_is_predicted() {
    let (mut jar, mut cases) = (Jar::default().stored(), Vec::new());
    for types in (0..HIERARCHIES).map(hierarchy) {
        for (number, host) in types.iter().enumerate() {
            jar = jar.file(&format!("{}.class", host.name), host.assembly.bytes());
            for receiver in types.iter().filter(|each| !each.is_interface && each.supertypes.contains(&number)) {
                cases.extend(host.probes.iter().map(|probe| [&host.name, probe, &receiver.name].map(String::clone)));
            }
        }
    }
    let (scratch, driver) = (Scratch::new(), pointsim_testkit::compile(DRIVER));
    let jar = scratch.jar("types.jar", &jar.tree("", driver.path()));
    let list = scratch.file("cases", cases.iter().map(|case| case.join(" ") + "\n").collect::<String>());
    let mut launcher = Java::default_jdk().launcher();
    let output = launcher
        .args(["-Dsun.reflect.inflationThreshold=99999", "-Djdk.reflect.useNativeAccessorOnly=true", "-cp"])
        .arg(&jar)
        .arg("Main")
        .arg(list)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let answers: Vec<_> = str::from_utf8(&output.stdout).unwrap().lines().collect();
    assert_eq!(answers.len(), cases.len());

    let program = Java::default_jdk().program(&[jar]);
    let mut agreements = BTreeMap::<&str, usize>::new();
    for ([host, probe, receiver], answer) in cases.iter().zip(answers) {
        let predicted =
            predict(&program, program.methods_named(&format!("{host}.{probe}"))[0], program.class_id(receiver));
        let expected = match answer {
            // Access is not checked, and one of two conflicting defaults is taken. Either only adds an edge.
            "IllegalAccessError" | "IncompatibleClassChangeError" | "AbstractMethodError" if predicted.is_some() => {
                continue;
            }
            _ => Some(answer).filter(|answer| !answer.ends_with("Error")),
        };
        assert_eq!(predicted.as_deref(), expected, "{host}.{probe} on {receiver} gave {answer}");
        let kind = if expected.is_some() { probe.trim_end_matches(char::is_numeric) } else { answer };
        *agreements.entry(kind).or_default() += 1;
    }
    for kind in
        ["static", "special", "virtual", "field", "AbstractMethodError", "NoSuchMethodError", "NoSuchFieldError"]
    {
        assert!(agreements[kind] > 500, "{agreements:?}");
    }
}
