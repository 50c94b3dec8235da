//! The ways to name a program: lists and folders of jars, argument files, projects, wars and modules.
//!
//! `tests/consumers` has the tests with Maven, Gradle and a servlet container.

use std::fs;
use std::path::Path;

use pointsim_testkit::{Classes, Jar, Java, Sources};
use serde_json::Value;
use tempfile::tempdir;

use crate::support::{Run, pointsim};

fn compiled(files: &[(&str, &str)]) -> Classes {
    Java::default_jdk().compile(&files.iter().fold(Sources::default(), |all, (name, text)| all.file(name, text)))
}

fn app_and_dependency() -> Classes {
    compiled(&[
        ("app/Main.java", "package app; public class Main { public static void main(String[] a) { dep.Tool.use(); } }"),
        (
            "dep/Tool.java",
            "package dep; public class Tool { public static void use() {} public static void idle() {} }",
        ),
    ])
}

fn run_in(folder: &Path, words: &str) -> Run {
    let mut command = pointsim(words);
    command.0.current_dir(folder);
    command.run()
}

/// The dead methods without their descriptors, but for constructors.
#[track_caller]
fn dead(folder: &Path, words: &str) -> Vec<String> {
    let run = run_in(folder, &format!("dead --format json --policy insens {words}"));
    assert_eq!(run.code, 0, "{words}: {}", run.stderr);
    let document: Value = serde_json::from_str(&run.stdout).unwrap();
    let names = document["methods"].as_array().unwrap().iter().map(|it| it["method"].as_str().unwrap());
    names.map(|name| name.split(':').next().unwrap().to_owned()).filter(|name| !name.ends_with("<init>")).collect()
}

#[test]
fn every_spelling_of_a_class_path_finds_the_same_jars() {
    let (classes, folder) = (app_and_dependency(), tempdir().unwrap());
    for (path, package) in [("jars/app.jar", "app"), ("jars/dep.jar", "dep"), ("deep/lib/dep.jar", "dep")] {
        Jar::default().tree(&format!("{package}/"), &classes.path().join(package)).write(folder.path().join(path));
    }
    let both = std::env::join_paths(["jars/app.jar", "jars/dep.jar"]).unwrap().into_string().unwrap();
    fs::write(folder.path().join("args"), format!("# all\r\n-cp \"{both}\"\r\n--main app/app.Main\r\n")).unwrap();
    for words in ["jars", "jars/*", &both, "@args"] {
        assert_eq!(dead(folder.path(), &format!("{words} --strict")), ["dep/Tool.idle"], "{words}");
    }
    for words in ["--lib deep/lib", "-classpath deep/lib/*"] {
        assert_eq!(dead(folder.path(), &format!("jars/app.jar {words} --strict")), [""; 0], "{words}");
    }
    assert!(run_in(folder.path(), "gaps jars/app.jar --lib deep").stderr.contains("deep holds no class and no jar"));
    for (words, message) in [
        ("dead @absent", "the argument file absent cannot be read"),
        ("dead jars --entry-annotated @args", "is annotated with @args"),
        ("dead mvn:only:two", "write mvn:GROUP:ARTIFACT:VERSION"),
    ] {
        let run = run_in(folder.path(), words);
        assert!(run.code == 2 && run.stderr.contains(message), "{run:?}");
    }
}

#[test]
fn android_packages_are_refused_with_the_cause() {
    let folder = tempdir().unwrap();
    let manifest = Jar::default().file("AndroidManifest.xml", "");
    manifest.clone().file("classes.dex", "dex\n035").write(folder.path().join("app.apk"));
    manifest.file("classes.jar", Jar::default().bytes()).write(folder.path().join("ui.aar"));
    for (name, cause) in [("app.apk", "Dalvik bytecode"), ("ui.aar", "name its classes.jar")] {
        let run = run_in(folder.path(), &format!("dead {name}"));
        assert!(run.code == 2 && run.stderr.contains(name) && run.stderr.contains(cause), "{run:?}");
    }
}

