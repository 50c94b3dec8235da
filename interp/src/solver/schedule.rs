//! The order of evaluation.
//!
//! Entering a frame evaluates its stale cells from first to last. A loop is repeated until it holds no mark, and
//! execution never goes back otherwise. Under [`Flow::Insensitive`] the root is eager, and so is everything.

use std::ops::Range;
use std::sync::atomic::Ordering;

use cranelift_entity::EntityRef;

use super::Solver;
use super::calls::{EdgeId, EdgeState};
use super::frames::CellId;
use super::marks::UnitId;
use crate::{ContextId, Flow, FrameId, Stopped};

/// An ordered frame that is running, or a unit and the member of it that is running.
struct Activation {
    frame: FrameId,
    /// The cell from which the search for a stale one goes on.
    cursor: usize,
    /// The cells of the loop that is running.
    looping: Option<Range<usize>>,
    /// Where the edges that its present call has yet to visit start in the agenda.
    agenda: usize,
    /// The edge whose callee is running.
    awaited: Option<EdgeId>,
    /// Whether a loop or a unit further down the stack will run it again if it gets a mark.
    is_repeated: bool,
}

#[derive(Default)]
pub(super) struct Stack {
    activations: Vec<Activation>,
    /// The edges to visit, the next one last.
    pub agenda: Vec<EdgeId>,
}

