//! What one worker shares with the thread that waits for it.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::{self, Thread};
use std::time::Duration;

use crate::heap::{Reason, VmContext};
use crate::source::Diagnostic;
use crate::tier::Statistics;
use crate::vm::{FaultKind, Parcel};

/// A worker that is ahead waits once this much of its output is held back.
const MOST_HELD_BYTES: usize = 4 << 20;

/// Its own cache lines keep one worker's progress from slowing another.
#[repr(align(128))]
pub struct Post {
    /// The item that the worker is at, or has failed at. All output of its earlier items has been posted.
    item: AtomicUsize,
    pub context: OnceLock<Arc<VmContext>>,
    is_dismissed: AtomicBool,
    output: Mutex<HeldOutput>,
    most_held_bytes: usize,
    report: OnceLock<Report>,
    reader: Thread,
}

pub struct Report {
    pub results: Result<Parcel, (FaultKind, Diagnostic)>,
    pub statistics: Statistics,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stream {
    Output,
    Errors,
}

pub struct Chunk {
    pub item: usize,
    pub stream: Stream,
    pub bytes: Vec<u8>,
}

impl Chunk {
    fn size(&self) -> usize {
        size_of::<Self>() + self.bytes.len()
    }
}

#[derive(Default)]
struct HeldOutput {
    chunks: VecDeque<Chunk>,
    bytes: usize,
}

impl Post {
    /// The item of a worker that has done all of its own.
    pub const DONE: usize = usize::MAX;

    /// The thread that makes it is the one that waits. `room` is the worker's fair share of memory.
    pub fn new(first_item: usize, room: usize) -> Self {
        Self {
            item: first_item.into(),
            context: OnceLock::new(),
            is_dismissed: false.into(),
            output: Mutex::default(),
            most_held_bytes: MOST_HELD_BYTES.min(room / 8),
            report: OnceLock::new(),
            reader: thread::current(),
        }
    }

    pub fn item(&self) -> usize {
        self.item.load(Acquire)
    }

    pub fn move_to(&self, item: usize) {
        self.item.store(item, Release);
    }

    /// Stops the worker. One that has no context yet has to be told again.
    pub fn dismiss(&self) {
        self.is_dismissed.store(true, Relaxed);
        self.context.get().inspect(|context| context.interrupt(Reason::Interrupt));
    }

    pub fn finish(&self, report: Report) {
        self.report.get_or_init(|| report);
        self.reader.unpark();
    }

    pub fn report(&self) -> Option<&Report> {
        self.report.get()
    }

    pub fn into_report(self) -> Option<Report> {
        self.report.into_inner()
    }

    /// Moves out the output of the items up to and including `last`.
    pub fn take_output(&self, last: usize, chunks: &mut Vec<Chunk>) {
        let held = &mut *self.held();
        while let Some(chunk) = held.chunks.pop_front_if(|chunk| chunk.item <= last) {
            held.bytes -= chunk.size();
            chunks.push(chunk);
        }
    }

    fn held(&self) -> MutexGuard<'_, HeldOutput> {
        self.output.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One of a worker's standard streams.
pub struct Outlet(pub Arc<Post>, pub Stream);

impl Write for Outlet {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Self(post, stream) = self;
        // The worker at the earliest item never waits for long, since all of its output can be passed on.
        while post.held().bytes > post.most_held_bytes && !post.is_dismissed.load(Relaxed) {
            post.reader.unpark();
            thread::sleep(Duration::from_millis(1));
        }
        let (chunk, held) =
            (Chunk { item: post.item(), stream: *stream, bytes: bytes.into() }, &mut *post.held());
        held.bytes += chunk.size();
        held.chunks.push_back(chunk);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
