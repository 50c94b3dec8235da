//! The three algorithms on random programs, against each other, concrete runs and the whole-program solution.

use std::cell::Cell;

use pointsim_demand::{Algorithm, Client, Engine, Value, Verdict};
use pointsim_interp::{Flow, Solution};
use pointsim_ssa::{Note, NoteKind};
use pointsim_testkit::{Fact, Facts, Failure, Features, Generated, for_all, predicted, within};

use crate::{ALGORITHMS, POLICIES, engine, line_of, solve, solve_under};

/// The reached assignments to locals.
fn assignments(solution: &Solution) -> impl Iterator<Item = (Value, u16, &Note)> {
    solution.frames.iter().flat_map(move |(id, frame)| {
        frame.graph.notes.iter().filter(|note| solution.is_open(frame, note.gate)).filter_map(move |note| {
            let NoteKind::Assigned(local) = note.kind else { return None };
            Some(((id, note.value), local, note))
        })
    })
}

fn answered(solution: &Solution, engine: &mut Engine) -> Facts {
    let (program, mut facts) = (solution.program(), Facts::new());
    for (value, local, note) in assignments(solution) {
        let method = program.method_name(solution.frames[value.0].method());
        for object in engine.points_to(&[value]).objects {
            let value = solution.objects[object].name(program);
            facts.insert(Fact::Variable { method: method.clone(), bci: note.bci, local, value });
        }
    }
    facts
}

fn variables(mut facts: Facts) -> Facts {
    facts.retain(|fact| matches!(fact, Fact::Variable { .. }));
    facts
}

#[test]
fn answers_lie_between_a_run_and_the_insensitive_solution() {
    let sharper = Cell::new(0);
    for_all(0..120, Features::SEQUENTIAL, |program| {
        let (graphs, run) = (program.graphs(), variables(program.facts()));
        let solutions = [Flow::Insensitive, Flow::Simulated].map(|flow| solve(&graphs, flow));
        let bounds = solutions.each_ref().map(|solution| variables(predicted(solution)));
        for (solution, bound) in solutions.iter().zip(&bounds) {
            let facts = answered(solution, &mut engine(solution, Algorithm::DynSum));
            within(&run, &facts).and(within(&facts, bound)).and(within(&facts, &bounds[0]))?;
            sharper.set(sharper.get() + usize::from(facts != *bound));
        }
        Ok(())
    });
    assert!(sharper.get() > 0, "contexts never made a difference");
}

#[test]
fn a_search_from_any_policy_finds_what_a_run_does() {
    for_all(600..660, Features::SEQUENTIAL, |program| {
        let (graphs, run) = (program.graphs(), variables(program.facts()));
        POLICIES[1..].iter().try_for_each(|policy| {
            let solution = solve_under(policy, &graphs, Flow::Simulated);
            // Each frame gets its own queries, and a few programs have thousands.
            let mut engine = engine(&solution, Algorithm::DynSum);
            engine.settings.budget = 1000;
            within(&run, &answered(&solution, &mut engine))
        })
    });
}

#[test]
fn what_fails_in_a_run_is_never_proven() {
    const CLIENTS: [(Client, &str); 2] =
        [(Client::Nulls, "java/lang/NullPointerException"), (Client::Casts, "java/lang/ClassCastException")];
    let (failed, proven) = (Cell::new(0), Cell::new(0));
    let check = |program: &Generated, policy: &str| {
        let (solution, mut failures) = (solve_under(policy, &program.graphs(), Flow::Simulated), program.failures());
        failures.retain(|failure| CLIENTS.iter().any(|&(_, exception)| failure.exception == exception));
        failed.set(failed.get() + failures.len());
        let (mut engine, classes) = (engine(&solution, Algorithm::DynSum), solution.program());
        for (client, exception) in CLIENTS {
            for check in engine.checks(client, |method| !classes.is_jdk(classes.method(method).class)) {
                let judgement = engine.check(&check);
                if judgement.verdict == Verdict::Proven {
                    proven.set(proven.get() + usize::from(judgement.steps > 0));
                } else {
                    let (method, line) = (classes.method_name(check.site.method), line_of(&solution, &check));
                    failures.remove(&Failure { method, line, exception: exception.to_owned() });
                }
            }
        }
        failures.first().map_or(Ok(()), |failure| Err(format!("{policy} proves {failure:?}")))
    };
    for_all(700..900, Features::SEQUENTIAL, |program| POLICIES.iter().try_for_each(|policy| check(program, policy)));
    for_all(900..910, Features::ALL, |program| check(program, POLICIES[0]));
    assert!(failed.get() > 300 && proven.get() > 50, "{failed:?} failures, {proven:?} proofs by a search");
}

#[test]
fn without_contexts_the_search_finds_the_whole_program_sets() {
    for_all(200..280, Features::SEQUENTIAL, |program| {
        let solution = solve(&program.graphs(), Flow::Insensitive);
        let mut engine = engine(&solution, Algorithm::DynSum);
        engine.settings.depth_limit = 0;
        within(&variables(predicted(&solution)), &answered(&solution, &mut engine))
    });
}

/// Fails if those results differ that are within the budget, and counts the cases in which all are.
fn agree<T: PartialEq + std::fmt::Debug>(results: [Option<T>; 3], count: &Cell<usize>) -> Result<(), String> {
    let finished: Vec<_> = results.iter().flatten().collect();
    count.set(count.get() + usize::from(finished.len() == results.len()));
    if finished.windows(2).all(|pair| pair[0] == pair[1]) { Ok(()) } else { Err(format!("they give {results:?}")) }
}

#[test]
fn the_algorithms_agree_within_the_budget() {
    let compared = Cell::new(0);
    let decided = |verdict| (verdict != Verdict::OutOfBudget).then_some(verdict);
    for_all(400..480, Features::SEQUENTIAL, |program| {
        let solution = solve(&program.graphs(), Flow::Insensitive);
        let mut engines = ALGORITHMS.map(|algorithm| engine(&solution, algorithm));
        let values: Vec<_> = assignments(&solution).map(|(value, ..)| value).collect();
        for pair in values.windows(2) {
            let answers = engines.each_mut().map(|engine| engine.points_to(&pair[..1]));
            agree(answers.map(|answer| (!answer.is_exhausted).then_some(answer.objects)), &compared)?;
            agree(
                engines.each_mut().map(|each| decided(each.are_distinct(&pair[..1], &pair[1..]).verdict)),
                &compared,
            )?;
        }
        let is_generated = |method| !solution.program().is_jdk(solution.program().method(method).class);
        for client in [Client::Casts, Client::Nulls, Client::Factories] {
            for check in engines[0].checks(client, is_generated) {
                agree(engines.each_mut().map(|engine| decided(engine.check(&check).verdict)), &compared)?;
            }
        }
        Ok(())
    });
    assert!(compared.get() > 1000, "only {} queries stayed within the budget", compared.get());
}
