//! Signals that end a run, `--timeout` and the timed flush, all of which interrupt the script. A timer signal
//! costs less than a thread.
//!
//! A script stops in good order, its output is written, and then the signal has its usual effect. Before a script
//! runs there is no output to keep and no place to show, so a signal ends the process at once. So does one that the
//! script fails to heed, as when it is stuck in a system call. Signals that the process has inherited as ignored or
//! blocked stay so.

#[expect(unsafe_code)]
mod system;
pub mod ticker;

use std::io;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU8};
use std::sync::{Arc, Once, OnceLock};
use std::time::Duration;

use libc::{SIGINT, c_int, siginfo_t, ucontext_t};

use crate::heap::{Reason, VmContext};
use crate::vm::Vm;

use super::failure::{FAILED, Failure, INTERRUPTED, Outcome};
use super::tty::TerminalModes;
use system::Timer;

/// What users, supervisors, an inherited alarm and `ulimit -t` end a process with.
const ENDING_SIGNALS: [c_int; 5] = [SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGALRM, libc::SIGXCPU];
/// How long a script has to heed an interrupt.
const GRACE: Duration = Duration::from_secs(3);
/// The longest that output is held back.
const FLUSH_INTERVAL: Duration = Duration::from_millis(500);

/// What the process is doing, which decides what a signal does.
#[derive(Clone, Copy)]
enum Phase {
    /// There is nothing to keep.
    Unguarded,
    Script,
    /// The REPL waits for a line.
    Prompt,
    /// Work that looks at `IS_STOPPING` now and then.
    Polling,
}

// Signals belong to the process, so their handlers can reach only statics.
static PHASE: AtomicU8 = AtomicU8::new(Phase::Unguarded as u8);
static GATE: OnceLock<Arc<VmContext>> = OnceLock::new();
/// For the timeout, and after that or a signal for the grace.
static DEADLINE: OnceLock<io::Result<Timer>> = OnceLock::new();
static FLUSH: OnceLock<io::Result<Timer>> = OnceLock::new();
static TERMINAL: OnceLock<TerminalModes> = OnceLock::new();
static IS_STOPPING: AtomicBool = AtomicBool::new(false);
/// The signal by which the process is to end, or zero.
static FATAL_SIGNAL: AtomicI32 = AtomicI32::new(0);

impl Phase {
    fn current() -> Self {
        [Self::Unguarded, Self::Script, Self::Prompt, Self::Polling][usize::from(PHASE.load(SeqCst))]
    }

    fn enter(self) {
        PHASE.store(self as u8, SeqCst);
    }
}

/// While this lives, signals and the timeout stop the script.
pub struct Watch(());

impl Watch {
    /// Fails if there is a timeout and the system refuses a timer for it.
    pub fn start(timeout: Option<Duration>) -> Outcome<Self> {
        if let (Err(error), Some(_)) = (install(), timeout) {
            return Err(Failure::of_io("make a timer for --timeout", error));
        }
        start_deadline(timeout);
        Ok(Self(()))
    }

    /// From now on, lets the script on this machine stop in good order, and flushes its output now and then.
    pub fn guard(&self, vm: &Vm) {
        GATE.get_or_init(|| Arc::clone(vm.context()));
        FLUSH.get_or_init(|| Timer::new(1, on_flush));
        enter_script();
    }

    /// Stops the clocks, for while the REPL waits for a line.
    pub fn handle_interrupts(&self) {
        Phase::Prompt.enter();
        stop(&FLUSH);
        stop(&DEADLINE);
        if is_terminating() {
            end_at_once();
        }
        FATAL_SIGNAL.store(0, SeqCst);
        IS_STOPPING.store(false, SeqCst);
        if let Some(context) = GATE.get() {
            context.take(Reason::Interrupt);
            context.take(Reason::Timeout);
        }
    }

    /// Starts the clocks afresh.
    pub fn resume(&self, timeout: Option<Duration>) {
        enter_script();
        start_deadline(timeout);
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        stop(&FLUSH);
        if !is_terminating() {
            stop(&DEADLINE);
        }
        // Some senders signal both a process and its group, and the second must not cut the reports short.
        if !IS_STOPPING.load(SeqCst) {
            Phase::Unguarded.enter();
        }
    }
}

