//! The policy `modular` and `pointsim aliases`, from the command line.

use pointsim_testkit::{Classes, compile};
use serde_json::{Value, json};

use crate::support::pointsim;

fn program() -> Classes {
    compile(
        "class Main {
            static void swap(Object p, Object q, Object r) {}
            public static void main(String[] args) {
                Object a = new Object(), b = new Object();
                swap(a, b, a);
                swap(b, a, b);
            }
        }",
    )
}

#[test]
fn aliases_are_judged_in_one_call_and_the_output_says_how() {
    let run = pointsim("aliases --method Main.swap --format json").on(&program()).run();
    let document: Value = serde_json::from_str(&run.stdout).unwrap();
    let verdicts: Vec<_> = document["pairs"].as_array().unwrap().iter().map(|pair| &pair["in_one_call"]).collect();
    assert_eq!(verdicts, [false, true, false]);
    assert_eq!([&document["policy"], &document["flow"]], [&json!("modular"), &json!("insensitive")]);
    assert!(run.stderr.contains("modular: flow-insensitive; past --summary-limit: "), "{}", run.stderr);
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let heap = |threads| pointsim(&format!("heap --all --policy modular --threads {threads}")).on(&program()).output();
    assert!(heap(1) == heap(4));
}
