//! `dead` and `casts` as a person and a CI job use them.

use std::fs;

use pointsim_testkit::{Classes, Jar, Java, Sources, compile};
use serde_json::Value;
use tempfile::tempdir;

use super::{items, json, text};
use crate::support::pointsim;

const LEFTOVERS: &str = "public class Main {
    static class Gone { void run() { new Object() { void inner() {} }.inner(); } static class Nested { void run() {} } }
    interface Forgotten { void call(); }
    interface Shape { int area(); int edges(); }
    static class Square implements Shape { public int area() { return 1; } public int edges() { return 4; } }
    static class Tested {
        int count = 1; }
    static class Written {
        Written() {
            System.gc();
        }
    }
    static class Limits { static final int MOST = 3; }
    static final class Util { private Util() {} static void used() {} static void idle() { Runnable r = () -> {}; } }
    enum Colour { RED; void paint() {} }
    record Point(int x, int y) { int sum() { return x + y; } }
    public static void main(String[] args) {
        Util.used();
        Object[] made = {Colour.RED, new Point(Limits.MOST, ((Shape) new Square()).area())};
        if (made[0] instanceof Tested || made[0] instanceof Written) System.gc();
    }
}";

#[test]
fn dead_lists_what_a_person_can_delete() {
    let classes = compile(LEFTOVERS);
    let listed = pointsim("dead").on(&classes).output();
    let expected = "\
Main.java: class Main$Forgotten
Main.java:2: class Main$Gone
Main.java:15: Main$Colour.paint()
Main.java:16: Main$Point.sum()
Main.java:5: Main$Square.edges() (only its body can go, as Main$Shape requires it)
Main.java:14: Main$Util.idle()
Main.java:9: Main$Written.<init>()
Not listed without --all, as the language implies them: ";
    assert!(listed.starts_with(expected), "{listed}");

    let all = pointsim("dead --all").on(&classes).output();
    for line in
        ["Main.<init>() (implicit constructor)", "Util.<init>() (utility constructor)", "Point.x() (record member)"]
    {
        assert!(all.contains(line), "{line} in {all}");
    }
    assert_eq!(
        items(&json("dead", &classes)["methods"]).count(),
        all.matches(')').count() - all.matches(") (").count()
    );
}

/// Holds a command's `--check` to a baseline of `before`: `moved` passes, and `grown` has just one finding.
#[track_caller]
fn check_gate(command: &str, [before, moved, grown]: [&str; 3], new: &str) {
    let (folder, programs) =
        (tempdir().unwrap(), Java::default_jdk().compile_all(&[before, moved, grown].map(Sources::main)));
    let baseline = folder.path().join("baseline.json");
    let first = pointsim(command).on(&programs[0]).arg("--check").arg("--format=json").arg("-o").arg(&baseline).run();
    assert!(first.code == 1 && first.stderr.contains("which --check forbids"), "{first:?}");
    let check = |classes: &Classes| pointsim(command).on(classes).arg("--check").arg("--baseline").arg(&baseline).run();
    assert_eq!(check(&programs[1]).code, 0);
    let run = check(&programs[2]);
    assert!(run.code == 1 && run.stdout.contains(new) && run.stderr.contains("error: 1 finding beyond"), "{run:?}");

    let fingerprints = |classes: &Classes| {
        let log: Value = serde_json::from_str(&pointsim(command).on(classes).arg("--format=sarif").output()).unwrap();
        let mut all: Vec<_> =
            items(&log["runs"][0]["results"]).map(|it| it["partialFingerprints"].to_string()).collect();
        all.sort();
        all
    };
    let earlier = fingerprints(&programs[0]);
    assert!(earlier.len() > 1 && earlier.windows(2).all(|pair| pair[0] != pair[1]), "{earlier:?}");
    assert_eq!(fingerprints(&programs[1]), earlier);

    fs::write(&baseline, r#"{"format": 1, "sites": []}"#).unwrap();
    let run = check(&programs[0]);
    assert!(run.code == 2 && run.stderr.contains("baseline.json cannot be read: it is no result of"), "{run:?}");
}

#[test]
fn dead_fails_only_on_what_the_baseline_lacks() {
    let program = |top: &str, more: &str| {
        format!(
            "class Main {{ {top} static void idle() {{}} public static void main(String[] a) {{}} }} class Gone {{ void f() {{}} {more} }}"
        )
    };
    check_gate("dead", [&program("", ""), &program("\n\n", ""), &program("", "void g() {}")], "class Gone");
}

#[test]
fn casts_fail_only_on_what_the_baseline_lacks() {
    let program = |first: &str, more: &str| {
        format!(
            "class Main {{ public static void main(String[] a) {{ {first}
                Object it = a.length > 0 ? a : new Main();
                Runnable cast = () -> {{ Main one = (Main) it; Main two = (Main) it; {more} }};
                cast.run();
            }} }}"
        )
    };
    let moved = program("\nRunnable earlier = () -> {}; earlier.run();", "");
    check_gate("casts", [&program("", ""), &moved, &program("", "Main three = (Main) it;")], "may fail");
}

