//! Programs that use the JDK, reflection and threads.

use std::collections::BTreeSet;

use pointsim_contexts::Insens;
use pointsim_interp::{Control, Flow, Options, Solution};
use pointsim_modular::Limits;
use pointsim_testkit::fixture;

use crate::analyse;

/// Without summaries nothing has a context, so a difference is a rule of the interpreter that lowering lacks.
#[test]
fn without_summaries_the_result_is_that_of_flow_insensitive_insens() {
    for name in ["Reflection", "CallsByTheJvm"] {
        let (graphs, options) = (fixture(name).graphs(), Options { flow: Flow::Insensitive, ..Options::default() });
        let expected = pointsim_interp::solve(&graphs, &Insens::default(), &options, &Control::default()).unwrap();
        let found = analyse(&graphs, Limits { generations: 0, summary_size: 0 }).0;
        let (found, expected) = (sizes(&found), sizes(&expected));
        let differences: Vec<_> = found.symmetric_difference(&expected).take(10).collect();
        assert!(differences.is_empty(), "{name}: {differences:#?}");
    }
}

/// The number of objects in each node and in each slot.
fn sizes(solution: &Solution) -> BTreeSet<(String, Vec<usize>)> {
    let program = solution.program();
    let frames = solution.frames.values().map(|frame| {
        let anchor = frame.anchor.map(|(owner, call)| solution.frames[owner].site(call).name(program));
        let nodes = frame.graph.nodes.iter().filter(|(_, node)| !matches!(node.op, pointsim_ssa::Op::Guard(_)));
        let sizes = nodes.map(|(node, _)| solution.sets.len(frame.value(node))).chain([frame.calls.len()]);
        (format!("{} at {anchor:?}", program.method_name(frame.method())), sizes.collect())
    });
    let slots = solution.slots.iter().map(|slot| {
        let holder = slot.holder.map(|holder| solution.objects[holder].name(program));
        (format!("{} of {holder:?}", program.field_name(slot.field)), vec![solution.sets.len(slot.value)])
    });
    frames.chain(slots).collect()
}
