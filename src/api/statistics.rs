//! What an engine's compiler and collector have done.

use std::time::Duration;

use crate::heap::Heap;
use crate::tier::Journal;

/// What an engine's compiler and collector have done since it was made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// Pieces of machine code made, for functions and for loops.
    pub compiled_functions: u64,
    /// Times that a running loop went over to compiled code.
    pub osr_entries: u64,
    /// Times that compiled code gave way to the interpreter because an assumption failed.
    pub deopts: u64,
    /// Loops that have been given vector code.
    pub vectorised_loops: u64,
    /// Time spent making machine code.
    pub compile_time: Duration,
    /// Bytes of machine code made.
    pub code_bytes: u64,
    /// Garbage collections.
    pub collections: u64,
    /// The longest that one collection took.
    pub max_pause: Duration,
    /// The most that the heap has held, garbage included.
    pub peak_heap_bytes: u64,
}

impl Statistics {
    pub(crate) fn of(heap: &Heap, journal: &Journal) -> Self {
        let (compiler, collector) = (journal.statistics.borrow(), heap.statistics());
        Self {
            compiled_functions: compiler.compiled_functions,
            osr_entries: compiler.osr_entries,
            deopts: compiler.deopts,
            vectorised_loops: compiler.vectorised_loops,
            compile_time: compiler.compile_time,
            code_bytes: compiler.code_bytes,
            collections: collector.collections,
            max_pause: collector.longest_pause,
            peak_heap_bytes: collector.peak_bytes as u64,
        }
    }
}
