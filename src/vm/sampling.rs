//! Tells a profiler where the time goes.
//!
//! A timer's signal handler may look at very little, so it leaves a tick: the machine address and the activity that
//! it has interrupted. The stack is added at the next safepoint. While a machine is sampled, the interpreter has one
//! at each instruction and compiled code one at each return, so the interrupted call is still on that stack.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::time::Duration;

use crate::heap::Reason;

use super::{Native, Site, Vm};

/// Further ticks before one safepoint count as the last of these.
const MOST_TICKS: usize = 32;

/// What the machine is doing.
#[derive(Clone, Copy)]
pub enum Activity {
    /// Running the script's instructions, in either tier.
    Script,
    /// Doing for compiled code what that does not do in line.
    SlowPath,
    BuiltIn(&'static Native),
    Collector,
    Compiler,
    FrontEnd,
    Profiler,
}

impl Activity {
    const PLAIN: [Self; 6] =
        [Self::Script, Self::SlowPath, Self::Collector, Self::Compiler, Self::FrontEnd, Self::Profiler];

    #[inline(always)]
    fn to_word(self) -> usize {
        match self {
            Self::Script => 0,
            Self::SlowPath => 1,
            Self::Collector => 2,
            Self::Compiler => 3,
            Self::FrontEnd => 4,
            Self::Profiler => 5,
            Self::BuiltIn(native) => std::ptr::from_ref(native) as usize,
        }
    }

    /// # Safety
    /// The word must come from `to_word`.
    unsafe fn from_word(word: usize) -> Self {
        // SAFETY: any other word is the address of a native that is never freed.
        Self::PLAIN.get(word).copied().unwrap_or_else(|| Self::BuiltIn(unsafe { &*(word as *const Native) }))
    }
}

/// A call in progress.
#[derive(Clone, Copy)]
pub struct StackEntry<'h> {
    pub site: Site<'h>,
    pub is_compiled: bool,
}

/// Some time, and how it was spent.
pub struct Sample<'a> {
    /// Outermost first. It is empty outside any call.
    pub stack: &'a [StackEntry<'a>],
    pub activity: Activity,
    pub time: Duration,
}

pub type Sampler = Box<dyn FnMut(Sample)>;

/// What a machine shares with a signal handler.
#[derive(Default)]
pub struct Probe {
    activity: AtomicUsize,
    /// While compiled code waits for the runtime, the address of its call; otherwise zero.
    caller: AtomicUsize,
    ticks: [Tick; MOST_TICKS],
    tick_count: AtomicUsize,
}

#[derive(Default)]
struct Tick {
    address: AtomicUsize,
    activity: AtomicUsize,
    caller: AtomicUsize,
    nanoseconds: AtomicU64,
}

impl Probe {
    /// Charges the time to whatever a signal has interrupted at this address. The handler then interrupts the
    /// script with [`Reason::Sample`].
    pub fn tick(&self, address: usize, time: Duration) {
        let (activity, caller) = (self.activity.load(SeqCst), self.caller.load(SeqCst));
        if activity == Activity::Profiler.to_word() {
            return;
        }
        let (count, nanoseconds) = (self.tick_count.load(SeqCst), time.as_nanos() as u64);
        let goes_on = |last: &&Tick| {
            count == MOST_TICKS
                || (last.activity.load(SeqCst), last.caller.load(SeqCst)) == (activity, caller)
        };
        if let Some(last) = self.ticks[..count].last().filter(goes_on) {
            last.nanoseconds.fetch_add(nanoseconds, SeqCst);
            return;
        }
        let tick = &self.ticks[count];
        tick.address.store(address, SeqCst);
        tick.activity.store(activity, SeqCst);
        tick.caller.store(caller, SeqCst);
        tick.nanoseconds.store(nanoseconds, SeqCst);
        self.tick_count.store(count + 1, SeqCst);
    }

    #[inline(always)]
    pub fn during<T>(&self, activity: Activity, work: impl FnOnce() -> T) -> T {
        let outer = self.activity.load(Relaxed);
        self.activity.store(activity.to_word(), Relaxed);
        let outcome = work();
        self.activity.store(outer, Relaxed);
        outcome
    }

    /// The word in which compiled code leaves the address of each call of the runtime.
    #[cfg(feature = "jit")]
    pub fn caller_word(&self) -> usize {
        self.caller.as_ptr() as usize
    }

    /// What follows is the work of a callee, and no longer of the compiled code that has called for it.
    #[inline(always)]
    pub(super) fn forget_caller(&self) {
        self.caller.store(0, Relaxed);
    }
}

impl Vm {
    #[inline(always)]
    pub fn probe(&self) -> &Arc<Probe> {
        &self.probe
    }

    /// Has the sampler told about each tick from now on. One that it replaces is first told about those that are left.
    pub fn set_sampler(&self, sampler: Option<Sampler>) {
        self.report_ticks(Vec::new);
        self.is_sampled.set(sampler.is_some());
        *self.sampler.borrow_mut() = sampler;
    }

    /// Reports the ticks, if there are any, with the stack of this many frames.
    ///
    /// # Safety
    /// The frames must be up to date.
    pub(super) unsafe fn sample_if_requested(&self, frames: usize) {
        if !self.context().take(Reason::Sample) {
            return;
        }
        self.report_ticks(|| {
            let mut compiled = vec![None; frames];
            self.tier.get().inspect(|tier| tier.describe_stack(self, &mut compiled));
            // SAFETY: a call that is not compiled has an interpreter frame.
            let interpreted = |depth| unsafe { (*self.stack.frame(depth)).site() };
            let entries = compiled.into_iter().enumerate().map(|(depth, entry)| {
                entry.unwrap_or_else(|| StackEntry { site: interpreted(depth), is_compiled: false })
            });
            entries.collect()
        });
    }

    fn report_ticks<'h>(&'h self, stack: impl FnOnce() -> Vec<StackEntry<'h>>) {
        let Some(sampler) = &mut *self.sampler.borrow_mut() else { return };
        self.probe.during(Activity::Profiler, || {
            let (count, stack) = (self.probe.tick_count.swap(0, SeqCst), stack());
            for tick in &self.probe.ticks[..count] {
                let sites_at = |address: &AtomicUsize| self.tier.get()?.sites_at(self, address.load(SeqCst));
                // SAFETY: `during` wrote the word.
                let activity = unsafe { Activity::from_word(tick.activity.load(SeqCst)) };
                let (sites, activity) = match (sites_at(&tick.address), sites_at(&tick.caller), activity) {
                    (None, Some(sites), Activity::Script) => (Some(sites), Activity::SlowPath),
                    (own, callers, _) => (own.or(callers), activity),
                };
                let exact = sites.map(|sites| splice(&stack, &sites));
                let time = Duration::from_nanos(tick.nanoseconds.load(SeqCst));
                sampler(Sample { stack: exact.as_ref().unwrap_or(&stack), activity, time });
            }
        });
    }
}

/// The stack as it was when compiled code was at `sites`: its own function, and those inlined into that.
fn splice<'h>(later: &[StackEntry<'h>], sites: &[Site<'h>]) -> Vec<StackEntry<'h>> {
    let own = later.iter().rposition(|entry| std::ptr::eq(entry.site.function, sites[0].function));
    let compiled = sites.iter().map(|&site| StackEntry { site, is_compiled: true });
    later[..own.unwrap_or(later.len())].iter().copied().chain(compiled).collect()
}