#[cfg(unix)]
#[test]
fn a_build_runs_only_if_its_file_is_named() {
    use std::os::unix::fs::PermissionsExt;
    let classes = compiled(&[(
        "p/Main.java",
        "package p; public class Main implements Runnable {
            public void run() {}
            public static void main(String[] a) { for (Runnable it : java.util.ServiceLoader.load(Runnable.class)) it.run(); }
        }",
    )]);
    let scratch = tempdir().unwrap();
    let project = Jar::default()
        .tree("build/classes/java/main/", classes.path())
        .file("build/resources/main/META-INF/services/java.lang.Runnable", "p.Main")
        .file("build.gradle", "")
        .file("gradlew", "#!/bin/sh\necho > has-run\necho 'FAILURE: no \u{1b}luck'\nexit 1")
        .file("maven/pom.xml", "<project/>")
        .unpack(scratch.path().to_owned());
    fs::set_permissions(project.join("gradlew"), fs::Permissions::from_mode(0o755)).unwrap();

    let run = run_in(&project, "dead .");
    assert!(run.stdout.contains("never reached: 0 of 3") && run.stderr.contains("name ./build.gradle"), "{run:?}");
    assert!(!project.join("has-run").exists());

    let run = run_in(&project, "dead build.gradle");
    let said = ["which runs the build's own code", "run `./gradlew classes`", "\n    FAILURE: no \\u001bluck\n"];
    assert!(run.code == 2 && said.iter().all(|phrase| run.stderr.contains(phrase)), "{run:?}");
    assert!(project.join("has-run").exists());

    let mut command = pointsim("dead").arg(project.join("maven/pom.xml"));
    command.0.env("PATH", "");
    let run = command.run();
    assert!(run.code == 2 && run.stderr.contains("no mvn on the PATH"), "{run:?}");
}

#[test]
fn a_war_is_entered_without_the_servlet_api() {
    let classes = compiled(&[
        ("jakarta/servlet/Request.java", "package jakarta.servlet; public interface Request {}"),
        ("jakarta/servlet/annotation/WebFilter.java", "package jakarta.servlet.annotation; import java.lang.annotation.*;
            @Retention(RetentionPolicy.RUNTIME) public @interface WebFilter {}"),
        (
            "web/Base.java",
            "package web; import jakarta.servlet.*;
            class Base { protected void doPost(Request r) {} protected void doGet(Request r) {} }
            class Listed extends Base { protected void doGet(Request r) { help(); } void help() {} public void idle() {} }
            class Unlisted { public void init() {} }
            @jakarta.servlet.annotation.WebFilter class Marked { public void doFilter(Request r) {} }",
        ),
    ]);
    let folder = tempdir().unwrap();
    let war = |descriptor: &str| {
        let classes = Jar::default().tree("WEB-INF/classes/web/", &classes.path().join("web"));
        classes.file("WEB-INF/web.xml", descriptor).write(folder.path().join("app.war"))
    };
    let servlet = "<servlet><servlet-class>\n web.Listed </servlet-class></servlet>";
    war(&format!("<web-app>{servlet}<!-- <filter-class>web.Unlisted</filter-class> --></web-app>"));
    assert_eq!(dead(folder.path(), "app.war"), ["web/Base.doGet", "web/Listed.idle", "web/Unlisted.init"]);
    war(&format!("<web-app metadata-complete='true'>{servlet}</web-app>"));
    assert!(dead(folder.path(), "app.war").contains(&"web/Marked.doFilter".to_owned()));
    for (descriptor, cause) in
        [("<web-app>\n<a>", "line 2"), ("<a><filter-class>p.Gone</filter-class></a>", "it names p.Gone")]
    {
        war(descriptor);
        let run = run_in(folder.path(), "gaps app.war --strict");
        assert!(run.code == 1 && run.stdout.contains(&format!("web.xml: {cause}")), "{run:?}");
    }
}

#[test]
fn a_module_descriptor_decides_what_a_library_exposes() {
    let classes = compiled(&[
        ("module-info.java", "module lib { exports api; provides api.Api.Port with hidden.Provider; }"),
        (
            "api/Api.java",
            "package api; public class Api extends hidden.Base {
                public interface Port { void open(); }
                public Runnable task() { return hidden.Util::referred; }
            }",
        ),
        ("hidden/Base.java", "package hidden; public class Base { public void inherited() {} }"),
        (
            "hidden/Util.java",
            "package hidden; public class Util { public static void referred() {} public static void idle() {} }",
        ),
        (
            "hidden/Provider.java",
            "package hidden; public class Provider implements api.Api.Port {
                public Provider() { made(); }
                private void made() {}
                public void open() {}
                public void extra() {}
            }",
        ),
    ]);
    assert_eq!(dead(classes.path(), ". --library"), ["hidden/Provider.extra", "hidden/Util.idle"]);
    assert_eq!(dead(classes.path(), "api hidden --library"), [""; 0]);
}
