//! Stopping a script from another thread: on request, or when its time is up.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};
use std::{fmt, io};

use crate::heap::{Reason, VmContext};

/// Stops an engine's script from any thread. [`Engine::stop_handle`](super::Engine::stop_handle) gives one.
///
/// ```
/// let mut engine = noon::Engine::new()?;
/// let handle = engine.stop_handle();
/// std::thread::spawn(move || handle.stop());
/// let error = engine.run("while true: {}").unwrap_err();
/// assert_eq!(error.kind(), noon::ErrorKind::Stopped);
/// assert_eq!(engine.eval::<i64>("return 6 * 7;")?, 42);
/// # Ok::<(), noon::Error>(())
/// ```
#[derive(Clone)]
pub struct StopHandle(pub(super) Arc<VmContext>);

impl StopHandle {
    /// Ends the running script with [`ErrorKind::Stopped`](super::ErrorKind::Stopped), or the next one if none
    /// is running. A host function that the script has called runs to its end first.
    pub fn stop(&self) {
        self.0.interrupt(Reason::Interrupt);
    }
}

impl fmt::Debug for StopHandle {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("StopHandle").finish_non_exhaustive()
    }
}

/// A thread that interrupts the script when a call has taken too long.
pub struct Watchdog {
    shared: Arc<Shared>,
    limit: Duration,
    thread: Option<JoinHandle<()>>,
}

struct Shared {
    context: Arc<VmContext>,
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    deadline: Option<Instant>,
    /// Deadlines only get later, so the thread needs waking only while it waits for none.
    is_idle: bool,
    is_dismissed: bool,
}

impl Watchdog {
    pub fn start(context: &Arc<VmContext>, limit: Duration) -> io::Result<Self> {
        let shared = Arc::new(Shared {
            context: Arc::clone(context),
            state: Mutex::default(),
            changed: Condvar::new(),
        });
        let watched = Arc::clone(&shared);
        let thread = thread::Builder::new().name("noon timeout".into()).spawn(move || watched.watch())?;
        Ok(Self { shared, limit, thread: Some(thread) })
    }

    pub fn arm(&self) {
        let mut state = self.shared.lock();
        state.deadline = Instant::now().checked_add(self.limit);
        if std::mem::take(&mut state.is_idle) {
            self.shared.changed.notify_one();
        }
    }

    pub fn disarm(&self) {
        self.shared.lock().deadline = None;
        self.shared.context.take(Reason::Timeout);
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        self.shared.lock().is_dismissed = true;
        self.shared.changed.notify_one();
        self.thread.take().map(JoinHandle::join);
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn watch(&self) {
        let mut state = self.lock();
        while !state.is_dismissed {
            let now = Instant::now();
            if state.deadline.take_if(|deadline| *deadline <= now).is_some() {
                self.context.interrupt(Reason::Timeout);
            }
            state.is_idle = state.deadline.is_none();
            let rest = state.deadline.map_or(Duration::MAX, |deadline| deadline - now);
            state = self.changed.wait_timeout(state, rest).unwrap_or_else(PoisonError::into_inner).0;
        }
    }
}
