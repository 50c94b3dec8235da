//! The owners of containers, and the calls that run in their contexts. [`containers`](super::super::containers) says
//! what a container is.
//!
//! The context of an owner has the site that makes the container. Behind it comes the heap context that the policy
//! gives that site, or the owner for which the site runs.
//!
//! These rules keep a container clean in a program where most sets are widened:
//!
//! - A method of the JDK that uses its receiver runs for the owner, even if it handles no contents. Otherwise
//!   `AbstractList.<init>` gives every list to the pool of lists, and each store through that pool reaches them all.
//! - The contents of a container hold the pools of other classes side by side. Otherwise a list of widened `Node`s
//!   yields the pool of `Object`.
//! - An empty constant, such as `Optional.EMPTY`, runs in its caller's context, and no store reaches its contents. All
//!   code shares it, so it would hand each caller the values of the others.
//! - A container that holds the pool of `Object` gets no further frames. Otherwise a few lists that reflection has got
//!   hold of use up the allowance.
//! - The JDK's containers for its own ends have no owners. They are most containers of a program, and their contents
//!   rarely reach it.
//!
//! `ssa/src/models/containers.rs` has models for the few methods whose code mixes values in spite of that.

use pointsim_bytecode::{ClassId, Tier};
use pointsim_contexts::Split;
use pointsim_ssa::Op;

use super::Selector;
use crate::memory::CellId;
use crate::solver::containers::{Role, Service, is_returned};
use crate::solver::frames::{Frames, MethodIndex};
use crate::values::Objects;
use crate::{ContextId, FrameId, Naming, ObjectId, Part};

