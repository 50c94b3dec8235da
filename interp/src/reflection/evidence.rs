//! Which methods are reached by *code*, and which only by a [`Guess`].
//!
//! A call is one by code if an instruction, a model, a known name, a hint or a description makes it, in a method that
//! is reached by code. A guess also brings objects, so a call on receivers counts only if code makes one of them.
//! Otherwise any `println` would vouch for the `toString` of each guessed class.
//!
//! Where a run leaves it open which of the two has led to a call, it counts as code.

use cranelift_entity::EntitySet;
use pointsim_bytecode::{ClassId, MethodId, Program};
use pointsim_ssa::{Constant, Dispatch, Hook, Op, WILDCARD};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Guess;
use crate::{Edge, Frame, FrameId, Object, Origin, Owner, Set, Solution};

/// The part of a solution that needs no guess.
#[derive(Default)]
pub struct Evidence {
    frames: EntitySet<FrameId>,
    methods: FxHashSet<MethodId>,
    /// The classes that those methods name or make, and their supertypes.
    named: FxHashSet<ClassId>,
    /// The classes of which a constructor is among those methods, and those of which any is reached.
    constructed: FxHashSet<ClassId>,
    ever_constructed: FxHashSet<ClassId>,
}

impl Evidence {
    pub fn new(solution: &Solution) -> Self {
        Self::trusting(solution, |_| false)
    }

    /// The same, if a guess is taken to be right whenever it leads to a method that `is_trusted`.
    pub fn trusting(solution: &Solution, is_trusted: impl Fn(MethodId) -> bool) -> Self {
        let (program, mut evidence) = (solution.program(), Self::default());
        let constructors = solution.frames.values().map(|frame| program.method(frame.method));
        evidence.ever_constructed = constructors.filter(|it| program.is_constructor(it)).map(|it| it.class).collect();
        evidence.name_given_classes(solution);
        let mut waiting: Vec<_> = evidence.enter(solution, FrameId::ROOT).collect();
        // An edge that is blocked may open once more is reached, so there are rounds until none does.
        let (mut has_real_object, mut has_grown) = (FxHashMap::default(), true);
        while std::mem::take(&mut has_grown) {
            let mut blocked = Vec::new();
            has_real_object.retain(|_, has| *has);
            while let Some((frame, edge)) = waiting.pop() {
                if evidence.frames.contains(edge.callee) {
                    continue;
                }
                let callee = solution.frames[edge.callee].method;
                let is_open = (evidence.guess_at(solution, frame, edge).is_none() || is_trusted(callee))
                    && (is_construction(solution, edge)
                        || *has_real_object
                            .entry(edge.receivers)
                            .or_insert_with(|| evidence.has_real_object(solution, edge.receivers)));
                if is_open {
                    waiting.extend(evidence.enter(solution, edge.callee));
                    has_grown = true;
                } else {
                    blocked.push((frame, edge));
                }
            }
            waiting = blocked;
        }
        evidence
    }

    /// Whether code reaches the method.
    pub fn has(&self, method: MethodId) -> bool {
        self.methods.contains(&method)
    }

    /// The guess without which a call would not have this edge, whether or not code reaches the call itself.
    /// `of_receivers` remembers answers from one question to the next.
    pub fn guess_behind(
        &self,
        solution: &Solution,
        frame: &Frame,
        edge: &Edge,
        of_receivers: &mut FxHashMap<Set, Option<Guess>>,
    ) -> Option<Guess> {
        let of_objects = || {
            let mut classes = solution.sets.iter(edge.receivers).map(|id| solution.objects[id].class);
            let first =
                || classes.find_map(|class| solution.guessed.classes.get(&class).copied()).unwrap_or(Guess::Related);
            (!self.has_real_object(solution, edge.receivers)).then(first)
        };
        match self.guess_at(solution, frame, edge) {
            None if !is_construction(solution, edge) => *of_receivers.entry(edge.receivers).or_insert_with(of_objects),
            guess => guess,
        }
    }

