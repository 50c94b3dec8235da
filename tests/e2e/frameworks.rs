//! Descriptions of frameworks, and what only a guess reaches. `tests/projects` has the checks on Spring itself.

use std::collections::BTreeSet;
use std::fs;
use std::sync::LazyLock;

use pointsim::contexts::This;
use pointsim::{Evidence, Options, Selection};
use pointsim_testkit::{Classes, Jar, Java, Sources};
use serde_json::Value;
use tempfile::{TempDir, tempdir};

use crate::libraries::jar_of;
use crate::support::{Pointsim, pointsim};

/// It is told its classes and the name of its annotation at run time.
const SCHEDULER: &str = r#"package org.jobs;
    import java.lang.annotation.*;
    public class Scheduler {
        @Retention(RetentionPolicy.RUNTIME) public @interface Job {}
        @Retention(RetentionPolicy.RUNTIME) public @interface Step {}
        @Retention(RetentionPolicy.RUNTIME) public @interface IfClass { String value(); }
        public static void start(String[] names) throws Exception {
            for (String name : names) {
                Class<?> type = Class.forName(name);
                if (!Job.class.isInstance(type.getAnnotations()[0])) continue;
                Object job = type.getConstructor().newInstance();
                for (var method : type.getMethods()) for (var each : method.getAnnotations())
                    if (each.annotationType().getSimpleName().equals(System.getProperty("step", "Step"))) method.invoke(job);
            }
        }
    }"#;
const APPLICATION: &str = r#"package app;
    import org.jobs.Scheduler.*;
    public class Main {
        @Job public static class Backup {
            @Step public void copy() { System.out.println(helper()); }
            static String helper() { return "copied"; }
            public String inTemplate() { return "shown"; }
            public String getSize() { return "1"; }
            public void forgotten() { System.out.println(onlyForForgotten()); }
            static String onlyForForgotten() { return "!"; }
        }
        @Job @IfClass("org.nowhere.Cloud") public static class Upload { @Step public void send() { System.out.println(); } }
        public static void main(String[] args) throws Exception { org.jobs.Scheduler.start(args); }
    }"#;
const DESCRIPTION: &str = r#"format = 1
    name = "Jobs"
    starts = ["org.jobs.Scheduler.start"]
    packages = ["org.jobs.*"]
    scan = [{ annotations = ["org.jobs.Scheduler$Job"] }]
    call = [{ annotations = ["org.jobs.Scheduler$Step"] }]
    condition = [{ annotations = ["org.jobs.Scheduler$IfClass"], present = ["value"] }]
    expression = [{ resources = ["*.page"] }]"#;

static JOBS: LazyLock<Classes> = LazyLock::new(|| {
    let sources = Sources::main(APPLICATION).file("Scheduler.java", SCHEDULER);
    Java::default_jdk().compile(&sources)
});

/// The program as `app.jar` and `lib.jar`, and its description as `jobs.toml`.
struct Jobs(TempDir);

impl Jobs {
    fn new(packed_description: Option<&str>) -> Self {
        let folder = tempdir().unwrap();
        let app = jar_of(&JOBS, |name| name.starts_with("app/")).file("start.page", "${job.inTemplate()}");
        app.write(folder.path().join("app.jar"));
        let library = jar_of(&JOBS, |name| name.starts_with("org/"));
        let library = packed_description.iter().fold(library, |jar, it| jar.file("META-INF/pointsim/jobs.toml", it));
        library.write(folder.path().join("lib.jar"));
        fs::write(folder.path().join("jobs.toml"), DESCRIPTION).unwrap();
        Self(folder)
    }

    fn command(&self, words: &str) -> Pointsim {
        let mut command = pointsim(&format!("{words} app.jar --lib lib.jar"));
        command.0.current_dir(self.0.path());
        command
    }

    fn json(&self, words: &str) -> Value {
        serde_json::from_str(&self.command(&format!("{words} --format json")).output()).unwrap()
    }

    fn evidence(&self, flags: &str, method: &str) -> Value {
        self.json(&format!("why {flags} --method app.Main.{method}"))["evidence"].clone()
    }
}

/// The names of the methods in a list of `dead`.
fn names(list: &Value) -> Vec<&str> {
    let methods = list.as_array().unwrap().iter().map(|row| row["method"].as_str().unwrap());
    methods.map(|method| method.split(['.', ':']).nth(1).unwrap()).collect()
}

#[test]
fn a_description_turns_guesses_into_code() {
    let ran = JOBS.java().launcher().arg("-cp").arg(JOBS.path()).args(["app.Main", "app.Main$Backup"]).output();
    assert_eq!(String::from_utf8(ran.unwrap().stdout).unwrap().trim(), "copied");

    let (jobs, packed) = (Jobs::new(None), Jobs::new(Some(DESCRIPTION)));
    for method in ["Backup.helper", "Backup.inTemplate", "Upload.send"] {
        assert_eq!(jobs.evidence("", method), "guess", "{method}");
    }
    for (jobs, flags) in [(&jobs, "--framework jobs.toml"), (&packed, "")] {
        let found = ["Backup.helper", "Backup.inTemplate", "Backup.forgotten", "Upload.send"];
        let expected = ["code".into(), "code".into(), "guess".into(), Value::Null];
        assert_eq!(found.map(|method| jobs.evidence(flags, method)), expected);
    }
}

