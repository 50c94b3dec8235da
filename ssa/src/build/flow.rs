//! The control flow of a method: its blocks, in execution order.
//!
//! Handlers are part of it. All blocks that one list of handlers covers lead to one catching block, which leads to
//! those handlers. The order is that of the strongly connected components (Kosaraju), so that a block follows all
//! that can run before it, unless both lie in one loop.

use std::ops::Range;

use pointsim_bytecode::Malformed;
use pointsim_bytecode::classfile::{Handler, Instruction, Result, Words};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::limits::PAIR_LIMIT;

const NO_BLOCK: u32 = u32::MAX;

pub(super) type Successors = SmallVec<[usize; 2]>;

pub(super) enum Content {
    /// A range of instructions. The successors of a branch are its target and then the next block.
    Code(Range<usize>),
    /// The pool index of the class that each successor catches.
    Catch(Vec<Option<u16>>),
}

pub(super) struct Block {
    pub content: Content,
    pub successors: Successors,
    /// Where an exception goes, if a handler covers an instruction that may throw.
    pub catcher: Option<usize>,
    /// Whether a block that does not stand before it leads here.
    pub is_header: bool,
}

impl Block {
    fn exits(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.successors.iter().copied().chain(self.catcher)
    }
}

pub(super) struct ControlFlow {
    pub blocks: Vec<Block>,
    /// The reachable blocks.
    pub order: Vec<usize>,
}

impl ControlFlow {
    pub fn new(instructions: &[(u32, Instruction)], handlers: &[Handler]) -> Result<Self> {
        let mut blocks = split(instructions, handlers)?;
        let mut order = reverse_postorder(&blocks);
        if mark_headers(&mut blocks, &order) {
            group_loops(&blocks, &mut order);
        }
        Ok(Self { blocks, order })
    }
}

fn targets(instruction: &Instruction) -> &[u32] {
    match instruction {
        Instruction::Branch(_, target) | Instruction::Goto(target) | Instruction::Jsr(target) => {
            std::slice::from_ref(target)
        }
        Instruction::Switch(targets) => targets,
        _ => &[],
    }
}

/// Whether the next instruction may follow this one directly.
pub(super) fn falls_through(instruction: &Instruction) -> bool {
    use Instruction::{Goto, Jsr, Ret, Return, Switch, Throw};
    !matches!(instruction, Goto(_) | Switch(_) | Jsr(_) | Ret(_) | Return(_) | Throw)
}

fn split(instructions: &[(u32, Instruction)], handlers: &[Handler]) -> Result<Vec<Block>> {
    let position = |bci: u32| {
        let found = instructions.binary_search_by_key(&bci, |&(bci, _)| bci);
        found.map_err(|_| Malformed(format!("a jump or a handler leads to {bci}, where no instruction starts")))
    };
    let mut starts = vec![0, instructions.len()];
    for (index, (_, instruction)) in instructions.iter().enumerate() {
        for &target in targets(instruction) {
            starts.push(position(target)?);
        }
        starts.extend((!falls_through(instruction) || !targets(instruction).is_empty()).then_some(index + 1));
    }
    for handler in handlers {
        let bound = |bound| instructions.partition_point(|&(bci, _)| bci < bound);
        starts.extend([position(handler.target)?, bound(handler.covers.start), bound(handler.covers.end)]);
    }
    starts.sort_unstable();
    starts.dedup();

    let count = starts.len() - 1;
    let mut block_at = vec![NO_BLOCK; instructions[instructions.len() - 1].0 as usize + 1];
    (0..count).for_each(|block| block_at[instructions[starts[block]].0 as usize] = block as u32);
    let block = |(block, bounds): (usize, &[usize])| {
        let last = &instructions[bounds[1] - 1].1;
        let jumps = targets(last).iter().map(|&target| block_at[target as usize] as usize);
        let successors = jumps.chain((falls_through(last) && block + 1 < count).then_some(block + 1)).collect();
        Block { content: Content::Code(bounds[0]..bounds[1]), successors, catcher: None, is_header: false }
    };
    let mut blocks: Vec<_> = starts.windows(2).enumerate().map(block).collect();
    link_subroutines(&mut blocks, instructions, &starts)?;
    add_catchers(&mut blocks, instructions, handlers, &block_at)?;
    Ok(blocks)
}

