//! `pointsim record`, on real JVMs.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::Stdio;

use pointsim_testkit::{Classes, Jar, Java, Sources, compile, repository};
use tempfile::{TempDir, tempdir};

use crate::support::{Pointsim, Run, pointsim, terminate};

/// What `tests/clients/Recorded.java` is given at run time, and the analysis is not.
const OUTSIDE: &str = "
    public class Generated implements Runnable {
        public void run() { Recorded.fromGenerated(); }
        public static void main(String[] args) throws Exception {
            try (var out = new java.io.ObjectOutputStream(new java.io.FileOutputStream(args[0]))) {
                out.writeObject(new java.util.ArrayList<>(java.util.List.of(new Recorded.Saved())));
            }
        }
    }";
const HIDDEN: &str = r#"
    public class Hidden implements Runnable {
        public void run() {
            try { Recorded.class.getMethod(Recorded.secret("fromHidden")).invoke(null); } catch (Exception e) {}
            try { Class.forName(Recorded.secret("Recorded$Task")); } catch (Exception e) {}
        }
    }"#;

/// Loads the class that its second argument names, and then ends as its first says.
const ENDINGS: &str = r#"public class Main {
    public static class A {}
    public static class B {}
    public static void main(String[] args) throws Exception {
        Class.forName(args[1]);
        switch (args[0]) {
            case "echo" -> { System.in.transferTo(System.out); System.err.print("said"); System.exit(7); }
            case "halt" -> Runtime.getRuntime().halt(9);
            case "throw" -> Class.forName("Absent");
            case "kill" -> { new ProcessBuilder("sh", "-c", "kill -9 " + ProcessHandle.current().pid()).start(); Thread.sleep(60_000); }
            case "wait" -> { System.out.println("ready"); Thread.sleep(60_000); }
            case "fork" -> new ProcessBuilder(System.getProperty("java.home") + "/bin/java",
                "-cp", System.getProperty("java.class.path"), "Main", "end", "Main$B").inheritIO().start().waitFor();
        }
    }
}"#;

struct Hints(TempDir);

impl Hints {
    fn new() -> Self {
        Self(tempdir().unwrap())
    }

    fn path(&self) -> PathBuf {
        self.0.path().join("hints.json")
    }

    fn text(&self) -> String {
        fs::read_to_string(self.path()).unwrap()
    }

    /// `record`, up to the command.
    fn record(&self) -> Pointsim {
        pointsim("record -o").arg(self.path()).arg("--")
    }

    fn record_java(&self, java: &Java, class_path: &Path, words: &str) -> Pointsim {
        let command = self.record().arg(java.tool("java")).arg("-XX:TieredStopAtLevel=1").arg("-cp").arg(class_path);
        words.split_whitespace().fold(command, Pointsim::arg)
    }

    fn record_main(&self, classes: &Classes, words: &str) -> Pointsim {
        self.record_java(classes.java(), classes.path(), &format!("Main {words}"))
    }

    #[track_caller]
    fn assert_loads(&self, class: &str) {
        let record = format!(r#"{{"caller":"Main.main","line":5,"call":"forName","kind":"load","class":"{class}"}}"#);
        assert!(self.text().contains(&record), "{}", self.text());
    }
}

#[test]
fn a_recording_that_closes_all_gaps_leaves_no_verdict_spoiled() {
    let (classes, hints) = (
        compile(
            r#"public class Main {
                public static class Job { void run() {} }
                public static class Unmade extends Job { void run() {} }
                public static Object make() { return new Job(); }
                public static void main(String[] args) throws Exception {
                    Job job = (Job) Class.forName(args[0]).getMethod(args[1]).invoke(null);
                    job.run();
                }
            }"#,
        ),
        Hints::new(),
    );
    let answers = |flags: &str| {
        ["casts", "devirt"].map(|command| pointsim(&format!("{command} {flags}")).on(&classes).output()).concat()
    };
    let before = answers("");
    assert!(before.contains("spoiled by the gap") && before.contains("Calls that a gap spoils: 1"), "{before}");
    hints.record_main(&classes, "Main make").output();
    let after = answers(&format!("--strict --hints {}", hints.path().display()));
    assert!(after.contains("cast to Main$Job is safe") && after.contains("Main$Job.run() [points-to]"), "{after}");
}

