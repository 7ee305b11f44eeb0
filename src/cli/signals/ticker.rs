//! The profiler's timer. It runs by the wall clock, since timers of CPU time fire only at the scheduler's ticks.
//! But each tick stands for the CPU time since the last, so that waits and other processes do not count.

use std::cell::Cell;
use std::io;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use libc::{c_int, siginfo_t, ucontext_t};

use crate::heap::{Reason, VmContext};
use crate::vm::{Probe, Vm};

use super::system::{self, Timer};

const INTERVAL: Duration = Duration::from_millis(1);

static MACHINE: OnceLock<(Arc<Probe>, Arc<VmContext>)> = OnceLock::new();
/// The CPU time at the last tick, in nanoseconds.
static LAST_TICK: AtomicU64 = AtomicU64::new(0);

thread_local! {
    /// The REPL reads its keys on a second thread, which has another clock and runs no script.
    static RUNS_SCRIPTS: Cell<bool> = const { Cell::new(false) };
}

/// Ticks while it lives. A process can have only one, on the thread that runs its scripts.
pub struct Ticker(Timer);

impl Ticker {
    pub fn start(vm: &Vm) -> io::Result<Self> {
        MACHINE.get_or_init(|| (Arc::clone(vm.probe()), Arc::clone(vm.context())));
        RUNS_SCRIPTS.set(true);
        let ticker = Self(Timer::new(2, on_tick)?);
        ticker.postpone(Duration::ZERO);
        Ok(ticker)
    }

    /// Forgets the time since the last tick, and waits this much longer than usual for the next.
    pub fn postpone(&self, delay: Duration) {
        self.0.start(INTERVAL + delay, INTERVAL);
        lap();
    }
}

impl Drop for Ticker {
    fn drop(&mut self) {
        self.0.stop();
    }
}

fn lap() -> Duration {
    let now = system::cpu_time().as_nanos() as u64;
    Duration::from_nanos(now.saturating_sub(LAST_TICK.swap(now, SeqCst)))
}

extern "C" fn on_tick(_: c_int, _: &siginfo_t, interrupted: &ucontext_t) {
    if let (Some((probe, context)), true) = (MACHINE.get(), RUNS_SCRIPTS.get()) {
        probe.tick(system::program_counter(interrupted), lap());
        context.interrupt(Reason::Sample);
    }
}
