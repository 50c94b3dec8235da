//! Reads the logs that the agent has written, one for each JVM.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use pointsim_bytecode::hints::{Kind, Record};
use rustc_hash::FxHashSet;
use serde::Deserialize;

use crate::error::{Error, Result};

/// The lines that are about the JVM, and no hints.
#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Notice {
    Started,
    Loaded {
        class: String,
    },
    /// The agent has caught an exception of this class.
    Failed {
        class: String,
    },
}

#[derive(Default)]
pub struct Logs {
    pub records: BTreeSet<Record>,
    jvms: usize,
    failures: BTreeSet<String>,
}

impl Logs {
    pub fn read(folder: &Path) -> Result<Self> {
        let mut logs = Self::default();
        for file in (0..).map(|number| folder.join(format!("{number}.log"))).take_while(|file| file.exists()) {
            logs.add(&String::from_utf8_lossy(&fs::read(&file).map_err(|cause| Error::read(&file, cause))?));
        }
        Ok(logs)
    }

    fn add(&mut self, log: &str) {
        let (mut records, mut loaded) = (Vec::new(), FxHashSet::default());
        // A JVM that still runs may be in the middle of a line.
        for line in log.split_inclusive('\n').filter(|line| line.ends_with('\n')) {
            match (serde_json::from_str::<Record>(line), serde_json::from_str(line)) {
                (Ok(record), _) => records.push(record),
                (_, Ok(Notice::Started)) => self.jvms += 1,
                (_, Ok(Notice::Loaded { class })) => _ = loaded.insert(class),
                (_, Ok(Notice::Failed { class })) => _ = self.failures.insert(class),
                (_, Err(_)) => _ = self.failures.insert("a name that is not Unicode".to_owned()),
            }
        }
        for record in records.iter_mut().filter(|record| record.kind == Kind::Define) {
            record.class = record.defined().map(|(name, _)| name.replace('/', "."));
            loaded.extend(record.class.clone());
        }
        // The JVM has refused those bytes too.
        records.retain(|record| record.kind != Kind::Define || record.class.is_some());
        for record in records.iter_mut().filter(|record| record.kind == Kind::Load) {
            let name = record.class.as_deref().unwrap_or_default();
            let element = name.trim_start_matches('[').strip_prefix('L').and_then(|rest| rest.strip_suffix(';'));
            if !loaded.contains(name) && !element.is_some_and(|element| loaded.contains(element)) {
                record.kind = Kind::Probe;
            }
        }
        self.records.extend(records);
    }

    pub fn warnings(&self) -> Vec<String> {
        let silent = (self.jvms == 0)
            .then(|| "the command started no JVM of Java 9 or newer, so nothing was recorded".to_owned());
        let failures =
            self.failures.iter().map(|cause| format!("some calls could not be recorded, because of {cause}"));
        silent.into_iter().chain(failures).collect()
    }
}
