//! A client of the first release, commit 566708e, that uses every public item of `pointsim` and `pointsim-contexts`.
//!
//! It stands for the programs that were written then. If it no longer compiles or passes, change the library and not it.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::hash::Hash;
use std::path::PathBuf;

use pointsim::contexts::{self, CallSite, Context, Depth, Element, Hybrid, Insens, KCall, KObj, KThis, KType};
use pointsim::contexts::{Method, Obj, Policy, Receiver, Split, This};
use pointsim::{Analysis, Call, Error, Gap, Options, Project, Reference, Selection};

const PROGRAM: &str = "
    class Main {
        Object held;
        static native void foreign();
        public static void main(String[] args) { new Main().held = new int[1]; foreign(); }
    }";
const MAIN: &str = "Main.main:([Ljava/lang/String;)V";
const DEPTH: Depth = Depth::new(2, 1);

/// Has only the methods that a policy must have.
struct Least;

impl Policy for Least {
    fn name(&self) -> String {
        "least".to_owned()
    }

    fn instance_call(&self, _: &contexts::Call<'_>, _: &Receiver<'_>) -> Context {
        Context::empty()
    }

    fn static_call(&self, _: &contexts::Call<'_>) -> Context {
        Context::default()
    }
}

struct Most;

impl Policy for Most {
    fn name(&self) -> String {
        "most".to_owned()
    }

    fn split(&self, callee: &Method<'_>) -> Split {
        let _: (&str, &str, &str, u32) = (callee.class, callee.name, callee.descriptor, callee.key);
        if callee.class == "Main" { Split::EachObject } else { Split::Never }
    }

    fn instance_call(&self, call: &contexts::Call<'_>, receiver: &Receiver<'_>) -> Context {
        let _: (Element, Element, Method<'_>) = (call.site, receiver.allocator, call.callee);
        DEPTH.context(receiver.allocation, receiver.heap_context)
    }

    fn static_call(&self, call: &contexts::Call<'_>) -> Context {
        Context::from(call.caller).iter().copied().chain([Element::BLANK]).take(1).collect()
    }

    fn heap_context(&self, _: &Method<'_>, context: &[Element]) -> Context {
        DEPTH.heap_context(context)
    }

    fn uses_call_sites(&self) -> bool {
        false
    }

    fn uses_caller_context(&self) -> bool {
        false
    }
}

#[test]
fn the_types_keep_their_traits() {
    fn shared<T: Send + Sync + Unpin>(_: Option<T>) {}
    fn settings<T: Clone + Debug + Default + Send + Sync + Unpin + 'static>() {}
    fn plain<T: Copy + Debug + Send + Sync + Unpin>(_: Option<T>) {}
    fn comparable<T: Copy + Debug + Eq + Send + Sync + Unpin>(_: Option<T>) {}
    fn key<T: Clone + Debug + Eq + Hash + Send + Sync>() {}
    fn error<T: std::error::Error + Send + Sync + 'static>() {}
    fn covariant<'short, 'long: 'short>(analysis: Option<Analysis<'long>>) -> Option<Analysis<'short>> {
        analysis
    }
    shared::<Project>(None);
    shared(covariant(None));
    settings::<(Selection, Options, Insens, CallSite, Obj, This, Hybrid)>();
    plain::<(Insens, CallSite, Obj, This, Hybrid, KCall, KObj, KThis, KType)>(None);
    plain::<(Method<'_>, contexts::Call<'_>, Receiver<'_>)>(None);
    comparable::<(Call<'_>, Reference<'_>, Gap<'_>, Depth, Split, Element)>(None);
    key::<(Element, Context)>();
    error::<Error>();
    assert_eq!(This::default().split(&Method::new("p/C", "m", "()V", 0)), Split::WholeSet);
}

#[test]
fn the_policies_keep_their_names() {
    let plain: [&dyn Policy; 5] =
        [&Insens::default(), &CallSite::default(), &Obj::default(), &This::default(), &Hybrid::default()];
    let deep: [&dyn Policy; 4] = [&KCall(DEPTH), &KObj(DEPTH), &KThis(DEPTH), &KType(DEPTH)];
    let names = ["insens", "callsite", "obj", "this", "S-2obj+H", "2call+H", "2obj+H", "2this+H", "2type+H"];
    for (policy, name) in plain.into_iter().chain(deep).zip(names) {
        let found: Option<Box<dyn Policy>> = contexts::by_name(name);
        assert_eq!([policy.name(), found.unwrap().name()], [name; 2]);
    }
}

#[test]
fn a_client_of_the_first_release_gets_its_answers() {
    let classes = pointsim_testkit::compile(PROGRAM);
    let mut selection = Selection::new(classes.path());
    selection.jdk = Some(classes.java().home().to_owned());
    let _: [&Vec<PathBuf>; 3] = [&selection.inputs, &selection.libraries, &selection.hints];
    let _: [&Vec<String>; 4] =
        [&selection.mains, &selection.application, &selection.entries, &selection.entry_annotations];
    assert_eq!([selection.is_library, selection.jdk_assertions, selection.whole_jdk], [false; 3]);
    let loaded: Result<Project, Error> = selection.load();
    let (project, options) = (loaded.unwrap(), Options::default());
    let warnings: &[String] = project.warnings();
    assert!(warnings.is_empty());
    assert_eq!([options.is_ordered, options.merges_names, options.prunes, options.reduces], [true, true, true, false]);
    let _: [usize; 2] = [options.context_limit, options.coarse_from];

    for analysis in
        [project.analyze(&Least, &options), project.analyze(&Most, &options), project.analyze_auto(&options)]
    {
        assert!(analysis.methods().any(|method: &str| method == MAIN));
        let call: Call<'_> = analysis.calls().find(|call| call.callee == "Main.<init>:()V").unwrap();
        assert_eq!((call.caller, call.bci, call.line, call.kind), (Some(MAIN), Some(4u16), Some(5u32), "special"));
        let held: Reference<'_> = analysis.heap().next().unwrap();
        assert_eq!((held.holder, held.field), (Some(&*format!("{MAIN}@0/new Main")), "Main.held"));
        assert_eq!((held.value, held.value_type), (&*format!("{MAIN}@8/new [I"), "[I"));
        let gap: Gap<'_> = analysis.gaps().next().unwrap();
        let _: (Option<&str>, Option<u16>, Option<u32>) = (gap.method, gap.bci, gap.line);
        assert!(gap.kind == "native" && gap.subject.contains("foreign") && gap.is_in_application, "{gap:?}");
        let metrics: BTreeMap<&'static str, u64> = analysis.metrics();
        assert!(metrics["edge"] > 0 && metrics.contains_key("oedge"));
        assert_eq!((analysis.is_coarse(), analysis.widened_methods()), (false, 0usize));
    }
    assert!(Selection::new("absent.jar").load().is_err_and(|error| error.to_string().contains("absent.jar")));
}
