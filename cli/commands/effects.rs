//! `pointsim effects`.

use clap::Args;
use fixedbitset::FixedBitSet;
use pointsim::{Field, Place};
use pointsim_plumbing::{first_few, grouped};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use crate::Exit;
use crate::args::{AnalysisArgs, methods};
use crate::error::Result;
use crate::findings::{Findings, FindingsArgs, share};
use crate::session::Session;

const EXAMPLES: &str = "\
Examples:
  pointsim effects app.jar --method p.Parser.parse
  pointsim effects app.jar --format json --nested -o effects.json";

/// In the text, unless methods are named.
const FIELDS_SHOWN: usize = 8;
/// So many positions take some megabytes.
const MANY_LISTED: usize = 1_000_000;
/// So few are not worth the search for an effect that has them.
const FEW_LISTED: usize = 8;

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
    /// In JSON, let an effect include others and not repeat their fields, which is far smaller
    #[arg(long)]
    nested: bool,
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
#[derive(Serialize)]
struct Summary {
    reads: Vec<usize>,
    writes: Vec<usize>,
    /// With `--nested`, the effects whose fields it has too.
    #[serde(skip_serializing_if = "Option::is_none")]
    includes: Option<Vec<usize>>,
    native: bool,
    unknown: bool,
}

impl Effects {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        let project = self.analysis.program.load(session)?;
        let named = methods(project, &self.method)?;
        let analysed = self.analysis.solve(project, session)?;
        let has_method = |method: pointsim::Method<'static>| match named.is_empty() {
            true => method.class().is_in_application(),
            false => named.contains(&method),
        };
        let has_field = |field: Field| self.all || field.class().is_in_application();
        let effects = session.phase("summing effects", || analysed.effects(has_method, has_field));
        for method in named.iter().filter(|&&method| effects.methods.iter().all(|found| found.method != method)) {
            session.note(&format!("warning: {} is not reached", method.java_name()));
        }
        let fields_shown = if named.is_empty() { FIELDS_SHOWN } else { usize::MAX };
        let mut table = Table::new(&effects, fields_shown);
        let listed: usize = table.effects.iter().map(|effect| effect.reads.len() + effect.writes.len()).sum();
        if self.findings.is_json() && self.nested {
            table.nest();
        } else if self.findings.is_json() && listed > MANY_LISTED {
            session.note(&format!(
                "warning: the effects list {} fields in all; with --nested they share them",
                grouped(listed as u64)
            ));
        }
        self.findings.write(session, analysed, &table)
    }
}

impl Table {
    #[allow(clippy::mutable_key_type, reason = "a handle is hashed and compared by what never changes")]
    fn new<'p>(effects: &pointsim::Effects<'p>, fields_shown: usize) -> Self {
        let used = effects.effects.iter().flat_map(|effect| effect.reads.iter().chain(&effect.writes));
        let mut fields = Vec::from_iter(used.copied().collect::<FxHashSet<_>>());
        fields.sort_by_cached_key(|field| (field.to_string(), field.descriptor()));
        let positions: FxHashMap<_, _> = fields.iter().copied().zip(0..).collect();
        let sorted = |fields: &[Field<'p>]| {
            let mut list: Vec<_> = fields.iter().map(|field| positions[field]).collect();
            list.sort_unstable();
            list
        };
        let summaries = effects.effects.iter().map(|effect| Summary {
            reads: sorted(&effect.reads),
            writes: sorted(&effect.writes),
            includes: None,
            native: effect.is_native,
            unknown: effect.is_unknown,
        });
        let methods = effects.methods.iter().map(|it| Method { place: it.method.into(), own: it.own, all: it.all });
        let fields = fields.iter().map(Field::to_string).collect();
        Self { methods: methods.collect(), effects: summaries.collect(), fields, fields_shown }
    }

    /// Covers each effect with smaller ones, the largest first, and leaves it the fields that those lack.
    fn nest(&mut self) {
        let width = self.fields.len();
        let bits = |it: &Summary| it.reads.iter().copied().chain(it.writes.iter().map(|field| width + field)).collect();
        let sets: Vec<FixedBitSet> = self.effects.iter().map(bits).collect();
        let mut by_size: Vec<_> = sets.iter().map(|set| set.count_ones(..)).zip(0..).collect();
        by_size.sort_unstable();
        self.effects.par_iter_mut().zip(&sets).for_each(|(effect, whole)| {
            let (mut rest, mut left, mut includes) = (whole.clone(), whole.count_ones(..), Vec::new());
            for &(_, part) in by_size[..by_size.partition_point(|&(size, _)| size < left)].iter().rev() {
                if left <= FEW_LISTED {
                    break;
                }
                if sets[part].is_subset(whole) && sets[part].intersection_count(&rest) > 1 {
                    rest.difference_with(&sets[part]);
                    left = rest.count_ones(..);
                    includes.push(part);
                }
            }
            effect.reads.retain(|&field| rest.contains(field));
            effect.writes.retain(|field| rest.contains(width + field));
            effect.includes = Some(includes);
        });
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