/// From now on, a signal sets this flag. A second Ctrl-C does not wait.
pub fn stop_flag() -> &'static AtomicBool {
    Phase::Polling.enter();
    install().as_ref().ok();
    &IS_STOPPING
}

/// Has these modes put back if a signal ends the process at a prompt.
pub fn restore_at_end(terminal: TerminalModes) {
    TERMINAL.get_or_init(|| terminal);
}

/// Whether a signal other than SIGINT has come. Such a signal ends even the REPL, and does so without a word.
pub fn is_terminating() -> bool {
    !matches!(FATAL_SIGNAL.load(SeqCst), 0 | SIGINT)
}

/// Ends the process by the signal that has been put off, if there is one.
pub fn deliver() {
    match FATAL_SIGNAL.load(SeqCst) {
        0 => {}
        signal => system::die_by(signal),
    }
}

fn install() -> &'static io::Result<Timer> {
    static HANDLERS: Once = Once::new();
    let deadline = DEADLINE.get_or_init(|| Timer::new(0, on_deadline));
    HANDLERS.call_once(|| {
        for signal in ENDING_SIGNALS.into_iter().filter(|&signal| !system::is_ignored(signal)) {
            system::handle(signal, on_ending_signal);
        }
    });
    deadline
}

fn enter_script() {
    Phase::Script.enter();
    if let Some(Ok(timer)) = FLUSH.get() {
        timer.start(FLUSH_INTERVAL, FLUSH_INTERVAL);
    }
}

fn start_deadline(delay: Option<Duration>) {
    if let (Some(Ok(timer)), Some(delay)) = (DEADLINE.get(), delay) {
        timer.start(delay, Duration::ZERO);
    }
}

fn stop(timer: &OnceLock<io::Result<Timer>>) {
    if let Some(Ok(timer)) = timer.get() {
        timer.stop();
    }
}

fn close_gate(reason: Reason) {
    GATE.get().inspect(|context| context.interrupt(reason));
}

extern "C" fn on_flush(_: c_int, _: &siginfo_t, _: &ucontext_t) {
    close_gate(Reason::Flush);
}

extern "C" fn on_ending_signal(signal: c_int, details: &siginfo_t, _: &ucontext_t) {
    let phase = Phase::current();
    if signal == SIGINT && matches!(phase, Phase::Prompt) {
        return;
    }
    // A shell goes on with its loop unless Ctrl-C has ended the child by the signal. A program gets status 130.
    let is_fatal = signal != SIGINT || details.si_code == libc::SI_KERNEL;
    let was_terminating = is_terminating();
    if is_fatal && !was_terminating {
        FATAL_SIGNAL.store(signal, SeqCst);
    }
    let is_repeated = IS_STOPPING.swap(true, SeqCst);
    match phase {
        Phase::Unguarded | Phase::Prompt => end_at_once(),
        Phase::Polling if signal == SIGINT && is_repeated => end_at_once(),
        Phase::Polling if signal == SIGINT => {}
        Phase::Script | Phase::Polling => {
            close_gate(Reason::Interrupt);
            start_deadline((!is_repeated || is_terminating() != was_terminating).then_some(GRACE));
        }
    }
}

extern "C" fn on_deadline(_: c_int, _: &siginfo_t, _: &ucontext_t) {
    let is_overdue =
        IS_STOPPING.load(SeqCst) || GATE.get().is_some_and(|context| context.is_pending(Reason::Timeout));
    match Phase::current() {
        Phase::Prompt => {}
        Phase::Script if !is_overdue => {
            close_gate(Reason::Timeout);
            start_deadline(Some(GRACE));
        }
        _ => end_at_once(),
    }
}

fn end_at_once() -> ! {
    if let (Phase::Prompt, Some(terminal)) = (Phase::current(), TERMINAL.get()) {
        const END_BRACKETED_PASTE: &str = "\x1b[?2004l\n";
        terminal.apply();
        system::write_at_once(terminal.descriptor, END_BRACKETED_PASTE);
    }
    let (message, status) = match IS_STOPPING.load(SeqCst) {
        true => ("error: interrupted\n", INTERRUPTED),
        false => ("error: timeout: the script ran past its time limit\n", FAILED),
    };
    if !is_terminating() {
        system::write_at_once(libc::STDERR_FILENO, message);
    }
    deliver();
    system::exit(status)
}
