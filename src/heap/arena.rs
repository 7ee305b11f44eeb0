//! Equal blocks from bumpalo arenas, lent to the nursery and the old space and taken back for reuse.
//!
//! bumpalo's own cursor is private and moves downward, so it only supplies blocks; objects are bumped into
//! those with the cursor in the [`VmContext`]. Blocks are aligned to their size, so an object's address leads to
//! its block's [`Census`].

use std::alloc::Layout;
use std::ops::Range;

use bumpalo::Bump;

use super::context::{Reason, VmContext};
use super::object::Object;

pub const BLOCK: usize = 256 << 10;
/// Anything bigger is not worth copying, and would waste too much of a block's end.
pub const LARGEST_OBJECT: usize = 32 << 10;
/// Half of a typical second-level cache.
pub const SMALLEST_NURSERY: usize = 2 * BLOCK;
const HUGE_PAGE: usize = 2 << 20;
const LARGEST_CHUNK: usize = 32 << 20;
/// Kept back for when the system refuses memory, so that the script can reach a safepoint and fail there.
const SPARE_BLOCKS: usize = 16;
const CACHE_LINE: usize = 64;

/// Asks the system to back whatever whole huge pages lie in our memory with such pages.
pub fn prefer_huge_pages(memory: Range<usize>) {
    let (start, end) = (memory.start.next_multiple_of(HUGE_PAGE), memory.end / HUGE_PAGE * HUGE_PAGE);
    if cfg!(target_os = "linux") && start < end {
        const MADV_HUGEPAGE: i32 = 14;
        // SAFETY: the advice changes no content, and the range is ours.
        unsafe { libc::madvise(start as *mut libc::c_void, end - start, MADV_HUGEPAGE) };
    }
}

/// What a collection keeps about a block, just before its first object.
pub struct Census {
    /// The bytes of the objects that were marked where they lie.
    pub marked_bytes: usize,
    /// Whether the running collection moves the block's objects out.
    pub is_evacuated: bool,
}

impl Census {
    /// Of the block that holds this address.
    #[inline(always)]
    pub fn of(address: usize) -> *mut Self {
        // At one offset in every block, censuses and first objects would compete for a few sets of the cache.
        let number = address / BLOCK;
        (number * BLOCK + number * 23 % 64 * CACHE_LINE) as *mut Self
    }
}

/// A block and how far it is filled.
#[derive(Clone, Copy, Default)]
pub struct Block {
    pub start: usize,
    pub filled_to: usize,
    pub end: usize,
}

impl Block {
    fn empty_at(address: usize) -> Self {
        let start = Census::of(address) as usize + CACHE_LINE;
        let block = Self { start, filled_to: start, end: address + BLOCK };
        block.begin_census(false);
        block
    }

    pub fn begin_census(self, is_evacuated: bool) {
        // SAFETY: every block has room for its census before `start`.
        unsafe { Census::of(self.start).write(Census { marked_bytes: 0, is_evacuated }) }
    }

    pub fn marked_bytes(self) -> usize {
        // SAFETY: the census was written when the block was taken.
        unsafe { (*Census::of(self.start)).marked_bytes }
    }

    /// Every object, dead or alive, of a block from which none has moved.
    pub fn objects(self) -> impl Iterator<Item = Object> {
        let mut address = self.start;
        std::iter::from_fn(move || {
            let object = (address < self.filled_to).then(|| Object::at(address as u64))?;
            address += object.words() * 8;
            Some(object)
        })
    }
}

pub struct Arena {
    chunks: Vec<Bump>,
    chunk_bytes: usize,
    /// Blocks whose pages are still resident, the most recently used last.
    warm: Vec<usize>,
    /// Blocks whose pages are untouched, or went back to the system.
    released: Vec<usize>,
    /// Whether a block of the last [`SPARE_BLOCKS`] has been taken.
    pub has_run_out: bool,
    nursery: Vec<Block>,
    /// How many bytes may be allocated before a collection is asked for.
    pub nursery_budget: usize,
    poisons: bool,
}

impl Arena {
    pub fn new(stress: bool) -> Self {
        Self {
            chunks: Vec::new(),
            chunk_bytes: 0,
            warm: Vec::new(),
            released: Vec::new(),
            has_run_out: false,
            nursery: Vec::new(),
            nursery_budget: if stress { 0 } else { SMALLEST_NURSERY },
            poisons: stress,
        }
    }

