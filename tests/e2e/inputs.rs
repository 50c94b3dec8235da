//! Whole runs on each form of input, on damaged input, and on input at and past the limits.

use std::path::{Path, PathBuf};
use std::process::Command;

use pointsim_bytecode::Access;
use pointsim_bytecode::program::OBJECT;
use pointsim_testkit::{Assembly, Classes, Jar, Java, Sources};
use tempfile::{TempDir, tempdir};

use crate::support::{Pointsim, Run, pointsim};

const ALOAD_0: u8 = 42;
const POP: u8 = 87;
const ARETURN: u8 = 176;
const RETURN: u8 = 177;
const INVOKESTATIC: u8 = 184;
const IDENTITY: &str = "(Ljava/lang/Object;)Ljava/lang/Object;";

const APP: &str = "package app;
public class Main { public static void main(String[] args) { dep.Tool.run(new Job()); } }
class Job implements Runnable { public void run() {} }";
const DEP: &str = "package dep; public class Tool { public static void run(Runnable job) { job.run(); } }";

fn classes() -> Classes {
    Java::default_jdk().compile(&Sources::default().file("app/Main.java", APP).file("dep/Tool.java", DEP))
}

fn save(folder: &TempDir, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
    Jar::default().file(name, bytes).unpack(folder.path().to_owned()).join(name)
}

/// Gives the command a class library of a few classes. A real one's start-up would take most of these tests' time.
fn on_small_library(words: &str, input: &Path) -> Pointsim {
    let jdk = Java::default_jdk().program(&[]);
    let library = [OBJECT, "java/lang/Runnable", "java/lang/String"].iter().fold(Jar::default(), |jar, name| {
        jar.file(&format!("{name}.class"), jdk.class_path().read(name).unwrap().unwrap())
    });
    let home = input.with_file_name("jre");
    library.write(home.join("lib/rt.jar"));
    pointsim(words).arg("--jdk").arg(home).arg(input)
}

fn call_graph(input: &Path) -> String {
    on_small_library("callgraph --policy this", input).output()
}

/// Runs `gaps` with 1 GiB for all its data, where the system can say so.
fn gaps_under_cap(input: &Path) -> Run {
    let Pointsim(plain) = on_small_library("gaps --policy insens", input);
    if !cfg!(target_os = "linux") {
        return Pointsim(plain).run();
    }
    let mut capped = Command::new("sh");
    capped.args(["-c", "ulimit -d 1048576 && exec \"$@\"", "sh"]).arg(plain.get_program()).args(plain.get_args());
    Pointsim(capped).run()
}

#[track_caller]
fn assert_gap(jar: impl AsRef<[u8]>, phrases: &[&str]) {
    let run = gaps_under_cap(&save(&tempdir().unwrap(), "app.jar", jar));
    assert!(run.code == 0 && phrases.iter().all(|phrase| run.stdout.contains(phrase)), "{run:#?}");
}

#[track_caller]
fn assert_refused(jar: impl AsRef<[u8]>, limit: &str) {
    let run = gaps_under_cap(&save(&tempdir().unwrap(), "app.jar", jar));
    assert!(run.code == 2 && run.stderr.contains("app.jar") && run.stderr.contains(limit), "{run:#?}");
}

/// A jar that starts `Main`, whose `main` has the code that `code` writes.
fn jar_with_main(code: impl FnOnce(&mut Assembly) -> Vec<u8>) -> Jar {
    let mut main = Assembly::new("Main", OBJECT);
    let code = code(&mut main);
    main.main(&code);
    Jar::default().manifest("Main-Class: Main\n").file("Main.class", main.bytes())
}

/// Passes local 0 to a static method, and leaves its result on the stack.
fn call(caller: &mut Assembly, class: &str, method: &str) -> Vec<u8> {
    let [high, low] = caller.member(10, class, method, IDENTITY);
    vec![ALOAD_0, INVOKESTATIC, high, low]
}

fn jar_that_calls(class: &str) -> Jar {
    jar_with_main(|main| [call(main, class, "m0"), vec![RETURN]].concat())
}

