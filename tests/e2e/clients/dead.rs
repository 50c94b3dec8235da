//! What `dead` must not advise to delete. `tests/consumers` has the checks that need Maven, Kotlin or Scala.

use std::fs;

use pointsim_testkit::{Jar, Java, Sources, compile};
use serde_json::Value;

use super::{items, text};
use crate::support::pointsim;

#[test]
fn a_jar_is_unused_only_if_the_program_compiles_and_runs_without_it() {
    let main = r#"public class Main {
        static java.util.List<@marks.Mark String> marked;
        static void idle() { new named.Named(); }
        public static void main(String[] args) {
            System.out.println(limits.Limits.MAX + store.Store.size() + "" + Main.class.getResource("/words/list.txt"));
        }
    }"#;
    let libraries = [
        ("errors/Refused", "public class Refused extends RuntimeException {}"),
        ("idle/Idle", "public class Idle {}"),
        ("limits/Limits", "public class Limits { public static final int MAX = 3; }"),
        (
            "marks/Mark",
            "@java.lang.annotation.Target(java.lang.annotation.ElementType.TYPE_USE) public @interface Mark {}",
        ),
        ("named/Named", "public class Named {}"),
        (
            "store/Store",
            "public class Store { public static int size() { return 1; } void save() { try { size(); } catch (errors.Refused e) {} } }",
        ),
        ("words/Words", "public class Words {}"),
    ];
    let package = |class: &'static str| class.split('/').next().unwrap();
    let sources = libraries.iter().fold(Sources::main(main).file("words/list.txt", "a"), |all, (class, code)| {
        all.file(&format!("{class}.java"), &format!("package {}; {code}", package(class)))
    });
    let (classes, folder) = (Java::default_jdk().compile(&sources), tempfile::tempdir().unwrap());
    for name in libraries.map(|(class, _)| package(class)) {
        Jar::default()
            .tree(&format!("{name}/"), &classes.path().join(name))
            .write(folder.path().join(format!("{name}.jar")));
    }
    let command = pointsim("dead --by jar --format json").arg(classes.path().join("Main.class")).arg("--lib");
    let result: Value = serde_json::from_str(&command.arg(folder.path().join("*")).output()).unwrap();
    let jars = items(&result["jars"]).filter(|jar| text(&jar["jar"]).ends_with(".jar"));
    let verdicts: Vec<_> = jars.map(|jar| text(&jar["verdict"])).collect();
    assert_eq!(verdicts, ["linked", "unused", "linked", "linked", "linked", "reached", "linked"]);
}

#[test]
fn half_a_contract_and_a_second_main_get_a_remark() {
    let classes = compile(
        "public class Main {
            public boolean equals(Object other) { return other == this; }
            public int hashCode() { return 1; }
            public String toString() { return null; }
            public static void main(String[] args) { new Main().equals(args); }
        }
        class Tool { public static void main(String[] args) {} }",
    );
    let listed = pointsim("dead --main Main").on(&classes).output();
    for part in ["class Tool (a program of its own", "Main.hashCode() (equals and hashCode", "Main.toString()\n"] {
        assert!(listed.contains(part), "{listed}");
    }
}

#[test]
fn what_another_java_release_runs_is_not_listed() {
    let program = |callee: &str| {
        Sources::main(&format!(
            "public class Main {{ public static void main(String[] args) {{ Impl.run(); }} }}
            class Impl {{ static void run() {{ {callee}.start(); }} }}
            class Old {{ static void start() {{ new Thread(new Task()).start(); }} }}
            class Task implements Runnable {{ public void run() {{ New.shared(); }} }}
            class New {{ static void start() {{}} static void shared() {{}} static void idle() {{}} }}"
        ))
    };
    let (both, folder) = (Java::default_jdk().compile_all(&["Old", "New"].map(program)), tempfile::tempdir().unwrap());
    let jar = Jar::default().manifest("Multi-Release: true\n").tree("", both[0].path());
    let jar = jar.file("META-INF/versions/11/Impl.class", fs::read(both[1].path().join("Impl.class")).unwrap());
    let listed = pointsim("dead").arg(jar.write(folder.path().join("app.jar"))).output();
    assert_eq!(
        listed.lines().filter(|line| line.starts_with("Main.java")).collect::<Vec<_>>(),
        ["Main.java:5: New.idle()"]
    );
}

#[test]
fn sarif_finds_a_source_outside_the_folder_of_its_package_and_hashes_its_line() {
    let source = "package p;\nclass Main { public static void main(String[] args) {}\nvoid idle() {} }";
    let (classes, folder) = (compile(source), tempfile::tempdir().unwrap());
    fs::write(folder.path().join("Main.java"), source).unwrap();
    let mut command = pointsim("dead --format sarif --source-root .").on(&classes);
    command.0.current_dir(&folder);
    let log: Value = serde_json::from_str(&command.output()).unwrap();
    let result = &log["runs"][0]["results"][0];
    assert_eq!(result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"], "Main.java");
    assert_eq!(result["partialFingerprints"]["primaryLocationLineHash"], "59b6fdb5f432cbcd:1");
}
