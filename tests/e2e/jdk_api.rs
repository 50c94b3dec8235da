//! Generated programs that hand their own objects to the public API of the JDK, against a real run of each.

use pointsim_contexts::This;
use pointsim_interp::Options;
use pointsim_testkit::{Java, Sources, repository};
use rayon::prelude::*;

use crate::fixtures::solved_here;

const TRIALS: &str = "40";

#[test]
fn all_that_the_jdk_calls_back_is_in_the_result() {
    let seeds = std::env::var("POINTSIM_SEEDS").unwrap_or("3..4".to_owned());
    let (start, end) = seeds.split_once("..").expect("POINTSIM_SEEDS is a range");
    let seeds = start.parse::<u64>().unwrap()..end.parse().unwrap();
    let runs: Vec<_> = Java::all().iter().flat_map(|java| seeds.clone().map(move |seed| (java, seed))).collect();
    let faults = runs.par_iter().flat_map_iter(|&(java, seed)| {
        let classes = java.compile(&Sources::main(&generated(java, "Generator", &[&seed.to_string(), TRIALS])));
        let ran = classes.trace();
        let called_back = ran.methods.iter().filter(|it| it.starts_with("Main$") && !it.contains("<init>")).count();
        assert!(called_back > 10, "the JDK called only {called_back} methods for seed {seed}");
        let missed = ran.beyond(&solved_here(&classes.graphs(), &This::default(), &Options::default()));
        missed.into_iter().map(move |fact| format!("JDK {}, seed {seed}: misses {fact}", java.version()))
    });
    let faults: Vec<_> = faults.collect();
    assert!(faults.is_empty(), "\n{}\n", faults.join("\n"));
}

#[test]
fn no_public_method_of_a_modelled_class_returns_nothing() {
    let faults = Java::all().par_iter().flat_map_iter(|java| {
        let source = generated(java, "Modelled", &[]);
        let classes = java.compile(&Sources::main(&source));
        let (ran, found) = (classes.trace(), solved_here(&classes.graphs(), &This::default(), &Options::default()));
        let markers: Vec<_> =
            source.lines().filter_map(|line| line.trim().strip_prefix("static void returned_")).collect();
        let markers: Vec<_> =
            markers.iter().map(|it| format!("Main.returned_{}:()V", it.split('(').next().unwrap())).collect();
        let count = markers.iter().filter(|&it| ran.methods.contains(it)).count();
        assert!(count > 200, "only {count} of {} methods returned an object", markers.len());
        let mut faults = ran.beyond(&found);
        faults.retain(|fact| fact.contains("-> Main") || fact.starts_with("the method"));
        faults.extend(markers.into_iter().filter(|it| !found.methods.contains(it)));
        faults.into_iter().map(move |fact| format!("JDK {}: misses {fact}", java.version()))
    });
    let faults: Vec<_> = faults.collect();
    assert!(faults.is_empty(), "\n{}\n", faults.join("\n"));
}

/// What a program in `tests/jdk` prints.
fn generated(java: &Java, name: &str, arguments: &[&str]) -> String {
    let output =
        java.launcher().arg(repository().join(format!("tests/jdk/{name}.java"))).args(arguments).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}
