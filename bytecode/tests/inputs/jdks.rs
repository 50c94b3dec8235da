//! Class libraries in each of their forms.

use std::path::Path;
use std::process::Command;
use std::sync::Arc;

use pointsim_bytecode::Tier;
use pointsim_bytecode::classfile::ClassFile;
use pointsim_bytecode::classpath::{ClassPath, Jdk};
use pointsim_bytecode::program::OBJECT;
use pointsim_testkit::{Java, exercise};

use crate::support::{Scratch, jar_of};

fn library(home: &Path) -> ClassPath {
    ClassPath::open(&[], &[], Arc::new(Jdk::open(home).unwrap())).unwrap()
}

#[test]
fn every_class_of_every_jdk_decodes() {
    for java in Java::all() {
        let class_path = library(java.home());
        assert_eq!(class_path.jdk().version(), java.version());
        assert!(class_path.classes(Tier::Jdk).len() > 10_000);
        for name in class_path.classes(Tier::Jdk) {
            assert!(exercise::class_reader(&class_path.read(name).unwrap().unwrap()), "{name}");
        }
    }
}

/// Checks the classes of `java/util`, which linking leaves as they are, against those of the default JDK.
fn assert_is_default_library(home: &Path) {
    let (expected, found) = (library(Java::default_jdk().home()), library(home));
    assert_eq!(found.jdk().version(), expected.jdk().version());
    let mut names = expected.classes(Tier::Jdk).to_vec();
    names.retain(|name| name.rsplit_once('/').is_some_and(|(package, _)| package == "java/util"));
    assert!(names.len() > 100);
    for name in names {
        assert!(found.read(&name) == expected.read(&name), "{name}");
    }
}

#[test]
fn compressed_runtime_images() {
    let (java, scratch) = (Java::default_jdk(), Scratch::new());
    // Level 1 shares strings, and level 2 is zip.
    for level in ["1", "2"] {
        let mut jlink = Command::new(java.tool("jlink"));
        jlink.args(["-J-XX:TieredStopAtLevel=1", "--add-modules", "java.base", "--compress", level, "--output"]);
        let output = jlink.arg(scratch.path(level)).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        assert_is_default_library(&scratch.path(level));
    }
}

#[test]
fn a_folder_of_jmods() {
    let jdk = library(Java::default_jdk().home());
    let names = jdk.classes(Tier::Jdk).iter().filter(|name| *name == OBJECT || name.starts_with("java/util/"));
    let jmod = names.fold(jar_of("", &[]).stored(), |jmod, name| {
        jmod.file(&format!("classes/{name}.class"), jdk.read(name).unwrap().unwrap())
    });
    let scratch = Scratch::new();
    scratch.file("jdk/jmods/java.base.jmod", [&b"JM\x01\x00"[..], &jmod.bytes()].concat());
    assert_is_default_library(&scratch.path("jdk"));
}

#[test]
fn the_jars_of_java_8() {
    let scratch = Scratch::new();
    scratch.jar("jdk/jre/lib/rt.jar", &jar_of("", &[OBJECT]));
    scratch.jar("jdk/jre/lib/jce.jar", &jar_of("", &["javax/crypto/Cipher"]));
    scratch.jar("jdk/jre/lib/ext/zipfs.jar", &jar_of("", &["z/Zip"]).file("META-INF/services/p.I", "z.Zip"));
    scratch.jar("jdk/lib/tools.jar", &jar_of("", &["t/Tool"]));
    for home in ["jdk", "jdk/jre"] {
        let class_path = library(&scratch.path(home));
        assert_eq!(class_path.jdk().version(), 8);
        assert_eq!(class_path.classes(Tier::Jdk), [OBJECT, "javax/crypto/Cipher", "z/Zip"]);
        assert_eq!(ClassFile::parse(class_path.read("z/Zip").unwrap().unwrap()).unwrap().name().unwrap(), "z/Zip");
        assert_eq!(class_path.resources("META-INF/services/p.I").len(), 1);
    }
}

#[test]
fn a_folder_without_a_whole_library_is_refused() {
    let scratch = Scratch::new();
    let refusal = |home| scratch.relative(Jdk::open(&scratch.path(home)).unwrap_err());
    scratch.file("empty/release", "");
    assert!(refusal("empty").starts_with("empty is not a JDK"));

    let image = std::fs::File::open(Java::default_jdk().home().join("lib/modules")).unwrap();
    let mut head = Vec::new();
    std::io::Read::read_to_end(&mut std::io::Read::take(image, 8 << 20), &mut head).unwrap();
    scratch.file("cut/lib/modules", head);
    assert_eq!(refusal("cut"), "cut/lib/modules cannot be read: it is truncated");
}
