//! The contexts of calls and the names of objects: what the policy and the name schema give, within the limits.
//!
//! A call that is refused a context enters the frame without one. That frame is never larger than under `insens`.

mod owners;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use pointsim_bytecode::{ClassId, Program, Tier};
use pointsim_contexts::{Call, Context, Policy, Receiver, Split};
use pointsim_ssa::{Graph, Graphs, Jvm, Op, jdk};
use smallvec::smallvec;

use self::owners::serves_owners;
use super::containers::{Containers, Role, Service};
use super::edges::Target;
use super::frames::{Frame, Frames, MethodIndex};
use crate::memory::CellId;
use crate::values::{Groups, Test, Trait, Values};
use crate::{ByTier, ContextId, Contexts, FrameId, Naming, Object, ObjectId, Options, Origin, Part, Set, Site};

/// What the selector knows of a reached method.
struct Callee<'a> {
    description: pointsim_contexts::Method<'a>,
    split: Split,
    /// Whether the policy is not asked, because this is the JVM's own work or no context could make a difference.
    has_one_context: bool,
    role: Role,
    /// The number of its contexts that are sets of several receivers.
    receiver_sets: usize,
}

/// Why a method has fewer contexts than the policy asks for.
#[derive(Clone, Copy, Default)]
pub(super) struct Refusals {
    pub by_guard: bool,
    pub by_allowance: bool,
}

pub(super) struct Selector<'a> {
    program: &'a Program,
    pub policy: &'a dyn Policy,
    options: &'a Options,
    pub contexts: Contexts,
    callees: PrimaryMap<MethodIndex, Callee<'a>>,
    pub refusals: SecondaryMap<MethodIndex, Refusals>,
    /// See [`crate::Limits::crowded_from`].
    pub is_crowded: ByTier<bool>,
    /// Whether some allowance has refused a context.
    has_refused: bool,
    /// Whether none ever will.
    grants_all: bool,
    containers: Containers<'a>,
    /// The nodes in frames with contexts of the policy, by the tier of their methods.
    spent_on_contexts: ByTier<usize>,
    /// The nodes in frames of containers, by the tier of their owners.
    spent_on_collections: ByTier<usize>,
    /// The same for each owner.
    spent_on_owners: SecondaryMap<ContextId, usize>,
    /// The frames that count towards [`Callee::receiver_sets`].
    is_counted: SecondaryMap<FrameId, bool>,
}

impl<'a> Selector<'a> {
    pub fn new(graphs: &'a Graphs, policy: &'a dyn Policy, options: &'a Options) -> Self {
        let (contexts, callees, refusals, spent_on_contexts, spent_on_collections, is_counted) = Default::default();
        let (program, containers) = (graphs.program(), Containers::new(graphs));
        Self {
            program,
            policy,
            options,
            contexts,
            callees,
            refusals,
            is_crowded: ByTier::all(false),
            has_refused: false,
            grants_all: options.limits.grant_all_contexts(),
            containers,
            spent_on_contexts,
            spent_on_collections,
            spent_on_owners: SecondaryMap::new(),
            is_counted,
        }
    }

    pub fn is_coarse(&self, frames: &Frames) -> bool {
        frames.methods.len() > self.options.limits.coarse_from
    }

    /// Whether the calls of a frame may share their dispatch with other calls that have the same receivers.
    ///
    /// They may if they would enter the same frames. Once an allowance has run out, most calls do so under any policy.
    /// The others then get the contexts of the relay, which are still no wider than the frames of `insens`.
    pub fn allows_relay(&self, caller: &Frame) -> bool {
        self.has_refused
            || !self.policy.uses_caller_context() && (caller.context != ContextId::EMPTY || !self.uses_call_sites())
    }

    pub fn uses_call_sites(&self) -> bool {
        self.policy.uses_call_sites()
    }

    pub fn splits_each_object(&mut self, frames: &Frames, method: MethodIndex) -> bool {
        let callee = self.callee(frames, method);
        callee.split == Split::EachObject && !callee.has_one_context
    }

    pub fn static_context(&mut self, frames: &Frames, cell: CellId, method: MethodIndex) -> ContextId {
        if self.callee(frames, method).has_one_context {
            return ContextId::EMPTY;
        }
        let context = match self.owner_of_call(frames, cell, method).unwrap_or_default() {
            ContextId::EMPTY if self.is_worth_asking(frames, cell, method) => self.ask(frames, cell, method, None),
            owner => owner,
        };
        self.granted(frames, method, context)
    }

