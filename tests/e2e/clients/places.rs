//! `why --at`.

use std::sync::LazyLock;

use pointsim_testkit::{Classes, Java, Sources, compile};
use serde_json::Value;

use super::{SHOP, items, json, line_of, short, source, text};
use crate::support::pointsim;

/// Two files have the name `Main.java`.
fn packages() -> Sources {
    let main = "package p;
        public class Main {
            public static void main(String[] arguments) { q.Main.run(new Object()); }
        }";
    let other = "package q;
        public class Main {
            public static void run(Object given) { Lone.check(given); ((Runnable) given).run(); }
        }";
    let lone = "package q;
        class Lone {
            static Object check(Object given) { return (String) given; }
            static void unused(Object given) { ((String) given).length(); }
        }";
    Sources::default().file("p/Main.java", main).file("q/Main.java", other).file("q/Lone.java", lone)
}

static PACKAGES: LazyLock<Classes> = LazyLock::new(|| Java::default_jdk().compile(&packages()));

fn at(words: &str, classes: &Classes) -> Vec<Value> {
    items(&json(&format!("why --at {words}"), classes)["instructions"]).cloned().collect()
}

/// The last instruction on the line of `Shop.java` that has this text.
fn in_shop(line: &str, options: &str) -> Value {
    at(&format!("Shop.java:{} {options}", line_of(line)), &SHOP).pop().unwrap()
}

fn kinds(path: &Value) -> Vec<&str> {
    items(&path["steps"]).map(|step| text(&step["kind"])).collect()
}

#[test]
fn an_open_cast_gets_the_ways_of_the_objects_that_fail_it() {
    let cast = in_shop("angular.get()", "--policy insens");
    assert_eq!((text(&cast["verdict"]), text(&cast["class"])), ("may-fail", "Shop$Square"));
    assert!(cast["objects"] == 1 && cast["gap"].is_null(), "{cast}");
    assert_eq!(cast["paths"][0]["object"]["class"], "Shop$Circle");
    assert_eq!(kinds(&cast["paths"][0]), ["made", "passed", "stored", "loaded", "returned"]);
    assert_eq!(in_shop("angular.get()", "--policy this")["verdict"], "safe");

    let (line, made) = (line_of("(Square) either"), line_of("Shape either ="));
    let expected = format!(
        "Shop.java:{line}: cast to Shop$Square may fail for 1 object.\nnew Shop$Circle at Shop.java:{made}\n  \
         Shop.java:{made}: made in Shop.shapes(int)\n"
    );
    let found = pointsim(&format!("why --at Shop.java:{line}")).on(&SHOP).output();
    assert!(found.starts_with(&expected), "{found}");
}

#[test]
fn an_unbound_call_gets_a_receiver_for_each_target() {
    let call = in_shop("either.area()", "");
    assert_eq!((text(&call["verdict"]), short(&call["declared"])), ("unbound", "Shop$Shape.area"));
    let found: Vec<_> = items(&call["targets"])
        .map(|target| (short(&target["method"]), text(&target["receiver"]["class"]), kinds(&target["path"]).len()))
        .collect();
    assert_eq!(found, [("Shop$Circle.area", "Shop$Circle", 1), ("Shop$Square.area", "Shop$Square", 5)]);
}

#[test]
fn lambdas_and_constants_are_found_as_receivers() {
    let classes = compile(
        "public class Main {
            static void first() {}
            static void second() {}
            public static void main(String[] arguments) {
                Runnable task = arguments.length > 0 ? Main::first : Main::second;
                task.run();
                Object key = arguments.length > 0 ? \"Main\" : Main.class;
                key.toString();
            }
        }",
    );
    for (line, targets) in
        [(6, ["Main.first", "Main.second"]), (8, ["java/lang/Class.toString", "java/lang/String.toString"])]
    {
        let call = &at(&format!("Main.java:{line}"), &classes)[0];
        assert!(items(&call["targets"]).map(|target| short(&target["method"])).eq(targets), "{call}");
        for target in items(&call["targets"]) {
            assert_eq!(target["receivers"], 1, "{target}");
            assert_eq!(target["path"]["steps"][0]["site"]["line"], line - 1, "{target}");
        }
    }
}

#[test]
fn object_and_limit_choose_what_is_traced() {
    let traced = |options: &str| {
        let call = in_shop("either.area()", options);
        items(&call["targets"]).map(|target| !target["path"].is_null()).collect::<Vec<_>>()
    };
    assert_eq!(traced("--limit 1"), [true, false]);
    assert_eq!(traced("--object Square"), [false, true]);
    for (options, matching) in [("--object Square", 0), ("--limit 0", 1)] {
        let cast = in_shop("(Square) either", options);
        assert!(cast["objects"] == 1 && cast["matching"] == matching && items(&cast["paths"]).count() == 0, "{cast}");
    }
}

