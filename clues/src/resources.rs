//! Which resources the linked code opens.
//!
//! Code seldom spells the whole name of a resource in one string, so parts count too. They count only for a jar that
//! is in use, since `messages` or `plugin` would otherwise wake any jar that has such a file. The resources of the
//! inputs are always open, as their names may come from outside.

use pointsim_bytecode::classpath::{Resource, SERVICES};
use pointsim_bytecode::{Program, Tier};
use rustc_hash::{FxHashMap, FxHashSet};

/// All jars have this folder, so it says nothing about a file.
const COMMON_FOLDER: &str = "META-INF";

#[derive(Default)]
pub(crate) struct Resources {
    /// `None` once it is open.
    closed: Vec<Option<Resource>>,
    /// The positions of the files by their whole names and by their folders within `META-INF`.
    by_name: FxHashMap<String, Vec<usize>>,
    /// Likewise by their other folders, and by their names without folder or extension.
    by_part: FxHashMap<String, Vec<usize>>,
    /// By the position of a jar that is not in use yet: its files of which code has spelled a part.
    waiting: FxHashMap<usize, Vec<usize>>,
    jars: FxHashSet<usize>,
    opened: Vec<Resource>,
}

impl Resources {
    /// `is_left_out` gets the name of each.
    pub fn new(program: &Program, is_left_out: impl Fn(&str) -> bool) -> Self {
        let (class_path, mut all) = (program.class_path(), Self::default());
        let is_of_build = |name: &str| name == "META-INF/MANIFEST.MF" || name.starts_with("META-INF/maven/");
        // All that can be read of an archive is the names of its files.
        let is_text = |file: &Resource| !is_of_build(&file.name) && !file.bytes.starts_with(b"PK\x03\x04");
        for file in class_path.resources_outside_jdk().flatten().filter(is_text).filter(|it| !is_left_out(&it.name)) {
            if class_path.tier_of(&file) == Tier::Input {
                all.opened.push(file);
            } else {
                all.add(file);
            }
        }
        all
    }

    fn add(&mut self, file: Resource) {
        let (position, name) = (self.closed.len(), file.name.as_str());
        self.by_name.entry(name.to_owned()).or_default().push(position);
        if !name.starts_with(SERVICES) {
            let (folder, simple) = name.rsplit_once('/').unwrap_or(("", name));
            let index = if folder.starts_with(COMMON_FOLDER) { &mut self.by_name } else { &mut self.by_part };
            if folder != COMMON_FOLDER {
                index.entry(folder.to_owned()).or_default().push(position);
            }
            let stems = [name, simple].map(|it| it.rsplit_once('.').map_or(it, |(stem, _)| stem));
            for part in stems.into_iter().chain([simple]) {
                self.by_part.entry(part.to_owned()).or_default().push(position);
            }
        }
        self.closed.push(Some(file));
    }

    /// Takes note of a string of linked code. It may be a URL, a path, a pattern or the name of a bundle.
    pub fn spell(&mut self, text: &str) {
        let path = text.rsplit(':').next().unwrap_or(text).trim_matches('/');
        if path.is_empty() || path.contains(' ') {
            return;
        }
        let (folder, simple) = path.rsplit_once('/').unwrap_or(("", path));
        let is_pattern = simple.contains(['*', '%', '{']);
        for name in [path].into_iter().chain(is_pattern.then_some(folder)).filter(|name| !name.is_empty()) {
            self.by_name.remove(name).into_iter().flatten().for_each(|position| self.open(position));
            self.spell_part(name);
        }
        self.spell_part(simple);
        self.spell_part(&path.replace('.', "/"));
    }

    fn spell_part(&mut self, part: &str) {
        for position in self.by_part.remove(part).into_iter().flatten() {
            match self.closed[position].as_ref().map(|file| file.entry) {
                Some(jar) if !self.jars.contains(&jar) => self.waiting.entry(jar).or_default().push(position),
                _ => self.open(position),
            }
        }
    }

    pub fn use_jar(&mut self, jar: usize) {
        if self.jars.insert(jar) {
            self.waiting.remove(&jar).into_iter().flatten().for_each(|position| self.open(position));
        }
    }

    fn open(&mut self, position: usize) {
        self.opened.extend(self.closed[position].take());
    }

    /// An open file that has not been taken.
    pub fn take_opened(&mut self) -> Option<Resource> {
        self.opened.pop()
    }

    pub fn into_used_jars(self) -> FxHashSet<usize> {
        self.jars
    }
}
