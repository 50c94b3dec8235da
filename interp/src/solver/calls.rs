//! The transfer function of a call: it finds the frames that the call enters, and passes values along the edges to them.

use pointsim_bytecode::{Access, ClassId, MethodId, Tier};
use pointsim_ssa::{Call, CallKind, Dispatch, Graph, Holder, Op};

use super::edges::{Edge, EdgeId, Target};
use super::frames::{Frame, MethodIndex};
use super::{Event, Interpreter, Plugin, Port};
use crate::memory::{CellId, Follower};
use crate::values::{Test, Trait};
use crate::{ContextId, FrameId, Set};

/// More than any set lists that has not been widened.
const SIZE_OF_POOL: u32 = 1 << 20;
/// In place of the size of its arguments, this makes a call visit all its edges.
const ALL_EDGES: u32 = u32::MAX;

impl Interpreter<'_> {
    /// Puts the edges that have something to pass or to take on the agenda.
    pub fn call(&mut self, cell: CellId, call: Call, plugin: &mut impl Plugin) -> Set {
        let (start, mut result) = (self.agenda.len(), Set::EMPTY);
        self.recall_edges(cell, call);
        match call.dispatch {
            Dispatch::Static(_) if self.frames.has_edges(cell) => {}
            Dispatch::Static(method) => self.link_static(cell, method, call.kind == CallKind::Clinit),
            Dispatch::Exact(method) => {
                let news = self.take_news(cell, self.frames.input(cell, 0));
                let (open, receivers) = self.values.split(news, Test::Has(Trait::Open));
                if !open.is_empty() {
                    self.call_on_open(cell, open, method, None);
                }
                self.link(cell, method, receivers);
            }
            Dispatch::Virtual { named, resolved } => self.call_virtually(cell, call, named, resolved),
            Dispatch::Reflective => result = plugin.handle(&mut Port::new(self, cell), Event::Call),
            Dispatch::Initializers => result = plugin.handle(&mut Port::new(self, cell), Event::Initialize),
        }
        self.agenda[start..].reverse();
        result
    }

    /// Whether a cell is a call that some policy may lead to several frames.
    pub fn has_several_receivers(&self, cell: CellId) -> bool {
        let frame = self.frames.of(cell);
        let Op::Call(call) = frame.graph.nodes[frame.node(cell)].op else { return false };
        match call.dispatch {
            Dispatch::Static(_) | Dispatch::Initializers => false,
            Dispatch::Reflective => true,
            Dispatch::Exact(_) | Dispatch::Virtual { .. } => {
                let receivers = self.frames.input(cell, 0);
                self.values.sets.len(receivers) > 1 || receivers.as_pool().is_some()
            }
        }
    }

    /// A helper acts in the name of its caller, so no relay may stand between the two.
    pub fn goes_straight_to_helper(&self, call: Call, named: ClassId) -> bool {
        call.is_of_helper && (self.graphs.has_one_target(call.dispatch) || self.values.program.is_array(named))
    }

    fn call_virtually(&mut self, cell: CellId, call: Call, named: ClassId, resolved: MethodId) {
        let mut given = self.frames.input(cell, 0);
        let is_direct = self.goes_straight_to_helper(call, named);
        let is_of_object = || self.values.program.method(resolved).class == self.values.program.object();
        if self.values.sets.has_pool(given)
            && (self.frames.of(cell).is_relay() || call.is_of_helper && !is_direct && !is_of_object())
        {
            given = self.memory.pools.spell_out(&mut self.values, given, Test::Fits(named), cell);
        }
        let news = self.take_news(cell, given);
        for pool in self.values.sets.pools(news) {
            match is_direct {
                true => self.link(cell, resolved, Set::pool(pool)),
                false => self.relay_widely(cell, Set::pool(pool)),
            }
        }
        let receivers = self.closed_receivers(cell, news, named, resolved);
        if !receivers.is_empty() && !self.try_relay(cell, named, resolved, receivers) {
            self.dispatch(cell, receivers, resolved);
        }
    }

    /// Lists the edges whose callees have something new for the call, and those for which the call has new arguments.
    pub fn recall_edges(&mut self, cell: CellId, call: Call) {
        let (frame, sets) = (self.frames.of(cell), &self.values.sets);
        let arguments = &frame.graph.inputs(frame.node(cell))[call.dispatch.first_argument()..];
        let arguments = arguments.iter().map(|&node| self.frames.cells[frame.cell(node)].value);
        let size = arguments.map(|set| sets.len(set) as u32 + u32::from(sets.has_pool(set)) * SIZE_OF_POOL).sum();
        let before = std::mem::replace(&mut self.frames.state_of(cell).argument_size, size);
        let is_due = |edge: &Edge| before != size && (edge.takes_arguments || before == ALL_EDGES);
        while let Some(edge) = self.marks.take_pending(&mut self.frames, cell) {
            if !is_due(&self.frames.edges[edge]) {
                self.agenda.push(edge);
            }
        }
        if before != size {
            let start = self.agenda.len();
            self.agenda.extend(self.frames.edges_at(cell).filter(|&edge| is_due(&self.frames.edges[edge])));
            self.agenda[start..].reverse();
            self.agenda[start..].iter().for_each(|&edge| self.frames.edges[edge].has_news = true);
        }
    }

    /// The objects that a set lists and that are known to have a method of `named`.
    pub fn closed_receivers(&mut self, cell: CellId, given: Set, named: ClassId, resolved: MethodId) -> Set {
        let receivers = self.values.filter(given, Test::MayBe(named));
        let (open, closed) = self.values.split(receivers, Test::Has(Trait::Open));
        if !open.is_empty() {
            let only =
                (self.frames.tier(cell) == Tier::Input).then(|| self.dispatcher.certain(self.graphs, named, resolved));
            self.call_on_open(cell, open, resolved, only.flatten());
            if let Some(method) = self.graphs.outside_method(named, resolved) {
                let unknown = self.values.filter(open, Test::Has(Trait::FromGap));
                self.link(cell, method, unknown);
            }
        }
        closed
    }

    /// A call on receivers of unknown classes yields an unknown object, and may run any override. Those lie behind
    /// the gap. It is followed to `only`, if the hierarchy allows no other, and else to the method that it names. But
    /// not if that is the JDK's own code or the call is, since that would lead through all of the JDK.
    fn call_on_open(&mut self, cell: CellId, open: Set, method: MethodId, only: Option<MethodId>) {
        let (program, info) = (self.values.program, self.values.program.method(method));
        let is_by_jdk = self.frames.tier(cell) == Tier::Jdk && self.frames.call_at(cell).kind != CallKind::Entry;
        let is_followed = !info.access.has(Access::ABSTRACT) && !is_by_jdk;
        let is_helper = is_followed && self.graphs.get(method).traits.is_expanded;
        let named = (is_helper || is_followed && !program.is_jdk(info.class)).then_some(method);
        for target in named.into_iter().chain(only.filter(|&only| Some(only) != named)) {
            let receivers = self.values.narrow_open(open, program.method(target).class);
            self.link(cell, target, receivers);
        }
        Holder::result(program, method).into_iter().for_each(|result| self.open_number(result));
        if let Some(class) = program.result_class(method).filter(|_| !is_helper) {
            let result = self.values.out_of(open, class);
            self.add_result(cell, result);
        }
    }

    pub fn dispatch(&mut self, cell: CellId, receivers: Set, resolved: MethodId) {
        if let Some(object) = receivers.as_single() {
            let target = self.dispatcher.select(&self.values, object, resolved);
            target.into_iter().for_each(|target| self.link(cell, target, receivers));
        } else if !receivers.is_empty() {
            let targets = self.dispatcher.targets(&mut self.values, receivers, resolved);
            targets.iter().for_each(|&(target, part)| self.link(cell, target, part));
        }
    }

    pub fn add_result(&mut self, cell: CellId, value: Set) {
        let frame = self.frames.cells[cell].frame;
        self.join(frame, self.frames[frame].node(cell), value);
    }

    /// A class initializer runs once, and so has one context.
    pub fn link_static(&mut self, cell: CellId, method: MethodId, is_initializer: bool) {
        let method = self.frames.reach(method);
        let context =
            if is_initializer { ContextId::EMPTY } else { self.selector.static_context(&self.frames, cell, method) };
        self.connect(cell, method, context, Set::EMPTY);
    }

    /// Passes further receivers to an instance method.
    pub fn link(&mut self, cell: CellId, method: MethodId, receivers: Set) {
        if receivers.is_empty() {
            return;
        }
        let method = self.frames.reach(method);
        if self.frames.methods[method].graph.traits.is_expanded {
            return self.connect(cell, method, ContextId::EMPTY, receivers);
        }
        // Ordinary code cannot tell apart the names or the classes that only reflection needs.
        let receivers = self.values.merge_shared(receivers);
        for (target, part) in self.selector.split(&mut self.values, &self.frames, cell, method, receivers) {
            match target {
                Target::ReceiverSet(_, heap_context) => self.link_set(cell, method, heap_context, part),
                Target::Frame(_, context) => self.connect(cell, method, context, part),
                Target::Relay | Target::WideRelay(_) => unreachable!("a policy knows no relays"),
            }
        }
    }

    /// For a policy whose contexts are sets of receivers. The call has one edge for each target, and takes it to a new
    /// context whenever its receivers grow.
    ///
    /// If only this edge has ever used the old frame, that frame gets the new context and keeps its values. Any other
    /// is no longer evaluated once no edge leads to it, since the frame of the larger set does all that it would do.
    fn link_set(&mut self, cell: CellId, method: MethodIndex, heap_context: ContextId, more: Set) {
        let target = Target::ReceiverSet(method, heap_context);
        let edge = self.frames.find_edge(cell, target);
        let (old, before) = edge.map(|edge| &self.frames.edges[edge]).map(|edge| (edge.callee, edge.receivers)).unzip();
        let receivers = self.values.sets.union(before.unwrap_or_default(), more);
        let context = match old.map(|old| self.frames[old].context) {
            Some(context) if context == ContextId::EMPTY || before == Some(receivers) => context,
            _ => {
                self.selector.set_context(&mut self.values, &self.frames, (cell, method, heap_context), receivers, old)
            }
        };
        if let Some((edge, old)) = edge.zip(old) {
            if self.frames[old].context == context || self.frames.try_move(old, context) {
                return self.add_receivers(edge, more);
            }
            self.frames.edges[edge].is_retired = true;
        }
        let callee = self.frames.in_context(method, context);
        self.add_edge(cell, target, callee, receivers);
        if let Some(old) = old.filter(|_| self.frames.of(cell).references > 0) {
            self.frames.release(old);
        }
    }

    fn connect(&mut self, cell: CellId, method: MethodIndex, context: ContextId, receivers: Set) {
        let target = Target::Frame(method, context);
        if let Some(edge) = self.frames.find_edge(cell, target) {
            return self.add_receivers(edge, receivers);
        }
        // A relay serves many calls, so no frame below it can belong to one of them. But where values go by type, all
        // reflective calls have relays. A helper then acts for the first, since it would do less in the name of the JDK.
        let has_one_caller = !self.frames.of(cell).is_relay() || self.memory.pools.has_every_instance();
        let callee = match self.frames.methods[method].graph.traits.is_expanded && has_one_caller {
            true => self.frames.private(method, cell),
            false => self.frames.in_context(method, context),
        };
        self.add_edge(cell, target, callee, receivers);
    }

    pub fn add_receivers(&mut self, id: EdgeId, receivers: Set) {
        let edge = &mut self.frames.edges[id];
        let all = self.values.sets.union(edge.receivers, receivers);
        if std::mem::replace(&mut edge.receivers, all) != all {
            let is_on_agenda = std::mem::replace(&mut edge.has_news, true) || !edge.is_listed;
            if !is_on_agenda {
                self.agenda.push(id);
            }
        }
    }

    pub fn add_edge(&mut self, call: CellId, target: Target, callee: FrameId, receivers: Set) {
        self.marks.add_new_frames(&mut self.frames, self.options.prune);
        // Reflection takes its numbers out of boxes.
        if self.frames.call_at(call).dispatch == Dispatch::Reflective && !self.frames[callee].is_relay() {
            let parameters = Holder::parameters(self.values.program, self.frames[callee].graph.method);
            parameters.for_each(|parameter| self.open_number(parameter));
        }
        if self.frames[callee].callers == 0 {
            self.frames[callee].keeps_pools_apart = self.selector.keeps_pools_apart(&self.frames, callee);
        }
        let takes_arguments = self.frames[callee].used_parameters.has_any_from(usize::from(!receivers.is_empty()));
        let edge = Edge::new(call, target, callee, receivers, takes_arguments);
        let edge = self.frames.add_edge(edge);
        self.agenda.push(edge);
        if self.trace.is_some() {
            self.trace_edge(edge);
        }
        self.frames[callee].callers = self.frames[callee].callers.saturating_add(1);
        if self.frames.of(call).references > 0 {
            for frame in self.frames.retain(callee) {
                if self.marks.unit(&self.frames, frame).is_some() && self.marks.has_work(&self.frames, frame) {
                    self.marks.announce(&mut self.frames, frame);
                }
            }
        }
    }

    /// The next edge on the agenda above `floor`.
    pub fn next_edge(&mut self, floor: usize) -> Option<EdgeId> {
        while self.agenda.len() > floor {
            if let Some(edge) = self.agenda.pop().filter(|&edge| !self.frames.edges[edge].is_retired) {
                return Some(edge);
            }
        }
        None
    }

    #[inline]
    pub fn callee(&self, edge: EdgeId) -> FrameId {
        self.frames.edges[edge].callee
    }

    /// Leaves the edges on the agenda above `floor`, and the one being visited, to the next evaluations of their calls.
    pub fn put_off_edges(&mut self, floor: usize, visited: Option<EdgeId>) {
        for edge in self.agenda.split_off(floor).into_iter().chain(visited) {
            let Edge { call, is_listed, .. } = self.frames.edges[edge];
            if is_listed {
                // It cannot leave its list, so the call must visit all its edges again.
                self.frames.state_of(call).argument_size = ALL_EDGES;
                self.marks.mark(&mut self.frames, [call]);
            } else {
                self.marks.postpone(&mut self.frames, edge);
            }
        }
    }

    /// A parameter that nothing uses gets its value only in the result. That of `Object.<init>` would hold everything.
    pub fn pass_arguments(&mut self, edge: EdgeId) {
        if !std::mem::take(&mut self.frames.edges[edge].has_news) {
            return;
        }
        let Edge { call: cell, callee, receivers, .. } = self.frames.edges[edge];
        self.steps += 1;
        let Frame { graph, used_parameters, .. } = self.frames[callee];
        let mut has_grown = false;
        for position in used_parameters.positions(|| graph.parameters.len()) {
            let parameter = Graph::parameter(position);
            let value = if position == 0 && !receivers.is_empty() {
                receivers
            } else if self.frames.call_at(cell).dispatch == Dispatch::Reflective && !graph.traits.is_relay {
                let holder = self.frames[callee].cell(parameter);
                let class = self.frames.declared_class(holder);
                let given = self.values.narrow_open(self.frames.input(cell, 2), class);
                self.memory.pools.narrow(&mut self.values, given, class, Follower::Cell(holder))
            } else {
                self.argument(cell, position)
            };
            has_grown |= self.join(callee, parameter, value);
        }
        if has_grown {
            self.marks.enqueue(&mut self.frames, callee);
        }
    }

    /// A model may pass fewer arguments than its callee takes.
    pub fn argument(&self, call: CellId, position: usize) -> Set {
        let frame = self.frames.of(call);
        let node = frame.graph.inputs(frame.node(call)).get(position);
        node.map_or(Set::EMPTY, |&node| self.frames.cells[frame.cell(node)].value)
    }

    /// Takes the callee's whole present results, and leaves the edge waiting for more.
    pub fn take_results(&mut self, edge: EdgeId) {
        let Edge { call, callee, .. } = self.frames.edges[edge];
        self.join_results(call, self.results_of(callee));
        self.marks.watch(&mut self.frames, edge);
    }

    /// The same for an eager callee. An edge that waits for one has had its results, and will be told of more.
    #[inline]
    pub fn take_first_results(&mut self, edge: EdgeId) {
        if !self.frames.edges[edge].is_listed {
            self.take_results(edge);
        }
    }

    /// Ends the run of a member of a unit.
    #[inline]
    pub fn return_results(&mut self, callee: FrameId) {
        match self.marks.take_owed(&mut self.frames, callee) {
            [false, false] => {}
            [false, true] => self.marks.put_off_exceptions(&self.frames, callee),
            [true, has_thrown] => {
                let [result, thrown] = self.results_of(callee);
                self.tell_callers(callee, [result, if has_thrown { thrown } else { Set::EMPTY }]);
            }
        }
    }

    /// Passes on what one member throws, if that has been put off. Returns whether there was one.
    pub fn return_exceptions(&mut self) -> bool {
        let Some(callee) = self.marks.next_thrower() else { return false };
        self.tell_callers(callee, [Set::EMPTY, self.results_of(callee)[1]]);
        true
    }

    /// Joins results into the calls of the same unit. Most have those objects already, and their frames need not run.
    fn tell_callers(&mut self, callee: FrameId, results: [Set; 2]) {
        let mut calls = std::mem::take(&mut self.returning);
        self.marks.announce_results(&mut self.frames, callee, &mut calls);
        self.steps += calls.len() as u64;
        for call in calls.drain(..) {
            if self.join_results(call, results) {
                // Exceptions that were put off may come when the unit is no longer running.
                let caller = self.frames.cells[call].frame;
                self.marks.announce(&mut self.frames, caller);
            }
        }
        self.returning = calls;
    }

    /// What a frame returns, and what it throws.
    #[inline]
    fn results_of(&self, frame: FrameId) -> [Set; 2] {
        self.frames[frame].exits.map(|exit| self.frames.cells[exit].value)
    }

    /// Returns whether the caller has gained something.
    #[inline]
    fn join_results(&mut self, call: CellId, [result, thrown]: [Set; 2]) -> bool {
        let frame = self.frames.cells[call].frame;
        let has_returned = self.join(frame, self.frames[frame].node(call), result);
        let has_thrown = !thrown.is_empty() && self.join(frame, self.frames.handler_of(call), thrown);
        has_returned || has_thrown
    }
}
