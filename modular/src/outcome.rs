//! Turns what the passes have found into a [`Solution`].

use cranelift_entity::{EntityRef, SecondaryMap};
use pointsim_interp::{
    Contexts, Edge, FoundGap, Frame, FrameId, Object, ObjectId, Part, Set, Slot, Solution, Statistics,
};
use rustc_hash::FxHashSet;

use crate::NAME;
use crate::code::{Code, Statement};
use crate::modules::Modules;
use crate::outline::{Bound, Outline};
use crate::top_down::Facts;

/// Also gives the outline's frame for each of the solution. It takes the outline's sets.
pub fn solution(outline: &mut Outline, code: &Code, modules: &Modules, facts: &Facts) -> (Solution, Vec<FrameId>) {
    let reached: Vec<_> = outline.solution.frames.keys().filter(|&id| facts.reached.contains(id)).collect();
    let (frames, slots) = (frames(outline, code, facts, &reached), slots(outline, code, facts));
    let (mut objects, mut allocations) = (outline.solution.objects.clone(), outline.solution.allocations.clone());
    let mut contexts = Contexts::default();
    for &(allocation, local) in facts.objects.copies() {
        // The heap context lists the calls that it was promoted through, the outermost first.
        let path = std::iter::successors(modules.locals[local].original, |&(it, _)| modules.locals[it].original);
        let sites =
            path.map(|(_, link)| &code.links[link]).map(|it| outline.solution.frames[it.frame].site(it.edge.node));
        let heap_context = contexts.intern(sites.map(|site| Part::Call(site).into()).collect());
        objects.push(Object { heap_context, ..*outline.object(allocation) });
        allocations.push(allocation.into());
    }
    let solution = Solution {
        graphs: outline.solution.graphs.clone(),
        policy: NAME.to_owned(),
        options: outline.solution.options.clone(),
        gaps: reached_gaps(&frames, &outline.solution.gaps),
        frames: frames.into(),
        objects,
        allocations,
        contexts,
        slots,
        guessed: std::mem::take(&mut outline.solution.guessed),
        statistics: Statistics::default(),
        sets: std::mem::take(&mut outline.solution.sets),
    };
    (solution, reached)
}

fn frames(outline: &mut Outline, code: &Code, facts: &Facts, reached: &[FrameId]) -> Vec<Frame> {
    let mut numbers = SecondaryMap::with_default(FrameId::ROOT);
    reached.iter().enumerate().for_each(|(number, &frame)| numbers[frame] = FrameId::new(number));
    let mut calls = SecondaryMap::<FrameId, Vec<Edge>>::new();
    for statement in facts.has_run.ones().map(|at| code.statements[at]) {
        let Statement::Call(link) = statement else { continue };
        let link = &code.links[link];
        let receivers = link.receivers.map_or(Set::EMPTY, |var| facts.values.of(var));
        let receivers = outline.restored(receivers, Bound(link.edge.receivers));
        calls[link.frame].push(Edge { node: link.edge.node, callee: numbers[link.edge.callee], receivers });
    }
    let frame = |&id: &FrameId| {
        let Frame { graph, context, anchor, named_fields, .. } = &outline.solution.frames[id];
        let (graph, context, anchor, named_fields) = (graph.clone(), *context, *anchor, named_fields.clone());
        let value = |node| outline.restored(facts.values.of(code.var(id, node)), outline.at(id, node));
        calls[id].sort_unstable_by_key(|edge| (edge.node, edge.callee));
        Frame {
            method: graph.method,
            values: graph.nodes.keys().map(value).collect(),
            graph,
            context,
            anchor: anchor.map(|(owner, call)| (numbers[owner], call)),
            calls: std::mem::take(&mut calls[id]).into(),
            named_fields,
        }
    };
    reached.iter().map(frame).collect()
}

fn slots(outline: &mut Outline, code: &Code, facts: &Facts) -> Vec<Slot> {
    let objects = (0..outline.solution.objects.len() + facts.objects.copies().len()).map(ObjectId::new);
    let mut all = Vec::new();
    for holder in [None].into_iter().chain(objects.map(Some)) {
        let allocation = holder.map(|holder| facts.objects.allocation(holder));
        for position in 0..outline.slots(allocation).len() {
            let Slot { field, value: bound, .. } = outline.slots(allocation)[position];
            let value = match holder {
                None => facts.values.of(code.statics[&field]),
                Some(_) if field == outline.solution.graphs.jvm().instances => bound,
                Some(holder) => facts.values.slot(holder, position),
            };
            if !value.is_empty() {
                all.push(Slot { holder, field, value: outline.restored(value, Bound(bound)) });
            }
        }
    }
    all
}

/// The gaps of the outline, but for those in methods that only the outline reaches.
fn reached_gaps(frames: &[Frame], gaps: &[FoundGap]) -> Vec<FoundGap> {
    let methods: FxHashSet<_> = frames.iter().map(Frame::method).collect();
    gaps.iter().filter(|gap| gap.site.is_none_or(|site| methods.contains(&site.method))).cloned().collect()
}
