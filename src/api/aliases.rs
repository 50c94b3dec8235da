//! Whether two variables may hold the same object in one and the same call of their method.

use pointsim_demand::Value;

use crate::{Analysis, Method, Variable};

/// Two variables of a method that may hold the same object, if not in one call then in two.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AliasPair<'p> {
    /// In the order of their names.
    pub variables: [Variable<'p>; 2],
    /// If this is false, then no call of the method gives both the same object.
    pub in_one_call: bool,
}

impl<'p> Analysis<'p> {
    /// The pairs of `pointsim aliases`. It is `None` unless the policy is `modular`, whose summaries it needs.
    ///
    /// ```
    /// # let project = pointsim::Selection::new(pointsim_testkit::zoo()).load()?;
    /// let analysis = project.analyze_named("modular", &Default::default(), &Default::default())?;
    /// let pairs = analysis.aliases(project.method("Zoo.Vet.examine")?).unwrap();
    /// assert_eq!(pairs[0].variables[1].name(), "return");
    /// assert!(pairs[0].in_one_call);
    /// # Ok::<(), pointsim::Error>(())
    /// ```
    pub fn aliases(&self, method: Method<'p>) -> Option<Vec<AliasPair<'p>>> {
        let (solution, recovery) = (&self.solution, self.recovery.as_ref()?);
        let set = |(frame, node): Value| solution.frames[frame].value(node);
        let variables: Vec<_> = method.variables().into_iter().map(|it| (it.values(self), it)).collect();
        let mut pairs = Vec::new();
        for (at, (values, variable)) in variables.iter().enumerate() {
            for (others, other_variable) in &variables[at + 1..] {
                let both = || values.iter().flat_map(|&one| others.iter().map(move |&other| (one, other)));
                let in_one_call =
                    both().any(|(one, other)| one.0 == other.0 && recovery.may_alias(solution, one.0, one.1, other.1));
                let overlap =
                    |(one, other)| solution.sets.iter(set(one)).any(|it| solution.sets.contains(set(other), it));
                if in_one_call || both().any(overlap) {
                    pairs.push(AliasPair { variables: [variable.clone(), other_variable.clone()], in_one_call });
                }
            }
        }
        Some(pairs)
    }
}
