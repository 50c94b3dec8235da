//! What holds for every generated program.

use std::cell::Cell;
use std::collections::BTreeSet;

use pointsim_contexts::Insens;
use pointsim_interp::{Control, Flow, FrameId, ObjectId, Options, Set, Solution, Stopped};
use pointsim_modular::Limits;
use pointsim_ssa::NodeId;
use pointsim_testkit::{Features, Generated, for_all, predicted, within};

use crate::inliner::{Inliner, is_inlined};
use crate::{analyse, analyse_widely};

/// The default, and limits that small programs run into.
const LIMITS: [Limits; 4] = [
    Limits { generations: 2, summary_size: 32, is_exact: false },
    Limits { generations: 0, summary_size: 32, is_exact: false },
    Limits { generations: 1, summary_size: 3, is_exact: false },
    Limits { generations: 3, summary_size: 0, is_exact: false },
];

#[test]
fn without_limits_the_result_is_that_of_exhaustive_inlining() {
    let sharper = Cell::new(0);
    let property = |program: &Generated| {
        let solution = analyse(&program.graphs(), Limits::NONE).0;
        sharper.set(sharper.get() + usize::from(predicted(&solution) != predicted(&insensitive(program))));
        equals_inlining(&solution)
    };
    for_all(0..150, Features::PLAIN, property);
    for_all(150..250, Features::ORDERED, property);
    assert!(sharper.get() > 0, "no program tells inlining from an analysis without contexts");
}

#[test]
fn the_result_lies_between_the_runs_and_flow_insensitive_insens() {
    for_all(0..80, Features::SEQUENTIAL, |program| {
        let (graphs, lower, upper) = (program.graphs(), program.facts(), predicted(&insensitive(program)));
        LIMITS.into_iter().chain([Limits::NONE]).try_for_each(|limits| {
            let found = predicted(&analyse(&graphs, limits).0);
            within(&lower, &found).and(within(&found, &upper)).map_err(|fault| format!("{limits:?}: {fault}"))
        })
    });
}

#[test]
fn recovery_finds_each_alias_of_exhaustive_inlining_and_refutes_others() {
    let refuted = Cell::new(0);
    for_all(0..60, Features::PLAIN, |program| {
        let graphs = program.graphs();
        [Limits::NONE, LIMITS[2]].into_iter().try_for_each(|limits| {
            let (solution, recovery) = analyse(&graphs, limits);
            let inliner = Inliner::run(&solution);
            for (frame, one, other) in overlapping_nodes(&solution) {
                let is_refuted = !recovery.may_alias(&solution, frame, one, other);
                if is_refuted && inliner.alias_in_one_copy(frame, one, other) {
                    return Err(format!("{limits:?}: {one} and {other} alias in {}", name(&solution, frame)));
                }
                refuted.set(refuted.get() + usize::from(is_refuted));
            }
            Ok(())
        })
    });
    assert!(refuted.get() > 0);
}

#[test]
fn widening_loses_no_fact_of_a_run() {
    for_all(0..80, Features::SEQUENTIAL, |program| {
        let (graphs, facts) = (program.graphs(), program.facts());
        [1, 3].into_iter().try_for_each(|objects| within(&facts, &predicted(&analyse_widely(&graphs, objects).0)))
    });
}

/// A copy that is merged must still be one object to all variables that hold it.
#[test]
fn widening_loses_no_alias_of_exhaustive_inlining() {
    let merging = Cell::new(0);
    for_all(0..60, Features::PLAIN, |program| {
        let (solution, recovery) = analyse_widely(&program.graphs(), 1);
        let (_, copies) = solution.statistics.remarks.iter().find(|it| it.0 == "specialized objects").unwrap();
        merging.set(merging.get() + usize::from(!copies.ends_with(" 0")));
        let inliner = Inliner::run(&solution);
        let is_lost = |&(frame, one, other): &_| {
            !recovery.may_alias(&solution, frame, one, other) && inliner.alias_in_one_copy(frame, one, other)
        };
        match pairs_of_nodes(&solution).find(is_lost) {
            Some((frame, one, other)) => Err(format!("{one} and {other} alias in {}", name(&solution, frame))),
            None => Ok(()),
        }
    });
    assert!(merging.get() > 0, "no program has a copy that is merged");
}

#[test]
fn a_stopped_run_has_no_result() {
    let (program, control) = (Generated::new(0, Features::PLAIN), Control { stop: true.into(), ..Control::default() });
    let result = pointsim_modular::solve(&program.graphs(), &Options::default(), Limits::default(), &control);
    assert_eq!(result.err(), Some(Stopped::ByControl));
}

fn insensitive(program: &Generated) -> Solution {
    let options = Options { flow: Flow::Insensitive, ..Options::default() };
    pointsim_interp::solve(&program.graphs(), &Insens::default(), &options, &Control::default()).unwrap()
}

/// Compares each node and each field of the application.
fn equals_inlining(solution: &Solution) -> Result<(), String> {
    let (inliner, program) = (Inliner::run(solution), solution.program());
    for (id, frame) in solution.frames.iter().filter(|&(id, _)| is_inlined(solution, id)) {
        for node in frame.graph.nodes.keys() {
            let (found, expected) = (sites(solution, frame.value(node)), inliner.sites_at(id, node));
            if found != expected {
                return Err(format!("{node} of {} has {found:?}, and not {expected:?}", name(solution, id)));
            }
        }
    }
    let stores = solution.slots.iter().flat_map(|slot| {
        let holder = slot.holder.map(|holder| solution.allocations[holder]);
        sites(solution, slot.value).into_iter().map(move |value| (holder, slot.field, value))
    });
    let (found, expected) = (stores.collect::<BTreeSet<_>>(), inliner.stores());
    let differing = found.symmetric_difference(&expected).find(|&&(holder, field, _)| {
        let site =
            holder.filter(|_| field == solution.graphs.jvm().elements).and_then(|it| solution.objects[it].site());
        !program.is_jdk(site.map_or(program.field(field).class, |site| program.method(site.method).class))
    });
    differing.map_or(Ok(()), |store| Err(format!("{} differs: {store:?}", program.field_name(store.1))))
}

/// The pairs of nodes within the methods of the application.
fn pairs_of_nodes(solution: &Solution) -> impl Iterator<Item = (FrameId, NodeId, NodeId)> {
    solution.frames.iter().filter(|&(id, _)| is_inlined(solution, id)).flat_map(|(id, frame)| {
        let nodes = frame.graph.nodes.keys();
        nodes.flat_map(move |one| frame.graph.nodes.keys().filter(move |&it| it < one).map(move |it| (id, one, it)))
    })
}

/// Those that share an object once their contexts are merged.
fn overlapping_nodes(solution: &Solution) -> impl Iterator<Item = (FrameId, NodeId, NodeId)> {
    pairs_of_nodes(solution).filter(|&(frame, one, other)| {
        let [one, other] = [one, other].map(|node| solution.frames[frame].value(node));
        solution.sets.iter(one).any(|object| solution.sets.contains(other, object))
    })
}

fn sites(solution: &Solution, set: Set) -> BTreeSet<ObjectId> {
    solution.sets.iter(set).map(|object| solution.allocations[object]).collect()
}

fn name(solution: &Solution, frame: FrameId) -> String {
    solution.program().method_name(solution.frames[frame].method())
}
