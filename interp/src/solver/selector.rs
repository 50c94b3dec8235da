//! The contexts of calls and the names of objects: what the policy and the name schema give, within the limits.
//!
//! A call that is refused a context enters the frame without one. That frame is never larger than under `insens`.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use pointsim_bytecode::{ClassId, Program, Tier};
use pointsim_contexts::{Call, Context, Policy, Receiver, Split};
use pointsim_ssa::{Graph, Jvm, Op};
use smallvec::smallvec;

use super::collections::Collections;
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
    /// Whether it is static, and works on the collections that it is given or returns.
    serves_collections: bool,
    /// Whether it is static, and works on an array that a collection may give it, as `Arrays.sort` does.
    serves_arrays: bool,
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
    /// Whether some allowance has refused a context.
    has_refused: bool,
    /// Whether none ever will.
    grants_all: bool,
    collections: Collections<'a>,
    /// The nodes in frames with contexts of the policy, by the tier of their methods.
    spent_on_contexts: ByTier<usize>,
    /// The nodes in frames of collections, by the tier of their owners.
    spent_on_collections: ByTier<usize>,
    /// The frames that count towards [`Callee::receiver_sets`].
    is_counted: SecondaryMap<FrameId, bool>,
}

impl<'a> Selector<'a> {
    pub fn new(program: &'a Program, policy: &'a dyn Policy, options: &'a Options) -> Self {
        let (contexts, callees, refusals, spent_on_contexts, spent_on_collections, is_counted) = Default::default();
        let collections = Collections::new(program);
        Self {
            program,
            policy,
            options,
            contexts,
            callees,
            refusals,
            has_refused: false,
            grants_all: options.limits.grant_all_contexts(),
            collections,
            spent_on_contexts,
            spent_on_collections,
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
        let Callee { has_one_context, serves_collections, serves_arrays, .. } = *self.callee(frames, method);
        let owner = match frames.owner(cell).context {
            _ if has_one_context => return ContextId::EMPTY,
            context if (serves_collections || serves_arrays) && self.owner_tier(context).is_some() => context,
            _ if serves_collections => self.new_owner(frames, cell, ContextId::EMPTY),
            _ => ContextId::EMPTY,
        };
        let context = match owner {
            ContextId::EMPTY if self.is_worth_asking(frames, cell, method) => self.ask(frames, cell, method, None),
            _ => owner,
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
        let Callee { has_one_context, split, .. } = *self.callee(frames, method);
        let (tier, to) = (frames.methods[method].tier, |context| Target::Frame(method, context));
        if has_one_context || split == Split::Never && !self.is_worth_asking(frames, cell, method) {
            return smallvec![(to(ContextId::EMPTY), receivers)];
        }
        if split == Split::Never {
            let context = self.ask(frames, cell, method, Some((Part::Anything, Part::Anything, ContextId::EMPTY)));
            return smallvec![(to(self.granted(frames, method, context)), receivers)];
        }
        let listed = values.sets.without_pools(receivers);
        let (owned, mut asked) =
            if tier == Tier::Input { (Set::EMPTY, listed) } else { values.split(listed, Test::Has(Trait::Owned)) };
        let mut plain = values.sets.difference(receivers, listed);
        if tier == Tier::Jdk && !self.options.limits.jdk_has_contexts {
            let (own, others) = values.split(asked, Test::Has(Trait::OfJdk));
            (plain, asked) = (values.sets.union(plain, own), others);
        }
        let mut groups =
            values.partition(owned, |values, id| to(self.granted(frames, method, values.objects.owners[id])));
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
            if description.name == "getContents" && self.is_bundle(self.program.method(site.method).class) {
                return (object(origin(Site { bci: None, ..site }), plain), plain);
            }
        }
        if self.owner_tier(frame.context).is_some() && self.collections.is_part(class, site.method) {
            return (object(origin(site), frame.context), frame.context);
        }
        let heap_context = self.policy.heap_context(&description, self.contexts.elements(frame.context));
        let has_one =
            !heap_context.is_empty() && self.policy.has_heap_context(&description, self.program.class_name(class));
        let heap_context = if has_one { self.contexts.intern(heap_context) } else { plain };
        let is_collection = frames.tier(cell) != Tier::Jdk && self.collections.is_collection(class);
        (
            object(origin(site), heap_context),
            if is_collection { self.new_owner(frames, cell, heap_context) } else { plain },
        )
    }

    fn is_bundle(&self, class: ClassId) -> bool {
        self.program.is_subtype(class, self.program.class_id("java/util/ResourceBundle"))
    }

    fn is_merged(&self, jvm: &Jvm, class: ClassId) -> bool {
        let program = self.program;
        matches!(program.class_name(class), "java/lang/String" | "java/lang/StringBuilder" | "java/lang/StringBuffer")
            || program.is_jdk(class) && program.is_subtype(class, jvm.throwable)
    }

    /// The context for a collection that a cell makes; empty if it gets none.
    fn new_owner(&mut self, frames: &Frames, cell: CellId, heap_context: ContextId) -> ContextId {
        let (tier, split) = (frames.tier(cell), self.callee(frames, frames.owner(cell).method).split);
        // Half of the allowance is kept for the methods that the earlier collections have yet to run.
        let allowance = self.options.limits.collections[tier].with(frames.reached_nodes[tier]) / 2;
        if self.options.naming == Naming::Site || split == Split::Never || self.spent_on_collections[tier] >= allowance
        {
            return ContextId::EMPTY;
        }
        let elements = self.contexts.elements(heap_context).iter().copied();
        self.contexts.intern(std::iter::once(Part::Owner(frames.site(cell)).into()).chain(elements).collect())
    }

    /// The tier of the owner, if this is the context of one.
    fn owner_tier(&self, context: ContextId) -> Option<Tier> {
        let Part::Owner(site) = self.contexts.parts(context).next()? else { return None };
        self.program.class(self.program.method(site.method).class).tier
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
        let (limits, is_coarse) = (&self.options.limits, self.is_coarse(frames));
        let (tier, allowances, spent) = match self.owner_tier(context) {
            Some(tier) => (tier, &limits.collections, &mut self.spent_on_collections),
            None => (frames.methods[method].tier, &limits.contexts, &mut self.spent_on_contexts),
        };
        if is_coarse || spent[tier] >= allowances[tier].with(frames.reached_nodes[tier]) {
            (self.refusals[method].by_allowance, self.has_refused) = (true, true);
            return ContextId::EMPTY;
        }
        spent[tier] += frames.methods[method].graph.nodes.len();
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
            let may_serve =
                info.is_static() && !has_one_context && split != Split::Never && reached.tier != Tier::Input;
            let serves_collections = may_serve && self.collections.is_helper(method);
            let serves_arrays =
                may_serve && program.signature(method).references().any(|name| name == "[Ljava/lang/Object;");
            self.callees.push(Callee {
                description,
                split,
                has_one_context,
                serves_collections,
                serves_arrays,
                receiver_sets: 0,
            });
        }
        &self.callees[index]
    }
}

/// Whether a method does nothing with references, as `Object.equals` and `hashCode`, which get most objects of a run.
fn is_inert(graph: &Graph) -> bool {
    let is_bare = |op| matches!(op, Op::Entry | Op::Parameter(_) | Op::Return | Op::Thrown | Op::MemoryPhi);
    graph.nodes.iter().all(|(id, node)| is_bare(node.op) && graph.users(id).is_empty())
}
