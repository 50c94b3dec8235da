//! How objects get from their allocations into a variable.

use std::fmt;

use pointsim_bytecode::program::Source;
use pointsim_bytecode::{FieldId, MethodId};
use pointsim_clients::{self as clients, Flows, StepKind};

use crate::{Analysis, Field, Method, Object, Site, Variable};

/// One step of an object's way. It displays as `stored in p.C.f`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step<'p> {
    /// `None` inside the JVM.
    pub site: Option<Site<'p>>,
    /// `made`, `passed`, `returned`, `thrown`, `stored` or `loaded`. A way starts with `pooled` instead of `made` if
    /// no path from the allocation is found, and [widening](Analysis::widened) has put the object there.
    pub kind: &'static str,
    /// The method that makes, takes, returns or throws the object, unless the JVM generates it.
    pub method: Option<Method<'p>>,
    /// The field of a store or a load, unless reflection names it or the JVM generates it.
    pub field: Option<Field<'p>>,
    text: String,
}

impl<'p> Analysis<'p> {
    /// For each object, a shortest way into the variable, as `pointsim why --var` gives it. It has no steps for an
    /// object that the variable never holds.
    ///
    /// A way shows why the analysis has the object there, and need not be one that a single run takes.
    ///
    /// ```
    /// # let project = pointsim::Selection::new(pointsim_testkit::zoo()).load()?;
    /// # let analysis = project.analyze(&pointsim::contexts::This::default(), &Default::default());
    /// let freed = project.variable("Zoo.Cage.unlock:return")?;
    /// let way = &analysis.traces(&freed, &analysis.points_to(&freed))[0];
    /// assert!(way.iter().map(|step| step.kind).eq(["made", "passed", "passed", "stored", "loaded"]));
    /// assert_eq!(way[3].to_string(), "stored in Zoo$Cage.animal");
    /// # Ok::<(), pointsim::Error>(())
    /// ```
    pub fn traces(&self, variable: &Variable<'_>, objects: &[Object<'_>]) -> Vec<Vec<Step<'p>>> {
        let (solution, values, flows) = (&self.solution, variable.values(self), Flows::new(&self.solution));
        let set = |&(frame, node): &(_, _)| solution.frames[frame].value(node);
        let trace = |object: &Object| {
            assert!(std::ptr::eq(object.analysis, self), "the object belongs to another analysis");
            let held = values.iter().flat_map(|value| solution.sets.iter(set(value)));
            let copy = held.filter(|&id| solution.allocations[id] == object.id).min()?;
            let ends: Vec<_> =
                values.iter().copied().filter(|value| solution.sets.contains(set(value), copy)).collect();
            let path = flows.path(copy, &ends);
            let Some(&first) = path.first() else {
                // All the nodes that hold it have it from each other.
                return Some(vec![self.pooled(solution.frames[ends[0].0].site(ends[0].1))]);
            };
            let mut steps: Vec<_> = path.into_iter().map(|step| self.step(step)).collect();
            if self.is_pooled(copy, first.site) {
                steps[0] = self.pooled(first.site);
            }
            Some(steps)
        };
        objects.iter().map(|object| trace(object).unwrap_or_default()).collect()
    }

    fn pooled(&self, site: pointsim_interp::Site) -> Step<'p> {
        let step = self.step(clients::Step { site, kind: StepKind::Made });
        Step { kind: "pooled", text: step.text.replacen("made", "taken from a pool", 1), ..step }
    }

    fn step(&self, clients::Step { site, kind }: clients::Step) -> Step<'p> {
        let (project, program) = (self.project, self.project.program());
        let is_synthetic = |class| matches!(program.class(class).source, Source::Synthetic);
        let method = |id: MethodId| match is_synthetic(program.method(id).class) {
            true => (None, None, "code that the JVM makes".to_owned()),
            false => (Some(project.method_of(id)), None, program.java_method_name(id)),
        };
        let field = |id: Option<FieldId>| match id.map(|id| project.field_of(id)) {
            None => (None, None, "a field named by reflection".to_owned()),
            Some(field) if field == project.elements() => (None, Some(field), "an array".to_owned()),
            Some(field) if is_synthetic(field.class().id) => (None, None, "a field that the JVM makes".to_owned()),
            Some(field) => (None, Some(field), field.java_name()),
        };
        let (kind, preposition, (method, field, name)) = match kind {
            StepKind::Made => ("made", "in", method(site.method)),
            StepKind::Passed(callee) => ("passed", "to", method(callee)),
            StepKind::Returned(callee) => ("returned", "by", method(callee)),
            StepKind::Thrown(callee) => ("thrown", "by", method(callee)),
            StepKind::Stored(into) => ("stored", "in", field(into)),
            StepKind::Loaded(from) => ("loaded", "from", field(from)),
        };
        let site = (!is_synthetic(program.method(site.method).class)).then(|| project.site_of(site));
        Step { site, kind, method, field, text: format!("{kind} {preposition} {name}") }
    }
}

impl fmt::Display for Step<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&self.text)
    }
}
