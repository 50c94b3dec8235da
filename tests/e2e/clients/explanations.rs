//! `why` and `diff`.

use super::{SHOP, items, json, line_of, short, text};
use crate::support::pointsim;

/// The callees of the chain, and the kind of the obstacle.
fn why(method: &str) -> (Vec<String>, String) {
    let reason = &json(&format!("why --method {method}"), &SHOP)["methods"][0];
    assert_eq!(reason["reached"], reason["obstacle"].is_null());
    let chain = items(&reason["chain"]).map(|call| short(&call["callee"]).to_owned());
    (chain.collect(), reason["obstacle"]["kind"].as_str().unwrap_or_default().to_owned())
}

#[test]
fn a_reached_method_gets_a_shortest_chain_with_lines() {
    let lines = ["shapes(arguments.length)", "supplier.get()"].map(line_of);
    let expected = format!(
        "Shop.lambda$shapes$0(Shop$Shape) is reached.\n  Shop.main(java.lang.String[]) (entry)\n  \
         Shop.java:{}: -> Shop.shapes(int) (static)\n  Shop.java:{}: -> Shop.lambda$shapes$0(Shop$Shape) (lambda)\n",
        lines[0], lines[1]
    );
    let found = pointsim("why --method Shop.lambda$shapes$0").on(&SHOP).output();
    assert!(found.starts_with(&expected), "{found}");
}

#[test]
fn an_unreached_method_gets_what_stopped_its_nearest_caller() {
    let expect = |chain: &[&str], kind: &str| (chain.iter().map(|&name| name.to_owned()).collect(), kind.to_owned());
    assert_eq!(why("Shop$Triangle.half"), expect(&["Shop$Triangle.area", "Shop$Triangle.half"], "other-receivers"));
    assert_eq!(why("Shop.guarded"), expect(&["Shop.guarded"], "guard"));
    assert_eq!(why("Shop.onlyFromUnused"), expect(&["Shop.onlyFromUnused"], "no-caller"));
}

#[test]
fn an_object_is_traced_from_its_allocation_to_a_variable() {
    let variable = &json("why --method Shop.shapes --var circle", &SHOP)["variables"][0];
    assert_eq!(variable["objects"], 1);
    let steps = items(&variable["paths"][0]["steps"]);
    let found: Vec<_> =
        steps.map(|step| (text(&step["kind"]), step["site"]["line"].as_u64().unwrap() as usize)).collect();
    let expected = [
        ("made", "round.put("),
        ("passed", "round.put("),
        ("stored", "void put("),
        ("loaded", "Object get("),
        ("returned", "round.get()"),
    ];
    assert_eq!(found, expected.map(|(kind, text)| (kind, line_of(text))));
}

#[test]
fn why_and_query_take_the_same_spellings_of_a_variable() {
    let on_line = format!("--var Shop.shapes:line={}", line_of("Shape circle ="));
    for words in ["--var Shop.shapes:circle", "--method Shop.shapes --var circle", &on_line] {
        assert_eq!(json(&format!("why {words}"), &SHOP)["variables"][0]["objects"], 1, "{words}");
        assert!(pointsim(&format!("query {words}")).on(&SHOP).output().contains("new Shop$Circle"), "{words}");
    }
}

#[test]
fn a_wrong_question_is_refused_with_the_choices() {
    for (words, message) in [
        ("why --method Shop.shapes --var sum", "has no reference variable sum; it has square, "),
        ("why --method Shop.absent", "its class declares"),
        ("diff --policies this", "takes two policies"),
        ("callgraph --contexts --format jcg", "no place for --contexts"),
    ] {
        let run = pointsim(words).on(&SHOP).run();
        assert!(run.code == 2 && run.stdout.is_empty() && run.stderr.contains(message), "{words}: {run:?}");
    }
}

#[test]
fn a_diff_accounts_for_the_difference_in_the_table() {
    let difference = json("diff --policies insens,this", &SHOP);
    let results = &json("compare --policies insens,this", &SHOP)["programs"][0]["results"];
    for (list, metric) in [("edges", "edge"), ("polymorphic_sites", "pcall"), ("casts", "cast")] {
        let [removed, added] = ["removed", "added"].map(|side| items(&difference[side][list]).count() as u64);
        let [before, after] = [0, 1].map(|policy| results[policy]["metrics"][metric].as_u64().unwrap());
        assert_eq!(before - removed + added, after, "{list}");
        let summary = ["before", "after", "removed", "added"].map(|key| difference["summary"][list][key].as_u64());
        assert_eq!(summary, [before, after, removed, added].map(Some), "{list}");
    }
    assert_eq!(difference["removed"]["polymorphic_sites"][0]["line"], line_of("circle.area()"));
    assert_eq!(difference["removed"]["casts"][0]["line"], line_of("angular.get()"));
}

#[test]
fn a_diff_starts_with_a_summary_and_the_application_and_is_short() {
    let diff = |words: &str| pointsim(&format!("diff --policies rta,insens {words}")).on(&SHOP).output();
    let (short, all) = (diff(""), diff("--all"));
    let lines: Vec<_> = short.lines().collect();
    assert!(lines[..3].iter().all(|line| line.contains(" under rta, ") && line.ends_with(" 0 added.")), "{short}");
    let own = lines.iter().take_while(|line| !line.starts_with("Calls into the application"));
    assert!(own.filter(|line| line.starts_with('-')).all(|line| line.starts_with("- Shop.java:")), "{short}");
    assert!(short.contains("\n- java/") && short.contains("more, which --all lists") && lines.len() < 100, "{short}");
    assert!(all.lines().count() > 100 && !all.contains("which --all lists") && !all.contains("Not exact"));
    assert!(diff("--widen").lines().nth(3).is_some_and(|line| line.starts_with("* Not exact")));
}
