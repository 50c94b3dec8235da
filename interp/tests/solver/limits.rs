//! Every limit widens: however tight it is, nothing is lost, and no policy finds what `insens` does not.

use std::cell::Cell;

use pointsim_contexts::This;
use pointsim_interp::{Allowance, ByTier, Control, Cost, Flow, Limits, Options, Stopped, solve};
use pointsim_testkit::{Fact, Facts, Features, compile, fixture, for_all, predicted, within};

use crate::solved;

const POLICIES: [&str; 6] = ["callsite", "obj", "this", "2obj+H", "2this+H", "auto"];

fn with_sets_of(objects: usize) -> Limits {
    Limits { objects: ByTier::all(objects), exceptions: objects, from_pools: objects, ..Limits::default() }
}

fn crowded_from(methods: usize) -> Limits {
    Limits { crowded_from: methods, crowded_objects: 1, from_pools: 1, ..Limits::default() }
}

/// Limits that small programs hit, after the default ones.
fn tight_limits() -> [Limits; 8] {
    let few_contexts = ByTier::all(Allowance { base: 60, percent: 10 });
    [
        Limits::default(),
        with_sets_of(0),
        with_sets_of(1),
        with_sets_of(3),
        Limits { contexts: few_contexts, receiver_sets: 1, ..Limits::default() },
        Limits { contexts: few_contexts, ..with_sets_of(2) },
        crowded_from(0),
        crowded_from(25),
    ]
}

fn calls(facts: Facts) -> Facts {
    facts.into_iter().filter(|fact| matches!(fact, Fact::Call { .. } | Fact::Method(_))).collect()
}

#[test]
fn no_limit_loses_what_a_run_does_or_what_an_exact_analysis_finds() {
    let programs_that_widen = Cell::new(0);
    for_all(350..400, Features::ALL, |program| {
        let (ran, graphs) = (program.facts(), program.graphs());
        let result = |limits| predicted(&solved(&graphs, "this", &Options { limits, ..Options::default() }));
        let exact = result(Limits::exact());
        within(&ran, &exact).map_err(|facts| format!("an exact run misses\n{facts}"))?;
        for limits in tight_limits().into_iter().chain([Limits { coarse_from: 0, ..with_sets_of(2) }]) {
            let found = result(limits.clone());
            within(&ran, &found).map_err(|facts| format!("{limits:?} misses\n{facts}"))?;
            programs_that_widen.set(programs_that_widen.get() + usize::from(found != exact));
        }
        // Without order and contexts there is one least fixpoint, which a widened result must contain.
        let plain = |limits| Options { flow: Flow::Insensitive, limits, ..Options::default() };
        let [least, widened] =
            [Limits::exact(), with_sets_of(1)].map(|it| predicted(&solved(&graphs, "insens", &plain(it))));
        within(&least, &widened).map_err(|facts| format!("widening drops\n{facts}"))
    });
    assert!(programs_that_widen.get() > 0, "the limits have no effect");
}

#[test]
fn no_policy_has_a_call_that_insens_lacks() {
    for_all(700..740, Features::ALL, |program| {
        let graphs = program.graphs();
        for limits in tight_limits() {
            for flow in [Flow::Simulated, Flow::Insensitive] {
                let options = Options { flow, limits: limits.clone(), ..Options::default() };
                let bound = calls(predicted(&solved(&graphs, "insens", &options)));
                for policy in POLICIES {
                    within(&calls(predicted(&solved(&graphs, policy, &options))), &bound)
                        .map_err(|facts| format!("{policy} with {options:?} exceeds insens by\n{facts}"))?;
                }
            }
        }
        Ok(())
    });
}

#[test]
fn a_run_that_says_it_is_exact_has_the_result_of_one_without_limits() {
    let guarded_runs = Cell::new(0);
    for_all(750..790, Features::ALL, |program| {
        let graphs = program.graphs();
        let solution = |limits| solved(&graphs, "this", &Options { limits, ..Options::default() });
        let exact = solution(Limits::exact());
        assert!(exact.statistics.is_exact);
        let guarded = [0, 2].map(|receiver_sets| Limits { receiver_sets, ..Limits::exact() });
        let coarse = [0, 30].map(|coarse_from| Limits { coarse_from, ..Limits::exact() });
        for limits in tight_limits().into_iter().chain(guarded).chain(coarse).chain([Limits::exact_sets()]) {
            let limited = solution(limits.clone());
            guarded_runs.set(guarded_runs.get() + limited.statistics.widened_methods.min(1));
            if limited.statistics.is_exact && predicted(&limited) != predicted(&exact) {
                return Err(format!("{limits:?} have changed the result"));
            }
        }
        Ok(())
    });
    assert!(guarded_runs.get() > 0, "the guard has no effect");
}