#[test]
fn recorded_runs_close_the_gaps_that_they_exercise() {
    for java in Java::all() {
        let sources = Sources::read(&repository().join("tests/clients/Recorded.java"))
            .file("Generated.java", OUTSIDE)
            .file("Hidden.java", HIDDEN)
            .file("META-INF/services/Recorded$Codec", "Recorded$Provider");
        let (classes, hints) = (java.compile(&sources), Hints::new());
        let [app, outside] =
            ["app", "outside"].map(|name| Jar::default().tree("", classes.path()).unpack(hints.0.path().join(name)));
        ["Generated.class", "Hidden.class"].iter().for_each(|name| fs::remove_file(app.join(name)).unwrap());
        let saved = java.launcher().arg("-cp").arg(&outside).arg("Generated").arg(outside.join("saved")).status();
        assert!(saved.unwrap().success());
        let record =
            |uses: &str| hints.record_java(java, &app, &format!("Recorded {} {uses}", outside.display())).output();
        let analyse = |words: &str| {
            pointsim(words).arg(&app).arg("--jdk").arg(java.home()).arg("--hints").arg(hints.path()).run()
        };

        let mut ran = record("reflect probe proxy");
        let Run { code, stdout, .. } = analyse("gaps --strict --format tsv");
        let mut open: Vec<_> =
            stdout.lines().filter_map(|row| row.split('\t').nth(2)?.strip_prefix("Recorded")).collect();
        open = open.into_iter().map(|method| method.split(':').next().unwrap()).collect();
        open.sort_unstable();
        open.dedup();
        assert_eq!((code, open), (1, vec!["$Loader.define", ".define", ".read", ".serve"]), "{stdout}");

        ran += &record("serve read define");
        let calls = analyse("callgraph --strict");
        assert!(calls.code == 0 && !calls.stderr.contains("warning"), "{}\n{}", calls.stderr, analyse("gaps").stdout);
        assert_eq!(ran.lines().count(), 11, "{ran}");
        for method in ran.lines() {
            assert!(calls.stdout.contains(&format!("\t{method}:")), "{method} ran on JDK {}", java.version());
        }
    }
}

#[test]
fn a_class_that_only_the_run_had_keeps_its_gap() {
    let (classes, hints) = (compile(ENDINGS), Hints::new());
    hints.record_main(&classes, "end Main$A").output();
    let strict = |input: &Path| pointsim("gaps --strict --hints").arg(hints.path()).arg(input).run();
    assert_eq!(strict(classes.path()).code, 0);
    let moved = compile(&format!("\n\n{}", ENDINGS.replace("Class.forName(\"Absent\")", "System.gc()")));
    assert_eq!(strict(moved.path()).code, 0, "the only such call of a method may move");
    let without = strict(&classes.path().join("Main.class"));
    assert!(without.code == 1 && without.stderr.contains("the class Main$A is not in the program"), "{without:?}");
}

#[test]
fn the_command_keeps_its_streams_and_its_exit_code() {
    for java in Java::all() {
        let (classes, hints) = (java.compile(&Sources::main(ENDINGS)), Hints::new());
        let Pointsim(mut command) = hints.record_main(&classes, "echo Main$A");
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(b"typed \xff").unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(
            (output.status.code(), &*output.stdout, &*output.stderr),
            (Some(7), &b"typed \xff"[..], &b"said"[..])
        );

        let plain = java.launcher().arg("-cp").arg(classes.path()).args(["Main", "throw", "Main$B"]).output().unwrap();
        let recorded = hints.record_main(&classes, "throw Main$B").run();
        assert_eq!((recorded.code, recorded.stderr.as_bytes()), (1, &*plain.stderr));
        ["Main$A", "Main$B"].iter().for_each(|class| hints.assert_loads(class));
    }
}

