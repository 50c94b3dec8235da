//! What the engine reports about itself.

use std::time::Duration;

use pointsim_interp::{FrameId, Statistics};

use crate::engine::{Cause, Engine, Procedure, Treatment};

/// The label of the remark that counts the methods past the bound on summaries. A user should always see it.
pub const FALLBACKS: &str = "flow-insensitive; past --summary-limit";

impl Engine<'_> {
    pub fn statistics(&self, frames: &[FrameId]) -> Statistics {
        let ids = frames.iter().copied().filter(|&frame| self.procedure_of(frame) == frame);
        let procedures: Vec<_> = ids.clone().map(|id| &self.modules.procedures[id]).collect();
        let work = |id| self.modules.procedures[id].extractions.max(1) * self.modules.assignments(id).count() as u64;
        let evaluations = ids.map(|id| (self.outline().frames[id].method(), work(id))).collect();
        let extractions: u64 = procedures.iter().map(|procedure| procedure.extractions).sum();
        let copies = self.top_down.objects.paths.values().filter(|path| !path.is_empty()).count();
        let remarks = vec![
            (FALLBACKS, fallbacks(&procedures)),
            ("summary sizes", sizes(&procedures)),
            ("rounds", format!("{}, with {extractions} extractions of a summary", self.effort.rounds)),
            ("specialized objects", copies.to_string()),
            ("shares of the time", self.shares()),
        ];
        Statistics { evaluations, remarks, ..Statistics::default() }
    }

    fn shares(&self) -> String {
        let parts = [self.outline().statistics.solving, self.effort.bottom_up, self.effort.top_down];
        let all = parts.iter().sum::<Duration>().max(Duration::from_nanos(1));
        let [outline, bottom_up, top_down] = parts.map(|part| 100.0 * part.div_duration_f64(all));
        format!("outline {outline:.0}%, bottom-up {bottom_up:.0}%, top-down {top_down:.0}%")
    }
}

fn fallbacks(procedures: &[&Procedure]) -> String {
    let count = |cause| {
        procedures.iter().filter(|it| matches!(it.treatment, Treatment::Insensitive(other) if other == cause)).count()
    };
    let [summaries, modules, cycles] = [Cause::LargeSummary, Cause::LargeModule, Cause::LargeCycle].map(count);
    let (fallen, all) = (summaries + modules + cycles, procedures.len());
    format!("{fallen} of {all} methods ({summaries} for their summary, {modules} for their module, {cycles} in cycles)")
}

fn sizes(procedures: &[&Procedure]) -> String {
    let mut sizes: Vec<_> = procedures.iter().filter_map(|it| it.export()).map(|it| it.summary.size()).collect();
    sizes.sort_unstable();
    let mean = sizes.iter().sum::<usize>() as f64 / sizes.len().max(1) as f64;
    let percentile = |rank: usize| sizes.get(sizes.len().saturating_sub(1) * rank / 100).copied().unwrap_or(0);
    let [median, high, largest] = [50, 90, 100].map(percentile);
    format!("mean {mean:.1}, median {median}, 90th percentile {high}, largest {largest}")
}
