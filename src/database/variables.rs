//! The table of what the variables of the application point to.

use pointsim_clients::assignments;
use pointsim_interp::Set;
use pointsim_metrics::Lines;
use rusqlite::Result;
use rustc_hash::FxHashMap;

use super::facts::Numbers;
use super::{Database, add_set, or_unknown};
use crate::Analysis;

/// A row for each reached assignment, with its contexts merged.
pub fn insert(database: &Database, analysis: &Analysis, numbers: &mut Numbers) -> Result<()> {
    let Numbers { methods, objects, object_sets, .. } = numbers;
    let (solution, program) = (&analysis.solution, analysis.solution.program());
    // Most variables hold what another holds too, which is then projected to allocation sites once.
    let (mut known, mut rows) = (FxHashMap::<Vec<Set>, _>::default(), Vec::new());
    for method in analysis.reached().filter(|method| method.class().is_in_application()) {
        let lines = Lines::of(program, method.id);
        for assignment in assignments(program, solution.graphs.get(method.id)) {
            let frames = analysis.frames_of(method.id).iter().map(|&frame| &solution.frames[frame]);
            let reached = frames.filter(|frame| solution.is_open(frame, assignment.gate));
            let mut sets: Vec<_> = reached.map(|frame| frame.value(assignment.value)).collect();
            if sets.is_empty() {
                continue;
            }
            sets.sort_unstable();
            sets.dedup();
            let held = *known.entry(sets).or_insert_with_key(|sets| {
                let all = sets.iter().flat_map(|&set| solution.sets.iter(set));
                add_set(object_sets, all.map(|object| objects[&solution.allocations[object]]))
            });
            // No instruction assigns a parameter.
            let bci = assignment.bci.filter(|&bci| bci > 0);
            let line = bci.and_then(|bci| lines.at(bci));
            rows.push((methods[&method.id], assignment.name, or_unknown(bci), or_unknown(line), held));
        }
    }
    database.insert("variables", rows)
}
