//! The locals and the operand stack at one point of the code, and how the states of joining paths become φ-nodes.

use pointsim_bytecode::classfile::{Result, Shuffle, Words};
use pointsim_bytecode::{ClassId, Malformed};

use super::numbers::{Path, Sources};
use crate::emit::Emitter;
use crate::{NodeId, Op, Selection};

/// One word of the locals or the stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Word {
    Reference(NodeId),
    Integer(i32),
    /// The result of `instanceof`.
    IsInstance(NodeId, ClassId),
    /// A boolean that holds only if a reflection object passes a test.
    IsSelected(NodeId, Selection),
    /// A boolean or an `int`, by the position of its [`Sources`].
    Number(u32),
    Other,
}

impl Word {
    pub fn reference(&self) -> Option<NodeId> {
        if let Self::Reference(value) = *self { Some(value) } else { None }
    }
}

#[derive(Clone)]
pub(super) struct State {
    /// The locals that are followed, then the stack.
    pub words: Vec<Word>,
    pub locals: usize,
}

impl State {
    pub fn push(&mut self, kind: Words, value: NodeId) {
        match kind {
            Words::Reference => self.words.push(Word::Reference(value)),
            Words::Primitive(count) => self.push_other(count),
        }
    }

    pub fn push_other(&mut self, count: u8) {
        self.words.extend((0..count).map(|_| Word::Other));
    }

    pub fn pop_word(&mut self) -> Result<Word> {
        let word = self.words[self.top(1)?];
        self.words.pop();
        Ok(word)
    }

    pub fn pop_reference(&mut self) -> Result<NodeId> {
        match self.pop_word()? {
            Word::Reference(value) => Ok(value),
            _ => Err(Malformed::new("an instruction needs a reference and finds none")),
        }
    }

    /// Pops a value, and returns it if it is a reference.
    pub fn pop(&mut self, kind: Words) -> Result<Option<NodeId>> {
        match kind {
            Words::Reference => self.pop_reference().map(Some),
            Words::Primitive(count) => self.discard(count).map(|()| None),
        }
    }

    pub fn discard(&mut self, count: u8) -> Result<()> {
        self.top(count).map(|start| self.words.truncate(start))
    }

    pub fn shuffle(&mut self, shuffle: Shuffle) -> Result<()> {
        match shuffle {
            Shuffle::Pop(count) => self.discard(count)?,
            Shuffle::Swap => self.top(2).map(|start| self.words.swap(start, start + 1))?,
            Shuffle::Duplicate { words, under } => {
                let (copied, place) = (self.top(words)?, self.top(words + under)?);
                self.words.extend_from_within(copied..);
                self.words[place..].rotate_right(usize::from(words));
            }
        }
        Ok(())
    }

    /// Where the top `count` words start.
    fn top(&self, count: u8) -> Result<usize> {
        let start = self.words.len().checked_sub(usize::from(count)).filter(|&start| start >= self.locals);
        start.ok_or_else(|| Malformed::new("the operand stack runs empty"))
    }
}

/// What the paths into a block have brought so far.
pub(super) struct Join {
    words: Vec<Word>,
    memory: NodeId,
    /// What holds on all of them.
    path: Path,
    /// In ascending order. Each belongs to one word, or to the memory size.
    phis: Vec<NodeId>,
    is_entered: bool,
}

impl Join {
    pub fn new(words: &[Word], path: Path, emitter: &Emitter) -> Self {
        Self { words: words.to_vec(), memory: emitter.memory, path, phis: Vec::new(), is_entered: false }
    }

    /// Adds a path with the emitter's memory size. Returns false if the block has been emitted under a gate that this
    /// path does not pass, as happens in an irreducible loop.
    pub fn add_path(&mut self, path: Path, emitter: &mut Emitter) -> bool {
        self.memory = self.merge(emitter, Op::MemoryPhi, self.memory, emitter.memory);
        let gate = emitter.common_gate(self.path.gate, path.gate);
        self.path.has_loaded &= path.has_loaded;
        std::mem::replace(&mut self.path.gate, gate) == gate || !self.is_entered
    }

    /// Adds the words of a path, before the path itself.
    pub fn add_words(
        &mut self,
        words: &[Word],
        path: Path,
        sources: &mut Sources,
        emitter: &mut Emitter,
    ) -> Result<()> {
        if words.len() != self.words.len() {
            return Err(Malformed::new("two paths meet with stacks of different heights"));
        }
        for (index, &word) in words.iter().enumerate() {
            // Verified code never reads a word that is a reference on some paths only, except behind a subroutine.
            self.words[index] = match (self.words[index], word) {
                (old, new) if old == new => old,
                (Word::Reference(old), Word::Reference(new)) => Word::Reference(self.merge(emitter, Op::Phi, old, new)),
                (reference @ Word::Reference(_), _) => reference,
                (_, reference @ Word::Reference(_)) if !self.is_entered => reference,
                (old, new) => sources.merge([(old, self.path), (new, path)]),
            };
        }
        Ok(())
    }

    /// Gives a φ to each word that a path from further on may change. `all_locals` says how many words count as
    /// references even where they are none so far. A number is forgotten, unless its place is among `assigned_once`.
    pub fn open_for_loop(&mut self, emitter: &mut Emitter, all_locals: usize, assigned_once: &[usize]) {
        self.path.has_loaded = false;
        self.memory = self.own_phi(emitter, Op::MemoryPhi, self.memory);
        for index in 0..self.words.len() {
            self.words[index] = match self.words[index] {
                Word::Reference(value) => Word::Reference(self.own_phi(emitter, Op::Phi, value)),
                _ if index < all_locals => Word::Reference(self.own_phi(emitter, Op::Phi, emitter.null)),
                number if assigned_once.contains(&index) => number,
                _ => Word::Other,
            };
        }
    }

    /// Moves the emitter to the start of the block, and returns the words there with what holds on all paths.
    pub fn enter(&mut self, emitter: &mut Emitter, is_header: bool) -> (Vec<Word>, Path) {
        (emitter.memory, emitter.gate, self.is_entered) = (self.memory, self.path.gate, true);
        self.phis.iter().for_each(|&phi| emitter.place(phi));
        (if is_header { self.words.clone() } else { std::mem::take(&mut self.words) }, self.path)
    }

    pub fn has_phi(&self, value: NodeId) -> bool {
        self.phis.binary_search(&value).is_ok()
    }

    fn merge(&mut self, emitter: &mut Emitter, op: Op, old: NodeId, new: NodeId) -> NodeId {
        if old == new {
            return old;
        }
        let phi = self.own_phi(emitter, op, old);
        emitter.add_input(phi, new);
        phi
    }

    fn own_phi(&mut self, emitter: &mut Emitter, op: Op, value: NodeId) -> NodeId {
        if self.has_phi(value) {
            return value;
        }
        let phi = emitter.reserve(op, &[value]);
        self.phis.push(phi);
        phi
    }
}
