//! Equal blocks from a bumpalo arena, lent to the nursery and the old space and taken back for reuse.
//!
//! bumpalo's own cursor is private and moves downward, so it only supplies blocks; objects are bumped into
//! those with the cursor in the [`Gate`].

use std::alloc::Layout;
use std::ops::Range;

use super::{Gate, Reason};

pub const BLOCK: usize = 256 << 10;
/// Anything bigger is not worth copying, and would waste too much of a block's end.
pub const LARGEST_OBJECT: usize = 32 << 10;
const PAGE: usize = 4096;
const HUGE_PAGE: usize = 2 << 20;

/// Asks the system to back whatever whole huge pages lie in our memory with such pages.
pub fn prefer_huge_pages(memory: Range<usize>) {
    let (start, end) = (memory.start.next_multiple_of(HUGE_PAGE), memory.end / HUGE_PAGE * HUGE_PAGE);
    if cfg!(target_os = "linux") && start < end {
        const MADV_HUGEPAGE: i32 = 14;
        // SAFETY: the advice changes no content, and the range is ours.
        unsafe { libc::madvise(start as *mut libc::c_void, end - start, MADV_HUGEPAGE) };
    }
}

/// A block and how far it is filled.
#[derive(Clone, Copy)]
pub struct Block {
    pub start: usize,
    pub filled_to: usize,
    pub end: usize,
}

pub struct Arena {
    source: bumpalo::Bump,
    taken_bytes: usize,
    /// Blocks whose pages are still resident, the most recently used last.
    warm: Vec<usize>,
    /// Blocks whose pages are untouched, or went back to the system.
    released: Vec<usize>,
    nursery: Vec<Block>,
    /// How many bytes may be allocated before a collection is asked for.
    nursery_budget: usize,
    pub old: Vec<Block>,
    poisons: bool,
}

impl Arena {
    pub fn new(stress: bool) -> Self {
        Self {
            source: bumpalo::Bump::new(),
            taken_bytes: 0,
            warm: Vec::new(),
            released: Vec::new(),
            nursery: Vec::new(),
            nursery_budget: if stress { 0 } else { super::collector::SMALLEST_NURSERY },
            old: Vec::new(),
            poisons: stress,
        }
    }

    pub fn take_block(&mut self) -> Block {
        if self.warm.is_empty() && self.released.is_empty() {
            self.grow();
        }
        let start = self.warm.pop().or_else(|| self.released.pop()).expect("the arena has grown");
        // Equal objects at equal offsets in every block would compete for a few sets of the cache.
        let skipped = start / BLOCK * 23 % 61 * 64;
        Block { start: start + skipped, filled_to: start + skipped, end: start + BLOCK }
    }

    /// Small scripts touch a few ordinary pages. Beyond that, one huge page is far cheaper than 512 faults.
    #[cold]
    fn grow(&mut self) {
        let is_small = self.taken_bytes < 4 * BLOCK;
        let (bytes, alignment) = if is_small { (BLOCK, PAGE) } else { (HUGE_PAGE, HUGE_PAGE) };
        let layout = Layout::from_size_align(bytes, alignment).expect("a block is a valid layout");
        let start = self.source.alloc_layout(layout).as_ptr() as usize;
        prefer_huge_pages(start..start + bytes);
        self.taken_bytes += bytes;
        self.released.extend((start..start + bytes).step_by(BLOCK).rev());
    }

    pub fn give_back(&mut self, blocks: impl DoubleEndedIterator<Item = Block>) {
        for block in blocks.rev() {
            if self.poisons {
                // SAFETY: the block is ours, and all that was alive in it has moved out.
                unsafe { (block.start as *mut u8).write_bytes(0xdd, block.filled_to - block.start) }
            }
            self.warm.push(block.end - BLOCK);
        }
    }

    /// Returns the pages of unused blocks to the system, but for `keep` bytes.
    pub fn release_surplus(&mut self, keep: usize) {
        let surplus = self.warm.len().saturating_sub(keep / BLOCK);
        for start in self.warm.drain(..surplus) {
            // SAFETY: the block is ours, page-aligned and unused.
            unsafe { libc::madvise(start as *mut libc::c_void, BLOCK, libc::MADV_DONTNEED) };
            self.released.push(start);
        }
    }

    /// Makes the gate's free space hold `bytes`, and gives its start.
    pub fn refill(&mut self, gate: &Gate, bytes: usize) -> usize {
        self.note_cursor(gate);
        if self.nursery.last().is_none_or(|block| block.filled_to + bytes > block.end) {
            let block = self.take_block();
            self.nursery.push(block);
        }
        let block = self.nursery[self.nursery.len() - 1];
        let spent = (self.nursery.len() - 1) * BLOCK + (block.filled_to - block.start);
        let mut end = block.end;
        if spent + bytes > self.nursery_budget {
            gate.close(Reason::Collect);
        } else {
            end = end.min(block.filled_to + (self.nursery_budget - spent));
        }
        gate.set_free_space(block.filled_to, end);
        block.filled_to
    }

    /// Takes the nursery's blocks away for a collection.
    pub fn take_nursery(&mut self, gate: &Gate) -> Vec<Block> {
        self.note_cursor(gate);
        gate.set_free_space(0, 0);
        std::mem::take(&mut self.nursery)
    }

    pub fn nursery_budget(&self) -> usize {
        self.nursery_budget
    }

    pub fn set_nursery_budget(&mut self, bytes: usize) {
        self.nursery_budget = bytes;
    }

    pub fn nursery_bytes(&self) -> usize {
        self.nursery.len() * BLOCK
    }

    /// The old space, and whatever the nursery holds beyond its budget.
    pub fn lasting_bytes(&self) -> usize {
        let unfilled = self.old.last().map_or(0, |block| block.end - block.filled_to);
        self.old.len() * BLOCK - unfilled + self.nursery_bytes().saturating_sub(self.nursery_budget + BLOCK)
    }

    fn note_cursor(&mut self, gate: &Gate) {
        if let Some(block) = self.nursery.last_mut() {
            block.filled_to = gate.free_space().0;
        }
    }
}
