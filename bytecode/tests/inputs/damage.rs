//! Damage is named by its jar, its entry and its cause, and the rest stays readable.

use pointsim_bytecode::classfile::MemberRef;
use pointsim_bytecode::program::{OBJECT, Source, Subtype};
use pointsim_bytecode::{Access, Program, Tier};
use pointsim_testkit::{Assembly, Jar};

use crate::support::{Scratch, class, jar_of, names, open, refusal};

fn position(haystack: &[u8], needle: &[u8]) -> usize {
    haystack.windows(needle.len()).position(|window| window == needle).unwrap()
}

/// Why `p/Bad` cannot be loaded from a jar in which `p/Good` can.
fn cause_in(jar: Vec<u8>) -> String {
    let scratch = Scratch::new();
    let program = Program::new(open(&scratch.file("app.jar", jar)));
    assert!(program.class(program.class_id("p/Good")).file().is_some());
    let Source::Damaged(damage) = &program.class(program.class_id("p/Bad")).source else { panic!("no damage") };
    assert_eq!(scratch.relative(&damage.location), "app.jar!/p/Bad.class");
    damage.cause.clone()
}

fn with_bad_class(bytes: &[u8]) -> Jar {
    jar_of("", &["p/Good"]).file("p/Bad.class", bytes)
}

#[test]
fn a_truncated_jar_keeps_its_whole_files() {
    let (scratch, jar) = (Scratch::new(), jar_of("", &["p/A", "p/B", "p/C"]));
    for bytes in [jar.bytes(), jar.streamed_bytes(), jar.clone().stored().bytes(), jar.clone().zip64().bytes()] {
        let cut = position(&bytes, b"p/C.class") + 40;
        let program = Program::new(open(&scratch.file("app.jar", &bytes[..cut])));
        let message = "app.jar: it is truncated or damaged at p/C.class, and only its first 2 files can be read";
        assert_eq!(scratch.all_relative(program.class_path().damage()), [message]);
        assert_eq!(program.class_path().classes(Tier::Input), ["p/A", "p/B"]);
        assert!(program.class(program.class_id("p/B")).file().is_some());
    }
}

#[test]
fn a_jar_cut_anywhere_is_refused_or_reported() {
    let scratch = Scratch::new();
    let inner = jar_of("", &["d/Dep"]).bytes();
    let bytes = jar_of("BOOT-INF/classes/", &["p/A"]).file("BOOT-INF/lib/dep.jar", inner).stored().bytes();
    for length in 0..bytes.len() {
        if let Ok(class_path) = crate::support::try_open(&scratch.file("app.jar", &bytes[..length]), &[]) {
            assert_ne!(class_path.damage(), [], "cut at {length}");
            assert_eq!(class_path.classes(Tier::Input), ["p/A"], "cut at {length}");
        }
    }
}

#[test]
fn a_jar_with_no_class_left_is_refused() {
    let scratch = Scratch::new();
    let message = scratch.relative(refusal(&scratch.file("app.jar", &jar_of("", &["p/A"]).bytes()[..50])));
    assert!(message.starts_with("app.jar cannot be read: it is truncated or damaged at p/A.class"), "{message}");
}

#[test]
fn a_damaged_class_names_its_cause() {
    let whole = class("p/Bad");
    let cause = |bytes: &[u8]| cause_in(with_bad_class(bytes).bytes());
    assert_eq!(cause(b"version https"), "it does not start as a class file does");
    assert_eq!(cause(&whole[..whole.len() - 1]), "the data ends too early");
    assert_eq!(cause(&[&whole[..10], &[99], &whole[11..]].concat()), "constant 1 has the unknown tag 99");

    let mut bad_member = Assembly::new("p/Bad", OBJECT);
    bad_member.method(Access::NATIVE, "m", "(Q)V", &[]);
    assert_eq!(cause(&bad_member.bytes()), "`(Q)V` is no method descriptor");

    let mut flipped = with_bad_class(&whole).stored().bytes();
    let inside = position(&flipped, &whole) + 7;
    flipped[inside] ^= 1;
    assert_eq!(cause_in(flipped), "its checksum is wrong");
}

