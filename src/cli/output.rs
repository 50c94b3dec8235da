//! Where a result goes. A file is replaced in one step, so that a failure or an interrupt leaves it as it was.

use std::cell::Cell;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex};

use clap::Args;
use clap::builder::{PathBufValueParser, TypedValueParser};
use signal_hook::{consts, flag, low_level};

use super::session::Session;
use crate::error::{Error, Result};
use crate::format::{folder_of, grouped};

/// From this size on, a text is announced before it is written.
const LARGE_BYTES: usize = 1_000_000_000;
const BUFFER_BYTES: usize = 1 << 18;
/// As many as Linux follows.
const MOST_LINKS: usize = 40;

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

/// Refuses a hopeless path before the analysis, and not after it.
pub fn usable(path: PathBuf) -> std::result::Result<PathBuf, &'static str> {
    match (path.is_dir(), folder_of(&path).is_dir()) {
        (true, _) => Err("it is a folder"),
        (_, false) => Err("its folder does not exist"),
        _ => Ok(path),
    }
}

fn fill(sink: &mut dyn Write, format: impl FnOnce(&mut Out) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, sink);
    format(&mut out)?;
    out.flush()
}

fn write_file(path: &Path, must_stop: Check, format: impl FnOnce(&mut Out) -> io::Result<()>) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    // A device, a pipe or an open descriptor has no content to keep, and must not be replaced.
    if existing.as_ref().is_some_and(|found| !found.is_file()) || links(path).any(|link| is_descriptor(&link)) {
        return fill(&mut File::options().append(true).open(path)?, format);
    }
    let target = links(path).last().unwrap_or_else(|| path.to_owned());
    INTERRUPTS.deferred(|| {
        let create = |path: &Path| File::create_new(path);
        let mut draft = tempfile::Builder::new().prefix(".pointsim-").make_in(folder_of(&target), create)?;
        if let Ok(mut known) = DRAFT.lock() {
            *known = Some(draft.path().to_owned());
        }
        if let Some(existing) = existing {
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

/// The path, and each that it leads to as a symbolic link.
fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |link: &PathBuf| fs::read_link(link).ok().map(|target| folder_of(link).join(target));
    std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS)
}

fn is_descriptor(path: &Path) -> bool {
    path.starts_with("/dev/fd") || path.starts_with("/proc/self/fd")
}

static INTERRUPTS: LazyLock<Interrupts> = LazyLock::new(Interrupts::register);

/// Holds back the signals that end the process while a draft exists, so that none is left behind.
#[derive(Default)]
struct Interrupts {
    are_fatal: Arc<AtomicBool>,
    /// The signal that was held back, or 0.
    pending: Arc<AtomicUsize>,
}

impl Interrupts {
    /// Where a handler cannot be set, the signal stays fatal, which still leaves the old file as it was.
    fn register() -> Self {
        let interrupts = Self::default();
        for signal in [consts::SIGINT, consts::SIGTERM] {
            let _ = flag::register_conditional_default(signal, interrupts.are_fatal.clone());
            let _ = flag::register_usize(signal, interrupts.pending.clone(), signal as usize);
        }
        // With a handler, a limit on the size of files is an error like a full disk.
        #[cfg(unix)]
        let _ = flag::register(consts::SIGXFSZ, Arc::default());
        interrupts
    }

    fn deferred(&self, work: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
        self.are_fatal.store(false, Ordering::SeqCst);
        let result = work();
        self.are_fatal.store(true, Ordering::SeqCst);
        match self.pending.load(Ordering::SeqCst) {
            0 => result,
            signal => low_level::emulate_default_handler(signal as i32).and(result),
        }
    }
}

/// A file that fails once a signal is pending, or the check says so.
struct Interruptible<'a>(&'a mut File, Check<'a>);

impl Write for Interruptible<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match INTERRUPTS.pending.load(Ordering::SeqCst) {
            0 if !self.1() => self.0.write(bytes),
            _ => Err(io::Error::other("the run was interrupted")),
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
