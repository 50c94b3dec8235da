//! The stated limits on nesting and on sizes. The end-to-end tests hold the large ones to a cap on memory.

use pointsim_bytecode::classfile::{ClassFile, MAX_ANNOTATION_NESTING};
use pointsim_bytecode::classpath::limits::MAX_NESTING;
use pointsim_bytecode::program::OBJECT;
use pointsim_testkit::{Assembly, Jar};

use crate::support::{Scratch, assert_classes, jar_of, open, refusal};

#[test]
fn archives_nest_up_to_the_limit() {
    let nested = |depth| {
        let wrap = |inner: Jar, _| Jar::default().file("WEB-INF/lib/inner.jar", inner.bytes());
        (1..depth).fold(jar_of("", &["p/Deep"]), wrap).file("Top.class", crate::support::class("Top"))
    };
    let scratch = Scratch::new();
    assert_classes(open(&scratch.jar("app.jar", &nested(MAX_NESTING))), &["Top"], &["p/Deep"]);
    let message = refusal(&scratch.jar("app.jar", &nested(MAX_NESTING + 1)));
    assert!(
        message.ends_with("inner.jar is refused because archives are nested deeper than the limit of 4"),
        "{message}"
    );
}

/// Reads an annotation whose one element has the value that `value` writes.
fn read_annotation(value: impl FnOnce(&mut Assembly) -> Vec<u8>) -> Result<usize, String> {
    let mut class = Assembly::new("A", OBJECT);
    let head = [[0, 1], class.utf8("LNote;"), [0, 1], class.utf8("value")].concat();
    let content = [head, value(&mut class)].concat();
    class.attribute("RuntimeVisibleAnnotations", &content);
    let file = ClassFile::parse(class.bytes()).unwrap();
    file.annotations(file.attributes).map(|annotations| annotations.len()).map_err(|cause| cause.0)
}

#[test]
fn annotations_nest_up_to_the_limit() {
    let nested = |depth: usize| read_annotation(|_| [b"[\0\x01".repeat(depth - 1), b"[\0\0".to_vec()].concat());
    assert_eq!(nested(MAX_ANNOTATION_NESTING), Ok(1));
    for depth in [MAX_ANNOTATION_NESTING + 1, 1_000_000] {
        assert_eq!(nested(depth).unwrap_err(), "annotations are nested deeper than the limit of 64");
    }
}

#[test]
fn annotations_cannot_multiply_a_long_string() {
    let repeated = read_annotation(|class| {
        let [high, low] = class.utf8(&"x".repeat(60_000));
        [b"[\xFF\xFF".to_vec(), [b's', high, low].repeat(0xFFFF)].concat()
    });
    assert_eq!(repeated.unwrap_err(), "annotations are over the limit of 32 MiB");
}