    /// The guess by which reflection finds the callee, or its class where no receiver shows that.
    fn guess_at(&self, solution: &Solution, frame: &Frame, edge: &Edge) -> Option<Guess> {
        let Op::Call(call) = frame.graph.nodes[edge.node].op else { return None };
        let (program, callee) = (solution.program(), &solution.frames[edge.callee]);
        if !matches!(call.dispatch, Dispatch::Reflective | Dispatch::Initializers) || callee.graph.traits.is_relay {
            return None;
        }
        let info = program.method(callee.method);
        let is_special = program.is_constructor(info) || program.is_class_initializer(info);
        if !is_special && !is_known(solution, callee.method) {
            return Some(Guess::Member);
        }
        let guess = solution.guessed.classes.get(&info.class).copied();
        let is_handed_over = || guess.is_none() && solution.graphs.clues().is_handed_over(info.class);
        let has_known_class = !is_special && !info.is_static()
            || program.is_jdk(info.class)
            || self.named.contains(&info.class)
            || is_handed_over();
        (!has_known_class).then(|| guess.unwrap_or(Guess::Related))
    }

    /// Whether code makes one of these receivers. A static call needs none.
    fn has_real_object(&self, solution: &Solution, receivers: Set) -> bool {
        receivers.is_empty() || solution.sets.iter(receivers).any(|id| self.is_real(solution, &solution.objects[id]))
    }

    fn is_real(&self, solution: &Solution, object: &Object) -> bool {
        let class = object.class;
        match (object.origin, object.site()) {
            (_, Some(site)) => self.has(site.method),
            (Origin::Merged, _) if solution.program().is_jdk(class) => true,
            // An object stream and `Unsafe` run no constructor.
            (Origin::Merged, _) if !self.ever_constructed.contains(&class) => {
                self.named.contains(&class) || !solution.guessed.classes.contains_key(&class)
            }
            (Origin::Merged, _) => self.constructed.contains(&class),
            _ => true,
        }
    }

    /// Returns the edges that leave the frame.
    fn enter<'s>(
        &mut self,
        solution: &'s Solution,
        id: FrameId,
    ) -> impl Iterator<Item = (&'s Frame, &'s Edge)> + use<'s> {
        let (program, frame) = (solution.program(), &solution.frames[id]);
        self.frames.insert(id);
        if !frame.graph.traits.is_relay && self.methods.insert(frame.method) {
            let info = program.method(frame.method);
            if program.is_constructor(info) {
                self.constructed.insert(info.class);
            }
            self.name(program, info.class);
        }
        for (node, data) in frame.graph.nodes.iter().filter(|&(node, _)| !frame.value(node).is_empty()) {
            match data.op {
                Op::Constant(Constant::Mirror(class)) => self.name(program, program.innermost(class)),
                Op::Constant(Constant::Name(text)) if !program.text(text).contains(WILDCARD) => {
                    pointsim_ssa::classes_named(program, program.text(text))
                        .into_iter()
                        .for_each(|it| self.name(program, it))
                }
                Op::Hook(Hook::Related(_) | Hook::Bundles) => {
                    for object in solution.sets.iter(frame.value(node)) {
                        if let Origin::Mirror(Owner::Known(class)) = solution.objects[object].origin {
                            self.name(program, class);
                        }
                    }
                }
                _ => {}
            }
        }
        frame.calls.iter().map(move |edge| (frame, edge))
    }

    /// The classes that hints and descriptions name.
    fn name_given_classes(&mut self, solution: &Solution) {
        let (program, settings) = (solution.program(), solution.graphs.settings());
        let components =
            settings.described.containers.iter().flat_map(|container| container.components.iter().copied());
        settings.roots(program).classes.into_iter().chain(components).for_each(|class| self.name(program, class));
    }

    fn name(&mut self, program: &Program, class: ClassId) {
        if !self.named.contains(&class) {
            self.named.extend(program.supertypes(class));
        }
    }
}

/// The receiver of a constructor is made by this very call, or by the code around it.
fn is_construction(solution: &Solution, edge: &Edge) -> bool {
    solution.program().is_constructor(solution.program().method(solution.frames[edge.callee].method))
}

/// Whether reflection has called the method, or one that it overrides, without a guess.
fn is_known(solution: &Solution, method: MethodId) -> bool {
    let (program, info) = (solution.program(), solution.program().method(method));
    let declared =
        program.supertypes(info.class).iter().filter_map(|&it| program.declared(it, (info.name, info.descriptor)));
    declared.chain([method]).any(|it| solution.guessed.known_methods.contains(&it))
}
