//! A command with all the processes that it starts, so that none outlives a run that is cut short.
//!
//! A process group would take the terminal from the command, and a daemon leaves its group. So the members are known by
//! a variable in their environment, or else by their parents.

use std::ffi::OsString;
use std::io;
use std::process::{self, Child, Command};
use std::time::{Duration, SystemTime};

use rustc_hash::FxHashSet;
use sysinfo::{Pid, Process, ProcessRefreshKind, ProcessStatus, ProcessesToUpdate, Signal, System, UpdateKind};

/// A member may start another while it is killed, and one of another user cannot be killed at all.
const KILL_ROUNDS: usize = 20;

pub struct Family {
    pub head: Child,
    /// `NAME=VALUE`.
    mark: OsString,
    /// The members that have been seen, each with the time of its start, since numbers are used again.
    known: FxHashSet<(Pid, u64)>,
    system: System,
}

impl Family {
    pub fn spawn(command: &mut Command) -> io::Result<Self> {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let (name, value) = (format!("POINTSIM_{}", process::id()), now.as_nanos().to_string());
        let head = command.env(&name, &value).spawn()?;
        Ok(Self { head, mark: format!("{name}={value}").into(), known: FxHashSet::default(), system: System::new() })
    }

    /// Those that still run.
    pub fn members(&mut self) -> Vec<&Process> {
        let wanted = ProcessRefreshKind::nothing().without_tasks().with_environ(UpdateKind::OnlyIfNotSet);
        self.system.refresh_processes_specifics(ProcessesToUpdate::All, true, wanted);
        let head = matches!(self.head.try_wait(), Ok(None)).then(|| Pid::from_u32(self.head.id()));
        let (all, identity) = (self.system.processes(), |process: &Process| (process.pid(), process.start_time()));
        let is_known = |process: &Process| {
            Some(process.pid()) == head
                || self.known.contains(&identity(process))
                || process.environ().contains(&self.mark)
        };
        let is_member = |process: &&Process| {
            let line = std::iter::successors(Some(*process), |child| all.get(&child.parent()?));
            process.status() != ProcessStatus::Zombie && line.take(all.len()).any(is_known)
        };
        let members: Vec<_> = all.values().filter(is_member).collect();
        self.known.extend(members.iter().map(|process| identity(process)));
        members
    }

    /// Where the system has no such signal, they are killed.
    pub fn send(&mut self, signal: Signal) {
        for member in self.members() {
            member.kill_with(signal).unwrap_or_else(|| member.kill());
        }
    }

    pub fn kill(&mut self) {
        for _ in 0..KILL_ROUNDS {
            if self.members().into_iter().filter(|member| member.kill()).count() == 0 {
                break;
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        let _ = self.head.kill().and_then(|()| self.head.wait());
    }
}
