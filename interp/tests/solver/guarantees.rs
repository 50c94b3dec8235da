//! The guarantees of simulated execution, as properties of generated programs.

use std::cell::Cell;

use pointsim_bytecode::Tier;
use pointsim_contexts::This;
use pointsim_interp::{Allowance, ByTier, Control, Flow, Limits, Options, solve};
use pointsim_testkit::{Features, Generated, for_all, policies, predicted, within};

use crate::reference::{Reference, Rule};
use crate::solution;

/// Each real run lies within the simulated result, and that within the flow-insensitive one.
fn is_sound_and_bounded(program: &Generated) -> Result<(), String> {
    let (ran, graphs) = (program.facts(), program.graphs());
    let mut loosest = None;
    for policy in policies() {
        let name = policy.name();
        let [simulated, insensitive] =
            [Flow::Simulated, Flow::Insensitive].map(|flow| predicted(&solution(&graphs, &*policy, flow)));
        within(&ran, &simulated).map_err(|facts| format!("{name} misses\n{facts}"))?;
        within(&ran, &insensitive).map_err(|facts| format!("flow-insensitive {name} misses\n{facts}"))?;
        // `this` is not monotone, so it is held to `insens`, which comes first.
        let loosest = loosest.get_or_insert_with(|| insensitive.clone());
        let bound = if name == "this" { loosest } else { &insensitive };
        within(&simulated, bound).map_err(|facts| format!("{name} exceeds the flow-insensitive result by\n{facts}"))?;
    }
    Ok(())
}

#[test]
fn programs_without_exceptions_are_analysed_soundly_and_within_the_flow_insensitive_result() {
    for_all(0..100, Features { exceptions: false, ..Features::SEQUENTIAL }, is_sound_and_bounded);
}

#[test]
fn programs_with_exceptions_are_analysed_soundly_and_within_the_flow_insensitive_result() {
    for_all(100..200, Features::SEQUENTIAL, is_sound_and_bounded);
}

/// In this one, a member of a recursion cycle throws more when the cycle has been left, inside a loop around it.
#[test]
fn an_exception_that_is_passed_on_late_gets_to_its_handler() {
    for_all(760..761, Features::SEQUENTIAL, is_sound_and_bounded);
}

#[test]
fn programs_with_threads_are_analysed_soundly_and_within_the_flow_insensitive_result() {
    for_all(200..240, Features::ALL, is_sound_and_bounded);
}

#[test]
fn widening_and_unpruned_arms_lose_nothing() {
    for_all(300..350, Features::SEQUENTIAL, |program| {
        let (ran, graphs) = (program.facts(), program.graphs());
        for options in [
            Options { limits: Limits { receiver_sets: 1, ..Limits::default() }, ..Options::default() },
            Options { prune: false, ..Options::default() },
        ] {
            let solution = solve(&graphs, &This::default(), &options, &Control::default()).unwrap();
            within(&ran, &predicted(&solution)).map_err(|facts| format!("{options:?} misses\n{facts}"))?;
        }
        Ok(())
    });
}

#[test]
fn the_result_is_as_precise_as_that_of_the_reference_interpreter() {
    let programs_where_order_counts = Cell::new(0);
    for_all(400..500, Features::ORDERED, |program| {
        let (ran, graphs) = (program.facts(), program.graphs());
        for (policy, rule) in policies().iter().zip([Rule::Insens, Rule::CallSite, Rule::Obj]) {
            let [ordered, unordered] = [Flow::Simulated, Flow::Insensitive].map(|flow| {
                // The reference knows the contexts of the policies, and not those of owners.
                let limits = Limits { collections: ByTier::all(Allowance::NOTHING), ..Limits::default() };
                solve(&graphs, &**policy, &Options { flow, limits, ..Options::default() }, &Control::default()).unwrap()
            });
            let [once, repeated] = [&ordered, &unordered].map(|solution| Reference::facts(solution, rule));
            within(&ran, &once).map_err(|facts| format!("the reference for {rule:?} misses\n{facts}"))?;
            within(&predicted(&ordered), &once)
                .map_err(|facts| format!("{rule:?} exceeds the reference by\n{facts}"))?;
            within(&predicted(&unordered), &repeated)
                .and(within(&repeated, &predicted(&unordered)))
                .map_err(|facts| format!("flow-insensitive {rule:?} differs from the reference in\n{facts}"))?;
            programs_where_order_counts.set(programs_where_order_counts.get() + usize::from(once != repeated));
        }
        Ok(())
    });
    assert!(programs_where_order_counts.get() > 0, "the reference would pass a solver that ignores order");
}

/// Ids are handed out on first use, so loading the classes backwards changes them as a race of threads would.
#[test]
fn the_result_does_not_depend_on_ids() {
    for_all(500..550, Features::SEQUENTIAL, |program| {
        let (fresh, preloaded) = (program.graphs(), program.graphs());
        for name in preloaded.program().class_path().classes(Tier::Input).iter().rev() {
            let class = preloaded.program().class(preloaded.program().class_id(name));
            class.methods.iter().rev().for_each(|&method| _ = preloaded.get(method));
        }
        for policy in policies() {
            let [one, other] = [&fresh, &preloaded].map(|graphs| solution(graphs, &*policy, Flow::Simulated));
            let [facts, other_facts] = [&one, &other].map(predicted);
            if facts != other_facts || one.frames.len() != other.frames.len() {
                return Err(format!("{} differs in {:?}", policy.name(), facts.symmetric_difference(&other_facts)));
            }
        }
        Ok(())
    });
}
