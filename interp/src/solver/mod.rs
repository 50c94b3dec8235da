//! Simulated execution, after Lundberg, Gutzmann and Löwe.
//!
//! A *frame* is a method in a context, and a *cell* is one node of one frame, with its value. The [`Scheduler`] picks
//! the next cell, and the [`Interpreter`] evaluates it.
//!
//! # Why the result is sound
//!
//! Take any real run, and assume that the result covers it up to some instruction. Three facts carry that one further:
//!
//! 1. Values and slots only grow. A limit replaces objects by a pool that has them, or a context by the frame that all
//!    callers share. What a transfer function cannot know becomes an unknown object and a reported gap.
//! 2. Whatever could change the value of a cell marks it: a larger input, a larger slot that it has read, an opened
//!    gate, or a callee with a mark. So a cell without a mark has all that its evaluation would yield.
//! 3. The scheduler comes back to a mark wherever a run can come back to the instruction: around a loop, at the next
//!    call of its frame, within a recursion cycle, and at any time in eager code.
//!
//! So the cell of that instruction was evaluated with all the objects that the run has there. A mark that is left at
//! the end lies where no run returns to. `invariants` checks these facts in a debug build, and `tracing` shows them at
//! work.

mod accesses;
mod by_type;
mod calls;
mod containers;
mod dispatch;
mod edges;
mod frames;
mod invariants;
mod marks;
mod numbers;
mod outcome;
mod plugin;
mod queue;
mod relays;
mod schedule;
mod scout;
mod selector;
mod stale;
mod tracing;
mod transfer;
mod upkeep;

use std::sync::Arc;

use pointsim_bytecode::timing::Stopwatch;
use pointsim_contexts::Policy;
use pointsim_ssa::Graphs;

use crate::limits::FIRST_COLLECTION;
use crate::memory::{CellId, Memory};
use crate::reduced::Source;
use crate::values::Values;
use crate::{Control, Options, Solution, Stopped, Trace};
use by_type::ByType;
pub use by_type::Hierarchy;
use dispatch::Dispatcher;
use edges::EdgeId;
use frames::Frames;
use marks::Marks;
use numbers::Numbers;
use outcome::Findings;
pub(crate) use plugin::{Event, Link, Plugin, Pool, Port};
use relays::Relays;
use schedule::Scheduler;
use scout::Trail;
use selector::Selector;

struct Interpreter<'a> {
    graphs: &'a Graphs,
    options: &'a Options,
    trace: Option<&'a Trace<'a>>,
    /// Whether any set has a limit.
    widens_sets: bool,
    values: Values<'a>,
    memory: Memory,
    /// `None` where every arm counts as taken.
    numbers: Option<Numbers>,
    frames: Frames<'a>,
    marks: Marks,
    dispatcher: Dispatcher,
    selector: Selector<'a>,
    relays: Relays,
    findings: Findings,
    /// The edges that the calls in progress have yet to visit, the next one last.
    agenda: Vec<EdgeId>,
    /// Room for the calls whose callee has just run.
    returning: Vec<CellId>,
    /// The cells that it has evaluated, and the edges that it has gone along.
    steps: u64,
    /// The size of the sets at which the dead ones are freed, and the most that they had before that happened.
    collection_threshold: usize,
    most_bytes_of_sets: usize,
}

/// What picks the cells to evaluate.
#[derive(Clone, Copy)]
pub(crate) enum Driver {
    Simulation,
    ByType(Hierarchy),
}

pub(crate) fn solve(
    graphs: &Arc<Graphs>,
    (driver, policy): (Driver, &dyn Policy),
    options: &Options,
    control: &Control,
    mut plugin: impl Plugin,
) -> Result<Solution, Stopped> {
    let (stopwatch, source) = (Stopwatch::start(), Source::new(graphs, policy, options));
    let trail = Trail::default();
    let mut interpreter = Interpreter {
        graphs,
        options,
        trace: control.trace.as_ref(),
        widens_sets: options.limits.widen_sets(),
        values: Values::new(graphs),
        memory: Memory::new(&options.limits),
        numbers: (options.prune && matches!(driver, Driver::Simulation)).then(Numbers::default),
        frames: Frames::new(graphs, source, &trail),
        marks: Marks::default(),
        dispatcher: Dispatcher::default(),
        selector: Selector::new(graphs, policy, options),
        relays: Relays::default(),
        findings: Findings::default(),
        agenda: Vec::new(),
        returning: Vec::new(),
        steps: 0,
        collection_threshold: FIRST_COLLECTION,
        most_bytes_of_sets: 0,
    };
    let slots = match driver {
        Driver::Simulation => {
            scout::beside(source, &trail, || Scheduler::new(&mut interpreter, &mut plugin, control).run())?;
            None
        }
        Driver::ByType(hierarchy) => {
            let mut driver = ByType::new(&mut interpreter, &mut plugin, control);
            driver.run(hierarchy)?;
            Some(driver.finish())
        }
    };
    interpreter.trace_end();
    let complete = plugin.finish();
    let mut solution = interpreter.into_solution(graphs, slots);
    source.restore(&mut solution);
    complete(&mut solution);
    (solution.statistics.solving, solution.statistics.cpu) = (stopwatch.wall_time(), stopwatch.cpu_time());
    Ok(solution)
}
