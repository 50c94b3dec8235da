//! Context recovery (section 4.2 of the paper): whether two variables may alias in one and the same calling context.
//!
//! After clean-up no fact depends on a callee, so each derivation runs down a single call path. The search follows
//! the derivations of both facts backwards to the parameters, and then up each call together. The two alias if they
//! stay on one path until one of them no longer depends on a caller. A fact that comes from a shared object, from a
//! callee without a summary or from a recursive call is taken to hold in every context.

use std::collections::BTreeSet;

use cranelift_entity::EntityRef;
use pointsim_bytecode::FieldId;
use pointsim_interp::{FrameId, ObjectId, Solution};
use pointsim_ssa::NodeId;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::assignment::{Assignment, Step, Var};
use crate::engine::{Link, Modules};
use crate::objects::{Fate, Local};
use crate::top_down::TopDown;

/// A search that visits more facts than this answers that the variables may alias.
const BUDGET: usize = 1 << 20;

/// Through how many hidden objects in a row a fact is followed.
const DEPTH: usize = 4;

/// The modules behind a solution.
pub struct Recovery {
    /// For each frame of the solution, that of the outline.
    frames: Vec<FrameId>,
    modules: Modules,
    top_down: TopDown,
    /// The procedure of each hidden object, unless it is recursive.
    homes: FxHashMap<ObjectId, (FrameId, Var)>,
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
    pub(crate) fn new(frames: Vec<FrameId>, modules: Modules, top_down: TopDown) -> Self {
        let mut homes = FxHashMap::default();
        for &procedure in frames.iter().filter(|&&frame| !modules.procedures[frame].is_recursive) {
            let hidden = modules.locals(procedure).map(|id| &modules.locals[id]).filter(|it| it.fate == Fate::Hidden);
            homes.extend(hidden.filter_map(|local| Some((local.object?, (procedure, local.var)))));
        }
        Self { frames, modules, top_down, homes }
    }

    /// Whether two nodes of a frame may hold the same object in one call of it. `solution` came with `self`.
    pub fn may_alias(&self, solution: &Solution, frame: FrameId, one: NodeId, other: NodeId) -> bool {
        let sets = [one, other].map(|node| solution.frames[frame].value(node));
        let has_open = |set| solution.sets.iter(set).any(|object| solution.objects[object].is_open());
        if sets.iter().any(|set| set.is_empty()) || sets.into_iter().any(has_open) {
            return sets.iter().all(|set| !set.is_empty());
        }
        let procedure = self.frames[solution.frames[frame].anchor.map_or(frame, |(owner, _)| owner).index()];
        let mut candidates = FxHashMap::<ObjectId, [Facts; 2]>::default();
        for (side, node) in [one, other].into_iter().enumerate() {
            let var = self.modules.var(self.frames[frame.index()], node);
            for object in solution.sets.iter(sets[side]) {
                let fact = Fact { var, object, holding: Vec::new() };
                candidates.entry(self.stand_in(object)).or_default()[side].insert(fact);
            }
        }
        let mut search = Search { recovery: self, solution, definitions: FxHashMap::default(), visits: 0 };
        search.holds_together(candidates.into_values().map(|sides| (procedure, sides)).collect())
    }

    /// A name or a mirror may be the very object that its stand-in stands for.
    fn stand_in(&self, object: ObjectId) -> ObjectId {
        let TopDown { outline, objects, .. } = &self.top_down;
        outline.stand_in(objects.allocations[object]).and_then(|other| objects.find_plain(other)).unwrap_or(object)
    }

    /// The variable of the caller that a parameter or a promoted object of the callee receives.
    fn passed(&self, link: &Link, var: Var) -> Option<Var> {
        let (locals, mut copies) = (&self.modules.locals, link.inlined.iter().flat_map(|inlined| &inlined.locals));
        link.argument(var)
            .or_else(|| copies.find(|(original, _)| locals[*original].var == var).map(|it| locals[it.1].var))
    }

