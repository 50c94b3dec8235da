//! What a branch or a switch shows on each of its arms.

use std::ops::RangeInclusive;

use pointsim_bytecode::classfile::{self, Comparison, Condition, MemberRef, Result};
use pointsim_bytecode::{Access, ClassId};

use super::Builder;
use super::state::Word;
use crate::limits::MOST_ARMS;
use crate::{Cases, Constant, Hook, NodeId, Op, Selection, WILDCARD, jdk};

/// The first successor of a branch is its target, and the second the next block.
const TAKEN: usize = 0;
const PASSED: usize = 1;

/// What the last instruction of a block decides by.
pub(super) enum Decision {
    Nothing,
    /// This arm runs only if the value is an instance of the class.
    Instance {
        arm: usize,
        value: NodeId,
        class: ClassId,
    },
    /// On this arm, a reflection object is one that the selection admits.
    Selected {
        arm: usize,
        value: NodeId,
        selection: Selection,
    },
    /// Each arm runs only for its cases.
    Number {
        word: Word,
        arms: Vec<Cases>,
    },
}

/// What a call has asked of a reflection object.
#[derive(Clone, Copy)]
pub(super) enum Asked {
    Name(NodeId),
    Annotation(NodeId, ClassId),
}

impl Builder<'_, '_> {
    /// Pops the operands of a branch.
    pub(super) fn branch(&mut self, condition: Condition) -> Result<Decision> {
        Ok(match condition {
            Condition::Identity => self.state.discard(2).map(|()| Decision::Nothing)?,
            Condition::Null | Condition::NonNull => {
                let (arm, value) =
                    (if condition == Condition::Null { PASSED } else { TAKEN }, self.state.pop_reference()?);
                Decision::Instance { arm, value, class: self.emitter.program.object() }
            }
            Condition::Zero(comparison) => {
                let arm = if comparison == Comparison::Equal { PASSED } else { TAKEN };
                let is_truth = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
                match self.state.pop_word()? {
                    Word::IsInstance(value, class) if is_truth => Decision::Instance { arm, value, class },
                    Word::IsSelected(value, selection) if is_truth => Decision::Selected { arm, value, selection },
                    word => compared(word, comparison, 0),
                }
            }
            Condition::Integers(comparison) => match (self.state.pop_word()?, self.state.pop_word()?) {
                (Word::Integer(right), left) => compared(left, comparison, right),
                (right, Word::Integer(left)) => compared(right, comparison.mirrored(), left),
                _ => Decision::Nothing,
            },
        })
    }

    /// Pops the operand of a switch, whose successors are these targets.
    pub(super) fn switch(&mut self, bci: u32, targets: &[u32]) -> Result<Decision> {
        let word = self.state.pop_word()?;
        if !matches!(word, Word::Integer(_) | Word::Number(_)) || targets.len() > MOST_ARMS {
            return Ok(Decision::Nothing);
        }
        let classfile::Cases { default, keys } = self.code.switch_cases(bci)?;
        let cases = |&target: &u32| {
            let is_negated = target == default;
            let listed = keys.iter().filter(|&&(_, to)| (to == target) != is_negated);
            Cases { ranges: listed.map(|&(key, _)| key..=key).collect(), is_negated }
        };
        Ok(Decision::Number { word, arms: targets.iter().map(cases).collect() })
    }

    /// Goes along one arm into its block.
    pub(super) fn take_arm(&mut self, decision: &Decision, taken: usize, block: usize) -> Result<()> {
        match *decision {
            Decision::Instance { arm, value, class } if arm == taken => {
                self.record(|recorder, _| recorder.tested = Some(value));
                if self.has_gates {
                    self.emitter.guard(value, class);
                }
                if let Some(Asked::Annotation(member, of)) = self.asked(value) {
                    return self.jump_with(block, member, Op::Hook(Hook::Select(Selection::Annotated(of))));
                }
            }
            Decision::Instance { value, class, .. } if self.is_marker(class) => {
                return self.jump_with(block, value, Op::Reject(class));
            }
            Decision::Selected { arm, value, selection } if arm == taken => {
                return self.jump_with(block, value, Op::Hook(Hook::Select(selection)));
            }
            Decision::Number { word, ref arms } if self.has_gates => self.wait_for_number(word, arms[taken].clone()),
            _ => {}
        }
        self.jump(block)
    }

