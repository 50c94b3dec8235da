//! The tables of how the result was made, of its calls and of its heap.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use cranelift_entity::EntityRef;
use pointsim_bytecode::MethodId;
use pointsim_interp::ObjectId;
use pointsim_metrics::{HeapDump, SharedSets};
use rusqlite::Result;
use rusqlite::types::Value;
use rustc_hash::FxHashMap;

use super::{Database, FORMAT, or_unknown};
use crate::Widened;
use crate::{Analysis, Configuration, Selection};

/// The ids of what has been inserted, and the tables to which the verdicts still add.
pub struct Numbers {
    pub methods: FxHashMap<MethodId, i64>,
    pub objects: FxHashMap<ObjectId, usize>,
    pub object_sets: SharedSets,
    fields: FxHashMap<String, usize>,
}

impl Numbers {
    pub fn field(&mut self, name: String) -> usize {
        let next = self.fields.len();
        *self.fields.entry(name).or_insert(next)
    }

    pub fn insert(self, database: &Database) -> Result<()> {
        database.insert("fields", self.fields.iter().map(|(name, &id)| (id as i64, name)).collect::<BTreeSet<_>>())?;
        database.insert_sets("object", &self.object_sets)
    }
}

pub fn insert(database: &Database, analysis: &Analysis) -> Result<Numbers> {
    database.insert("meta", meta(analysis))?;
    let (calls, heap) = (&analysis.call_index().calls, HeapDump::whole(&analysis.solution));

    let objects = || heap.objects.iter().map(|&(id, _)| analysis.object_of(id));
    let classes =
        analysis.reached().map(|method| method.class()).chain(objects().filter_map(|object| object.listed_class()));
    let classes: BTreeMap<_, _> = classes.map(|class| (class.name(), class)).collect();
    let class_ids: FxHashMap<_, i64> = classes.values().map(|class| class.id).zip(0..).collect();
    let rows = classes.values().zip(0..).map(|(class, id)| (id, class.name(), class.file(), class.is_in_application()));
    database.insert("classes", rows)?;

    let rows = calls.methods.values().zip(analysis.reached()).zip(0..);
    database.insert("methods", rows.map(|((node, method), id)| (id, &node.name, class_ids[&method.class().id])))?;
    let rows = calls.sites.iter().map(|site| {
        let caller = site.caller.map(|rank| rank.index() as i64);
        (caller, or_unknown(site.bci), or_unknown(site.line), site.kind.name(), site.targets.number as i64)
    });
    database.insert("sites", rows)?;
    database.insert_sets("method", &calls.targets)?;

    let rows = heap.objects.iter().zip(objects()).zip(0..);
    let rows =
        rows.map(|(((_, name), object), id)| (id, name, object.listed_class().map(|class| class_ids[&class.id])));
    database.insert("objects", rows)?;
    let mut numbers = Numbers {
        methods: calls.methods.values().map(|node| node.method).zip(0..).collect(),
        objects: heap.objects.iter().map(|&(id, _)| id).zip(0..).collect(),
        object_sets: heap.sets,
        fields: FxHashMap::default(),
    };
    let rows = heap.slots.into_iter().map(|slot| {
        (slot.holder.map(|holder| holder as i64), numbers.field(slot.field) as i64, slot.values.number as i64)
    });
    database.insert("slots", rows)?;
    Ok(numbers)
}

/// A key of the selection is that of its option, and comes once for each value.
fn meta(analysis: &Analysis) -> Vec<(&'static str, Value)> {
    let project = analysis.project;
    let (options, jdk) = (&analysis.options, project.program().class_path().jdk());
    let Configuration { policy, flow, naming } = Configuration::new(analysis.policy(), options);
    let Selection { inputs, libraries, mains, application, entries, entry_annotations, hints, .. } = &project.selection;
    let Widened { sets, contexts } = analysis.widened();

    let texts =
        [("pointsim", env!("CARGO_PKG_VERSION")), ("policy", policy), ("flow", flow), ("naming", naming)].into_iter();
    let lists = [("main", mains), ("app", application), ("entry", entries), ("entry-annotated", entry_annotations)];
    let lists = lists.into_iter().flat_map(|(key, list)| list.iter().map(move |text| (key, text.as_str())));
    let warnings = project.warnings().iter().map(|text| ("warning", text.as_str()));
    let texts = texts.chain(lists).chain(warnings).map(|(key, text)| (key, Value::Text(text.to_owned())));

    let home = vec![jdk.home().to_owned()];
    let frameworks = &project.selection.frameworks;
    let paths: [(_, &Vec<PathBuf>); 5] =
        [("input", inputs), ("lib", libraries), ("hints", hints), ("framework", frameworks), ("jdk", &home)];
    let paths =
        paths.into_iter().flat_map(|(key, list)| list.iter().map(move |path| (key, path.display().to_string())));

    let numbers = [
        ("format", FORMAT as usize),
        ("jdk-version", jdk.version().into()),
        ("library", project.selection.is_library.into()),
        ("jdk-assertions", project.selection.jdk_assertions.into()),
        ("whole-jdk", project.selection.whole_jdk.into()),
        ("closed-world", project.selection.is_closed_world.into()),
        ("context-limit", options.context_limit),
        ("coarse-from", options.coarse_from),
        ("exact", options.is_exact.into()),
        ("no-prune", (!options.prunes).into()),
        ("reduce", options.reduces.into()),
        ("generations", options.generations),
        ("summary-limit", options.summary_limit),
        ("widened-methods", analysis.widened_methods()),
        ("widened-sets", sets.total()),
        ("refused-contexts", contexts.total()),
    ];
    // The largest number stands for no limit.
    let numbers = numbers.map(|(key, number)| (key, i64::try_from(number).ok().into()));
    texts.chain(paths.map(|(key, path)| (key, path.into()))).chain(numbers).collect()
}
