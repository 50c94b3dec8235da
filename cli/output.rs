//! Where a result goes. A file is replaced in one step, so that a failure or an interrupt leaves it as it was.

use std::cell::Cell;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use clap::Args;
use clap::builder::{PathBufValueParser, TypedValueParser};
use pointsim_plumbing::files::draft_for;
use pointsim_plumbing::grouped;

use super::destination::{self, usable};
use super::interrupts;
use super::session::Session;
use crate::error::{Error, Result};

/// From this size on, a text is announced before it is written.
const LARGE_BYTES: usize = 1_000_000_000;
const BUFFER_BYTES: usize = 1 << 18;

/// What a format writes to.
pub type Out<'a> = BufWriter<&'a mut dyn Write>;
type Check<'a> = &'a dyn Fn() -> bool;

#[derive(Args, Clone)]
pub struct OutputArgs {
    /// Write the result to this file, and not to standard output
    #[arg(short, long, value_name = "FILE", value_parser = PathBufValueParser::new().try_map(usable))]
    output: Option<PathBuf>,
}

impl OutputArgs {
    /// For a command that declares `-o` in its own way.
    pub fn to(output: Option<PathBuf>) -> Self {
        Self { output }
    }

    pub fn is_file(&self) -> bool {
        self.output.as_deref().is_some_and(|path| path != Path::new("-"))
    }

    /// Writes the result. From here on limits hold only for a draft, which can be dropped, so compute it first.
    pub fn write(&self, session: &Session, format: impl FnOnce(&mut Out) -> io::Result<()>) -> Result<()> {
        session.commit();
        let limit = Cell::new(None);
        let is_past_limit = || {
            limit.set(limit.get().or_else(|| session.passed_limit()));
            limit.get().is_some()
        };
        let written = session.phase("writing", || self.write_unless(&is_past_limit, format));
        limit.get().map_or(written, |limit| session.give_up(limit))
    }

    /// As [`Self::write`], for use in [`Session::on_limit`].
    pub fn write_now(&self, format: impl FnOnce(&mut Out) -> io::Result<()>) -> Result<()> {
        self.write_unless(&|| false, format)
    }

    fn write_unless(&self, must_stop: Check, format: impl FnOnce(&mut Out) -> io::Result<()>) -> Result<()> {
        let (name, written) = match self.output.as_deref().filter(|&path| path != Path::new("-")) {
            None => (Path::new("standard output"), fill(&mut io::stdout().lock(), format)),
            Some(path) => (path, write_file(path, must_stop, format)),
        };
        match written {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(Error::write(name, cause)),
            _ => Ok(()),
        }
    }
}

/// Says that a text of about so many bytes is coming, if it is large. `narrowing` names the options that would cut it.
pub fn warn_of_size(session: &Session, bytes: usize, narrowing: &str) {
    if bytes > LARGE_BYTES {
        let tenths = (bytes / (LARGE_BYTES / 10)) as u64;
        session.note(&format!(
            "warning: this will write about {}.{} GB; {narrowing} narrows it, and `pointsim export` writes the calls and \
             the heap as one compact database",
            grouped(tenths / 10),
            tenths % 10
        ));
    }
}

fn fill(sink: &mut dyn Write, format: impl FnOnce(&mut Out) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, sink);
    format(&mut out)?;
    out.flush()
}

fn write_file(path: &Path, must_stop: Check, format: impl FnOnce(&mut Out) -> io::Result<()>) -> io::Result<()> {
    let Some(target) = destination::replaced(path) else {
        return fill(&mut File::options().append(true).open(path)?, format);
    };
    interrupts::deferred(|| {
        let mut draft = draft_for(&target)?;
        if let Ok(mut known) = DRAFT.lock() {
            *known = Some(draft.path().to_owned());
        }
        if let Ok(existing) = fs::metadata(path) {
            draft.as_file().set_permissions(existing.permissions())?;
        }
        fill(&mut Interruptible(draft.as_file_mut(), must_stop), format)?;
        draft.persist(&target).map(drop).map_err(|failure| failure.error)
    })
}

/// The last draft that was begun.
static DRAFT: Mutex<Option<PathBuf>> = Mutex::new(None);

/// For a process that must end at once.
pub fn remove_draft() {
    if let Some(draft) = DRAFT.try_lock().ok().as_deref().and_then(Option::as_ref) {
        let _ = fs::remove_file(draft);
    }
}

/// A file that fails once a signal is pending, or the check says so.
struct Interruptible<'a>(&'a mut File, Check<'a>);

impl Write for Interruptible<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match interrupts::is_pending() || self.1() {
            false => self.0.write(bytes),
            true => Err(io::Error::other("the run was interrupted")),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_that_is_passed_halfway_leaves_the_old_file_and_no_draft() {
        let (folder, is_halfway) = (tempfile::tempdir().unwrap(), Cell::new(false));
        let path = folder.path().join("calls.tsv");
        fs::write(&path, "old").unwrap();
        let written = write_file(&path, &|| is_halfway.get(), |out| {
            out.write_all(&vec![b'a'; 2 * BUFFER_BYTES])?;
            is_halfway.set(true);
            out.write_all(b"the rest")
        });
        assert!(written.is_err() && is_halfway.get());
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
