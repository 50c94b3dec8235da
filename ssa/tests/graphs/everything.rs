//! Builds and verifies graphs in bulk.

use pointsim_bytecode::Tier;
use pointsim_ssa::{Graphs, Settings};
use pointsim_testkit::{Features, Java, Survey, for_all};

#[test]
fn every_method_of_every_jdk_builds_and_verifies() {
    for java in Java::all() {
        let survey = Survey::of(&Graphs::new(java.program(&[]), Settings::default()), Tier::Jdk);
        assert!(survey.faults.is_empty(), "JDK {}:\n{}", java.version(), survey.faults.join("\n"));
        assert!(survey.graphs > 40_000, "JDK {} has only {} methods", java.version(), survey.graphs);
    }
}

/// These have what javac never writes: irreducible loops, jumps into handlers, and dead code.
#[test]
fn every_method_of_a_generated_program_builds_and_verifies() {
    for_all(0..300, Features::ALL, |program| {
        let survey = Survey::of(&program.graphs(), Tier::Input);
        if survey.faults.is_empty() && survey.graphs > 0 { Ok(()) } else { Err(survey.faults.join("\n")) }
    });
}
