//! The tables of the clients' verdicts, and of the gaps up to which they hold.

use pointsim_metrics::SharedSets;
use rusqlite::Result;
use rustc_hash::FxHashMap;

use super::facts::Numbers;
use super::{Database, add_set, or_unknown};
use crate::{Analysis, Class, Evidence, Field, Site};

pub fn insert(database: &Database, analysis: &Analysis, numbers: &mut Numbers) -> Result<()> {
    instructions(database, analysis, numbers)?;
    effects(database, analysis, numbers)?;
    dead_code(database, analysis)?;
    let guessed = analysis.reached().filter(|&method| analysis.evidence(method) == Some(Evidence::Guess));
    database.insert("guessed_methods", guessed.map(|method| [numbers.methods[&method.id]]))?;
    let rules = analysis.keep_rules();
    let kept = rules.classes.iter().flat_map(|class| {
        let members = class.fields.iter().chain(&class.methods).map(|&member| Some(member));
        [None].into_iter().chain(members).map(|member| {
            let (name, descriptor) = member.unzip();
            (class.name, class.is_root, class.reasons.join(","), name, descriptor)
        })
    });
    let anywhere = [(&rules.fields_of_any_class, "field"), (&rules.methods_of_any_class, "method")];
    let anywhere = anywhere.into_iter().flat_map(|(names, kind)| {
        names.iter().map(move |&name| ("*", false, "reflection".to_owned(), Some(name), Some(kind)))
    });
    database.insert("kept", kept.chain(anywhere))?;
    database.insert("unoptimized", rules.unoptimized_methods.iter().copied())?;
    let gaps = analysis.gaps().zip(0..).map(|(gap, id)| {
        let (bci, line) = (or_unknown(gap.bci), or_unknown(gap.line));
        (gap.kind, gap.subject, gap.is_in_application, gap.fails_strict, gap.method, bci, line, gap.advice, id as i64)
    });
    database.insert("gaps", gaps)
}

fn instructions(database: &Database, analysis: &Analysis, numbers: &mut Numbers) -> Result<()> {
    let Numbers { methods, objects, object_sets, .. } = numbers;
    let place = |site: Site| (methods[&site.method().id], or_unknown(site.bci()), or_unknown(site.line()));
    let calls = analysis.virtual_calls().into_iter().map(|call| {
        let (method, bci, line) = place(call.site);
        let target = call.only_target.map(|target| methods[&target.id]);
        (method, bci, line, call.declared.to_string(), target, call.kind, call.basis, call.gap.map(|it| it as i64))
    });
    database.insert("virtual_calls", calls)?;
    let (casts, mut lists) = (analysis.casts(), FxHashMap::default());
    let casts = casts.iter().map(|cast| {
        let (method, bci, line) = place(cast.site);
        let members = cast.failing.iter().map(|object| objects[&object.id]);
        let failing = *lists.entry(cast.failing.as_ptr()).or_insert_with(|| add_set(object_sets, members));
        (method, bci, line, cast.class.name(), failing, cast.gap.map(|it| it as i64))
    });
    database.insert("casts", casts)?;
    let allocations = analysis.allocations().into_iter().map(|each| {
        let (method, bci, line) = place(each.site);
        (method, bci, line, each.class.name(), each.scope.name(), each.cause, each.field.map(|it| it.to_string()))
    });
    database.insert("allocations", allocations)
}

fn effects(database: &Database, analysis: &Analysis, numbers: &mut Numbers) -> Result<()> {
    let found = analysis.effects(|it| it.class().is_in_application(), |it| it.class().is_in_application());
    let (mut sets, mut ids, mut stored) = (SharedSets::default(), FxHashMap::default(), FxHashMap::default());
    let rows = found.methods.iter().map(|each| {
        let (effect, method) = (&found.effects[each.all], numbers.methods[&each.method.id]);
        let mut id = |field: &Field| *ids.entry(field.id).or_insert_with(|| numbers.field(field.to_string()));
        let store = || [&effect.reads, &effect.writes].map(|fields| add_set(&mut sets, fields.iter().map(&mut id)));
        let [reads, writes] = *stored.entry(each.all).or_insert_with(store);
        (method, reads, writes, effect.is_native, effect.is_unknown)
    });
    database.insert("effects", rows)?;
    database.insert_sets("field", &sets)
}

fn dead_code(database: &Database, analysis: &Analysis) -> Result<()> {
    let code = analysis.dead_code();
    database.insert("dead_classes", code.classes.iter().map(|class| [class.name()]))?;
    let methods = code.methods.iter().map(|dead| {
        (dead.method.to_string(), dead.goes_with.map(Class::name), dead.implied, dead.required_by.map(Class::name))
    });
    database.insert("dead_methods", methods)?;
    database.insert("unnamed_methods", code.guessed.iter().map(|method| [method.to_string()]))?;
    let jars = analysis.jars().into_iter();
    database.insert(
        "jars",
        jars.map(|it| (it.location, it.is_application, it.verdict, it.methods as i64, it.reached as i64)),
    )
}
