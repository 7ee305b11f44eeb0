//! A precise, generational, copying collector, and the write barrier that it relies on.
//!
//! A minor collection moves all that lives in the nursery to the old space, so that afterwards no old object
//! refers to a young one. A major one copies the old space as well. The barrier remembers single slots rather
//! than objects, so that filling a huge list costs the same at every length.

use std::cell::Cell;
use std::time::{Duration, Instant};

use super::arena::{Arena, BLOCK, Block};
use super::object::{Body, FIXED, FLAGS, LARGE, MARKED, OLD, Object};
use super::{Allocated, Exhausted, Heap, HeapOptions, Reason, Value};

/// Half of a typical second-level cache.
pub const SMALLEST_NURSERY: usize = 2 * BLOCK;
/// It may grow to this, or to a share of the old space, so that memory stays near the live data.
const LARGE_NURSERY: usize = 4 << 20;
const LARGEST_NURSERY: usize = 32 << 20;
/// A heap may grow by a third between major collections, or by all that it has beyond this.
const TIGHT_HEAP: usize = 32 << 20;
const FIRST_MAJOR_AT: usize = 8 << 20;
/// A loop can store young objects without allocating, so the remembered set has a bound of its own.
const MOST_REMEMBERED_SLOTS: usize = 1 << 18;
/// A storage up to this size is copied straight after its list, map or text.
const LARGEST_COMPANION_WORDS: usize = 24;

#[derive(Clone, Copy, Debug, Default)]
pub struct CollectorStatistics {
    pub collections: u64,
    pub longest_pause: Duration,
    pub peak_bytes: usize,
}

/// Where old objects may refer to young ones.
#[derive(Default)]
pub struct Remembered {
    slots: Vec<*mut Value<'static>>,
    objects: Vec<Object>,
}

/// Decides when to collect, and how much.
pub struct Policy {
    limit: usize,
    stress: bool,
    smallest_major: usize,
    next_major: Cell<usize>,
    statistics: Cell<CollectorStatistics>,
}

impl Policy {
    pub fn new(options: HeapOptions) -> Self {
        // A major collection needs room for a copy, and garbage may take as much again.
        let limit = options.limit.unwrap_or_else(|| physical_memory() / 3);
        let smallest_major = options.initial_size.unwrap_or(0).max(FIRST_MAJOR_AT).min(limit);
        let next_major = Cell::new(smallest_major);
        Self { limit, stress: options.stress, smallest_major, next_major, statistics: Cell::default() }
    }

    pub fn limit(&self) -> usize {
        self.limit
    }
}

fn physical_memory() -> usize {
    // SAFETY: `sysconf` has no preconditions.
    let (pages, page) = unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    usize::try_from(pages.saturating_mul(page)).unwrap_or(usize::MAX)
}

#[inline(always)]
pub(super) fn needs_barrier(holder: Object, value: Value) -> bool {
    value.object().is_some_and(|object| holder.has_flag(OLD) && !object.has_flag(OLD))
}

impl Heap {
    /// Stores a value in an object.
    #[inline(always)]
    pub(super) fn store(&self, holder: Object, offset: usize, value: Value) {
        holder.write_value(offset, value);
        if needs_barrier(holder, value) {
            // SAFETY: the slot was just written.
            unsafe { self.remember_slot(holder.place(offset)) };
        }
    }

    /// Stores the address of one object in another.
    #[inline(always)]
    pub(super) fn store_pointer(&self, holder: Object, offset: usize, target: Object) {
        holder.write(offset, target.address());
        if !target.has_flag(OLD) {
            self.remember_object(holder);
        }
    }

    /// # Safety
    /// `slot` must be a value inside an old object of this heap.
    pub unsafe fn remember_slot(&self, slot: *mut Value<'static>) {
        let slots = &mut self.remembered.borrow_mut().slots;
        slots.push(slot);
        if slots.len() == MOST_REMEMBERED_SLOTS {
            self.gate.close(Reason::Collect);
        }
    }

    /// The barrier for an object that was filled in bulk.
    #[inline(always)]
    pub(super) fn remember_object(&self, holder: Object) {
        if holder.has_flag(OLD) && holder.body() != Body::Raw {
            self.remembered.borrow_mut().objects.push(holder);
        }
    }

    pub fn request_full_collection(&self) {
        self.policy.next_major.set(0);
        self.gate.close(Reason::Collect);
    }

    pub fn request_collection_if_due(&self) {
        if self.used_bytes() > self.policy.next_major.get() {
            self.gate.close(Reason::Collect);
        }
    }

