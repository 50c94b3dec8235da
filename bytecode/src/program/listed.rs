//! The classes that the resources on the class path name, or a text that the inputs embed.
//!
//! Libraries list their plug-ins in files of their own formats: properties, XML, JSON or binary ones. Whatever the
//! format, the name of a class stands there in full.

use rustc_hash::FxHashSet;

use super::{ClassId, Program};
use crate::classpath::{Resource, Tier};
use crate::timing::{self, Phase};

impl Program {
    /// The classes outside the JDK whose names stand in some resource, in the order of their names.
    pub fn listed_classes(&self) -> &[ClassId] {
        self.listed.get_or_init(|| timing::charge(Phase::Loading, || self.find_listed()))
    }

    fn find_listed(&self) -> Box<[ClassId]> {
        let mut names = FxHashSet::default();
        let is_of_build = |name: &str| name == "META-INF/MANIFEST.MF" || name.starts_with("META-INF/maven/");
        // All that can be read of an archive is the names of its files.
        let is_list = |it: &Resource| !is_of_build(&it.name) && !it.bytes.starts_with(b"PK\x03\x04");
        for resource in self.class_path.resources_outside_jdk().flatten().filter(is_list) {
            // In a binary file, the length that stands before a name may look like a letter.
            names.extend(words(&resource.bytes).flat_map(|word| [word, &word[1..]]).filter_map(|it| self.listed(it)));
        }
        let inputs =
            self.class_path.classes(Tier::Input).iter().filter_map(|name| self.class(self.class_id(name)).file());
        for text in inputs.flat_map(|file| file.strings()).filter(|text| text.contains(['=', '<'])) {
            names.extend(words(text.as_bytes()).filter_map(|word| self.listed(word)));
        }
        let mut names = Vec::from_iter(names);
        names.sort_unstable();
        names.iter().map(|name| self.class_id(name)).collect()
    }

    fn listed(&self, word: &[u8]) -> Option<String> {
        let name = String::from_utf8_lossy(word).replace('.', "/");
        self.class_path.tier(&name).is_some_and(|tier| tier != Tier::Jdk).then_some(name)
    }
}

/// The words that have the form of a qualified name.
fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let is_part = |byte: &u8| byte.is_ascii_alphanumeric() || b"._$".contains(byte);
    text.split(move |byte| !is_part(byte)).filter(|word| word.len() > 3 && word.iter().any(|byte| b".$".contains(byte)))
}
