//! Closes the gaps that a recorded run has exercised.

use pointsim_bytecode::MethodId;
use pointsim_bytecode::hints::Step;
use pointsim_interp::{Frame, Object, Origin, Site, Solution};
use pointsim_ssa::GapKind;
use rustc_hash::FxHashSet;

/// A gap is closed if its instruction has run, and all that it did is in the result. Of the JDK's own instructions a
/// recording has only a part, so their gaps stay. Once no gap is left, the objects that came out of them stand for nothing.
pub(crate) fn close_gaps(solution: &mut Solution) {
    let graphs = solution.graphs.clone();
    let (program, sites) = (graphs.program(), &graphs.settings().recorded.sites);
    if sites.is_empty() {
        return;
    }
    let reached: FxHashSet<_> = solution.frames.values().map(Frame::method).collect();
    // What runs for an instance method is the one that the receiver selects.
    let is_reached = |method: MethodId| {
        let info = program.method(method);
        let overrides = |&other: &MethodId| {
            let other = program.method(other);
            (other.name, other.descriptor) == (info.name, info.descriptor)
                && program.is_subtype(other.class, info.class)
        };
        let is_virtual = !info.is_static() && program.text(info.name) != "<init>";
        reached.contains(&method) || is_virtual && reached.iter().any(overrides)
    };
    let is_whole =
        |steps: &[Step]| steps.iter().all(|step| !matches!(*step, Step::Call(method) if !is_reached(method)));
    let is_recorded = |Site { method, bci }: Site| {
        let replayed = bci.and_then(|bci| sites.get(&(method, bci)));
        !program.is_jdk(program.method(method).class)
            && replayed.is_some_and(|it| !it.is_partial && is_whole(&it.steps))
    };
    let open: FxHashSet<_> = solution.gaps.iter().filter_map(|found| found.site).collect();
    let closed: FxHashSet<_> = open.into_iter().filter(|&site| is_recorded(site)).collect();
    // A stream also has strings and arrays, which a recording does not list.
    let reads_streams = solution.gaps.iter().any(|found| {
        found.gap.kind == GapKind::Deserialization && found.site.is_some_and(|site| closed.contains(&site))
    });
    solution.gaps.retain(|found| !(found.gap.is_recordable() && found.site.is_some_and(|site| closed.contains(&site))));
    // A class of an unknown name is no gap once a cast has shown the candidates. Its instance may still fail that cast.
    let is_real = |object: &Object| {
        object.is_from_gap(program) && matches!(object.origin, Origin::Unresolved { site, .. } if !is_recorded(site))
    };
    if !solution.has_hidden_code() && !reads_streams && !solution.objects.values().any(is_real) {
        solution.forget_unknown_objects();
    }
}