impl Selector<'_> {
    /// Whether a frame works on containers that have owners: it runs for one, or it is code outside the JDK.
    pub fn keeps_pools_apart(&mut self, frames: &Frames, frame: FrameId) -> bool {
        let (method, context) = (frames[frame].method, frames[frame].context);
        self.gives_owners(frames, method) && (frames.methods[method].tier != Tier::Jdk || self.is_owner(context))
    }

    /// The owner of what a cell allocates while it works for an owner, if that is a container or a part of one.
    pub(super) fn owner_within_owner(&mut self, frames: &Frames, cell: CellId, class: ClassId) -> Option<ContextId> {
        let outer = self.outer_owner(frames, cell)?;
        let frame = frames.of(cell);
        if self.program.is_array(class) && matches!(frame.graph.nodes[frame.node(cell)].op, Op::Hook(_)) {
            return self.containers.is_part_by_reflection(class).then_some(outer);
        }
        if self.containers.is_part(class, frames.site(cell).method) {
            return Some(outer);
        }
        self.containers.is_container(class).then(|| self.owner_at(frames, cell, ContextId::EMPTY))
    }

    /// The owner of what any other cell allocates. Of the containers that the JDK makes for its own ends, only the
    /// empty constants have one.
    pub(super) fn first_owner(&mut self, frames: &Frames, cell: CellId, class: ClassId, heap: ContextId) -> ContextId {
        let frame = frames.of(cell);
        let has_one = self.options.naming == Naming::Merged
            && (frames.tier(cell) != Tier::Jdk || self.containers.is_empty_constant(frame.graph, frame.node(cell)))
            && self.containers.is_container(class);
        if has_one { self.owner_at(frames, cell, heap) } else { ContextId::EMPTY }
    }

    /// The context in which a method runs if it works for this call: see [`Service`].
    pub(super) fn owner_of_call(&mut self, frames: &Frames, cell: CellId, method: MethodIndex) -> Option<ContextId> {
        let Role { service, returns_container, .. } = self.callees[method].role;
        if service == Service::None {
            return None;
        }
        let (outer, is_in_jdk) = (self.outer_owner(frames, cell), frames.tier(cell) == Tier::Jdk);
        let callee = self.program.method(frames.methods[method].graph.method);
        match service {
            Service::Part => outer,
            // Between the JDK's own containers, each works in the context of its owner.
            Service::Generic if is_in_jdk && !callee.is_static() && !is_on_this(frames, cell) => {
                outer.filter(|_| !self.containers.is_container(callee.class))
            }
            Service::Default if is_in_jdk && outer.is_none() => Some(ContextId::EMPTY),
            _ if is_in_jdk && (outer.is_none() || !returns_container) => outer,
            _ => Some(self.owner_at(frames, cell, ContextId::EMPTY)).filter(|&owner| owner != ContextId::EMPTY),
        }
    }

    /// The context for a receiver with an owner. That is the answer, but for an empty constant, which works for its
    /// caller. What one gives it, as to `orElse`, or stores in its `toArray`, must not get to the others.
    pub(super) fn owner_of_receiver(
        &mut self,
        objects: &Objects,
        frames: &Frames,
        cell: CellId,
        receiver: ObjectId,
    ) -> ContextId {
        let own = objects.owners[receiver];
        match frames.tier(cell) {
            _ if !objects.is_empty_constant(receiver) => own,
            Tier::Jdk => self.outer_owner(frames, cell).unwrap_or(own),
            _ => self.owner_at(frames, cell, ContextId::EMPTY),
        }
    }

    /// The tier of the outermost owner, if this is the context of one. That tier's allowance pays for it.
    pub(super) fn owner_tier(&self, context: ContextId) -> Option<Tier> {
        let owner = |part| if let Part::Owner(site) = part { Some(site) } else { None };
        let mut parts = self.contexts.parts(context);
        let first = owner(parts.next()?)?;
        let site = parts.last().and_then(owner).unwrap_or(first);
        self.program.class(self.program.method(site.method).class).tier
    }

    /// The owner of a container that a cell makes or asks for; empty if it gets none.
    ///
    /// Within the work of another owner, it is that one if the value of the cell is returned. Else it is the cell
    /// together with the outer owner, so two lists that one generic method makes stay apart.
    fn owner_at(&mut self, frames: &Frames, cell: CellId, heap_context: ContextId) -> ContextId {
        let (frame, outer) = (frames.owner(cell), self.outer_owner(frames, cell));
        let is_nested = |outer| matches!(self.contexts.parts(outer).nth(1), Some(Part::Owner(_)));
        let is_result = || {
            let (graph, node) = frames.source.original(frame.graph.method, frame.node(frames.anchor(cell)));
            is_returned(graph, node)
        };
        if let Some(outer) = outer.filter(|&outer| is_nested(outer) || is_result()) {
            return outer;
        }
        // A quarter of the allowance is kept for the methods that the earlier containers have yet to run.
        let payer = outer.and_then(|outer| self.owner_tier(outer)).unwrap_or(frames.tier(cell));
        let allowance = self.options.limits.collections[payer].with(frames.reached_nodes[payer]) / 4 * 3;
        let is_spent = self.is_crowded[payer] || self.spent_on_collections[payer] >= allowance;
        if !self.gives_owners(frames, frame.method) || is_spent {
            return outer.unwrap_or(ContextId::EMPTY);
        }
        let behind = match outer {
            Some(outer) => self.contexts.elements(outer).last().map_or(&[][..], std::slice::from_ref),
            None => self.contexts.elements(heap_context),
        };
        let context = std::iter::once(Part::Owner(frames.site(cell)).into()).chain(behind.iter().copied()).collect();
        self.contexts.intern(context)
    }

    /// The owner for which a cell runs.
    fn outer_owner(&self, frames: &Frames, cell: CellId) -> Option<ContextId> {
        Some(frames.owner(cell).context).filter(|&context| self.is_owner(context))
    }

    fn is_owner(&self, context: ContextId) -> bool {
        matches!(self.contexts.parts(context).next(), Some(Part::Owner(_)))
    }

    /// A policy that does not tell receivers apart could not keep the contents of containers apart either.
    fn gives_owners(&mut self, frames: &Frames, method: MethodIndex) -> bool {
        self.options.naming == Naming::Merged && self.callee(frames, method).split != Split::Never
    }
}

/// Whether a call runs a method of this role and tier once for each owner of its receivers.
pub(super) fn serves_owners(frames: &Frames, call: CellId, role: Role, tier: Tier) -> bool {
    role.runs_for_owner && !(role.is_getter && tier == Tier::Jdk && mixes_results(frames, call))
}

/// Whether what a call gets from different owners would meet in its caller in any case.
fn mixes_results(frames: &Frames, call: CellId) -> bool {
    let caller = frames.of(call);
    match caller.is_relay() {
        true => caller.bounded_as.is_some(),
        false => frames.tier(call) == Tier::Jdk && frames.owner(call).context == ContextId::EMPTY,
    }
}

fn is_on_this(frames: &Frames, call: CellId) -> bool {
    let frame = frames.owner(call);
    frame.graph.inputs(frame.node(frames.anchor(call))).first() == frame.graph.parameters.first()
}
