//! The targets of virtual calls. All calls that name one method through one class share a *selector*, and each class
//! that may be a receiver meets each selector of its supertypes once.

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap, entity_impl};
use pointsim_bytecode::program::Subtype;
use pointsim_bytecode::{Access, ClassId, MethodId, Tier};
use pointsim_ssa::{CallKind, Graphs};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::memory::CellId;
use crate::solver::dispatch::{certain_target, select};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct SelectorId(u32);
entity_impl!(SelectorId, "selector");

pub(super) struct Selector {
    pub named: ClassId,
    resolved: MethodId,
    pub calls: Vec<CellId>,
    /// The methods that it selects, but for the expanded ones.
    pub targets: Vec<MethodId>,
    helpers: Vec<MethodId>,
}

/// What is known of one class as the type that calls name.
#[derive(Clone, Default)]
struct Named {
    selectors: Vec<SelectorId>,
    /// Its subtypes that may be receivers.
    receivers: Vec<ClassId>,
    /// Whether an object from a gap may be a receiver.
    is_open: bool,
}

pub(super) struct Targets<'a> {
    graphs: &'a Graphs,
    selectors: PrimaryMap<SelectorId, Selector>,
    ids: FxHashMap<(CallKind, ClassId, MethodId), SelectorId>,
    known: FxHashSet<(SelectorId, MethodId)>,
    classes: SecondaryMap<ClassId, Named>,
    admitted: EntitySet<ClassId>,
    /// The receivers that a missing supertype may make instances of further classes.
    doubtful: Vec<ClassId>,
    reached: Vec<MethodId>,
    outdated: Vec<CellId>,
}

impl<'a> Targets<'a> {
    pub fn new(graphs: &'a Graphs) -> Self {
        let (selectors, ids, known, classes, admitted, doubtful, reached, outdated) = Default::default();
        Self { graphs, selectors, ids, known, classes, admitted, doubtful, reached, outdated }
    }

    pub fn selector(&mut self, kind: CallKind, named: ClassId, resolved: MethodId) -> SelectorId {
        if let Some(&id) = self.ids.get(&(kind, named, resolved)) {
            return id;
        }
        let id = self.selectors.push(Selector { named, resolved, calls: vec![], targets: vec![], helpers: vec![] });
        self.ids.insert((kind, named, resolved), id);
        self.classes[named].selectors.push(id);
        (0..self.classes[named].receivers.len()).for_each(|at| self.select(id, self.classes[named].receivers[at]));
        (0..self.doubtful.len()).for_each(|at| self.select_in_doubt(id, self.doubtful[at]));
        if self.classes[named].is_open || self.graphs.is_expanded(resolved) || self.graphs.program().is_array(named) {
            self.select_named(id);
        }
        self.graphs.outside_method(named, resolved).into_iter().for_each(|target| self.add_target(id, target));
        id
    }

    /// A call of the inputs runs the one method that the hierarchy allows even on an object from a gap.
    pub fn add_call(&mut self, id: SelectorId, call: CellId, tier: Tier) {
        let selector = &mut self.selectors[id];
        selector.calls.push(call);
        if tier == Tier::Input && self.graphs.program().is_jdk(selector.named) {
            let only = certain_target(self.graphs, selector.named, selector.resolved);
            only.into_iter().for_each(|target| self.add_target(id, target));
        }
    }

    pub fn helpers(&self, selector: SelectorId) -> &[MethodId] {
        &self.selectors[selector].helpers
    }

    /// Lets the instances of a class be receivers.
    pub fn admit(&mut self, class: ClassId, is_doubtful: bool) {
        if is_doubtful && !self.doubtful.contains(&class) {
            self.doubtful.push(class);
            self.selectors.keys().for_each(|selector| self.select_in_doubt(selector, class));
        }
        if !self.admitted.contains(class) {
            self.admitted.insert(class);
            for &above in self.graphs.program().supertypes(class) {
                self.classes[above].receivers.push(class);
                (0..self.classes[above].selectors.len())
                    .for_each(|at| self.select(self.classes[above].selectors[at], class));
            }
        }
    }

    /// Lets an object from a gap be a receiver. As in the interpreter, a call on it runs the method that it names.
    pub fn open(&mut self, class: ClassId) {
        self.classes[class].is_open = true;
        (0..self.classes[class].selectors.len()).for_each(|at| self.select_named(self.classes[class].selectors[at]));
    }

    /// The methods that some selector has gained since the last call of this.
    pub fn take_reached(&mut self) -> Vec<MethodId> {
        std::mem::take(&mut self.reached)
    }

    /// The calls whose selectors have gained a helper.
    pub fn take_outdated(&mut self) -> Vec<CellId> {
        std::mem::take(&mut self.outdated)
    }

    pub fn take_selectors(&mut self) -> impl Iterator<Item = Selector> + use<> {
        std::mem::take(&mut self.selectors).into_iter().map(|(_, selector)| selector)
    }

    fn select(&mut self, id: SelectorId, class: ClassId) {
        if let Some(target) = select(self.graphs.program(), class, self.selectors[id].resolved) {
            self.add_target(id, target);
        }
    }

    fn select_in_doubt(&mut self, id: SelectorId, class: ClassId) {
        if self.graphs.program().subtype(class, self.selectors[id].named) == Subtype::Unknown {
            self.select(id, class);
        }
    }

    fn select_named(&mut self, id: SelectorId) {
        let (program, Selector { named, resolved, .. }) = (self.graphs.program(), &self.selectors[id]);
        let info = program.method(*resolved);
        let is_followed = !program.is_jdk(info.class) || program.is_array(*named) || self.graphs.is_expanded(*resolved);
        let only = if program.is_jdk(*named) { None } else { certain_target(self.graphs, *named, *resolved) };
        let named = (is_followed && !info.access.has(Access::ABSTRACT)).then_some(*resolved);
        named.into_iter().chain(only).for_each(|target| self.add_target(id, target));
    }

    fn add_target(&mut self, id: SelectorId, target: MethodId) {
        let selector = &mut self.selectors[id];
        if selector.targets.last() == Some(&target) || !self.known.insert((id, target)) {
            return;
        }
        if self.graphs.is_expanded(target) {
            selector.helpers.push(target);
            self.outdated.extend(&selector.calls);
        } else {
            selector.targets.push(target);
            self.reached.push(target);
        }
    }
}
