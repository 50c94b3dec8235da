//! The application's methods that no run reaches.

use pointsim_bytecode::{Access, MethodId};
use pointsim_interp::Solution;
use rayon::prelude::*;

use super::reached_methods;
use crate::Application;

#[derive(Clone, Copy, Debug)]
pub struct DeadMethod {
    pub method: MethodId,
    /// Whether no method of its class is reached.
    pub is_in_dead_class: bool,
}

#[derive(Clone, Debug)]
pub struct DeadCode {
    /// Class by class, in the order of their declarations.
    pub methods: Vec<DeadMethod>,
    /// How many of the application's methods could run at all: those that are not abstract.
    pub total: usize,
}

impl DeadCode {
    pub fn new(solution: &Solution, application: &Application) -> Self {
        let (program, reached) = (solution.program(), reached_methods(solution));
        let mut names: Vec<_> = application.class_names(program).collect();
        names.sort_unstable();
        let classes: Vec<_> = names.par_iter().map(|name| program.class(program.class_id(name))).collect();
        let mut code = Self { methods: Vec::new(), total: 0 };
        for class in classes {
            let methods = class.methods.iter().copied();
            let methods = methods.filter(|&method| !program.method(method).access.has(Access::ABSTRACT));
            let is_in_dead_class = !methods.clone().any(|method| reached.contains(&method));
            code.total += methods.clone().count();
            let dead = methods.filter(|method| !reached.contains(method));
            code.methods.extend(dead.map(|method| DeadMethod { method, is_in_dead_class }));
        }
        code
    }
}