    /// Divides the receivers of an instance method among the edges that take them.
    pub fn split(
        &mut self,
        values: &mut Values,
        frames: &Frames,
        cell: CellId,
        method: MethodIndex,
        receivers: Set,
    ) -> Groups<Target> {
        let Callee { has_one_context, split, role, .. } = *self.callee(frames, method);
        let (tier, to) = (frames.methods[method].tier, |context| Target::Frame(method, context));
        if has_one_context || split == Split::Never && !self.is_worth_asking(frames, cell, method) {
            return smallvec![(to(ContextId::EMPTY), receivers)];
        }
        if split == Split::Never {
            let context = self.ask(frames, cell, method, Some((Part::Anything, Part::Anything, ContextId::EMPTY)));
            return smallvec![(to(self.granted(frames, method, context)), receivers)];
        }
        let owner = self.owner_of_call(frames, cell, method);
        if let Some(owner) = owner.filter(|_| role.service != Service::Part) {
            return smallvec![(to(self.granted(frames, method, owner)), receivers)];
        }
        let listed = values.sets.without_pools(receivers);
        let mut plain = values.sets.difference(receivers, listed);
        let (mut owned, mut asked) = values.split(listed, Test::Has(Trait::Owned));
        if !serves_owners(frames, cell, role, tier) {
            let rest = if tier == Tier::Jdk { &mut plain } else { &mut asked };
            *rest = values.sets.union(*rest, std::mem::take(&mut owned));
        }
        let mut groups = values.partition(owned, |values, id| {
            let owner = self.owner_of_receiver(&values.objects, frames, cell, id);
            // It has nothing more to lose, and leaves the allowance to the others.
            let is_lost = values.objects.holds_everything[owner] && frames.find(method, owner).is_none();
            to(if is_lost { ContextId::EMPTY } else { self.granted(frames, method, owner) })
        });
        if let Some(owner) = owner {
            let served = values.sets.union(std::mem::take(&mut plain), std::mem::take(&mut asked));
            groups.extend((!served.is_empty()).then(|| (to(self.granted(frames, method, owner)), served)));
        } else if tier == Tier::Jdk && !self.options.limits.jdk_has_contexts {
            let (own, others) = values.split(asked, Test::Has(Trait::OfJdk));
            (plain, asked) = (values.sets.union(plain, own), others);
        }
        if split == Split::WholeSet && values.filter(asked, Test::Has(Trait::InHeapContext)).is_empty() {
            let all = std::mem::take(&mut asked);
            groups.extend((!all.is_empty()).then_some((Target::ReceiverSet(method, ContextId::EMPTY), all)));
        }
        groups.extend(values.partition(asked, |values, id| match split {
            Split::WholeSet => Target::ReceiverSet(method, values.object(id).heap_context),
            _ => to(self.object_context(values, frames, (cell, method), id)),
        }));
        groups.extend((!plain.is_empty()).then_some((to(ContextId::EMPTY), plain)));
        groups
    }

    /// The context for a set of receivers that share a heap context. `old` is the frame for those that came earlier.
    pub fn set_context(
        &mut self,
        values: &mut Values,
        frames: &Frames,
        (cell, method, heap_context): (CellId, MethodIndex, ContextId),
        receivers: Set,
        old: Option<FrameId>,
    ) -> ContextId {
        let allocations = values.allocations(receivers);
        let part = Part::Objects(allocations);
        let context = self.ask(frames, cell, method, Some((part, part, heap_context)));
        if frames.find(method, context).is_some() {
            return context;
        }
        let moved = old.filter(|&old| frames[old].callers == 1);
        // There is no guard on single receivers, as there are no more of them than objects.
        if allocations.as_single().is_none() && !moved.is_some_and(|frame| self.is_counted[frame]) {
            if self.callees[method].receiver_sets >= self.options.limits.receiver_sets {
                self.refusals[method].by_guard = true;
                return ContextId::EMPTY;
            }
            self.callees[method].receiver_sets += 1;
            self.is_counted[moved.unwrap_or(frames.next())] = true;
        }
        if moved.is_some() { context } else { self.granted(frames, method, context) }
    }

    /// The object that a cell allocates, and its owner.
    pub fn name(
        &mut self,
        frames: &Frames,
        jvm: &Jvm,
        cell: CellId,
        class: ClassId,
        origin: fn(Site) -> Origin,
    ) -> (Object, ContextId) {
        let (frame, site, plain) = (frames.owner(cell), frames.site(cell), ContextId::EMPTY);
        let description = self.callee(frames, frame.method).description;
        let object = |origin, heap_context| Object { class, origin, heap_context };
        if self.options.naming == Naming::Merged {
            if self.is_merged(jvm, class) {
                return (object(Origin::Merged, plain), plain);
            }
            // A bundle lists its strings in thousands of small arrays, which count as one table.
            if jdk::is_bundle_table(self.program, site.method) {
                return (object(origin(Site { bci: None, ..site }), plain), plain);
            }
        }
        if let Some(owner) = self.owner_within_owner(frames, cell, class) {
            return (object(origin(site), owner), owner);
        }
        let heap_context = self.policy.heap_context(&description, self.contexts.elements(frame.context));
        let has_one =
            !heap_context.is_empty() && self.policy.has_heap_context(&description, self.program.class_name(class));
        let heap_context = if has_one { self.contexts.intern(heap_context) } else { plain };
        (object(origin(site), heap_context), self.first_owner(frames, cell, class, heap_context))
    }