#[test]
fn a_gap_that_spoils_a_verdict_is_named() {
    let classes = Java::default_jdk().compile(&Sources::read(&source("Foreign")));
    for (line, verdict, paths) in [(12, "may-fail", "/paths"), (13, "unbound", "/unknown/paths")] {
        let document = json(&format!("why --at Foreign.java:{line}"), &classes);
        let instruction = &document["instructions"][0];
        assert_eq!(instruction["verdict"], verdict);
        let gap = &document["gaps"][instruction["gap"].as_u64().unwrap() as usize];
        assert!(text(&gap["subject"]).contains("Foreign.load"), "{gap}");
        let path = &instruction.pointer(paths).unwrap()[0];
        assert!(path["object"]["class"].is_null() && short(&path["steps"][0]["member"]) == "Foreign.load", "{path}");
        let found = pointsim(&format!("why --at Foreign.java:{line}")).on(&classes).output();
        assert!(found.contains(".\nA gap spoils it: Foreign.load"), "{found}");
    }
}

#[test]
fn a_bound_call_and_one_that_never_runs_get_their_verdicts() {
    let call = in_shop("circle.area()", "");
    let found = [text(&call["verdict"]), short(&call["target"]), text(&call["basis"])];
    assert_eq!(found, ["bound", "Shop$Circle.area", "points-to"]);
    assert_eq!(in_shop("never.toString()", "")["verdict"], "no-receiver");
    let unused = at("Lone.java:4", &PACKAGES);
    assert!(unused.iter().map(|each| text(&each["verdict"])).eq(["unreached", "unreached"]), "{unused:?}");
}

#[test]
fn every_spelling_of_a_place_gives_the_same_answer() {
    let expected = at("q/Lone.java:3", &PACKAGES);
    assert!(expected.len() == 1 && expected[0]["bci"] == 1 && expected[0]["verdict"] == "may-fail", "{expected:?}");
    for place in [
        "Lone.java:3",
        "q/Lone.java:3:",
        "q.Lone.check:3",
        "q.Lone.check@1",
        "q/Lone.check:(Ljava/lang/Object;)Ljava/lang/Object;@1",
        "line=3 --method q.Lone.check",
        "bci=1 --method q.Lone.check(Object)",
    ] {
        assert_eq!(at(place, &PACKAGES), expected, "{place}");
    }
}

#[test]
fn a_class_file_without_lines_has_the_places_that_casts_prints() {
    let classes = Java::default_jdk().compile(&packages().options(["-g:none"]));
    let listed = pointsim("casts").on(&classes).output();
    let place = listed.split(": ").next().unwrap();
    assert_eq!(place, "q/Lone.class@1");
    assert_eq!(at(place, &classes)[0]["verdict"], "may-fail");
    let run = pointsim("why --at q.Lone.check:3").on(&classes).run();
    assert!(run.code == 2 && run.stderr.contains("the only one is at q.Lone.check@1"), "{run:?}");
}

#[test]
fn an_object_that_only_widening_brings_is_said_to_come_from_a_pool() {
    let many = "wide(new Main());".repeat(1100);
    let classes = compile(&format!(
        "public class Main {{
            static class Stray {{}}
            static Object wide(Object given) {{ return given; }}
            static Object other(Object given) {{ return given; }}
            public static void main(String[] arguments) {{
                {many}
                {} other(new Stray());
                Main cast = (Main) wide(new Main());
            }}
        }}",
        many.replace("wide", "other")
    ));
    let cast = &at("Main.java:8 --policy insens --object Stray", &classes)[0];
    assert_eq!(kinds(&cast["paths"][0]), ["pooled", "returned"]);
    let found = pointsim("why --at Main.java:8 --policy insens --object Stray").on(&classes).output();
    assert!(found.contains("No path from its allocation was found: widening"), "{found}");
    assert_eq!(at("Main.java:8 --policy insens --exact", &classes)[0]["verdict"], "safe");
}

#[test]
fn a_wrong_place_is_refused_with_the_choices() {
    for (words, message) in [
        ("Lone.java:2", "no cast or virtual call at Lone.java:2; the nearest are at Lone.java:3, Lone.java:4"),
        ("p/Main.java:3", "p/Main.java has none"),
        ("Main.java:3", "may be any of p/Main.java, q/Main.java"),
        ("one.java:3", "no class of the application comes from a file one.java"),
        ("q.Lone.absent:3", "its class declares"),
        ("java.lang.String.length@1", "is not in the application"),
        ("Lone.java", "names no place"),
        ("line=3", "names no place"),
        ("Lone.java:99999999999", "names no place"),
        ("Lone.java:3 --method q.Lone.check", "--at takes line=N or bci=N"),
        ("Lone.java:3 --var q.Lone.check:given", "cannot be used with"),
        ("Lone.java:3 --policy cha", "why --at needs a policy that follows values"),
        ("Lone.java:3 --policy rta", "why --at needs a policy that follows values"),
    ] {
        let run = pointsim(&format!("why --at {words}")).on(&PACKAGES).run();
        assert!(run.code == 2 && run.stdout.is_empty() && run.stderr.contains(message), "{words}: {run:?}");
    }
}
