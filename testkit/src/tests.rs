//! Tests of the test support.

use std::{env, fs};

use crate::{Fact, Facts, Features, Generated, Java, Sources, Trace};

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

const RUN_ALL: &str = r#"
class Main {
    public static void main(String[] packages) throws Exception {
        for (String name : packages) {
            var main = Class.forName(name + ".Main").getMethod("main", String[].class);
            try {
                main.invoke(null, (Object) packages);
            } catch (java.lang.reflect.InvocationTargetException uncaught) {
                if (uncaught.getCause() instanceof VerifyError) throw uncaught;
            }
        }
    }
}"#;

/// The part of the facts that the agent sees too.
fn as_trace(facts: Facts) -> Trace {
    let mut trace = Trace::default();
    for fact in facts {
        match fact {
            Fact::Method(method) => _ = trace.methods.insert(method),
            Fact::Call { caller, bci, callee } => _ = trace.calls.insert((caller, bci.into(), callee)),
            Fact::Store { field, value, .. } if field != Fact::ELEMENTS => {
                let class = value.rsplit(' ').next().unwrap().trim_end_matches('>');
                trace.stores.insert((field, class.to_owned()));
            }
            Fact::Store { .. } | Fact::Variable { .. } => {}
        }
    }
    trace
}

#[test]
fn generated_programs_do_on_a_real_jvm_what_the_machine_says() {
    let programs = (0..140).map(|seed| Generated::new(seed, Features::SEQUENTIAL));
    let (programs, facts): (Vec<_>, Vec<_>) =
        programs.filter_map(|program| program.facts_of_first_run().map(|facts| (program, facts))).unzip();
    let expected = as_trace(facts.into_iter().flatten().collect());
    assert!(programs.len() > 80 && expected.calls.len() > 1000, "{}, {}", programs.len(), expected.calls.len());

    let driver = crate::compile(RUN_ALL);
    let folder = tempfile::tempdir().unwrap();
    for program in &programs {
        fs::rename(program.path().join(program.package()), folder.path().join(program.package())).unwrap();
    }
    let class_path = env::join_paths([folder.path(), driver.path()]).unwrap();
    let mut arguments = vec!["-cp", class_path.to_str().unwrap(), "Main"];
    arguments.extend(programs.iter().map(Generated::package));
    let is_generated = |member: &str| member.strip_prefix('s').is_some_and(|rest| rest.starts_with(char::is_numeric));
    let real = Java::default_jdk().trace(&arguments, is_generated);
    assert_eq!(real.beyond(&expected), [""; 0], "the machine misses these");
    assert_eq!(expected.beyond(&real), [""; 0], "the machine invents these");
}

#[test]
fn shrinking_keeps_the_failure_and_little_else() {
    let stores = |program: &Generated| program.facts().iter().any(|fact| matches!(fact, Fact::Store { .. }));
    let program = Generated::new(1, Features::ALL);
    let (before, shrunk) = (program.to_string(), program.shrink(stores));
    assert!(stores(&shrunk));
    assert!(shrunk.to_string().lines().count() < before.lines().count() / 2, "{shrunk}");
}
