//! `pointsim gaps`: the overview, and baselines.

use pointsim_testkit::{Classes, Java, Sources, compile};

use crate::libraries::jar_of;
use crate::support::pointsim;

const LOAD: &str = "Class.forName(a[0]);\n";

fn loading(code: &str) -> Classes {
    compile(&format!("class Main {{ public static void main(String[] a) throws Exception {{ {code} }} }}"))
}

#[test]
fn many_gaps_are_grouped_by_library_and_cause() {
    let host = format!(
        "package org.host; public class Host {{
            static native void peek();
            public static void load(String[] a) throws Exception {{ peek(); {} }}
        }}",
        LOAD.repeat(40)
    );
    let main = "package app; public class Main {
        public static void main(String[] a) throws Exception { Class.forName(a[1]); org.host.Host.load(a); }
    }";
    let (classes, folder) =
        (Java::default_jdk().compile(&Sources::main(main).file("Host.java", &host)), tempfile::tempdir().unwrap());
    let app = jar_of(&classes, |name| name.starts_with("app/")).write(folder.path().join("app.jar"));
    let library = jar_of(&classes, |name| name.starts_with("org/")).write(folder.path().join("host.jar"));
    let gaps = |flags: &str| pointsim(&format!("gaps {flags}")).arg(&app).arg("--lib").arg(&library).output();

    let text = gaps("");
    let rows: Vec<Vec<_>> = text.lines().skip(1).take(3).map(|row| row.split_whitespace().take(3).collect()).collect();
    assert_eq!(rows[0], ["1", "application", "reflection"], "{text}");
    assert!(rows.contains(&vec!["40", "host.jar", "reflection"]) && rows.contains(&vec!["1", "host.jar", "native"]));
    assert!(text.lines().count() <= 24 && text.contains("calls back into the program"), "{text}");

    let places = |text: String| text.lines().filter(|line| line.starts_with("    at ")).count();
    assert_eq!((places(gaps("--in host")), places(gaps("--in application")), places(gaps("--all"))), (41, 1, 42));
    let table = gaps("--format tsv");
    let column = table.lines().next().unwrap().split('\t').position(|name| name == "fails_strict").unwrap();
    assert_eq!(table.lines().filter(|row| row.split('\t').nth(column) == Some("true")).count(), 42);
}

#[test]
fn a_baseline_accepts_its_gaps_wherever_they_move_and_no_others() {
    let (classes, folder) = (loading(LOAD), tempfile::tempdir().unwrap());
    let baseline = folder.path().join("gaps.json");
    pointsim("gaps --format json -o").arg(&baseline).on(&classes).output();
    let check = |code: &str| pointsim("gaps --strict --baseline").arg(&baseline).on(&loading(code)).run();

    assert_eq!(pointsim("gaps --strict").on(&classes).run().code, 1);
    assert_eq!(check(&format!("System.out.println();\n\n{LOAD}")).code, 0);
    let run = check(&LOAD.repeat(2));
    assert_eq!((run.code, run.stdout.matches("    at Main.main").count()), (1, 1), "{run:?}");
}
