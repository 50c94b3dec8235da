//! The bottom-up pass: summarises each procedure once, callees first and with recursion cycles merged.
//!
//! A procedure without a summary passes no effects up, so no cycle runs through it. A cycle that is too large for one
//! summary is broken that way, first where a call with several targets closes it. Few runs take such a cycle, and the
//! methods that it has caught, as `ArrayList.grow` through the constructor of an exception, keep their summaries.

use std::cmp::Reverse;
use std::sync::atomic::Ordering;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use pointsim_interp::{Control, FrameId, Stopped};

use crate::Limits;
use crate::assignment::Assignment;
use crate::closure::{Module, ModuleObject};
use crate::code::Code;
use crate::extraction::{Extraction, extract};
use crate::limits::{BREAKING_SHARE, JDK_DEPTH, MODULE_FACTOR};
use crate::modules::{Cause, Export, Modules, Treatment};
use crate::outline::Outline;

/// The procedures of a recursion cycle, or one outside any. Sorted.
type Component = Vec<FrameId>;

struct BottomUp<'a> {
    outline: &'a Outline,
    code: &'a Code,
    limits: Limits,
    modules: Modules,
    /// The one at hand. Its buffers are reused.
    module: Module,
}

pub fn summarise(outline: &Outline, code: &Code, limits: Limits, control: &Control) -> Result<Modules, Stopped> {
    let mut this = BottomUp { outline, code, limits, modules: Modules::new(code), module: Module::default() };
    let wanted = this.choose();
    let mut pending = this.components(wanted);
    while let Some(mut component) = pending.pop() {
        if control.stop.load(Ordering::Relaxed) {
            return Err(Stopped::ByControl);
        }
        match this.extract(&component) {
            Ok(extraction) => this.clean_up(&component, extraction),
            Err(cause) if component.len() == 1 => this.modules.treatments[component[0]] = Treatment::Insensitive(cause),
            Err(_) => {
                for member in this.weakest(&component) {
                    this.modules.treatments[member] = Treatment::Insensitive(Cause::LargeCycle);
                }
                component.retain(|&member| !this.modules.is_insensitive(member));
                pending.extend(this.components(component));
            }
        }
    }
    let mut modules = this.modules;
    for &procedure in &code.procedures {
        if modules.is_insensitive(procedure) {
            code.calls(procedure).for_each(|link| modules.inline(code, link));
        }
    }
    Ok(modules)
}