#[test]
fn a_budget_counts_work_and_not_time() {
    let classes = fixture("LibraryFlows");
    let run = |graphs, budget| {
        let options = Options { limits: Limits::exact(), ..Options::default() };
        let control = Control { budget, ..Control::default() };
        solve(graphs, &This::default(), &options, &control).map(|solution| solution.statistics.cost)
    };
    // The second run finds its graphs built, and the third gets other ids from its threads.
    let (graphs, fresh) = (classes.graphs(), classes.graphs());
    let cost = run(&graphs, None).unwrap();
    assert_eq!([run(&graphs, Some(cost)), run(&fresh, Some(cost))], [Ok(cost); 2]);
    for budget in [Cost { steps: cost.steps / 2, ..cost }, Cost { bytes: cost.bytes / 2, ..cost }] {
        assert_eq!(run(&graphs, Some(budget)), Err(Stopped::OverBudget));
    }
}

/// `fill` widens the field, and `inject` gives it an instance of an unknown class.
const INJECTION: &str = r#"
class Main {
    interface Shape {}
    static class Dot implements Shape {}
    static class Ring implements Shape { void roll() {} }
    static class Holder { public Shape shape; }
    static void fill(Holder holder) {
        holder.shape = new Dot(); holder.shape = new Dot(); holder.shape = new Dot(); holder.shape = new Dot();
    }
    static void inject(Holder holder, String name) throws Exception {
        Holder.class.getField("shape").set(holder, Class.forName(name).newInstance());
    }
    public static void main(String[] args) throws Exception {
        Holder holder = new Holder();
        STEPS
        ((Ring) holder.shape).roll();
    }
}"#;

/// Policies visit code in different orders, so one of them would otherwise find what `insens` does not.
#[test]
fn it_does_not_matter_whether_an_unknown_instance_comes_before_its_field_is_widened() {
    let [before, after] =
        ["inject(holder, args[0]); fill(holder);", "fill(holder); inject(holder, args[0]);"].map(|steps| {
            let graphs = compile(&INJECTION.replace("STEPS", steps)).graphs();
            let found =
                predicted(&solved(&graphs, "insens", &Options { limits: with_sets_of(3), ..Options::default() }));
            found
                .into_iter()
                .filter(|fact| matches!(fact, Fact::Method(name) if name.starts_with("Main")))
                .collect::<Vec<_>>()
        });
    assert_eq!(before, after);
}

/// `greet` and `count` would share the pool of `Shape` if their parameters were widened.
const TWO_USES: &str = r#"
class Main {
    interface Shape { void greet(); void count(); }
    static class Dot implements Shape { public void greet() {} public void count() {} }
    static class Ring implements Shape { public void greet() {} public void count() {} }
    static void greet(Shape shape) { shape.greet(); }
    static void count(Shape shape) { shape.count(); }
    static void a() { b(); } static void b() { c(); } static void c() { d(); } static void d() {}
    public static void main(String[] args) {
        for (String argument : args) {
            greet(new Dot()); greet(new Dot());
            count(new Ring()); count(new Ring());
            a();
        }
    }
}"#;

#[test]
fn the_application_is_crowded_by_its_own_methods_alone_and_also_where_it_has_run_already() {
    let graphs = compile(TWO_USES).graphs();
    let mixes = |methods| {
        let solution = solved(&graphs, "insens", &Options { limits: crowded_from(methods), ..Options::default() });
        assert!(solution.statistics.evaluations.len() > 20, "the JDK has methods too");
        let found = predicted(&solution);
        found.iter().any(|fact| matches!(fact, Fact::Method(name) if name.starts_with("Main$Dot.count")))
    };
    // The application has eleven methods, and `d` comes last.
    assert_eq!([mixes(10), mixes(11)], [true, false]);
}