    pub fn statistics(&self) -> CollectorStatistics {
        let mut statistics = self.policy.statistics.get();
        let in_use = self.used_bytes() + self.arena.borrow().nursery_bytes();
        statistics.peak_bytes = statistics.peak_bytes.max(in_use);
        statistics
    }

    /// Collects garbage. Fails if the live data is over the limit.
    ///
    /// # Safety
    /// `roots` must show the tracer every value in use outside the heap's own roots, each place once.
    /// No handle made before this call may be used after it.
    pub unsafe fn collect(&self, roots: impl FnOnce(&mut Tracer)) -> Allocated<()> {
        let began = Instant::now();
        let mut statistics = self.statistics();
        let used = self.used_bytes();
        let is_cheap = statistics.collections.is_multiple_of(2 + used as u64 / 4096);
        // Much of the nursery may be about to join the old space.
        let soon_used = used + self.arena.borrow().nursery_budget();
        let major = soon_used > self.policy.next_major.get() || (self.policy.stress && is_cheap);

        self.last_lookup.set(Default::default());
        let mut arena = self.arena.borrow_mut();
        let nursery = arena.take_nursery(&self.gate);
        let old = if major { std::mem::take(&mut arena.old) } else { Vec::new() };
        let old_bytes = arena.lasting_bytes();
        let mut tracer = Tracer::new(&mut arena, major);
        roots(&mut tracer);
        self.trace_own_roots(&mut tracer);
        let root_count = tracer.root_count;
        tracer.drain();
        let freed_outside = self.externals.borrow_mut().sweep(major);
        self.outside_bytes.set(self.outside_bytes.get() - freed_outside);
        let survivors = arena.lasting_bytes() - old_bytes;
        arena.give_back(nursery.into_iter().chain(old));
        if !major {
            let budget = self.next_nursery_budget(arena.nursery_budget(), survivors, root_count);
            arena.set_nursery_budget(budget);
        }
        drop(arena);
        if major {
            self.finish_major();
        }

        statistics.collections += 1;
        statistics.longest_pause = statistics.longest_pause.max(began.elapsed());
        self.policy.statistics.set(statistics);
        if self.used_bytes() <= self.policy.limit {
            Ok(())
        } else if major {
            // A later script may run in order to let go of data, but not to add a nursery's worth to it.
            self.arena.borrow_mut().set_nursery_budget(0);
            Err(Exhausted)
        } else {
            self.gate.close(Reason::Collect);
            Ok(())
        }
    }

    fn trace_own_roots(&self, tracer: &mut Tracer) {
        self.roots.borrow_mut().trace(tracer);
        self.globals.borrow().trace(tracer);
        let remembered = &mut *self.remembered.borrow_mut();
        if !tracer.major {
            // SAFETY: the slots lie in old objects, which a minor collection neither moves nor frees.
            remembered.slots.iter().for_each(|&slot| tracer.update(unsafe { &mut *slot }));
            remembered.objects.iter().for_each(|&object| tracer.scan(object));
        }
        remembered.slots.clear();
        remembered.objects.clear();
    }

    /// A small nursery stays in the cache; a large one gives objects time to die and pays for many roots.
    fn next_nursery_budget(&self, budget: usize, survivors: usize, root_count: usize) -> usize {
        if self.policy.stress {
            return root_count.saturating_sub(256) * 2;
        }
        let wanted = if survivors > budget / 16 {
            budget * 2
        } else if survivors < budget / 256 {
            budget / 2
        } else {
            budget
        };
        let largest = (self.policy.next_major.get() / 8)
            .clamp(LARGE_NURSERY, LARGEST_NURSERY)
            .min(self.policy.limit / 4)
            .max(SMALLEST_NURSERY);
        wanted.clamp(SMALLEST_NURSERY, largest).max(root_count * 32).next_multiple_of(BLOCK)
    }

    fn finish_major(&self) {
        self.large.borrow_mut().sweep();
        let live = self.used_bytes();
        let next = (live
            + (live / 3).max(live.saturating_sub(TIGHT_HEAP)).max(self.arena.borrow().nursery_budget()))
        .max(self.policy.smallest_major)
        .min(self.policy.limit);
        self.policy.next_major.set(next);
        let mut arena = self.arena.borrow_mut();
        // Enough to grow to the next major collection, and for the copy that it makes.
        let keep = next + arena.nursery_budget();
        arena.release_surplus(keep);
    }
}

/// Moves the objects that it is shown, and then all that they reach, in Cheney's order.
pub struct Tracer<'a> {
    arena: &'a mut Arena,
    major: bool,
    /// An object with one of these flags stays where it is.
    stays: u8,
    /// The block being filled, which is not yet in the arena's list.
    filling: Block,
    /// The first copied object that has not been scanned: its block's index, and its address.
    unscanned: (usize, usize),
    unscanned_large: Vec<Object>,
    root_count: usize,
}

