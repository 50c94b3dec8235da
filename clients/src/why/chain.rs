//! The most believable chain of calls from an entry to a method.
//!
//! It has the fewest guesses. Among such chains, one from the program's entries goes before one from the JVM's start-up,
//! and a call counts for more the more targets it has. So a chain follows the calls that a person has written, and takes
//! no shortcut through a `toString` that every object comes to.
//!
//! The search runs over frames. With contexts merged it could enter a shared method for one caller and leave it for
//! another, which the policy has shown that no run does.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cranelift_entity::SecondaryMap;
use pointsim_bytecode::MethodId;
use pointsim_interp::{Evidence, FrameId, Guess, Site, Solution};
use pointsim_ssa::{CallKind, NodeId, Op};
use rustc_hash::FxHashMap;

/// One call of a chain.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    /// `None` for the entry.
    pub site: Option<Site>,
    pub kind: CallKind,
    pub callee: MethodId,
    /// The guess that the call rests on, if any.
    pub guess: Option<Guess>,
}

/// The order of the fields is that of their weight.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    guesses: u32,
    starts_in_jdk: bool,
    length: u32,
}

/// The best way into a frame so far.
#[derive(Clone, Copy)]
struct Arrival {
    cost: Cost,
    from: (FrameId, NodeId),
    guess: Option<Guess>,
}

/// `None` if the method is not reached.
pub fn best_chain(solution: &Solution, evidence: &Evidence, method: MethodId) -> Option<Vec<Link>> {
    let (program, mut arrivals) = (solution.program(), SecondaryMap::<FrameId, Option<Arrival>>::new());
    let (mut queue, mut of_receivers) =
        (BinaryHeap::from([Reverse((Cost::default(), FrameId::ROOT))]), FxHashMap::default());
    while let Some(Reverse((cost, id))) = queue.pop() {
        let frame = &solution.frames[id];
        if arrivals[id].is_some_and(|best| best.cost < cost) {
            continue;
        }
        if frame.method == method && !frame.graph.traits.is_hidden {
            return Some(retrace(solution, &arrivals, id));
        }
        for edges in frame.calls.chunk_by(|one, other| one.node == other.node) {
            for edge in edges {
                if arrivals[edge.callee].is_some_and(|best| best.cost <= cost) {
                    continue;
                }
                let callee = &solution.frames[edge.callee];
                let (guess, is_visible) =
                    (evidence.guess_behind(solution, frame, edge, &mut of_receivers), !callee.graph.traits.is_hidden);
                let is_first = is_visible && cost.length == 0;
                let cost = Cost {
                    guesses: cost.guesses + u32::from(guess.is_some()),
                    starts_in_jdk: cost.starts_in_jdk
                        || is_first && program.is_jdk(program.method(callee.method).class),
                    length: cost.length + if is_visible { 1 + edges.len().ilog2() } else { 0 },
                };
                if arrivals[edge.callee].is_none_or(|best| cost < best.cost) {
                    arrivals[edge.callee] = Some(Arrival { cost, from: (id, edge.node), guess });
                    queue.push(Reverse((cost, edge.callee)));
                }
            }
        }
    }
    None
}

/// The calls between two visible frames become one link. It has the kind of the last that the JVM makes, or else that
/// of the first.
fn retrace(solution: &Solution, arrivals: &SecondaryMap<FrameId, Option<Arrival>>, last: FrameId) -> Vec<Link> {
    let (mut links, mut id) = (Vec::<Link>::new(), last);
    while let Some(Arrival { from: (caller, node), guess, .. }) = arrivals[id].filter(|_| id != FrameId::ROOT) {
        let (frame, from) = (&solution.frames[id], &solution.frames[caller]);
        let Op::Call(call) = from.graph.nodes[node].op else { unreachable!("an edge leaves a call node") };
        let site = (!from.graph.traits.is_hidden).then(|| from.site(node));
        match links.last_mut().filter(|_| frame.graph.traits.is_hidden) {
            Some(link) => {
                let kind = if link.kind.is_written() { call.kind } else { link.kind };
                *link = Link { site, kind, guess: link.guess.or(guess), ..*link };
            }
            None => links.push(Link { site, kind: call.kind, callee: frame.method, guess }),
        }
        id = caller;
    }
    links.reverse();
    links
}
