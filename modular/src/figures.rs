//! What the engine reports about itself.

use std::time::Duration;

use pointsim_bytecode::Tier;
use pointsim_interp::{ByTier, Cost, FrameId, Statistics, Widened};
use pointsim_ssa::Op;

use crate::code::Code;
use crate::modules::{Cause, Modules, Treatment};
use crate::outline::Outline;
use crate::top_down::Facts;

/// The label of the remark that counts the methods past the bound on summaries. A user should always see it.
pub const FALLBACKS: &str = "flow-insensitive; past --summary-limit";

#[derive(Default)]
pub struct Effort {
    pub rounds: usize,
    pub outline: Duration,
    pub lowering: Duration,
    pub bottom_up: Duration,
    pub top_down: Duration,
    pub result: Duration,
    /// The CPU time of all these.
    pub cpu: Duration,
}

pub fn statistics(outline: &Outline, code: &Code, modules: &Modules, facts: &Facts, effort: &Effort) -> Statistics {
    let procedures: Vec<_> = code.procedures.iter().copied().filter(|&id| facts.reached.contains(id)).collect();
    let work = |id| code.body(id).len() + code.calls(id).flat_map(|link| modules.effects(code, link)).count();
    let evaluations = procedures.iter().map(|&id| (outline.solution.frames[id].method(), work(id) as u64)).collect();
    let parts = [effort.outline, effort.lowering, effort.bottom_up, effort.top_down, effort.result];
    let solving = parts.iter().sum::<Duration>().max(Duration::from_nanos(1));
    let names = ["outline", "lowering", "bottom-up", "top-down", "result"];
    let shares =
        names.iter().zip(parts).map(|(name, part)| format!("{name} {:.0}%", 100.0 * part.div_duration_f64(solving)));
    let remarks = vec![
        (FALLBACKS, fallbacks(modules, &procedures)),
        ("summary sizes", sizes(modules, &procedures)),
        ("rounds", effort.rounds.to_string()),
        (
            "specialized objects",
            format!("{}, of which widening has merged {}", facts.objects.copies().len(), facts.values.merged),
        ),
        ("shares of the time", shares.collect::<Vec<_>>().join(", ")),
    ];
    let (widened, before) = (widened(outline, code, facts, &procedures), &outline.solution.statistics);
    let with_wide_sets = widened.application.sets + widened.libraries.sets + widened.jdk.sets;
    let fallen = procedures.iter().filter(|&&it| modules.is_insensitive(it)).count();
    let own_bytes = size_of_val(&code.statements[..]) + facts.values.bytes();
    Statistics {
        solving,
        cpu: effort.cpu,
        cost: Cost { bytes: before.cost.bytes + own_bytes, ..before.cost },
        // It has limits of its own, which no option lifts.
        is_exact: false,
        limited_methods: with_wide_sets.max(fallen),
        widened,
        evaluations,
        remarks,
        ..Statistics::default()
    }
}

fn widened(outline: &Outline, code: &Code, facts: &Facts, procedures: &[FrameId]) -> ByTier<Widened> {
    let (program, mut widened) = (outline.solution.program(), ByTier::<Widened>::default());
    for (id, graph) in procedures.iter().map(|&id| (id, &outline.solution.frames[id].graph)) {
        let mut nodes = graph.nodes.iter().filter(|(_, node)| node.op != Op::Thrown);
        if !graph.traits.is_hidden && nodes.any(|(node, _)| facts.values.is_widened(code.var(id, node))) {
            widened[program.class(program.method(graph.method).class).tier.unwrap_or(Tier::Jdk)].sets += 1;
        }
    }
    widened
}

fn fallbacks(modules: &Modules, procedures: &[FrameId]) -> String {
    let count =
        |cause| procedures.iter().filter(|&&it| modules.treatments[it] == Treatment::Insensitive(cause)).count();
    let [summaries, modules, cycles] = [Cause::LargeSummary, Cause::LargeModule, Cause::LargeCycle].map(count);
    let (fallen, all) = (summaries + modules + cycles, procedures.len());
    format!("{fallen} of {all} methods ({summaries} for their summary, {modules} for their module, {cycles} in cycles)")
}

fn sizes(modules: &Modules, procedures: &[FrameId]) -> String {
    let summarised = procedures.iter().filter(|&&it| !modules.is_insensitive(it));
    let mut sizes: Vec<_> = summarised.map(|&it| modules.summaries[it].size()).collect();
    sizes.sort_unstable();
    let mean = sizes.iter().sum::<usize>() as f64 / sizes.len().max(1) as f64;
    let percentile = |rank: usize| sizes.get(sizes.len().saturating_sub(1) * rank / 100).copied().unwrap_or(0);
    let [median, high, largest] = [50, 90, 100].map(percentile);
    format!("{} summaries, mean {mean:.1}, median {median}, 90th percentile {high}, largest {largest}", sizes.len())
}
