//! The clients' verdicts, against the comments in a program and against what fails when a JVM runs it.

use std::collections::BTreeSet;

use pointsim_demand::{Client, Verdict};
use pointsim_interp::Flow;

use crate::{ALGORITHMS, engine, line_of, printed, solve};

const PROGRAMS: [&str; 2] = [include_str!("../programs/Clients.java"), include_str!("../programs/Fields.java")];

/// The line, the client and the verdict of each comment.
fn claims(source: &str) -> impl Iterator<Item = (u32, &str, &str)> {
    source.lines().zip(1..).filter_map(|(text, line)| {
        let (client, verdict) = text.split_once(" // ")?.1.split_once(": ")?;
        Some((line, client, verdict))
    })
}

#[test]
fn the_lines_marked_as_failing_are_those_at_which_a_run_fails() {
    PROGRAMS.into_iter().for_each(compare_with_run);
}

fn compare_with_run(source: &str) {
    let printed = printed(&pointsim_testkit::compile(source));
    let failures = printed.lines().map(|failure| {
        let (client, place) = failure.split_once(' ').unwrap();
        let declares = |text: &str| text.contains(&format!(" {place}(")) && text.contains("// factories");
        (place.parse().unwrap_or_else(|_| source.lines().position(declares).unwrap() as u32 + 1), client)
    });
    let marked = claims(source).filter(|&(.., verdict)| verdict == "fails").map(|(line, client, _)| (line, client));
    assert_eq!(BTreeSet::from_iter(failures), BTreeSet::from_iter(marked));
}

#[test]
fn what_fails_is_never_proven_and_the_rest_is() {
    PROGRAMS.into_iter().for_each(compare_with_verdicts);
}

fn compare_with_verdicts(source: &str) {
    let solution = solve(&pointsim_testkit::compile(source).graphs(), Flow::Simulated);
    let program = solution.program();
    let (mut engine, mut wrong) = (engine(&solution, ALGORITHMS[0]), Vec::new());
    for (name, client) in [("casts", Client::Casts), ("nulls", Client::Nulls), ("factories", Client::Factories)] {
        let checks = engine.checks(client, |method| !program.is_jdk(program.method(method).class));
        for (line, _, claim) in claims(source).filter(|&(_, client, _)| client == name) {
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
