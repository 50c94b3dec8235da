//! Closes a module under its local data flow, and finds the objects that escape (section 5 of the paper).
//!
//! The value of a variable is a set of *sources*: what is left when all copies are substituted away, and with them all
//! stores and loads on objects that do not escape. A variable that depends neither on a parameter nor on an object of
//! the module has one value in all contexts. It is a source itself, and how it gets that value is not looked into.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use pointsim_bytecode::FieldId;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::assignment::{Assignment, Direction, Step, Var, dependents};
use crate::objects::LocalId;
use crate::outline::{Allocation, Outline};

/// A procedure or a recursion cycle, with the summaries of its callees inlined.
#[derive(Default)]
pub struct Module {
    pub parameters: Vec<Var>,
    /// What it returns and what it throws.
    pub exits: Vec<Var>,
    pub objects: Vec<ModuleObject>,
    pub assignments: Vec<Assignment>,
}

impl Module {
    pub fn clear(&mut self) {
        self.parameters.clear();
        self.exits.clear();
        self.objects.clear();
        self.assignments.clear();
    }
}

#[derive(Clone, Copy)]
pub struct ModuleObject {
    pub local: LocalId,
    pub var: Var,
    pub allocation: Allocation,
    /// Whether it has a generation left.
    pub may_promote: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Source {
    /// A position in [`Module::objects`].
    Object(u32),
    Parameter(Var),
    /// The position of a load or a filter in [`Closure::assignments`], as far as only a caller can evaluate it.
    Deferred(u32),
    /// A variable with one value in all contexts.
    Shared(Var),
}

/// Sorted.
pub type Sources = SmallVec<[Source; 3]>;

pub struct Closure<'a> {
    pub module: &'a Module,
    outline: &'a Outline,
    /// Those of the module in the same order, then the derived ones. Their variables are numbered afresh.
    pub assignments: Vec<Assignment>,
    pub exits: Vec<Var>,
    pub sources: PrimaryMap<Var, Sources>,
    /// For each object of the module, whether code outside may get hold of it.
    pub escapes: Vec<bool>,
    /// Whether the value of a variable may depend on the context.
    varies: SecondaryMap<Var, bool>,
    /// The variables that stand for the fields of the module's objects.
    cells: FxHashMap<(u32, FieldId), Var>,
    derived: FxHashSet<Assignment>,
    has_changed: bool,
}

impl<'a> Closure<'a> {
    pub fn new(module: &'a Module, outline: &'a Outline) -> Self {
        let mut closure = Self::start(module, outline);
        while std::mem::take(&mut closure.has_changed) {
            (0..closure.assignments.len()).for_each(|at| closure.apply(at));
            (0..closure.exits.len()).for_each(|at| closure.escape(closure.exits[at]));
        }
        closure
    }

    /// The step of a deferred source, and the sources to which a caller must apply it.
    pub fn operation(&self, deferred: u32) -> (Step, impl Iterator<Item = Source>) {
        let Assignment::Assign { from, step, .. } = self.assignments[deferred as usize] else {
            unreachable!("only a step is deferred")
        };
        (step, self.sources[from].iter().copied().filter(move |&source| self.defers(step, source)))
    }

    pub fn is_hidden(&self, source: Source) -> bool {
        matches!(source, Source::Object(object) if !self.escapes[object as usize])
    }

    fn defers(&self, step: Step, source: Source) -> bool {
        match step {
            Step::Load(_) => !self.is_hidden(source),
            _ => !matches!(source, Source::Object(_)),
        }
    }

    fn start(module: &'a Module, outline: &'a Outline) -> Self {
        let (mut names, mut numbers) = (PrimaryMap::<Var, Var>::new(), FxHashMap::default());
        let mut number = |var| *numbers.entry(var).or_insert_with(|| names.push(var));
        let parameters = module.parameters.iter().map(|&var| (var, Source::Parameter(var)));
        let objects = module.objects.iter().zip(0..).map(|(object, at)| (object.var, Source::Object(at)));
        let roots: Vec<_> = parameters.chain(objects).map(|(var, source)| (number(var), source)).collect();
        let assignments: Vec<_> =
            module.assignments.iter().filter_map(|it| it.rename(|var| Some(number(var)))).collect();
        let exits = module.exits.iter().map(|&exit| number(exit)).collect();

        let varies = dependents(roots.iter().map(|&(var, _)| var), &assignments, Direction::Forwards);
        let shared = |(var, &name)| (!varies[var]).then_some(Source::Shared(name)).into_iter().collect();
        let mut sources: PrimaryMap<Var, Sources> = names.iter().map(shared).collect();
        roots.into_iter().for_each(|(var, source)| sources[var].push(source));
        let (escapes, cells, derived) = (vec![false; module.objects.len()], FxHashMap::default(), FxHashSet::default());
        Self { module, outline, assignments, exits, sources, escapes, varies, cells, derived, has_changed: true }
    }

    fn apply(&mut self, at: usize) {
        match self.assignments[at] {
            Assignment::Assign { to, from, step } => self.assign(at, to, from, step),
            Assignment::Store { base, field, value } => self.store(base, field, value),
            Assignment::Publish(value) => self.escape(value),
        }
    }

    fn assign(&mut self, at: usize, to: Var, from: Var, step: Step) {
        if !self.varies[to] {
            return;
        }
        for source in self.sources[from].clone() {
            match (step, source) {
                (Step::Copy, _) => self.insert(to, source),
                (_, _) if self.defers(step, source) => self.insert(to, Source::Deferred(at as u32)),
                (Step::Filter(bound), Source::Object(object)) => {
                    if self.outline.admits(bound, self.allocation(object)) {
                        self.insert(to, source);
                    }
                }
                (Step::IfOpen(_), Source::Object(_)) => {}
                (Step::Load(field), Source::Object(object)) => {
                    let cell = self.cell(object, field);
                    self.derive(Assignment::copy(to, cell));
                }
                _ => unreachable!("a step on anything but an object is deferred"),
            }
        }
    }

    fn store(&mut self, base: Var, field: FieldId, value: Var) {
        for source in self.sources[base].clone() {
            match source {
                Source::Object(object) if self.is_hidden(source) => {
                    let allocation = self.allocation(object);
                    if self.outline.slot(Some(allocation), field).is_some() {
                        let (to, step) = (self.cell(object, field), self.outline.step_into(allocation, field));
                        self.derive(Assignment::Assign { to, from: value, step });
                    }
                }
                _ => self.escape(value),
            }
        }
    }

    fn escape(&mut self, var: Var) {
        for &source in &self.sources[var] {
            if let Source::Object(object) = source {
                self.has_changed |= !std::mem::replace(&mut self.escapes[object as usize], true);
            }
        }
    }

    fn allocation(&self, object: u32) -> Allocation {
        self.module.objects[object as usize].allocation
    }

    fn cell(&mut self, object: u32, field: FieldId) -> Var {
        let cell = *self.cells.entry((object, field)).or_insert_with(|| self.sources.push(Sources::new()));
        self.varies[cell] = true;
        cell
    }

    fn derive(&mut self, assignment: Assignment) {
        if self.derived.insert(assignment) {
            self.assignments.push(assignment);
            self.has_changed = true;
        }
    }

    fn insert(&mut self, var: Var, source: Source) {
        if let Err(at) = self.sources[var].binary_search(&source) {
            self.sources[var].insert(at, source);
            self.has_changed = true;
        }
    }
}
