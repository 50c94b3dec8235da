//! Context recovery (section 4.2 of the paper): whether two variables may alias in one and the same calling context.
//!
//! After clean-up no fact depends on a callee, so each derivation runs down a single call path. The search follows
//! the derivations of both facts backwards to the parameters, and then up each call together. The two alias if they
//! stay on one path until one of them no longer depends on a caller. A fact that comes from a shared object, from a
//! callee without a summary or from a recursive call is taken to hold in every context.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use cranelift_entity::{EntityRef, SecondaryMap};
use pointsim_bytecode::FieldId;
use pointsim_interp::{FrameId, ObjectId, Set, Solution};
use pointsim_ssa::NodeId;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::assignment::{Assignment, Step, Var};
use crate::code::{Code, LinkId, Statement};
use crate::limits::{RECOVERY_BUDGET, RECOVERY_DEPTH};
use crate::modules::Modules;
use crate::objects::{Fate, Local};
use crate::outline::Outline;
use crate::top_down;

/// The modules behind a solution.
pub struct Recovery {
    /// For each frame of the solution, that of the outline.
    frames: Vec<FrameId>,
    outline: Outline,
    code: Code,
    modules: Modules,
    found: top_down::Facts,
    /// Built by the first question.
    index: OnceLock<Index>,
}

struct Index {
    /// The procedure of each hidden object, unless it is recursive.
    homes: FxHashMap<ObjectId, (FrameId, Var)>,
    /// The calls of each procedure that happen.
    callers: SecondaryMap<FrameId, Vec<LinkId>>,
}

/// That `var` holds `object`.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Fact {
    var: Var,
    object: ObjectId,
    /// If the object is hidden: a field of it with what that must hold, and so on from the last to the first.
    holding: Vec<(FieldId, ObjectId)>,
}

/// Facts of which any one is enough.
type Facts = BTreeSet<Fact>;

impl Recovery {
    pub(crate) fn new(
        frames: Vec<FrameId>,
        outline: Outline,
        code: Code,
        modules: Modules,
        found: top_down::Facts,
    ) -> Self {
        Self { frames, outline, code, modules, found, index: OnceLock::new() }
    }

    /// Whether two nodes of a frame may hold the same object in one call of it. `solution` came with `self`.
    pub fn may_alias(&self, solution: &Solution, frame: FrameId, one: NodeId, other: NodeId) -> bool {
        let frame = self.frames[frame.index()];
        let vars = [one, other].map(|node| self.code.var(frame, node));
        let sets = vars.map(|var| self.found.values.of(var));
        let has_open = |set| solution.sets.iter(set).any(|object| solution.objects[object].is_open());
        if sets.iter().any(|set| set.is_empty()) || sets.into_iter().any(has_open) {
            return sets.iter().all(|set| !set.is_empty());
        }
        let sides = |object| vars.map(|var| Facts::from([Fact { var, object, holding: Vec::new() }]));
        let common = solution.sets.iter(sets[0]).filter(|&object| solution.sets.contains(sets[1], object));
        let mut search = Search { recovery: self, solution, definitions: FxHashMap::default(), visits: 0 };
        search.holds_together(common.map(|object| (self.outline.procedure_of(frame), sides(object))).collect())
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            let Self { code, modules, .. } = self;
            let (mut homes, mut callers) = (FxHashMap::default(), SecondaryMap::<_, Vec<_>>::new());
            for &procedure in code.procedures.iter().filter(|&&procedure| !self.is_recursive(procedure)) {
                let locals = modules.locals(code, procedure).into_iter().map(|id| &modules.locals[id]);
                let hidden = locals.filter(|local| local.fate == Fate::Hidden);
                homes.extend(hidden.filter_map(|local| Some((local.object?, (procedure, local.var)))));
            }
            for at in self.found.has_run.ones() {
                if let Statement::Call(link) = code.statements[at] {
                    callers[code.links[link].edge.callee].push(link);
                }
            }
            Index { homes, callers }
        })
    }

    fn is_recursive(&self, procedure: FrameId) -> bool {
        self.modules.export(procedure).is_some_and(|export| export.is_recursive)
    }

    fn slot(&self, holder: ObjectId, field: FieldId) -> Set {
        let slots = self.outline.slots(Some(self.found.objects.allocation(holder)));
        slots.iter().position(|slot| slot.field == field).map_or(Set::EMPTY, |at| self.found.values.slot(holder, at))
    }

    /// The variable of the caller that a parameter or a promoted object of the callee receives.
    fn passed(&self, link: LinkId, var: Var) -> Option<Var> {
        let locals = &self.modules.locals;
        let is_its_copy = |copy: &&Local| copy.original.is_some_and(|(original, _)| locals[original].var == var);
        let copy = || self.modules.copies(link).map(|id| &locals[id]).find(is_its_copy).map(|copy| copy.var);
        self.code.argument(&self.code.links[link], var).or_else(copy)
    }

    fn definitions(&self, procedure: FrameId) -> FxHashMap<Var, Definition> {
        let Self { code, modules, .. } = self;
        let (mut definitions, mut assignments) = (FxHashMap::<Var, Definition>::default(), Vec::new());
        modules.assignments(code, procedure, &mut assignments);
        let links = code.calls(procedure).map(|link| &code.links[link]);
        let (calls, helpers): (Vec<_>, Vec<_>) = links.partition(|link| link.callee == link.edge.callee);
        let helpers = helpers.into_iter().flat_map(|link| code.arguments(link));
        for assignment in assignments.into_iter().chain(helpers.map(|&(to, from)| Assignment::copy(to, from))) {
            if let Assignment::Assign { to, from, step } = assignment
                && !code.defines_constant(&assignment)
            {
                definitions.entry(to).or_default().inputs.push((from, step));
            }
        }
        // What another run of this procedure yields does not come from the arguments of this run.
        for &(_, taker) in calls.iter().filter(|link| link.callee == procedure).flat_map(|link| code.exits(link)) {
            definitions.remove(&taker);
        }
        let parameters = self.outline.solution.frames[procedure].graph.parameters.iter();
        let is_passed = |local: &&Local| local.fate == Fate::Promoted && !self.is_recursive(procedure);
        let promoted = modules.locals(code, procedure).into_iter().map(|id| &modules.locals[id]).filter(is_passed);
        for var in parameters.map(|&node| code.var(procedure, node)).chain(promoted.map(|local| local.var)) {
            definitions.entry(var).or_default().is_passed = true;
        }
        definitions
    }
}

