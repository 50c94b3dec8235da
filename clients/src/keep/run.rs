//! What a solution says of a run as a whole, as each kind of rule needs it.

use pointsim_bytecode::{ClassId, MethodId, Program};
use pointsim_interp::{Frame, Origin, Owner, Set, Solution};
use pointsim_ssa::Op;
use rustc_hash::FxHashSet;

use crate::{reached_methods, reached_nodes};

pub(super) struct Run<'a> {
    pub solution: &'a Solution,
    pub program: &'a Program,
    pub reached: FxHashSet<MethodId>,
    /// The classes whose `Class` objects the program has.
    pub mirrored: FxHashSet<ClassId>,
    /// The classes with instances, and their supertypes.
    pub instantiated: FxHashSet<ClassId>,
    /// The classes *in use*: those, the ones with instances or with reached methods, and their supertypes.
    pub classes: FxHashSet<ClassId>,
    /// The positions of the class path entries that those come from.
    pub jars: FxHashSet<usize>,
}

impl<'a> Run<'a> {
    pub fn new(solution: &'a Solution) -> Self {
        let (program, reached) = (solution.program(), reached_methods(solution));
        let mirrored: FxHashSet<_> = solution.objects.values().filter_map(|object| mirrored(object.origin)).collect();
        let made: FxHashSet<_> = solution.objects.values().map(|object| object.class).collect();
        let instantiated: FxHashSet<_> =
            made.into_iter().flat_map(|class| program.supertypes(class)).copied().collect();
        let mut own = &mirrored | &instantiated;
        own.extend(reached.iter().map(|&method| program.method(method).class));
        let classes: FxHashSet<_> = own.into_iter().flat_map(|class| program.supertypes(class)).copied().collect();
        let jars = classes.iter().filter_map(|&it| program.class_path().entry_of(program.class_name(it))).collect();
        Self { solution, program, reached, mirrored, instantiated, classes, jars }
    }

    /// The classes in use that are the shrinker's to change.
    pub fn own_classes(&self) -> impl Iterator<Item = ClassId> {
        self.classes.iter().copied().filter(|&it| !self.program.is_jdk(it) && self.program.class(it).file().is_some())
    }

    fn is_named(&self, method: MethodId, class: &str, has_name: impl Fn(&str) -> bool) -> bool {
        let info = self.program.method(method);
        self.program.class_name(info.class) == class && has_name(self.program.text(info.name))
    }

    pub fn reaches(&self, class: &str, has_name: impl Fn(&str) -> bool) -> bool {
        self.reached.iter().any(|&method| self.is_named(method, class, &has_name))
    }

    pub fn is_below(&self, class: ClassId, supertype: &str) -> bool {
        self.program.is_subtype(class, self.program.class_id(supertype))
    }

    /// What code outside the JDK passes to the methods of this name, at a position among the references.
    pub fn arguments(&self, class: &str, name: &str, position: usize) -> Vec<Set> {
        let is_outside = |frame: &&Frame| !self.program.is_jdk(self.program.method(frame.method()).class);
        let is_wanted = |method| self.is_named(method, class, |found| found == name);
        let of_frame = |frame: &'a Frame| {
            let calls = reached_nodes(self.solution, frame)
                .filter(|(_, op)| matches!(op, Op::Call(call) if call.dispatch.declared().is_some_and(is_wanted)));
            calls.filter_map(|(node, _)| Some(frame.value(*frame.graph.inputs(node).get(position)?)))
        };
        self.solution.frames.values().filter(is_outside).flat_map(of_frame).collect()
    }

    pub fn origins(&self, sets: impl IntoIterator<Item = Set>) -> impl Iterator<Item = Origin> {
        sets.into_iter().flat_map(|set| self.solution.sets.iter(set)).map(|object| self.solution.objects[object].origin)
    }
}

pub(super) fn mirrored(origin: Origin) -> Option<ClassId> {
    if let Origin::Mirror(Owner::Known(class)) = origin { Some(class) } else { None }
}
