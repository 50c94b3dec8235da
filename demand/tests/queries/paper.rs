//! The paper's Figure 2.

use std::sync::LazyLock;

use pointsim_demand::{Algorithm, Answer, Client, Value, Verdict};
use pointsim_interp::{Flow, Solution};

use crate::{ALGORITHMS, engine, solve};

static SOLUTION: LazyLock<Solution> = LazyLock::new(|| {
    solve(&pointsim_testkit::compile(include_str!("../programs/Figure2.java")).bare_graphs(), Flow::Insensitive)
});

fn local(name: &str) -> Vec<Value> {
    crate::local(&SOLUTION, "main", name)
}

fn classes(answer: &Answer) -> Vec<&'static str> {
    answer.objects.iter().map(|&object| SOLUTION.program().class_name(SOLUTION.objects[object].class)).collect()
}

#[test]
fn each_variable_gets_its_one_object() {
    for algorithm in ALGORITHMS {
        let mut engine = engine(&SOLUTION, algorithm);
        assert_eq!(classes(&engine.points_to(&local("s1"))), ["Apple"], "{algorithm:?}");
        assert_eq!(classes(&engine.points_to(&local("s2"))), ["Pear"], "{algorithm:?}");
    }
}

#[test]
fn the_second_query_reuses_the_summaries_of_the_first() {
    let mut warm = engine(&SOLUTION, Algorithm::DynSum);
    let (first, second) = (warm.points_to(&local("s1")).steps, warm.points_to(&local("s2")).steps);
    let [cold, without, refining] = ALGORITHMS.map(|each| engine(&SOLUTION, each).points_to(&local("s2")).steps);
    assert!(second < first, "{second} steps after {first}");
    assert!(second < cold.min(without).min(refining), "{second} steps against {cold}, {without} and {refining}");
    assert!((1..warm.possible_summaries()).contains(&warm.summaries()));
}

#[test]
fn every_budget_gives_the_exact_answer_or_the_marked_whole_one() {
    for algorithm in ALGORITHMS {
        let needed = engine(&SOLUTION, algorithm).points_to(&local("s1")).steps;
        for budget in 0..=needed {
            let mut engine = engine(&SOLUTION, algorithm);
            engine.settings.budget = budget;
            let answer = engine.points_to(&local("s1"));
            assert_eq!(answer.is_exhausted, budget < needed);
            assert_eq!(classes(&answer), if budget < needed { &["Apple", "Pear"][..] } else { &["Apple"] });
            // A search that was cut short must leave no half summary behind.
            engine.settings.budget = usize::MAX;
            assert_eq!(classes(&engine.points_to(&local("s2"))), ["Pear"]);
        }
    }
}

#[test]
fn objects_of_one_site_are_told_apart_by_their_contexts() {
    for algorithm in ALGORITHMS {
        let mut engine = engine(&SOLUTION, algorithm);
        let mut verdict = |one, other| engine.are_distinct(&local(one), &local(other)).verdict;
        assert_eq!(verdict("s1", "s2"), Verdict::Proven);
        assert_eq!(verdict("e1", "e2"), Verdict::Proven);
        assert_eq!(verdict("e1", "again"), Verdict::MayFail);
        assert_eq!(verdict("s1", "apple"), Verdict::MayFail);
    }
}

#[test]
fn a_cast_is_proven_or_out_of_budget() {
    let mut engine = engine(&SOLUTION, Algorithm::DynSum);
    let [check] = &engine.checks(Client::Casts, |_| true)[..] else { panic!("there is one cast") };
    assert_eq!(engine.check(check).verdict, Verdict::Proven);
    let mut hurried = crate::engine(&SOLUTION, Algorithm::DynSum);
    hurried.settings.budget = 5;
    assert_eq!(hurried.check(check).verdict, Verdict::OutOfBudget);
}