#[cfg(unix)]
#[test]
fn nothing_is_lost_when_the_jvm_dies_or_pointsim_is_stopped() {
    let classes = compile(ENDINGS);
    for (ending, code) in [("halt", 9), ("kill", 137)] {
        let hints = Hints::new();
        assert_eq!(hints.record_main(&classes, &format!("{ending} Main$A")).0.status().unwrap().code(), Some(code));
        hints.assert_loads("Main$A");
    }
    let hints = Hints::new();
    let mut child = hints.record_main(&classes, "wait Main$A").0.stdout(Stdio::piped()).spawn().unwrap();
    assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap(), "ready");
    terminate(&child);
    assert_eq!(child.wait().unwrap().code(), Some(143));
    hints.assert_loads("Main$A");
}

#[cfg(unix)]
#[test]
fn jvms_that_the_command_starts_are_recorded() {
    let (classes, hints) = (compile(ENDINGS), Hints::new());
    hints.record_main(&classes, "fork Main$A").output();
    hints.assert_loads("Main$B");

    let script = hints.record().arg("sh").arg("-c").arg(r#""$0" -cp "$1" Main end Main"#);
    script.arg(classes.java().tool("java")).arg(classes.path()).output();
    hints.assert_loads("Main");
    assert!(hints.record().arg("true").run().stderr.contains("started no JVM"));
}

#[test]
fn a_file_that_is_no_recording_is_refused_and_left_alone() {
    let (classes, hints) = (compile(ENDINGS), Hints::new());
    let load = r#"{"caller":"Main.main","call":"forName","kind":"load"}"#;
    for (text, cause) in [
        (r#"{"reflection": []}"#.to_owned(), "was not written by `pointsim record`"),
        (r#"{"format": 2, "recorded": [1]}"#.to_owned(), "it has format 2"),
        (r#"{"format": "1", "recorded": []}"#.to_owned(), r#"it has format "1""#),
        (format!(r#"{{"format": 1, "recorded": [{load}]}}"#), "a record of Main.main has no `class`"),
    ] {
        fs::write(hints.path(), &text).unwrap();
        let run = hints.record_main(&classes, "wait Main").run();
        assert!(run.code == 2 && run.stdout.is_empty() && run.stderr.contains(cause), "{run:?}");
        assert_eq!(hints.text(), text);
    }
}

/// A limit on the size of files stands in for a full disk.
#[test]
#[cfg(unix)]
fn a_recording_that_has_lost_records_is_refused() {
    let (folder, classes) = (tempdir().unwrap(), compile(ENDINGS));
    let (file, java) = (folder.path().join("hints.json"), classes.java().tool("java"));
    let script =
        format!("ulimit -f 0; {} -XX:-UsePerfData -cp {} Main end 'Main$A'", java.display(), classes.path().display());
    let run = pointsim("record -o").arg(&file).arg("--").arg("sh").arg("-c").arg(script).run();
    assert!(run.code == 2 && run.stderr.contains("records were lost") && !file.exists(), "{run:?}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_folder_that_takes_no_file_is_refused_at_once_and_a_later_failure_loses_nothing() {
    let run = pointsim("record -o /proc/hints.json -- echo ran").run();
    assert!(run.code == 2 && run.stdout.is_empty() && run.stderr.contains("no file can be made"), "{run:?}");

    let (classes, hints, spare) = (compile(ENDINGS), Hints::new(), tempdir().unwrap());
    let mut script = hints.record().arg("sh").arg("-c").arg(r#""$0" -cp "$1" Main end 'Main$A'; rmdir "$2""#);
    script.0.env("TMPDIR", spare.path());
    let run = script.arg(classes.java().tool("java")).arg(classes.path()).arg(hints.0.path()).run();
    let saved = run.stderr.split_once("the recording is in ").and_then(|(_, rest)| rest.split_once(" instead"));
    assert!(run.code == 2 && saved.is_some(), "{run:?}");
    assert!(fs::read_to_string(saved.unwrap().0).unwrap().contains("Main$A"));
}
