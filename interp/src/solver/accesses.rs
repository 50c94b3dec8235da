//! The fields that each access by reflection touches.

use std::sync::Arc;

use pointsim_bytecode::FieldId;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::memory::{Bundle, CellId};

#[derive(Default)]
pub(super) struct Accesses {
    bundles: FxHashMap<CellId, SmallVec<[Bundle; 2]>>,
    fields: FxHashMap<Bundle, Vec<FieldId>>,
    /// Those lists as the result has them.
    finished: FxHashMap<Bundle, Arc<[FieldId]>>,
    /// Where values go by type: the fields that have been stored in since the driver last looked.
    pub written: Vec<FieldId>,
}

impl Accesses {
    /// Returns whether the cell is new to the bundle.
    pub fn add_user(&mut self, cell: CellId, bundle: Bundle) -> bool {
        let bundles = self.bundles.entry(cell).or_default();
        let is_new = !bundles.contains(&bundle);
        bundles.extend(is_new.then_some(bundle));
        is_new
    }

    pub fn add_field(&mut self, bundle: Bundle, field: FieldId) {
        self.fields.entry(bundle).or_default().push(field);
    }

    /// For the result, once all fields are known.
    pub fn fields_of(&mut self, cell: CellId) -> impl Iterator<Item = Arc<[FieldId]>> {
        self.bundles.remove(&cell).into_iter().flatten().filter_map(|bundle| {
            self.finished.extend(self.fields.remove(&bundle).map(|fields| (bundle, fields.into())));
            self.finished.get(&bundle).cloned()
        })
    }
}
