//! Manifests as they are really written.

use pointsim_bytecode::classpath::manifest::Manifest;

use crate::support::{Scratch, as_editors_save, assert_classes, jar_of, open};

const SAMPLE: &str = include_str!("samples/MANIFEST.MF");

#[test]
fn only_the_main_section_counts_however_it_is_saved() {
    let expected = Manifest {
        main_class: Some("p/Größe".into()),
        class_path: "lib/first.jar lib/with%20space.jar lib/a-name-that-is-wrapped.jar".into(),
        multi_release: true,
        ..Manifest::default()
    };
    assert_eq!(Manifest::parse(SAMPLE.as_bytes()), expected);
    for saved in as_editors_save(SAMPLE) {
        assert_eq!(Manifest::parse(&saved), expected);
    }
}

#[test]
fn spellings_of_the_main_class() {
    let wrapped_inside_a_letter = b"Main-Class: p.Gr\xC3\r\n \xB6\xC3\x9Fe\r\n";
    let others = ["Main-Class: p/Größe\n", "main-class:p.Größe  ", "junk\nMain-Class: p.Old\nMain-Class: p.Größe\n"];
    for text in others.map(str::as_bytes).into_iter().chain([&wrapped_inside_a_letter[..]]) {
        assert_eq!(Manifest::parse(text).main_class.as_deref(), Some("p/Größe"));
    }
}

#[cfg(unix)]
#[test]
fn a_class_path_may_be_relative_absolute_encoded_cyclic_or_dangling() {
    let scratch = Scratch::new();
    let absolute = scratch.jar("far/b.jar", &jar_of("", &["b/B"]));
    let url = scratch.jar("far/c.jar", &jar_of("", &["c/C"]));
    let entries = format!("lib/with%20space.jar {} file://{} ../classes/ gone.jar", absolute.display(), url.display());
    let app = scratch.jar("app/app.jar", &jar_of("", &["Main"]).manifest(&format!("Class-Path: {entries}\n")));
    scratch.jar("app/lib/with space.jar", &jar_of("", &["a/A"]).manifest("Class-Path: ../app.jar next.jar\n"));
    scratch.jar("app/lib/next.jar", &jar_of("", &["n/Next"]).manifest("Class-Path: next.jar with%20space.jar\n"));
    jar_of("", &["f/InFolder"]).unpack(scratch.path("classes"));

    let class_path = open(&app);
    let dangling = "a Class-Path entry is no local file (--lib can supply it): gone.jar in app/app.jar";
    assert_eq!(scratch.all_relative(class_path.warnings()), [dangling]);
    assert_classes(class_path, &["Main"], &["a/A", "b/B", "c/C", "f/InFolder", "n/Next"]);
}

#[test]
fn a_class_path_is_followed_depth_first() {
    let scratch = Scratch::new();
    let app = scratch.jar("app.jar", &jar_of("", &["Main"]).manifest("Class-Path: a.jar b.jar\n"));
    scratch.jar("a.jar", &jar_of("", &[]).manifest("Class-Path: below-a.jar\n"));
    scratch.jar("b.jar", &jar_of("", &["p/Twice"]));
    scratch.jar("below-a.jar", &jar_of("", &["p/Twice"]));
    assert_eq!(scratch.relative(open(&app).location("p/Twice")), "below-a.jar!/p/Twice.class");
}

#[test]
fn a_dot_in_the_class_path_does_not_take_in_other_trees() {
    let scratch = Scratch::new();
    let app = scratch.jar("app.jar", &jar_of("", &["Main"]).manifest("Class-Path: .\n"));
    jar_of("", &["p/Beside"]).unpack(scratch.path(""));
    jar_of("other/project/", &["q/Stranger"]).unpack(scratch.path(""));
    assert_classes(open(&app), &["Main"], &["p/Beside"]);
}
