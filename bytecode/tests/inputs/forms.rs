//! Each form of input gives the classes that a plain folder would.

use pointsim_bytecode::Tier;
use pointsim_bytecode::classpath::ClassPath;
use pointsim_bytecode::program::OBJECT;
use pointsim_testkit::{Assembly, Jar, Java};

use crate::support::{Scratch, assert_classes, class, jar_of, open, refusal, try_open};

const APP: &[&str] = &["Top", "p/A", "p/q/Größe"];

#[test]
fn archives_are_known_by_their_content() {
    let (scratch, app) = (Scratch::new(), jar_of("", APP));
    let script = b"#!/bin/sh\nexec java -jar \"$0\"\n";
    for (name, bytes) in [
        ("deflated.jar", app.bytes()),
        ("stored.zip", app.clone().stored().bytes()),
        ("streamed.jar", app.streamed_bytes()),
        ("zip64.jar", app.clone().zip64().bytes()),
        ("UPPER.JAR", app.bytes()),
        ("with space/Größe 日本.jar", app.bytes()),
        ("script", [&script[..], &app.bytes()].concat()),
        ("launcher.exe", [&b"MZ"[..], &[0; 100_000], &app.bytes()].concat()),
        ("padded.jar", [app.bytes(), vec![0; 512]].concat()),
        ("module.jmod", [&b"JM\x01\x00"[..], &jar_of("classes/", APP).file("bin/tool", "").bytes()].concat()),
    ] {
        let class_path = try_open(&scratch.file(name, bytes), &[]).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(class_path.warnings(), [""; 0], "{name}");
        assert_classes(class_path, APP, &[]);
    }
}

#[test]
fn a_zip64_archive_holds_more_than_65535_files() {
    let crowded = (0..66_000).fold(jar_of("", APP).stored(), |jar, number| jar.file(&format!("r/{number}"), ""));
    let scratch = Scratch::new();
    assert_classes(open(&scratch.jar("crowded.jar", &crowded)), APP, &[]);
    let with_script = [&b"#!/bin/sh\n"[..], &crowded.bytes()].concat();
    assert_classes(open(&scratch.file("crowded", with_script)), APP, &[]);
}

#[test]
fn folders_and_class_files() {
    let scratch = Scratch::new();
    let folder = jar_of("", APP).unpack(scratch.path("project/classes"));
    assert_classes(open(&folder), APP, &[]);
    assert_classes(open(&scratch.path("project")), APP, &[]);
    assert_classes(open(&folder.join("p")), &APP[1..], &[]);
    assert_classes(open(&folder.join("p/A.class")), &["p/A"], &[]);
}

#[cfg(unix)]
#[test]
fn symbolic_links_are_followed_and_may_form_a_cycle() {
    let scratch = Scratch::new();
    let link = |target: &str, name: &str| std::os::unix::fs::symlink(scratch.path(target), scratch.path(name)).unwrap();
    jar_of("", &["Top"]).unpack(scratch.path("classes"));
    jar_of("", &APP[1..]).unpack(scratch.path("elsewhere"));
    link("elsewhere/p", "classes/p");
    link("classes", "classes/again");
    assert_classes(open(&scratch.path("classes")), APP, &[]);

    scratch.jar("real/app.jar", &jar_of("", APP).manifest("Class-Path: dep.jar\n"));
    scratch.jar("real/dep.jar", &jar_of("", &["d/Dep"]));
    link("real/app.jar", "link.jar");
    assert_classes(open(&scratch.path("link.jar")), APP, &["d/Dep"]);
}

#[test]
fn spring_boot_jars_packed_and_unpacked() {
    let loader = "org/springframework/boot/loader/JarLauncher";
    let boot = jar_of("BOOT-INF/classes/", APP)
        .manifest("Main-Class: org.springframework.boot.loader.JarLauncher\r\nStart-Class: p.A\r\n")
        .file(&format!("{loader}.class"), class(loader))
        .file("BOOT-INF/classes/META-INF/services/p.A", "Top")
        .file("BOOT-INF/lib/a.jar", jar_of("", &["d/Dep"]).bytes())
        .file("BOOT-INF/lib/b.jar", jar_of("", &["d/Dep", "e/Other"]).bytes())
        .file("BOOT-INF/classpath.idx", "- \"BOOT-INF/lib/b.jar\"\n- \"BOOT-INF/lib/a.jar\"\n");
    let scratch = Scratch::new();
    let stored = scratch.jar("stored.jar", &boot.clone().stored());
    for input in [stored, scratch.jar("deflated.jar", &boot), boot.unpack(scratch.path("unpacked"))] {
        let class_path = open(&input);
        assert_eq!(class_path.main_class(), Some("p/A"));
        assert!(class_path.location("d/Dep").ends_with("BOOT-INF/lib/b.jar!/d/Dep.class"));
        assert_eq!(class_path.resources("META-INF/services/p.A").len(), 1);
        assert_classes(class_path, APP, &["d/Dep", "e/Other", loader]);
    }
}