/// Changes the size that a jar's directory declares for its last file.
fn declaring(size: u32, jar: &Jar) -> Vec<u8> {
    let mut bytes = jar.bytes();
    let entry = bytes.windows(4).rposition(|mark| mark == b"PK\x01\x02").unwrap();
    bytes[entry + 24..entry + 28].copy_from_slice(&size.to_le_bytes());
    bytes
}

#[test]
fn each_form_gives_the_call_graph_of_a_plain_folder() {
    let (classes, folder) = (classes(), tempdir().unwrap());
    let expected = call_graph(&Jar::default().tree("", classes.path()).unpack(folder.path().join("plain")));
    assert!(expected.contains("\tapp/Job.run:()V\n"));

    let (app, dep) = (classes.path().join("app"), classes.path().join("dep"));
    let dep_jar = Jar::default().tree("dep/", &dep).bytes();
    let fat = |root: &str| {
        Jar::default().tree(&format!("{root}/classes/app/"), &app).file(&format!("{root}/lib/dep.jar"), &dep_jar)
    };
    let boot = fat("BOOT-INF").manifest("Main-Class: boot.Launcher\r\nStart-Class: app.Main\r\n").stored();
    let multi_release = Jar::default()
        .manifest("Multi-Release: true\n")
        .tree("app/", &app)
        .file("dep/Tool.class", Assembly::new("dep/Tool", OBJECT).bytes())
        .tree("META-INF/versions/11/dep/", &dep);
    let thin = Jar::default().manifest("Main-Class: app/Main\nClass-Path: lib/the%2\n 0dep.jar\n").tree("app/", &app);
    save(&folder, "lib/the dep.jar", &dep_jar);
    for (name, bytes) in [
        ("boot", [&b"#!/bin/sh\n"[..], &boot.bytes()].concat()),
        ("app.war", fat("WEB-INF").streamed_bytes()),
        ("app.jmod", [&b"JM\x01\x00"[..], &Jar::default().tree("classes/", classes.path()).bytes()].concat()),
        ("Größe 2.JAR", multi_release.zip64().bytes()),
        ("thin.jar", thin.bytes()),
    ] {
        assert!(call_graph(&save(&folder, name, bytes)) == expected, "{name}");
    }
}

#[test]
fn a_truncated_jar_is_analysed_as_far_as_it_goes() {
    let jar = jar_that_calls("Lost").file("Lost.class", [7; 1000]).stored().bytes();
    assert_gap(&jar[..800], &["app.jar: it is truncated or damaged at Lost.class"]);
}

#[test]
fn a_damaged_class_is_a_gap() {
    let cut = &Assembly::new("Bad", OBJECT).bytes()[..20];
    assert_gap(
        jar_that_calls("Bad").file("Bad.class", cut).bytes(),
        &["app.jar!/Bad.class", "the data ends too early"],
    );
}

#[test]
fn a_method_that_would_not_verify_is_a_gap() {
    assert_gap(jar_with_main(|_| vec![POP, RETURN]).bytes(), &["app.jar!/Main.class", "at bytecode index 0"]);
    assert_gap(jar_with_main(|_| vec![0, 203, RETURN]).bytes(), &["app.jar!/Main.class", "the opcode 203 is unknown"]);
}

#[test]
fn a_cyclic_hierarchy_is_a_gap() {
    let mut first = Assembly::new("A", "B");
    first.method(Access::STATIC, "m0", IDENTITY, &[ALOAD_0, ARETURN]);
    let jar = jar_that_calls("A").file("A.class", first.bytes()).file("B.class", Assembly::new("B", "A").bytes());
    assert_gap(jar.bytes(), &["app.jar!/A.class", "its own supertype"]);
}

#[test]
fn a_class_with_a_missing_superclass_is_analysed() {
    let mut orphan = Assembly::new("A", "gone/Base");
    let code = [call(&mut orphan, "A", "m1"), vec![ARETURN]].concat();
    orphan.method(Access::STATIC, "m0", IDENTITY, &code);
    orphan.method(Access::STATIC, "m1", IDENTITY, &[ALOAD_0, ARETURN]);
    let jar = jar_that_calls("A").file("A.class", orphan.bytes()).bytes();
    assert!(call_graph(&save(&tempdir().unwrap(), "app.jar", &jar)).contains("\tA.m1:"));
    assert_gap(jar, &["gone/Base"]);
}

