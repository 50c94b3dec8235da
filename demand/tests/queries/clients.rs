//! The clients' verdicts, against the comments in a program and against what fails when a JVM runs it.

use std::collections::BTreeSet;

use pointsim_demand::{Check, Client, Verdict};
use pointsim_interp::{Flow, Solution};

use crate::{ALGORITHMS, engine, solve};

const PROGRAM: &str = include_str!("../programs/Clients.java");

/// The line, the client and the verdict of each comment.
fn claims() -> impl Iterator<Item = (u32, &'static str, &'static str)> {
    PROGRAM.lines().zip(1..).filter_map(|(text, line)| {
        let (client, verdict) = text.split_once(" // ")?.1.split_once(": ")?;
        Some((line, client, verdict))
    })
}

fn line_of(solution: &Solution, check: &Check) -> u32 {
    let lines = solution.program().code(check.site.method).unwrap().unwrap().lines();
    lines.iter().rfind(|&&(start, _)| start <= check.site.bci.unwrap_or(0).into()).unwrap().1
}

#[test]
fn the_lines_marked_as_failing_are_those_at_which_a_run_fails() {
    let classes = pointsim_testkit::compile(PROGRAM);
    let run = classes.java().launcher().arg("-cp").arg(classes.path()).arg("Main").output().unwrap();
    let printed = String::from_utf8(run.stdout).unwrap();
    let failures = printed.lines().map(|failure| {
        let (client, place) = failure.split_once(' ').unwrap();
        let declares = |text: &str| text.contains(&format!(" {place}(")) && text.contains("// factories");
        (place.parse().unwrap_or_else(|_| PROGRAM.lines().position(declares).unwrap() as u32 + 1), client)
    });
    let marked = claims().filter(|&(.., verdict)| verdict == "fails").map(|(line, client, _)| (line, client));
    assert_eq!(BTreeSet::from_iter(failures), BTreeSet::from_iter(marked));
}

#[test]
fn what_fails_is_never_proven_and_the_rest_is() {
    let solution = solve(&pointsim_testkit::compile(PROGRAM).graphs(), Flow::Simulated);
    let program = solution.program();
    let (mut engine, mut wrong) = (engine(&solution, ALGORITHMS[0]), Vec::new());
    for (name, client) in [("casts", Client::Casts), ("nulls", Client::Nulls), ("factories", Client::Factories)] {
        let checks = engine.checks(client, |method| !program.is_jdk(program.method(method).class));
        for (line, _, claim) in claims().filter(|&(_, client, _)| client == name) {
            let on_line: Vec<_> = checks.iter().filter(|check| line_of(&solution, check) == line).collect();
            assert!(!on_line.is_empty(), "line {line} has no check");
            for algorithm in ALGORITHMS {
                engine.settings.algorithm = algorithm;
                let judgements: Vec<_> = on_line.iter().map(|check| engine.check(check)).collect();
                let verdict = match judgements.iter().all(|each| each.verdict == Verdict::Proven) {
                    true if judgements.iter().all(|each| each.steps == 0) => "proven",
                    true => "proven beyond insens",
                    false => "fails",
                };
                let is_excused =
                    algorithm != ALGORITHMS[0] && judgements.iter().any(|it| it.verdict == Verdict::OutOfBudget);
                wrong.extend(
                    (verdict != claim && !is_excused).then(|| format!("{line}, {algorithm:?}: {judgements:?}")),
                );
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
