//! The system's signals and timers behind safe functions, all of which a signal handler may call.

use std::time::Duration;
use std::{io, mem, ptr};

use libc::{c_int, siginfo_t, ucontext_t};

/// It may do only what is safe in a signal handler: atomic operations, and the functions here.
pub type Handler = extern "C" fn(c_int, &siginfo_t, &ucontext_t);

pub fn is_ignored(signal: c_int) -> bool {
    // SAFETY: `sigaction` only fills in the struct, for which zeros are valid.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

pub fn handle(signal: c_int, handler: Handler) {
    // SAFETY: zeros are an empty mask, and the handler has the signature that `SA_SIGINFO` calls for.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = handler as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
        libc::sigaction(signal, &action, ptr::null_mut());
    }
}

fn unblock(signal: c_int) {
    // SAFETY: zeros are an empty set, and the old mask is not asked for.
    unsafe {
        let mut set: libc::sigset_t = mem::zeroed();
        libc::sigaddset(&mut set, signal);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &set, ptr::null_mut());
    }
}

/// Ends the process as if the signal had had no handler, which is what its parent then sees.
pub fn die_by(signal: c_int) -> ! {
    // SAFETY: the default action is always valid.
    unsafe { libc::signal(signal, libc::SIG_DFL) };
    unblock(signal);
    // SAFETY: `raise` has no preconditions.
    unsafe { libc::raise(signal) };
    // The first process of a container is immune to its own signals.
    exit(128 + signal as u8)
}

pub fn exit(status: u8) -> ! {
    // SAFETY: `_exit` has no preconditions.
    unsafe { libc::_exit(status.into()) }
}

/// Writes a few bytes, unless that would mean waiting.
pub fn write_at_once(descriptor: c_int, text: &str) {
    let mut request = libc::pollfd { fd: descriptor, events: libc::POLLOUT, revents: 0 };
    // SAFETY: the request and the text are valid for the lengths given.
    unsafe {
        if libc::poll(&mut request, 1, 0) > 0 {
            libc::write(descriptor, text.as_ptr().cast(), text.len());
        }
    }
}

/// The address of the instruction that a signal has interrupted. It matters only where there is compiled code.
#[cfg(target_arch = "x86_64")]
pub fn program_counter(interrupted: &ucontext_t) -> usize {
    interrupted.uc_mcontext.gregs[libc::REG_RIP as usize] as usize
}

#[cfg(not(target_arch = "x86_64"))]
pub fn program_counter(_: &ucontext_t) -> usize {
    0
}

/// Of the calling thread. The process's own clock may move only at the scheduler's ticks.
pub fn cpu_time() -> Duration {
    // SAFETY: `clock_gettime` only fills in the struct, for which zeros are valid.
    let time = unsafe {
        let mut time: libc::timespec = mem::zeroed();
        libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time);
        time
    };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// A timer with a real-time signal of its own. So it leaves alone an alarm that the process has inherited, and
/// can be unblocked without overruling the parent's wishes for any usual signal.
pub struct Timer(usize);

impl Timer {
    /// Each timer needs its own small `number`.
    pub fn new(number: c_int, handler: Handler) -> io::Result<Self> {
        let (signal, mut timer) = (libc::SIGRTMIN() + number, ptr::null_mut());
        // SAFETY: zeros are valid for the event, and both pointers are valid.
        let status = unsafe {
            let mut event: libc::sigevent = mem::zeroed();
            (event.sigev_notify, event.sigev_signo) = (libc::SIGEV_SIGNAL, signal);
            libc::timer_create(libc::CLOCK_MONOTONIC, &mut event, &mut timer)
        };
        if status != 0 {
            return Err(io::Error::last_os_error());
        }
        handle(signal, handler);
        unblock(signal);
        Ok(Self(timer as usize))
    }

    /// Fires after `delay`, and then at each `interval` unless that is zero.
    pub fn start(&self, delay: Duration, interval: Duration) {
        self.set(delay.max(Duration::from_nanos(1)), interval);
    }

    pub fn stop(&self) {
        self.set(Duration::ZERO, Duration::ZERO);
    }

    fn set(&self, delay: Duration, interval: Duration) {
        let time = |duration: Duration| libc::timespec {
            tv_sec: duration.as_secs().min(i32::MAX as u64) as _,
            tv_nsec: duration.subsec_nanos().into(),
        };
        let times = libc::itimerspec { it_interval: time(interval), it_value: time(delay) };
        // SAFETY: the timer is never deleted, and its old setting is not asked for.
        unsafe { libc::timer_settime(self.0 as libc::timer_t, 0, &times, ptr::null_mut()) };
    }
}
