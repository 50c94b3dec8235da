//! GraalVM's reachability metadata: `reachability-metadata.json`, and the `*-config.json` files that came before it.
//!
//! The layouts use their keys in agreeing ways, so one set of types reads them all.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::{Error, Event, Hint, Hints, Members, Origin, spelling};

/// The starts of the keys that make no code run: notes, and permissions to list members, nested classes or signers.
const INERT_KEYS: [&str; 14] = [
    "$schema",
    "comment",
    "reason",
    "quer",
    "allDeclaredClasses",
    "allPublicClasses",
    "allPermittedSubclasses",
    "allNestMembers",
    "allRecordComponents",
    "allSigners",
    "customTargetConstructorClass",
    "globs",
    "downcalls",
    "upcalls",
];

type OtherKeys = BTreeMap<String, IgnoredAny>;

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Document {
    reflection: Vec<Entry>,
    jni: Vec<Entry>,
    #[serde(alias = "types")]
    serialization: Vec<Entry>,
    lambda_capturing_types: Vec<Entry>,
    proxies: Vec<Proxy>,
    bundles: Vec<Bundle>,
    resources: Option<Resources>,
    foreign: Foreign,
    /// `foreign-config.json` is the section `foreign` alone.
    direct_upcalls: Vec<Upcall>,
    #[serde(flatten)]
    other: OtherKeys,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase", expecting = "an object with a `type`, a `name` or `interfaces`")]
struct Entry {
    condition: Condition,
    #[serde(rename = "type", alias = "name")]
    subject: Option<Subject>,
    interfaces: Option<Vec<String>>,
    methods: Vec<Member>,
    fields: Vec<Member>,
    all_declared_constructors: bool,
    all_public_constructors: bool,
    all_declared_methods: bool,
    all_public_methods: bool,
    all_declared_fields: bool,
    all_public_fields: bool,
    unsafe_allocated: bool,
    serializable: bool,
    jni_accessible: bool,
    #[serde(flatten)]
    other: OtherKeys,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a proxy is neither a list of interfaces nor an object with `interfaces`")]
enum Proxy {
    Interfaces(Vec<String>),
    Entry(Box<Entry>),
}

impl From<Proxy> for Entry {
    fn from(proxy: Proxy) -> Self {
        match proxy {
            Proxy::Interfaces(list) => Self { interfaces: Some(list), ..Self::default() },
            Proxy::Entry(entry) => *entry,
        }
    }
}

/// Its one key is `typeReached`, `typeReachable` or a later one. The value is a type in any of its forms.
#[derive(Default, Deserialize)]
struct Condition(Option<BTreeMap<String, serde_json::Value>>);

impl Condition {
    /// Any other form is passed over, and the hint then holds in every case.
    fn class(&self) -> Option<&str> {
        ["typeReached", "typeReachable"].iter().find_map(|&key| self.0.as_ref()?.get(key)?.as_str())
    }
}

/// Of its lists, only the direct upcalls name a method.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Foreign {
    direct_upcalls: Vec<Upcall>,
}

#[derive(Deserialize)]
#[serde(expecting = "an object with a `class` and a `method`")]
struct Upcall {
    #[serde(default)]
    condition: Condition,
    class: String,
    method: String,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a type is neither a name nor an object with `proxy` or `lambda`")]
enum Subject {
    Class(String),
    Proxy { proxy: Vec<String> },
    Lambda { lambda: Lambda },
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Lambda {
    declaring_class: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", expecting = "an object with a `name`")]
struct Member {
    name: String,
    parameter_types: Option<Vec<String>>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Bundle {
    condition: Condition,
    #[serde(alias = "bundle")]
    name: Option<String>,
    class_names: Vec<String>,
}

/// The newest layout lists bundles among the resources. The oldest has an object with patterns here.
#[derive(Deserialize)]
#[serde(untagged, expecting = "`resources` is neither a list of globs and bundles nor an object of patterns")]
enum Resources {
    List(Vec<Bundle>),
    Patterns {},
}

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Reflection,
    Jni,
    Serialization,
    LambdaCapture,
}

pub(super) fn parse(origin: &Origin, text: &str) -> Result<Hints, Error> {
    let document = document(&origin.file, text).map_err(|error| {
        let message = error.to_string();
        let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
        let origin = Origin { line: Some(error.line()), ..origin.clone() };
        Error { origin, cause: format!("{cause} at column {}", error.column()) }
    })?;
    let mut reader = Reader { origin, entries: Vec::new(), unknown_keys: BTreeSet::new() };
    reader.document(document)?;
    let warning = |key| format!("{origin}: the key `{key}` is unknown, and passed over");
    let warnings = reader.unknown_keys.iter().map(warning).collect();
    Ok(Hints { entries: reader.entries, warnings, ..Hints::default() })
}

/// A file of the old layout is one section of a document.
fn document(file: &str, text: &str) -> serde_json::Result<Document> {
    let Some(items) = text.trim_start().strip_prefix('[') else { return serde_json::from_str(text) };
    let name = file.rsplit(['/', '\\']).next().unwrap_or(file).to_ascii_lowercase();
    let mut document = Document::default();
    if items.trim_start().starts_with('[') {
        document.proxies = serde_json::from_str(text)?;
    } else if name.contains("jni") {
        document.jni = serde_json::from_str(text)?;
    } else if name.contains("serialization") {
        document.serialization = serde_json::from_str(text)?;
    } else {
        document.reflection = serde_json::from_str(text)?;
    }
    Ok(document)
}

struct Reader<'a> {
    origin: &'a Origin,
    entries: Vec<Hint>,
    unknown_keys: BTreeSet<String>,
}

impl Reader<'_> {
    fn document(&mut self, mut document: Document) -> Result<(), Error> {
        self.note_unknown(document.other);
        for (section, entries) in [
            (Section::Reflection, document.reflection),
            (Section::Jni, document.jni),
            (Section::Serialization, document.serialization),
            (Section::LambdaCapture, document.lambda_capturing_types),
            (Section::Reflection, document.proxies.into_iter().map(Entry::from).collect()),
        ] {
            for (entry, number) in entries.into_iter().zip(1..) {
                let cause = || format!("entry {number} of a list has no `type`, `name` or `interfaces`");
                let events =
                    events(&entry, section).ok_or_else(|| Error { origin: self.origin.clone(), cause: cause() })?;
                self.add(&entry.condition, section == Section::Jni || entry.jni_accessible, events);
                self.note_unknown(entry.other);
            }
        }
        for Upcall { condition, class, method } in
            document.foreign.direct_upcalls.into_iter().chain(document.direct_upcalls)
        {
            let invoke = |class| Event::Invoke(class, Members::Named { name: method, parameters: None });
            self.add(&condition, true, spelling::class(&class).map(invoke).into_iter().collect());
        }
        if let Some(Resources::List(resources)) = document.resources {
            document.bundles.extend(resources);
        }
        for bundle in document.bundles {
            let names = bundle.name.iter().chain(&bundle.class_names);
            let without_module = names.filter_map(|name| name.rsplit(':').next());
            self.add(&bundle.condition, false, without_module.filter_map(spelling::class).map(Event::Bundle).collect());
        }
        Ok(())
    }

    fn add(&mut self, condition: &Condition, is_native: bool, events: Vec<Event>) {
        let condition = condition.class().and_then(spelling::class);
        let hint =
            |event| Hint { origin: self.origin.clone(), caller: None, condition: condition.clone(), is_native, event };
        self.entries.extend(events.into_iter().map(hint));
    }

    fn note_unknown(&mut self, keys: OtherKeys) {
        self.unknown_keys.extend(keys.into_keys().filter(|key| !INERT_KEYS.iter().any(|inert| key.starts_with(inert))));
    }
}

/// `None` if the entry does not say what it is about.
fn events(entry: &Entry, section: Section) -> Option<Vec<Event>> {
    let is_serialized = entry.serializable || section == Section::Serialization;
    let revives_lambdas = |class: &str| {
        let method = Members::Named { name: "$deserializeLambda$".into(), parameters: None };
        spelling::class(class).map(|class| Event::Invoke(class, method)).into_iter().collect()
    };
    Some(match (&entry.subject, &entry.interfaces) {
        (Some(Subject::Class(name)), _) if section == Section::LambdaCapture => revives_lambdas(name),
        (Some(Subject::Class(name)), _) => {
            spelling::class(name).map_or(Vec::new(), |class| class_events(entry, &class, is_serialized))
        }
        (Some(Subject::Lambda { lambda }), _) if is_serialized => revives_lambdas(&lambda.declaring_class),
        (Some(Subject::Lambda { .. }), _) => Vec::new(),
        (Some(Subject::Proxy { proxy: interfaces }), _) | (None, Some(interfaces)) => {
            vec![Event::Proxy(interfaces.iter().filter_map(|name| spelling::class(name)).collect())]
        }
        (None, None) => return None,
    })
}

fn class_events(entry: &Entry, class: &Arc<str>, is_serialized: bool) -> Vec<Event> {
    let wildcards = |declared: bool, public: bool| {
        [declared.then_some(Members::Declared), public.then_some(Members::Public)].into_iter().flatten()
    };
    let named = |member: &Member| {
        let parameters =
            member.parameter_types.as_ref().map(|types| spelling::parameters(types.iter().map(|name| &**name)));
        Members::Named { name: member.name.clone(), parameters }
    };
    let methods =
        |constructors: bool| entry.methods.iter().filter(move |method| (method.name == "<init>") == constructors);
    let class = || Arc::clone(class);

    let mut events = vec![Event::Load(class())];
    events.extend(class().starts_with('[').then(|| Event::NewArray(class())));
    events.extend(entry.unsafe_allocated.then(|| Event::Allocate(class())));
    events.extend(is_serialized.then(|| Event::Serialize(class())));
    for members in
        wildcards(entry.all_declared_constructors, entry.all_public_constructors).chain(methods(true).map(named))
    {
        events.push(Event::Construct(class(), members));
    }
    for members in wildcards(entry.all_declared_methods, entry.all_public_methods).chain(methods(false).map(named)) {
        events.push(Event::Invoke(class(), members));
    }
    for members in wildcards(entry.all_declared_fields, entry.all_public_fields).chain(entry.fields.iter().map(named)) {
        events.extend([Event::Read(class(), members.clone()), Event::Write(class(), members)]);
    }
    events
}
