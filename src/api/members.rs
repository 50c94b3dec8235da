//! The object member graph: which methods of which objects call, load and store what.

use pointsim_metrics::{self as metrics, AccessKind};

use crate::{Analysis, Method};

/// The graph that the metrics ONode and OEdge count. It may have many millions of edges, so they are made on the way.
///
/// ```
/// # let project = pointsim::Selection::new(pointsim_testkit::zoo()).load()?;
/// # let analysis = project.analyze(&pointsim::contexts::This::default(), &Default::default());
/// let feed = project.method("Zoo.Cage.feed")?;
/// let graph = analysis.member_graph(|method| method == feed);
/// assert_eq!(graph.methods().count(), 2, "one for each cage");
/// let first = graph.methods().next().unwrap();
/// let load = first.accesses.iter().find(|access| access.kind == "load").unwrap();
/// assert_eq!(load.member, "Zoo$Cage.animal");
/// assert!(load.holders.contains(&first.holder));
/// # Ok::<(), pointsim::Error>(())
/// ```
pub struct MemberGraph<'a>(metrics::MemberGraph<'a>);

/// The object of a member. A class stands in as the object of its static members.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Holder<'a> {
    /// That of an [`Object`](crate::Object) or of a class.
    pub name: &'a str,
    /// Whether its class is in the application.
    pub is_in_application: bool,
}

/// All that one method of one object does.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ObjectMethod<'a> {
    /// The object.
    pub holder: Holder<'a>,
    /// As the JVM spells it.
    pub method: &'a str,
    /// Sorted by kind, then by member.
    pub accesses: Vec<MemberAccess<'a>>,
}

/// The edges to one member of some objects.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MemberAccess<'a> {
    /// `call`, `load` or `store`.
    pub kind: &'static str,
    /// The method or the field, as the JVM spells it.
    pub member: String,
    /// The objects whose member it may be, sorted.
    pub holders: Vec<Holder<'a>>,
}

impl<'p> Analysis<'p> {
    /// The accesses of the chosen methods, as `pointsim members` writes them.
    pub fn member_graph(&self, has_method: impl Fn(Method<'p>) -> bool) -> MemberGraph<'_> {
        let has_id = |id| has_method(self.project.method_of(id));
        MemberGraph(metrics::MemberGraph::new(&self.solution, &self.project.application, has_id))
    }
}

impl MemberGraph<'_> {
    /// By method, then by object. An edge is listed if one of its ends belongs to an object of the application.
    pub fn methods(&self) -> impl Iterator<Item = ObjectMethod<'_>> {
        let holder = |metrics::Holder { name, is_in_application }| Holder { name, is_in_application };
        let access = move |(kind, member, holders): (_, _, Vec<_>)| MemberAccess {
            kind: match kind {
                AccessKind::Call => "call",
                AccessKind::Load => "load",
                AccessKind::Store => "store",
            },
            member,
            holders: holders.into_iter().map(holder).collect(),
        };
        self.0.accesses().map(move |each| ObjectMethod {
            holder: holder(each.holder),
            method: each.method,
            accesses: each.targets.into_iter().map(access).collect(),
        })
    }
}
