//! Tests of the test support.

use crate::{Java, Sources};

#[test]
fn a_batch_keeps_classes_of_one_name_apart() {
    let sources = ["first", "second"].map(|name| Sources::main(&format!("class Main {{ void {name}() {{}} }}")));
    for java in Java::all() {
        let programs: Vec<_> = java.compile_all(&sources).iter().map(|classes| classes.program()).collect();
        let counts: Vec<_> = programs.iter().map(|program| program.methods_named("Main.second").len()).collect();
        assert_eq!(counts, [0, 1]);
    }
}

#[test]
#[should_panic(expected = "Main.java:1")]
fn a_compile_error_shows_the_message_of_javac() {
    crate::compile("class Main { Absent field; }");
}
