//! What each deeper policy tells apart, and that none of them misses what a run does.

use std::collections::BTreeSet;
use std::sync::Arc;

use pointsim_interp::{Flow, Naming, Options, Solution};
use pointsim_ssa::Graphs;
use pointsim_testkit::{Features, compile, for_all, predicted, within};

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
    }
}";

/// Each scenario keeps a `Good` in one list and a `Bad` in another.
const LISTS: &str = "
import java.util.*;
class Main {
    interface V { void factory(); void field(); void copied(); void sorted(); }
    static class Good implements V {
        public void factory() {} public void field() {} public void copied() {} public void sorted() {}
    }
    static class Bad implements V {
        public void factory() {} public void field() {} public void copied() {} public void sorted() {}
    }
    static class Holder { List<V> list = new ArrayList<>(); }
    static List<V> inner() { return new ArrayList<>(); }

    public static void main(String[] args) {
        List<V> good = inner(), bad = inner();
        bad.add(new Bad());
        good.add(new Good());
        good.get(0).factory();

        Holder one = new Holder(), other = new Holder();
        other.list.add(new Bad());
        one.list.add(new Good());
        one.list.get(0).field();

        List<V> original = new ArrayList<>();
        original.add(new Good());
        original.toArray()[0] = new Bad();
        original.get(0).copied();

        List<V> first = new ArrayList<>(), second = new ArrayList<>();
        second.add(new Bad());
        first.add(new Good());
        second.sort((a, b) -> 0);
        first.sort((a, b) -> 0);
        first.get(0).sorted();
    }
}";

fn solved(graphs: &Arc<Graphs>, policy: &str, flow: Flow) -> Solution {
    crate::solved(graphs, policy, &Options { flow, ..Options::default() })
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
fn auto_keeps_the_jdks_containers_apart_at_any_depth() {
    let graphs = compile(TWO_SETS).bare_graphs();
    // The merged name schema would keep them apart under either policy.
    let options = Options { naming: Naming::Site, ..Options::default() };
    let [fixed, auto] = ["2obj+H", "auto"].map(|policy| crate::solved(&graphs, policy, &options));
    assert_eq!([confused(&fixed), confused(&auto)], ["nested", ""]);
}

#[test]
fn lists_stay_apart_when_copied_or_sorted_and_under_auto_when_one_place_makes_them() {
    let graphs = compile(LISTS).bare_graphs();
    let confusions = ["insens", "this", "auto"].map(|policy| confused(&solved(&graphs, policy, Flow::Simulated)));
    assert_eq!(confusions, ["copied factory field sorted", "field", ""]);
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
