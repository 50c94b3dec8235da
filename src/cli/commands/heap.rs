//! `pointsim heap`.

use std::io::{self, Write};

use clap::{Args, ValueEnum};
use pointsim_metrics::{HeapDump, HeapSlot};
use serde::Serialize;

use crate::cli::Exit;
use crate::cli::args::{Analysed, AnalysisArgs};
use crate::cli::output::{Out, OutputArgs};
use crate::cli::session::Session;
use crate::error::Result;
use crate::format::{escape, grouped, json};

/// So many take gigabytes.
const MANY_ROWS: usize = 10_000_000;
const EXAMPLES: &str = "\
Examples:
  pointsim heap app.jar -o heap.tsv
  pointsim heap app.jar --all --naming site --format json";

/// Write which objects each field may hold
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Heap {
    /// The form of the result
    #[arg(long, value_enum, default_value_t = Format::Tsv)]
    format: Format,
    /// Write every slot, and not just the fields of the application's classes
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    analysis: AnalysisArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Tsv,
    Json,
}

impl Heap {
    pub(super) fn run(self, session: &Session) -> Result<Exit> {
        let analysed = self.analysis.run(session)?;
        let application = (!self.all).then_some(&analysed.project.application);
        let dump = session.phase("merging contexts", || HeapDump::new(&analysed.solution, application));
        let rows: usize = dump.slots.iter().map(|slot| slot.values.len()).sum();
        if rows > MANY_ROWS {
            session.note(&format!("warning: the result has {} rows; --app PREFIX narrows it", grouped(rows as u64)));
        }
        self.output.write(session, |out| match self.format {
            Format::Tsv => write_tsv(out, analysed, &dump),
            Format::Json => write_json(out, analysed, &dump),
        })?;
        Ok(Exit::Done)
    }
}

/// The name and the class of an object.
fn describe<'a>(analysed: &'a Analysed, dump: &'a HeapDump, position: usize) -> (&'a str, &'a str) {
    (&dump.objects[position].1, dump.class_name(&analysed.solution, position))
}

fn write_tsv(out: &mut Out, analysed: &Analysed, dump: &HeapDump) -> io::Result<()> {
    let described = (0..dump.objects.len()).map(|position| describe(analysed, dump, position));
    let endings: Vec<_> =
        described.map(|(name, class)| format!("{}\t{}\n", escape::tsv(name), escape::tsv(class))).collect();
    writeln!(out, "holder\tfield\tvalue\tvalue_type")?;
    for slot in &dump.slots {
        let holder = slot.holder.map_or("-", |holder| &dump.objects[holder].1);
        let beginning = format!("{}\t{}\t", escape::tsv(holder), escape::tsv(&slot.field));
        for &value in &slot.values {
            out.write_all(beginning.as_bytes())?;
            out.write_all(endings[value].as_bytes())?;
        }
    }
    Ok(())
}

fn write_json<'a>(out: &mut Out, analysed: &'a Analysed, dump: &'a HeapDump) -> io::Result<()> {
    #[derive(Serialize)]
    struct Body<S> {
        slots: S,
    }
    #[derive(Serialize)]
    struct Slot<'a> {
        holder: Option<&'a str>,
        field: &'a str,
        values: Vec<Value<'a>>,
    }
    #[derive(Serialize)]
    struct Value<'a> {
        value: &'a str,
        value_type: &'a str,
    }
    let value = |&position: &usize| {
        let (value, value_type) = describe(analysed, dump, position);
        Value { value, value_type }
    };
    let slot = |slot: &'a HeapSlot| Slot {
        holder: slot.holder.map(|holder| value(&holder).value),
        field: &slot.field,
        values: slot.values.iter().map(value).collect(),
    };
    json::write(out, &analysed.document(Body { slots: json::Stream(|| dump.slots.iter().map(slot)) }))
}