#[test]
fn bad_code_is_an_error_and_never_a_shorter_method() {
    let scratch = Scratch::new();
    for (code, cause) in [
        (&[0, 0, 203, 177][..], "at bytecode index 2, the opcode 203 is unknown"),
        (&[0, 17, 1], "at bytecode index 1, the data ends too early"),
        (&[196, 0, 0, 0], "at bytecode index 0, the opcode 0 has no wide form"),
        (&[171, 0, 0, 0, 0, 0, 0, 0, 127, 255, 255, 255], "at bytecode index 0, the data ends too early"),
    ] {
        let mut main = Assembly::new("Main", OBJECT);
        main.main(code);
        let program = Program::new(open(&scratch.file("Main.class", main.bytes())));
        let code = program.code(program.methods_named("Main.main")[0]).unwrap().unwrap();
        assert_eq!(code.instructions().unwrap_err().0, cause);
    }
}

#[test]
fn a_damaged_library_or_module_descriptor_is_a_gap() {
    let scratch = Scratch::new();
    scratch.file("dep.jar", "<html>");
    let jar = jar_of("", &["p/A"]).manifest("Class-Path: dep.jar\n").file("WEB-INF/lib/inner.jar", "junk");
    let class_path = open(&scratch.jar("app.jar", &jar.file("module-info.class", &class("module-info")[..20])));
    assert_eq!(
        scratch.all_relative(class_path.damage()),
        [
            "app.jar!/module-info.class: the data ends too early",
            "app.jar!/WEB-INF/lib/inner.jar: it is not a jar",
            "dep.jar: it is not a jar",
        ]
    );
}

fn program_of(classes: &[(&str, &str, &[&str])]) -> (Scratch, Program) {
    let jar = classes.iter().fold(Jar::default(), |jar, (name, superclass, interfaces)| {
        let mut class = Assembly::new(name, superclass);
        interfaces.iter().for_each(|interface| class.implement(interface));
        jar.file(&format!("{name}.class"), class.bytes())
    });
    let scratch = Scratch::new();
    let program = Program::new(open(&scratch.jar("app.jar", &jar)));
    (scratch, program)
}

#[test]
fn a_cyclic_hierarchy_is_recognised_and_ends() {
    let classes =
        [("A", "B", &[][..]), ("B", "A", &[]), ("Below", "A", &[]), ("I", OBJECT, &["J"]), ("J", OBJECT, &["I"])];
    let (_scratch, program) = program_of(&classes);
    assert_eq!(classes.map(|(name, ..)| program.is_cyclic(program.class_id(name))), [true, true, false, true, true]);
    assert_eq!(names(&program, program.superclasses(program.class_id("Below"))), ["Below", "A", "B", OBJECT]);
    assert_eq!(names(&program, program.subtypes_on_class_path(program.class_id("A"))), ["A", "B", "Below"]);
    assert_eq!(program.find_field(program.class_id("I"), "absent"), None);
}

#[test]
fn a_missing_superclass_leaves_questions_open() {
    let (_scratch, program) = program_of(&[("A", "Gone", &[]), ("B", OBJECT, &[])]);
    let subtype = |class, of| program.subtype(program.class_id(class), program.class_id(of));
    assert_eq!(subtype("A", "Gone"), Subtype::Yes);
    assert_eq!(subtype("A", "java/lang/Runnable"), Subtype::Unknown);
    assert_eq!(subtype("[LA;", "[LB;"), Subtype::Unknown);
    assert_eq!(subtype("A", "java/lang/String"), Subtype::No);
    assert_eq!(subtype("B", "Gone"), Subtype::No);

    let reference = MemberRef { class: "A".into(), name: "m".into(), descriptor: "()V".into() };
    let method = program.resolve_method(&reference, false).unwrap();
    assert!(program.method(method).is_missing);
    assert_eq!(program.method_name(method), "Gone.m:()V");
    assert_eq!(program.select(program.class_id("A"), method), Some(method));
}
