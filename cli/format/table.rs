//! A table for people, as plain text, Markdown or LaTeX.

use std::borrow::Cow;
use std::io::{self, Write};

use pointsim_plumbing::escape;
use unicode_width::UnicodeWidthStr;

pub struct Table {
    pub header: Vec<String>,
    /// How many columns hold text and are aligned left. The rest hold figures.
    pub labels: usize,
    /// Groups of rows that belong together.
    pub sections: Vec<Vec<Vec<String>>>,
    /// Short lines that explain marks in the table. They stay with it in every format.
    pub footnotes: Vec<String>,
    /// Further lines below the table.
    pub notes: Vec<String>,
}

impl Table {
    pub fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        let table = self.padded(escape::terminal);
        let header = table.header.join("  ");
        writeln!(out, "{}", header.trim_end())?;
        for section in &table.sections {
            writeln!(out, "{}", "-".repeat(header.width()))?;
            section.iter().try_for_each(|row| writeln!(out, "{}", row.join("  ").trim_end()))?;
        }
        writeln!(out)?;
        table.footnotes.iter().chain(&table.notes).try_for_each(|note| writeln!(out, "{note}"))
    }

    pub fn write_markdown(&self, out: &mut impl Write) -> io::Result<()> {
        let table = self.padded(escape::markdown);
        let rule = |(column, title): (usize, &String)| {
            "-".repeat(title.width().max(3) - 1) + if column < self.labels { "-" } else { ":" }
        };
        let rules = table.header.iter().enumerate().map(rule).collect();
        for row in [&table.header, &rules].into_iter().chain(table.sections.iter().flatten()) {
            writeln!(out, "| {} |", row.join(" | "))?;
        }
        writeln!(out)?;
        table.footnotes.iter().chain(&table.notes).try_for_each(|note| writeln!(out, "- {note}"))
    }

    /// A `tabular` that needs no package. The footnotes are its last rows, and the notes are comments, from which to
    /// write a caption.
    pub fn write_latex(&self, out: &mut impl Write) -> io::Result<()> {
        let table = self.padded(escape::latex);
        let columns = "l".repeat(self.labels) + &"r".repeat(self.header.len() - self.labels);
        writeln!(out, "\\begin{{tabular}}{{{columns}}}\n\\hline\n{} \\\\\n\\hline", table.header.join(" & "))?;
        for section in &table.sections {
            section.iter().try_for_each(|row| writeln!(out, "{} \\\\", row.join(" & ")))?;
            writeln!(out, "\\hline")?;
        }
        for footnote in &table.footnotes {
            // TeX would join the two hyphens of an option into a dash.
            let (width, text) = (self.header.len(), footnote.replace("--", "-{}-"));
            writeln!(out, "\\multicolumn{{{width}}}{{l}}{{\\footnotesize {text}}} \\\\")?;
        }
        writeln!(out, "\\end{{tabular}}")?;
        table.notes.iter().try_for_each(|note| writeln!(out, "% {note}"))
    }

    /// The same table, with its text escaped and the cells of each column equally wide.
    fn padded(&self, escape: fn(&str) -> Cow<'_, str>) -> Self {
        let rows = || self.sections.iter().flatten().chain([&self.header]);
        let width = |column: usize| rows().map(|row| escape(&row[column]).width()).max().unwrap_or(0);
        let widths: Vec<_> = (0..self.header.len()).map(width).collect();
        let pad = |(column, cell): (usize, &String)| {
            let cell = escape(cell);
            let padding = " ".repeat(widths[column] - cell.width());
            if column < self.labels { format!("{cell}{padding}") } else { format!("{padding}{cell}") }
        };
        let row = |row: &Vec<String>| row.iter().enumerate().map(pad).collect();
        Self {
            header: row(&self.header),
            labels: self.labels,
            sections: self.sections.iter().map(|section| section.iter().map(row).collect()).collect(),
            footnotes: self.footnotes.iter().map(|note| escape(note).into_owned()).collect(),
            notes: self.notes.iter().map(|note| escape(note).into_owned()).collect(),
        }
    }
}
