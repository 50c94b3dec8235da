//! Writes down a [`Trace`] while the builder goes through the code.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::state::Word;
use crate::emit::Emitter;
use crate::{Event, NodeId, Step, StepId, Trace};

/// A block's first step, and what the paths into it bring.
#[derive(Default)]
struct Entrance {
    first: Option<StepId>,
    /// Each with the position of its word.
    phis: Vec<(usize, NodeId)>,
    paths: Vec<(StepId, Rc<[Word]>)>,
}

pub(super) struct Recorder {
    trace: Trace,
    entrances: Vec<Entrance>,
    /// The step that the next one follows.
    last: StepId,
    /// Where the next path into a block starts, if not at `last`.
    failure: Option<StepId>,
    /// A value that is an object on the next path into a block.
    pub tested: Option<NodeId>,
    /// Of the present instruction: how many nodes had been placed before it, and its gate.
    placed: usize,
    gate: Option<NodeId>,
    pub dereferenced: Option<NodeId>,
    /// How it leaves the method.
    pub ending: Option<Event>,
}

impl Recorder {
    pub fn new(blocks: usize) -> Self {
        let (mut trace, entrances) = (Trace::default(), (0..blocks).map(|_| Entrance::default()).collect());
        let last = trace.steps.push(unlinked(Event::Start));
        Self {
            trace,
            entrances,
            last,
            failure: None,
            tested: None,
            placed: 0,
            gate: None,
            dereferenced: None,
            ending: None,
        }
    }

    fn after(&mut self, previous: StepId, event: Event) -> StepId {
        let step = self.trace.steps.push(unlinked(event));
        self.link(previous, step);
        step
    }

    fn add(&mut self, event: Event) {
        self.last = self.after(self.last, event);
    }

    fn link(&mut self, from: StepId, to: StepId) {
        self.trace.steps[to].previous.push(from);
        self.trace.steps[from].next.push(to);
    }

    /// Starts a block whose words are these.
    pub fn enter(&mut self, block: usize, words: &[Word], is_own_phi: impl Fn(NodeId) -> bool) {
        self.last = self.trace.steps.push(unlinked(Event::Nothing));
        let values = words.iter().enumerate().filter_map(|(position, word)| Some((position, word.reference()?)));
        self.entrances[block].phis = values.filter(|&(_, value)| is_own_phi(value)).collect();
        self.entrances[block].first = Some(self.last);
    }

    /// Adds a path into a block. Without `words`, they are those of the previous path.
    pub fn arrive(&mut self, block: usize, words: Option<&[Word]>) {
        let from = self.failure.take().unwrap_or(self.last);
        let from = self.tested.take().map_or(from, |value| self.after(from, Event::NotNull(value)));
        let paths = &mut self.entrances[block].paths;
        let words = words.map(Rc::from).or_else(|| paths.last().map(|(_, words)| words.clone()));
        paths.push((from, words.expect("the first path brings its words")));
    }

    pub fn start_instruction(&mut self, emitter: &Emitter) {
        (self.placed, self.gate, self.dereferenced) = (emitter.placed().len(), emitter.gate, None);
    }

    /// Adds the steps by which the instruction throws.
    pub fn fail_instruction(&mut self, emitter: &Emitter) {
        let writes = emitter.placed()[self.placed..].iter().filter(|&&node| emitter.op(node).defines_memory());
        self.failure = Some(writes.fold(self.last, |last, &node| self.after(last, Event::MayRun(node))));
    }

    /// Adds the steps by which it completes. A model may have put some of its nodes behind a test.
    pub fn complete_instruction(&mut self, emitter: &Emitter) {
        if let Some((bci, value)) = emitter.bci.zip(self.dereferenced) {
            self.trace.before_dereference.insert(bci, self.last);
            self.add(Event::NotNull(value));
        }
        for &node in &emitter.placed()[self.placed..] {
            self.trace.before_node.insert(node, self.last);
            self.add(if emitter.gate_of(node) == self.gate { Event::Runs(node) } else { Event::MayRun(node) });
        }
        self.ending.take().into_iter().for_each(|event| self.add(event));
    }

    /// `kept` gives the final id of a node that stays, and `value` that of the node which has its value.
    pub fn finish(
        mut self,
        kept: impl Fn(NodeId) -> Option<NodeId>,
        value: impl Fn(NodeId) -> Option<NodeId>,
    ) -> Trace {
        for Entrance { first, phis, paths } in std::mem::take(&mut self.entrances) {
            for (last, words) in paths {
                self.last = last;
                if !phis.is_empty() {
                    let given = |position: usize| words.get(position).and_then(Word::reference);
                    self.add(Event::Merges(phis.iter().map(|&(position, phi)| (phi, given(position))).collect()));
                }
                self.link(self.last, first.expect("each block that a path leads to is built"));
            }
        }
        let mut trace = self.trace;
        for (id, step) in trace.steps.iter_mut() {
            trace.exits.extend(matches!(step.event, Event::Returns(_)).then_some(id));
            let renamed = match &step.event {
                Event::Start | Event::Nothing => continue,
                Event::Runs(node) => kept(*node).map(Event::Runs),
                Event::MayRun(node) => kept(*node).map(Event::MayRun),
                Event::NotNull(node) => value(*node).map(Event::NotNull),
                Event::Throws(node) => value(*node).map(Event::Throws),
                Event::Returns(node) => Some(Event::Returns(node.and_then(&value))),
                Event::Merges(pairs) => Some(Event::Merges(
                    pairs.iter().filter_map(|&(phi, given)| Some((kept(phi)?, given.and_then(&value)))).collect(),
                )),
            };
            step.event = renamed.unwrap_or(Event::Nothing);
        }
        let before = trace.before_node.iter().filter_map(|(&node, &step)| Some((kept(node)?, step)));
        trace.before_node = FxHashMap::from_iter(before);
        trace
    }
}

fn unlinked(event: Event) -> Step {
    Step { event, previous: Default::default(), next: Default::default() }
}
