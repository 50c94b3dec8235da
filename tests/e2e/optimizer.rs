//! The example optimizer, whose results run on a JVM.

#[allow(dead_code)]
#[path = "../../examples/strip/main.rs"]
mod example;

use std::path::{Path, PathBuf};
use std::process::Command;

use pointsim_testkit::{Classes, Jar, Java, Sources, compile, repository};

use self::example::strip;
use crate::api::{SHOP, selection};

/// The paths of a jar of these classes, and of its copy.
fn jars(classes: &Classes, main: &str, folder: &Path) -> (PathBuf, PathBuf) {
    let jar = Jar::default().manifest(&format!("Main-Class: {main}\n")).tree("", classes.path());
    (jar.write(folder.join("app.jar")), folder.join("small.jar"))
}

fn output(command: &mut Command) -> String {
    let run = command.output().unwrap();
    assert!(run.status.success(), "{run:?}");
    String::from_utf8(run.stdout).unwrap()
}

fn run(jar: &Path) -> String {
    output(Java::default_jdk().launcher().args(["-Xverify:all", "-jar"]).arg(jar))
}

fn javap(jar: &Path, class: &str) -> String {
    output(Command::new(Java::default_jdk().tool("javap")).args(["-c", "-cp"]).arg(jar).arg(class))
}

/// The casts and calls in one method of a listing, with the names of the bridges that are called.
fn casts_and_calls(listing: &str, method: &str) -> String {
    let code = listing.split("\n\n").find(|code| code.contains(&format!(" {method}("))).unwrap();
    let words = code.split([' ', '.', ':', '(']);
    let shown = words.filter(|word| ["checkcast", "invoke", "bound$"].iter().any(|start| word.starts_with(start)));
    shown.collect::<Vec<_>>().join(" ")
}

const HALF_DEAD: &str = r#"
    public class Main {
        interface Shape { double area(); default String label() { return "shape"; } }
        record Circle(double radius) implements Shape { public double area() { return 3.25 * radius * radius; } }
        static class Square implements Shape {
            public double area() { try { return Long.parseLong("4") + 5_000_000_000L; } finally { System.out.println(); } }
        }
        public static String reflected() { return "reflected"; }
        public static void main(String[] args) throws Exception {
            java.util.List.<Shape>of(new Circle(2)).forEach(it -> System.out.println(it.label() + it.area()));
            System.out.println(Main.class.getMethod("reflected").invoke(null));
        }
    }
    class Intruder { static void call() { new Main.Square(); } }"#;

#[test]
fn dead_methods_lose_their_code() {
    let folder = tempfile::tempdir().unwrap();
    let (jar, small) = jars(&compile(HALF_DEAD), "Main", folder.path());
    assert!(strip(&selection(&jar), &small, false).unwrap().methods.used >= 4);
    assert_eq!([run(&jar), run(&small)], ["shape13.0\nreflected\n"; 2]);
    let (before, after) = (javap(&jar, "Main$Square"), javap(&small, "Main$Square"));
    assert!(before.contains("parseLong") && !after.contains("parseLong") && after.contains("aconst_null"), "{after}");
}

#[test]
fn casts_go_and_calls_are_bound_where_the_jvm_allows() {
    let classes = Java::default_jdk().compile(&Sources::read(&repository().join("tests/clients/Optimized.java")));
    let folder = tempfile::tempdir().unwrap();
    let (jar, small) = jars(&classes, "Optimized", folder.path());
    let report = strip(&selection(&jar), &small, false).unwrap();
    assert_eq!(run(&small), run(&jar));

    let (before, after) = (javap(&jar, "Optimized"), javap(&small, "Optimized"));
    for (method, was, is) in [
        ("atInterfaceCall", "invokeinterface", "invokestatic bound$Optimized$Circle$scale"),
        ("atOverriddenCall", "invokevirtual", "invokevirtual bound$Optimized$Circle$name"),
        ("atOverridingCall", "invokevirtual", "invokevirtual bound$Optimized$Ring$name"),
        ("atSubclassCall", "invokevirtual", "invokestatic bound$Optimized$Ring$name"),
        ("atPolymorphicCall", "invokevirtual", "invokevirtual"),
        ("atFinalCall", "invokevirtual", "invokevirtual"),
        ("atDefaultCall", "invokeinterface", "invokeinterface"),
        ("atInitializedCall", "invokeinterface", "invokeinterface"),
        ("atSerializableCall", "invokevirtual", "invokevirtual"),
        ("atLambdaCall", "invokeinterface", "invokeinterface"),
        ("atInterfaceCast", "checkcast", ""),
        ("atUnusedCast", "checkcast", ""),
        ("atSwitchCast", "checkcast", ""),
        ("atNeededCast", "checkcast", "checkcast"),
        ("atFailingCast", "checkcast", "checkcast"),
        ("atJoinedCast", "checkcast", "checkcast"),
        ("atArrayCast", "checkcast", "checkcast"),
    ] {
        assert_eq!([casts_and_calls(&before, method), casts_and_calls(&after, method)], [was, is], "{method}");
    }
    assert_eq!((report.calls.used, report.casts.used), (4, 3));
    let circle = javap(&small, "Optimized$Circle");
    assert_eq!(casts_and_calls(&circle, "bound$Optimized$Circle$name"), "bound$Optimized$Circle$name invokespecial");
}

#[test]
fn a_gap_stops_it_unless_that_is_accepted() {
    let folder = tempfile::tempdir().unwrap();
    let (jar, small) = jars(&SHOP, "Shop", folder.path());
    assert!(strip(&selection(&jar), &small, false).unwrap_err().to_string().starts_with("a gap may hide calls"));
    assert!(!small.exists());
    strip(&selection(&jar), &small, true).unwrap();
    assert!(small.exists());
}
