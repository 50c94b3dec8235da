//! The figures that a comparison can show, in groups that share a line of the legend.

use clap::ValueEnum;
use pointsim::Figures;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Column {
    pub title: &'static str,
    pub key: &'static str,
    pub meaning: &'static str,
    /// The digits behind the point of a figure that is no multiple.
    pub decimals: usize,
}

pub struct Group {
    pub title: &'static str,
    pub columns: &'static [Column],
}

/// A choice of groups.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Columns {
    /// The metrics of the paper on this-sensitivity
    Paper,
    /// The whole program, as papers on Doop, Tai-e and Qilin count it
    Program,
    /// Wall time, CPU time and memory
    Cost,
    /// All of these
    All,
}

const fn count(title: &'static str, key: &'static str, meaning: &'static str) -> Column {
    Column { title, key, meaning, decimals: 0 }
}

const METHOD: Column = count("Method", "method", "reachable methods");
const TIME: Column = Column { decimals: 3, ..count("Time", Figures::SECONDS, "seconds solving") };

/// CSV has these first, and the others behind its column `widened_methods`.
const PAPER: [Group; 3] = [
    Group {
        title: "Everything",
        columns: &[
            count("Class", "class", "classes"),
            METHOD,
            count("Object", "object", "objects"),
            count("Context", "context", "contexts"),
            TIME,
        ],
    },
    Group {
        title: "Application",
        columns: &[
            count("Node", "node", "methods"),
            count("Edge", "edge", "caller-callee pairs"),
            count("PCall", "pcall", "polymorphic calls"),
            count("Cast", "cast", "casts that may fail"),
        ],
    },
    Group {
        title: "Its objects",
        columns: &[
            count("ONode", "onode", "object members"),
            count("OEdge", "oedge", "links between them"),
            count("Heap", "heap", "objects in fields"),
            count("Enter", "enter", "objects entering methods"),
        ],
    },
];

const OTHERS: [Group; 2] = [
    Group {
        title: "Whole program",
        columns: &[
            METHOD,
            count("Calls", "call_edges", "call edges"),
            count("Poly", "poly_calls", "polymorphic calls"),
            count("Fail", "fail_casts", "casts that may fail"),
            Column { decimals: 1, ..count("AvgPts", Figures::AVG_PTS, "objects in a variable") },
        ],
    },
    Group {
        title: "Cost",
        columns: &[
            TIME,
            Column { decimals: 3, ..count("CPU", Figures::CPU_SECONDS, "the same in CPU time") },
            Column { decimals: 1, ..count("MiB", Figures::MEMORY_MIB, "the solver's tables") },
        ],
    },
];

impl Columns {
    fn groups(self) -> Vec<&'static Group> {
        match self {
            Self::Paper => PAPER.iter().collect(),
            Self::Program => vec![&OTHERS[0]],
            Self::Cost => vec![&OTHERS[1]],
            Self::All => PAPER.iter().chain(&OTHERS).collect(),
        }
    }
}

/// The title of each chosen group, with those of its columns that no earlier group has.
pub fn grouped(choices: &[Columns]) -> Vec<(&'static str, Vec<Column>)> {
    let mut groups: Vec<(_, Vec<Column>)> = Vec::new();
    for group in choices.iter().flat_map(|choice| choice.groups()) {
        let is_new = |column: &Column| groups.iter().all(|(_, earlier)| !earlier.contains(column));
        let columns: Vec<_> = group.columns.iter().copied().filter(is_new).collect();
        if !columns.is_empty() {
            groups.push((group.title, columns));
        }
    }
    groups
}

pub fn listed(choices: &[Columns]) -> Vec<Column> {
    grouped(choices).into_iter().flat_map(|(_, columns)| columns).collect()
}