impl BottomUp<'_> {
    /// The procedures that are to get a summary: those outside the JDK, and the JDK's that work for them.
    fn choose(&mut self) -> Vec<FrameId> {
        let (outline, code, treatments) = (self.outline, self.code, &mut self.modules.treatments);
        let (has_contexts, mut callers) = (outline.solution.options.limits.jdk_has_contexts, Vec::new());
        for &procedure in &code.procedures {
            let (traits, is_own) =
                (outline.solution.frames[procedure].graph.traits, has_contexts || !outline.is_jdk(procedure));
            if procedure == FrameId::ROOT || traits.is_unordered || traits.is_relay {
                treatments[procedure] = Treatment::Insensitive(Cause::RunsAlone);
            } else if !is_own {
                treatments[procedure] = Treatment::Insensitive(Cause::ServesJdk);
            }
            callers.extend(is_own.then_some(procedure));
        }
        for _ in 0..JDK_DEPTH {
            for caller in std::mem::take(&mut callers) {
                for callee in code.calls(caller).map(|link| code.links[link].callee) {
                    if treatments[callee] == Treatment::Insensitive(Cause::ServesJdk) {
                        treatments[callee] = Treatment::Undecided;
                        callers.push(callee);
                    }
                }
            }
        }
        code.procedures.iter().copied().filter(|&procedure| treatments[procedure] == Treatment::Undecided).collect()
    }

    /// The components of the calls among some procedures, callers first.
    fn components(&self, mut procedures: Vec<FrameId>) -> Vec<Component> {
        procedures.sort_unstable();
        let mut graph = DiGraph::<(), ()>::with_capacity(procedures.len(), 0);
        procedures.iter().for_each(|_| _ = graph.add_node(()));
        for (caller, &procedure) in procedures.iter().enumerate() {
            for callee in self.code.calls(procedure).map(|link| self.code.links[link].callee) {
                if let Ok(callee) = procedures.binary_search(&callee) {
                    graph.add_edge(NodeIndex::new(caller), NodeIndex::new(callee), ());
                }
            }
        }
        let component = |mut members: Vec<NodeIndex>| {
            members.sort_unstable();
            members.into_iter().map(|member| procedures[member.index()]).collect()
        };
        kosaraju_scc(&graph).into_iter().rev().map(component).collect()
    }

    /// The members at which to break a cycle: the largest of those that dispatch into it, or else of all.
    fn weakest(&self, component: &Component) -> Vec<FrameId> {
        let code = self.code;
        let dispatches = |&member: &FrameId| {
            let links: Vec<_> = code.calls(member).map(|link| &code.links[link]).collect();
            let mut calls = links.chunk_by(|one, other| (one.frame, one.edge.node) == (other.frame, other.edge.node));
            calls.any(|call| call.len() > 1 && call.iter().any(|link| component.binary_search(&link.callee).is_ok()))
        };
        let mut members: Vec<_> = component.iter().copied().filter(dispatches).collect();
        if members.is_empty() {
            members.clone_from(component);
        }
        members.sort_by_key(|&member| Reverse(code.body(member).len()));
        members.truncate(component.len().div_ceil(BREAKING_SHARE));
        members
    }

    fn extract(&mut self, component: &Component) -> Result<Extraction, Cause> {
        self.module.clear();
        for &member in component {
            self.add(member, component);
            if self.module.assignments.len() > self.limits.summary_size.saturating_mul(MODULE_FACTOR) {
                return Err(Cause::LargeModule);
            }
        }
        let extraction = extract(&self.module, self.outline);
        if extraction.summary.size() > self.limits.summary_size { Err(Cause::LargeSummary) } else { Ok(extraction) }
    }

    /// Adds a procedure to the module, with the summaries of its callees.
    fn add(&mut self, member: FrameId, component: &Component) {
        let Self { outline, code, limits, modules, module } = self;
        let start = module.assignments.len();
        for id in code.calls(member) {
            modules.inline(code, id);
            let (callee, arguments) = (code.links[id].callee, code.arguments(&code.links[id]).iter());
            if modules.is_insensitive(callee) {
                module.assignments.extend(arguments.map(|&(_, argument)| Assignment::Publish(argument)));
            } else if component.binary_search(&callee).is_ok() {
                module.assignments.extend(arguments.map(|&(to, from)| Assignment::copy(to, from)));
            }
        }
        modules.assignments(code, member, &mut module.assignments);
        module.assignments.extract_if(start.., |it| code.defines_constant(it)).for_each(drop);
        let graph = &outline.solution.frames[member].graph;
        let operand = |&node: &_| (!outline.at(member, node).is_empty()).then(|| code.var(member, node));
        module
            .parameters
            .extend(graph.parameters.iter().filter_map(operand).filter(|&it| !code.constants.contains(it)));
        module.exits.extend([graph.result, graph.thrown].iter().filter_map(operand));
        module.objects.extend(modules.locals(code, member).into_iter().map(|id| {
            let local = &modules.locals[id];
            let may_promote = (local.generation as usize) < limits.generations;
            ModuleObject { local: id, var: local.var, allocation: local.allocation, may_promote }
        }));
    }

    /// Hands the summary to the callers, and only the residue to the top-down pass.
    fn clean_up(&mut self, component: &Component, Extraction { summary, feeds, mut residue, fates }: Extraction) {
        let (code, modules) = (self.code, &mut self.modules);
        let ports = feeds.into_iter().map(|feed| match feed[..] {
            [only] => only,
            _ => {
                let port = modules.variables.fresh();
                residue.extend(feed.into_iter().map(|from| Assignment::copy(port, from)));
                port
            }
        });
        let ports = ports.collect();
        self.module.objects.iter().zip(fates).for_each(|(object, fate)| modules.locals[object.local].fate = fate);
        let is_recursive =
            component.len() > 1 || code.calls(component[0]).any(|link| code.links[link].edge.callee == component[0]);
        let export = modules.exports.push(Export { ports, residue, is_recursive });
        component.iter().for_each(|&member| modules.treatments[member] = Treatment::Summarised(export));
        if let [only] = component[..] {
            modules.summaries[only] = summary;
        } else {
            for &member in component {
                let graph = &self.outline.solution.frames[member].graph;
                let ends = graph.parameters.iter().chain([&graph.result, &graph.thrown]);
                modules.summaries[member] =
                    summary.of_member(|var| ends.clone().any(|&it| code.var(member, it) == var));
            }
        }
    }
}
