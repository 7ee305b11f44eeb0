//! A precise, generational collector: the steps of one collection, in order.
//!
//! Every collection empties the nursery, so that afterwards no old object refers to a young one.

use std::time::{Duration, Instant};

use super::arena::Block;
use super::context::Reason;
use super::object::{FLAGS, MARKED, OLD};
use super::policy::Collection;
use super::tracer::Tracer;
use super::{Allocated, Exhausted, Heap};

#[derive(Clone, Copy, Debug, Default)]
pub struct CollectorStatistics {
    pub collections: u64,
    pub major_collections: u64,
    pub longest_pause: Duration,
    pub total_pause: Duration,
    pub peak_bytes: usize,
}

impl Heap {
    pub fn request_collection_if_due(&self) {
        if self.policy.is_major_due(self.used_bytes()) {
            self.context.interrupt(Reason::Collect);
        }
    }

    pub fn statistics(&self) -> CollectorStatistics {
        let mut statistics = self.statistics.get();
        let in_use = self.used_bytes() + self.arena.borrow().nursery_bytes();
        statistics.peak_bytes = statistics.peak_bytes.max(in_use);
        statistics
    }

    /// Makes the next collection a major one, and asks for it.
    pub fn request_full_collection(&self) {
        self.wants_major.set(true);
        self.context.interrupt(Reason::Collect);
    }

    /// Collects garbage. Fails if the live data is over the limit.
    ///
    /// # Safety
    /// `roots` must show the tracer every value in use outside the heap's own roots, and in a major
    /// collection every global. No handle made before this call may be used after it.
    pub unsafe fn collect(&self, mut roots: impl FnMut(&mut Tracer)) -> Allocated<()> {
        let (began, mut statistics) = (Instant::now(), self.statistics());
        let (used, young) = (self.used_bytes(), self.arena.borrow().nursery_bytes());
        let has_run_out = std::mem::take(&mut self.arena.borrow_mut().has_run_out);
        let mut collection = self.policy.choose(statistics.collections, used, young);
        if self.wants_major.take() || has_run_out {
            collection = Collection::Major;
        }
        self.drain_slot_buffer();
        match collection {
            Collection::Promotion => self.promote_nursery(),
            Collection::Minor => self.collect_young(&mut roots),
            Collection::Major => self.collect_all(&mut roots),
        }
        statistics.collections += 1;
        statistics.major_collections += u64::from(collection == Collection::Major);
        statistics.longest_pause = statistics.longest_pause.max(began.elapsed());
        statistics.total_pause += began.elapsed();
        self.statistics.set(statistics);

        let arena = &mut *self.arena.borrow_mut();
        let is_refused = has_run_out && arena.take_block().map(|block| arena.give_back(block)).is_none();
        if is_refused
            || (collection == Collection::Major && !self.policy.is_within_limit(self.bytes_outside_nursery()))
        {
            // A later script may run in order to let go of data, but not to add a nursery's worth to it.
            arena.nursery_budget = 0;
            self.wants_major.set(true);
            return Err(Exhausted);
        }
        Ok(())
    }

    fn promote_nursery(&self) {
        let (nursery, old) =
            (self.arena.borrow_mut().take_nursery(&self.context), &mut *self.old.borrow_mut());
        for block in nursery {
            block
                .objects()
                .for_each(|object| object.write(FLAGS, object.read::<u8>(FLAGS) | OLD | self.mark.get()));
            old.bytes += block.filled_to - block.start;
            old.adopt(block);
        }
        self.remembered.borrow_mut().clear();
        self.externals.borrow_mut().promote();
        self.identity_hashes.borrow_mut().promote();
    }

    fn collect_young(&self, roots: &mut dyn FnMut(&mut Tracer)) {
        let before = self.old.borrow().bytes;
        let root_count = self.trace(Vec::new(), false, roots);
        let (arena, survivors) = (&mut *self.arena.borrow_mut(), self.old.borrow().bytes - before);
        arena.nursery_budget = self.policy.after_minor(arena.nursery_budget, survivors, root_count);
    }

    fn collect_all(&self, roots: &mut dyn FnMut(&mut Tracer)) {
        /// What dies with a module or a host's object is seen only by the round after, and sparse blocks too.
        const MOST_ROUNDS: usize = 3;
        let used_before = self.used_bytes();
        for _ in 0..MOST_ROUNDS {
            let outside_before = self.outside_bytes.get();
            self.mark.update(|mark| mark ^ MARKED);
            let blocks = self.old.borrow_mut().begin_marking(self.policy.is_stressed());
            self.trace(blocks, true, roots);
            self.large.borrow_mut().sweep(self.mark.get());
            let old = self.old.borrow();
            let is_fragmented = old.footprint() > 3 * old.bytes + (16 << 20);
            let may_free_more =
                self.outside_bytes.get() < outside_before && !self.policy.is_within_limit(self.used_bytes());
            if !is_fragmented && !may_free_more {
                break;
            }
        }
        let growth = self.policy.after_major(used_before, self.used_bytes());
        let arena = &mut *self.arena.borrow_mut();
        arena.release_surplus(growth + arena.nursery_budget);
    }

    /// Traces from all roots, and frees the nursery and those of `blocks` that hold nothing. Counts the roots.
    fn trace(&self, mut blocks: Vec<Block>, is_major: bool, roots: &mut dyn FnMut(&mut Tracer)) -> usize {
        let (arena, old) = (&mut *self.arena.borrow_mut(), &mut *self.old.borrow_mut());
        blocks.append(&mut arena.take_nursery(&self.context));
        let mut tracer = Tracer::new(arena, old, is_major, self.mark.get());
        self.roots.borrow_mut().trace(&mut tracer);
        self.globals.borrow().trace(&mut tracer);
        {
            let remembered = &mut *self.remembered.borrow_mut();
            if !is_major {
                // SAFETY: the slots lie in old objects, which a minor collection neither moves nor frees.
                remembered.slots.iter().for_each(|&slot| tracer.update(unsafe { &mut *slot }));
                remembered.objects.iter().for_each(|&object| tracer.visit_contents(object));
            }
            remembered.clear();
        }
        roots(&mut tracer);
        tracer.drain();

        self.identity_hashes.borrow_mut().sweep(&tracer);
        let dead = self.externals.borrow_mut().sweep(&tracer);
        self.refund(dead.iter().map(|external| external.charge()).sum());
        if is_major {
            self.refund(self.globals.borrow_mut().sweep());
        }
        let root_count = tracer.root_count;
        old.sweep(blocks, arena);
        root_count
    }
}
