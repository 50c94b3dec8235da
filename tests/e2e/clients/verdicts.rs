//! What the verdicts on calls and casts rest on, and what spoils them.

use pointsim_testkit::{Classes, Java, Sources};
use serde_json::Value;

use super::{items, json, short, source, text};
use crate::libraries::jar_of;
use crate::support::pointsim;

fn compile(main: &str) -> Classes {
    Java::default_jdk().compile(&Sources::main(main))
}

/// The bound calls that `Main.main` makes, as `target basis`.
fn bound(devirt: &Value) -> Vec<String> {
    let own = items(&devirt["sites"]).filter(|site| short(&site["method"]) == "Main.main");
    own.map(|site| format!("{} {}", short(&site["target"]), text(&site["basis"]))).collect()
}

#[test]
fn containers_keep_their_contents_apart() {
    let classes = Java::default_jdk().compile(&Sources::read(&source("Holders")));
    let (casts, source) = (&json("casts", &classes)["casts"], std::fs::read_to_string(source("Holders")).unwrap());
    let open = items(casts).filter(|cast| cast["safe"] == false);
    let open: Vec<_> =
        open.map(|cast| source.lines().nth(cast["line"].as_u64().unwrap() as usize - 1).unwrap()).collect();
    assert_eq!(open, Vec::from_iter(source.lines().filter(|line| line.ends_with("// may fail"))));
    assert!(items(casts).count() > 25, "{casts:#}");
}

#[test]
fn a_call_is_bound_on_the_simplest_basis() {
    let classes = compile(
        "class Main {
            static class Base { final void fixed() {} void alone() {} void replaced() {} }
            static class Unmade extends Base { void replaced() {} }
            static class Made extends Base { void replaced() {} }
            public static void main(String[] a) {
                Base base = new Base(), either = a.length > 0 ? base : new Made();
                either.fixed();
                either.alone();
                base.replaced();
                either.replaced();
            }
        }",
    );
    let expected = ["Main$Base.fixed final", "Main$Base.alone hierarchy", "Main$Base.replaced points-to"];
    assert_eq!(bound(&json("devirt", &classes)), expected);
    let summary = "The class hierarchy binds 2, of which 1 are final. Points-to sets bind 1 more.";
    assert!(pointsim("devirt").on(&classes).output().contains(summary));
}

#[test]
fn an_unknown_object_has_a_type_and_names_its_gap() {
    let classes = compile(
        "class Main {
            interface Job { void run(); void stop(); }
            static abstract class Basic implements Job { public void stop() {} }
            static class One extends Basic { public void run() {} }
            static class Two extends Basic { public void run() {} }
            static native Object anything();
            static native Job job();
            public static void main(String[] a) {
                Object known = a.length > 0 ? new One() : job();
                Job job = (Job) known;
                job.stop();
                job.run();
                Two two = (Two) anything();
            }
        }",
    );
    let (devirt, casts) = (json("devirt", &classes), json("casts", &classes));
    let gap =
        |document: &Value, finding: &Value| document["gaps"][finding["gap"].as_u64().unwrap() as usize].to_string();
    assert_eq!(bound(&devirt), ["Main$Basic.stop hierarchy"]);
    let [spoiled] = items(&devirt["spoiled"]).collect::<Vec<_>>()[..] else { panic!("{devirt:#}") };
    assert!(short(&spoiled["declared"]) == "Main$Job.run" && gap(&devirt, spoiled).contains("Main.job"), "{devirt:#}");
    let [to_job, to_two] = items(&casts["casts"]).collect::<Vec<_>>()[..] else { panic!("{casts:#}") };
    assert!(to_job["safe"] == true && to_job["gap"].is_null(), "{to_job:#}");
    assert!(to_two["safe"] == false && gap(&casts, to_two).contains("Main.anything"), "{casts:#}");
}

/// The JDK makes time zones, log handlers and formats by reflection, and keeps them in the same kinds of map.
#[test]
fn no_verdict_is_spoiled_where_strict_passes() {
    let classes = compile(
        r#"import java.util.*;
        class Main {
            interface Job { void run(); }
            static class One implements Job { public void run() {} }
            static class Two implements Job { public void run() {} }
            public static void main(String[] a) {
                java.util.logging.Logger.getLogger("").info(String.format("%tc", Calendar.getInstance()));
                Map<Object, Job> jobs = new java.util.concurrent.ConcurrentHashMap<>();
                jobs.put(TimeZone.getDefault(), new One());
                for (Job job : jobs.values()) job.run();
            }
        }"#,
    );
    for limits in ["", "--policy insens"] {
        let (devirt, casts) =
            (json(&format!("devirt --strict {limits}"), &classes), json(&format!("casts {limits}"), &classes));
        assert!(bound(&devirt).contains(&"Main$One.run points-to".to_owned()), "{devirt:#}");
        assert_eq!(items(&devirt["spoiled"]).count(), 0);
        let mut failing = items(&casts["casts"]).flat_map(|cast| items(&cast["failing"]));
        assert!(failing.all(|object| !object["class"].is_null()), "{casts:#}");
    }
}

#[test]
fn the_hierarchy_does_not_bind_what_a_class_defined_at_run_time_may_override() {
    let sources = Sources::main(
        "public class Main {
            public static class Handed { public void go() {} public final void fixed() {} }
            public static class Private { public void go() {} }
            static native Private foreign();
            public static void main(String[] a) throws Exception {
                Handed handed = a.length > 0 ? new Handed() : (Handed) lib.core.Weaver.extend(Handed.class);
                handed.go();
                handed.fixed();
                (a.length > 0 ? new Private() : foreign()).go();
            }
        }",
    )
    .file(
        "Weaver.java",
        "package lib.core;
        public class Weaver extends ClassLoader {
            public static Object extend(Class<?> base) throws Exception {
                byte[] bytes = base.getName().getBytes();
                return new Weaver().defineClass(null, bytes, 0, bytes.length).getConstructor().newInstance();
            }
        }",
    );
    let (classes, folder) = (Java::default_jdk().compile(&sources), tempfile::tempdir().unwrap());
    let [application, library] = [false, true].map(|is_library| {
        let path = folder.path().join(format!("{is_library}.jar"));
        jar_of(&classes, |name| name.starts_with("lib/") == is_library).write(path)
    });
    let apart = pointsim("devirt --format=json").arg(application).arg("--lib").arg(library).output();
    let expected = ["Main$Handed.fixed final", "Main$Private.go hierarchy"];
    assert_eq!(bound(&serde_json::from_str(&apart).unwrap()), expected);
    // A definer among the inputs may extend any class.
    assert_eq!(bound(&json("devirt", &classes)), expected[..1]);
}
