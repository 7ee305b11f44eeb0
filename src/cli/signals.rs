//! Ctrl-C and `--timeout`, as signals that close the machine's gate. A timer signal costs less than a thread.
//!
//! Before a script runs there is no output to keep and no place to show, so a signal ends the process at
//! once. So does one that the script fails to heed, as when it is stuck in a system call.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use libc::c_int;

use crate::heap::{Gate, Reason};
use crate::vm::Vm;

use super::failure::{FAILED, INTERRUPTED};

/// How long a script has to heed its closed gate.
const GRACE_SECONDS: u32 = 3;

/// Signals belong to the process, so their handler can find the gate only in a static.
static GATE: OnceLock<Arc<Gate>> = OnceLock::new();

/// While this lives, Ctrl-C and the timeout stop the script.
pub struct Watch(());

impl Watch {
    pub fn start(timeout: Option<Duration>) -> Self {
        let watch = Self(());
        watch.resume(timeout);
        watch
    }

    /// From now on, lets the script on this machine stop in good order.
    pub fn guard(&self, vm: &Vm) {
        GATE.get_or_init(|| Arc::clone(vm.gate()));
    }

    /// Stops the clock, for while no script runs.
    pub fn pause(&self) {
        set_handler(libc::SIGALRM, libc::SIG_IGN);
        set_timer(Duration::ZERO);
    }

    /// Forgets earlier signals, and starts the clock afresh.
    pub fn resume(&self, timeout: Option<Duration>) {
        if let Some(gate) = GATE.get() {
            gate.take(Reason::Interrupt);
            gate.take(Reason::Timeout);
        }
        set_timer(Duration::ZERO);
        for signal in [libc::SIGINT, libc::SIGALRM] {
            set_handler(signal, on_signal as *const () as usize);
        }
        timeout.inspect(|&timeout| set_timer(timeout.max(Duration::from_micros(1))));
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.pause();
        // Some senders signal both a process and its group, and the second must not cut the reports short.
        if !GATE.get().is_some_and(|gate| gate.is_pending(Reason::Interrupt)) {
            set_handler(libc::SIGINT, libc::SIG_DFL);
        }
    }
}

pub fn set_handler(signal: c_int, handler: libc::sighandler_t) {
    // SAFETY: the handler does only what is safe in one: atomic operations, `alarm`, `poll`, `write` and `_exit`.
    unsafe { libc::signal(signal, handler) };
}

/// Zero cancels the timer.
fn set_timer(delay: Duration) {
    let time = |duration: Duration| libc::timeval {
        tv_sec: duration.as_secs().min(i32::MAX as u64) as _,
        tv_usec: duration.subsec_micros() as _,
    };
    let timer = libc::itimerval { it_interval: time(Duration::ZERO), it_value: time(delay) };
    // SAFETY: the timer is valid, and the old one is not asked for.
    unsafe { libc::setitimer(libc::ITIMER_REAL, &timer, std::ptr::null_mut()) };
}

extern "C" fn on_signal(signal: c_int) {
    let reason = if signal == libc::SIGINT { Reason::Interrupt } else { Reason::Timeout };
    let Some(gate) = GATE.get() else { end_process(reason) };
    match [Reason::Interrupt, Reason::Timeout].into_iter().find(|&earlier| gate.is_pending(earlier)) {
        Some(unheeded) if signal == libc::SIGALRM => end_process(unheeded),
        Some(_) => {}
        None => {
            gate.close(reason);
            // SAFETY: `alarm` has no preconditions.
            unsafe { libc::alarm(GRACE_SECONDS) };
        }
    }
}

fn end_process(reason: Reason) -> ! {
    let (message, status) = match reason {
        Reason::Interrupt => ("error: interrupted\n", INTERRUPTED),
        _ => ("error: timeout: the script ran past its time limit\n", FAILED),
    };
    let mut request = libc::pollfd { fd: libc::STDERR_FILENO, events: libc::POLLOUT, revents: 0 };
    // SAFETY: the request and the message are valid for the lengths given.
    unsafe {
        if libc::poll(&mut request, 1, 0) > 0 {
            libc::write(request.fd, message.as_ptr().cast(), message.len());
        }
        libc::_exit(status.into())
    }
}
