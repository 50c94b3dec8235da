//! Maps the names of classes and resources to the files that hold them.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::FxBuildHasher;

use super::container::Container;
use super::{Damage, Resource, Tier};
use crate::classfile::ClassFile;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct FileId {
    pub container: u32,
    pub file: u32,
}

struct Class {
    /// A range of [`Index::names`].
    name: Range<usize>,
    file: FileId,
    tier: Tier,
}

#[derive(Default)]
pub(super) struct Index {
    containers: Vec<Arc<dyn Container>>,
    classes: HashTable<Class>,
    /// The names of all classes in a row, which spares the JDK's 27,000 an allocation each.
    names: String,
    /// Sorted by [`Self::finish`].
    resources: Vec<(String, FileId)>,
    /// The files of classes that only another Java release loads.
    pub variants: Vec<(String, FileId)>,
    module_descriptors: Vec<(Tier, Vec<u8>)>,
    /// Where each of those lies.
    module_locations: Vec<String>,
    sorted_classes: [OnceLock<Vec<String>>; 3],
}

impl Index {
    /// Returns the way to refer to the container's files.
    pub fn add_container(&mut self, container: Arc<dyn Container>) -> impl Fn(usize) -> FileId + use<> {
        let number = self.containers.len() as u32;
        self.classes.reserve(container.files().len(), |class| hash(&self.names[class.name.clone()]));
        self.containers.push(container);
        move |file| FileId { container: number, file: file as u32 }
    }

    /// Adds a class, unless its name is taken: then returns the file that has it.
    pub fn add_class(&mut self, name: &str, file: FileId, tier: Tier) -> Option<FileId> {
        let name_of = |class: &Class| &self.names[class.name.clone()];
        match self.classes.entry(hash(name), |class| name_of(class) == name, |class| hash(name_of(class))) {
            Entry::Occupied(first) => Some(first.get().file),
            Entry::Vacant(place) => {
                place.insert(Class { name: self.names.len()..self.names.len() + name.len(), file, tier });
                self.names.push_str(name);
                self.sorted_classes[tier as usize].take();
                None
            }
        }
    }

    pub fn add_resource(&mut self, name: String, file: FileId) {
        self.resources.push((name, file));
    }

    pub fn add_module_descriptor(&mut self, file: FileId, tier: Tier) -> Result<(), Damage> {
        let bytes = self.read(file)?;
        // It names service providers that no code names, so losing it must count as a gap.
        let parsed = ClassFile::parse(bytes.clone()).and_then(|descriptor| descriptor.provided_services().map(drop));
        parsed.map_err(|cause| Damage::new(self.location(file), cause))?;
        self.module_descriptors.push((tier, bytes));
        self.module_locations.push(self.location(file));
        Ok(())
    }

    pub fn finish(&mut self) {
        self.resources.sort_unstable();
    }

    pub fn class(&self, name: &str) -> Option<(FileId, Tier)> {
        self.classes.find(hash(name), |class| self.name(class) == name).map(|class| (class.file, class.tier))
    }

    pub fn classes(&self, tier: Tier) -> &[String] {
        self.sorted_classes[tier as usize].get_or_init(|| {
            let of_tier = self.classes.iter().filter(|class| class.tier == tier);
            let mut names: Vec<String> = of_tier.map(|class| self.name(class).to_owned()).collect();
            names.sort_unstable();
            names
        })
    }

    pub fn read(&self, id: FileId) -> Result<Vec<u8>, Damage> {
        self.containers[id.container as usize].read(id.file as usize)
    }

    pub fn location(&self, id: FileId) -> String {
        self.containers[id.container as usize].location(id.file as usize)
    }

    /// In the order of the containers, and by name within one.
    pub fn resources<F: Fn(&str) -> bool>(
        &self,
        prefix: &str,
        wanted: F,
    ) -> impl Iterator<Item = Result<Resource, Damage>> + use<'_, F> {
        let mut found: Vec<_> = self.resources_from(prefix).take_while(|(name, _)| name.starts_with(prefix)).collect();
        found.retain(|(name, _)| wanted(name));
        found.sort_by_key(|(_, file)| file.container);
        found.into_iter().map(|&(ref name, file)| {
            let entry = file.container as usize;
            Ok(Resource { name: name.clone(), location: self.location(file), entry, bytes: self.read(file)? })
        })
    }

    /// The files of exactly this name.
    pub fn resources_named(&self, name: &str) -> impl Iterator<Item = FileId> {
        self.resources_from(name).take_while(move |(found, _)| found == name).map(|&(_, file)| file)
    }

    pub fn module_descriptors(&self) -> &[(Tier, Vec<u8>)] {
        &self.module_descriptors
    }

    pub fn module_locations(&self) -> &[String] {
        &self.module_locations
    }

    fn name(&self, class: &Class) -> &str {
        &self.names[class.name.clone()]
    }

    fn resources_from(&self, first: &str) -> std::slice::Iter<'_, (String, FileId)> {
        self.resources[self.resources.partition_point(|(name, _)| name.as_str() < first)..].iter()
    }
}

fn hash(name: &str) -> u64 {
    FxBuildHasher.hash_one(name)
}
