//! The fields that a call may read and write.

use pointsim_clients as clients;

use crate::{Analysis, Field, Method};

/// The side effects of some methods. Many have the same, so each is stored once.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Effects<'p> {
    /// The reached ones of those methods, sorted by name.
    pub methods: Vec<MethodEffects<'p>>,
    /// The distinct effects.
    pub effects: Vec<Effect<'p>>,
}

/// The side effects of one method, as positions in [`Effects::effects`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct MethodEffects<'p> {
    /// The method.
    pub method: Method<'p>,
    /// What its own code does.
    pub own: usize,
    /// What it does with all that it calls, class initializers and started threads included.
    pub all: usize,
}

/// What some code may do to fields, primitive ones included.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Effect<'p> {
    /// The fields that it may read.
    pub reads: Vec<Field<'p>>,
    /// The fields that it may write.
    pub writes: Vec<Field<'p>>,
    /// Whether it may run native or modelled code, whose accesses to primitive fields are not listed.
    pub is_native: bool,
    /// Whether it may run into a gap, and then do anything.
    pub is_unknown: bool,
}

impl<'p> Analysis<'p> {
    /// What the chosen methods may do to the chosen fields, and to [`Project::elements`](crate::Project::elements).
    ///
    /// ```
    /// # let project = pointsim::Selection::new(pointsim_testkit::zoo()).load()?;
    /// # let analysis = project.analyze(&pointsim::contexts::This::default(), &Default::default());
    /// let move_in = project.method("Zoo.Cage.moveIn")?;
    /// let found = analysis.effects(|method| method == move_in, |field| field.class().is_in_application());
    /// assert_eq!(found.effects[found.methods[0].own].writes, []);
    /// assert_eq!(found.effects[found.methods[0].all].writes, [project.field("Zoo.Cage.animal")?]);
    /// # Ok::<(), pointsim::Error>(())
    /// ```
    pub fn effects(
        &self,
        has_method: impl Fn(Method<'p>) -> bool,
        has_field: impl Fn(Field<'p>) -> bool,
    ) -> Effects<'p> {
        let (method, field) = (|id| self.project.method_of(id), |id| self.project.field_of(id));
        let found = clients::Effects::new(
            &self.solution,
            &self.project.application,
            |id| has_method(method(id)),
            |id| has_field(field(id)),
        );
        let effects = found.sets.into_iter().map(|set| {
            let mut effect = Effect::default();
            set.into_iter().for_each(|each| match each {
                clients::Effect::Read(id) => effect.reads.push(field(id)),
                clients::Effect::Write(id) => effect.writes.push(field(id)),
                clients::Effect::Native => effect.is_native = true,
                clients::Effect::Unknown => effect.is_unknown = true,
            });
            effect
        });
        let methods =
            found.methods.iter().map(|it| MethodEffects { method: method(it.method), own: it.own, all: it.all });
        Effects { methods: methods.collect(), effects: effects.collect() }
    }
}
