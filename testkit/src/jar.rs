//! Packs files into jars, or lays them out in folders.

use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};
use std::{fs, io};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

/// Named files, in the order in which they were added.
#[derive(Clone, Debug, Default)]
pub struct Jar {
    files: Vec<(String, Vec<u8>)>,
    options: SimpleFileOptions,
}

impl Jar {
    pub fn file(mut self, name: &str, content: impl AsRef<[u8]>) -> Self {
        self.files.push((name.to_owned(), content.as_ref().to_vec()));
        self
    }

    pub fn manifest(self, text: &str) -> Self {
        self.file("META-INF/MANIFEST.MF", text)
    }

    /// Adds all that lies in and below `folder`, with `prefix` in front of each name.
    pub fn tree(mut self, prefix: &str, folder: &Path) -> Self {
        let listing = fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
        let mut children = listing.expect("the folder can be read");
        children.sort_by_key(fs::DirEntry::file_name);
        for child in children {
            let (name, path) = (format!("{prefix}{}", child.file_name().display()), child.path());
            self = if path.is_dir() {
                self.tree(&(name + "/"), &path)
            } else {
                self.file(&name, fs::read(path).expect("the file can be read"))
            };
        }
        self
    }

    /// Packs the files without compression.
    pub fn stored(self) -> Self {
        Self { options: self.options.compression_method(CompressionMethod::Stored), ..self }
    }

    /// Gives each file the 64-bit sizes of zip64.
    pub fn zip64(self) -> Self {
        Self { options: self.options.large_file(true), ..self }
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.pack(ZipWriter::new(Cursor::new(Vec::new()))).into_inner()
    }

    /// As a writer that cannot seek packs it, with each file's sizes behind its data. The JDK's `jar` is one.
    pub fn streamed_bytes(&self) -> Vec<u8> {
        self.pack(ZipWriter::new_stream(Vec::new())).into_inner()
    }

    /// Writes the jar, and returns its path.
    pub fn write(&self, path: PathBuf) -> PathBuf {
        write(&path, &self.bytes());
        path
    }

    /// Writes the files into a folder, and returns its path.
    pub fn unpack(&self, folder: PathBuf) -> PathBuf {
        self.files.iter().for_each(|(name, content)| write(&folder.join(name), content));
        folder
    }

    fn pack<W: Write + io::Seek>(&self, mut writer: ZipWriter<W>) -> W {
        for (name, content) in &self.files {
            writer.start_file(name, self.options).expect("each name is new");
            writer.write_all(content).expect("memory can be written");
        }
        writer.finish().expect("memory can be written")
    }
}

fn write(path: &Path, content: &[u8]) {
    let written =
        fs::create_dir_all(path.parent().expect("a file lies in a folder")).and_then(|()| fs::write(path, content));
    written.unwrap_or_else(|error| panic!("{}: {error}", path.display()));
}