#[test]
fn dead_lists_apart_what_only_a_guess_reaches_and_nothing_names() {
    let jobs = Jobs::new(None);
    for flags in ["", "--framework jobs.toml"] {
        let dead = jobs.json(&format!("dead {flags}"));
        assert_eq!(names(&dead["guessed"]), ["forgotten", "onlyForForgotten"]);
        assert!(!names(&dead["methods"]).contains(&"forgotten"));
    }
    let text = jobs.command("why --method app.Main.Backup.forgotten").output();
    assert!(text.contains("is reached only by a guess.") && text.contains("    A guess: a method is called"), "{text}");
}

#[test]
fn a_plug_in_that_nothing_names_is_listed_only_where_a_container_wires_the_application() {
    let classes = Java::default_jdk().compile(&Sources::main(
        "class Plugin implements Runnable { public void run() {} }
        public class Main {
            static void start(String name) throws Exception {
                new Thread((Runnable) Class.forName(name).newInstance()).start();
            }
            public static void main(String[] args) throws Exception { start(args[0]); }
        }",
    ));
    let folder = tempdir().unwrap();
    let description = folder.path().join("wiring.toml");
    fs::write(&description, "format = 1\nname = 'Wiring'\nstarts = ['Main.start']\ninject = ['Wired']").unwrap();
    assert!(!pointsim("dead").on(&classes).output().contains("Plugin"));
    assert!(pointsim("dead --framework").arg(description).on(&classes).output().contains("class Plugin"));
}

#[test]
fn the_commands_the_library_and_the_database_agree_on_the_evidence() {
    let jobs = Jobs::new(Some(DESCRIPTION));
    let listed: BTreeSet<String> = serde_json::from_value(jobs.json("callgraph")["guessed_methods"].take()).unwrap();
    assert!(listed.contains("app/Main$Backup.forgotten:()V") && !listed.contains("app/Main$Backup.copy:()V"));

    jobs.command("export -o result.db").output();
    let database = rusqlite::Connection::open(jobs.0.path().join("result.db")).unwrap();
    let mut query = database.prepare("SELECT name FROM guessed_methods JOIN methods ON id = method").unwrap();
    let stored: BTreeSet<String> = query.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect();
    assert_eq!(stored, listed);

    let mut selection = Selection::new(jobs.0.path().join("app.jar"));
    (selection.libraries, selection.jdk) = (vec![jobs.0.path().join("lib.jar")], Some(JOBS.java().home().into()));
    let project = selection.load().unwrap();
    let analysis = project.analyze(&This::default(), &Options::default());
    for method in analysis.reached().filter(|method| method.to_string().starts_with("app/")) {
        let is_guessed = listed.contains(&method.to_string());
        assert_eq!(analysis.evidence(method), Some(if is_guessed { Evidence::Guess } else { Evidence::Code }));
        assert_eq!(!analysis.guesses(method).is_empty(), is_guessed, "{method}");
    }
}

#[test]
fn a_mistake_in_a_description_is_named() {
    let jobs = Jobs::new(Some("format = 1\nname = 'Jobs'\nstart = []"));
    let gaps = jobs.command("gaps").output();
    assert!(gaps.contains("META-INF/pointsim/jobs.toml") && gaps.contains("line 3: unknown field `start`"), "{gaps}");

    fs::write(jobs.0.path().join("later.toml"), "format = 2\nname = 'Jobs'").unwrap();
    let run = jobs.command("gaps --framework later.toml").run();
    assert!(run.code == 2 && run.stderr.contains("later.toml") && run.stderr.contains("format 2"), "{run:?}");
}

#[test]
fn the_example_of_the_manual_is_a_description() {
    let page = fs::read_to_string(pointsim_testkit::repository().join("docs/frameworks.md")).unwrap();
    let jobs = Jobs::new(None);
    let example = page.split("```").nth(1).unwrap().strip_prefix("toml").unwrap();
    let own =
        example.replace("com.example", "org").replace(".Job", ".Scheduler$Job").replace(".Step", ".Scheduler$Step");
    fs::write(jobs.0.path().join("example.toml"), own).unwrap();
    assert_eq!(jobs.evidence("--framework example.toml", "Backup.helper"), "code");
}