    /// An empty block, unless the system refuses and only the spare ones are left.
    pub fn take_block(&mut self) -> Option<Block> {
        while self.warm.len() + self.released.len() <= SPARE_BLOCKS {
            self.grow()?;
        }
        self.take_any_block()
    }

    fn take_any_block(&mut self) -> Option<Block> {
        self.warm.pop().or_else(|| self.released.pop()).map(Block::empty_at)
    }

    #[cold]
    fn grow(&mut self) -> Option<()> {
        let wanted = self.chunk_bytes.next_multiple_of(HUGE_PAGE).clamp(3 * HUGE_PAGE, LARGEST_CHUNK);
        let (chunk, start, bytes) = [wanted, HUGE_PAGE].into_iter().find_map(|bytes| {
            let chunk = Bump::try_with_capacity(bytes + HUGE_PAGE).ok()?;
            let start = chunk.try_alloc_layout(Layout::from_size_align(bytes, 16).ok()?).ok()?.as_ptr();
            // Moving down to a huge page's start stays within the chunk, which has that much to spare.
            let slack = Layout::from_size_align(start as usize % HUGE_PAGE, 1).ok()?;
            let start = chunk.try_alloc_layout(slack).ok()?.as_ptr() as usize;
            start.is_multiple_of(HUGE_PAGE).then_some((chunk, start, bytes))
        })?;
        // Small scripts touch a few ordinary pages. Beyond that, one huge page is far cheaper than 512 faults.
        prefer_huge_pages(start + if self.chunks.is_empty() { HUGE_PAGE } else { 0 }..start + bytes);
        self.chunks.push(chunk);
        self.chunk_bytes += bytes;
        self.released.splice(..0, (start..start + bytes).step_by(BLOCK).rev());
        Some(())
    }

    pub fn give_back(&mut self, block: Block) {
        if self.poisons {
            // SAFETY: the block is ours, and nothing in it is alive.
            unsafe { (block.start as *mut u8).write_bytes(0xdd, block.filled_to - block.start) }
        }
        self.warm.push(block.end - BLOCK);
    }

    /// Returns the pages of unused blocks to the system, but for `keep` bytes.
    pub fn release_surplus(&mut self, keep: usize) {
        let surplus = self.warm.len().saturating_sub(keep / BLOCK);
        self.warm[..surplus].sort_unstable();
        for run in self.warm[..surplus].chunk_by(|first, second| first + BLOCK == *second) {
            // SAFETY: the blocks are ours, adjacent, page-aligned and unused.
            unsafe { libc::madvise(run[0] as *mut libc::c_void, run.len() * BLOCK, libc::MADV_DONTNEED) };
        }
        self.released.extend(self.warm.drain(..surplus).rev());
    }

    /// Makes the context's free space hold `bytes`, and gives its start.
    pub fn refill(&mut self, context: &VmContext, bytes: usize) -> usize {
        self.note_cursor(context);
        if self.nursery.last().is_none_or(|block| block.filled_to + bytes > block.end) {
            let block = self.take_block().unwrap_or_else(|| self.take_spare_block(context));
            self.nursery.push(block);
        }
        let block = self.nursery[self.nursery.len() - 1];
        let spent = (self.nursery.len() - 1) * BLOCK + (block.filled_to - block.start);
        let mut end = block.end;
        if spent + bytes > self.nursery_budget {
            context.interrupt(Reason::Collect);
        } else {
            end = end.min(block.filled_to + (self.nursery_budget - spent));
        }
        context.set_free_space(block.filled_to, end);
        block.filled_to
    }

    #[cold]
    fn take_spare_block(&mut self, context: &VmContext) -> Block {
        self.has_run_out = true;
        context.interrupt(Reason::Collect);
        self.take_any_block().expect("a script fails long before it has filled the spare blocks")
    }

    /// Takes the nursery's blocks away for a collection.
    pub fn take_nursery(&mut self, context: &VmContext) -> Vec<Block> {
        self.note_cursor(context);
        context.set_free_space(0, 0);
        std::mem::take(&mut self.nursery)
    }

    pub fn nursery_bytes(&self) -> usize {
        self.nursery.len() * BLOCK
    }

    /// What the nursery holds beyond its budget, which a built-in may be keeping alive.
    pub fn nursery_overflow(&self) -> usize {
        self.nursery_bytes().saturating_sub(self.nursery_budget + BLOCK)
    }

    fn note_cursor(&mut self, context: &VmContext) {
        if let Some(block) = self.nursery.last_mut() {
            block.filled_to = context.free_space().0;
        }
    }
}
