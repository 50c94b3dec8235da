//! Holds the analysis to a real run of each program in `tests/fixtures`, and to the claims in its header.
//!
//! `docs/testing.md` describes the form of a fixture.

use std::collections::{BTreeSet, HashMap};
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{env, fs};

use pointsim_bytecode::Program;
use pointsim_contexts::{Insens, Policy, This};
use pointsim_demand::{Engine, Settings};
use pointsim_interp::{ByTier, Control, Hierarchy, Limits, Options, Solution, solve, solve_by_type};
use pointsim_metrics::{Application, CallGraph, HeapDump};
use pointsim_ssa::{Graphs, verify};
use pointsim_testkit::{Classes, Java, Sources, Trace, policies, repository};
use rayon::prelude::*;

use crate::support::pointsim;

#[test]
fn the_four_policies_predict_each_real_run_and_meet_its_claims() {
    // What differs between JDKs is the library, which all policies share, so one policy is enough for a further JDK.
    let is_exhaustive = env::var_os("POINTSIM_EXHAUSTIVE").is_some();
    check_folder("tests/fixtures", |fixture, java| {
        if is_exhaustive || java.version() == Java::default_jdk().version() {
            fixture.named_policies().into_iter().chain(policies().map(|policy| policy.name())).collect()
        } else {
            BTreeSet::from(["this".to_owned()])
        }
    });
}

#[test]
fn deeper_policies_predict_each_real_run_and_meet_its_claims() {
    check_folder("tests/fixtures/deep", |fixture, _| fixture.named_policies());
}

#[test]
fn a_run_with_tiny_limits_predicts_each_real_run() {
    check_each(|classes| {
        let options = Options { limits: Limits { objects: ByTier::all(4), ..Limits::default() }, ..Options::default() };
        classes.trace().beyond(&solved_here(&classes.graphs(), &Insens::default(), &options))
    });
}

#[test]
fn a_run_that_gets_crowded_on_its_way_predicts_each_real_run() {
    check_each(|classes| {
        let options = Options {
            limits: Limits { crowded_from: 500, crowded_objects: 2, ..Limits::default() },
            ..Options::default()
        };
        classes.trace().beyond(&solved_here(&classes.graphs(), &This::default(), &options))
    });
}

#[test]
fn the_modular_engine_predicts_each_real_run() {
    check_each(|classes| {
        let missed = |limits| {
            let (options, (own_limits, control)) = (Options { limits, ..Options::default() }, Default::default());
            let solution = pointsim_modular::solve(&classes.graphs(), &options, own_limits, &control).unwrap();
            classes.trace().beyond(&predicted(&solution))
        };
        [Limits::default(), Limits { objects: ByTier::all(4), ..Limits::default() }].map(missed).concat()
    });
}

/// `rta` reaches much of the JDK from any program, so the suite takes only the fixtures that load classes by name.
#[test]
fn rta_predicts_each_real_run_and_all_that_insens_does() {
    let is_exhaustive = env::var_os("POINTSIM_EXHAUSTIVE").is_some();
    check_some(
        |fixture| is_exhaustive || fixture.loads_by_name,
        |classes| {
            let graphs = classes.graphs();
            let rta = solve_by_type(&graphs, Hierarchy::Rta, &Options::default(), &Control::default()).unwrap();
            let (rta, exact) = (predicted(&rta), Options { limits: Limits::exact(), ..Options::default() });
            [classes.trace().beyond(&rta), solved_here(&graphs, &Insens::default(), &exact).beyond(&rta)].concat()
        },
    );
}

/// An object that the solver moves in a way that the graph of the queries has no edge for would be missing.
#[test]
fn a_query_without_contexts_finds_what_the_solver_found() {
    check_each(|classes| {
        let solution = solve(&classes.graphs(), &Insens::default(), &Options::default(), &Control::default()).unwrap();
        let (mut engine, mut lost) =
            (Engine::new(&solution, Settings { depth_limit: 0, ..Settings::default() }), Vec::new());
        for (id, frame) in &solution.frames {
            for note in &frame.graph.notes {
                let (answer, site) = (engine.points_to(&[(id, note.value)]), frame.site(note.value));
                let missing = solution.sets.iter(frame.value(note.value)).filter(|it| !answer.objects.contains(it));
                let names = missing.map(|object| solution.objects[object].name(solution.program()));
                lost.extend(names.take(1).map(|name| format!("{name} at {}", site.name(solution.program()))));
            }
        }
        lost
    });
}

/// Fails if `missed` returns anything for some fixture on the default JDK.
fn check_each(missed: impl Fn(&Classes) -> Vec<String> + Sync) {
    check_some(|_| true, missed);
}

