//! `cha` and `rta`: what the textbooks say of them, and that `insens` lies within `rta` and `rta` within `cha`.

use std::cell::Cell;
use std::sync::Arc;

use pointsim_interp::{ByTier, Control, Hierarchy, Limits, Options, solve_by_type};
use pointsim_ssa::Graphs;
use pointsim_testkit::{Fact, Facts, Features, Generated, compile, for_all, predicted, within};

use crate::solved;

fn by_type(graphs: &Arc<Graphs>, hierarchy: Hierarchy) -> Facts {
    predicted(&solve_by_type(graphs, hierarchy, &Options::default(), &Control::default()).unwrap())
}

/// From the constructor of an exception, these policies reach thousands of methods of the JDK.
const WITHOUT_JDK: Features = Features { exceptions: false, ..Features::SEQUENTIAL };

#[test]
fn a_real_run_and_insens_lie_within_rta() {
    let programs_that_differ = Cell::new(0);
    let property = |program: &Generated| {
        let graphs = program.graphs();
        let rta = by_type(&graphs, Hierarchy::Rta);
        within(&program.facts(), &rta).map_err(|facts| format!("rta misses\n{facts}"))?;
        let widest = Limits { objects: ByTier::all(0), exceptions: 0, from_pools: 0, ..Limits::default() };
        for limits in [Limits::exact(), widest] {
            let insens = predicted(&solved(&graphs, "insens", &Options { limits, ..Options::default() }));
            within(&insens, &rta).map_err(|facts| format!("insens exceeds rta by\n{facts}"))?;
            programs_that_differ.set(programs_that_differ.get() + usize::from(insens != rta));
        }
        Ok(())
    };
    for_all(800..860, WITHOUT_JDK, property);
    for_all(860..862, Features::ALL, property);
    assert!(programs_that_differ.get() > 0, "rta is no coarser than insens");
}

/// Each run of `cha` reads all classes of the JDK, so there are few.
#[test]
fn rta_lies_within_cha() {
    for_all(862..868, WITHOUT_JDK, |program| {
        let graphs = program.graphs();
        let [cha, rta] = Hierarchy::ALL.map(|hierarchy| by_type(&graphs, hierarchy));
        within(&rta, &cha).map_err(|facts| format!("rta exceeds cha by\n{facts}"))
    });
}

const SHAPES: &str = "
class Main {
    interface Shape { void draw(); }
    static class Drawn implements Shape { public void draw() {} }
    static class OnlyMade implements Shape { public void draw() {} }
    static class MadeInDeadCode implements Shape { public void draw() {} }
    static class NeverMade implements Shape { public void draw() {} }
    static class Unrelated { public void draw() {} }
    static class Pen { void lift() {} }
    static Pen pen;
    static void dead() { new MadeInDeadCode(); }
    public static void main(String[] args) {
        new OnlyMade();
        new Unrelated();
        Shape shape = new Drawn();
        shape.draw();
        if (pen != null) pen.lift();
    }
}";

/// The classes whose methods `main` calls, but for the constructors.
fn receivers(facts: Facts) -> Vec<String> {
    let callees = facts.into_iter().filter_map(|fact| match fact {
        Fact::Call { caller, callee, .. } if caller.starts_with("Main.main") && !callee.contains('<') => Some(callee),
        _ => None,
    });
    callees.map(|callee| callee.split('.').next().unwrap().replace("Main$", "")).collect()
}

#[test]
fn cha_takes_every_subclass_and_rta_those_that_reached_code_makes() {
    let graphs = compile(SHAPES).bare_graphs();
    assert_eq!(receivers(predicted(&solved(&graphs, "insens", &Options::default()))), ["Drawn"]);
    assert_eq!(receivers(by_type(&graphs, Hierarchy::Rta)), ["Drawn", "OnlyMade"]);
    assert_eq!(
        receivers(by_type(&graphs, Hierarchy::Cha)),
        ["Drawn", "MadeInDeadCode", "NeverMade", "OnlyMade", "Pen"]
    );
}

/// The interpreter runs the named method on an object from a gap, although no reached code makes an instance.
#[test]
fn rta_has_the_calls_on_what_comes_out_of_a_gap() {
    let source = "
        class Main {
            static class Part { void turn() {} }
            static class Device { Part part; void start() {} }
            static native Object foreign();
            public static void main(String[] args) {
                Device device = (Device) foreign();
                device.start();
                device.part.turn();
            }
        }";
    let graphs = compile(source).bare_graphs();
    let insens = receivers(predicted(&solved(&graphs, "insens", &Options::default())));
    assert!(["Device", "Part"].iter().all(|&class| insens.iter().any(|it| it == class)), "{insens:?}");
    assert_eq!(receivers(by_type(&graphs, Hierarchy::Rta)), insens);
}

/// It has more of them than a frame has bits for the used ones.
#[test]
fn reflection_enters_a_method_with_many_parameters() {
    let names: Vec<_> = (0..17).map(|position| format!("p{position}")).collect();
    let (declared, used) = (names.join(", Object "), names.join("; last = "));
    let source = format!(
        "class Main {{
            static Object last;
            static void inner() {{}}
            public static void wide(Object {declared}) {{ last = {used}; inner(); }}
            public static void main(String[] args) throws Exception {{
                Main.class.getMethod(\"wide\", (Class<?>[]) last).invoke(null, (Object[]) args);
            }}
        }}"
    );
    assert!(by_type(&compile(&source).bare_graphs(), Hierarchy::Rta).contains(&Fact::Method("Main.inner:()V".into())));
}
