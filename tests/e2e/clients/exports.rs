//! The jcg format, the per-context graph and the object member graph.

use std::collections::BTreeSet;

use pointsim_testkit::fixture;
use serde_json::{Value, json};

use super::{SHOP, items, line_of, text};
use crate::support::pointsim;

fn rows(tsv: &str) -> impl Iterator<Item = Vec<&str>> {
    tsv.lines().skip(1).map(|row| row.split('\t').collect())
}

#[test]
fn jcg_has_one_entry_for_each_site() {
    let document: Value = serde_json::from_str(&pointsim("callgraph --format jcg").on(&SHOP).output()).unwrap();
    for method in items(&document["reachableMethods"]) {
        let sites: Vec<_> = items(&method["callSites"]).map(|site| site["pc"].as_i64().unwrap()).collect();
        assert!(sites.is_sorted_by(|one, other| one < other), "{method}");
    }
    let shapes = json!({"name": "shapes", "declaringClass": "LShop;", "returnType": "I", "parameterTypes": ["I"]});
    let shapes = items(&document["reachableMethods"]).find(|each| each["method"] == shapes).unwrap();
    let site = |code: &str| {
        let site = items(&shapes["callSites"]).find(|site| site["line"] == line_of(code)).unwrap();
        let name = |method: &Value| format!("{}{}", text(&method["declaringClass"]), text(&method["name"]));
        format!(
            "{} -> {}",
            name(&site["declaredTarget"]),
            items(&site["targets"]).map(name).collect::<Vec<_>>().join(" ")
        )
    };
    assert_eq!(site("either.area()"), "LShop$Shape;area -> LShop$Circle;area LShop$Square;area");
    assert_eq!(site("supplier.get()"), "Ljava/util/function/Supplier;get -> LShop;lambda$shapes$0");
    assert_eq!(site("never.toString()"), "Ljava/lang/Object;toString -> ");
}

#[test]
fn merging_the_contexts_gives_the_call_graph() {
    let [merged, split] = ["callgraph", "callgraph --contexts"].map(|words| pointsim(words).on(&SHOP).output());
    let without_contexts: BTreeSet<_> = rows(&split).map(|row| row[..5].to_vec()).collect();
    assert!(without_contexts == rows(&merged).collect());
    let contexts: BTreeSet<_> =
        rows(&split).filter(|row| row[4].starts_with("Shop$Box.get:")).map(|row| row[6]).collect();
    assert_eq!(contexts.len(), 2, "{contexts:?}");
    assert!(contexts.iter().all(|context| context.ends_with("/new Shop$Box}]")), "{contexts:?}");
}

#[test]
fn the_member_graph_has_the_edges_that_oedge_counts() {
    let classes = fixture("ModernLanguage");
    let results = &super::json("compare --policies this,2obj+H", &classes)["programs"][0]["results"];
    for result in items(results) {
        let edges = pointsim("members --policy").arg(text(&result["policy"])).on(&classes).output();
        assert_eq!(rows(&edges).collect::<BTreeSet<_>>().len(), result["metrics"]["oedge"]);
    }
}
