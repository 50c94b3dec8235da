//! Which method each receiver of a virtual call selects.

use std::rc::Rc;

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;
use pointsim_bytecode::{ClassId, MethodId, Program};
use pointsim_ssa::Graphs;
use rustc_hash::FxHashMap;

use crate::values::Values;
use crate::{ObjectId, Set};

/// Receivers, grouped by the method that they select.
pub(super) type Targets = Rc<[(MethodId, Set)]>;

#[derive(Default)]
pub(super) struct Dispatcher {
    /// The last question about each class, with its answer. The receivers of one call ask the same one many times.
    recent: SecondaryMap<ClassId, (PackedOption<MethodId>, PackedOption<MethodId>)>,
    /// By the resolved method first, so that the answers for one call lie together in memory.
    selected: SecondaryMap<MethodId, Option<Box<Selections>>>,
    dispatched: FxHashMap<(Set, MethodId), Targets>,
    /// The part of that whose methods are expanded.
    helpers: FxHashMap<(Set, MethodId), Targets>,
    certain: FxHashMap<(ClassId, MethodId), Option<MethodId>>,
}

type Selections = FxHashMap<ClassId, PackedOption<MethodId>>;

impl Dispatcher {
    #[inline]
    pub fn select(&mut self, values: &Values, receiver: ObjectId, resolved: MethodId) -> Option<MethodId> {
        let class = values.class_of(receiver);
        let (asked, answer) = &mut self.recent[class];
        if std::mem::replace(asked, resolved.into()) != resolved.into() {
            let selections = self.selected[resolved].get_or_insert_default();
            *answer = *selections.entry(class).or_insert_with(|| select(values.program, class, resolved).into());
        }
        answer.expand()
    }

    pub fn targets(&mut self, values: &mut Values, receivers: Set, resolved: MethodId) -> Targets {
        if let Some(known) = self.dispatched.get(&(receivers, resolved)) {
            return known.clone();
        }
        let groups = values.partition(receivers, |values, object| self.select(values, object, resolved));
        let targets: Targets = groups.into_iter().filter_map(|(target, part)| Some((target?, part))).collect();
        self.dispatched.insert((receivers, resolved), targets.clone());
        targets
    }

    /// Those of [`Self::targets`] that are expanded at each call.
    pub fn helpers(&mut self, graphs: &Graphs, values: &mut Values, receivers: Set, resolved: MethodId) -> Targets {
        if let Some(known) = self.helpers.get(&(receivers, resolved)) {
            return known.clone();
        }
        let all = self.targets(values, receivers, resolved);
        let helpers: Targets = all.iter().copied().filter(|&(target, _)| graphs.is_expanded(target)).collect();
        self.helpers.insert((receivers, resolved), helpers.clone());
        helpers
    }

    /// See [`certain_target`].
    pub fn certain(&mut self, graphs: &Graphs, named: ClassId, resolved: MethodId) -> Option<MethodId> {
        *self.certain.entry((named, resolved)).or_insert_with(|| certain_target(graphs, named, resolved))
    }

    pub fn forget_sets(&mut self) {
        self.helpers.clear();
        self.dispatched.clear();
    }
}

/// An object with a missing supertype passes for any interface. But the missing class is taken to declare only the
/// methods of types that it is known to have, or it would get a stand-in for every call of the program.
pub(super) fn select(program: &Program, class: ClassId, resolved: MethodId) -> Option<MethodId> {
    let is_likely = || program.is_subtype(class, program.method(resolved).class);
    program.select(class, resolved).filter(|&selected| !program.method(selected).is_missing || is_likely())
}

/// The one method that the hierarchy allows for a call, where that is known without a look at all of the JDK.
pub(super) fn certain_target(graphs: &Graphs, named: ClassId, resolved: MethodId) -> Option<MethodId> {
    let program = graphs.program();
    let by_hierarchy = || program.only_target(named, resolved);
    program.final_target(named, resolved).or_else(|| (!program.is_jdk(named)).then(by_hierarchy).flatten())
}