/// How a variable of a module gets its value. One without a definition has the same value in all contexts.
#[derive(Clone, Default)]
struct Definition {
    inputs: Vec<(Var, Step)>,
    is_passed: bool,
}

struct Search<'a> {
    recovery: &'a Recovery,
    solution: &'a Solution,
    definitions: FxHashMap<FrameId, FxHashMap<Var, Definition>>,
    visits: usize,
}

impl Search<'_> {
    /// Whether, for one of the entries, some call path gives the procedure a fact of each side.
    fn holds_together(&mut self, mut pending: Vec<(FrameId, [Facts; 2])>) -> bool {
        let (recovery, mut seen) = (self.recovery, FxHashSet::default());
        while let Some((procedure, sides)) = pending.pop() {
            if sides.iter().any(Facts::is_empty) || !seen.insert((procedure, sides.clone())) {
                continue;
            }
            let premises = match sides.map(|facts| self.premises(procedure, facts)) {
                [Some(one), Some(other)] => [one, other],
                [Some(facts), None] | [None, Some(facts)] if facts.is_empty() => continue,
                _ => return true,
            };
            for &link in &recovery.index().callers[procedure] {
                pending.push((
                    recovery.code.links[link].caller,
                    premises.each_ref().map(|facts| self.in_caller(link, facts)),
                ));
            }
        }
        false
    }

    fn in_caller(&self, link: LinkId, facts: &Facts) -> Facts {
        let passed = |fact: &Fact| Some(Fact { var: self.recovery.passed(link, fact.var)?, ..fact.clone() });
        facts.iter().filter_map(passed).filter(|fact| self.holds(fact.var, fact.object)).collect()
    }

    /// The facts about what a procedure is passed from which one of `facts` follows; `None` if one needs none.
    fn premises(&mut self, procedure: FrameId, mut seen: Facts) -> Option<Facts> {
        self.definitions.entry(procedure).or_insert_with(|| self.recovery.definitions(procedure));
        let (mut pending, mut premises) = (Vec::from_iter(seen.iter().cloned()), Facts::new());
        while let Some(fact) = pending.pop() {
            self.visits = Some(self.visits + 1).filter(|&visits| visits < RECOVERY_BUDGET)?;
            let earlier = match self.definitions[&procedure].get(&fact.var) {
                None => self.stored(procedure, &fact)?,
                Some(definition) => {
                    premises.extend(definition.is_passed.then(|| fact.clone()));
                    definition.inputs.iter().flat_map(|&(from, step)| self.before(&fact, from, step)).collect()
                }
            };
            pending.extend(earlier.into_iter().filter(|fact| seen.insert(fact.clone())));
        }
        Some(premises)
    }

    /// The facts about `from` that give `fact` in one step.
    fn before(&self, fact: &Fact, from: Var, step: Step) -> Vec<Fact> {
        let (Recovery { outline, found, .. }, homes) = (self.recovery, &self.recovery.index().homes);
        let (sets, allocation) = (&self.solution.sets, found.objects.allocation(fact.object).into());
        let objects = sets.iter(found.values.of(from));
        match step {
            Step::Filter(bound) if !sets.contains(bound.0, allocation) && !outline.is_stand_in(allocation) => vec![],
            Step::Copy | Step::Filter(_) => {
                self.holds(from, fact.object).then(|| Fact { var: from, ..fact.clone() }).into_iter().collect()
            }
            Step::IfOpen(bound) => {
                let open = Fact { var: from, object: outline.unknown, holding: Vec::new() };
                (sets.contains(bound.0, fact.object) && self.holds(from, open.object))
                    .then_some(open)
                    .into_iter()
                    .collect()
            }
            Step::Load(field) => {
                let based = |object| {
                    let is_followed = homes.contains_key(&object) && fact.holding.len() < RECOVERY_DEPTH;
                    let holding = fact.holding.iter().copied().chain([(field, fact.object)]).filter(|_| is_followed);
                    Fact { var: from, object, holding: holding.collect() }
                };
                objects.filter(|&base| sets.contains(self.recovery.slot(base, field), fact.object)).map(based).collect()
            }
        }
    }

    /// At the allocation of a hidden object: the facts that put in its field what is asked for. Otherwise `None`.
    fn stored(&self, procedure: FrameId, fact: &Fact) -> Option<Vec<Fact>> {
        let (&(wanted, object), rest) = fact.holding.split_last()?;
        self.recovery.index().homes.get(&fact.object).filter(|&&home| home == (procedure, fact.var))?;
        let stored = |&assignment| match assignment {
            Assignment::Store { base, field, value } if (base, field) == (fact.var, wanted) => {
                self.holds(value, object).then(|| Fact { var: value, object, holding: rest.to_vec() })
            }
            _ => None,
        };
        Some(self.recovery.modules.export(procedure)?.residue.iter().filter_map(stored).collect())
    }

    fn holds(&self, var: Var, object: ObjectId) -> bool {
        self.solution.sets.contains(self.recovery.found.values.of(var), object)
    }
}
