//! Holds the analysis to a real run of each program in `tests/fixtures`, and to the claims in its header.
//!
//! `docs/testing.md` describes the form of a fixture.

use std::cell::OnceCell;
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

/// One test, so that all its checks of a fixture share the run, the graphs and the solution of `insens`.
#[test]
fn each_policy_and_engine_predicts_each_real_run_and_meets_its_claims() {
    check_folder("tests/fixtures", |subject| {
        // What differs between JDKs is the library, which all policies share, so one policy is enough for a further JDK.
        let is_default = subject.classes.java().version() == Java::default_jdk().version();
        let mut names = BTreeSet::from(["this".to_owned()]);
        if is_default || is_exhaustive() {
            names.extend(subject.fixture.named_policies().into_iter().chain(policies().map(|policy| policy.name())));
        }
        let mut faults = subject.check_policies(&names);
        for (name, missed) in FURTHER_CHECKS.iter().filter(|_| is_default) {
            faults.extend(caught(|| missed(subject)).iter().map(|fact| format!("{name}: misses {fact}")));
        }
        faults
    });
}

#[test]
fn deeper_policies_predict_each_real_run_and_meet_its_claims() {
    check_folder("tests/fixtures/deep", |subject| subject.check_policies(&subject.fixture.named_policies()));
}

/// Returns the facts that a result lacks.
type Check = fn(&Subject) -> Vec<String>;

const FURTHER_CHECKS: [(&str, Check); 5] = [
    ("tiny limits", with_tiny_limits),
    ("a run that gets crowded on its way", when_crowded),
    ("modular", with_summaries),
    ("rta", by_type),
    ("a query without contexts", by_queries),
];

fn is_exhaustive() -> bool {
    env::var_os("POINTSIM_EXHAUSTIVE").is_some()
}

fn limited(limits: Limits) -> Options {
    Options { limits, ..Options::default() }
}

fn tiny_limits() -> Options {
    limited(Limits { objects: ByTier::all(4), ..Limits::default() })
}

fn with_tiny_limits(subject: &Subject) -> Vec<String> {
    subject.ran.beyond(&solved_here(&subject.graphs, &Insens::default(), &tiny_limits()))
}

fn when_crowded(subject: &Subject) -> Vec<String> {
    let options = limited(Limits { crowded_from: 500, crowded_objects: 2, ..Limits::default() });
    subject.ran.beyond(&solved_here(&subject.graphs, &This::default(), &options))
}

fn with_summaries(subject: &Subject) -> Vec<String> {
    let missed = |options| {
        let solution = pointsim_modular::solve(&subject.graphs, &options, Default::default(), &Control::default());
        subject.ran.beyond(&predicted(&solution.unwrap()))
    };
    [Options::default(), tiny_limits()].map(missed).concat()
}

/// `rta` must also have all that `insens` finds. It reaches much of the JDK from any program, so the suite takes only
/// the fixtures that load classes by name.
fn by_type(subject: &Subject) -> Vec<String> {
    if !subject.fixture.loads_by_name && !is_exhaustive() {
        return Vec::new();
    }
    let rta = solve_by_type(&subject.graphs, Hierarchy::Rta, &Options::default(), &Control::default()).unwrap();
    let (rta, insens) = (predicted(&rta), solved_here(&subject.graphs, &Insens::default(), &limited(Limits::exact())));
    [subject.ran.beyond(&rta), insens.beyond(&rta)].concat()
}

/// An object that the solver moves in a way that the graph of the queries has no edge for would be missing.
fn by_queries(subject: &Subject) -> Vec<String> {
    let solution = subject.insens();
    let (mut engine, mut lost) =
        (Engine::new(solution, Settings { depth_limit: 0, ..Settings::default() }), Vec::new());
    for (id, frame) in &solution.frames {
        for note in &frame.graph.notes {
            let (answer, site) = (engine.points_to(&[(id, note.value)]), frame.site(note.value));
            let missing = solution.sets.iter(frame.value(note.value)).filter(|it| !answer.objects.contains(it));
            let names = missing.map(|object| solution.objects[object].name(solution.program()));
            lost.extend(names.take(1).map(|name| format!("{name} at {}", site.name(solution.program()))));
        }
    }
    lost
}

#[test]
fn a_false_or_empty_claim_fails() {
    let fixture = Fixture::parse(
        "Wrong",
        "// unreachable under insens: Main.used Main.absent\n// reachable under insens: Main.unused\n\
         class Main { static void used() {} void unused() {} public static void main(String[] args) { used(); } }",
    );
    let classes = Java::default_jdk().compile(&fixture.sources);
    let faults = Subject::new(&fixture, &classes).check_policies(&fixture.named_policies());
    let expected = [
        "a claim names Main.absent, which is no method",
        "insens: Main.used should be unreachable",
        "insens: Main.unused should be reachable",
    ];
    assert_eq!(faults, expected);
}

/// Fails if `check` finds a fault in some fixture on some JDK.
fn check_folder(folder: &str, check: impl Fn(&Subject) -> Vec<String> + Sync) {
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
            caught(|| check(&Subject::new(fixture, classes))).into_iter().map(move |fault| format!("{place}: {fault}"))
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

    /// A misspelt method would be unreachable under every policy.
    fn empty_claims(&self, program: &Program) -> Vec<String> {
        let methods: BTreeSet<_> = self.claims.iter().map(|claim| &claim.method).collect();
        let absent = methods.into_iter().filter(|method| program.methods_named(method).is_empty());
        absent.map(|method| format!("a claim names {method}, which is no method")).collect()
    }
}

/// A fixture that one JDK has compiled and run.
struct Subject<'a> {
    fixture: &'a Fixture,
    classes: &'a Classes,
    ran: Trace,
    graphs: Arc<Graphs>,
    insens: OnceCell<Solution>,
}

impl<'a> Subject<'a> {
    fn new(fixture: &'a Fixture, classes: &'a Classes) -> Self {
        let ran = classes.trace();
        assert!(ran.methods.iter().any(|method| method.contains(".main:")), "the run of {} is lost", fixture.name);
        Self { fixture, classes, ran, graphs: classes.graphs(), insens: OnceCell::new() }
    }

    fn insens(&self) -> &Solution {
        self.insens.get_or_init(|| verified(&self.graphs, &Insens::default(), &Options::default()))
    }

    fn check_policies(&self, names: &BTreeSet<String>) -> Vec<String> {
        assert!(!names.is_empty(), "{} names no policy", self.fixture.name);
        let mut faults = self.fixture.empty_claims(self.graphs.program());
        for name in names {
            let found = match policies().into_iter().find(|policy| policy.name() == *name) {
                Some(_) if name == "insens" => predicted(self.insens()),
                Some(policy) => solved_here(&self.graphs, &*policy, &Options::default()),
                None => exported(self.classes, name),
            };
            faults.extend(self.ran.beyond(&found).iter().map(|fact| format!("{name}: misses {fact}")));
            let claims = self.fixture.claims.iter().filter(|claim| claim.policy == *name);
            faults.extend(claims.filter_map(|claim| claim.fault(&found)));
        }
        faults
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
    predicted(&verified(graphs, policy, options))
}

fn verified(graphs: &Arc<Graphs>, policy: &dyn Policy, options: &Options) -> Solution {
    let solution = solve(graphs, policy, options, &Control::default()).unwrap();
    verify_models(&solution);
    solution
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
