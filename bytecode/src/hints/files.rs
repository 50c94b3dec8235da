//! Finds files of hints, on disk and on the class path, and tells their format by their content.

use std::path::Path;

use super::{Error, Hint, Hints, Origin, Recording, graalvm, tamiflex};
use crate::classpath::limits::MAX_PACKAGED_HINT_VALUES;
use crate::classpath::{ClassPath, Damage, NATIVE_IMAGE, Resource, decode_text, list_files, read_file};

impl Hints {
    /// Reads a file, or all `refl.log` and `*.json` files in and below a folder.
    pub fn read(path: &Path) -> Result<Hints, Error> {
        let refusal = |cause: String| Error { origin: origin(&path.display().to_string(), false), cause };
        if !path.is_dir() {
            let mut hints = read_one(path)?;
            if hints.entries.is_empty() && !hints.warnings.is_empty() {
                return Err(refusal("it is JSON, but no GraalVM reachability metadata".into()));
            }
            let is_empty = hints.entries.is_empty() && hints.recordings.is_empty();
            hints.warnings.extend(is_empty.then(|| format!("{} holds no hints", path.display())));
            return Ok(hints);
        }
        let mut names = list_files(path).map_err(|error| refusal(error.to_string()))?;
        names.retain(|name| is_metadata(name) || name.ends_with("refl.log"));
        if names.is_empty() {
            return Err(refusal("the folder holds no refl.log and no GraalVM reachability metadata".into()));
        }
        let mut hints = Hints::default();
        for name in names {
            hints.extend(read_one(&path.join(name))?);
        }
        Ok(hints)
    }

    /// Reads the content of one file. Of its name, only the words `jni` and `serialization` matter: in GraalVM's old
    /// layout nothing else tells those lists from that for reflection.
    pub fn parse(file: &str, bytes: &[u8]) -> Result<Hints, Error> {
        parse(&origin(file, false), bytes)
    }

    /// The metadata under `META-INF/native-image`, in class path order.
    pub fn on_class_path(class_path: &ClassPath) -> Hints {
        let mut hints = Hints::default();
        let mut values_left = MAX_PACKAGED_HINT_VALUES;
        for file in class_path.resources_where(NATIVE_IMAGE, is_metadata) {
            match file.and_then(|file| parse_packaged(&file, &mut values_left)) {
                Ok(entries) => hints.entries.extend(entries),
                Err(damage) => hints.damage.push(damage),
            }
        }
        hints
    }
}

fn origin(file: &str, is_packaged: bool) -> Origin {
    Origin { file: file.into(), line: None, is_packaged }
}

/// `native-image.properties` may give the files any name. The two that are left out list no reflection.
fn is_metadata(path: &str) -> bool {
    let name = path.rsplit_once('/').map_or(path, |(_, name)| name).to_ascii_lowercase();
    name.ends_with(".json") && !matches!(&*name, "index.json" | "predefined-classes-config.json")
}

fn parse_packaged(file: &Resource, values_left: &mut usize) -> Result<Vec<Hint>, Damage> {
    let origin = origin(&file.location, true);
    let damage = |Error { origin, cause }| Damage { location: origin.to_string(), cause };
    let Some(left) = values_left.checked_sub(memchr::memchr_iter(b',', &file.bytes).count()) else {
        let cause = format!("the hints in jars hold more than the limit of {MAX_PACKAGED_HINT_VALUES} values");
        return Err(damage(Error { origin, cause }));
    };
    *values_left = left;
    let text = decode(&origin, &file.bytes).map_err(damage)?;
    if text.trim().is_empty() {
        return Ok(Vec::new());
    }
    graalvm::parse(&origin, &text).map(|hints| hints.entries).map_err(damage)
}

fn decode(origin: &Origin, bytes: &[u8]) -> Result<String, Error> {
    decode_text(bytes).map_err(|cause| Error { origin: origin.clone(), cause })
}

fn read_one(path: &Path) -> Result<Hints, Error> {
    let origin = origin(&path.display().to_string(), false);
    match read_file(path) {
        Ok(bytes) => parse(&origin, &bytes),
        Err(cause) => Err(Error { origin, cause }),
    }
}

fn parse(origin: &Origin, bytes: &[u8]) -> Result<Hints, Error> {
    let text = decode(origin, bytes)?;
    if let Some(recording) = Recording::parse(origin, &text) {
        Ok(Hints { recordings: vec![recording?], ..Hints::default() })
    } else if text.trim_start().starts_with(['[', '{']) {
        graalvm::parse(origin, &text)
    } else {
        tamiflex::parse(origin, &text)
    }
}
