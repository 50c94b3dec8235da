//! Examples 1 and 2 of Lundberg, Gutzmann and Löwe, which show that neither `obj` nor `this` is the more precise.

use pointsim_contexts::{Obj, Policy, This};
use pointsim_interp::{Flow, Set, Solution};
use pointsim_testkit::compile;

use crate::solution;

const EXAMPLES: &str = "
class V { void n() {} }
class V1 extends V {}
class V2 extends V {}
class A { V f; V pass(V v) { return v; } void m() { f.n(); } }
class A1 extends A {}
class A2 extends A {}
class Main {
    static void first(V r1) {}
    static void second(V r2) {}
    public static void main(String[] args) {
        A a1 = new A1(), other = new A2(), a2 = args.length > 0 ? a1 : other;
        V v1 = new V1(), v2 = new V2();
        first(a1.pass(v1));
        second(a2.pass(v2));
        a1.f = v1;
        other.f = v2;
        a2.m();
    }
}";

/// For each context of a method, the classes of its first parameter.
fn first_parameters(policy: &dyn Policy, method: &str) -> Vec<String> {
    let solution = solution(&compile(EXAMPLES).bare_graphs(), policy, Flow::Simulated);
    let method = solution.program().methods_named(method)[0];
    let frames = solution.frames.values().filter(|frame| frame.method() == method);
    let mut sets: Vec<_> = frames.map(|frame| classes(&solution, frame.value(frame.graph.parameters[0]))).collect();
    sets.sort();
    sets
}

fn classes(solution: &Solution, set: Set) -> String {
    let objects = solution.sets.iter(set).map(|object| solution.objects[object]);
    let mut names: Vec<_> = objects.map(|object| solution.program().class_name(object.class)).collect();
    names.sort_unstable();
    names.join(" ")
}

#[test]
fn overlapping_receivers_mix_results_under_obj_only() {
    assert_eq!(first_parameters(&Obj::default(), "Main.first"), ["V1"]);
    assert_eq!(first_parameters(&Obj::default(), "Main.second"), ["V1 V2"]);
    assert_eq!(first_parameters(&This::default(), "Main.first"), ["V1"]);
    assert_eq!(first_parameters(&This::default(), "Main.second"), ["V2"]);
}

#[test]
fn loads_from_the_receiver_mix_under_this_only() {
    assert_eq!(first_parameters(&Obj::default(), "A.m"), ["A1", "A2"]);
    assert_eq!(first_parameters(&Obj::default(), "V.n"), ["V1", "V2"]);
    assert_eq!(first_parameters(&This::default(), "A.m"), ["A1 A2"]);
    assert_eq!(first_parameters(&This::default(), "V.n"), ["V1 V2"]);
}
