//! ONode and OEdge: the size of the application object member graph, whose edges are too many to list.
//!
//! An access in a frame of `m` links `[s, m]` to `[t, member]` for each `s` in `this` and each target `t`: a
//! rectangle of edges. Two objects that are `this` in the same frames of `m` have the same neighbours. So the objects
//! are divided into such groups, and the union of the targets is counted once for each group.

use pointsim_bytecode::{FieldId, MethodId};
use pointsim_interp::{Edge, Frame, ObjectId, Set};
use pointsim_ssa::{NodeId, Op};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Census;
use super::sites::{Among, Counter, Sites};
use crate::heap::is_program_field;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Access {
    Call(MethodId),
    Load(FieldId),
    Store(FieldId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Member {
    Method(MethodId),
    Field(FieldId),
}

/// An access, and the objects that it may go to.
type Link = (Access, Set);

/// The frames of one method that have the same `this`.
struct Rectangles {
    this: Set,
    /// Only those that yield an edge which counts.
    links: Vec<Link>,
}

/// The numbers of nodes and of edges.
pub(super) fn graph_size(census: &Census) -> (u64, u64) {
    let sites = &census.sites;
    let methods = census.methods.par_iter().map(|frames| (frames[0].method(), rectangles(census, frames)));
    let methods: Vec<_> = methods.collect();
    let edges = methods.par_iter().map_init(|| sites.counter(), |counter, (_, all)| count_edges(sites, counter, all));
    rayon::join(|| count_nodes(sites, &methods), || edges.sum())
}

fn rectangles(census: &Census, frames: &[&Frame]) -> Vec<Rectangles> {
    let mut by_this = FxHashMap::<Set, FxHashSet<Link>>::default();
    let mut followed = FxHashSet::default();
    for frame in frames {
        let this =
            objects_of(census, frame, frame.graph.parameters.first().map_or(Set::EMPTY, |&this| frame.value(this)));
        if census.sites.has_any(this, Among::All) {
            let among = partners(&census.sites, this);
            let is_new = |edge: &&Edge| census.calls.exits_of(edge.callee).is_none_or(|it| followed.insert((this, it)));
            let links = links(census, frame, frame.calls.iter().filter(is_new))
                .filter(|&(_, targets)| census.sites.has_any(targets, among));
            by_this.entry(this).or_default().extend(links);
        }
    }
    by_this.into_iter().map(|(this, links)| Rectangles { this, links: links.into_iter().collect() }).collect()
}

/// The objects whose member the method of `frame` is: its class if it is static, else `receivers`.
fn objects_of(census: &Census, frame: &Frame, receivers: Set) -> Set {
    let method = census.solution.program().method(frame.method());
    if method.is_static() { census.sites.class_as_object(method.class) } else { receivers }
}

/// Which objects at the other end make an edge count, for at least one object of `set`.
fn partners(sites: &Sites, set: Set) -> Among {
    if sites.has_any(set, Among::Application) { Among::All } else { Among::Application }
}

/// Those of the accesses of fields, and of some of the edges.
fn links<'e>(census: &Census, frame: &Frame, edges: impl Iterator<Item = &'e Edge>) -> impl Iterator<Item = Link> {
    let calls = edges.flat_map(|edge| census.calls.along(frame, edge)).map(|call| {
        let callee = &census.solution.frames[call.callee];
        (Access::Call(callee.method()), objects_of(census, callee, call.receivers))
    });
    calls.chain(frame.graph.nodes.keys().filter_map(|node| field_link(census, frame, node)))
}

fn field_link(census: &Census, frame: &Frame, node: NodeId) -> Option<Link> {
    let solution = census.solution;
    let (field, access) = match frame.graph.nodes[node].op {
        Op::Load(field) | Op::LoadStatic(field) => (field, Access::Load(field)),
        Op::Store(field) | Op::StoreStatic(field) => (field, Access::Store(field)),
        _ => return None,
    };
    let holders = match frame.graph.nodes[node].op {
        Op::Load(_) | Op::Store(_) => frame.value(frame.graph.inputs(node)[0]),
        _ => census.sites.class_as_object(solution.program().field(field).class),
    };
    (is_program_field(solution, field) && solution.is_reached(frame, node)).then_some((access, holders))
}

/// The edges of one method.
fn count_edges(sites: &Sites, counter: &mut Counter, all: &[Rectangles]) -> u64 {
    let (mut edges, mut links) = (0, Vec::<Link>::new());
    for ((positions, among), objects) in groups(sites, all) {
        links.clear();
        links.extend(positions.iter().flat_map(|&position| &all[position].links));
        links.sort_unstable_by_key(|&(access, _)| access);
        for same in links.chunk_by(|one, other| one.0 == other.0) {
            edges += objects * counter.count(same.iter().map(|&(_, targets)| (targets, among)));
        }
    }
    edges
}

/// How many objects are `this` in exactly these positions of `all`, and have these partners.
fn groups(sites: &Sites, all: &[Rectangles]) -> FxHashMap<(Vec<usize>, Among), u64> {
    let mut positions = FxHashMap::<ObjectId, Vec<usize>>::default();
    for (position, rectangles) in all.iter().enumerate().filter(|(_, rectangles)| !rectangles.links.is_empty()) {
        sites.of(rectangles.this, Among::All).for_each(|site| positions.entry(site).or_default().push(position));
    }
    let mut groups = FxHashMap::default();
    for (site, mut positions) in positions {
        positions.dedup();
        *groups.entry((positions, partners(sites, Set::single(site)))).or_default() += 1;
    }
    groups
}

/// The ends of the edges, and the methods of application objects even where they have no edge.
fn count_nodes(sites: &Sites, methods: &[(MethodId, Vec<Rectangles>)]) -> u64 {
    let mut objects = FxHashMap::<Member, FxHashSet<(Set, Among)>>::default();
    for (method, all) in methods {
        for Rectangles { this, links } in all {
            let reaches_application = links.iter().any(|&(_, targets)| sites.has_any(targets, Among::Application));
            let sources = if reaches_application { Among::All } else { Among::Application };
            objects.entry(Member::Method(*method)).or_default().insert((*this, sources));
            let among = partners(sites, *this);
            for &(access, targets) in links {
                let member = match access {
                    Access::Call(callee) => Member::Method(callee),
                    Access::Load(field) | Access::Store(field) => Member::Field(field),
                };
                objects.entry(member).or_default().insert((targets, among));
            }
        }
    }
    let mut counter = sites.counter();
    objects.into_values().map(|sets| counter.count(sets)).sum()
}