    /// Whether the JDK's code tests for a class of its own that it keeps in place of a value, as a future keeps its
    /// failure. Other tests do not narrow the arm in which they fail, which would take a φ-node after each.
    fn is_marker(&self, class: ClassId) -> bool {
        let (program, info) = (self.emitter.program, self.emitter.program.class(class));
        self.emitter.is_jdk
            && info.access.has(Access::FINAL)
            && !info.access.has(Access::PUBLIC)
            && program.supertypes(class).len() == 2
            && program.are_nested_together(class, self.emitter.class)
    }

    /// Jumps with only that part of a value which a filter lets through.
    fn jump_with(&mut self, block: usize, value: NodeId, filter: Op) -> Result<()> {
        let (before, part) = (self.state.words.clone(), self.emitter.push(filter, &[value]));
        for word in self.state.words.iter_mut().filter(|word| **word == Word::Reference(value)) {
            *word = Word::Reference(part);
        }
        self.jump(block)?;
        self.state.words = before;
        Ok(())
    }

    /// Takes note of a call that asks a reflection object about itself. Returns its boolean, if that selects objects.
    pub(super) fn watch_question(&mut self, callee: &MemberRef, arguments: &[NodeId], result: NodeId) -> Option<Word> {
        let is_reflective = jdk::is_reflection_object(&callee.class);
        let annotation = |given| match self.emitter.op(given) {
            Op::Constant(Constant::Mirror(class)) => Some(class),
            _ => None,
        };
        match (&*callee.name, arguments) {
            _ if self.emitter.is_jdk => {}
            ("isAnnotationPresent", &[member, given]) if is_reflective => {
                return Some(Word::IsSelected(member, Selection::Annotated(annotation(given)?)));
            }
            ("getAnnotation" | "getDeclaredAnnotation", &[member, given]) if is_reflective => {
                self.questions.push((result, Asked::Annotation(member, annotation(given)?)))
            }
            ("getName", &[member]) if is_reflective && callee.class != "java/lang/Class" => {
                self.questions.push((result, Asked::Name(member)))
            }
            ("equals", &[one, other]) if callee.class == "java/lang/String" => {
                return self.name_test(one, other).or_else(|| self.name_test(other, one));
            }
            _ => {}
        }
        None
    }

    fn name_test(&self, name: NodeId, constant: NodeId) -> Option<Word> {
        let Asked::Name(member) = self.asked(name)? else { return None };
        let text = Some(self.emitter.spelling(constant)).filter(|text| !text.contains(WILDCARD))?;
        Some(Word::IsSelected(member, Selection::Named(self.emitter.program.symbol(&text))))
    }

    /// A cast of an answer is that answer.
    pub(super) fn watch_cast(&mut self, value: NodeId, cast: NodeId) {
        self.questions.extend(self.asked(value).map(|asked| (cast, asked)));
    }

    fn asked(&self, answer: NodeId) -> Option<Asked> {
        self.questions.iter().rev().find(|&&(node, _)| node == answer).map(|&(_, asked)| asked)
    }
}

/// A branch on `word comparison constant`.
fn compared(word: Word, comparison: Comparison, constant: i32) -> Decision {
    if !matches!(word, Word::Integer(_) | Word::Number(_)) {
        return Decision::Nothing;
    }
    let (range, is_negated): (RangeInclusive<i32>, _) = match comparison {
        Comparison::Equal => (constant..=constant, false),
        Comparison::NotEqual => (constant..=constant, true),
        Comparison::AtLeast => (constant..=i32::MAX, false),
        Comparison::Less => (constant..=i32::MAX, true),
        Comparison::AtMost => (i32::MIN..=constant, false),
        Comparison::Greater => (i32::MIN..=constant, true),
    };
    let cases = |is_negated| Cases { ranges: [range.clone()].into(), is_negated };
    Decision::Number { word, arms: vec![cases(is_negated), cases(!is_negated)] }
}