#[test]
fn wars_and_ears() {
    let scratch = Scratch::new();
    let war = jar_of("WEB-INF/classes/", APP).file("WEB-INF/lib/dep.jar", jar_of("", &["d/Dep"]).bytes());
    assert_classes(open(&scratch.jar("app.war", &war)), APP, &["d/Dep"]);
    let ear = Jar::default().file("web.war", war.bytes()).file("lib/shared.jar", jar_of("", &["s/Shared"]).bytes());
    assert_classes(open(&scratch.jar("app.ear", &ear)), APP, &["d/Dep", "s/Shared"]);
}

#[test]
fn a_multi_release_jar_follows_the_version_of_the_jdk() {
    let scratch = Scratch::new();
    let versioned = |jar: Jar, version: &u16| jar.file(&format!("META-INF/versions/{version}/p/A.class"), class("p/A"));
    let versions = [9, 11, 21, 999];
    let jar = versions.iter().fold(jar_of("", &["p/A"]), versioned);
    let multi = scratch.jar("multi.jar", &jar.clone().manifest("Multi-Release: true\n"));
    for java in Java::all() {
        let class_path = ClassPath::open(std::slice::from_ref(&multi), &[], java.library()).unwrap();
        let expected = if java.version() >= 21 { 21 } else { 11 };
        assert_eq!(
            scratch.relative(class_path.location("p/A")),
            format!("multi.jar!/META-INF/versions/{expected}/p/A.class")
        );
        assert_eq!(class_path.warnings(), [""; 0]);
        assert_classes(class_path, &["p/A"], &[]);
    }
    let unmarked = open(&scratch.jar("unmarked.jar", &jar));
    assert_eq!(scratch.relative(unmarked.location("p/A")), "unmarked.jar!/p/A.class");
    assert_classes(unmarked, &["p/A"], &[]);
}

#[test]
fn a_second_class_tree_never_hides_the_first() {
    let scratch = Scratch::new();
    let jar = jar_of("", &["p/A"]).file("backup/p/A.class", class("p/A")).file("backup/p/B.class", class("p/B"));
    let class_path = open(&scratch.jar("app.jar", &jar));
    assert_eq!(scratch.relative(class_path.location("p/A")), "app.jar!/p/A.class");
    assert_classes(class_path, &["p/A", "p/B"], &[]);
}

#[test]
fn an_obfuscator_may_hide_a_class_as_a_folder() {
    let scratch = Scratch::new();
    assert_classes(open(&scratch.jar("app.jar", &Jar::default().file("a/a.class/", class("a/a")))), &["a/a"], &[]);
}

#[test]
fn the_first_of_two_classes_wins_and_the_jdk_before_all() {
    let scratch = Scratch::new();
    let app = scratch.jar("app.jar", &jar_of("", &["p/A", "p/B", "java/lang/String"]));
    let class_path = try_open(&app, &[scratch.jar("dep.jar", &jar_of("", &["p/A", "p/B", "p/C"]))]).unwrap();
    assert_eq!(
        scratch.all_relative(class_path.warnings()),
        [
            "a class is on the class path twice, and the first is used: app.jar!/p/A.class hides dep.jar!/p/A.class, and 1 more",
            "a class is also in the JDK, whose copy is used: app.jar!/java/lang/String.class",
        ]
    );
    assert_eq!(class_path.tier("java/lang/String"), Some(Tier::Jdk));
    assert_classes(class_path, &["p/A", "p/B"], &["p/C"]);
}

#[test]
fn libraries_come_as_lists_and_wildcards() {
    let scratch = Scratch::new();
    let app = scratch.jar("app.jar", &jar_of("", APP));
    let [a, b, _, _] = [("a.jar", "a/A"), ("b.jar", "b/B"), ("lib/c.jar", "c/C"), ("lib/D.JAR", "d/D")]
        .map(|(file, name)| scratch.jar(file, &jar_of("", &[name])));
    let libraries = [std::env::join_paths([a, b]).unwrap().into(), scratch.path("lib/*")];
    assert_classes(try_open(&app, &libraries).unwrap(), APP, &["a/A", "b/B", "c/C", "d/D"]);
}

#[test]
fn a_class_from_the_future_is_read_with_a_warning() {
    let scratch = Scratch::new();
    let mut future = Assembly::new("p/A", OBJECT);
    future.version = 143;
    let class_path = open(&scratch.jar("app.jar", &Jar::default().file("p/A.class", future.bytes())));
    let [jdk, reader] = &scratch.all_relative(class_path.warnings())[..] else { panic!("{:?}", class_path.warnings()) };
    assert!(jdk.contains("--jdk") && jdk.ends_with("app.jar!/p/A.class is for Java 99"), "{jdk}");
    assert!(reader.contains("newer version than pointsim knows"), "{reader}");
    assert_classes(class_path, &["p/A"], &[]);
}

#[test]
fn what_is_no_input_is_refused_by_name() {
    let scratch = Scratch::new();
    assert_eq!(scratch.relative(refusal(&scratch.path("absent.jar"))), "absent.jar does not exist");
    for content in ["", "<html>Not Found</html>"] {
        let message = scratch.relative(refusal(&scratch.file("page.jar", content)));
        assert_eq!(message, "page.jar is not a jar, a class file or a folder");
    }
}
