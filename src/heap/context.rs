//! The few words that running code consults all the time. Compiled code keeps their address in a register.
//!
//! One comparison of the call depth with `depth_limit` serves every interrupt: whoever wants the
//! script's attention, from any thread or a signal handler, sets the limit to zero.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicU32, AtomicUsize};

/// Why a script is interrupted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    Collect = 1,
    Timeout = 2,
    Interrupt = 4,
    /// A profiler wants to see the stack.
    Sample = 8,
    /// Output has been held back for long enough.
    Flush = 16,
}

#[repr(C)]
pub struct VmContext {
    depth_limit: AtomicUsize,
    /// The same for compiled loops, which have no depth at hand: all ones, or zero.
    poll_word: AtomicUsize,
    /// The nursery's free space. Only the engine's thread uses these two.
    cursor: AtomicUsize,
    end: AtomicUsize,
    /// The free space of the buffer in which compiled code remembers slots.
    pub(super) slot_cursor: AtomicUsize,
    pub(super) slot_end: AtomicUsize,
    reasons: AtomicU32,
}

impl VmContext {
    /// The deepest call allowed. Scripts are promised 100,000, and library code may call on from there.
    pub const MAX_DEPTH: usize = 100_100;

    pub const DEPTH_LIMIT: usize = std::mem::offset_of!(VmContext, depth_limit);
    pub const POLL_WORD: usize = std::mem::offset_of!(VmContext, poll_word);
    pub const CURSOR: usize = std::mem::offset_of!(VmContext, cursor);
    pub const END: usize = std::mem::offset_of!(VmContext, end);
    pub const SLOT_CURSOR: usize = std::mem::offset_of!(VmContext, slot_cursor);
    pub const SLOT_END: usize = std::mem::offset_of!(VmContext, slot_end);

    pub(super) fn new() -> Self {
        Self {
            depth_limit: Self::MAX_DEPTH.into(),
            poll_word: usize::MAX.into(),
            cursor: 0.into(),
            end: 0.into(),
            slot_cursor: 0.into(),
            slot_end: 0.into(),
            reasons: 0.into(),
        }
    }

    /// Interrupts the script at its next call or back edge.
    pub fn interrupt(&self, reason: Reason) {
        self.reasons.fetch_or(reason as u32, SeqCst);
        self.set_running(false);
    }

    /// Whether code at this depth may go on without an interrupt.
    #[inline(always)]
    pub fn admits(&self, depth: usize) -> bool {
        depth < self.depth_limit.load(Relaxed)
    }

    #[inline(always)]
    pub fn is_pending(&self, reason: Reason) -> bool {
        self.reasons.load(Relaxed) & reason as u32 != 0
    }

    /// Withdraws a reason, and tells whether it was pending.
    pub fn take(&self, reason: Reason) -> bool {
        self.is_pending(reason) && self.reasons.fetch_and(!(reason as u32), SeqCst) & reason as u32 != 0
    }

    /// Lets code run again, unless a reason is left.
    pub fn resume(&self) {
        self.set_running(true);
        if self.reasons.load(SeqCst) != 0 {
            self.set_running(false);
        }
    }

    fn set_running(&self, is_running: bool) {
        self.depth_limit.store(if is_running { Self::MAX_DEPTH } else { 0 }, SeqCst);
        self.poll_word.store(if is_running { usize::MAX } else { 0 }, SeqCst);
    }

    #[inline(always)]
    pub(super) fn free_space(&self) -> (usize, usize) {
        (self.cursor.load(Relaxed), self.end.load(Relaxed))
    }

    #[inline(always)]
    pub(super) fn set_cursor(&self, cursor: usize) {
        self.cursor.store(cursor, Relaxed);
    }

    pub(super) fn set_free_space(&self, cursor: usize, end: usize) {
        self.cursor.store(cursor, Relaxed);
        self.end.store(end, Relaxed);
    }
}
