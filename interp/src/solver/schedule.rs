//! The order of evaluation.
//!
//! Entering a frame evaluates its stale cells from first to last, which follows the memory-size edges and the value
//! edges. Execution goes back only along a cycle of those edges, until that holds no mark. Under [`Flow::Insensitive`]
//! the root is eager, and so is everything.
//!
//! The scheduler only picks what comes next. The [`Interpreter`] and its marks make every change to a cell or an edge.
//!
//! These look like gains, and measure as none:
//!
//! - Marking loads at each store within a loop or a unit. Each mark makes all calls above it pending, so that takes
//!   several times the visits.
//! - Sweeping a unit in the order of its frames, in either direction, or putting off costly frames until all cheap work
//!   is done.
//! - Calling an initializer in order at each use of its class. Each use may be the first, so it would be entered
//!   everywhere.
//! - Prefetching the next frames and callees.
//! - Pooling the JDK's exceptions in one global set, since handlers that rethrow bring them back.
//! - Summaries for hash maps, or a cache between runs. No method of a map stands out in a profile, and what the JDK
//!   does depends on the objects that the program gives it.

use std::ops::Range;

use cranelift_entity::EntityRef;

use super::edges::EdgeId;
use super::marks::UnitId;
use super::{Interpreter, Plugin};
use crate::limits::NESTED_RUNS;
use crate::memory::CellId;
use crate::{Control, Flow, FrameId, Stopped};

/// An ordered frame that is running, or a unit and the member of it that is running.
struct Activation {
    frame: FrameId,
    /// The cell from which the search for a stale one goes on.
    cursor: usize,
    /// The cells that are being repeated.
    cycle: Option<Range<usize>>,
    /// Where the edges that its present call has yet to visit start in the agenda.
    agenda: usize,
    /// The edge whose callee is running.
    awaited: Option<EdgeId>,
    /// Whether a cycle or a unit further down the stack will run it again if it gets a mark.
    is_repeated: bool,
}

pub(super) struct Scheduler<'s, 'a, P> {
    interpreter: &'s mut Interpreter<'a>,
    plugin: &'s mut P,
    control: &'s Control<'s>,
    stack: Vec<Activation>,
}

impl<'s, 'a, P: Plugin> Scheduler<'s, 'a, P> {
    pub fn new(interpreter: &'s mut Interpreter<'a>, plugin: &'s mut P, control: &'s Control<'s>) -> Self {
        Self { interpreter, plugin, control, stack: Vec::new() }
    }

    pub fn run(mut self) -> Result<(), Stopped> {
        let root = self.interpreter.start();
        self.enter(root, false);
        while let Some(top) = self.stack.last() {
            let (frame, Interpreter { marks, frames, options, selector, .. }) = (top.frame, &mut *self.interpreter);
            if options.flow == Flow::Insensitive || selector.is_coarse(frames) {
                marks.merge(frames, frame, UnitId::EAGER);
            }
            // What is repeated anyway can see the results of eager code in a later round, which batches that work.
            if !self.is_repeating() {
                self.drain()?;
            }
            self.step()?;
        }
        self.drain()?;
        while self.interpreter.lower_limits() {
            self.drain()?;
        }
        if cfg!(debug_assertions) {
            self.interpreter.assert_invariants();
        }
        Ok(())
    }

    fn step(&mut self) -> Result<(), Stopped> {
        let (frame, agenda) = (self.top().frame, self.top().agenda);
        if self.interpreter.marks.unit(&self.interpreter.frames, frame) == Some(UnitId::EAGER) {
            self.abandon();
        } else if let Some(edge) = self.top().awaited.take() {
            self.interpreter.take_results(edge);
        } else if let Some(edge) = self.interpreter.next_edge(agenda) {
            self.visit(edge);
        } else if let Some(cell) = self.next_stale() {
            self.interpreter.evaluate(frame, cell, self.plugin);
        } else {
            self.pause()?;
            self.move_on()?;
        }
        Ok(())
    }

    /// Runs the eager frames to their fixpoint, and marks the loads whose slots have grown.
    ///
    /// Those loads wait until the queue is empty, exceptions wait for the loads, and the pools for all else. So each
    /// takes many changes at once. Code that is repeated does not drain either, which spares the calls above a load
    /// from being marked and visited for each single store.
    fn drain(&mut self) -> Result<(), Stopped> {
        let mut is_unwinding = false;
        while self.has_eager_work() {
            while let Some(frame) = self.interpreter.marks.dequeue(&mut self.interpreter.frames, UnitId::EAGER) {
                self.pause()?;
                self.run_eagerly(frame, 0);
            }
            // Once exceptions are on their way, they go all of it.
            let has_loads = self.interpreter.memory.has_alerted();
            is_unwinding = (is_unwinding || !has_loads) && self.interpreter.return_exceptions();
            if has_loads && !is_unwinding {
                self.interpreter.mark_alerted();
            } else if !is_unwinding {
                self.interpreter.settle_pools();
            }
        }
        Ok(())
    }

    /// A callee that has never run is run at its call. Its graph is then still in the cache, and its caller goes on
    /// with its result and need not come back for it.
    fn run_eagerly(&mut self, frame: FrameId, depth: usize) {
        let (agenda, mut cells) = (self.interpreter.agenda.len(), self.interpreter.frames[frame].cells());
        self.interpreter.marks.count_work(&mut self.interpreter.frames, frame, cells.len());
        while let Some(cell) = self.interpreter.marks.first_stale(cells.clone()) {
            cells.start = cell.index() + 1;
            self.interpreter.evaluate(frame, cell, self.plugin);
            while let Some(edge) = self.interpreter.next_edge(agenda) {
                let callee = self.interpreter.callee(edge);
                self.interpreter.marks.merge(&mut self.interpreter.frames, callee, UnitId::EAGER);
                self.interpreter.pass_arguments(edge);
                if depth < NESTED_RUNS && !self.interpreter.marks.has_run(&self.interpreter.frames, callee) {
                    self.run_eagerly(callee, depth + 1);
                }
                self.interpreter.take_first_results(edge);
            }
        }
        self.interpreter.return_results(frame);
        if self.interpreter.marks.has_work(&self.interpreter.frames, frame) {
            self.interpreter.marks.enqueue(&mut self.interpreter.frames, frame);
        }
    }