/// Leads each `ret` behind every `jsr` whose subroutine may keep its return address in the local that `ret` reads.
fn link_subroutines(blocks: &mut [Block], instructions: &[(u32, Instruction)], starts: &[usize]) -> Result<()> {
    let last = |block: usize| &instructions[starts[block + 1] - 1].1;
    let callers = (0..blocks.len() - 1).filter(|&block| matches!(last(block), Instruction::Jsr(_)));
    let callers: Vec<_> = callers.map(|block| (block, &instructions[starts[blocks[block].successors[0]]].1)).collect();
    check_pairs(callers.len(), blocks.len())?;
    for (index, block) in blocks.iter_mut().enumerate() {
        if let Instruction::Ret(local) = last(index) {
            let may_match = |first: &Instruction| match first {
                Instruction::Store(Words::Reference, kept_in) => kept_in == local,
                _ => true,
            };
            block.successors = callers.iter().filter(|(_, first)| may_match(first)).map(|(jsr, _)| jsr + 1).collect();
        }
    }
    Ok(())
}

fn add_catchers(
    blocks: &mut Vec<Block>,
    instructions: &[(u32, Instruction)],
    handlers: &[Handler],
    block_at: &[u32],
) -> Result<()> {
    if handlers.is_empty() {
        return Ok(());
    }
    check_pairs(handlers.len(), blocks.len())?;
    let mut catchers = FxHashMap::default();
    for block in 0..blocks.len() {
        let Content::Code(range) = &blocks[block].content else { continue };
        let Some((bci, _)) = instructions[range.clone()].iter().find(|(_, each)| each.may_throw()) else { continue };
        let mut covering = Vec::new();
        for handler in handlers.iter().filter(|handler| handler.covers.contains(bci)) {
            covering.push((handler.class, block_at[handler.target as usize] as usize));
            if handler.class.is_none() {
                break;
            }
        }
        blocks[block].catcher = (!covering.is_empty()).then(|| {
            *catchers.entry(covering).or_insert_with_key(|covering| {
                let (classes, successors) = covering.iter().copied().unzip();
                blocks.push(Block { content: Content::Catch(classes), successors, catcher: None, is_header: false });
                blocks.len() - 1
            })
        });
    }
    Ok(())
}

fn check_pairs(one: usize, other: usize) -> Result<()> {
    match one * other {
        0..=PAIR_LIMIT => Ok(()),
        _ => Err(Malformed::new("it has more handlers or subroutines than pointsim takes")),
    }
}

/// Keeps the order of the bytecode where it has a choice.
fn reverse_postorder(blocks: &[Block]) -> Vec<usize> {
    let sorted_exits = |block: usize| {
        let mut exits: Successors = blocks[block].exits().collect();
        exits.sort_unstable();
        exits
    };
    let (mut order, mut is_seen) = (Vec::with_capacity(blocks.len()), vec![false; blocks.len()]);
    let mut path = vec![(0, sorted_exits(0))];
    is_seen[0] = true;
    while let Some((block, exits)) = path.last_mut() {
        match exits.pop() {
            Some(next) if !std::mem::replace(&mut is_seen[next], true) => path.push((next, sorted_exits(next))),
            Some(_) => {}
            None => {
                order.push(*block);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}

/// Returns whether there is a header, and so a loop.
fn mark_headers(blocks: &mut [Block], order: &[usize]) -> bool {
    let (mut is_placed, mut headers) = (vec![false; blocks.len()], Vec::new());
    for &block in order {
        is_placed[block] = true;
        headers.extend(blocks[block].exits().filter(|&next| is_placed[next]));
    }
    headers.iter().for_each(|&header| blocks[header].is_header = true);
    !headers.is_empty()
}

/// Moves the blocks of each component together. Their order within it stays, so the headers do too.
fn group_loops(blocks: &[Block], order: &mut [usize]) {
    let mut predecessors = vec![Successors::new(); blocks.len()];
    order.iter().for_each(|&block| blocks[block].exits().for_each(|next| predecessors[next].push(block)));
    let mut component = vec![usize::MAX; blocks.len()];
    for (number, &first) in order.iter().enumerate() {
        let mut waiting: SmallVec<[usize; 16]> = smallvec![first];
        while let Some(block) = waiting.pop() {
            if component[block] == usize::MAX {
                component[block] = number;
                waiting.extend_from_slice(&predecessors[block]);
            }
        }
    }
    order.sort_by_key(|&block| component[block]);
}