#[test]
fn a_closed_world_has_what_was_recorded_and_no_guess() {
    let jobs = Jobs::new(Some(DESCRIPTION));
    let mut record = pointsim("record -o hints.json --").arg(JOBS.java().tool("java"));
    record.0.current_dir(jobs.0.path()).args(["-cp", "app.jar:lib.jar", "app.Main", "app.Main$Backup"]);
    record.output();

    let flags = "--hints hints.json --closed-world --strict";
    let dead = jobs.json(&format!("dead {flags}"));
    let methods = names(&dead["methods"]);
    assert!(methods.contains(&"forgotten") && !methods.contains(&"copy") && !methods.contains(&"helper"), "{dead}");
    assert_eq!((&dead["closed_world"], names(&dead["guessed"]).len()), (&true.into(), 0));
    assert!(jobs.command(&format!("dead {flags}")).output().contains("This rests on --closed-world"));

    let run = jobs.command("dead --closed-world").run();
    assert!(run.code == 2 && run.stderr.contains("needs --hints"), "{run:?}");
}

#[test]
fn a_closed_world_enters_the_compiler_only_if_a_recorded_run_has() {
    let classes = Java::default_jdk().compile(&Sources::main(
        r#"public class Main {
            public static void main(String[] args) throws Exception {
                Class.forName("Main");
                if (args.length > 0) Class.forName("com.sun.tools.javac.Main").getConstructor().newInstance();
            }
        }"#,
    ));
    let folder = tempdir().unwrap();
    let hints = folder.path().join("hints.json");
    for (arguments, code) in [(&["Main"][..], 0), (&["Main", "compile"], 1)] {
        let record = pointsim("record -o").arg(&hints).arg("--").arg(classes.java().tool("java")).arg("-cp");
        arguments.iter().fold(record.arg(classes.path()), Pointsim::arg).output();
        let run = pointsim("gaps --strict --closed-world --hints").arg(&hints).on(&classes).run();
        assert_eq!((run.code, run.stdout.contains("the Java compiler")), (code, code == 1), "{run:?}");
    }
}

#[test]
fn junit_calls_tests_and_their_sources() {
    let annotation = |package: &str, name: &str, rest: &str| {
        let retention = "@java.lang.annotation.Retention(java.lang.annotation.RetentionPolicy.RUNTIME)";
        format!(
            "package org.junit.jupiter.{package}; {retention} {rest} public @interface {name} {{ String[] value() default {{}}; }}"
        )
    };
    let tests = r#"package app;
        import org.junit.jupiter.api.*;
        import org.junit.jupiter.params.*;
        import org.junit.jupiter.params.provider.*;
        public class Main {
            @Test void plain() {}
            @ParameterizedTest @MethodSource("words") void named(String word) {}
            @ParameterizedTest @MethodSource void same(String word) {}
            static String[] words() { return null; }
            static String[] same() { return null; }
            static String[] unused() { return null; }
        }"#;
    let sources = Sources::main(tests)
        .file("Test.java", &annotation("api", "Test", ""))
        .file("TestTemplate.java", &annotation("api", "TestTemplate", ""))
        .file(
            "ParameterizedTest.java",
            &annotation("params", "ParameterizedTest", "@org.junit.jupiter.api.TestTemplate"),
        )
        .file("MethodSource.java", &annotation("params.provider", "MethodSource", ""));
    let classes = Java::default_jdk().compile(&sources);
    let dead: Value = serde_json::from_str(&pointsim("dead --format json --app app.").on(&classes).output()).unwrap();
    assert_eq!(names(&dead["methods"]), ["unused"]);
}

#[test]
fn a_web_xml_may_use_entities_and_its_damage_comes_first_in_an_error() {
    let classes =
        pointsim_testkit::compile("class Page { public void init() {} } class Other { public void init() {} }");
    let xml = r#"<!DOCTYPE web-app [<!ENTITY page "Page"> <!ENTITY more SYSTEM "../parts/more.xml">]>
        <web-app><servlet><servlet-class>&page;</servlet-class></servlet>&more;</web-app>"#;
    let war = Jar::default().tree("WEB-INF/classes/", classes.path()).file("WEB-INF/web.xml", xml);
    let folder = tempdir().unwrap();
    let run = pointsim("dead").arg(war.write(folder.path().join("part.war"))).run();
    assert!(run.code == 2 && run.stderr.starts_with("error: a file that may name the entries is damaged"), "{run:?}");
    let war = war.file("parts/more.xml", "<servlet><servlet-class>Other</servlet-class></servlet>");
    let listed = pointsim("dead").arg(war.write(folder.path().join("whole.war"))).output();
    assert!(listed.contains("Methods never reached: 0 of 4."), "{listed}");
}

#[test]
fn a_jar_that_a_plug_in_adds_is_no_finding() {
    let jobs = Jobs::new(Some(&format!("{DESCRIPTION}\nadded-jars = ['jobs-tool-*.jar']")));
    let tool = jar_of(&pointsim_testkit::compile("class Tool {}"), |_| true);
    let check =
        |name| jobs.command("dead --by jar --check").arg("--lib").arg(tool.write(jobs.0.path().join(name))).run();
    assert_eq!(check("other-1.jar").code, 1);
    let run = check("jobs-tool-1.jar");
    assert!(run.code == 0 && run.stdout.contains("jobs-tool-1.jar (the build's plug-in adds it)"), "{run:?}");
}
