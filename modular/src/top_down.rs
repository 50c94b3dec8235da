//! The top-down pass: runs the code from the root, and hands the solver what clean-up has left of it.
//!
//! A call counts once a receiver gets to it, and the code behind a guard once an object passes. So the call graph is
//! found anew, within that of the outline.

use std::sync::atomic::Ordering;

use cranelift_entity::{EntitySet, PrimaryMap};
use fixedbitset::FixedBitSet;
use pointsim_bytecode::Tier;
use pointsim_interp::{Control, FrameId, Set, Stopped};
use pointsim_ssa::Op;

use crate::assignment::{Assignment, Var};
use crate::code::{BlockId, Code, LinkId, Statement};
use crate::limits::GARBAGE;
use crate::modules::{ExportId, Modules, Treatment};
use crate::objects::{LocalId, Objects};
use crate::outline::Outline;
use crate::solver::{Signal, Solver, Values};

pub struct Facts {
    pub objects: Objects,
    pub values: Values,
    pub reached: EntitySet<FrameId>,
    /// By the position of the statement.
    pub has_run: FixedBitSet,
}

#[derive(Clone, Copy)]
enum Task {
    /// With its procedure.
    Block(FrameId, BlockId),
    /// With the position of its statement.
    Call(LinkId, u32),
    /// The local gets its own object.
    Make(LocalId),
}

struct TopDown<'a> {
    code: &'a Code,
    modules: &'a Modules,
    solver: Solver<'a>,
    tasks: Vec<Task>,
    awaited: PrimaryMap<Signal, Task>,
    reached: EntitySet<FrameId>,
    has_residue: EntitySet<ExportId>,
    has_run: FixedBitSet,
}

pub fn solve(outline: &mut Outline, code: &Code, modules: &mut Modules, control: &Control) -> Result<Facts, Stopped> {
    let objects = Objects::new(outline.solution.objects.len(), &mut modules.locals);
    let solver = Solver::new(outline, &objects, modules.variables.0 as usize);
    let (tasks, awaited, reached, has_residue) = Default::default();
    let has_run = FixedBitSet::with_capacity(code.statements.len());
    let mut this = TopDown { code, modules, solver, tasks, awaited, reached, has_residue, has_run };
    this.run(control)?;
    let TopDown { solver, reached, has_run, .. } = this;
    Ok(Facts { values: solver.into_values(), objects, reached, has_run })
}

impl TopDown<'_> {
    fn run(&mut self, control: &Control) -> Result<(), Stopped> {
        for slot in self.solver.outline.slots(None).to_vec() {
            self.solver.fill(self.code.statics[&slot.field], slot);
        }
        self.enter(FrameId::ROOT);
        let mut live_bytes = self.solver.sets().bytes();
        loop {
            while let Some(task) = self.tasks.pop().or_else(|| self.solver.raised.pop().map(|it| self.awaited[it])) {
                self.perform(task);
            }
            if control.stop.load(Ordering::Relaxed) {
                return Err(Stopped::ByControl);
            }
            if !self.solver.step() {
                return Ok(());
            }
            if self.solver.sets().bytes() > 2 * live_bytes + GARBAGE {
                self.solver.free_dead_sets(self.code.sets());
                live_bytes = self.solver.sets().bytes();
            }
        }
    }

    fn when(&mut self, var: Option<Var>, task: Task) {
        match var.filter(|&var| !self.solver.has_object(var)) {
            Some(var) => self.solver.watch(var, self.awaited.push(task)),
            None => self.tasks.push(task),
        }
    }

    fn perform(&mut self, task: Task) {
        match task {
            Task::Block(procedure, block) => {
                self.code.blocks[block].clone().for_each(|at| self.statement(procedure, at))
            }
            Task::Call(link, at) => {
                self.has_run.insert(at as usize);
                self.call(link);
            }
            Task::Make(local) => {
                let local = &self.modules.locals[local];
                self.solver.grow(local.var, local.object.map_or(Set::EMPTY, Set::single));
            }
        }
    }

    fn statement(&mut self, procedure: FrameId, at: usize) {
        match self.code.statements[at] {
            Statement::Assign(assignment) => self.assign(procedure, assignment),
            Statement::Aside(assignment) => self.solver.add(assignment),
            Statement::Seed(var, objects) => self.solver.grow(var, objects.0),
            Statement::Allocate(id) => {
                let local = &self.modules.locals[id];
                self.solver.grow(local.witness, Set::single(local.allocation.into()));
                self.perform(Task::Make(id));
            }
            Statement::When(var, block) => self.when(Some(var), Task::Block(procedure, block)),
            Statement::Call(link) => return self.when(self.code.links[link].receivers, Task::Call(link, at as u32)),
            Statement::Removed => {}
        }
        self.has_run.insert(at);
    }

    /// A store of a summarised procedure is either in its summary or in its residue.
    fn assign(&mut self, procedure: FrameId, assignment: Assignment) {
        if !assignment.is_store() || self.modules.is_insensitive(procedure) {
            self.solver.add(assignment);
        }
    }

    fn call(&mut self, id: LinkId) {
        let (code, modules, link) = (self.code, self.modules, &self.code.links[id]);
        self.enter(link.edge.callee);
        code.arguments(link).iter().for_each(|&(to, from)| self.solver.add(Assignment::copy(to, from)));
        modules.effects(code, id).for_each(|assignment| self.assign(link.caller, assignment));
        for id in modules.copies(id) {
            let copy = &modules.locals[id];
            let (original, _) = copy.original.expect("a call brings copies");
            self.solver.add(Assignment::copy(modules.locals[original].var, copy.var));
            if copy.object.is_some() {
                self.when(Some(copy.witness), Task::Make(id));
            }
        }
    }

    fn enter(&mut self, frame: FrameId) {
        if !self.reached.insert(frame) {
            return;
        }
        let procedure = self.solver.outline.procedure_of(frame);
        self.set_limits(frame);
        self.tasks.push(Task::Block(procedure, self.code.entrances[frame].expect("the frame has been lowered")));
        if let Treatment::Summarised(export) = self.modules.treatments[procedure]
            && self.has_residue.insert(export)
        {
            self.modules.exports[export].residue.iter().for_each(|&assignment| self.solver.add(assignment));
        }
    }

    /// The limits of the interpreter hold here too, where values come into a method or leave it.
    fn set_limits(&mut self, frame: FrameId) {
        let solution = &self.solver.outline.solution;
        let (graph, program, limits) =
            (solution.frames[frame].graph.clone(), solution.program(), &solution.options.limits);
        let tier = program.class(program.method(graph.method).class).tier.unwrap_or(Tier::Jdk);
        let (objects, exceptions) = (limits.objects[tier], limits.exceptions);
        let has_summary = !self.modules.is_insensitive(self.solver.outline.procedure_of(frame));
        for (id, node) in &graph.nodes {
            let limit = match node.op {
                Op::Parameter(_) | Op::Load(_) | Op::Return | Op::Call(_) => objects,
                Op::Thrown => objects.min(exceptions),
                _ => continue,
            };
            self.solver.limit(self.code.var(frame, id), limit, self.solver.outline.at(frame, id));
            if has_summary && node.op != Op::Thrown {
                self.solver.keep_copies(self.code.var(frame, id));
            }
        }
    }
}
