//! The code behind the metrics Edge, PCall and Cast, so that two policies can be compared line by line.

use std::hash::Hash;

use rustc_hash::FxHashSet;

use crate::{Analysis, Cast, Edge, VirtualCall};

/// What the metrics Edge, PCall and Cast count.
///
/// ```
/// # let project = pointsim::Selection::new(pointsim_testkit::zoo()).load()?;
/// use pointsim::{Options, contexts::{Insens, This}};
///
/// let before = project.analyze(&Insens::default(), &Options::default());
/// let after = project.analyze(&This::default(), &Options::default());
/// let gained = before.counted().without(&after.counted());
/// assert_eq!(gained.failing_casts[0].class, project.class("Zoo.Cat")?);
/// assert!(after.counted().without(&before.counted()).edges.is_empty());
/// # Ok::<(), pointsim::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counted<'a> {
    /// The first call for each pair of caller and callee of which one is in the application. All have a site.
    pub edges: Vec<Edge<'a>>,
    /// The application's calls that select among several methods.
    pub polymorphic_calls: Vec<VirtualCall<'a>>,
    /// The application's casts that may fail.
    pub failing_casts: Vec<Cast<'a>>,
}

impl Analysis<'_> {
    /// Lists what `pointsim diff` compares.
    pub fn counted(&self) -> Counted<'_> {
        let mut edges = Vec::new();
        for caller in self.reached() {
            let (is_own, mut seen) = (caller.class().is_in_application(), FxHashSet::default());
            let counts =
                |edge: &Edge| (is_own || edge.callee.class().is_in_application()) && seen.insert(edge.callee.id);
            edges.extend(self.callees(caller).into_iter().filter(counts));
        }
        Counted {
            edges,
            polymorphic_calls: self.virtual_calls().into_iter().filter(|call| call.is_polymorphic).collect(),
            failing_casts: self.casts().into_iter().filter(|cast| !cast.failing.is_empty()).collect(),
        }
    }
}

impl Counted<'_> {
    /// What `other` lacks, which must come from the same project. It holds up to the gaps of both analyses.
    pub fn without(&self, other: &Self) -> Self {
        Self {
            edges: without(&self.edges, &other.edges, |edge| (edge.site.map(|site| site.method()), edge.callee)),
            polymorphic_calls: without(&self.polymorphic_calls, &other.polymorphic_calls, |call| call.site),
            failing_casts: without(&self.failing_casts, &other.failing_casts, |cast| cast.site),
        }
    }
}

fn without<T: Clone, K: Eq + Hash>(items: &[T], others: &[T], key: impl Fn(&T) -> K) -> Vec<T> {
    let others: FxHashSet<_> = others.iter().map(&key).collect();
    items.iter().filter(|item| !others.contains(&key(item))).cloned().collect()
}
