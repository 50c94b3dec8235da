//! `pointsim effects`.

use std::collections::{BTreeMap, BTreeSet};

use clap::Args;
use pointsim_bytecode::FieldId;
use pointsim_interp::Solution;
use pointsim_metrics::clients::{self, Effect};
use serde::Serialize;

use crate::cli::Exit;
use crate::cli::args::AnalysisArgs;
use crate::cli::findings::{Findings, FindingsArgs, methods_named, share};
use crate::cli::session::Session;
use crate::error::Result;
use crate::format::place::{Place, first_few};

const EXAMPLES: &str = "\
Examples:
  pointsim effects app.jar --method p.Parser.parse
  pointsim effects app.jar --format json -o effects.json";

/// In the text, unless methods are named.
const FIELDS_SHOWN: usize = 8;

/// List the fields that each method may read and write, with all that it calls
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Effects {
    /// Only this method, with its lists in full; repeatable [default: all of the application]
    #[arg(long, value_name = "METHOD")]
    method: Vec<String>,
    /// Count every field, and not just those of the application's classes
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    findings: FindingsArgs,
    #[command(flatten)]
    analysis: AnalysisArgs,
}

#[derive(Serialize)]
struct Table {
    methods: Vec<Method>,
    effects: Vec<Summary>,
    fields: Vec<String>,
    #[serde(skip)]
    fields_shown: usize,
}

#[derive(Serialize)]
struct Method {
    #[serde(flatten)]
    place: Place,
    own: usize,
    all: usize,
}

/// Fields are positions in [`Table::fields`].
#[derive(Default, Serialize)]
struct Summary {
    reads: Vec<usize>,
    writes: Vec<usize>,
    native: bool,
    unknown: bool,
}

impl Effects {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        let project = self.analysis.program.load(session)?;
        let (program, application) = (project.program(), &project.application);
        let named = methods_named(program, &self.method)?;
        let analysed = self.analysis.solve(project, session)?;
        let has_method =
            |method| if named.is_empty() { application.has_method(program, method) } else { named.contains(&method) };
        let has_field = |field| self.all || application.has_class(program, program.field(field).class);
        let effects =
            session.phase("summing effects", || clients::Effects::new(&analysed.solution, has_method, has_field));
        for &method in named.iter().filter(|&&method| effects.methods.iter().all(|found| found.method != method)) {
            session.note(&format!("warning: {} is not reached", program.java_method_name(method)));
        }
        let fields_shown = if named.is_empty() { FIELDS_SHOWN } else { usize::MAX };
        self.findings.write(session, analysed, &Table::new(&analysed.solution, &effects, fields_shown))
    }
}

impl Table {
    fn new(solution: &Solution, effects: &clients::Effects, fields_shown: usize) -> Self {
        let program = solution.program();
        let field_of = |effect: &Effect| match *effect {
            Effect::Read(field) | Effect::Write(field) => Some(field),
            Effect::Native | Effect::Unknown => None,
        };
        let used: BTreeSet<FieldId> = effects.sets.iter().flatten().filter_map(field_of).collect();
        let name =
            |field| if field == solution.graphs.jvm().elements { "[]".to_owned() } else { program.field_name(field) };
        let mut fields: Vec<_> = used.into_iter().map(|field| (name(field), field)).collect();
        fields.sort_by_cached_key(|(name, field)| (name.clone(), program.text(program.field(*field).descriptor)));
        let positions: BTreeMap<_, _> = fields.iter().map(|&(_, field)| field).zip(0..).collect();
        let summary = |set: &Vec<Effect>| {
            let mut summary = Summary::default();
            set.iter().for_each(|effect| match effect {
                Effect::Read(field) => summary.reads.push(positions[field]),
                Effect::Write(field) => summary.writes.push(positions[field]),
                Effect::Native => summary.native = true,
                Effect::Unknown => summary.unknown = true,
            });
            summary.reads.sort_unstable();
            summary.writes.sort_unstable();
            summary
        };
        let method = |&clients::MethodEffects { method, own, all }| Method {
            place: Place::of_method(program, method),
            own,
            all,
        };
        Self {
            methods: effects.methods.iter().map(method).collect(),
            effects: effects.sets.iter().map(summary).collect(),
            fields: fields.into_iter().map(|(name, _)| name).collect(),
            fields_shown,
        }
    }

    /// The fields that the method's own code accesses come first.
    fn list(&self, verb: &str, own: &[usize], all: &[usize]) -> Option<String> {
        let ordered: Vec<_> = own.iter().chain(all.iter().filter(|field| own.binary_search(field).is_err())).collect();
        let names = ordered.into_iter().map(|&field| self.fields[field].replace('/', "."));
        (!all.is_empty()).then(|| format!("  {verb} {}", first_few(names, self.fields_shown)))
    }
}

impl Findings for Table {
    fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for Method { place, own, all } in &self.methods {
            let (own, all) = (&self.effects[*own], &self.effects[*all]);
            lines.push(format!("{place}: {}", place.java_method));
            lines.extend(self.list("reads", &own.reads, &all.reads));
            lines.extend(self.list("writes", &own.writes, &all.writes));
            lines.extend(all.native.then(|| "  runs native or modelled code".to_owned()));
            lines.extend(all.unknown.then(|| "  may run into a gap, and then do anything".to_owned()));
        }
        let is_read_only =
            |method: &&Method| self.effects[method.all].writes.is_empty() && !self.effects[method.all].unknown;
        let read_only = self.methods.iter().filter(is_read_only).count();
        lines.push(share("Methods that write none of these fields", read_only, self.methods.len()));
        lines
    }
}
