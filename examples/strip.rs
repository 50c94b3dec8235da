//! A small optimizer: `cargo run --release --example strip -- app.jar small.jar [LIBRARY...]`.
//!
//! It copies a jar, and replaces the code of each method that no run reaches by `throw null`. The declarations stay, so
//! linking and reflection see the same classes as before.

use std::collections::{HashMap, HashSet};
use std::error::Error;
use std::fs::{self, File};
use std::io::{Cursor, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use pointsim::{Options, Selection, contexts::This};
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

/// Methods by their names and descriptors.
type Methods<'a> = HashSet<(&'a [u8], &'a [u8])>;

fn main() -> ExitCode {
    let [_, input, output, libraries @ ..] = &std::env::args_os().map(PathBuf::from).collect::<Vec<_>>()[..] else {
        eprintln!("give a jar, the name of its copy, and its libraries");
        return ExitCode::FAILURE;
    };
    let mut selection = Selection::new(input);
    selection.libraries = libraries.to_vec();
    match strip(&selection, output) {
        Ok(count) => println!("{count} methods stripped"),
        Err(error) => {
            eprintln!("error: {error}");
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}

/// Returns the number of methods whose code is gone.
pub fn strip(selection: &Selection, output: &Path) -> Result<usize, Box<dyn Error>> {
    let project = selection.load()?;
    let analysis = project.analyze(&This::default(), &Options::default());
    // A method that looks dead may run behind a gap.
    if let Some(gap) = analysis.gaps().find(|gap| gap.fails_strict) {
        return Err(format!("a gap may hide calls: {}. {}", gap.subject, gap.advice).into());
    }
    let mut dead: HashMap<String, Methods> = HashMap::new();
    for method in analysis.dead_code().methods.iter().map(|dead| dead.method) {
        let of_class = dead.entry(format!("{}.class", method.class())).or_default();
        of_class.insert((method.name().as_bytes(), method.descriptor().as_bytes()));
    }

    let mut jar = ZipArchive::new(File::open(&selection.inputs[0])?)?;
    let (mut copy, mut count) = (ZipWriter::new(Cursor::new(Vec::new())), 0);
    for index in 0..jar.len() {
        let mut entry = jar.by_index(index)?;
        let name = entry.name()?.to_string();
        if name.starts_with("META-INF/") && name.ends_with(".SF") {
            return Err("the jar is signed, and a change would break its signature".into());
        }
        let Some(methods) = dead.get(&name) else {
            copy.raw_copy_file(entry)?;
            continue;
        };
        let mut class = Vec::new();
        entry.read_to_end(&mut class)?;
        let (class, stripped) = rewrite(&class, methods).ok_or_else(|| format!("{name} is damaged"))?;
        copy.start_file(name, SimpleFileOptions::default())?;
        copy.write_all(&class)?;
        count += stripped;
    }
    let (draft, bytes) = (output.with_extension("draft"), copy.finish()?.into_inner());
    let written = fs::write(&draft, bytes).and_then(|()| fs::rename(&draft, output));
    written.map_err(|cause| format!("{} cannot be written: {cause}", output.display()))?;
    Ok(count)
}

/// A class file (JVMS 4.1) without the code of these methods, and how many of them had any.
fn rewrite(class: &[u8], dead: &Methods) -> Option<(Vec<u8>, usize)> {
    let mut reader = Reader { bytes: class, at: 8 };
    let texts = reader.constant_pool()?;
    reader.take(6)?;
    let interfaces = reader.number(2)?;
    reader.take(2 * interfaces)?;
    let (mut result, mut copied, mut count) = (Vec::new(), 0, 0);
    // The fields and then the methods. Only methods have a `Code` attribute.
    for _ in 0..2 {
        for _ in 0..reader.number(2)? {
            reader.take(2)?;
            let member = (*texts.get(&reader.number(2)?)?, *texts.get(&reader.number(2)?)?);
            for _ in 0..reader.number(2)? {
                let (name, start) = (*texts.get(&reader.number(2)?)?, reader.at);
                let length = reader.number(4)?;
                let content = reader.take(length)?;
                if name == b"Code" && dead.contains(&member) {
                    // One stack slot, the same locals, `aconst_null` and `athrow`, no handlers, no attributes.
                    let code = [&[0, 1], content.get(2..4)?, &[0, 0, 0, 2, 0x01, 0xbf, 0, 0, 0, 0]].concat();
                    result.extend([&class[copied..start], &(code.len() as u32).to_be_bytes(), &code].concat());
                    (copied, count) = (reader.at, count + 1);
                }
            }
        }
    }
    result.extend(&class[copied..]);
    Some((result, count))
}

struct Reader<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Reader<'a> {
    fn take(&mut self, length: usize) -> Option<&'a [u8]> {
        let taken = self.bytes.get(self.at..)?.get(..length)?;
        self.at += length;
        Some(taken)
    }

    fn number(&mut self, length: usize) -> Option<usize> {
        Some(self.take(length)?.iter().fold(0, |number, &byte| number << 8 | usize::from(byte)))
    }

    /// The texts of the pool, by their indices.
    fn constant_pool(&mut self) -> Option<HashMap<usize, &'a [u8]>> {
        let (mut texts, mut indices) = (HashMap::new(), 1..self.number(2)?);
        while let Some(index) = indices.next() {
            let tag = self.number(1)?;
            let length = match tag {
                1 => self.number(2)?,
                7 | 8 | 16 | 19 | 20 => 2,
                15 => 3,
                3 | 4 | 9..=12 | 17 | 18 => 4,
                // A long or a double takes two indices.
                5 | 6 => indices.next().map(|_| 8)?,
                _ => return None,
            };
            let content = self.take(length)?;
            texts.extend((tag == 1).then_some((index, content)));
        }
        Some(texts)
    }
}
