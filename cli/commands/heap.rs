//! `pointsim heap`.

use std::io::{self, Write};

use clap::{Args, ValueEnum};
use pointsim::{HeapTable, Slot};
use pointsim_plumbing::escape;
use serde::Serialize;

use crate::Exit;
use crate::args::{Analysed, AnalysisArgs};
use crate::error::Result;
use crate::format::json;
use crate::output::{Out, OutputArgs, warn_of_size};
use crate::session::Session;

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
        let table = session.phase("merging contexts", || analysed.heap_table(self.all));
        warn_of_size(session, size(&table, self.format), "--app PREFIX");
        self.output.write(session, |out| match self.format {
            Format::Tsv => write_tsv(out, &table),
            Format::Json => write_json(out, analysed, &table),
        })?;
        Ok(Exit::Done)
    }
}

/// In bytes, without escapes.
fn size(table: &HeapTable, format: Format) -> usize {
    let lengths: Vec<_> = table.objects().map(|(name, class)| name.len() + class.len()).collect();
    let sums = table.sums(|position| lengths[position]).into_iter().zip(table.sums(|_| 1));
    let sizes = table.slots().zip(sums).map(|(slot, (names, count))| {
        let own = slot.holder.map_or(1, str::len) + slot.field.len();
        match format {
            Format::Tsv => names + count * (own + "\t\t\t\n".len()),
            Format::Json => names + own + count * r#"{"value":"","value_type":""},"#.len(),
        }
    });
    sizes.sum()
}

fn write_tsv(out: &mut Out, table: &HeapTable) -> io::Result<()> {
    let endings: Vec<_> =
        table.objects().map(|(name, class)| format!("{}\t{}\n", escape::tsv(name), escape::tsv(class))).collect();
    writeln!(out, "holder\tfield\tvalue\tvalue_type")?;
    for slot in table.slots() {
        let beginning = format!("{}\t{}\t", escape::tsv(slot.holder.unwrap_or("-")), escape::tsv(slot.field));
        for value in slot.values() {
            out.write_all(beginning.as_bytes())?;
            out.write_all(endings[value].as_bytes())?;
        }
    }
    Ok(())
}

fn write_json<'a>(out: &mut Out, analysed: &Analysed, table: &'a HeapTable) -> io::Result<()> {
    #[derive(Serialize)]
    struct Body<S> {
        slots: S,
    }
    #[derive(Serialize)]
    struct Row<'a> {
        holder: Option<&'a str>,
        field: &'a str,
        values: Vec<Value<'a>>,
    }
    #[derive(Clone, Copy, Serialize)]
    struct Value<'a> {
        value: &'a str,
        value_type: &'a str,
    }
    let values: Vec<_> = table.objects().map(|(value, value_type)| Value { value, value_type }).collect();
    let row = |slot: Slot<'a>| Row {
        holder: slot.holder,
        field: slot.field,
        values: slot.values().map(|position| values[position]).collect(),
    };
    json::write(out, &json::document(analysed, Body { slots: json::Stream(|| table.slots().map(row)) }))
}
