//! Programs that use the JDK, reflection and threads.

use std::collections::BTreeSet;

use pointsim_contexts::Insens;
use pointsim_interp::{Control, Flow, Options, Solution};
use pointsim_modular::Limits;
use pointsim_testkit::{compile, fixture};

use crate::{analyse, analyse_widely, classes_at_parameters, frame};

/// Without summaries nothing has a context, so a difference is a rule of the interpreter that lowering lacks.
#[test]
fn without_summaries_the_result_is_that_of_flow_insensitive_insens() {
    for name in ["Reflection", "CallsByTheJvm"] {
        let (graphs, mut options) = (fixture(name).graphs(), Options { flow: Flow::Insensitive, ..Options::default() });
        options.limits.keeps_foreign_names = true;
        let expected = pointsim_interp::solve(&graphs, &Insens::default(), &options, &Control::default()).unwrap();
        let found = analyse(&graphs, Limits { generations: 0, summary_size: 0, is_exact: false }).0;
        let (found, expected) = (sizes(&found), sizes(&expected));
        let differences: Vec<_> = found.symmetric_difference(&expected).take(10).collect();
        assert!(differences.is_empty(), "{name}: {differences:?}");
    }
}

#[test]
fn two_lists_keep_their_own_elements() {
    let classes = compile(
        "import java.util.*;
        class Main {
            static class A {}
            static class B {}
            static class Holder { final List<Object> items = new ArrayList<>(); void put(Object it) { items.add(it); } }
            static void see(Object got, Object iterated, Object held, Object copied) {}
            static void other(Object got, Object iterated, Object held, Object copied) {}
            public static void main(String[] args) {
                List<Object> one = new ArrayList<>(), two = new ArrayList<>();
                Holder first = new Holder(), second = new Holder();
                for (int i = 0; i < 20; i++) {
                    one.add(new A());
                    two.add(new B());
                    first.put(new A());
                    second.put(new B());
                }
                for (Object it : one) see(one.get(0), it, first.items.get(0), one.toArray()[0]);
                for (Object it : two) other(two.get(0), it, second.items.get(0), two.toArray()[0]);
            }
        }",
    );
    let solution = analyse(&classes.graphs(), Limits::default()).0;
    assert_eq!(classes_at_parameters(&solution, "see"), ["A"; 4]);
    assert_eq!(classes_at_parameters(&solution, "other"), ["B"; 4]);
}

/// The second list gets an array from a gap and enough objects to widen the variables of `ArrayList`.
#[test]
fn a_list_stays_apart_from_one_that_may_hold_anything() {
    let classes = compile(
        "import java.util.*;
        class Main {
            static class A {}
            static native Collection<Object> outside();
            static void see(Object got) {}
            static void other(Object got) {}
            public static void main(String[] args) {
                List<Object> own = new ArrayList<>(), mixed = new ArrayList<>(outside());
                own.add(new A());
                mixed.add(new int[1]);
                mixed.add(new long[1]);
                mixed.add(new char[1]);
                mixed.add(new byte[1]);
                Collections.shuffle(mixed);
                see(own.get(0));
                other(mixed.get(0));
            }
        }",
    );
    let solution = analyse_widely(&classes.graphs(), 8).0;
    assert_eq!(classes_at_parameters(&solution, "see"), ["A"]);
    let other = &solution.frames[frame(&solution, "other")];
    assert!(solution.sets.iter(other.value(other.graph.parameters[0])).any(|it| solution.objects[it].is_open()));
    assert!(solution.statistics.widened.jdk.sets > 0);
}

#[test]
fn a_store_by_reflection_counts_although_its_value_may_be_of_an_unknown_class() {
    let classes = compile(
        r#"class Main {
            static class Job {}
            static class Known extends Job {}
            static class Holder { Job job = new Job(); }
            static void see(Job job) {}
            public static void main(String[] args) throws Exception {
                Object value = args.length > 0 ? Class.forName(args[0]).getConstructor().newInstance() : new Known();
                Holder holder = new Holder();
                Holder.class.getDeclaredField("job").set(holder, value);
                see(holder.job);
            }
        }"#,
    );
    let solution = analyse(&classes.graphs(), Limits::default()).0;
    assert!(classes_at_parameters(&solution, "see")[0].contains("Known"));
}

/// The number of objects in each node and in each slot.
fn sizes(solution: &Solution) -> BTreeSet<(String, Vec<usize>)> {
    let program = solution.program();
    let frames = solution.frames.values().filter(|frame| !frame.graph.traits.is_relay).map(|frame| {
        let anchor = frame.anchor.map(|(owner, call)| solution.frames[owner].site(call).name(program));
        let nodes = frame.graph.nodes.iter().filter(|(_, node)| !matches!(node.op, pointsim_ssa::Op::Guard(_)));
        let calls =
            frame.calls.iter().flat_map(|edge| solution.past_relay(edge).iter().map(|it| (edge.node, it.callee)));
        let calls: BTreeSet<_> = calls.collect();
        let sizes = nodes.map(|(node, _)| solution.sets.len(frame.value(node))).chain([calls.len()]);
        (format!("{} at {anchor:?}", program.method_name(frame.method())), sizes.collect())
    });
    let slots = solution.slots.iter().map(|slot| {
        let holder = slot.holder.map(|holder| solution.objects[holder].name(program));
        (format!("{} of {holder:?}", program.field_name(slot.field)), vec![solution.sets.len(slot.value)])
    });
    frames.chain(slots).collect()
}
