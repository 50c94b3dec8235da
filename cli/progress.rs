//! Standard error: messages, and below them on a terminal one line that says what is going on.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use pointsim_plumbing::limit::resident_bytes;
use pointsim_plumbing::{escape, grouped};

/// A short run shows no progress.
const DELAY: Duration = Duration::from_millis(300);
const INTERVAL: Duration = Duration::from_millis(100);
/// A line that wraps could not be erased.
const WIDTH: usize = 79;
const ERASE: &str = "\r\x1b[K";

/// What a phase that is running shares with the thread that watches it.
#[derive(Default)]
pub struct Task {
    pub is_stopped: AtomicBool,
    /// The number of methods reached so far.
    pub methods: AtomicUsize,
}

pub struct Progress {
    /// What is being done, each with its label.
    tasks: Vec<(String, Arc<Task>)>,
    /// When the line is drawn next; `None` if it never is.
    due: Option<Duration>,
    is_drawn: bool,
}

impl Progress {
    pub fn new(is_wanted: bool) -> Self {
        let is_capable = io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        Self { tasks: Vec::new(), due: (is_wanted && is_capable).then_some(DELAY), is_drawn: false }
    }

    pub fn begin(&mut self, label: &str) -> Arc<Task> {
        let task = Arc::<Task>::default();
        self.tasks.push((label.to_owned(), task.clone()));
        task
    }

    pub fn end(&mut self, task: &Arc<Task>) {
        self.tasks.retain(|(_, other)| !Arc::ptr_eq(task, other));
    }

    pub fn stop_tasks(&self) {
        self.tasks.iter().for_each(|(_, task)| task.is_stopped.store(true, Ordering::Relaxed));
    }

    pub fn draw(&mut self, elapsed: Duration) {
        if self.due.is_none_or(|due| elapsed < due) {
            return;
        }
        let tasks = self.tasks.iter().map(|(label, task)| match task.methods.load(Ordering::Relaxed) {
            0 => label.clone(),
            methods => format!("{label}: {} methods", grouped(methods as u64)),
        });
        let tasks = tasks.collect::<Vec<_>>().join("; ");
        let line = format!("{:.1} s, {} MiB  {tasks}", elapsed.as_secs_f64(), resident_bytes() >> 20);
        print(&format!("{ERASE}{:.WIDTH$}", escape::terminal(&line)));
        (self.due, self.is_drawn) = (Some(elapsed + INTERVAL), true);
    }

    /// Takes the line away for good.
    pub fn hide(&mut self) {
        self.erase();
        self.due = None;
    }

    pub fn say(&mut self, message: &str) {
        self.erase();
        print(&format!("{}\n", escape::terminal(message)));
    }

    fn erase(&mut self) {
        if std::mem::take(&mut self.is_drawn) {
            print(ERASE);
        }
    }
}

/// A failure of standard error cannot be reported anywhere, and must not cost the result.
fn print(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}
