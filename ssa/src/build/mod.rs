//! Builds the graph of a method from its bytecode, in one pass over its blocks.
//!
//! The blocks come in execution order, so only a loop header is entered before all paths into it are known. It gets
//! a φ for every reference, and the emitter later drops those that merge nothing.

mod branches;
mod flow;
mod instructions;
mod locals;
mod numbers;
mod recorder;
mod state;

use pointsim_bytecode::classfile::{ClassFile, Code, Comparison, Condition, FieldAccess, Instruction, Result};
use pointsim_bytecode::{ClassId, Malformed};

use crate::emit::Emitter;
use crate::limits::WORK_LIMIT;
use crate::{Graph, NodeId, Op, Trace};
use branches::{Asked, Decision};
use flow::{Block, Content, ControlFlow};
use locals::Places;
use numbers::{ClassName, Sources};
use recorder::Recorder;
use state::{Join, State, Word};

/// Emits the code behind whatever `start` has emitted.
pub(crate) fn build<'g>(file: &ClassFile, code: &Code, start: impl Fn() -> Emitter<'g>) -> Result<Emitter<'g>> {
    Ok(emit(file, code, start, false)?.0)
}

/// Builds the same graph as [`build`], with its trace.
pub(crate) fn traced<'g>(file: &ClassFile, code: &Code, start: impl Fn() -> Emitter<'g>) -> Result<(Graph, Trace)> {
    let (emitter, recorder) = emit(file, code, start, true)?;
    let (graph, fate) = emitter.finish_with_fates();
    let kept = |node| Some(fate(node)).filter(|&(equal, _)| equal == node)?.1;
    Ok((graph, recorder.expect("it was asked for").finish(kept, |node| fate(node).1)))
}

fn emit<'g>(
    file: &ClassFile,
    code: &Code,
    start: impl Fn() -> Emitter<'g>,
    is_traced: bool,
) -> Result<(Emitter<'g>, Option<Box<Recorder>>)> {
    let mut instructions = code.instructions()?;
    let emitter = start();
    if emitter.is_jdk && !emitter.graphs.settings().jdk_assertions {
        skip_assertions(file, &mut instructions);
    }
    let flow = ControlFlow::new(&instructions, &code.handlers)?;
    let attempt = |emitter, has_gates| {
        let recorder = is_traced.then(|| Box::new(Recorder::new(flow.blocks.len())));
        Builder { recorder, ..Builder::new(emitter, file, code, &instructions, &flow, has_gates) }.run()
    };
    let built = attempt(emitter, true)?;
    let built = if built.are_gates_sound { built } else { attempt(start(), false)? };
    Ok((built.emitter, built.recorder))
}

/// Makes each `assert` jump over its test.
fn skip_assertions(file: &ClassFile, instructions: &mut [(u32, Instruction)]) {
    for index in 1..instructions.len() {
        if let Instruction::Branch(Condition::Zero(Comparison::NotEqual), target) = instructions[index].1
            && let Instruction::Field(FieldAccess::GetStatic, field) = instructions[index - 1].1
            && file.field_ref(field).is_ok_and(|field| field.name == "$assertionsDisabled")
        {
            instructions[index - 1].1 = Instruction::Arithmetic { pop: 0, push: 0, may_throw: false };
            instructions[index].1 = Instruction::Goto(target);
        }
    }
}

struct Builder<'a, 'g> {
    emitter: Emitter<'g>,
    file: &'a ClassFile,
    code: &'a Code<'a>,
    instructions: &'a [(u32, Instruction)],
    flow: &'a ControlFlow,
    references: Places,
    numbers: Places,
    /// The places of the numbers that no loop can change.
    assigned_once: Vec<usize>,
    sources: Sources,
    /// See [`numbers::Path::has_loaded`].
    has_loaded: bool,
    /// The name that the present instruction has loaded, if it completes.
    loading: Option<ClassName>,
    /// The results of the calls that have asked a reflection object about itself.
    questions: Vec<(NodeId, Asked)>,
    state: State,
    joins: Vec<Option<Join>>,
    /// For each catching block, the node that collects its exceptions.
    caught: Vec<Option<NodeId>>,
    /// Whether the catching block has yet to see the present locals.
    are_locals_new: bool,
    has_subroutines: bool,
    has_gates: bool,
    are_gates_sound: bool,
    merged_words: usize,
    recorder: Option<Box<Recorder>>,
}

impl<'a, 'g> Builder<'a, 'g> {
    fn new(
        emitter: Emitter<'g>,
        file: &'a ClassFile,
        code: &'a Code<'a>,
        instructions: &'a [(u32, Instruction)],
        flow: &'a ControlFlow,
        has_gates: bool,
    ) -> Self {
        Self {
            emitter,
            file,
            code,
            instructions,
            flow,
            references: Places::default(),
            numbers: Places::default(),
            assigned_once: Vec::new(),
            sources: Sources::default(),
            has_loaded: false,
            loading: None,
            questions: Vec::new(),
            state: State { words: Vec::new(), locals: 0 },
            joins: flow.blocks.iter().map(|_| None).collect(),
            caught: vec![None; flow.blocks.len()],
            are_locals_new: true,
            has_subroutines: instructions.iter().any(|(_, each)| matches!(each, Instruction::Jsr(_))),
            has_gates,
            are_gates_sound: true,
            merged_words: 0,
            recorder: None,
        }
    }

