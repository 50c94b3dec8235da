//! Answers that depend on the order of stores, against the comments in a program and against a run on a JVM.

use std::collections::BTreeSet;

use pointsim_demand::Verdict;
use pointsim_interp::Flow;

use crate::{ALGORITHMS, engine, local, printed, solve};

const PROGRAM: &str = include_str!("../programs/Overwrites.java");

/// Each method with each class that its comment lists.
fn claims() -> BTreeSet<(&'static str, &'static str)> {
    let headers = PROGRAM.lines().filter_map(|line| line.strip_prefix("    static void ")?.split_once(" // "));
    let pairs = |(header, classes): (&'static str, &'static str)| {
        classes.split(' ').map(move |class| (header.split('(').next().unwrap(), class))
    };
    headers.flat_map(pairs).collect()
}

#[test]
fn a_variable_gets_exactly_what_it_holds_in_a_run() {
    let classes = pointsim_testkit::compile(PROGRAM);
    let run = printed(&classes);
    assert_eq!(BTreeSet::from_iter(run.lines().map(|line| line.split_once(' ').unwrap())), claims());

    let solution = solve(&classes.graphs(), Flow::Simulated);
    let mut engine = engine(&solution, ALGORITHMS[0]);
    for algorithm in ALGORITHMS {
        engine.settings.algorithm = algorithm;
        let mut answered = BTreeSet::new();
        for (method, _) in claims() {
            let objects = engine.points_to(&local(&solution, method, "seen")).objects;
            let names = objects.iter().map(|&object| solution.program().class_name(solution.objects[object].class));
            answered.extend(names.map(|name| (method, name.trim_start_matches("Main$"))));
        }
        assert_eq!(answered, claims(), "{algorithm:?}");
        let [seen, late] = ["seen", "late"].map(|name| local(&solution, "throughAccessors", name));
        assert_eq!(engine.are_distinct(&seen, &late).verdict, Verdict::Proven, "{algorithm:?}");
    }
}

/// Each alias query asks the load for other objects, until the search stops telling these questions apart.
#[test]
fn earlier_queries_do_not_change_an_answer() {
    let solution = solve(&pointsim_testkit::compile(PROGRAM).graphs(), Flow::Simulated);
    let (seen, mut asked) = (local(&solution, "askedOften", "seen"), engine(&solution, ALGORITHMS[0]));
    let mut is_distinct =
        |other| asked.are_distinct(&seen, &local(&solution, "askedOften", other)).verdict == Verdict::Proven;
    assert_eq!(["first", "second", "third", "early"].map(&mut is_distinct), [true, false, false, false]);
    assert_eq!(asked.points_to(&seen).objects, engine(&solution, ALGORITHMS[0]).points_to(&seen).objects);
}
