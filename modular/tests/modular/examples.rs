//! The answers for `Examples.java`.

use std::sync::{Arc, LazyLock};

use pointsim_modular::{FALLBACKS, Limits};
use pointsim_ssa::Graphs;
use pointsim_testkit::compile;

use crate::{analyse, classes_at_parameters, frame};

static GRAPHS: LazyLock<Arc<Graphs>> = LazyLock::new(|| compile(include_str!("Examples.java")).bare_graphs());

/// `expected` has the classes at each parameter of the method.
#[track_caller]
fn check(limits: Limits, method: &str, expected: &[&str]) {
    assert_eq!(classes_at_parameters(&analyse(&GRAPHS, limits).0, method), expected);
}

/// Whether the two parameters of the method may alias.
fn alias(method: &str) -> bool {
    let (solution, recovery) = analyse(&GRAPHS, Limits::default());
    let frame = frame(&solution, method);
    let parameters = &solution.frames[frame].graph.parameters;
    recovery.may_alias(&solution, frame, parameters[0], parameters[1])
}

#[test]
fn p1_has_no_spurious_flow_in_the_caller_or_in_the_callee() {
    check(Limits::default(), "seeP1", &["B", "D"]);
    check(Limits::default(), "seeP1Callee", &["B"]);
}

#[test]
fn p2_loses_its_contexts_and_recovers_them() {
    check(Limits::default(), "seeP2", &["AB", "AB"]);
    assert!(!alias("seeP2"));
    assert!(alias("seeAliased"));
}

#[test]
fn p3_derives_each_fact_on_its_own_call_paths() {
    check(Limits::default(), "seeP3", &["BC", "C"]);
    assert!(!alias("seeP3"));
}

#[test]
fn p4_has_the_effect_of_its_one_store() {
    check(Limits { summary_size: 1, ..Limits::default() }, "seeP4", &["B", "D"]);
}

#[test]
fn p5_promotes_its_exposed_variable() {
    check(Limits::default(), "seeP5", &["A", "C", ""]);
    check(Limits::default(), "seeP5Callee", &["AC"]);
}

#[test]
fn an_object_that_does_not_escape_needs_no_generation() {
    check(Limits { generations: 0, ..Limits::default() }, "seeHidden", &["A", "B"]);
    check(Limits::default(), "seeUnboxed", &["AB", "AB"]);
    assert!(!alias("seeUnboxed"));
}

#[test]
fn objects_are_specialized_for_as_many_generations_as_allowed() {
    check(Limits { generations: 1, ..Limits::default() }, "seeGenerations", &["ABCD"; 4]);
    check(Limits::default(), "seeGenerations", &["A", "B", "CD", "CD"]);
    check(Limits { generations: 3, ..Limits::default() }, "seeGenerations", &["A", "B", "C", "D"]);
}

#[test]
fn a_cycle_has_a_summary() {
    check(Limits::default(), "seeCycle", &["A", "B"]);
    assert!(alias("seeTurned"));
}

#[test]
fn a_large_cycle_is_broken_at_its_dispatch_and_not_at_its_largest_method() {
    check(Limits { summary_size: 3, ..Limits::default() }, "seeWrapped", &["A", "B"]);
}

#[test]
fn a_static_field_has_no_context() {
    check(Limits::default(), "seeStatic", &["AB", "AB"]);
}

#[test]
fn an_exception_is_a_second_result() {
    check(Limits::default(), "seeCaught", &["A", "B"]);
}

#[test]
fn past_the_limit_a_method_has_no_contexts_and_is_counted() {
    let limits = Limits { summary_size: 0, ..Limits::default() };
    check(limits, "seeP1", &["BD", "BD"]);
    let count = |limits| {
        let remarks = analyse(&GRAPHS, limits).0.statistics.remarks;
        let (_, text) = remarks.iter().find(|&&(label, _)| label == FALLBACKS).unwrap();
        text.split(' ').next().unwrap().parse::<usize>().unwrap()
    };
    assert_eq!(count(Limits::NONE), 0);
    assert!(count(limits) > 0);
}
