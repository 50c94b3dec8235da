//! Which work a query still has to do, when earlier queries have done a part of it.
//!
//! Each task belongs to a *job*: the answer of one cell, or the flow of one instance. A job lists the jobs that it needs.
//! A query runs only the tasks of the jobs that it needs itself. What it leaves undone, because it has found a witness
//! or used up its budget, waits for the next query that needs it. Once a query runs out of tasks, its jobs are finished.

use std::collections::VecDeque;

use cranelift_entity::{PrimaryMap, entity_impl};
use smallvec::SmallVec;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct JobId(u32);
entity_impl!(JobId, "job");

/// The round of a job that no round needs to look at again.
const FINISHED: u32 = u32::MAX;

struct Job<T> {
    /// The last round that has needed it.
    round: u32,
    needs: SmallVec<[JobId; 2]>,
    waiting: SmallVec<[T; 1]>,
}

enum Item<T> {
    Resume,
    Task(T),
}

pub(super) struct Agenda<T> {
    jobs: PrimaryMap<JobId, Job<T>>,
    round: u32,
    /// The jobs of this round.
    needed: Vec<JobId>,
    queue: VecDeque<(JobId, Item<T>)>,
}

impl<T> Agenda<T> {
    pub fn new() -> Self {
        Self { jobs: PrimaryMap::new(), round: 1, needed: Vec::new(), queue: VecDeque::new() }
    }

    pub fn new_job(&mut self) -> JobId {
        self.jobs.push(Job { round: 0, needs: SmallVec::new(), waiting: SmallVec::new() })
    }

    /// Sets all tasks aside, and goes on with those that `root` needs now.
    pub fn start_round(&mut self, root: JobId) {
        for (job, item) in self.queue.drain(..) {
            if let Item::Task(task) = item {
                self.jobs[job].waiting.push(task);
            }
        }
        self.round += 1;
        self.needed.clear();
        self.wake(root);
    }

    pub fn need(&mut self, job: JobId, other: JobId) {
        if self.is_finished(other) || self.jobs[job].needs.last() == Some(&other) {
            return;
        }
        self.jobs[job].needs.push(other);
        if self.jobs[job].round == self.round {
            self.wake(other);
        }
    }

    pub fn add(&mut self, job: JobId, task: T) {
        match self.jobs[job].round {
            FINISHED => {}
            round if round == self.round => self.queue.push_back((job, Item::Task(task))),
            _ => self.jobs[job].waiting.push(task),
        }
    }

    /// Ends a job that can find nothing more. From the next round on, nobody works for it.
    pub fn finish(&mut self, job: JobId) {
        self.jobs[job] = Job { round: FINISHED, needs: SmallVec::new(), waiting: SmallVec::new() };
    }

    pub fn is_finished(&self, job: JobId) -> bool {
        self.jobs[job].round == FINISHED
    }

    pub fn next(&mut self) -> Option<T> {
        while let Some((id, item)) = self.queue.pop_front() {
            match item {
                _ if self.is_finished(id) => {}
                Item::Task(task) => return Some(task),
                Item::Resume => self.resume(id),
            }
        }
        std::mem::take(&mut self.needed).into_iter().for_each(|job| self.finish(job));
        None
    }

    fn wake(&mut self, id: JobId) {
        let job = &mut self.jobs[id];
        if job.round < self.round {
            job.round = self.round;
            self.needed.push(id);
            self.queue.extend(job.waiting.drain(..).map(|task| (id, Item::Task(task))));
            self.queue.extend((!job.needs.is_empty()).then_some((id, Item::Resume)));
        }
    }

    fn resume(&mut self, id: JobId) {
        let mut needs = std::mem::take(&mut self.jobs[id].needs);
        needs.retain(|&mut other| !self.is_finished(other));
        needs.iter().for_each(|&other| self.wake(other));
        self.jobs[id].needs = needs;
    }
}