    /// Does nothing unless a trace is wanted.
    #[inline]
    fn record<T>(&mut self, action: impl FnOnce(&mut Recorder, &Emitter) -> T) -> Option<T> {
        self.recorder.as_mut().map(|recorder| action(recorder, &self.emitter))
    }

    fn run(mut self) -> Result<Self> {
        self.declare_locals();
        self.jump(0)?;
        for &block in &self.flow.order {
            self.block(block).map_err(|Malformed(cause)| match self.emitter.bci {
                Some(bci) => Malformed(format!("at bytecode index {bci}, {cause}")),
                None => Malformed(cause),
            })?;
        }
        Ok(self)
    }

    fn block(&mut self, index: usize) -> Result<()> {
        let block = &self.flow.blocks[index];
        self.emitter.start_block(match &block.content {
            Content::Code(range) => Some(self.instructions[range.start].0 as u16),
            Content::Catch(_) => None,
        });
        let join = self.joins[index].as_mut().expect("a block stands behind one of its predecessors");
        if block.is_header {
            let all_locals = if self.has_subroutines { self.state.locals } else { 0 };
            join.open_for_loop(&mut self.emitter, all_locals, &self.assigned_once);
        }
        let (words, path) = join.enter(&mut self.emitter, block.is_header);
        (self.state.words, self.has_loaded) = (words, path.has_loaded);
        if let Some(recorder) = &mut self.recorder {
            recorder.enter(index, &self.state.words, |value| join.has_phi(value));
        }
        match &block.content {
            Content::Code(range) => self.code(block, &self.instructions[range.clone()]),
            Content::Catch(classes) => self.catch(index, classes),
        }
    }

    fn code(&mut self, block: &Block, instructions: &[(u32, Instruction)]) -> Result<()> {
        self.emitter.exceptions = block.catcher.map_or(self.emitter.thrown, |catcher| self.caught_by(catcher));
        self.are_locals_new = true;
        let mut decision = Decision::Nothing;
        for (bci, instruction) in instructions {
            self.emitter.bci = Some(*bci as u16);
            self.record(Recorder::start_instruction);
            match instruction {
                Instruction::Branch(condition, _) => decision = self.branch(*condition)?,
                Instruction::Switch(targets) => decision = self.switch(*bci, targets)?,
                _ => self.execute(instruction)?,
            }
            if let Some(catcher) = block.catcher.filter(|_| instruction.may_throw()) {
                let with_words = std::mem::take(&mut self.are_locals_new);
                self.record(Recorder::fail_instruction);
                self.arrive(catcher, self.state.locals, with_words)?;
            }
            self.record(Recorder::complete_instruction);
            self.loading.take().into_iter().for_each(|name| self.load_class(name));
        }
        let (bci, last) = &instructions[instructions.len() - 1];
        if flow::falls_through(last) && self.instructions.last().is_some_and(|(end, _)| end == bci) {
            return Err(Malformed::new("execution runs off the end of the code"));
        }
        let gate = self.emitter.gate;
        for (arm, &successor) in block.successors.iter().enumerate() {
            self.take_arm(&decision, arm, successor)?;
            self.emitter.gate = gate;
        }
        Ok(())
    }

    /// Offers the exceptions to each handler in turn, and lets the rest leave the method.
    fn catch(&mut self, index: usize, classes: &[Option<u16>]) -> Result<()> {
        let (jvm, mut rest) = (self.emitter.jvm, self.caught_by(index));
        self.emitter.place(rest);
        let raised = self.emitter.load_static(jvm.exceptions);
        for (class, &handler) in classes.iter().zip(&self.flow.blocks[index].successors) {
            let class = class.map_or(Ok(jvm.throwable), |class| self.class(class))?;
            let caught = self.emitter.push(Op::Filter(class), &[rest, raised]);
            self.state.words.push(Word::Reference(caught));
            self.jump(handler)?;
            self.state.words.pop();
            if class == jvm.throwable {
                rest = self.emitter.null;
            } else {
                rest = self.emitter.push(Op::Reject(class), &[rest]);
            }
        }
        self.emitter.exceptions = self.emitter.thrown;
        self.emitter.throw(rest);
        Ok(())
    }

    fn caught_by(&mut self, catcher: usize) -> NodeId {
        *self.caught[catcher].get_or_insert_with(|| self.emitter.reserve(Op::Thrown, &[]))
    }

    fn jump(&mut self, block: usize) -> Result<()> {
        self.arrive(block, self.state.words.len(), true)
    }

    /// Adds a path into a block, which brings the first `count` words.
    fn arrive(&mut self, block: usize, count: usize, with_words: bool) -> Result<()> {
        self.merged_words += if with_words { count } else { 0 };
        if self.merged_words + 16 * self.emitter.size() > WORK_LIMIT {
            return Err(Malformed::new("it has more branches and variables than pointsim takes"));
        }
        let (words, path) = (&self.state.words[..count], self.path());
        if let Some(recorder) = &mut self.recorder {
            recorder.arrive(block, with_words.then_some(words));
        }
        let Some(join) = &mut self.joins[block] else {
            self.joins[block] = Some(Join::new(words, path, &self.emitter));
            return Ok(());
        };
        if with_words {
            join.add_words(words, path, &mut self.sources, &mut self.emitter)?;
        }
        self.are_gates_sound &= join.add_path(path, &mut self.emitter);
        Ok(())
    }

    fn class(&mut self, index: u16) -> Result<ClassId> {
        Ok(self.emitter.mention(&self.file.class_name(index)?))
    }
}