    fn definitions(&self, procedure: FrameId) -> FxHashMap<Var, Definition> {
        let (modules, mut definitions) = (&self.modules, FxHashMap::<Var, Definition>::default());
        let links = modules.procedures[procedure].calls.iter().map(|&link| &modules.links[link]);
        let (calls, helpers): (Vec<_>, Vec<_>) = links.partition(|link| link.callee == link.edge.callee);
        let helpers = helpers.into_iter().flat_map(|link| &link.arguments);
        for assignment in modules.assignments(procedure).chain(helpers.map(|&(to, from)| Assignment::copy(to, from))) {
            if let Assignment::Assign { to, from, step } = assignment {
                definitions.entry(to).or_default().inputs.push((from, step));
            }
        }
        // What another run of this procedure yields does not come from the arguments of this run.
        for &(_, taker) in calls.iter().filter(|link| link.callee == procedure).flat_map(|link| &link.exits) {
            definitions.remove(&taker);
        }
        let parameters = self.top_down.outline.solution.frames[procedure].graph.parameters.iter();
        let is_passed = |local: &&Local| local.fate == Fate::Promoted && !modules.procedures[procedure].is_recursive;
        let promoted = modules.locals(procedure).map(|id| &modules.locals[id]).filter(is_passed);
        for var in parameters.map(|&node| modules.var(procedure, node)).chain(promoted.map(|local| local.var)) {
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
        let (modules, mut seen) = (&self.recovery.modules, FxHashSet::default());
        while let Some((procedure, sides)) = pending.pop() {
            if sides.iter().any(Facts::is_empty) || !seen.insert((procedure, sides.clone())) {
                continue;
            }
            let premises = match sides.map(|facts| self.premises(procedure, facts)) {
                [Some(one), Some(other)] => [one, other],
                [Some(facts), None] | [None, Some(facts)] if facts.is_empty() => continue,
                _ => return true,
            };
            let links = modules.procedures[procedure].callers.iter().map(|&link| &modules.links[link]);
            for link in links.filter(|link| link.callee == link.edge.callee) {
                pending.push((link.caller, premises.each_ref().map(|facts| self.in_caller(link, facts))));
            }
        }
        false
    }

    fn in_caller(&self, link: &Link, facts: &Facts) -> Facts {
        let passed = |fact: &Fact| Some(Fact { var: self.recovery.passed(link, fact.var)?, ..fact.clone() });
        facts.iter().filter_map(passed).filter(|fact| self.holds(fact.var, fact.object)).collect()
    }

    /// The facts about what a procedure is passed from which one of `facts` follows; `None` if one needs none.
    fn premises(&mut self, procedure: FrameId, mut seen: Facts) -> Option<Facts> {
        self.definitions.entry(procedure).or_insert_with(|| self.recovery.definitions(procedure));
        let (mut pending, mut premises) = (Vec::from_iter(seen.iter().cloned()), Facts::new());
        while let Some(fact) = pending.pop() {
            self.visits = Some(self.visits + 1).filter(|&visits| visits < BUDGET)?;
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
        let Recovery { top_down, homes, .. } = self.recovery;
        let (sets, same) = (&self.solution.sets, |object| Fact { var: from, object, holding: fact.holding.clone() });
        let objects = sets.iter(top_down.value(from));
        match step {
            Step::Copy => self.holds(from, fact.object).then(|| same(fact.object)).into_iter().collect(),
            Step::Filter(bound) if !top_down.outline.admits(bound, top_down.objects.allocations[fact.object]) => vec![],
            Step::Filter(_) => {
                objects.filter(|&it| it == fact.object || self.recovery.stand_in(it) == fact.object).map(same).collect()
            }
            Step::Load(field) => {
                let based = |object| {
                    let is_followed = homes.contains_key(&object) && fact.holding.len() < DEPTH;
                    let holding = fact.holding.iter().copied().chain([(field, fact.object)]).filter(|_| is_followed);
                    Fact { var: from, object, holding: holding.collect() }
                };
                objects
                    .filter(|&base| sets.contains(top_down.slot_value(base, field), fact.object))
                    .map(based)
                    .collect()
            }
        }
    }

    /// At the allocation of a hidden object: the facts that put in its field what is asked for. Otherwise `None`.
    fn stored(&self, procedure: FrameId, fact: &Fact) -> Option<Vec<Fact>> {
        let (&(wanted, object), rest) = fact.holding.split_last()?;
        self.recovery.homes.get(&fact.object).filter(|&&home| home == (procedure, fact.var))?;
        let stored = |&(assignment, _)| match assignment {
            Assignment::Store { base, field, value } if (base, field) == (fact.var, wanted) => {
                self.holds(value, object).then(|| Fact { var: value, object, holding: rest.to_vec() })
            }
            _ => None,
        };
        Some(self.recovery.modules.procedures[procedure].residue.iter().filter_map(stored).collect())
    }

    fn holds(&self, var: Var, object: ObjectId) -> bool {
        self.solution.sets.contains(self.recovery.top_down.value(var), object)
    }
}
