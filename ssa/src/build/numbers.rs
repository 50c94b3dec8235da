//! Follows booleans and `int`s through the locals and the stack of one method.
//!
//! A word knows the *sources* of its number: constants, and the holders that it was read from. Arithmetic forgets them.

use pointsim_bytecode::classfile::{Invoke, MemberRef, Result};
use pointsim_bytecode::descriptor::{Signature, Type};
use pointsim_bytecode::{FieldId, MethodId};
use smallvec::{SmallVec, smallvec};

use super::Builder;
use super::state::Word;
use crate::limits::MOST_SOURCES;
use crate::numbers::is_followed;
use crate::{Cases, Holder, NodeId, Number, Routine, WILDCARD};

const STRING: &str = "java/lang/String";

/// What is known of a way through the code.
#[derive(Clone, Copy, Default)]
pub(super) struct Path {
    pub gate: Option<NodeId>,
    /// Whether it has loaded the class that the method's first string names.
    pub has_loaded: bool,
}

/// One number that a word may have, with what is known of the ways on which it has it.
#[derive(Clone, Copy)]
struct Source {
    number: Number,
    path: Path,
}

type List = SmallVec<[Source; 2]>;

/// The lists that a [`Word::Number`] refers to.
#[derive(Default)]
pub(super) struct Sources(Vec<List>);

impl Sources {
    fn of(&self, word: Word) -> List {
        match word {
            Word::Number(position) => self.0[position as usize].clone(),
            Word::Integer(value) => smallvec![Source { number: Number::Constant(value), path: Path::default() }],
            _ => smallvec![Source { number: Number::Any, path: Path::default() }],
        }
    }

    fn add(&mut self, list: List) -> Word {
        self.0.push(list);
        Word::Number(self.0.len() as u32 - 1)
    }

    pub fn held(&mut self, holder: Holder) -> Word {
        self.add(smallvec![Source { number: Number::Held(holder), path: Path::default() }])
    }

    /// The word in which two ways meet.
    pub fn merge(&mut self, ways: [(Word, Path); 2]) -> Word {
        if !ways.iter().all(|(word, _)| matches!(word, Word::Integer(_) | Word::Number(_))) {
            return Word::Other;
        }
        let all: List = ways.into_iter().flat_map(|(word, path)| self.along(word, path)).collect();
        if all.len() > MOST_SOURCES { Word::Other } else { self.add(all) }
    }

    /// The sources of a word that has come along a way. Where both have a gate, either would be right.
    fn along(&self, word: Word, way: Path) -> impl Iterator<Item = Source> + use<> {
        self.of(word).into_iter().map(move |Source { number, path }| Source {
            number,
            path: Path { gate: path.gate.or(way.gate), has_loaded: path.has_loaded || way.has_loaded },
        })
    }
}

/// What a call does with a class name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ClassName {
    /// A constant that the class path lacks.
    Absent,
    /// The first string that this method is given.
    Own,
    Other,
}

impl Builder<'_, '_> {
    pub(super) fn path(&self) -> Path {
        Path { gate: self.emitter.gate, has_loaded: self.has_loaded }
    }

    /// Lets a word flow into a holder of this type. The JVM keeps only the lowest bit of some booleans.
    fn flow(&mut self, word: Word, declared: Type, to: impl Fn(Path) -> Holder) {
        for Source { number, path } in self.sources.along(word, self.path()) {
            let is_odd = declared == Type::Primitive('Z') && matches!(number, Number::Constant(..0 | 2..));
            self.emitter.assign(path.gate, if is_odd { Number::Any } else { number }, to(path));
        }
    }

    /// The JVM and the JDK's native code write many fields of the JDK, and the models make its objects as they like.
    pub(super) fn follows_field(&self, reference: &MemberRef, is_static: bool) -> Result<Option<FieldId>> {
        let program = self.emitter.program;
        if self.emitter.is_jdk || !is_followed(Type::parse(&reference.descriptor)?) {
            return Ok(None);
        }
        let field = program.resolve_field(reference, is_static)?;
        Ok(Some(field).filter(|&it| !program.field(it).is_missing && !program.is_jdk(program.field(it).class)))
    }

    pub(super) fn store_number(&mut self, word: Word, field: FieldId) -> Result<()> {
        let program = self.emitter.program;
        self.flow(word, Type::parse(program.text(program.field(field).descriptor))?, |_| Holder::Field(field));
        Ok(())
    }