    fn is_merged(&self, jvm: &Jvm, class: ClassId) -> bool {
        let program = self.program;
        jdk::is_text(program.class_name(class)) || program.is_jdk(class) && program.is_subtype(class, jvm.throwable)
    }

    /// Whether a call has to do with code outside the JDK.
    fn is_worth_asking(&self, frames: &Frames, cell: CellId, method: MethodIndex) -> bool {
        frames.methods[method].tier != Tier::Jdk
            || frames.tier(cell) != Tier::Jdk
            || frames.owner(cell).context != ContextId::EMPTY
            || self.options.limits.jdk_has_contexts
    }

    fn object_context(
        &mut self,
        values: &Values,
        frames: &Frames,
        (cell, method): (CellId, MethodIndex),
        receiver: ObjectId,
    ) -> ContextId {
        let (object, allocation) = (values.object(receiver), Part::Object(values.objects.allocations[receiver]));
        let allocator = object.site().map_or(object.class, |site| self.program.method(site.method).class);
        let context = self.ask(frames, cell, method, Some((allocation, Part::Class(allocator), object.heap_context)));
        self.granted(frames, method, context)
    }

    /// Asks the policy. A receiver is given by its allocation, its allocator and its heap context.
    fn ask(
        &mut self,
        frames: &Frames,
        cell: CellId,
        method: MethodIndex,
        receiver: Option<(Part, Part, ContextId)>,
    ) -> ContextId {
        let caller = self.contexts.elements(frames.owner(cell).context);
        let call = Call::new(Part::Call(frames.site(cell)).into(), caller, self.callees[method].description);
        let context: Context = match receiver {
            Some((allocation, allocator, heap)) => {
                let receiver = Receiver::new(allocation.into(), allocator.into(), self.contexts.elements(heap));
                self.policy.instance_call(&call, &receiver)
            }
            None => self.policy.static_call(&call),
        };
        self.contexts.intern(context)
    }

    /// The context if it has a frame or the allowance has room for one, and else the empty one.
    fn granted(&mut self, frames: &Frames, method: MethodIndex, context: ContextId) -> ContextId {
        if context == ContextId::EMPTY || self.grants_all || frames.find(method, context).is_some() {
            return context;
        }
        let (limits, is_coarse, owner_tier) = (&self.options.limits, self.is_coarse(frames), self.owner_tier(context));
        let (tier, allowances, spent) = match owner_tier {
            Some(tier) => (tier, &limits.collections, &mut self.spent_on_collections),
            None => (frames.methods[method].tier, &limits.contexts, &mut self.spent_on_contexts),
        };
        let has_had_its_share = owner_tier.is_some() && self.spent_on_owners[context] >= limits.one_owner;
        if is_coarse
            || self.is_crowded[tier]
            || has_had_its_share
            || spent[tier] >= allowances[tier].with(frames.reached_nodes[tier])
        {
            (self.refusals[method].by_allowance, self.has_refused) = (true, true);
            return ContextId::EMPTY;
        }
        let nodes = frames.methods[method].graph.nodes.len();
        spent[tier] += nodes;
        if owner_tier.is_some() {
            self.spent_on_owners[context] += nodes;
        }
        context
    }

    #[inline]
    fn callee(&mut self, frames: &Frames, index: MethodIndex) -> &Callee<'a> {
        while self.callees.get(index).is_none() {
            let reached = &frames.methods[self.callees.next_key()];
            let (program, method) = (self.program, reached.graph.method);
            let info = program.method(method);
            let (class, name) = (program.class_name(info.class), program.text(info.name));
            let description =
                pointsim_contexts::Method::new(class, name, program.text(info.descriptor), method.as_u32());
            let is_inert = reached.tier == Tier::Jdk && name != "<init>" && is_inert(reached.graph);
            let has_one_context = is_inert || reached.graph.traits.is_expanded || frames.is_of_jvm(method);
            let split = self.policy.split(&description);
            let has_owners = self.options.naming == Naming::Merged && !has_one_context && split != Split::Never;
            let role =
                if has_owners { self.containers.role(frames.source.graphs.get(method)) } else { Role::default() };
            self.callees.push(Callee { description, split, has_one_context, role, receiver_sets: 0 });
        }
        &self.callees[index]
    }
}

/// Whether a method does nothing with references, as `Object.equals` and `hashCode`, which get most objects of a run.
fn is_inert(graph: &Graph) -> bool {
    let is_bare = |op| matches!(op, Op::Entry | Op::Parameter(_) | Op::Return | Op::Thrown | Op::MemoryPhi);
    graph.nodes.iter().all(|(id, node)| is_bare(node.op) && graph.users(id).is_empty())
}
