//! The library.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};

use pointsim::contexts::{Call, Context, Insens, Policy, Receiver, This};
use pointsim::{Edge, ErrorKind, Monitor, Options, Project, Selection};
use pointsim_testkit::{Classes, Java, Sources, compile, repository};

use crate::support::pointsim;

pub static SHOP: LazyLock<Classes> =
    LazyLock::new(|| Java::default_jdk().compile(&Sources::read(&repository().join("tests/clients/Shop.java"))));

pub fn selection(input: &Path) -> Selection {
    let mut selection = Selection::new(input);
    selection.jdk = Some(Java::default_jdk().home().to_owned());
    selection
}

fn shop() -> Project {
    selection(SHOP.path()).load().unwrap()
}

fn row(Edge { site, kind, callee, .. }: Edge) -> String {
    let caller = site.map_or("-".to_owned(), |site| site.method().to_string());
    let bci = site.and_then(|site| site.bci()).map_or(-1, i32::from);
    format!("{caller}\t{bci}\t{}\t{kind}\t{callee}", site.and_then(|site| site.line()).map_or(-1, i64::from))
}

#[test]
fn callers_callees_and_fields_have_the_rows_of_the_tsv() {
    let rows = |words| pointsim(words).on(&SHOP).output().lines().skip(1).map(str::to_owned).collect::<BTreeSet<_>>();
    let (project, calls) = (shop(), rows("callgraph"));
    let analysis = project.analyze(&This::default(), &Options::default());
    assert!(calls == analysis.reached().flat_map(|method| analysis.callers(method)).map(row).collect());
    let callees: Vec<_> = analysis.reached().flat_map(|method| analysis.callees(method)).collect();
    assert!(
        callees
            .iter()
            .copied()
            .map(row)
            .collect::<BTreeSet<_>>()
            .iter()
            .eq(calls.iter().filter(|it| !it.starts_with('-')))
    );
    let mut own = callees.iter().filter(|edge| edge.site.unwrap().bci().is_some());
    assert!(own.all(|edge| analysis.targets(edge.site.unwrap()).contains(&edge.callee)));

    let mut slots = BTreeMap::<_, Vec<_>>::new();
    for line in rows("heap") {
        let cells: Vec<_> = line.split('\t').map(str::to_owned).collect();
        slots.entry((cells[0].clone(), cells[1].clone())).or_default().push(cells[2].clone());
    }
    assert!(slots.len() > 5);
    for ((holder, field), values) in slots {
        let holder = analysis.object(&holder);
        // The class of a lambda is not on the class path, so its fields are found through its object.
        let mut own = holder.and_then(|it| it.class()).into_iter().flat_map(|class| class.fields());
        let field = own.find(|it| it.to_string() == field).unwrap_or_else(|| project.field(&field).unwrap());
        let held = holder.map_or_else(|| analysis.field_points_to(field), |it| it.points_to(field));
        assert_eq!(held.iter().map(ToString::to_string).collect::<Vec<_>>(), values);
    }
}

#[test]
fn what_comes_out_of_a_gap_may_be_any_object() {
    let project = shop();
    let analysis = project.analyze(&This::default(), &Options::default());
    let [given, circle, square, either] = ["strangers:given", "shapes:circle", "shapes:square", "shapes:either"]
        .map(|name| project.variable(&format!("Shop.{name}")).unwrap());
    assert!(analysis.points_to(&given).iter().any(|object| object.class().is_none()));
    assert!(analysis.may_alias(&given, &circle) && analysis.may_alias(&circle, &given));
    assert!(analysis.may_alias(&square, &either) && !analysis.may_alias(&circle, &either));
    let mut queries = analysis.queries().unwrap();
    assert_eq!(queries.are_distinct(&given, &circle), pointsim::Verdict::MayFail);
    assert_eq!(queries.are_distinct(&circle, &either), pointsim::Verdict::Proven);
}

#[test]
fn an_array_of_an_unknown_type_has_no_class() {
    let classes = compile(
        "class Main { public static void main(String[] args) throws Exception {
            Object array = java.lang.reflect.Array.newInstance(Class.forName(args[0]), 1);
        } }",
    );
    let project = selection(classes.path()).load().unwrap();
    let analysis = project.analyze(&This::default(), &Options::default());
    let arrays = analysis.points_to(&project.variable("Main.main:array").unwrap());
    let vague = arrays.iter().find(|array| array.to_string().ends_with("/new array"));
    assert!(vague.is_some_and(|array| array.class().is_none() && array.site().is_some()), "{arrays:?}");
}

#[test]
#[should_panic(expected = "another project")]
fn a_handle_of_another_project_is_refused() {
    let (one, other) = (shop(), shop());
    one.class("Shop.Circle").unwrap().is_subtype_of(other.class("Shop.Shape").unwrap());
}

/// Holds the analysis at its first call until the flag is set, so that the test does not depend on its speed.
struct Waiting<'a>(&'a AtomicBool);

impl Policy for Waiting<'_> {
    fn name(&self) -> String {
        "waiting".to_owned()
    }

    fn instance_call(&self, call: &Call, _: &Receiver) -> Context {
        self.static_call(call)
    }

    fn static_call(&self, _: &Call) -> Context {
        while !self.0.load(Ordering::Relaxed) {
            std::thread::yield_now();
        }
        Context::empty()
    }
}

#[test]
fn a_monitor_ends_an_analysis_and_leaves_the_project_usable() {
    let (project, options, flag) = (shop(), Options::default(), AtomicBool::new(false));
    let cancel = |_| flag.store(true, Ordering::Relaxed);
    let cancelled =
        project.analyze_with(&Waiting(&flag), &options, &Monitor::default().cancelled_by(&flag).on_progress(&cancel));
    assert_eq!(cancelled.unwrap_err().kind(), ErrorKind::Cancelled);
    let error = project.analyze_named("modular", &options, &Monitor::default().memory_limit(1 << 20)).unwrap_err();
    assert_eq!(error.to_string(), "the memory limit of 1 MiB ended the analysis");
    assert_eq!(error.kind(), ErrorKind::MemoryLimit);
    assert_eq!(project.analyze_named("nonsense", &options, &Monitor::default()).unwrap_err().kind(), ErrorKind::Input);

    let (after, fresh) = (project.analyze_named("insens", &options, &Monitor::default()).unwrap(), shop());
    assert!(after.calls().eq(fresh.analyze(&Insens::default(), &options).calls()));
}