    pub(super) fn return_number(&mut self, word: Word) {
        let (program, method) = (self.emitter.program, self.emitter.method);
        let (declared, routine) = (program.signature(method).result, Routine::of(program, method));
        if is_followed(declared) {
            let asks_for_class = tests_presence(&program.signature(method));
            let holder = |path: Path| match path.has_loaded && asks_for_class {
                true => Holder::ResultIfPresent(routine),
                false => Holder::Result(routine),
            };
            self.flow(word, declared, holder);
        }
    }

    /// Passes on the numbers among the arguments that lie on the stack.
    pub(super) fn pass_numbers(&mut self, callee: MethodId, signature: &Signature) {
        // Such a call has a descriptor of its own, and its model boxes all numbers.
        if self.emitter.program.is_signature_polymorphic(callee) {
            return;
        }
        let (routine, mut end) = (Routine::of(self.emitter.program, callee), self.state.words.len());
        for (position, &declared) in signature.parameters.iter().enumerate().rev() {
            end = end.saturating_sub(declared.size());
            if let Some(&word) = self.state.words.get(end).filter(|_| is_followed(declared)) {
                self.flow(word, declared, |_| Holder::Parameter(routine, position as u8));
            }
        }
        (self.emitter.numbers.passed_to, self.emitter.numbers.is_called) = (Some(routine), false);
    }

    /// The word that a call has yielded, after [`Self::pass_numbers`].
    pub(super) fn result_number(&mut self, signature: &Signature, name: ClassName) -> Word {
        let callee = self.emitter.numbers.passed_to.filter(|_| self.emitter.numbers.is_called);
        let Some(callee) = callee.filter(|_| is_followed(signature.result)) else { return Word::Other };
        let source =
            |holder, has_loaded| Source { number: Number::Held(holder), path: Path { gate: None, has_loaded } };
        let mut list: List = smallvec![source(Holder::Result(callee), false)];
        if tests_presence(signature) && name != ClassName::Absent {
            list.push(source(Holder::ResultIfPresent(callee), name == ClassName::Own));
        }
        self.sources.add(list)
    }

    /// What the first string among the references of a call is. `arguments` do not have the receiver.
    pub(super) fn class_name_in(&self, signature: &Signature, arguments: &[NodeId]) -> ClassName {
        let (e, program) = (&self.emitter, self.emitter.program);
        let position = signature.references().position(|class| class == STRING).filter(|_| !e.is_jdk);
        let Some(given) = position.map(|position| arguments[position]) else { return ClassName::Other };
        if given == e.parameter_of(STRING) && given != e.null {
            return ClassName::Own;
        }
        let name = e.spelling(given);
        let is_absent =
            !name.contains(WILDCARD) && program.class_path().lacks(&name) && e.graphs.has_whole_class_path();
        if is_absent { ClassName::Absent } else { ClassName::Other }
    }

    /// Whether a call returns only if it has loaded the class that its first string names.
    pub(super) fn loads_class(&self, how: Invoke, callee: &MemberRef) -> bool {
        let (program, described) = (self.emitter.program, &self.emitter.graphs.settings().described);
        match (&*callee.class, &*callee.name) {
            // The one that takes a module returns null instead.
            ("java/lang/Class", "forName") => callee.descriptor.starts_with("(Ljava/lang/String;"),
            // Unlike `forName`, it does not check the name of what a loader returns.
            ("java/lang/ClassLoader", "loadClass") => !self.emitter.graphs.clues().has_custom_loader(),
            _ if how != Invoke::Static || described.loaders.is_empty() => false,
            _ => program.resolve_method(callee, true).is_ok_and(|method| described.loaders.contains(&method)),
        }
    }

    /// Goes on behind such a call.
    pub(super) fn load_class(&mut self, name: ClassName) {
        match name {
            ClassName::Own => self.has_loaded = true,
            ClassName::Absent if self.has_gates => {
                self.emitter.test(Box::default(), Cases { ranges: Box::default(), is_negated: false })
            }
            _ => {}
        }
    }

    /// Makes what follows wait until a word has a number among the cases, unless it may have one in any case.
    pub(super) fn wait_for_number(&mut self, word: Word, cases: Cases) {
        let mut holders = Vec::new();
        for source in self.sources.of(word) {
            match source.number {
                Number::Constant(value) if !cases.admit(value) => {}
                Number::Held(holder) => holders.push(holder),
                Number::Constant(_) | Number::Any => return,
            }
        }
        self.emitter.test(holders.into(), cases);
    }
}

/// Whether a method has the form of `boolean isPresent(String name)`.
fn tests_presence(signature: &Signature) -> bool {
    signature.result == Type::Primitive('Z') && signature.references().any(|class| class == STRING)
}
