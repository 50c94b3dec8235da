//! `devirt`, `casts`, `dead`, `effects`, `escapes` and `keep`.

use std::collections::BTreeSet;

use pointsim_testkit::{Java, Sources};
use serde_json::Value;

use super::{SHOP, items, json, short, source, text};
use crate::support::pointsim;

/// Holds the findings of a command to the comments `// COMMAND: verdict` in `Shop.java`, and returns their number.
/// A finding may say more than its comment.
#[track_caller]
fn check(command: &str, findings: &Value, verdict: impl Fn(&Value) -> String) -> usize {
    let (source, marker) = (std::fs::read_to_string(source("Shop")).unwrap(), format!("; // {command}: "));
    let source = source.replace("{ // ", "; // ").replace("} // ", "; // ");
    let claims: Vec<_> =
        source.lines().zip(1..).filter_map(|(line, number)| Some((number, line.split_once(&marker)?.1))).collect();
    assert!(!claims.is_empty());
    for &(number, claim) in &claims {
        let found: Vec<_> = items(findings).filter(|finding| finding["line"] == number).map(&verdict).collect();
        let holds = match found.as_slice() {
            [] => claim == "none",
            found => found.iter().all(|each| each.starts_with(claim)),
        };
        assert!(holds, "line {number} claims {claim}, but {command} finds {found:?}");
    }
    assert!(items(findings).all(|finding| finding["file"] == "Shop.java"));
    claims.len()
}

#[test]
fn devirt_lists_the_sites_with_one_known_target() {
    check("devirt", &json("devirt", &SHOP)["sites"], |site| {
        format!("{} {}", short(&site["target"]), text(&site["kind"]))
    });
}

#[test]
fn casts_name_the_objects_that_may_fail() {
    check("casts", &json("casts", &SHOP)["casts"], |cast| {
        let classes: Vec<_> =
            items(&cast["failing"]).map(|object| object["class"].as_str().unwrap_or("unknown")).collect();
        assert_eq!(cast["safe"], classes.is_empty());
        if classes.is_empty() { "safe".to_owned() } else { classes.into_iter().max().unwrap().to_owned() }
    });
}

#[test]
fn dead_lists_what_is_never_reached_and_nothing_else() {
    let methods = &json("dead", &SHOP)["methods"];
    let claims = check("dead", methods, |method| short(&method["method"]).to_owned());
    let unmarked = items(methods).filter(|method| short(&method["method"]) == "Shop.<init>").count();
    assert_eq!((items(methods).count(), unmarked), (claims + 1, 1), "{methods:#}");
}

#[test]
fn escapes_follow_results_parameters_statics_threads_and_unknown_code() {
    check("escapes", &json("escapes", &SHOP)["allocations"], |allocation| {
        format!("{} {}", text(&allocation["scope"]), allocation["cause"].as_str().unwrap_or_default())
    });
}

#[test]
fn effects_cover_primitives_callees_and_reflection() {
    let table = json("effects", &SHOP);
    let position = |number: &Value| number.as_u64().unwrap() as usize;
    let effect = |name: &str, whose: &str| {
        let method = items(&table["methods"]).find(|method| short(&method["method"]) == name).unwrap();
        &table["effects"][position(&method[whose])]
    };
    let fields = |list: &Value| items(list).map(|field| text(&table["fields"][position(field)])).collect::<Vec<_>>();
    let get = effect("Shop$Box.get", "all");
    assert_eq!(fields(&get["reads"]), ["Shop$Box.content", "Shop$Box.reads"]);
    assert_eq!(fields(&get["writes"]), ["Shop$Box.reads"]);
    assert_eq!([&get["native"], &get["unknown"]], [false, false]);
    assert_eq!(fields(&effect("Shop.shapes", "own")["writes"]), [""; 0]);
    assert_eq!(fields(&effect("Shop.shapes", "all")["writes"]), ["Shop$Box.content", "Shop$Box.reads"]);
    assert_eq!(fields(&effect("Shop.poke", "own")["writes"]), ["Shop$Box.reads"]);
    assert_eq!(effect("Shop.strangers", "all")["unknown"], true);
}

#[test]
fn a_text_ends_with_its_summary_and_the_gaps() {
    let run = pointsim("dead").on(&SHOP).run();
    let last: Vec<_> = run.stdout.lines().rev().take(2).collect();
    assert!(last[1].starts_with("Methods never reached: 7 of "), "{}", run.stdout);
    assert!(last[0].starts_with("Warning: ") && last[0].contains("1 native method unknown"), "{}", run.stdout);
    assert!(run.stderr.contains("1 native method unknown"), "{}", run.stderr);
}

