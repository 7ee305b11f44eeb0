//! One limit for several heaps, each on its own thread.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

/// The bytes that no heap has drawn yet. A heap keeps the most that it has needed at once, so whether they all fit
/// does not depend on how their threads are timed.
#[derive(Clone)]
pub struct Pool(Arc<AtomicUsize>);

impl Pool {
    pub fn new(bytes: usize) -> Self {
        Self(Arc::new(bytes.into()))
    }
}

/// What one heap has drawn from a pool.
pub(super) struct Share {
    pub pool: Pool,
    pub bytes: Cell<usize>,
}

impl Share {
    /// Whether the share is at least `bytes`, or could be raised to that.
    pub fn grow_to(&self, bytes: usize) -> bool {
        let Some(missing @ 1..) = bytes.checked_sub(self.bytes.get()) else { return true };
        let is_granted = self.pool.0.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(missing)).is_ok();
        if is_granted {
            self.bytes.set(bytes);
        }
        is_granted
    }
}
