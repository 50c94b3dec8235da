//! Verdicts on single instructions: virtual calls, casts and allocations.

use std::sync::Arc;

use pointsim_clients::{self as clients, Basis, Escape, Sources, VirtualSite};
use rustc_hash::FxHashMap;

use crate::{Analysis, Class, Field, Method, Object, Site};

/// A reached virtual or interface call that has a receiver.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct VirtualCall<'p> {
    /// The instruction.
    pub site: Site<'p>,
    /// The method that the instruction resolves to.
    pub declared: Method<'p>,
    /// The method that it always runs, if there is one. Whoever binds the call must keep its null check.
    pub only_target: Option<Method<'p>>,
    /// How it gets to `only_target`: `virtual` or `interface` if it can be bound to it. With `lambda` or `proxy`, a
    /// class that the JVM generates stands between them, and passes further arguments.
    pub kind: Option<&'static str>,
    /// What `only_target` rests on: `final`, `hierarchy` or `points-to`. It is the first of these that suffices.
    pub basis: Option<&'static str>,
    /// If it has no `only_target`, and a receiver may come out of a gap: the position of that gap among
    /// [`Analysis::gaps`].
    pub gap: Option<usize>,
    /// The known methods that it may run, sorted by name.
    pub targets: Vec<Method<'p>>,
    /// Whether its known receivers select several methods, so that the metric PCall counts it.
    pub is_polymorphic: bool,
}

/// A reached `checkcast` instruction.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cast<'a> {
    /// The instruction.
    pub site: Site<'a>,
    /// The class that it casts to.
    pub class: Class<'a>,
    /// The objects that may arrive and fail it. A safe cast has none. Many casts may share one list.
    pub failing: Arc<[Object<'a>]>,
    /// If one of those comes out of a gap: the position of that gap among [`Analysis::gaps`].
    pub gap: Option<usize>,
}

/// A reached allocation, with the worst that happens to its objects.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Allocation<'p> {
    /// The instruction.
    pub site: Site<'p>,
    /// The class of its objects.
    pub class: Class<'p>,
    /// How far they can travel.
    pub scope: Scope,
    /// How they leave the method: `returned`, `thrown` or `parameter` within their thread, and `static`, `jvm`, `merged`
    /// or `unknown` beyond it.
    pub cause: Option<&'static str>,
    /// For the cause `static`, a field from which they can be reached.
    pub field: Option<Field<'p>>,
}

/// How far an object can travel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scope {
    /// It is dead when the method that allocates it ends.
    Method,
    /// It may outlive that call, but no other thread sees it.
    Thread,
    /// Any thread may see it.
    Global,
}

impl Scope {
    /// `method`, `thread` or `global`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Method => "method",
            Self::Thread => "thread",
            Self::Global => "global",
        }
    }
}

/// Verdicts on the application's reached instructions, sorted by class and line. Each call computes them anew.
///
/// ```
/// # let project = pointsim::Selection::new(pointsim_testkit::zoo()).load()?;
/// # let analysis = project.analyze(&pointsim::contexts::This::default(), &Default::default());
/// let calls = analysis.virtual_calls();
/// let feeding = calls.iter().find(|call| call.site.line() == Some(30) && call.declared.name() == "feed").unwrap();
/// assert_eq!(feeding.only_target, Some(project.method("Zoo.Cat.feed")?));
///
/// assert_eq!(analysis.casts().iter().filter(|cast| cast.failing.is_empty()).count(), 3);
/// assert_eq!(analysis.allocations()[0].scope, pointsim::Scope::Method);
/// # Ok::<(), pointsim::Error>(())
/// ```
impl<'p> Analysis<'p> {
    /// The virtual and interface calls, as `pointsim devirt` judges them.
    pub fn virtual_calls(&self) -> Vec<VirtualCall<'p>> {
        let project = self.project;
        let calls = clients::virtual_sites(&self.solution, &project.application).into_iter().map(|call| VirtualCall {
            site: project.site_of(call.site),
            declared: project.method_of(call.declared),
            only_target: call.binding.map(|(target, _)| project.method_of(target.method)),
            kind: call.binding.map(|(target, _)| target.kind.name()),
            basis: call.binding.map(|(_, basis)| match basis {
                Basis::Final => "final",
                Basis::Hierarchy => "hierarchy",
                Basis::PointsTo => "points-to",
            }),
            gap: self.gap_of_call(&call),
            targets: call.targets.iter().map(|target| project.method_of(target.method)).collect(),
            is_polymorphic: call.selected > 1,
        });
        calls.collect()
    }

    /// The casts, as `pointsim casts` judges them.
    pub fn casts(&self) -> Vec<Cast<'_>> {
        let (casts, mut lists) = (clients::casts(&self.solution, &self.project.application), FxHashMap::default());
        let mut share = |ids: &Arc<[_]>| {
            let objects = || ids.iter().map(|&id| self.object_of(id)).collect();
            Arc::clone(lists.entry(Arc::as_ptr(ids)).or_insert_with(objects))
        };
        let casts = casts.iter().map(|cast| Cast {
            site: self.project.site_of(cast.site),
            class: self.project.class_of(cast.class),
            failing: share(&cast.failing),
            gap: cast.unknown.and_then(|operand| self.sources().of(&self.solution, operand)),
        });
        casts.collect()
    }

    /// The allocations, as `pointsim escapes` judges them.
    pub fn allocations(&self) -> Vec<Allocation<'p>> {
        let project = self.project;
        let judge = |clients::Allocation { site, class, escape }| {
            let (scope, cause) = match escape {
                Escape::None => (Scope::Method, None),
                Escape::Returned => (Scope::Thread, Some("returned")),
                Escape::Thrown => (Scope::Thread, Some("thrown")),
                Escape::Parameter => (Scope::Thread, Some("parameter")),
                Escape::Static(_) => (Scope::Global, Some("static")),
                Escape::Jvm => (Scope::Global, Some("jvm")),
                Escape::Merged => (Scope::Global, Some("merged")),
                Escape::Unknown => (Scope::Global, Some("unknown")),
            };
            let field = if let Escape::Static(field) = escape { Some(project.field_of(field)) } else { None };
            Allocation { site: project.site_of(site), class: project.class_of(class), scope, cause, field }
        };
        clients::allocations(&self.solution, &project.application).into_iter().map(judge).collect()
    }

    fn gap_of_call(&self, call: &VirtualSite) -> Option<usize> {
        if call.binding.is_some() {
            return None;
        }
        let program = self.project.program();
        let mut targets = call.targets.iter().map(|target| program.method(target.method));
        if let Some(missing) = targets.find(|target| target.is_missing) {
            let of_class = || self.gaps().position(|gap| gap.subject == program.class_name(missing.class));
            return self.sources().at(call.site).or_else(of_class);
        }
        self.sources().of(&self.solution, call.unknown?)
    }

    fn sources(&self) -> &Sources {
        self.sources.get_or_init(|| Sources::new(&self.solution, self.gaps.0.by_site(&self.solution)))
    }
}
