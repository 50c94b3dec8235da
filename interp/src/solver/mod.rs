//! The interpreter: simulated execution, after Lundberg, Gutzmann and Löwe.
//!
//! A *frame* is a method in a context, and a *cell* is one node of one frame, with its value. A cell is *stale* while
//! evaluating it may yield more. A store evaluates nothing: it *marks* the loads of its slots, and the marks spread up
//! to the calls above them. Execution evaluates a mark only when it comes back to it, which is what keeps order.
//!
//! `schedule` decides which cell comes next, `transfer` evaluates it, `calls` finds the frames that it enters, `heap`
//! holds the slots and `reflection` computes the hooks.

mod calls;
mod discovery;
mod exposure;
mod frames;
mod heap;
mod invocations;
mod limits;
mod lookups;
mod marks;
mod narrowing;
mod outcome;
mod pool;
mod queue;
mod receivers;
mod reflection;
mod reflective;
mod relays;
mod schedule;
mod transfer;

use std::sync::Arc;
use std::time::{Duration, Instant};

use cranelift_entity::PrimaryMap;
use pointsim_bytecode::Program;
use pointsim_bytecode::timing::{self, Phase};
use pointsim_contexts::{Insens, Policy};
use pointsim_ssa::{Gap, Graphs, Jvm};
use rustc_hash::FxHashSet;

use crate::filters::{Filters, Test};
use crate::objects::Objects;
use crate::reduced::Source;
use crate::{Contexts, Control, FoundGap, FrameId, Options, Set, Sets, Site, Solution, Stopped};
use calls::Calls;
use exposure::Exposure;
use frames::{Cell, CellId, Frame, Methods};
use heap::Heap;
use invocations::Invocations;
use limits::Limits;
use marks::Marks;
use pool::Pool;
use reflection::Reflection;
use relays::Relays;
use schedule::Stack;

/// Analyses the program from its entries.
pub fn solve(
    graphs: &Arc<Graphs>,
    policy: &dyn Policy,
    options: &Options,
    control: &Control,
) -> Result<Solution, Stopped> {
    let aside = || timing::spent(Phase::Loading) + timing::spent(Phase::Building);
    let (start, before) = (Instant::now(), aside());
    let insens = Insens::default();
    let mut solver = Solver::new(graphs, policy, options, control);
    if let Err(stopped) = solver.run() {
        if !solver.limits.is_too_large {
            return Err(stopped);
        }
        solver = Solver::new(graphs, &insens, options, control);
        solver.open_pool();
        solver.run()?;
    }
    let source = solver.source;
    let mut solution = solver.into_solution(graphs);
    solution.policy = policy.name();
    source.restore(&mut solution);
    solution.statistics.solving = start.elapsed().checked_sub(aside() - before).unwrap_or(Duration::ZERO);
    Ok(solution)
}

struct Solver<'a> {
    graphs: &'a Graphs,
    source: Source<'a>,
    program: &'a Program,
    jvm: &'a Jvm,
    policy: &'a dyn Policy,
    options: &'a Options,
    control: &'a Control,

    sets: Sets,
    /// The size of `sets` at which the dead ones are freed.
    collection_threshold: usize,
    objects: Objects,
    filters: Filters,
    contexts: Contexts,
    heap: Heap,

    methods: Methods<'a>,
    frames: PrimaryMap<FrameId, Frame<'a>>,
    cells: PrimaryMap<CellId, Cell>,
    calls: Calls,
    relays: Relays,
    limits: Limits,
    /// Only a coarse run has one.
    pool: Option<Pool>,
    marks: Marks,
    stack: Stack,

    reflection: Reflection,
    invocations: Invocations,
    exposure: Exposure,
    gaps: Vec<FoundGap>,
    known_gaps: FxHashSet<FoundGap>,
}

impl<'a> Solver<'a> {
    fn new(graphs: &'a Graphs, policy: &'a dyn Policy, options: &'a Options, control: &'a Control) -> Self {
        Self {
            graphs,
            source: Source::new(graphs, policy, options),
            program: graphs.program(),
            jvm: graphs.jvm(),
            policy,
            options,
            control,
            sets: Sets::default(),
            collection_threshold: outcome::FIRST_COLLECTION,
            objects: Objects::new(graphs.program()),
            filters: Filters::default(),
            contexts: Contexts::default(),
            heap: Heap::default(),
            methods: Methods::default(),
            frames: PrimaryMap::new(),
            cells: PrimaryMap::new(),
            calls: Calls::default(),
            relays: Relays::default(),
            limits: Limits::default(),
            pool: None,
            marks: Marks::default(),
            stack: Stack::default(),
            reflection: Reflection::default(),
            invocations: Invocations::default(),
            exposure: Exposure::default(),
            gaps: Vec::new(),
            known_gaps: FxHashSet::default(),
        }
    }

    fn filter(&mut self, set: Set, test: Test) -> Set {
        self.filters.apply(self.program, &self.objects, &mut self.sets, set, test)
    }

    fn report(&mut self, gap: Gap, site: Site) {
        let found = FoundGap { gap, site: Some(site) };
        if self.known_gaps.insert(found.clone()) {
            self.gaps.push(found);
        }
    }
}