fn check_some(is_chosen: impl Fn(&Fixture) -> bool, missed: impl Fn(&Classes) -> Vec<String> + Sync) {
    let fixtures = java_files(&repository().join("tests/fixtures")).into_iter().map(|path| Fixture::read(&path));
    let fixtures: Vec<_> = fixtures.filter(is_chosen).collect();
    assert!(!fixtures.is_empty(), "no fixture is chosen");
    let fixtures = fixtures.into_iter();
    let java = Java::default_jdk();
    let wanted = env::var("POINTSIM_FIXTURE").unwrap_or_default();
    let fixtures: Vec<_> = fixtures.filter(|it| it.oldest_jdk <= java.version() && it.name.contains(&wanted)).collect();
    let compiled = java.compile_all(&fixtures.iter().map(|fixture| fixture.sources.clone()).collect::<Vec<_>>());
    let faults = fixtures.par_iter().zip(&compiled).flat_map_iter(|(fixture, classes)| {
        caught(|| missed(classes)).into_iter().map(|fact| format!("{} misses {fact}", fixture.name))
    });
    let faults: Vec<_> = faults.collect();
    assert!(faults.is_empty(), "\n{}\n", faults.join("\n"));
}

#[test]
fn a_false_or_empty_claim_fails() {
    let fixture = Fixture::parse(
        "Wrong",
        "// unreachable under insens: Main.used Main.absent\n// reachable under insens: Main.unused\n\
         class Main { static void used() {} void unused() {} public static void main(String[] args) { used(); } }",
    );
    let faults = fixture.check(&Java::default_jdk().compile(&fixture.sources), fixture.named_policies());
    let expected = [
        "a claim names Main.absent, which is no method",
        "insens: Main.used should be unreachable",
        "insens: Main.unused should be reachable",
    ];
    assert_eq!(faults, expected);
}

/// Checks each fixture on each JDK, under the policies that `policies` names for the two.
fn check_folder(folder: &str, policies: impl Fn(&Fixture, &Java) -> BTreeSet<String> + Sync) {
    let fixtures: Vec<_> = java_files(&repository().join(folder)).iter().map(|path| Fixture::read(path)).collect();
    assert!(!fixtures.is_empty(), "{folder} has no fixture");
    let wanted = env::var("POINTSIM_FIXTURE").unwrap_or_default();
    let mut faults = Vec::new();
    for java in Java::all() {
        let applies = |fixture: &&Fixture| fixture.oldest_jdk <= java.version() && fixture.name.contains(&wanted);
        let fixtures: Vec<_> = fixtures.iter().filter(applies).collect();
        let compiled = java.compile_all(&fixtures.iter().map(|fixture| fixture.sources.clone()).collect::<Vec<_>>());
        faults.par_extend(fixtures.par_iter().zip(&compiled).flat_map_iter(|(fixture, classes)| {
            let place = format!("{} on JDK {}", fixture.name, java.version());
            caught(|| fixture.check(classes, policies(fixture, java)))
                .into_iter()
                .map(move |fault| format!("{place}: {fault}"))
        }));
    }
    assert!(faults.is_empty(), "\n{}\n", faults.join("\n"));
}

/// Makes a panic one more fault. On a thread of the pool, its message would go to another test.
fn caught(check: impl FnOnce() -> Vec<String>) -> Vec<String> {
    panic::catch_unwind(AssertUnwindSafe(check)).unwrap_or_else(|payload| {
        let literal = payload.downcast_ref::<&str>().map(|text| text.to_string());
        vec![literal.or_else(|| payload.downcast_ref().cloned()).unwrap_or_else(|| "a panic".to_owned())]
    })
}

fn java_files(folder: &Path) -> BTreeSet<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "java")).collect()
}

struct Fixture {
    name: String,
    sources: Sources,
    oldest_jdk: u16,
    loads_by_name: bool,
    claims: Vec<Claim>,
}

struct Claim {
    policy: String,
    /// `Class.method`, for all its overloads.
    method: String,
    is_reachable: bool,
}

impl Fixture {
    fn read(path: &Path) -> Self {
        Self::parse(&path.file_stem().unwrap().to_string_lossy(), &fs::read_to_string(path).unwrap())
    }

    fn parse(name: &str, text: &str) -> Self {
        let comments = || text.lines().filter_map(|line| line.trim().strip_prefix("//")).map(str::trim);
        let claims = comments().filter(|line| line.trim_start_matches("un").starts_with("reachable"));
        let claims = claims.flat_map(|line| Claim::parse(line).unwrap_or_else(|| panic!("{name}: bad claim: {line}")));
        let oldest_jdk = comments().find_map(|line| line.strip_prefix("since JDK "));
        let oldest_jdk = oldest_jdk.map_or(0, |version| version.parse().unwrap_or_else(|_| panic!("{name}: bad JDK")));
        let (sources, loads_by_name) = (Sources::main(text), text.contains("Class.forName"));
        Self { name: name.to_owned(), sources, oldest_jdk, loads_by_name, claims: claims.collect() }
    }

    fn named_policies(&self) -> BTreeSet<String> {
        self.claims.iter().map(|claim| claim.policy.clone()).collect()
    }

