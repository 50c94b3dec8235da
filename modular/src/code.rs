//! The program as the paper's assignments, each under the condition on which it counts.

use std::ops::Range;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap, entity_impl};
use fixedbitset::FixedBitSet;
use pointsim_bytecode::FieldId;
use pointsim_interp::{Edge, FrameId, Set};
use pointsim_ssa::NodeId;
use rustc_hash::FxHashMap;

use crate::assignment::{Assignment, Var};
use crate::objects::{Local, LocalId};
use crate::outline::Bound;

#[derive(Clone, Copy)]
pub enum Statement {
    Assign(Assignment),
    /// An assignment that no summary needs to know of.
    Aside(Assignment),
    /// The variable holds these objects, none of them specialized.
    Seed(Var, Bound),
    Allocate(LocalId),
    /// The block runs once the variable has an object.
    When(Var, BlockId),
    /// It happens once it has a receiver, if it needs one.
    Call(LinkId),
    /// An earlier round has shown that it never runs.
    Removed,
}

/// Statements that run together.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct BlockId(u32);
entity_impl!(BlockId, "block");

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct LinkId(u32);
entity_impl!(LinkId, "link");

/// An edge of the outline's call graph.
pub struct Link {
    /// The frame of the call, and the edge as the outline has it.
    pub frame: FrameId,
    pub edge: Edge,
    /// The procedures of its two ends.
    pub caller: FrameId,
    pub callee: FrameId,
    pub receivers: Option<Var>,
    /// Whether the receiver is the caller's own.
    pub is_on_this: bool,
    /// Where [`Code::pairs`] has its arguments and its exits.
    pub arguments: Range<u32>,
    pub exits: Range<u32>,
}

/// What lowering has made of the outline. A *procedure* is a method together with the helpers that are expanded in it,
/// and goes by the id of the method's frame.
#[derive(Default)]
pub struct Code {
    pub statements: Vec<Statement>,
    pub blocks: PrimaryMap<BlockId, Range<usize>>,
    pub procedures: Vec<FrameId>,
    /// The statements of each procedure.
    pub bodies: SecondaryMap<FrameId, Range<usize>>,
    /// The block with which each frame starts.
    pub entrances: SecondaryMap<FrameId, PackedOption<BlockId>>,
    /// For each frame, the variable of its first node. Those of the others follow.
    pub firsts: SecondaryMap<FrameId, PackedOption<Var>>,
    pub variables: Variables,
    /// The nodes that hold one object or none: see [`crate::outline::Outline::is_constant`].
    pub constants: EntitySet<Var>,
    pub statics: FxHashMap<FieldId, Var>,
    pub links: PrimaryMap<LinkId, Link>,
    pub pairs: Vec<(Var, Var)>,
    /// The objects that procedures allocate themselves.
    pub locals: PrimaryMap<LocalId, Local>,
}

/// The number of variables so far.
#[derive(Clone, Copy, Default)]
pub struct Variables(pub u32);

impl Variables {
    pub fn fresh(&mut self) -> Var {
        self.run(1)
    }

    /// The first of `count` consecutive ones.
    pub fn run(&mut self, count: usize) -> Var {
        let first = Var::from_u32(self.0);
        self.0 += count as u32;
        first
    }
}

impl Code {
    pub fn var(&self, frame: FrameId, node: NodeId) -> Var {
        Var::from_u32(self.firsts[frame].expect("the frame has been lowered").as_u32() + node.as_u32())
    }

    pub fn body(&self, procedure: FrameId) -> &[Statement] {
        &self.statements[self.bodies[procedure].clone()]
    }

    pub fn calls(&self, procedure: FrameId) -> impl Iterator<Item = LinkId> {
        self.body(procedure).iter().filter_map(|it| if let Statement::Call(link) = *it { Some(link) } else { None })
    }

    /// Each parameter with its argument.
    pub fn arguments(&self, link: &Link) -> &[(Var, Var)] {
        &self.pairs[link.arguments.start as usize..link.arguments.end as usize]
    }

    pub fn argument(&self, link: &Link, parameter: Var) -> Option<Var> {
        self.arguments(link).iter().find(|&&(other, _)| other == parameter).map(|&(_, argument)| argument)
    }

    /// Each exit of the callee with the variable of the caller that takes it.
    pub fn exits(&self, link: &Link) -> &[(Var, Var)] {
        &self.pairs[link.exits.start as usize..link.exits.end as usize]
    }

    /// Whether an assignment defines a constant. Summaries leave those out, and so take the constant as it is.
    pub fn defines_constant(&self, assignment: &Assignment) -> bool {
        matches!(*assignment, Assignment::Assign { to, .. } if self.constants.contains(to))
    }

    /// The sets that it mentions.
    pub fn sets(&self) -> impl Iterator<Item = Set> {
        let bounds = self.statements.iter().filter_map(|statement| match *statement {
            Statement::Assign(assignment) | Statement::Aside(assignment) => assignment.bound(),
            Statement::Seed(_, bound) => Some(bound),
            _ => None,
        });
        bounds.map(|bound| bound.0).chain(self.links.values().map(|link| link.edge.receivers))
    }

    /// Removes the statements at all other positions, and returns whether there were any.
    pub fn keep_only(&mut self, positions: &FixedBitSet) -> bool {
        let removed = positions.zeroes().map(|at| std::mem::replace(&mut self.statements[at], Statement::Removed));
        removed.filter(|statement| !matches!(statement, Statement::Removed)).count() > 0
    }
}
