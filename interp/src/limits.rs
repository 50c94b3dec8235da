//! Every limit of the interpreter, each with its reason. `ssa`, `modular`, `demand` and `clients` have such a file too.
//!
//! A limit widens the result. The one exception is [`Limits::keeps_foreign_names`]: a name that is forgotten leaves a
//! gap in place of its class or member. [`Limits::exact`] lifts the fields of [`Limits`], and none of the constants.
//!
//! The limits on sets depend on the program alone, so a set that is widened under one policy is widened under `insens`
//! too. They are lower for a program that reaches many methods, and `insens` reaches the most. The limits on contexts
//! depend on what came first, but all that they do is send a call to the frame that `insens` would use. So no policy
//! finds what `insens` does not.

use std::ops::{Index, IndexMut};

use pointsim_bytecode::Tier;

use crate::Cost;

/// One value for the application, one for its libraries and one for the JDK.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ByTier<T> {
    pub application: T,
    pub libraries: T,
    pub jdk: T,
}

/// How many nodes the frames that have contexts may have together.
///
/// It grows with the code that has been reached, so contexts multiply the cost of a large program by a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Allowance {
    pub base: usize,
    /// What it gains for every hundred nodes in the reached methods of its tier.
    pub percent: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Limits {
    /// A parameter, result or field with more allocation sites than this is widened to the pool of its declared class.
    /// Until then it may pass on each new object alone, so this bounds how often it changes.
    pub objects: ByTier<usize>,
    /// The same for what a method throws. Exceptions travel up through every caller, and rarely decide a call.
    pub exceptions: usize,
    /// The same for what a cast or a field takes out of a pool. That is widened already, so there is less to lose.
    pub from_pools: usize,
    /// The libraries and the JDK are *crowded* if more methods than this are linked or have been reached, and the
    /// application once so many of its own have been reached. The allowances of such a tier count as used up.
    pub crowded_from: usize,
    /// In a crowded tier, this takes the place of [`Self::objects`] for frames without a context and slots without an
    /// owner. Most of their larger sets would be widened in the end, after hundreds of changes. A lower one saves hardly
    /// any more time. The results of reflection keep the high limit, since widening them reaches many more methods.
    pub crowded_objects: usize,
    /// For the contexts that the policy gives to the methods of each tier. Past it, calls share one frame.
    pub contexts: ByTier<Allowance>,
    /// For the code of the containers that each tier makes. Past it, further containers mix as under `insens`.
    pub collections: ByTier<Allowance>,
    /// The most nodes in the frames of one owner. A list or a map takes a fraction of it. What takes more is a whole
    /// subsystem with type parameters, such as a parser or a B-tree, and each copy costs as much as many containers.
    pub one_owner: usize,
    /// Whether the JDK's calls for its own ends get contexts. They are most of a program, and users rarely look there.
    pub jdk_has_contexts: bool,
    /// Whether the name of a library's member or of a JDK class is still known after it has been held as an `Object`.
    /// In a framework, thousands would meet in its maps.
    ///
    /// One that is forgotten counts as any name, and its lookup is a gap.
    pub keeps_foreign_names: bool,
    /// The most contexts of one method that are sets of several receivers. There may be exponentially many.
    /// Single receivers do not count, as there are no more of them than objects. A limit such as 64 widens visitors.
    pub receiver_sets: usize,
    /// Once more methods than this are reached, the run gives no further contexts and keeps no order.
    pub coarse_from: usize,
}

/// A call with more edges than this shares them with the calls that have the same receivers. It changes no result.
pub(crate) const DIRECT_EDGES: usize = 24;
/// The contents of a container may be this many pools of other classes side by side, and so many times the usual
/// number of allocation sites. Past either, they are the pool of `Object`, and no cast of them is safe.
pub(crate) const POOLS_APART: usize = 32;
pub(crate) const CONTENTS_TIMES: usize = 2;
/// Outside the JDK, a class that declares more methods than this is no container, nor is one below it. It is a parser,
/// a B-tree or the root of an interpreter's values, and too much code to run for each owner.
pub(crate) const CONTAINER_METHODS: usize = 64;
/// `auto` is asked for precision, and gets this many times the allowances. It then takes up to about three times as
/// long as `insens`.
pub(crate) const AUTO_ALLOWANCES: usize = 3;
/// A load with more bases than this reads them in groups, which loads with nearly the same bases share. A group has
/// the objects of so many neighbouring numbers. Neither changes a result.
pub(crate) const UNGROUPED_BASES: usize = 64;
pub(crate) const GROUP_SPAN: u32 = 1024;
/// Below this many bytes of sets, freeing the dead ones is not worth a pass over all cells. It changes no result.
pub(crate) const FIRST_COLLECTION: usize = 48 << 20;
/// How deeply eager frames run within their callers. Each takes room on the thread's stack, and deeper ones are queued.
pub(crate) const NESTED_RUNS: usize = 128;
/// The scout follows at most this many guesses that have not come true, and no more than the solver has reached
/// methods. A wrong guess costs memory. It changes no result.
pub(crate) const SCOUT_LEAD: usize = 25_000;
/// A boolean or an `int` that may have more constants than this may have any number. It is then a count, and no mode.
pub(crate) const CONSTANTS: usize = 4;
/// Reflection can nest arrays without end. One with more dimensions is an array of an unknown class.
pub(crate) const ARRAY_DIMENSIONS: usize = 2;
/// The class of a proxy is made anew whenever its site gets another interface. Past this many, each further interface
/// gets a class of its own, and a cast from one of them to another is a gap.
pub(crate) const PROXY_INTERFACES: usize = 32;
/// A way that passes more calls and returns than this counts as one without a cast.
pub(crate) const LONGEST_WAY: usize = 12;