    fn has_eager_work(&self) -> bool {
        let Interpreter { marks, memory, .. } = &*self.interpreter;
        marks.has_eager_work() || marks.has_throwers() || memory.has_alerted() || !memory.is_settled()
    }

    #[inline]
    fn pause(&mut self) -> Result<(), Stopped> {
        self.interpreter.pause(self.plugin, self.control)
    }

    fn top(&mut self) -> &mut Activation {
        self.stack.last_mut().expect("a frame is running")
    }

    fn is_repeating(&mut self) -> bool {
        let Activation { frame, is_repeated, .. } = *self.top();
        is_repeated
            || self.top().cycle.is_some()
            || self.interpreter.marks.unit(&self.interpreter.frames, frame).is_some()
    }

    fn next_stale(&mut self) -> Option<CellId> {
        let (top, marks) = (self.stack.last_mut()?, &self.interpreter.marks);
        let frame = &self.interpreter.frames[top.frame];
        let cell = match &top.cycle {
            Some(cells) => marks.first_stale(top.cursor..cells.end).or_else(|| marks.first_stale(cells.clone()))?,
            None => {
                let (cell, first) = (marks.first_stale(top.cursor..frame.cells().end)?, frame.cells().start);
                let around = frame.graph.loop_around(frame.node(cell)).map(|it| first + it.start..first + it.end);
                // Policies enter the targets of one call in different orders and numbers. Only their fixpoint is the
                // same for all.
                let call = || self.interpreter.has_several_receivers(cell).then(|| cell.index()..cell.index() + 1);
                top.cycle = around.or_else(call);
                cell
            }
        };
        top.cursor = cell.index() + 1;
        Some(cell)
    }

    /// Leaves the cycle, the member or the frame in which nothing is stale.
    fn move_on(&mut self) -> Result<(), Stopped> {
        let running = self.top().frame;
        self.interpreter.return_results(running);
        let (frame, must_drain) = (self.top().frame, self.has_eager_work() && !self.top().is_repeated);
        let unit = self.interpreter.marks.unit(&self.interpreter.frames, frame);
        if self.top().cycle.is_some() && must_drain && unit.is_none() {
            self.drain()?;
        } else if let Some(cells) = self.top().cycle.take() {
            self.top().cursor = cells.end;
        } else if let Some(member) =
            unit.and_then(|it| self.interpreter.marks.dequeue(&mut self.interpreter.frames, it))
        {
            let cells = self.interpreter.frames[member].cells();
            self.interpreter.marks.count_work(&mut self.interpreter.frames, member, cells.len());
            (self.top().frame, self.top().cursor) = (member, cells.start);
        } else if must_drain {
            self.drain()?;
        } else {
            self.interpreter.marks.set_depth(&self.interpreter.frames, frame, None);
            self.stack.pop();
        }
        Ok(())
    }

    fn enter(&mut self, frame: FrameId, is_repeated: bool) {
        self.interpreter.marks.set_depth(&self.interpreter.frames, frame, Some(self.stack.len() as u32));
        let (cursor, agenda) = (self.interpreter.frames[frame].cells().start, self.interpreter.agenda.len());
        self.stack.push(Activation { frame, cursor, cycle: None, agenda, awaited: None, is_repeated });
    }

    /// Interrupts the caller and runs the callee, if that has something to do.
    fn visit(&mut self, edge: EdgeId) {
        let (caller, callee) = (self.top().frame, self.interpreter.callee(edge));
        self.interpreter.pass_arguments(edge);
        self.top().awaited = Some(edge);
        let Interpreter { marks, frames, .. } = &mut *self.interpreter;
        if marks.runs_without_call(frames, caller, callee) {
            return;
        }
        if let Some(depth) = marks.depth(frames, callee) {
            self.close_recursion(depth as usize);
        } else if marks.holds_mark(frames, callee) {
            let is_repeated = self.is_repeating();
            self.enter(callee, is_repeated);
        }
    }

    /// Merges all from `depth` to the top of the stack into one unit, which takes their place.
    fn close_recursion(&mut self, depth: usize) {
        let Activation { frame, is_repeated, .. } = self.stack[depth];
        let members: Vec<_> = self.stack[depth..].iter().map(|activation| activation.frame).collect();
        let Interpreter { marks, frames, .. } = &mut *self.interpreter;
        let oldest = members.iter().filter_map(|&member| marks.unit(frames, member)).min();
        let unit = oldest.unwrap_or_else(|| marks.add_unit());
        members.iter().for_each(|&member| marks.merge(frames, member, unit));
        members.iter().for_each(|_| self.abandon());
        if unit != UnitId::EAGER {
            self.enter(frame, is_repeated);
        }
    }

    /// Pops an activation whose frame has joined a unit, and leaves its unfinished work to the queue of that unit.
    fn abandon(&mut self) {
        let Activation { frame, agenda, awaited, .. } = self.stack.pop().expect("a frame is running");
        self.interpreter.put_off_edges(agenda, awaited);
        self.interpreter.marks.enqueue(&mut self.interpreter.frames, frame);
    }
}
