//! Explanations: why a method is reached, why it is not, and how an object gets into a variable.

mod blocked;
mod chain;
mod flow;
mod forms;
mod receivers;
mod variable;

pub use blocked::{Blockade, Obstacle, Use, UseKind, blockade};
pub use chain::{Link, best_chain};
pub use flow::{Flows, Step, StepKind};
pub use receivers::receivers;
pub use variable::{Assignment, assignments};
