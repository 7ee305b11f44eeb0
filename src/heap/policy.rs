//! Decides when to collect and how: the heap's limit, the nursery's size, and the pace of major collections.

use std::cell::{Cell, OnceCell};

use super::arena::{BLOCK, SMALLEST_NURSERY};
use super::pool::Share;
use super::system;

/// The nursery may grow to this, or to a share of the old space, so that memory stays near the live data.
const LARGE_NURSERY: usize = 4 << 20;
const LARGEST_NURSERY: usize = 32 << 20;
/// Filling this much of the nursery takes a few times as long as tracing a root.
const BYTES_PER_ROOT: usize = 128;
/// The old space may double between major collections until it has this much, and then grows by a third.
const DOUBLING_HEAP: usize = 48 << 20;
const FIRST_MAJOR_AT: usize = 8 << 20;
/// A heap this small fits anywhere, so start-up need not ask the system for its limits.
const SURELY_AFFORDABLE: usize = 2 << 20;
/// An old space that has stopped growing may have died. It is marked again once the script has allocated this
/// many times its size, and ever more rarely while that frees little.
const FIRST_PATIENCE: usize = 2;
const MOST_PATIENCE: usize = 64;
/// After a minor collection that nearly all survives, this many promote the nursery without looking.
const PROMOTIONS_ON_TRUST: u32 = 7;

#[derive(Clone, Copy, Debug, Default)]
pub struct HeapOptions {
    /// The most live data allowed; by default a share of the memory that the process may have.
    pub limit: Option<usize>,
    /// How far the heap may grow before the first major collection.
    pub initial_size: Option<usize>,
    /// Collect as often as can be afforded, and poison what was freed.
    pub stress: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Collection {
    /// The nursery's blocks join the old space as they are, dead objects and all.
    Promotion,
    /// What is alive in the nursery is copied to the old space.
    Minor,
    Major,
}

pub struct Policy {
    options: HeapOptions,
    limit: OnceCell<usize>,
    pub(super) share: OnceCell<Share>,
    next_major: Cell<usize>,
    allocated_since_major: Cell<usize>,
    patience: Cell<usize>,
    promotions_left: Cell<u32>,
}

impl Policy {
    pub fn new(options: HeapOptions) -> Self {
        let first_major = options.initial_size.unwrap_or(0).max(FIRST_MAJOR_AT);
        Self {
            options,
            limit: OnceCell::new(),
            share: OnceCell::new(),
            next_major: first_major.min(options.limit.unwrap_or(usize::MAX)).into(),
            allocated_since_major: 0.into(),
            patience: FIRST_PATIENCE.into(),
            promotions_left: 0.into(),
        }
    }

    pub fn is_stressed(&self) -> bool {
        self.options.stress
    }

    /// Garbage, a growing list's copy and the process itself all need room beside the live data.
    pub fn limit(&self) -> usize {
        *self.limit.get_or_init(|| {
            let allowed = system::resident_limit().min(system::mappable_bytes().unwrap_or(usize::MAX));
            let is_confined = allowed < system::physical_memory();
            match self.options.limit {
                Some(limit) if is_confined => limit.min(allowed / 5 * 2),
                Some(limit) => limit,
                None => allowed / 3,
            }
        })
    }

    #[inline]
    pub fn is_within_limit(&self, bytes: usize) -> bool {
        if let Some(share) = self.share.get() {
            return share.grow_to(bytes);
        }
        bytes <= self.options.limit.unwrap_or(usize::MAX).min(SURELY_AFFORDABLE) || bytes <= self.limit()
    }

    #[inline]
    pub fn is_major_due(&self, used: usize) -> bool {
        used > self.next_major.get()
    }

    /// Chooses the collection with this number, for an old space of `used` bytes and a nursery of `young`.
    pub fn choose(&self, number: u64, used: usize, young: usize) -> Collection {
        if self.options.stress {
            let is_major = self.is_major_due(used) || number.is_multiple_of(2 + used as u64 / 4096);
            return match number % 7 {
                _ if is_major => Collection::Major,
                5 => Collection::Promotion,
                _ => Collection::Minor,
            };
        }
        self.allocated_since_major.update(|bytes| bytes + young);
        let may_have_died =
            used > DOUBLING_HEAP && self.allocated_since_major.get() / self.patience.get() > used;
        // Much of the nursery may be about to join the old space.
        if self.is_major_due(used + young / 2) || may_have_died {
            Collection::Major
        } else if self.promotions_left.get() > 0 {
            self.promotions_left.update(|left| left - 1);
            Collection::Promotion
        } else {
            Collection::Minor
        }
    }

    /// Gives the next nursery's size. A small one stays in the cache; a large one gives objects time to die,
    /// and pays for many roots.
    pub fn after_minor(&self, budget: usize, survivors: usize, root_count: usize) -> usize {
        if self.options.stress {
            return root_count.saturating_sub(256) * 2;
        }
        let largest = (self.next_major.get() / 6)
            .clamp(LARGE_NURSERY, LARGEST_NURSERY)
            .min(if survivors > budget / 16 { self.limit() / 8 } else { budget })
            .max(SMALLEST_NURSERY);
        if survivors > budget / 8 * 5 && budget >= largest.min(LARGE_NURSERY) {
            self.promotions_left.set(PROMOTIONS_ON_TRUST);
        }
        let wanted = if survivors > budget / 16 {
            budget * 2
        } else if survivors < budget / 256 {
            budget / 2
        } else {
            budget
        };
        let for_roots = if root_count * BYTES_PER_ROOT > LARGE_NURSERY {
            (root_count * BYTES_PER_ROOT).min(self.limit() / 8)
        } else {
            0
        };
        wanted.clamp(SMALLEST_NURSERY, largest).max(root_count * 32).max(for_roots).next_multiple_of(BLOCK)
    }

    /// Sets the next major collection, and gives how far the heap may grow until then.
    pub fn after_major(&self, used_before: usize, live: usize) -> usize {
        let was_for_growth = self.is_major_due(used_before + LARGEST_NURSERY);
        let was_futile = !was_for_growth && live > used_before / 4 * 3;
        self.patience.update(|old| if was_futile { (old * 4).min(MOST_PATIENCE) } else { FIRST_PATIENCE });
        self.allocated_since_major.set(0);
        let smallest = self.options.initial_size.unwrap_or(0).max(FIRST_MAJOR_AT);
        let wanted = (live + live.min(DOUBLING_HEAP).max(live / 3)).max(smallest);
        // Collecting exactly at the limit would make every collection of a nearly full heap a major one.
        let next = wanted.min(self.limit().max(live + self.limit() / 8));
        self.next_major.set(next);
        next - live
    }
}
