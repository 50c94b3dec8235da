//! The table of abstract objects.

use std::ops::Index;

use cranelift_entity::PrimaryMap;
use pointsim_bytecode::{ClassId, Program};
use rustc_hash::FxHashMap;

use crate::{ContextId, Object, ObjectId, Origin, Set};

pub(crate) struct Objects {
    pub all: PrimaryMap<ObjectId, Object>,
    /// For each object, the one that differs from it only in having no heap context.
    pub allocations: PrimaryMap<ObjectId, ObjectId>,
    ids: FxHashMap<Object, ObjectId>,
    pub has_heap_contexts: bool,
    /// The set of the one [`Origin::Unknown`].
    pub unknown: Set,
}

impl Objects {
    pub fn new(program: &Program) -> Self {
        let (all, allocations, ids) = Default::default();
        let mut objects = Self { all, allocations, ids, has_heap_contexts: false, unknown: Set::EMPTY };
        objects.unknown = objects.single(program.object(), Origin::Unknown);
        objects
    }

    pub fn has(&self, object: &Object) -> bool {
        self.ids.contains_key(object)
    }

    pub fn intern(&mut self, object: Object) -> ObjectId {
        if let Some(&id) = self.ids.get(&object) {
            return id;
        }
        let has_context = object.heap_context != ContextId::EMPTY;
        let allocation = has_context.then(|| self.intern(Object { heap_context: ContextId::EMPTY, ..object }));
        let id = self.all.push(object);
        self.allocations.push(allocation.unwrap_or(id));
        self.ids.insert(object, id);
        self.has_heap_contexts |= has_context;
        id
    }

    /// The set of one object without a heap context.
    pub fn single(&mut self, class: ClassId, origin: Origin) -> Set {
        Set::single(self.intern(Object { class, origin, heap_context: ContextId::EMPTY }))
    }
}

impl Index<ObjectId> for Objects {
    type Output = Object;

    fn index(&self, object: ObjectId) -> &Object {
        &self.all[object]
    }
}