impl Solver<'_> {
    pub(super) fn run(&mut self) -> Result<(), Stopped> {
        let method = self.reach(self.jvm.root);
        let root = self.frame_in(method, ContextId::EMPTY);
        self.frames[root].references = 1;
        match self.options.flow {
            Flow::Simulated if !self.is_coarse() => self.enter(root, false),
            _ => self.merge(root, UnitId::EAGER),
        }
        while !self.stack.activations.is_empty() {
            self.rest()?;
            // What is repeated anyway can see the results of eager code in a later round, which batches that work.
            if !self.is_repeating() {
                self.drain()?;
            }
            self.step()?;
        }
        self.drain()?;
        while self.fill_pool() {
            self.drain()?;
        }
        Ok(())
    }

    fn step(&mut self) -> Result<(), Stopped> {
        let (frame, agenda) = (self.top().frame, self.top().agenda);
        if self.unit(frame) == Some(UnitId::EAGER) {
            self.abandon();
        } else if let Some(edge) = self.top().awaited.take() {
            self.collect(edge);
        } else if self.stack.agenda.len() > agenda {
            self.visit_next();
        } else if let Some(cell) = self.next_stale() {
            self.evaluate(cell);
        } else {
            self.move_on()?;
        }
        Ok(())
    }

    /// Runs the eager frames to their fixpoint.
    fn drain(&mut self) -> Result<(), Stopped> {
        let agenda = self.stack.agenda.len();
        while let Some(frame) = self.dequeue(UnitId::EAGER) {
            self.rest()?;
            let mut cells = self.frames[frame].cells();
            while let Some(cell) = self.marks.stale.first_in(cells.clone()) {
                cells.start = cell.index() + 1;
                self.evaluate(cell);
                while let Some(edge) = self.next_edge(agenda) {
                    self.merge(self.calls.edges[edge].callee, UnitId::EAGER);
                    self.pass_arguments(edge);
                    self.collect(edge);
                }
            }
            if self.has_stale_cell(frame) {
                self.enqueue(frame);
            }
        }
        Ok(())
    }

    /// A point at which no set is held outside the solver's tables.
    #[inline]
    fn rest(&mut self) -> Result<(), Stopped> {
        if self.sets.bytes() > self.collection_threshold {
            self.free_dead_sets();
        }
        if self.control.stop.load(Ordering::Relaxed) || self.is_too_large() { Err(Stopped) } else { Ok(()) }
    }

    fn top(&mut self) -> &mut Activation {
        self.stack.activations.last_mut().expect("a frame is running")
    }

    fn is_repeating(&self) -> bool {
        let repeats =
            |top: &Activation| top.is_repeated || top.looping.is_some() || self.frames[top.frame].unit.is_some();
        self.stack.activations.last().is_some_and(repeats)
    }

    fn next_edge(&mut self, floor: usize) -> Option<EdgeId> {
        while self.stack.agenda.len() > floor {
            if let Some(edge) = self.stack.agenda.pop().filter(|&edge| !self.calls.edges[edge].is_retired) {
                return Some(edge);
            }
        }
        None
    }

    fn next_stale(&mut self) -> Option<CellId> {
        let (top, stale) = (self.stack.activations.last_mut()?, &self.marks.stale);
        let frame = &self.frames[top.frame];
        let cell = match &top.looping {
            Some(cells) => stale.first_in(top.cursor..cells.end).or_else(|| stale.first_in(cells.clone()))?,
            None => {
                let (cell, first) = (stale.first_in(top.cursor..frame.cells().end)?, frame.cells().start);
                top.looping =
                    frame.graph.loop_around(frame.node(cell)).map(|nodes| first + nodes.start..first + nodes.end);
                cell
            }
        };
        top.cursor = cell.index() + 1;
        Some(cell)
    }

    /// Leaves the loop, the member or the frame in which nothing is stale.
    fn move_on(&mut self) -> Result<(), Stopped> {
        let frame = self.top().frame;
        let (unit, has_eager_work) = (self.unit(frame), !self.marks.units[UnitId::EAGER].queue.is_empty());
        let must_drain = has_eager_work && !self.top().is_repeated;
        if self.top().looping.is_some() && must_drain && unit.is_none() {
            self.drain()?;
        } else if let Some(cells) = self.top().looping.take() {
            self.top().cursor = cells.end;
        } else if let Some(member) = unit.and_then(|unit| self.dequeue(unit)) {
            (self.top().frame, self.top().cursor) = (member, self.frames[member].cells().start);
        } else if must_drain {
            self.drain()?;
        } else {
            *self.depth(frame) = None;
            self.stack.activations.pop();
        }
        Ok(())
    }

    /// The place on the stack of a frame, or of its unit.
    fn depth(&mut self, frame: FrameId) -> &mut Option<u32> {
        match self.unit(frame) {
            Some(unit) => &mut self.marks.units[unit].depth,
            None => &mut self.frames[frame].depth,
        }
    }

    fn enter(&mut self, frame: FrameId, is_repeated: bool) {
        *self.depth(frame) = Some(self.stack.activations.len() as u32);
        let (cursor, agenda) = (self.frames[frame].cells().start, self.stack.agenda.len());
        self.stack.activations.push(Activation { frame, cursor, looping: None, agenda, awaited: None, is_repeated });
    }

    fn visit_next(&mut self) {
        let (caller, floor) = (self.top().frame, self.top().agenda);
        let Some(edge) = self.next_edge(floor) else { return };
        let callee = self.calls.edges[edge].callee;
        self.pass_arguments(edge);
        self.top().awaited = Some(edge);
        let unit = self.unit(callee);
        if unit == Some(UnitId::EAGER) || unit.is_some() && unit == self.unit(caller) {
            return;
        }
        if let Some(depth) = *self.depth(callee) {
            self.close_cycle(depth as usize);
        } else if self.holds_mark(callee) {
            self.enter(callee, self.is_repeating());
        }
    }

    /// Merges all from `depth` to the top of the stack into one unit, which takes their place.
    fn close_cycle(&mut self, depth: usize) {
        let Activation { frame, is_repeated, .. } = self.stack.activations[depth];
        let members: Vec<_> = self.stack.activations[depth..].iter().map(|activation| activation.frame).collect();
        let units = members.iter().filter_map(|&member| self.unit(member));
        let unit = units.min_by_key(|unit| unit.index()).unwrap_or_else(|| self.marks.add_unit());
        members.iter().for_each(|&member| self.merge(member, unit));
        members.iter().for_each(|_| self.abandon());
        if unit != UnitId::EAGER {
            self.enter(frame, is_repeated);
        }
    }

    /// Pops an activation whose frame has joined a unit, and leaves its unfinished work to the queue of that unit.
    fn abandon(&mut self) {
        let Activation { frame, agenda, awaited, .. } = self.stack.activations.pop().expect("a frame is running");
        for edge in self.stack.agenda.split_off(agenda).into_iter().chain(awaited) {
            match self.calls.edges[edge].state {
                EdgeState::Visited => self.postpone(edge),
                // It cannot leave its list, so the call must visit all its edges again.
                EdgeState::Watching | EdgeState::Pending => {
                    let call = self.calls.edges[edge].call;
                    self.cells[call].argument_size = u32::MAX;
                    self.marks.fresh.push(call);
                }
            }
        }
        self.enqueue(frame);
        self.spread();
    }

    /// Takes the callee's whole present results, and leaves the edge waiting for more.
    fn collect(&mut self, edge: EdgeId) {
        self.take_results(edge);
        let (call, callee) = (self.calls.edges[edge].call, self.calls.edges[edge].callee);
        if self.calls.edges[edge].state != EdgeState::Visited {
            return;
        }
        let (unit, caller) = (self.unit(callee), self.cells[call].frame);
        let is_inside = unit == Some(UnitId::EAGER) || unit.is_some() && unit == self.unit(caller);
        if !is_inside && self.holds_mark(callee) {
            self.postpone(edge);
            return self.spread();
        }
        let watchers = match unit {
            Some(unit) if !is_inside => &mut self.marks.units[unit].watchers,
            _ => &mut self.frames[callee].watchers,
        };
        self.calls.edges[edge].next = std::mem::replace(watchers, edge.into());
        self.calls.edges[edge].state = EdgeState::Watching;
    }
}
