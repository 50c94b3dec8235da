//! Code that the user has not written: libraries that reflect, and a library that is analysed without its client.

use std::fs;
use std::path::{Path, PathBuf};

use pointsim_testkit::{Classes, Jar, Java, Sources, repository};

use crate::fixtures::read_exports;
use crate::support::pointsim;

/// Packs the classes whose paths pass the test.
pub fn jar_of(classes: &Classes, is_packed: impl Fn(&str) -> bool) -> Jar {
    let mut folders = vec![classes.path().to_owned()];
    let mut jar = Jar::default();
    while let Some(folder) = folders.pop() {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let name = path.strip_prefix(classes.path()).unwrap().to_string_lossy().into_owned();
            if path.is_dir() {
                folders.push(path);
            } else if is_packed(&name) {
                jar = jar.file(&name, fs::read(&path).unwrap());
            }
        }
    }
    jar
}

/// The jars of the class `Main`, and of the package `lib.core` with one resource.
fn split(classes: &Classes, resource: &str, folder: &Path) -> [PathBuf; 2] {
    let library = jar_of(classes, |name| name.starts_with("lib/")).file("lib/plugins.txt", resource);
    [
        jar_of(classes, |name| !name.starts_with("lib/")).write(folder.join("app.jar")),
        library.write(folder.join("lib.jar")),
    ]
}

#[test]
fn library_mode_has_all_that_a_real_client_makes_the_library_do() {
    let read = |name: &str| fs::read_to_string(repository().join("tests/clients").join(name)).unwrap();
    let sources = Sources::read(&repository().join("tests/clients/Library.java"));
    let classes = Java::default_jdk().compile(&sources.file("LibraryClient.java", &read("LibraryClient.java")));
    let (folder, is_library) = (tempfile::tempdir().unwrap(), |name: &str| !name.starts_with("LibraryClient"));
    let library = jar_of(&classes, is_library).write(folder.path().join("library.jar"));
    let arguments = ["-cp", classes.path().to_str().unwrap(), "LibraryClient"];
    let ran = classes.java().trace(&arguments, |name| name.starts_with("Library") && is_library(name));
    assert!(ran.methods.contains("Library$Circle.measure:()V"), "{ran:?}");

    for policy in ["this", "modular"] {
        let found =
            read_exports(|command| pointsim(&format!("{command} --library --policy {policy}")).arg(&library).output());
        let mut missed = ran.beyond(&found);
        missed.retain(|fact| !fact.contains("LibraryClient"));
        assert_eq!(missed, [""; 0], "{policy}");
        assert!(!found.methods.contains("Library.unused:()V"));
    }
}

#[test]
fn a_library_makes_its_listed_plugins_through_a_factory_that_it_picks_by_name() {
    let sources = Sources::main("class Main { public static void main(String[] a) throws Exception { lib.core.Host.start(); } }")
        .file(
            "Host.java",
            r#"package lib.core;
            public class Host {
                static int count;
                public interface Plugin { void go(); }
                public static class Listed implements Plugin {
                    public static Listed create() { return new Listed(); }
                    public static void other() { count--; }
                    public void go() { count++; }
                }
                static class Functions { static void first() { count++; } }
                public interface Part { }
                public static class Built implements Part { static { count++; } }

                public static void start() throws Exception {
                    var lines = new String(Host.class.getResourceAsStream("/lib/plugins.txt").readAllBytes()).split("=");
                    for (var method : Class.forName(lines[1]).getDeclaredMethods()) {
                        if (method.getName().equals("create")) ((Plugin) method.invoke(null)).go();
                    }
                    Functions.class.getDeclaredMethods()[0].invoke(null);
                    String name = new StringBuilder("tliuB$tsoH.eroc.bil").reverse().toString();
                    Part part = (Part) Class.forName(name).getConstructor().newInstance();
                }
            }"#,
        );
    let (classes, folder) = (Java::default_jdk().compile(&sources), tempfile::tempdir().unwrap());
    let [app, library] = split(&classes, "one=lib.core.Host$Listed", folder.path());
    let class_path = std::env::join_paths([&app, &library]).unwrap();
    let ran = classes.java().trace(&["-cp".as_ref(), &*class_path, "Main".as_ref()], |name| name.starts_with("lib/"));
    assert!(
        ran.methods.contains("lib/core/Host$Listed.go:()V") && ran.methods.contains("lib/core/Host$Built.<clinit>:()V")
    );

    let found = read_exports(|command| {
        pointsim(&format!("{command} --app lib.")).arg(&app).arg("--lib").arg(&library).output()
    });
    assert_eq!(ran.beyond(&found), [""; 0]);
    assert!(!found.methods.contains("lib/core/Host$Listed.other:()V"));
}

#[test]
fn keep_has_the_annotated_fields_that_a_library_only_inspects() {
    let main = "class Main { public static void main(String[] a) { lib.core.Host.start(); } }";
    let sources = Sources::main(main).file(
        "Host.java",
        "package lib.core;
        import java.lang.annotation.*;
        public class Host {
            @Retention(RetentionPolicy.RUNTIME) @interface Option { }
            static class Help { @Option boolean isWanted; boolean isPlain; }
            public static void start() { describe(new Help()); }
            static void describe(Object options) {
                for (var field : options.getClass().getDeclaredFields()) field.isAnnotationPresent(Option.class);
                try { options.getClass().getField(\"\"); } catch (NoSuchFieldException expected) { }
            }
        }",
    );
    let folder = tempfile::tempdir().unwrap();
    let [app, library] = split(&Java::default_jdk().compile(&sources), "", folder.path());
    let rules = pointsim("keep").arg(app).arg("--lib").arg(library).output();
    assert!(rules.contains("boolean isWanted;") && !rules.contains("isPlain"), "{rules}");
    assert!(!rules.contains("*** ;"), "ProGuard cannot parse a member without a name:\n{rules}");
}

#[test]
fn an_unknown_name_in_a_library_fails_strict_and_a_missing_optional_class_does_not() {
    let sources = |call: &str| {
        let main = format!(
            "class Main {{ public static void main(String[] a) throws Exception {{ lib.core.Host.{call}(a); }} }}"
        );
        Sources::main(&main).file(
            "Host.java",
            "package lib.core;
            public class Host {
                static class Optional { }
                public static void load(String[] a) throws Exception { Class.forName(a[0]).getConstructor().newInstance(); }
                public static void probe(String[] a) { try { new Optional(); } catch (LinkageError absent) { } }
            }",
        )
    };
    for (call, code, kind) in [("load", 1, "reflection"), ("probe", 0, "missing-class")] {
        let (classes, folder) = (Java::default_jdk().compile(&sources(call)), tempfile::tempdir().unwrap());
        let app = jar_of(&classes, |name| name == "Main.class").write(folder.path().join("app.jar"));
        let library = jar_of(&classes, |name| name.ends_with("Host.class")).write(folder.path().join("lib.jar"));
        let run = pointsim("gaps --strict --format tsv").arg(app).arg("--lib").arg(library).run();
        assert!(run.code == code && run.stdout.contains(&format!("{kind}\tlib/core/Host.{call}")), "{run:?}");
    }
}
