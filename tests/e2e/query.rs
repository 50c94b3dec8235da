//! `pointsim query`.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use pointsim_testkit::{Classes, Java, Sources};
use serde_json::{Value, json};

use crate::support::pointsim;

const PROGRAM: &str = include_str!("../../demand/tests/programs/Figure2.java");

fn figure() -> Classes {
    pointsim_testkit::compile(PROGRAM)
}

fn line_of(text: &str) -> usize {
    PROGRAM.lines().position(|line| line.contains(text)).unwrap() + 1
}

fn types(answer: &Value) -> Vec<&str> {
    answer["objects"].as_array().unwrap().iter().map(|object| object["type"].as_str().unwrap()).collect()
}

#[test]
fn variables_and_aliases_are_answered_in_order() {
    let words = "query --format json --var Main.main:s1 --var Main.main:s2 --alias Main.main:e1 Main.main:e2";
    let document: Value = serde_json::from_str(&pointsim(words).on(&figure()).output()).unwrap();
    let answers = &document["answers"];
    let apple = json!([{"site": "Main.main:([Ljava/lang/String;)V@9/new Apple", "type": "Apple"}]);
    assert_eq!((&document["format"], &answers[0]["query"]), (&json!(1), &json!("Main.main:s1")));
    assert_eq!((&answers[0]["objects"], &answers[0]["exhausted"]), (&apple, &json!(false)));
    assert_eq!(types(&answers[1]), ["Pear"]);
    assert!(answers[1]["steps"].as_u64() < answers[0]["steps"].as_u64());
    assert_eq!(answers[2]["may_alias"], false);
    assert!(document["summaries"]["computed"].as_u64() < document["summaries"]["up_front"].as_u64());
}

#[test]
fn an_exhausted_answer_is_the_whole_program_one_and_says_so() {
    let text = pointsim("query --var Main.main:s2 --budget 3").on(&figure()).output();
    let [apple, pear] =
        ["Apple", "Pear"].map(|class| format!("  new {class} at Main.java:{}", line_of(&format!("new {class}"))));
    let heading = "Main.main:s2: 2 objects (out of budget, so this is the whole-program answer)";
    let mut lines: Vec<_> = text.lines().take(3).collect();
    lines.sort_unstable();
    assert_eq!(lines, [&apple, &pear, heading]);
}

#[test]
fn a_client_gives_each_site_its_verdict_and_line() {
    let text = pointsim("query --client casts --policy insens --algorithm refinepts").on(&figure()).output();
    let site = format!("Main.java:{}: proven: cast to Apple in Main.main(java.lang.String[])", line_of("(Apple)"));
    let total = "Proven: 1 of 1 (0 without a search). May fail: 0. Out of budget: 0.";
    assert_eq!(text.lines().take(2).collect::<Vec<_>>(), [&site, total]);
}

#[test]
fn casts_start_from_a_run_with_contexts_and_no_query_from_the_modular_engine() {
    let document: Value =
        serde_json::from_str(&pointsim("query --client casts --format json").on(&figure()).output()).unwrap();
    assert_eq!((&document["proven"], &document["proven_without_search"]), (&json!(1), &json!(1)));
    let run = pointsim("query --client casts --policy modular").on(&figure()).run();
    assert!(run.code == 2 && run.stderr.contains("cannot start from modular"), "{run:?}");
}

#[test]
fn a_wrong_name_gets_suggestions() {
    let cases = [
        ("Main.main:aple", "Main.main has no reference variable aple; it has apple, "),
        ("Main.main:line=1", "it has line=1"),
        ("Mian.main:s1", "did you mean Main?"),
        ("Main.mian:s1", "Main.main(java.lang.String[])"),
        ("Main.main", "write it as p.Class.method:name"),
    ];
    for (name, advice) in cases {
        let run = pointsim("query --var").arg(name).on(&figure()).run();
        assert!(run.code == 2 && run.stdout.is_empty() && run.stderr.contains(advice), "{name}: {run:?}");
    }
}

#[test]
fn each_line_of_input_is_answered_before_the_next_is_written() {
    let unnamed = Java::default_jdk().compile(&Sources::main(PROGRAM).options(["-g:source,lines"]));
    let mut command = pointsim("query --format json --quiet").on(&unnamed).0;
    let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut output) =
        (process.stdin.take().unwrap(), BufReader::new(process.stdout.take().unwrap()).lines());
    let mut ask = |line: &[u8]| -> Value {
        input.write_all(&[line, b"\r\n"].concat()).unwrap();
        serde_json::from_str(&output.next().unwrap().unwrap()).unwrap()
    };
    let by_line = format!("\nMain.main:line={}", line_of("Object s2"));
    assert_eq!(types(&ask(by_line.as_bytes())["answers"][0]), ["Pear"]);
    assert!(ask(b"Main.main:\xff")["error"].as_str().unwrap().contains("no reference variable"));
    assert!(ask(b"alias Main.main:1")["error"].as_str().unwrap().contains("is no query"));
    assert_eq!(types(&ask(b"Main.main:([Ljava/lang/String;)V:bci=7")["answers"][0]), ["Vector"]);
    assert_eq!(ask(b"alias Vector.get( int ):return Client.retrieve:return")["answers"][0]["may_alias"], true);
    drop(input);
    assert_eq!(process.wait().unwrap().code(), Some(2));
}
