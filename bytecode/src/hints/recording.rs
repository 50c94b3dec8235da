//! The hints that `pointsim record` writes: a JSON document with one [`Record`] on each line.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use super::{Error, Origin};
use crate::classfile::ClassFile;
use crate::classpath::{ClassPath, decode_text, read_file};

const FORMAT: u32 = 1;

/// One thing that one place has done in a run. Types are spelled as in Java, nested ones with `$`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Record {
    /// Such as `p.C.m`.
    pub caller: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u32>,
    /// The name of the JDK's method that it has called.
    pub call: String,
    pub kind: Kind,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub class: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub member: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parameters: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub interfaces: Option<Vec<String>>,
    /// A class file, in Base64.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bytes: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Load,
    /// The class was looked for by its name, and never loaded.
    Probe,
    Construct,
    Allocate,
    Invoke,
    Read,
    Write,
    /// A method handle or a var handle was called. Which one, the lookups tell.
    CallHandle,
    Proxy,
    Service,
    Serialize,
    /// An object was read from a stream. Its classes have records of their own, unless the stream has had them before.
    ReadStream,
    Deserialize,
    Define,
}

impl Record {
    /// The class of the caller, as `p/C`, and the name of its method.
    pub(super) fn caller(&self) -> (String, &str) {
        let (class, method) = self.caller.rsplit_once('.').unwrap_or_default();
        (class.replace('.', "/"), method)
    }

    /// The name, as `p/C`, and the file of the class that it defines.
    pub fn defined(&self) -> Option<(String, Vec<u8>)> {
        let bytes = BASE64_STANDARD.decode(self.bytes.as_ref()?).ok()?;
        Some((ClassFile::parse(bytes.clone()).ok()?.name().ok()?.into_owned(), bytes))
    }

    /// The key that its kind needs and it lacks.
    fn lack(&self) -> Option<&'static str> {
        match self.kind {
            _ if !self.caller.contains('.') => Some("`caller` such as p.C.m"),
            Kind::CallHandle | Kind::ReadStream => None,
            Kind::Proxy => self.interfaces.is_none().then_some("`interfaces`"),
            Kind::Define => self.defined().is_none().then_some("`bytes` that are a class file"),
            Kind::Invoke | Kind::Read | Kind::Write if self.member.is_none() => Some("`member`"),
            _ => self.class.is_none().then_some("`class`"),
        }
    }
}

/// The records of one file, sorted and distinct.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Recording {
    pub file: Arc<str>,
    pub records: BTreeSet<Record>,
}

/// What is read first, because the records of another format mean nothing to this release.
#[derive(Deserialize)]
struct Head {
    format: Option<serde_json::Value>,
    recorded: Option<IgnoredAny>,
}

#[derive(Deserialize)]
struct Body {
    recorded: BTreeSet<Record>,
}

impl Recording {
    /// Reads a file in order to add to it. One that is absent or empty has no records.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let origin = Origin { file: path.display().to_string().into(), line: None, is_packaged: false };
        let refusal = |cause: String| Error { origin: origin.clone(), cause };
        let bytes = if path.is_file() { read_file(path).map_err(refusal)? } else { Vec::new() };
        let text = decode_text(&bytes).map_err(refusal)?;
        if text.trim().is_empty() {
            return Ok(Self::default());
        }
        let foreign =
            || refusal("it is damaged or was not written by `pointsim record`, so nothing is added to it".into());
        Self::parse(&origin, &text).unwrap_or_else(|| Err(foreign()))
    }

    /// `None` if the text is no recording at all.
    pub(super) fn parse(origin: &Origin, text: &str) -> Option<Result<Self, Error>> {
        let head = serde_json::from_str::<Head>(text).ok().filter(|_| text.trim_start().starts_with('{'))?;
        let refusal = |cause: String| Error { origin: origin.clone(), cause };
        let records = match head.recorded.map(|_| head.format)? {
            Some(format) if format == FORMAT => {
                serde_json::from_str::<Body>(text).map_err(|cause| refusal(cause.to_string()))
            }
            Some(other) => Err(refusal(format!("it has format {other}, and this release knows only format {FORMAT}"))),
            None => Err(refusal("it has no `format`".into())),
        };
        Some(records.and_then(|Body { recorded }| match recorded.iter().find_map(|it| Some((it, it.lack()?))) {
            Some((record, key)) => Err(refusal(format!("a record of {} has no {key}", record.caller))),
            None => Ok(Self { file: origin.file.clone(), records: recorded }),
        }))
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        write!(out, "{{\"format\": {FORMAT}, \"recorded\": [")?;
        for (position, record) in self.records.iter().enumerate() {
            out.write_all(if position == 0 { b"\n" } else { b",\n" })?;
            serde_json::to_writer(&mut *out, record)?;
        }
        writeln!(out, "\n]}}")
    }

    /// Puts the classes that the program has defined at the end of its class path. They may define further ones.
    pub fn define_classes(recordings: &[Self], class_path: &mut ClassPath) {
        let records = recordings.iter().flat_map(|it| it.records.iter().map(move |record| (&it.file, record)));
        let mut waiting: Vec<_> = records.filter(|(_, record)| record.kind == Kind::Define).collect();
        loop {
            let is_ready = |(_, record): &(_, &Record)| class_path.tier(&record.caller().0).is_some();
            let (ready, rest): (Vec<_>, _) = waiting.into_iter().partition(is_ready);
            if ready.is_empty() {
                return;
            }
            for (file, (name, bytes)) in ready.into_iter().filter_map(|(file, it)| Some((file, it.defined()?))) {
                class_path.define(file, &name, bytes);
            }
            waiting = rest;
        }
    }
}