    fn check(&self, classes: &Classes, names: BTreeSet<String>) -> Vec<String> {
        let (ran, graphs) = (classes.trace(), classes.graphs());
        assert!(!names.is_empty(), "{} names no policy", self.name);
        assert!(ran.methods.iter().any(|method| method.contains(".main:")), "the run of {} is lost", self.name);
        let mut faults = self.empty_claims(graphs.program());
        for name in &names {
            let found = match policies().into_iter().find(|policy| policy.name() == *name) {
                Some(policy) => solved_here(&graphs, &*policy, &Options::default()),
                None => exported(classes, name),
            };
            faults.extend(ran.beyond(&found).iter().map(|fact| format!("{name}: misses {fact}")));
            let claims = self.claims.iter().filter(|claim| claim.policy == *name);
            faults.extend(claims.filter_map(|claim| claim.fault(&found)));
        }
        faults
    }

    /// A misspelt method would be unreachable under every policy.
    fn empty_claims(&self, program: &Program) -> Vec<String> {
        let methods: BTreeSet<_> = self.claims.iter().map(|claim| &claim.method).collect();
        let absent = methods.into_iter().filter(|method| program.methods_named(method).is_empty());
        absent.map(|method| format!("a claim names {method}, which is no method")).collect()
    }
}

impl Claim {
    /// Reads `[un]reachable under POLICY...: METHOD...`.
    fn parse(line: &str) -> Option<Vec<Self>> {
        let (verb, rest) = line.split_once(" under ")?;
        let (policies, methods) = rest.split_once(": ")?;
        let is_reachable = ["unreachable", "reachable"].iter().position(|&known| known == verb)? == 1;
        let claim = |policy: &str, method: &str| Self { policy: policy.into(), method: method.into(), is_reachable };
        let of_policy = |policy| methods.split_whitespace().map(move |method| claim(policy, method));
        Some(policies.split_whitespace().flat_map(of_policy).collect()).filter(|claims: &Vec<_>| !claims.is_empty())
    }

    fn fault(&self, found: &Trace) -> Option<String> {
        let is_reachable = found.methods.iter().any(|method| method.split(':').next() == Some(&self.method));
        let verb = if self.is_reachable { "reachable" } else { "unreachable" };
        (is_reachable != self.is_reachable).then(|| format!("{}: {} should be {verb}", self.policy, self.method))
    }
}

/// What `callgraph` and `heap` would export. One solution serves both, and all policies share the graphs.
pub fn solved_here(graphs: &Arc<Graphs>, policy: &dyn Policy, options: &Options) -> Trace {
    let solution = solve(graphs, policy, options, &Control::default()).unwrap();
    verify_models(&solution);
    predicted(&solution)
}

fn predicted(solution: &Solution) -> Trace {
    let (program, calls) = (solution.program(), CallGraph::new(solution));
    let heap = HeapDump::new(solution, Some(&Application::new(&[])));
    let name = |rank| calls.methods[rank].name.clone();
    let is_wanted = |&rank: &_| !program.is_jdk(program.method(calls.methods[rank].method).class);
    let class = |value: usize| program.class_name(solution.objects[heap.objects[value].0].class).to_owned();
    let edges = calls
        .edges()
        .filter_map(|edge| Some((name(edge.caller.filter(is_wanted)?), i32::from(edge.bci?), name(edge.callee))));
    let stores = heap.slots.iter().flat_map(|slot| slot.values.iter().map(|&value| (slot.field.clone(), class(value))));
    Trace { methods: calls.methods.keys().map(name).collect(), calls: edges.collect(), stores: stores.collect() }
}

/// A survey of the JDK's code does not build these.
fn verify_models(solution: &Solution) {
    let graphs: HashMap<_, _> = solution.frames.values().map(|frame| (frame.method(), &frame.graph)).collect();
    let models = graphs.values().filter(|graph| graph.traits.is_model);
    let faults: BTreeSet<_> = models.filter_map(|graph| verify(solution.program(), graph).err()).collect();
    assert!(faults.is_empty(), "models do not verify: {faults:#?}");
}

/// What the binary exports, which knows every policy by its name.
fn exported(classes: &Classes, policy: &str) -> Trace {
    read_exports(|command| pointsim(&format!("{command} --main Main --policy {policy}")).on(classes).output())
}

/// What the commands `callgraph` and `heap` say, which `export` runs.
pub fn read_exports(export: impl Fn(&str) -> String) -> Trace {
    let mut trace = Trace::default();
    for [caller, bci, callee] in columns(&export("callgraph"), ["caller", "bci", "callee"]) {
        trace.methods.insert(callee.clone());
        trace.calls.insert((caller, bci.parse().unwrap_or(-1), callee));
    }
    trace.stores.extend(columns(&export("heap"), ["field", "value_type"]).into_iter().map(Into::into));
    trace
}

fn columns<const N: usize>(table: &str, names: [&str; N]) -> Vec<[String; N]> {
    let mut rows = table.lines().map(|line| line.split('\t').collect::<Vec<_>>());
    let header = rows.next().expect("the table has a header");
    let places = names.map(|name| header.iter().position(|&column| column == name).expect("the column is there"));
    rows.map(|row| places.map(|place| row[place].to_owned())).collect()
}
