//! A jar whose classes can be changed.

use std::collections::HashMap;
use std::error::Error;
use std::fs::{self, File};
use std::io::{Cursor, Read, Write};
use std::path::Path;

use pointsim::Class;
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use super::class_file::ClassFile;

pub struct Jar {
    archive: ZipArchive<File>,
    /// By the names of their entries.
    classes: HashMap<String, ClassFile>,
}

impl Jar {
    pub fn open(path: &Path) -> Result<Self, Box<dyn Error>> {
        let mut archive = ZipArchive::new(File::open(path)?)?;
        let (mut classes, mut versioned) = (HashMap::new(), Vec::new());
        for index in 0..archive.len() {
            let mut entry = archive.by_index(index)?;
            let name = entry.name()?.to_string();
            if name.starts_with("META-INF/") && name.ends_with(".SF") {
                return Err("the jar is signed, and a change would break its signature".into());
            }
            if let Some((_, base)) = name.strip_prefix("META-INF/versions/").and_then(|rest| rest.split_once('/')) {
                versioned.push(base.to_owned());
            } else if name.ends_with(".class") {
                let mut bytes = Vec::new();
                entry.read_to_end(&mut bytes)?;
                classes.extend(ClassFile::read(&bytes).map(|class| (name, class)));
            }
        }
        // The verdicts hold for one version of a class, and the JVM may choose another.
        for name in versioned {
            classes.remove(&name);
        }
        Ok(Self { archive, classes })
    }

    /// There is none for a class that must stay as it is, such as one of a library or of the JDK.
    pub fn class(&mut self, class: Class) -> Option<&mut ClassFile> {
        let file = self.classes.get_mut(&format!("{class}.class"))?;
        (class.is_in_application() && file.name() == Some(class.name())).then_some(file)
    }

    pub fn write(mut self, output: &Path) -> Result<(), Box<dyn Error>> {
        let mut copy = ZipWriter::new(Cursor::new(Vec::new()));
        for index in 0..self.archive.len() {
            let entry = self.archive.by_index(index)?;
            let name = entry.name()?.to_string();
            let Some(class) = self.classes.get_mut(&name) else {
                copy.raw_copy_file(entry)?;
                continue;
            };
            let bytes = class.write().ok_or_else(|| format!("{name} would have too many constants"))?;
            copy.start_file(name, SimpleFileOptions::default())?;
            copy.write_all(&bytes)?;
        }
        let (draft, bytes) = (output.with_extension("draft"), copy.finish()?.into_inner());
        let written = fs::write(&draft, bytes).and_then(|()| fs::rename(&draft, output));
        Ok(written.map_err(|cause| format!("{} cannot be written: {cause}", output.display()))?)
    }
}