#[test]
fn a_constant_that_holds_itself_is_a_gap() {
    let jar = jar_with_main(|main| {
        let target = main.member(10, "java/lang/invoke/ConstantBootstraps", "invoke", IDENTITY);
        let bootstrap = main.constant(&[15, 6, target[0], target[1]]);
        let [high, low] = main.name_and_type("c", "Ljava/lang/Object;");
        let constant = main.constant(&[17, 0, 0, high, low]);
        main.attribute("BootstrapMethods", &[[0, 1], bootstrap, [0, 2], constant, constant].concat());
        vec![19, constant[0], constant[1], RETURN]
    });
    assert_gap(jar.bytes(), &["app.jar!/Main.class", "constants"]);
}

#[test]
fn a_file_never_inflates_past_its_limit_or_its_declared_size() {
    let jar = jar_that_calls("Big").file("Big.class", vec![0; 1 << 20]);
    assert_gap(declaring(100, &jar), &["app.jar!/Big.class", "more than the 100 bytes that it declares"]);
    assert_gap(declaring(3 << 30, &jar), &["app.jar!/Big.class", "over the limit of 32 MiB"]);
}

#[test]
fn archives_that_inflate_past_the_limits_are_refused() {
    let inner = declaring(30 << 20, &Jar::default().file("Big.class", [0; 100]));
    let many =
        (0..100).fold(jar_that_calls("Big"), |jar, number| jar.file(&format!("WEB-INF/lib/{number}.jar"), &inner));
    assert_refused(many.bytes(), "inflates past the limit of 256 MiB");
    assert_refused(declaring(3 << 30, &many), "inflates past the limit");
    let services = jar_that_calls("Big").file("META-INF/services/p.I", "a\n".repeat(3 << 20));
    assert_refused(services.bytes(), "service files are over the limit of 4 MiB");
}

#[test]
fn hints_in_a_jar_have_a_limit() {
    let hints = format!("[{}{{}}]", "{},".repeat(8 << 20));
    let jar = jar_with_main(|_| vec![RETURN]).file("META-INF/native-image/reflect-config.json", hints);
    assert_gap(jar.bytes(), &["reflect-config.json", "more than the limit of 1000000 values"]);
}

#[test]
fn a_call_chain_100_000_deep() {
    let (classes, methods) = (100, 1_000);
    let mut jar = jar_that_calls("C0").stored();
    for number in 0..classes {
        let mut class = Assembly::new(&format!("C{number}"), OBJECT);
        for method in 0..methods {
            let next = number * methods + method + 1;
            let mut code = vec![ALOAD_0];
            if next < classes * methods {
                code = call(&mut class, &format!("C{}", next / methods), &format!("m{}", next % methods));
            }
            class.method(Access::STATIC, &format!("m{method}"), IDENTITY, &[code, vec![ARETURN]].concat());
        }
        jar = jar.file(&format!("C{number}.class"), class.bytes());
    }
    let graph = call_graph(&save(&tempdir().unwrap(), "app.jar", jar.bytes()));
    assert_eq!(graph.lines().filter(|row| row.contains("\tstatic\tC")).count(), classes * methods);
}

#[test]
fn a_method_of_64_kib() {
    const ASTORE_0: u8 = 75;
    const IFNULL: u8 = 198;
    let steps = 0xFFFF / 9;
    let jar = jar_with_main(|main| {
        main.version = 49;
        main.method(Access::STATIC, "same", IDENTITY, &[ALOAD_0, ARETURN]);
        let step = [vec![ALOAD_0, IFNULL, 0, 8], call(main, "Main", "same"), vec![ASTORE_0]].concat();
        let mut code = step.repeat(steps);
        code.resize(0xFFFE, 0);
        [code, vec![RETURN]].concat()
    });
    let graph = call_graph(&save(&tempdir().unwrap(), "app.jar", jar.bytes()));
    assert_eq!(graph.lines().filter(|row| row.contains("\tMain.same:")).count(), steps);
}
