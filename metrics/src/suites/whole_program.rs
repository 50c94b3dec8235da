//! The figures that the papers on Doop, Tai-e and Qilin print. They cover the libraries and the JDK too.

use pointsim_interp::{Frame, Set};
use pointsim_ssa::{NodeId, Op};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Census;
use super::sites::{Among, Counter};

/// The distinct pairs of an instruction and a method that it calls. All that a model calls counts as one instruction.
pub(super) fn call_edges(census: &Census) -> u64 {
    let count = |frames: &Vec<&Frame>| {
        let calls =
            frames.iter().flat_map(|frame| frame.calls.iter().map(|it| (frame.graph.nodes[it.node].bci, it.callee)));
        let mut calls: Vec<_> = calls.collect();
        calls.sort_unstable();
        calls.dedup();
        let sites = calls.chunk_by(|one, other| one.0 == other.0);
        sites.map(|site| census.callees.count(site.iter().map(|&(_, callee)| callee))).sum::<u64>()
    };
    census.methods.par_iter().map(count).sum()
}

/// The number of variables in reachable methods, and the sum of the sizes of their points-to sets.
pub(super) fn points_to(census: &Census) -> (u64, u64) {
    let start = || Sizes { counter: census.sites.counter(), known: FxHashMap::default() };
    let count = |sizes: &mut Sizes, frames: &Vec<&Frame>| {
        let variables = frames[0].graph.nodes.keys().filter(|&node| is_variable(census, frames[0], node));
        let reached = variables.filter(|&node| frames.iter().any(|frame| census.solution.is_reached(frame, node)));
        reached.fold((0, 0), |(count, sum), node| (count + 1, sum + sizes.of(frames.iter().map(|it| it.value(node)))))
    };
    census.methods.par_iter().map_init(start, count).reduce(|| (0, 0), |one, other| (one.0 + other.0, one.1 + other.1))
}

/// Whether a node is a variable of the method's code in SSA form, and holds references.
fn is_variable(census: &Census, frame: &Frame, node: NodeId) -> bool {
    let (program, data) = (census.solution.program(), &frame.graph.nodes[node]);
    match data.op {
        Op::Parameter(_) => true,
        _ if data.bci.is_none() => false,
        Op::Call(call) => call.dispatch.declared().is_some_and(|callee| program.result_class(callee).is_some()),
        Op::New(_) | Op::NewArray(..) | Op::Load(_) | Op::LoadStatic(_) | Op::Cast(_) | Op::Phi => true,
        _ => false,
    }
}

/// Most variables hold what many others hold, which is then counted once.
struct Sizes<'a> {
    counter: Counter<'a>,
    known: FxHashMap<Vec<Set>, u64>,
}

impl Sizes<'_> {
    fn of(&mut self, sets: impl Iterator<Item = Set>) -> u64 {
        let mut sets: Vec<_> = sets.filter(|set| !set.is_empty()).collect();
        sets.dedup();
        sets.sort_unstable();
        sets.dedup();
        *self.known.entry(sets).or_insert_with_key(|sets| self.counter.count(sets.iter().map(|&it| (it, Among::All))))
    }
}
