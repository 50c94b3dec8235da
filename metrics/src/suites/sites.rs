//! Counts the allocation sites in unions of points-to sets, 64 objects at a time.

use cranelift_entity::EntityRef;
use pointsim_bytecode::ClassId;
use pointsim_interp::{Block, ObjectId, Set, Solution};

use crate::Application;

/// Which objects of a set count. Open ones never do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Among {
    All,
    Application,
}

/// A bit for each object, and for the two stand-ins of [`Sites::class_as_object`] behind them.
struct Mask(Vec<u64>);

impl Mask {
    fn new(bits: usize, has: impl Fn(ObjectId) -> bool) -> Self {
        let mut words = vec![0; bits.div_ceil(64)];
        (0..bits).filter(|&bit| has(ObjectId::new(bit))).for_each(|bit| words[bit / 64] |= 1 << (bit % 64));
        Self(words)
    }

    fn select(&self, block: Block) -> Block {
        Block { bits: block.bits & self.0[block.index as usize], ..block }
    }
}

pub(super) struct Sites<'a> {
    solution: &'a Solution,
    application: &'a Application,
    closed: Mask,
    in_application: Mask,
    with_heap_context: Mask,
}

impl<'a> Sites<'a> {
    pub fn new(solution: &'a Solution, application: &'a Application) -> Self {
        let (objects, bits) = (&solution.objects, solution.objects.len() + 2);
        let is_in_application = |id| match objects.get(id) {
            Some(object) => !object.is_open() && application.has_class(solution.program(), object.class),
            None => id == stand_in(solution, true),
        };
        Self {
            solution,
            application,
            closed: Mask::new(bits, |id| objects.get(id).is_none_or(|object| !object.is_open())),
            in_application: Mask::new(bits, is_in_application),
            with_heap_context: Mask::new(bits, |id| solution.allocations.get(id).is_some_and(|&site| site != id)),
        }
    }

    /// All allocation sites.
    pub fn iter(&self) -> impl Iterator<Item = ObjectId> {
        let is_site = |&id: &ObjectId| self.solution.allocations[id] == id && !self.solution.objects[id].is_open();
        self.solution.objects.keys().filter(is_site)
    }

    /// The object of a class's static members. A member implies its class, so two stand-ins serve all classes: one
    /// for those of the application, and one for the others.
    pub fn class_as_object(&self, class: ClassId) -> Set {
        Set::single(stand_in(self.solution, self.application.has_class(self.solution.program(), class)))
    }

    pub fn has_any(&self, set: Set, among: Among) -> bool {
        self.blocks(set, among).any(|block| block.bits != 0)
    }

    /// The allocation sites of a set's objects. One may come more than once.
    pub fn of(&self, set: Set, among: Among) -> impl Iterator<Item = ObjectId> {
        self.blocks(set, among).flat_map(Block::objects).map(|object| self.project(object))
    }

    pub fn counter(&self) -> Counter<'_> {
        Counter { sites: self, words: vec![0; self.closed.0.len()], touched: Vec::new() }
    }

    fn project(&self, object: ObjectId) -> ObjectId {
        self.solution.allocations.get(object).copied().unwrap_or(object)
    }

    fn blocks(&self, set: Set, among: Among) -> impl Iterator<Item = Block> {
        let mask = if among == Among::All { &self.closed } else { &self.in_application };
        self.solution.sets.blocks(set).map(|block| mask.select(block))
    }
}

fn stand_in(solution: &Solution, is_in_application: bool) -> ObjectId {
    ObjectId::new(solution.objects.len() + usize::from(is_in_application))
}

/// A dense set that is empty between two counts.
pub(super) struct Counter<'a> {
    sites: &'a Sites<'a>,
    words: Vec<u64>,
    touched: Vec<u32>,
}

impl Counter<'_> {
    /// The number of allocation sites in the union of the sets.
    pub fn count(&mut self, sets: impl IntoIterator<Item = (Set, Among)>) -> u64 {
        let sites = self.sites;
        for block in sets.into_iter().flat_map(|(set, among)| sites.blocks(set, among)) {
            let contextual = sites.with_heap_context.select(block);
            self.add(block.index, block.bits & !contextual.bits);
            for site in contextual.objects().map(|object| sites.project(object).as_u32()) {
                self.add(site / 64, 1 << (site % 64));
            }
        }
        self.touched
            .drain(..)
            .map(|index| u64::from(std::mem::take(&mut self.words[index as usize]).count_ones()))
            .sum()
    }

    fn add(&mut self, index: u32, bits: u64) {
        let word = &mut self.words[index as usize];
        if *word == 0 && bits != 0 {
            self.touched.push(index);
        }
        *word |= bits;
    }
}
