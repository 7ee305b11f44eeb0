//! Starts the workers, and looks after them until they have all reported.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::post::{Post, Stream};
use super::worker::{self, Headcount, Job};
use crate::heap::Reason;
use crate::library::background::{self, POLL_INTERVAL};
use crate::library::sys::progress;
use crate::library::table::Call;
use crate::tier::Journal;
use crate::vm::{Fallible, Fault, Parcel, Vm};

/// At one time, with the workers of workers. It ends a recursion through `map`.
const MOST_WORKERS: usize = 1024;
/// The longest that a worker keeps output in its own buffer.
const FLUSH_INTERVAL: Duration = Duration::from_millis(200);
/// A call that has run for this long shows its progress.
const LONG_CALL: Duration = Duration::from_secs(1);
/// How long stopped workers are waited for, where they may be left to themselves.
const LAST_WAIT: Duration = Duration::from_millis(40);

pub struct Crew<'h> {
    vm: &'h Vm,
    items: usize,
    members: Vec<(Arc<Post>, JoinHandle<()>)>,
    headcount: Headcount,
    /// What this crew has added to the headcount.
    size: usize,
}

impl Drop for Crew<'_> {
    fn drop(&mut self) {
        self.headcount.0.fetch_sub(self.size, Relaxed);
    }
}

impl<'h> Crew<'h> {
    /// Gives each worker's results, or the fault of the first item that has one.
    pub fn run(call: Call<'_, 'h>, job: Job) -> Fallible<Vec<Parcel>> {
        let (vm, size) = (call.vm, job.workers);
        let mut crew =
            Self { vm, items: job.items, members: Vec::new(), headcount: worker::headcount(vm), size };
        if crew.headcount.0.fetch_add(size, Relaxed) + size > MOST_WORKERS {
            return Err(call.error(format_args!("there cannot be more than {MOST_WORKERS} workers at once")));
        }
        if let Err(fault) = crew.start(job).and_then(|()| crew.supervise()) {
            crew.dismiss();
            return Err(fault);
        }
        crew.conclude()
    }

    fn posts(&self) -> impl Iterator<Item = &Post> {
        self.members.iter().map(|(post, _)| &**post)
    }

    fn start(&mut self, job: Job) -> Fallible<()> {
        let (job, room) = (Arc::new(job), self.vm.limit() / self.size);
        for first in 0..self.size {
            self.vm.check_stop()?;
            let (job, post, headcount) =
                (Arc::clone(&job), Arc::new(Post::new(first, room)), self.headcount.clone());
            let (own, thread) = (Arc::clone(&post), thread::Builder::new().name("noon worker".into()));
            let thread = thread.spawn(move || worker::run(job, first, &own, headcount));
            self.members.push((post, thread.map_err(background::no_thread)?));
        }
        Ok(())
    }

    /// A thread that has panicked makes no report.
    fn have_all_ended(&self) -> bool {
        self.members.iter().all(|(post, thread)| post.report().is_some() || thread.is_finished())
    }

    fn supervise(&self) -> Fallible<()> {
        let (started, mut last_flush) = (Instant::now(), Instant::now());
        loop {
            let have_all_ended = self.have_all_ended();
            self.pass_on_output()?;
            if have_all_ended {
                self.vm.streams.clear_status();
                return Ok(());
            }
            self.vm.check_limits()?;
            // An item before the one that has failed may yet fail too, and what it prints is wanted.
            let failed =
                self.members.iter().filter(|(post, thread)| post.report().is_some() || thread.is_finished());
            let first_failure = failed.map(|(post, _)| post.item()).min().unwrap_or(Post::DONE);
            self.posts().filter(|post| post.item() > first_failure).for_each(Post::dismiss);
            if last_flush.elapsed() >= FLUSH_INTERVAL {
                last_flush = Instant::now();
                self.posts()
                    .filter_map(|post| post.context.get())
                    .for_each(|context| context.interrupt(Reason::Flush));
            }
            if started.elapsed() >= LONG_CALL {
                let done = self
                    .posts()
                    .enumerate()
                    .map(|(first, post)| (post.item().min(self.items) - first).div_ceil(self.size));
                progress::show(self.vm, done.sum::<usize>() as f64, self.items as f64);
            }
            thread::park_timeout(POLL_INTERVAL);
        }
    }

    /// Writes what all items before the earliest unfinished one have printed, and what that one has so far.
    fn pass_on_output(&self) -> Fallible<()> {
        // The items of workers that could not be started come after the first of each that was.
        let unstarted = (self.members.len() < self.size).then_some(self.members.len());
        let (last, mut chunks) =
            (self.posts().map(Post::item).chain(unstarted).min().unwrap_or(0), Vec::new());
        self.posts().for_each(|post| post.take_output(last, &mut chunks));
        chunks.sort_by_key(|chunk| chunk.item);
        chunks.iter().try_for_each(|chunk| match chunk.stream {
            Stream::Output => self.vm.streams.print(|output| {
                output.extend_from_slice(&chunk.bytes);
                Ok(())
            }),
            Stream::Errors => self.vm.streams.print_error(&chunk.bytes),
        })
    }

    /// Stops all workers, and keeps what they have printed.
    fn dismiss(&mut self) {
        let (started, may_abandon) = (Instant::now(), background::may_abandon(self.vm));
        self.posts().for_each(Post::dismiss);
        while !self.have_all_ended() {
            let have_all_heard = self.posts().all(|post| post.context.get().is_some());
            self.posts().for_each(Post::dismiss);
            if may_abandon && have_all_heard && started.elapsed() >= LAST_WAIT {
                break;
            }
            thread::park_timeout(POLL_INTERVAL);
        }
        self.pass_on_output().ok();
        if !may_abandon {
            self.members.drain(..).for_each(|(_, thread)| drop(thread.join()));
        }
    }

    fn conclude(mut self) -> Fallible<Vec<Parcel>> {
        let (journal, mut outcomes) = (self.vm.state::<Journal>(), Vec::new());
        for (post, thread) in self.members.drain(..) {
            let item = post.item();
            let report = thread.join().ok().and_then(|()| Arc::into_inner(post)?.into_report());
            let results = report.ok_or_else(|| Fault::new("a worker panicked")).and_then(|report| {
                journal.statistics.borrow_mut().add(report.statistics);
                report.results.map_err(|(kind, diagnostic)| Fault::from_diagnostic(kind, diagnostic))
            });
            outcomes.push((item, results));
        }
        // Those that have succeeded are all at the same item, and so keep their order.
        outcomes.sort_by_key(|&(item, _)| item);
        outcomes.into_iter().map(|(_, results)| results).collect()
    }
}