#[test]
fn a_jar_is_unused_only_if_nothing_runs_or_names_it() {
    let sources = Sources::default()
        .file("app/Main.java", "package app; public class Main implements api.Marker {
            public static void main(String[] a) { for (Runnable it : java.util.ServiceLoader.load(Runnable.class)) it.run(); }
            void idle() { new spare.Tool(); }
        }")
        .file("api/Marker.java", "package api; public interface Marker {}")
        .file("driver/Driver.java", "package driver; public class Driver implements Runnable { public void run() {} void idle() {} }")
        .file("spare/Tool.java", "package spare; public class Tool {}")
        .file("stray/Lost.java", "package stray; public class Lost {}");
    let (classes, folder) = (Java::default_jdk().compile(&sources), tempdir().unwrap());
    let jar = |name: &str| Jar::default().tree(&format!("{name}/"), &classes.path().join(name));
    let (app, lib) = (jar("app").write(folder.path().join("app.jar")), folder.path().join("lib"));
    jar("api").write(lib.join("api-1.jar"));
    jar("driver").file("META-INF/services/java.lang.Runnable", "driver.Driver").write(lib.join("driver-1.jar"));
    jar("spare").write(lib.join("spare-1.jar"));
    jar("stray").write(lib.join("stray-1.jar"));
    let by_jar = |words: &str| pointsim(words).arg("--by=jar").arg("--check").arg(&app).arg("--lib").arg(&lib);

    let run = by_jar("dead --format json").run();
    let document: Value = serde_json::from_str(&run.stdout).unwrap();
    let row = |jar: &Value| {
        let name = text(&jar["jar"]).rsplit(['/', '\\']).next().unwrap();
        format!("{name} {} {} {}", jar["reached"], jar["methods"], text(&jar["verdict"]))
    };
    let expected = [
        "app.jar 1 3 reached",
        "api-1.jar 0 0 linked",
        "driver-1.jar 2 3 reached",
        "spare-1.jar 0 1 linked",
        "stray-1.jar 0 1 unused",
    ];
    assert_eq!(
        (run.code, items(&document["jars"]).map(row).collect::<Vec<_>>()),
        (1, expected.map(String::from).to_vec())
    );

    assert_eq!(document["jars"][3]["named_by_dead_code"], true);

    fs::write(folder.path().join("jars.json"), run.stdout).unwrap();
    fs::rename(lib.join("stray-1.jar"), lib.join("stray-2.0.jar")).unwrap();
    assert_eq!(by_jar("dead").arg("--baseline").arg(folder.path().join("jars.json")).run().code, 0);
}

#[test]
fn a_library_that_loads_any_class_does_not_make_every_jar_used() {
    let load = |target: &str| format!("(({target}) Class.forName(name).getConstructor().newInstance()).run();");
    let main = |body: &str| {
        format!(
            "package app; public class Main {{ public static void main(String[] a) throws Exception {{ String name = a[0]; {body} }} }}"
        )
    };
    let loader = format!(
        "package lib; public class Loader {{ public interface Port {{ void run(); }}
        public static void start(String name) throws Exception {{ {} {} }} }}",
        load("Runnable"),
        load("Port")
    );
    for (body, of_stray) in
        [("lib.Loader.start(name);", "unused"), (&format!("lib.Loader.start(name); {}", load("Runnable")), "reached")]
    {
        let sources = Sources::default()
            .file("app/Main.java", &main(body))
            .file("lib/Loader.java", &loader)
            .file("plugin/P.java", "package plugin; public class P implements lib.Loader.Port { public void run() {} }")
            .file("stray/S.java", "package stray; public class S implements Runnable { public void run() {} }");
        let classes = Java::default_jdk().compile(&sources);
        let command = pointsim("dead --by jar --format json").arg(classes.path().join("app"));
        let command =
            ["lib", "plugin", "stray"].iter().fold(command, |it, name| it.arg("--lib").arg(classes.path().join(name)));
        let jars = &serde_json::from_str::<Value>(&command.output()).unwrap()["jars"];
        assert_eq!(
            items(jars).map(|jar| text(&jar["verdict"])).collect::<Vec<_>>(),
            ["reached", "reached", "reached", of_stray]
        );
        let count = if of_stray == "unused" { 0 } else { 2 };
        assert_eq!([&jars[3]["reached"], &jars[3]["guessed"]], [count; 2]);
    }
}

#[test]
fn a_source_root_goes_before_the_application_alone() {
    let classes = compile(
        "class Main { public static void main(String[] a) {
            Object it = a.length > 0 ? java.util.Optional.of(a) : new Main();
            Main main = (Main) it;
        } }",
    );
    for (root, expected) in [("/home/src/", "file:///home/src/Main.java"), ("./a b", "a%20b/Main.java")] {
        let log = pointsim("casts --format sarif --source-root").arg(root).on(&classes).output();
        let result = &serde_json::from_str::<Value>(&log).unwrap()["runs"][0]["results"][0];
        assert_eq!(result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"], expected);
        let of_jdk = &result["relatedLocations"][0]["physicalLocation"]["artifactLocation"];
        assert_eq!(of_jdk, &serde_json::json!({"uri": "java/util/Optional.java"}));
    }
}

#[test]
fn sarif_warns_of_more_results_than_github_shows() {
    let methods: String = (0..5001).map(|number| format!("static void m{number}() {{}}")).collect();
    let classes = compile(&format!("class Main {{ {methods} public static void main(String[] a) {{}} }}"));
    let run = pointsim("dead --format sarif").on(&classes).run();
    assert!(
        [run.stdout, run.stderr].iter().all(|said| said.contains("has 5,001 results, but GitHub shows only 5,000"))
    );
}
