//! What `--strict` promises: which gaps there are, what closes them, and what runs without one.

use std::fs;

use pointsim_testkit::{Java, Sources, compile, fixture};

use crate::fixtures::read_exports;
use crate::libraries::jar_of;
use crate::support::pointsim;

const TWO_CALLS: &str = r#"public class Main {
    public static class Plugin { public void start() {} public void stop() {} }
    public static void main(String[] args) throws Exception {
        Object plugin = new Plugin();
        Class.forName(args[0]);
        Class.forName(args[1]);
    }
}"#;

#[test]
fn a_plain_program_has_no_gap_on_any_jdk() {
    let line = Sources::main(r#"class Main { public static void main(String[] a) { System.out.println("a"); } }"#);
    for java in Java::all() {
        assert_eq!(pointsim("gaps").on(&java.compile(&line)).output(), "No gaps.\n", "JDK {}", java.version());
        for name in ["ModernLanguage", "LogParameter", "StreamSupportFlag"] {
            pointsim("gaps --strict").on(&java.compile(&Sources::fixture(name))).output();
        }
    }
}

#[test]
fn a_jdk_that_calls_any_method_of_any_class_fails_strict() {
    let run = pointsim("gaps --strict --format tsv").on(&fixture("XmlDecoder")).run();
    assert_eq!(run.code, 1, "{}", run.stdout);
    let mut places: Vec<Vec<_>> = run.stdout.lines().map(|row| row.split('\t').skip(1).take(3).collect()).collect();
    places.retain(|place| place[0] == "reflection");
    places.sort();
    assert!(places.windows(2).all(|pair| pair[0] != pair[1]), "a gap is listed twice:\n{}", run.stdout);
}

#[test]
fn a_hint_closes_only_the_line_and_the_name_that_it_speaks_of() {
    let folder = tempfile::tempdir().unwrap();
    let open_lines = |program: &str, name: &str, hints: &str| -> Vec<String> {
        fs::write(folder.path().join(name), hints).unwrap();
        let gaps = pointsim("gaps --format tsv --hints").arg(folder.path().join(name)).on(&compile(program)).output();
        gaps.lines()
            .filter(|row| row.starts_with("true"))
            .map(|row| row.split('\t').nth(4).unwrap().to_owned())
            .collect()
    };
    assert_eq!(open_lines(TWO_CALLS, "refl.log", "Class.forName;Main$Plugin;Main.main;5;;\n"), ["6"]);
    assert_eq!(open_lines(TWO_CALLS, "jni-config.json", r#"[{"name": "Main$Plugin"}]"#), ["5", "6"]);

    let named = TWO_CALLS
        .replace("Class.forName(args[0]);", r#"Class.forName("a").getClass();"#)
        .replace("Class.forName(args[1]);", r#"new Error().getStackTrace().getClass().getClassLoader().getParent().getClass().getSigners()[0].getClass().getMethod("stop").invoke(plugin);"#);
    let hint = |method: &str| format!(r#"[{{"name": "Main$Plugin", "methods": [{{"name": "{method}"}}]}}]"#);
    assert_eq!(open_lines(&named, "reflect-config.json", &hint("start")), ["6"]);
    assert_eq!(open_lines(&named, "reflect-config.json", &hint("stop")), [""; 0]);
}

#[test]
fn upcalls_and_every_form_of_condition_are_accepted() {
    let metadata = r#"{
        "reflection": [
            {"condition": {"typeReached": {"proxy": ["java.lang.Runnable"]}}, "type": "Main$Plugin"},
            {"condition": {"typeReached": "Main", "typeReachable": "Main"}, "type": "Main$Plugin"}],
        "foreign": {
            "downcalls": [{"returnType": "void", "parameterTypes": []}],
            "upcalls": [{"returnType": "void", "parameterTypes": []}],
            "directUpcalls": [{"class": "Main$Plugin", "method": "start", "returnType": "void", "parameterTypes": []}]}}"#;
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("reachability-metadata.json"), metadata).unwrap();
    let run = pointsim("callgraph --hints").arg(folder.path()).on(&compile(TWO_CALLS)).run();
    assert!(run.code == 0 && !run.stderr.contains("warning"), "{}", run.stderr);
    assert!(run.stdout.contains("Main$Plugin.start:") && !run.stdout.contains("Main$Plugin.stop:"));
}

#[test]
fn agents_and_url_handlers_run_as_they_do_on_the_jvm() {
    let sources = Sources::main(
        r#"import java.lang.instrument.*;
        public class Main {
            static int count;
            public static void premain(String options) { count++; }
            public static void agentmain(String options, Instrumentation given) { given.addTransformer(new Watcher()); }
            static class Watcher implements ClassFileTransformer {
                public byte[] transform(ClassLoader l, String n, Class<?> c, java.security.ProtectionDomain d, byte[] b) {
                    return null;
                }
            }
            public static void main(String[] args) throws Exception {
                System.setProperty("java.protocol.handler.pkgs", "own");
                new java.net.URL("mem:a").openConnection();
            }
        }"#,
    )
    .file(
        "Handler.java",
        "package own.mem;
        public class Handler extends java.net.URLStreamHandler {
            protected java.net.URLConnection openConnection(java.net.URL url) { return null; }
        }",
    );
    for java in Java::all() {
        let (classes, folder) = (java.compile(&sources), tempfile::tempdir().unwrap());
        let manifest = "Manifest-Version: 1.0\nMain-Class: Main\nPremain-Class: Main\nLauncher-Agent-Class: Ma\n in\n";
        let jar = jar_of(&classes, |_| true).manifest(manifest).write(folder.path().join("app.jar"));
        let arguments = [format!("-javaagent:{}", jar.display()), "-jar".to_owned(), jar.display().to_string()];
        let ran = java.trace(&arguments, |name| name.starts_with("Main") || name.starts_with("own/"));
        for part in ["premain", "agentmain", "transform", "openConnection"] {
            assert!(ran.methods.iter().any(|method| method.contains(part)), "{part} did not run");
        }
        let found = read_exports(|command| pointsim(command).arg(&jar).arg("--jdk").arg(java.home()).output());
        assert_eq!(ran.beyond(&found), [""; 0], "JDK {}", java.version());
    }
}

#[test]
fn no_engine_proves_a_cast_that_fails_after_a_store_by_reflection() {
    let classes = fixture("AnnotatedFieldOfUnknownClass");
    for command in ["casts", "casts --policy modular", "query --client casts"] {
        let text = pointsim(command).on(&classes).output();
        assert!(
            text.lines().any(|line| line.contains("Main$Wanted") && line.contains("may fail")),
            "{command}: {text}"
        );
    }
}

#[test]
fn a_method_without_a_model_that_may_call_what_it_is_given_is_a_gap() {
    let calls = [
        "ConstantBootstraps.invoke(lookup, \"a\", Object.class, handle)",
        "lookup.findVirtual(MethodHandle.class, \"invoke\", handle.type()).invoke(handle)",
    ];
    for call in calls {
        let classes = compile(&format!(
            "import java.lang.invoke.*;
            class Main {{ public static void main(String[] a) throws Throwable {{
                var lookup = MethodHandles.lookup();
                MethodHandle handle = MethodHandles.constant(Object.class, a);
                {call};
            }} }}"
        ));
        let run = pointsim("gaps --strict").on(&classes).run();
        assert!(run.code == 1 && run.stdout.contains("which has no model"), "{call}: {run:?}");
    }
}
