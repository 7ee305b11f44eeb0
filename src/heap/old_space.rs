//! The blocks of objects that have survived a collection.
//!
//! A major collection marks them where they lie, and frees the blocks in which it marked nothing. The next
//! one evacuates the blocks that this one left sparse, so there is never a second copy of the whole heap.

use super::arena::{Arena, BLOCK, Block};

/// A block with fewer live bytes than this is worth evacuating.
const SPARSE: usize = BLOCK / 4 * 3;

#[derive(Default)]
pub struct OldSpace {
    /// Those that the last major collection found well filled, and those filled since.
    dense: Vec<Block>,
    sparse: Vec<Block>,
    /// The block that survivors are copied into; at first, none.
    pub filling: Block,
    /// What was alive at the last major collection, and what has been promoted since.
    pub bytes: usize,
}

impl OldSpace {
    /// The memory that the blocks take, dead objects included.
    pub fn footprint(&self) -> usize {
        (self.dense.len() + self.sparse.len()) * BLOCK
    }

    /// Takes a block whose objects have become old where they lie.
    pub fn adopt(&mut self, block: Block) {
        self.dense.push(block);
    }

    /// Goes on to fill a new block, and tells whether there is one.
    #[cold]
    pub fn next_block(&mut self, arena: &mut Arena) -> bool {
        let Some(fresh) = arena.take_block() else { return false };
        let full = std::mem::replace(&mut self.filling, fresh);
        self.dense.extend((full.end != 0).then_some(full));
        true
    }

    /// Gives every block up for a major collection, with a fresh census. `moves_all` is for stress tests.
    pub fn begin_marking(&mut self, moves_all: bool) -> Vec<Block> {
        let Self { mut dense, mut sparse, filling, .. } = std::mem::take(self);
        sparse.extend((filling.end != 0).then_some(filling));
        dense.iter().for_each(|block| block.begin_census(moves_all));
        sparse.iter().for_each(|block| block.begin_census(true));
        dense.append(&mut sparse);
        dense
    }

    /// Keeps the blocks that still hold live objects, and gives the others back.
    pub fn sweep(&mut self, blocks: Vec<Block>, arena: &mut Arena) {
        for block in blocks.into_iter().rev() {
            match block.marked_bytes() {
                0 => arena.give_back(block),
                1..SPARSE => self.sparse.push(block),
                _ => self.dense.push(block),
            }
            self.bytes += block.marked_bytes();
        }
    }
}