#[test]
fn keep_has_a_rule_for_each_dynamic_use_and_none_for_the_rest() {
    let sources = Sources::read(&source("Dynamic")).file("META-INF/services/Dynamic$Codec", "Dynamic$Provider");
    let rules = pointsim("keep").on(&Java::default_jdk().compile(&sources)).output();
    let expected = [
        ("", "entry", "void main(java.lang.String[]);"),
        ("$Named", "reflection", "java.lang.String greet(java.lang.String);"),
        ("$Named", "reflection", "java.lang.String secret;"),
        ("$OnlyLoaded", "reflection", "-keep class"),
        ("$Chosen", "reflection", "<init>();"),
        ("$Codec", "service", "-keep class"),
        ("$Provider", "service", "<init>();"),
        ("$Texts_de", "bundle", "<init>();"),
        ("$Colour", "enum", "Dynamic$Colour[] values();"),
        ("$Level", "enum", "Dynamic$Level HIGH;"),
        ("$Marked", "annotation", "java.lang.String note();"),
        ("$Annotated", "name", "-keepnames class"),
        ("$Remote", "proxy", "java.lang.String call();"),
        ("$Saved", "serialization", "void readObject(java.io.ObjectInputStream);"),
        ("$Base", "serialization", "<init>();"),
        ("$Point", "serialization", "<init>(int, int);"),
        ("$Counter", "reflection", "int count;"),
        ("$Counter", "reflection", "java.lang.String handled();"),
    ];
    for (class, reason, part) in expected {
        let is_its_rule = |rule: &&str| {
            rule.split_whitespace().skip_while(|&word| word != "class").nth(1) == Some(&format!("Dynamic{class}"))
        };
        let rule = rules.split("\n\n").find(is_its_rule).unwrap_or_default();
        assert!(rule.contains(reason) && rule.contains(part), "Dynamic{class} lacks {reason} or {part}:\n{rules}");
    }
    assert!(!rules.contains("unused") && !rules.contains("Unused"), "{rules}");
}

#[test]
fn effects_cover_the_methods_of_a_record_and_an_updater() {
    let classes = Java::default_jdk().compile(&Sources::main(
        "import java.util.concurrent.atomic.*;
        class Main {
            record Point(int x) {}
            volatile int count;
            static void bump(Main it) { AtomicIntegerFieldUpdater.newUpdater(Main.class, \"count\").incrementAndGet(it); }
            public static void main(String[] a) { new Point(1).hashCode(); bump(new Main()); }
        }",
    ));
    let text = pointsim("effects").on(&classes).output();
    assert!(text.contains("Main$Point.hashCode()\n  reads Main$Point.x\n"), "{text}");
    let bump = text.split("Main.bump(Main)\n").nth(1).unwrap().split("Main.java").next().unwrap();
    assert!(bump.contains("writes Main.count"), "{text}");
}

/// The JVM adds methods to the class of an event, so no fixture can compare all of this run.
#[test]
fn the_settings_of_a_flight_recorder_event_are_not_dead() {
    let classes = Java::default_jdk().compile(&Sources::main(
        "import jdk.jfr.*;
        class Main {
            public static class Floor extends SettingControl {
                public String combine(java.util.Set<String> all) { return getValue(); }
                public void setValue(String value) { System.out.println(value); }
                public String getValue() { return \"0\"; }
            }
            static class Sale extends Event {
                @SettingDefinition protected boolean floor(Floor floor) { return true; }
            }
            public static void main(String[] a) {
                try (Recording recording = new Recording()) { recording.start(); new Sale().commit(); }
            }
        }",
    ));
    let (ran, dead) = (classes.trace().methods, pointsim("dead").on(&classes).output());
    assert!(
        ran.iter().any(|it| it.starts_with("Main$Sale.floor"))
            && ran.iter().any(|it| it.starts_with("Main$Floor.<init>"))
    );
    assert!(!dead.contains("Floor"), "{dead}");
}

#[test]
fn nested_effects_say_the_same_and_grow_only_with_the_program() {
    fn unfolded(effects: &Value, at: &Value, key: &str) -> BTreeSet<u64> {
        let effect = &effects[at.as_u64().unwrap() as usize];
        let included = effect["includes"].as_array().into_iter().flatten().flat_map(|it| unfolded(effects, it, key));
        items(&effect[key]).filter_map(Value::as_u64).chain(included).collect()
    }
    let chain = (0..100).map(|n| format!("class C{n} {{ static int f; static void m() {{ f++; C{}.m(); }} }}", n + 1));
    let ends = "class C100 { static void m() {} } class Main { public static void main(String[] a) { C0.m(); } }";
    let classes = pointsim_testkit::compile(&(chain.collect::<String>() + ends));
    let [flat, nested] = ["effects", "effects --nested"].map(|words| json(words, &classes));
    for (method, key) in items(&flat["methods"]).flat_map(|method| [(method, "reads"), (method, "writes")]) {
        assert_eq!(unfolded(&nested["effects"], &method["all"], key), unfolded(&flat["effects"], &method["all"], key));
    }
    let listed = |result: &Value| items(&result["effects"]).map(|it| items(&it["reads"]).count()).sum::<usize>();
    assert!(listed(&flat) > 5000 && listed(&nested) < 300, "{}", listed(&nested));
}
