//! What each deeper policy tells apart, and that none of them misses what a run does.

use std::collections::BTreeSet;
use std::sync::Arc;

use pointsim_contexts::by_name;
use pointsim_interp::{ContextId, Control, Flow, Options, Solution, solve_auto};
use pointsim_ssa::Graphs;
use pointsim_testkit::{Features, compile, for_all, predicted, within};

use crate::solution;

/// Each scenario passes a `Good` and a `Bad` through the same code, and calls a method of its own on the former.
const SCENARIOS: &str = "
class Main {
    interface V { void statics(); void factory(); void owner(); void nested(); void sibling(); }
    static class Good implements V {
        public void statics() {} public void factory() {} public void owner() {}
        public void nested() {} public void sibling() {}
    }
    static class Bad implements V {
        public void statics() {} public void factory() {} public void owner() {}
        public void nested() {} public void sibling() {}
    }
    static V inner(V v) { return v; }
    static V outer(V v) { return inner(v); }
    static V[] wrap(V v) { return new V[] {v}; }

    static class Bag { V[] items = new V[1]; Bag with(V v) { items[0] = v; return this; } V get() { return items[0]; } }
    static class Box { V v; void set(V v) { this.v = v; } V get() { return v; } }
    static class Shelf { Box box = new Box(); Shelf with(V v) { box.set(v); return this; } V get() { return box.get(); } }
    static class Jar { V v; Jar with(V v) { this.v = v; return this; } V get() { return v; } }
    static class One { static Bag bag() { return new Bag(); } static Shelf shelf() { return new Shelf(); } }
    static class Two { static Bag bag() { return new Bag(); } static Shelf shelf() { return new Shelf(); } }

    public static void main(String[] args) {
        outer(new Bad());
        outer(new Good()).statics();
        wrap(new Bad());
        wrap(new Good())[0].factory();
        One.bag().with(new Bad());
        Two.bag().with(new Good()).get().owner();
        One.shelf().with(new Bad());
        Two.shelf().with(new Good()).get().nested();
        new Jar().with(new Bad());
        new Jar().with(new Good()).get().sibling();
    }
}";

const TWO_SETS: &str = "
class Main {
    interface V { void nested(); }
    static class Good implements V { public void nested() {} }
    static class Bad implements V { public void nested() {} }

    public static void main(String[] args) {
        java.util.Set<V> good = new java.util.HashSet<>(), bad = new java.util.HashSet<>();
        bad.add(new Bad());
        good.add(new Good());
        for (V v : good) v.nested();
        new Main().unrelated(new Good());
        new Main().unrelated(new Bad());
    }
    void unrelated(V v) {}
}";

fn solved(graphs: &Arc<Graphs>, policy: &str, flow: Flow) -> Solution {
    match by_name(policy) {
        Some(policy) => solution(graphs, &*policy, flow),
        None => solve_auto(graphs, &Options { flow, ..Options::default() }, &Control::default()).unwrap(),
    }
}

/// The scenarios in which the `Bad` gets to the call.
fn confused(solution: &Solution) -> String {
    let names = solution.frames.values().map(|frame| solution.program().method_name(frame.method()));
    let scenario = |name: String| Some(name.strip_prefix("Main$Bad.")?.strip_suffix(":()V")?.to_owned());
    let scenarios: BTreeSet<_> = names.filter_map(scenario).filter(|name| name != "<init>").collect();
    Vec::from_iter(scenarios).join(" ")
}

#[test]
fn each_policy_tells_apart_what_its_contexts_allow() {
    let graphs = compile(SCENARIOS).bare_graphs();
    for (policy, expected) in [
        ("insens", "factory nested owner sibling statics"),
        ("1call", "factory nested owner statics"),
        ("1call+H", "nested statics"),
        ("2call+H", ""),
        ("1obj", "factory nested owner statics"),
        ("1obj+H", "factory nested statics"),
        ("2obj+H", "factory statics"),
        ("S-2obj+H", "factory"),
        ("2type+H", "factory sibling statics"),
        ("1this+H", "factory nested statics"),
        ("2this+H", "factory statics"),
        ("auto", "factory statics"),
    ] {
        for flow in [Flow::Simulated, Flow::Insensitive] {
            assert_eq!(confused(&solved(&graphs, policy, flow)), expected, "{policy}, {flow:?}");
        }
    }
}

#[test]
fn auto_keeps_the_jdks_containers_apart_at_any_depth_and_leaves_idle_methods_alone() {
    let graphs = compile(TWO_SETS).bare_graphs();
    let [fixed, auto] = ["2obj+H", "auto"].map(|policy| solved(&graphs, policy, Flow::Simulated));
    assert_eq!([confused(&fixed), confused(&auto)], ["nested", ""]);
    let idle = graphs.program().methods_named("Main.unrelated")[0];
    let contexts = auto.frames.values().filter(|frame| frame.method() == idle).map(|frame| frame.context);
    assert_eq!(contexts.collect::<Vec<_>>(), [ContextId::EMPTY]);
}

#[test]
fn generated_programs_are_analysed_soundly_and_within_the_result_without_contexts() {
    for_all(600..640, Features::SEQUENTIAL, |program| {
        let (ran, graphs) = (program.facts(), program.graphs());
        let loosest = predicted(&solved(&graphs, "insens", Flow::Insensitive));
        for policy in ["2call+H", "2obj+H", "S-2obj+H", "2type+H", "1this+H", "2this+H", "3this+2H", "auto"] {
            for flow in [Flow::Simulated, Flow::Insensitive] {
                let found = predicted(&solved(&graphs, policy, flow));
                within(&ran, &found).map_err(|facts| format!("{policy}, {flow:?}, misses\n{facts}"))?;
                within(&found, &loosest).map_err(|facts| format!("{policy}, {flow:?}, exceeds insens by\n{facts}"))?;
            }
        }
        Ok(())
    });
}
