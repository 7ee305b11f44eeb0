//! Work that cannot be polled, such as a call into a crate. If it may take long it runs on a thread, while the script's
//! own thread flushes output and watches the limits.

use std::cell::Cell;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use crate::vm::{Fallible, Fault, Vm};

/// Fewer steps of arithmetic than this take a few milliseconds at most.
const BRIEF_STEPS: f64 = 4e6;
/// How often a thread that waits for others looks at the limits.
pub const POLL_INTERVAL: Duration = Duration::from_millis(5);

#[derive(Default)]
struct MayAbandon(Cell<bool>);

/// Lets a script that is stopped leave its threads to finish alone. That suits the command, which is about to end.
/// A host would be left with threads and memory that no limit covers, so by default the script waits for them.
pub fn allow_abandoning(vm: &Vm) {
    vm.state::<MayAbandon>().0.set(true);
    vm.pass_to_workers(|worker| worker.state::<MayAbandon>().0.set(true));
}

pub fn may_abandon(vm: &Vm) -> bool {
    vm.state::<MayAbandon>().0.get()
}

/// What some work will take, roughly.
#[derive(Clone, Copy)]
pub struct Cost {
    pub steps: f64,
    /// The memory at its peak, with what it is given.
    pub bytes: usize,
}

pub fn run<T: Send + 'static>(vm: &Vm, cost: Cost, work: impl FnOnce() -> T + Send + 'static) -> Fallible<T> {
    vm.afford(cost.bytes)?;
    if cost.steps < BRIEF_STEPS {
        return Ok(work());
    }
    let (sender, receiver) = mpsc::sync_channel(1);
    let thread = thread::Builder::new().name("noon numerics".into());
    thread.spawn(move || sender.send(work()).ok()).map_err(no_thread)?;
    loop {
        match receiver.recv_timeout(POLL_INTERVAL) {
            Ok(result) => return vm.check_stop().map(|()| result),
            Err(RecvTimeoutError::Disconnected) => return Err(Fault::new("the computation panicked")),
            Err(RecvTimeoutError::Timeout) => {}
        }
        if let Err(fault) = vm.check_limits() {
            if !may_abandon(vm) {
                receiver.recv().ok();
            }
            return Err(fault);
        }
    }
}

pub fn no_thread(error: std::io::Error) -> Fault {
    Fault::new(format!("cannot start a thread: {error}"))
}
