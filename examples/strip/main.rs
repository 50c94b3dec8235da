//! A small optimizer: `cargo run --release --example strip -- app.jar small.jar [LIBRARY...]`.
//!
//! It copies a jar, and acts on three verdicts: [`dead`] methods, safe [`casts`] and bound [`calls`]. No instruction
//! moves, so jumps, handlers, lines and stack map frames stay as they are, and the result passes the JVM's verifier.
//!
//! It leaves alone:
//!
//! - a safe cast whose type the verifier needs, as most casts to a class;
//! - a call whose target lies outside the jar, in an interface or behind a lambda, or that names a final or private
//!   method;
//! - a call whose bridge would change a `serialVersionUID`, run an initializer or be inaccessible.

mod calls;
mod casts;
mod class_file;
mod code;
mod dead;
mod jar;
mod pool;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use pointsim::{Options, Selection, contexts::This};

use self::jar::Jar;

/// Copies a jar without its dead code and its needless casts, and with its calls bound.
#[derive(Parser)]
struct Arguments {
    /// The jar to optimize
    input: PathBuf,
    /// Where to write its copy
    output: PathBuf,
    /// The jars that it needs, which stay as they are
    libraries: Vec<PathBuf>,
    /// The class to start [default: that of the manifest]
    #[arg(long, value_name = "CLASS")]
    main: Vec<String>,
    /// What `pointsim record` has written
    #[arg(long, value_name = "FILE")]
    hints: Vec<PathBuf>,
    /// Go on although a gap may hide code. A run that passes such a gap may then go wrong
    #[arg(long)]
    accept_gaps: bool,
}

/// How many verdicts of one kind were acted on, and how many there are.
#[derive(Debug)]
pub struct Count {
    pub used: usize,
    pub all: usize,
}

#[derive(Debug)]
pub struct Report {
    pub methods: Count,
    pub casts: Count,
    pub calls: Count,
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let mut selection = Selection::new(arguments.input);
    selection.libraries = arguments.libraries;
    selection.mains = arguments.main;
    selection.hints = arguments.hints;
    match strip(&selection, &arguments.output, arguments.accept_gaps) {
        Ok(Report { methods, casts, calls }) => {
            println!("{} of {} dead methods stripped", methods.used, methods.all);
            println!("{} of {} safe casts removed", casts.used, casts.all);
            println!("{} of {} calls with one target bound", calls.used, calls.all);
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

pub fn strip(selection: &Selection, output: &Path, accepts_gaps: bool) -> Result<Report, Box<dyn Error>> {
    let project = selection.load()?;
    let mut jar = Jar::open(&selection.inputs[0])?;
    let analysis = project.analyze(&This::default(), &Options::default());
    // The code behind a gap may refute any verdict.
    for gap in analysis.gaps().filter(|gap| gap.fails_strict) {
        let message = format!("a gap may hide calls: {}. {}", gap.subject, gap.advice);
        if !accepts_gaps {
            return Err(message.into());
        }
        eprintln!("warning: {message}");
    }
    let report = Report {
        methods: dead::strip(&analysis, &mut jar),
        casts: casts::remove(&analysis, &mut jar),
        calls: calls::bind(&analysis, project.class("java.io.Serializable")?, &mut jar),
    };
    jar.write(output)?;
    Ok(report)
}