impl<'a> Tracer<'a> {
    fn new(arena: &'a mut Arena, major: bool) -> Self {
        let filling = arena.old.pop().unwrap_or_else(|| arena.take_block());
        let unscanned = (arena.old.len(), filling.filled_to);
        let stays = if major { FIXED } else { OLD };
        Self { arena, major, stays, filling, unscanned, unscanned_large: Vec::new(), root_count: 0 }
    }

    #[inline]
    pub fn visit(&mut self, value: &mut Value) {
        self.root_count += 1;
        self.update(value);
    }

    /// # Safety
    /// `address` must be that of a live object.
    pub unsafe fn visit_address(&mut self, address: &mut u64) {
        self.root_count += 1;
        *address = self.evacuate(Object::at(*address)).address();
    }

    #[inline(always)]
    fn update(&mut self, value: &mut Value) {
        if let Some(object) = value.object() {
            *value = Value::new(value.tag(), self.evacuate(object).address());
        }
    }

    #[inline(always)]
    fn evacuate(&mut self, object: Object) -> Object {
        let flags: u8 = object.read(FLAGS);
        if flags & self.stays != 0 {
            if self.major && flags & (LARGE | MARKED) == LARGE {
                object.set_flag(MARKED, true);
                self.unscanned_large.push(object);
            }
            return object;
        }
        if object.body() == Body::Moved {
            return object.pointer(8);
        }
        let storage = match object.body() {
            Body::Handle => object.optional_pointer(16),
            Body::Text => object.optional_pointer(24),
            _ => None,
        };
        let copy = self.copy(object);
        // Cheney's order would part a small storage from its owner, and each use would miss the cache twice.
        if let Some(storage) = storage
            && !storage.has_flag(self.stays)
            && storage.body() != Body::Moved
            && storage.words() <= LARGEST_COMPANION_WORDS
        {
            self.copy(storage);
        }
        copy
    }

    #[inline(always)]
    fn copy(&mut self, object: Object) -> Object {
        let bytes = object.words() * 8;
        if self.filling.filled_to + bytes > self.filling.end {
            self.next_block();
        }
        let copy = Object::at(self.filling.filled_to as u64);
        self.filling.filled_to += bytes;
        copy.write(0, object.read::<u64>(0) | u64::from(OLD) << (8 * FLAGS));
        // Most objects are a few words, for which two overlapping moves beat a call.
        match bytes {
            16 => copy.write::<u64>(8, object.read(8)),
            24..=40 => {
                copy.write::<[u64; 2]>(8, object.read(8));
                copy.write::<[u64; 2]>(bytes - 16, object.read(bytes - 16));
            }
            _ => copy.write_bytes(8, object.bytes(8, bytes - 8)),
        }
        object.write(0, Body::Moved);
        object.write(8, copy.address());
        copy
    }

    #[cold]
    fn next_block(&mut self) {
        let fresh = self.arena.take_block();
        self.arena.old.push(std::mem::replace(&mut self.filling, fresh));
    }

    #[inline(always)]
    pub(super) fn scan(&mut self, object: Object) {
        let end = object.words() * 8;
        match object.body() {
            Body::Raw | Body::Moved => {}
            Body::Values => self.scan_values(object, 8, end),
            Body::Closure => self.scan_values(object, 16, end),
            Body::Handle => self.scan_pointers(object, 16, end),
            Body::Text => self.scan_pointers(object, 24, end),
        }
    }

    #[inline(always)]
    fn scan_values(&mut self, object: Object, mut offset: usize, end: usize) {
        while offset + 16 <= end {
            if let Some(target) = object.value(offset).object() {
                object.write(offset + 8, self.evacuate(target).address());
            }
            offset += 16;
        }
    }

    #[inline(always)]
    fn scan_pointers(&mut self, object: Object, mut offset: usize, end: usize) {
        while offset < end {
            if let Some(target) = object.optional_pointer(offset) {
                object.write(offset, self.evacuate(target).address());
            }
            offset += 8;
        }
    }

    fn drain(mut self) {
        let (mut index, mut address) = self.unscanned;
        loop {
            let block = *self.arena.old.get(index).unwrap_or(&self.filling);
            if address < block.filled_to {
                while address < block.filled_to {
                    let object = Object::at(address as u64);
                    address += object.words() * 8;
                    self.scan(object);
                }
            } else if index < self.arena.old.len() {
                index += 1;
                address = self.arena.old.get(index).unwrap_or(&self.filling).start;
            } else if let Some(object) = self.unscanned_large.pop() {
                self.scan(object);
            } else {
                break;
            }
        }
        self.arena.old.push(self.filling);
    }
}
