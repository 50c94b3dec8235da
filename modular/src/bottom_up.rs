//! The bottom-up pass: summarises the changed procedures, callees first and with recursion cycles merged.
//!
//! A procedure without a summary passes no effects up, so no cycle runs through it. The components of one level do
//! not call each other, and are summarised in parallel.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use pointsim_interp::{FrameId, Stopped};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::assignment::Assignment;
use crate::closure::{Module, ModuleObject};
use crate::engine::{Cause, Engine, Export, Treatment};
use crate::extraction::{Extraction, extract};
use crate::top_down::Group;

/// A module may have this many assignments for each that its summary may have. That bounds the time for its closure.
const MODULE_FACTOR: usize = 32;

/// Fewer modules than this are not worth handing to another thread.
const BATCH: usize = 16;

/// The procedures of a recursion cycle, or one outside any. Sorted.
type Component = Vec<FrameId>;

impl Engine<'_> {
    pub fn summarise_changes(&mut self) -> Result<(), Stopped> {
        for mut level in self.levels() {
            if self.control.stop.load(Ordering::Relaxed) {
                return Err(Stopped);
            }
            level.retain(|component| component.iter().any(|&member| self.modules.procedures[member].is_dirty));
            level.iter().for_each(|component| self.inline_calls(component));
            let summarised: Vec<_> = level.par_iter().with_min_len(BATCH).map(|it| self.summarise(it)).collect();
            for (component, summarised) in level.iter().zip(summarised) {
                match summarised {
                    Ok((module, extraction)) => self.clean_up(component, &module, extraction),
                    Err(cause) => self.fall_back(component, cause),
                }
                component.iter().for_each(|&member| self.modules.procedures[member].is_dirty = false);
            }
        }
        self.dirty.clear();
        std::mem::take(&mut self.outdated).into_iter().for_each(|link| self.inline(link, false));
        Ok(())
    }

    /// The components that a change may affect. Each calls only those of lower levels.
    fn levels(&self) -> Vec<Vec<Component>> {
        let callers = self.callers_of_changes();
        let (mut depths, mut levels) = (vec![0; callers.node_count()], Vec::new());
        for members in kosaraju_scc(&callers).into_iter().rev() {
            let depth = members.iter().map(|member| depths[member.index()]).max().unwrap_or(0);
            for caller in members.iter().flat_map(|&member| callers.neighbors(member)) {
                depths[caller.index()] = depths[caller.index()].max(depth + 1);
            }
            let mut component: Component = members.into_iter().map(|member| callers[member]).collect();
            component.sort_unstable();
            levels.resize_with(levels.len().max(depth + 1), Vec::new);
            levels[depth].push(component);
        }
        levels
    }

    /// The changed procedures and all that inline them, with an edge from each to its callers.
    fn callers_of_changes(&self) -> DiGraph<FrameId, ()> {
        let (modules, mut graph) = (&self.modules, DiGraph::new());
        let mut nodes: FxHashMap<_, _> = self.dirty.iter().map(|&dirty| (dirty, graph.add_node(dirty))).collect();
        let mut next = 0;
        while let Some(&callee) = graph.node_weight(NodeIndex::new(next)) {
            let callers = modules.procedures[callee].callers.iter().map(|&link| modules.links[link].caller);
            for caller in callers.filter(|&caller| !modules.procedures[caller].is_insensitive()) {
                let node = *nodes.entry(caller).or_insert_with(|| graph.add_node(caller));
                graph.add_edge(NodeIndex::new(next), node, ());
            }
            next += 1;
        }
        graph
    }

    fn inline_calls(&mut self, component: &Component) {
        for &member in component {
            for link in self.modules.procedures[member].calls.clone() {
                let (callee, edge) = (self.modules.links[link].callee, self.modules.links[link].edge);
                let is_within = component.binary_search(&callee).is_ok();
                self.modules.procedures[member].is_recursive |= is_within && callee == edge.callee;
                self.inline(link, is_within);
            }
        }
    }

    fn summarise(&self, component: &Component) -> Result<(Module, Extraction), Cause> {
        let blame = |cause| if component.len() > 1 { Cause::LargeCycle } else { cause };
        let module = self.module(component);
        if module.assignments.len() > self.limits.summary_size.saturating_mul(MODULE_FACTOR) {
            return Err(blame(Cause::LargeModule));
        }
        let extraction = extract(&module, &self.top_down.outline);
        if extraction.summary.size() > self.limits.summary_size {
            return Err(blame(Cause::LargeSummary));
        }
        Ok((module, extraction))
    }

    fn module(&self, component: &Component) -> Module {
        let (mut module, mut seen) = (Module::default(), FxHashSet::default());
        for &member in component {
            let graph = &self.outline().frames[member].graph;
            module.parameters.extend(graph.parameters.iter().filter_map(|&node| self.operand(member, node)));
            module.exits.extend([graph.result, graph.thrown].into_iter().filter_map(|node| self.operand(member, node)));
            module.objects.extend(self.modules.locals(member).filter(|&id| seen.insert(id)).map(|id| {
                let local = &self.modules.locals[id];
                let may_promote = local.path.len() < self.limits.generations;
                ModuleObject { local: id, var: local.var, allocation: local.allocation, may_promote }
            }));
            module.assignments.extend(self.modules.assignments(member));
            for link in self.modules.procedures[member].calls.iter().map(|&link| &self.modules.links[link]) {
                let arguments = link.arguments.iter();
                if component.binary_search(&link.callee).is_ok() {
                    module.assignments.extend(arguments.map(|&(to, from)| Assignment::copy(to, from)));
                } else if self.modules.procedures[link.callee].is_insensitive() {
                    module.assignments.extend(arguments.map(|&(_, argument)| Assignment::Publish(argument)));
                }
            }
        }
        module
    }

    /// Hands the summary to the callers, and only the residue to the top-down pass.
    fn clean_up(&mut self, component: &Component, module: &Module, extraction: Extraction) {
        let Extraction { summary, feeds, mut residue, fates } = extraction;
        let old = self.modules.procedures[component[0]].export().filter(|old| old.summary == summary).cloned();
        let export = old.unwrap_or_else(|| {
            Arc::new(Export { summary, ports: feeds.iter().map(|_| self.top_down.fresh()).collect() })
        });
        for (&port, feed) in export.ports.iter().zip(feeds) {
            residue.extend(feed.into_iter().map(|from| Assignment::copy(port, from)));
        }
        self.replace_residue(component, residue);
        module.objects.iter().zip(fates).for_each(|(object, fate)| self.decide(object.local, fate));
        for &member in component {
            self.modules.procedures[member].extractions += 1;
            if self.modules.procedures[member].export().is_none_or(|old| !Arc::ptr_eq(old, &export)) {
                self.treat(member, Treatment::Summarised(export.clone()));
            }
        }
    }

    /// What is in both the old and the new residue is not solved again.
    fn replace_residue(&mut self, component: &Component, residue: Vec<Assignment>) {
        let mut old = FxHashMap::default();
        for &member in component {
            for (assignment, group) in std::mem::take(&mut self.modules.procedures[member].residue) {
                old.insert(assignment, group).into_iter().for_each(|twin| self.top_down.retire(twin));
            }
        }
        let mut seen = FxHashSet::default();
        for assignment in residue.into_iter().filter(|&assignment| seen.insert(assignment)) {
            let group = old.remove(&assignment).unwrap_or_else(|| {
                let group = self.top_down.group();
                self.top_down.add(group, assignment);
                group
            });
            self.modules.procedures[component[0]].residue.push((assignment, group));
        }
        old.into_values().for_each(|group| self.top_down.retire(group));
    }

    /// Leaves all stores and objects where they are, as a context-insensitive analysis does.
    fn fall_back(&mut self, component: &Component, cause: Cause) {
        self.replace_residue(component, Vec::new());
        for &member in component {
            let own = (Group::PERMANENT, &self.modules.procedures[member].assignments);
            let inlined = self.modules.inlined(member).map(|inlined| (inlined.group, &inlined.assignments));
            for (group, assignments) in inlined.chain([own]) {
                assignments.iter().filter(|it| it.is_store()).for_each(|&store| self.top_down.add(group, store));
            }
            self.modules.locals(member).collect::<Vec<_>>().into_iter().for_each(|local| self.settle(local));
            self.treat(member, Treatment::Insensitive(cause));
        }
    }

    fn treat(&mut self, procedure: FrameId, treatment: Treatment) {
        self.modules.procedures[procedure].treatment = treatment;
        self.modules.procedures[procedure].callers.clone().into_iter().for_each(|link| self.outdate(link));
    }
}