impl Cost {
    /// What an exact run of `insens` may take before a comparison gives up on exact runs. The programs whose exact runs
    /// end in a minute or two take half of it at most. Frameworks take many times as much, or never end.
    pub const FOR_INSENS: Self = Self { steps: 25_000_000, bytes: 320 << 20 };

    /// What an exact run with contexts may take, where that of `insens` took this. The paper's policies take up to six
    /// times its steps and five times its memory. On a small program, far deeper ones are affordable.
    pub fn for_contexts(self) -> Self {
        Self { steps: (8 * self.steps).max(Self::FOR_INSENS.steps), bytes: (6 * self.bytes).clamp(256 << 20, 1 << 30) }
    }
}

impl Default for Limits {
    /// The lowest round values at which the paper's metrics of antlr, javacc and sablecc are nearly those of an exact
    /// run.
    fn default() -> Self {
        Self {
            objects: ByTier::all(1024),
            exceptions: 64,
            from_pools: 32,
            crowded_from: 40_000,
            crowded_objects: 32,
            contexts: ByTier {
                application: Allowance { base: 200_000, percent: 25 },
                libraries: Allowance { base: 50_000, percent: 25 },
                jdk: Allowance { base: 400_000, percent: 0 },
            },
            collections: ByTier {
                application: Allowance { base: 1_500_000, percent: 10 },
                libraries: Allowance { base: 100_000, percent: 10 },
                jdk: Allowance { base: 50_000, percent: 0 },
            },
            one_owner: 1_500,
            jdk_has_contexts: false,
            keeps_foreign_names: false,
            receiver_sets: 1024,
            coarse_from: usize::MAX,
        }
    }
}

impl Limits {
    /// No set is widened and no context refused. A run may exhaust the machine.
    pub fn exact() -> Self {
        Self {
            objects: ByTier::all(usize::MAX),
            exceptions: usize::MAX,
            crowded_from: usize::MAX,
            contexts: ByTier::all(Allowance::UNLIMITED),
            collections: ByTier::all(Allowance::UNLIMITED),
            one_owner: usize::MAX,
            jdk_has_contexts: true,
            keeps_foreign_names: true,
            receiver_sets: usize::MAX,
            ..Self::default()
        }
    }

    /// No set is widened, but contexts have their usual allowances.
    pub fn exact_sets() -> Self {
        let Self { objects, exceptions, crowded_from, keeps_foreign_names, .. } = Self::exact();
        Self { objects, exceptions, crowded_from, keeps_foreign_names, ..Self::default() }
    }

    /// Whether they are those of [`Self::exact`], but for the ones of which a run knows whether it has hit them.
    pub(crate) fn are_lifted(&self) -> bool {
        let Self { receiver_sets, coarse_from, .. } = *self;
        *self == Self { receiver_sets, coarse_from, ..Self::exact() }
    }

    pub(crate) fn widen_sets(&self) -> bool {
        self.objects != ByTier::all(usize::MAX) || self.exceptions != usize::MAX
    }

    pub(crate) fn grant_all_contexts(&self) -> bool {
        let of = |it: &Self| (it.contexts, it.collections, it.one_owner, it.coarse_from, it.crowded_from);
        of(self) == of(&Self::exact())
    }

    /// The same limits, with larger allowances outside the JDK.
    pub(crate) fn with_allowances_times(&self, factor: usize) -> Self {
        let times = |own: Allowance| Allowance { base: own.base.saturating_mul(factor), percent: own.percent * factor };
        let larger =
            |own: ByTier<_>| ByTier { application: times(own.application), libraries: times(own.libraries), ..own };
        let one_owner = self.one_owner.saturating_mul(factor);
        Self { contexts: larger(self.contexts), collections: larger(self.collections), one_owner, ..self.clone() }
    }
}

impl Allowance {
    pub const NOTHING: Self = Self { base: 0, percent: 0 };
    pub const UNLIMITED: Self = Self { base: usize::MAX, percent: 0 };

    pub(crate) fn with(self, reached_nodes: usize) -> usize {
        self.base.saturating_add(reached_nodes.saturating_mul(self.percent) / 100)
    }
}

impl<T: Copy> ByTier<T> {
    pub fn all(value: T) -> Self {
        Self { application: value, libraries: value, jdk: value }
    }
}

impl<T> Index<Tier> for ByTier<T> {
    type Output = T;

    fn index(&self, tier: Tier) -> &T {
        match tier {
            Tier::Input => &self.application,
            Tier::Library => &self.libraries,
            Tier::Jdk => &self.jdk,
        }
    }
}

impl<T> IndexMut<Tier> for ByTier<T> {
    fn index_mut(&mut self, tier: Tier) -> &mut T {
        match tier {
            Tier::Input => &mut self.application,
            Tier::Library => &mut self.libraries,
            Tier::Jdk => &mut self.jdk,
        }
    }
}
