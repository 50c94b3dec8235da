//! Which local variables the builder follows, and where each lies in a [`State`].
//!
//! One local may hold a reference at one time and a number at another, so it has a place for each. The references come
//! first.
//!
//! A state is copied from block to block. That hardly shows in a profile, so a persistent collection would save nothing.

use pointsim_bytecode::classfile::{Instruction, Words};

use super::Builder;
use super::state::Word;
use crate::limits::NUMBER_LOCALS;
use crate::numbers::is_followed;
use crate::{Holder, NoteKind, Routine};

const UNTRACKED: u16 = u16::MAX;

/// The place of each local.
#[derive(Default)]
pub(super) struct Places(Vec<u16>);

impl Places {
    pub fn of(&self, local: u16) -> Option<usize> {
        self.0.get(usize::from(local)).filter(|&&place| place != UNTRACKED).map(|&place| usize::from(place))
    }

    /// Returns whether the local is new.
    fn track(&mut self, words: &mut Vec<Word>, local: u16, initial: Word) -> bool {
        let is_new = self.of(local).is_none();
        if is_new {
            self.0.resize(self.0.len().max(usize::from(local) + 1), UNTRACKED);
            self.0[usize::from(local)] = words.len() as u16;
            words.push(initial);
        }
        is_new
    }
}

impl Builder<'_, '_> {
    pub(super) fn declare_locals(&mut self) {
        let (program, method) = (self.emitter.program, self.emitter.method);
        let (mut local, mut references, mut numbers) = (0, 0, Vec::new());
        if !program.method(method).is_static() {
            self.declare_reference(0, 0);
            (local, references) = (1, 1);
        }
        for (position, declared) in program.signature(method).parameters.into_iter().enumerate() {
            if declared.words() == Words::Reference {
                self.declare_reference(local, references);
                references += 1;
            } else if is_followed(declared) {
                numbers.push((local, Some(Holder::Parameter(Routine::of(program, method), position as u8))));
            } else {
                numbers.push((local, None));
            }
            local += declared.size() as u16;
        }
        for (_, instruction) in self.instructions {
            match *instruction {
                Instruction::Store(Words::Reference, local) => {
                    self.references.track(&mut self.state.words, local, Word::Other);
                }
                Instruction::Store(Words::Primitive(1), local) | Instruction::Increment(local) => {
                    numbers.push((local, None))
                }
                _ => {}
            }
        }
        if !self.has_subroutines {
            numbers.into_iter().for_each(|(local, parameter)| self.declare_number(local, parameter));
        }
        self.state.locals = self.state.words.len();
    }

    fn declare_reference(&mut self, local: u16, position: usize) {
        let value = self.emitter.parameter(position);
        self.references.track(&mut self.state.words, local, Word::Reference(value));
        self.emitter.note(NoteKind::Assigned(local), value);
    }

    /// It is called for each assignment, of which that of a parameter is the first.
    fn declare_number(&mut self, local: u16, parameter: Option<Holder>) {
        if local >= NUMBER_LOCALS || self.state.words.len() >= usize::from(UNTRACKED) {
            return;
        }
        let initial = parameter.map_or(Word::Other, |holder| self.sources.held(holder));
        if self.numbers.track(&mut self.state.words, local, initial) {
            self.assigned_once.extend(self.numbers.of(local));
        } else {
            self.assigned_once.retain(|&place| Some(place) != self.numbers.of(local));
        }
    }

    pub(super) fn load_number(&mut self, local: u16) {
        self.state.words.push(self.numbers.of(local).map_or(Word::Other, |place| self.state.words[place]));
    }

    /// The outcome of a test on a reference is not kept, as a loop may bring it to where that node has another value.
    pub(super) fn store_number_in(&mut self, local: u16, word: Word) {
        if let Some(place) = self.numbers.of(local) {
            self.state.words[place] =
                if matches!(word, Word::Integer(_) | Word::Number(_)) { word } else { Word::Other };
            self.are_locals_new = true;
        }
    }
}
