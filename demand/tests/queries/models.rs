//! The graph against the solver, on programs that use the JDK, reflection and the JVM's models.

use pointsim_demand::Algorithm;
use pointsim_interp::Flow;
use pointsim_testkit::{Java, Sources};

use crate::{engine, solve};

const FIXTURES: [&str; 4] = ["CallsByTheJvm", "LibraryFlows", "ModernLanguage", "Reflection"];

/// An object that the solver moves in a way that the graph has no edge for would be missing.
#[test]
fn without_contexts_the_search_finds_what_the_solver_found() {
    for (name, classes) in FIXTURES.iter().zip(Java::default_jdk().compile_all(&FIXTURES.map(Sources::fixture))) {
        let solution = solve(&classes.graphs(), Flow::Simulated);
        let (mut engine, mut finished) = (engine(&solution, Algorithm::DynSum), 0);
        engine.settings.depth_limit = 0;
        for (id, frame) in &solution.frames {
            for note in &frame.graph.notes {
                let answer = engine.points_to(&[(id, note.value)]);
                let lost =
                    solution.sets.iter(frame.value(note.value)).filter(|object| !answer.objects.contains(object));
                let lost: Vec<_> = lost.map(|object| solution.objects[object].name(solution.program())).collect();
                assert!(lost.is_empty(), "{} lacks {lost:?}", frame.site(note.value).name(solution.program()));
                finished += usize::from(!answer.is_exhausted && answer.steps > 10);
            }
        }
        assert!(finished > 0, "no search of any length ends within the budget in {name}");
    }
}
