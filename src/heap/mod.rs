//! Values, the objects they refer to, and the collector that owns those objects.
//!
//! Allocating needs only `&Heap` and never collects: when the nursery is spent it interrupts the script through the [`VmContext`], and
//! the running script collects at its next call or back edge. Every handle borrows the heap, and the only
//! safe way to run a script takes the machine by `&mut`, so the borrow checker proves that Rust code holds
//! no handle while objects move. What has to last longer goes into a [`Root`].

mod arena;
mod barrier;
mod bytes;
mod collector;
mod context;
mod dictionary;
#[cfg(feature = "jit")]
pub mod direct_calls;
mod external;
#[cfg(feature = "jit")]
mod field_cache;
mod global;
mod handle;
mod hash_index;
mod hashing;
mod history;
mod large;
mod list;
mod list_equality;
mod map;
mod numbers;
mod object;
mod old_space;
mod policy;
mod pool;
mod rearrange;
mod record;
mod removal;
mod root;
mod shape;
mod storage;
pub mod system;
#[cfg(test)]
mod tests;
mod text;
mod tracer;
mod value;

use std::cell::{Cell, RefCell};
use std::sync::Arc;

pub use bytes::Bytes;
pub use context::{Reason, VmContext};
pub use global::{Global, Scope};
pub use handle::{Closure, List, Map, Record, Text, View};
pub use hashing::hash_of;
pub use policy::HeapOptions;
pub use pool::Pool;
pub use root::Root;
pub use shape::{FieldLocation, Shape};
pub use storage::{BOXED_INT, Elements};
pub use tracer::Tracer;
pub use value::{Tag, TagSet, Value};

/// Offsets and bit patterns of objects, for code that reads and makes them without the handles.
#[cfg(feature = "jit")]
pub mod layout {
    pub use super::bytes::{BYTES_DATA, VIEW_BYTES, VIEW_LENGTH, VIEW_START};
    pub use super::dictionary::{
        DICTIONARY_CONSECUTIVE, DICTIONARY_EXTENT, DICTIONARY_INDEX, DICTIONARY_LENGTH, DICTIONARY_MASK,
        ENTRY_BYTES, FIRST_ENTRY_KEY, FIRST_ENTRY_VALUE,
    };
    pub use super::field_cache::{FIELD_CACHE_MASK, cache_field};
    pub use super::list::{LIST_LENGTH, LIST_STORAGE};
    pub use super::map::{MAP_SHAPE, MAP_STORAGE};
    pub use super::object::{Body, FLAGS, Header, KIND, LOGGED, OLD, SHARED, WORDS};
    pub use super::record::{CLOSURE_CAPTURES, CLOSURE_FUNCTION};
    pub use super::text::{
        SHORT_TEXT, TEXT_BUFFER, TEXT_HASH, TEXT_LENGTHS, TEXT_RUN, TEXT_START, TEXT_WORDS,
    };
    pub use super::{hash_index::INDEX_SLOTS, hashing::GOLDEN_RATIO};
}

use object::{Body, FIXED, Header, OLD, Object};

/// A request for more memory than the heap may or can give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exhausted;

pub type Allocated<T> = Result<T, Exhausted>;

pub struct Heap {
    context: Arc<VmContext>,
    arena: RefCell<arena::Arena>,
    old: RefCell<old_space::OldSpace>,
    large: RefCell<large::LargeObjects>,
    /// Names and literals: they never move, so code can hold their addresses.
    immortal: bumpalo::Bump,
    remembered: RefCell<barrier::RememberedSet>,
    roots: RefCell<root::RootList>,
    externals: RefCell<external::Externals>,
    globals: RefCell<global::Globals>,
    texts: text::Texts,
    shapes: shape::Shapes,
    #[cfg(feature = "jit")]
    field_cache: std::cell::OnceCell<field_cache::FieldCache>,
    /// By a hash of the key, the shape that the interpreter has last indexed with it.
    #[cfg(feature = "jit")]
    indexed_shapes: [Cell<usize>; 32],
    /// Whether a list that is filled with an int is about to get floats too.
    pub expects_floats: Cell<bool>,
    empty_storage: Object,
    identity_hashes: RefCell<hashing::IdentityHashes>,
    policy: policy::Policy,
    /// The value of the mark bit in old objects.
    mark: Cell<u8>,
    wants_major: Cell<bool>,
    statistics: Cell<collector::CollectorStatistics>,
    /// Memory that Rust structures hold for the script, such as bytecode.
    outside_bytes: Cell<usize>,
}

impl Heap {
    pub fn new(options: HeapOptions) -> Self {
        let immortal = bumpalo::Bump::new();
        // It is only a header, so that it has no capacity; that it cannot be moved does not matter.
        let empty_storage = allocate_in(&immortal, Header::new(Body::Raw, 0, 1));
        Self {
            context: Arc::new(VmContext::new()),
            arena: RefCell::new(arena::Arena::new(options.stress)),
            old: RefCell::default(),
            large: RefCell::default(),
            immortal,
            remembered: RefCell::default(),
            roots: RefCell::default(),
            externals: RefCell::default(),
            globals: RefCell::default(),
            texts: text::Texts::new(),
            shapes: shape::Shapes::new(),
            #[cfg(feature = "jit")]
            field_cache: Default::default(),
            #[cfg(feature = "jit")]
            indexed_shapes: Default::default(),
            expects_floats: Cell::new(false),
            empty_storage,
            identity_hashes: RefCell::default(),
            policy: policy::Policy::new(options),
            mark: Cell::new(0),
            wants_major: Cell::new(false),
            statistics: Cell::default(),
            outside_bytes: Cell::new(0),
        }
    }

    #[inline(always)]
    pub fn context(&self) -> &Arc<VmContext> {
        &self.context
    }

    /// Bytes in use, garbage included, apart from the nursery's usual share.
    pub fn used_bytes(&self) -> usize {
        self.bytes_outside_nursery() + self.arena.borrow().nursery_overflow()
    }

    fn bytes_outside_nursery(&self) -> usize {
        self.old.borrow().bytes + self.large.borrow().bytes() + self.outside_bytes.get()
    }

    /// Whether `bytes` more could be afforded. Rust code asks before it grows a buffer for a script.
    pub fn afford(&self, bytes: usize) -> Allocated<()> {
        // What is in use may be garbage, so only a collection can hold a script to the exact limit.
        let fits = self.policy.is_within_limit(bytes)
            && self.policy.is_within_limit((self.used_bytes() + bytes) / 2)
            && !self.arena.borrow().has_run_out;
        if fits { Ok(()) } else { Err(Exhausted) }
    }

    /// The most live data allowed.
    pub fn limit(&self) -> usize {
        self.policy.limit()
    }

    /// Holds the heap to what it can draw from the pool. Its own limit then only sets the pace of collections.
    pub fn draw_from(&self, pool: Pool) {
        self.policy.share.get_or_init(|| pool::Share { pool, bytes: Cell::new(0) });
    }

    /// Counts memory outside the heap, until it is refunded.
    pub fn charge(&self, bytes: usize) {
        self.outside_bytes.update(|outside| outside + bytes);
        self.request_collection_if_due();
    }

    pub fn refund(&self, bytes: usize) {
        self.outside_bytes.update(|outside| outside - bytes);
    }

    /// Makes room for `bytes` in the nursery, and gives their address without claiming them.
    #[cold]
    pub fn refill(&self, bytes: usize) -> usize {
        self.arena.borrow_mut().refill(&self.context, bytes)
    }

    /// Makes a nursery object from all its words, and gives its address.
    ///
    /// # Safety
    /// The words must be those of a valid object that is not large.
    #[cfg(feature = "jit")]
    pub unsafe fn object_from_words(&self, words: &[u64]) -> u64 {
        let object = self.allocate_small(Header::new(Body::Raw, 0, words.len() as u32));
        words.iter().enumerate().for_each(|(index, &word)| object.write(8 * index, word));
        object.address()
    }

    /// What lists and maps with no room at all have as their storage.
    #[cfg(feature = "jit")]
    pub fn empty_storage_address(&self) -> u64 {
        self.empty_storage.address()
    }

    /// A nursery object of bounded size. The caller sets every word that the collector reads.
    #[inline(always)]
    fn allocate_small(&self, header: Header) -> Object {
        let bytes = header.words() * 8;
        debug_assert!(bytes <= arena::LARGEST_OBJECT);
        let (mut start, end) = self.context.free_space();
        if start + bytes > end {
            start = self.refill(bytes);
        }
        self.context.set_cursor(start + bytes);
        // SAFETY: the nursery gave us these bytes, aligned, and nobody else has them.
        unsafe { Object::create(start, header) }
    }

    /// An object of any size. The caller sets every word that the collector reads.
    #[inline(always)]
    fn allocate_uninitialised(&self, body: Body, kind: u8, words: usize) -> Allocated<Object> {
        // A moved object needs a second word for its new address.
        let words = u32::try_from(words.max(2)).map_err(|_| Exhausted)?;
        let header = Header::new(body, kind, words);
        if header.words() * 8 > arena::LARGEST_OBJECT {
            return self.allocate_large(header);
        }
        Ok(self.allocate_small(header))
    }

    /// An object of any size, filled with zeros, which read as null.
    #[inline]
    fn allocate_zeroed(&self, body: Body, kind: u8, words: usize) -> Allocated<Object> {
        let object = self.allocate_uninitialised(body, kind, words)?;
        // Large objects come zeroed, and their pages stay untouched until used.
        if !object.has_flag(FIXED) {
            object.clear();
        }
        Ok(object)
    }

    #[cold]
    fn allocate_large(&self, header: Header) -> Allocated<Object> {
        self.afford(header.words() * 8)?;
        let object = self.large.borrow_mut().allocate(header, self.mark.get())?;
        self.request_collection_if_due();
        Ok(object)
    }

    fn allocate_immortal(&self, header: Header) -> Object {
        self.charge(header.words() * 8);
        allocate_in(&self.immortal, header)
    }
}

fn allocate_in(bump: &bumpalo::Bump, header: Header) -> Object {
    let words = bump.alloc_slice_fill_copy(header.words(), 0_u64);
    // SAFETY: the slice is fresh, has the header's size, and lives as long as the heap.
    unsafe { Object::create(words.as_mut_ptr() as usize, header.with_flags(OLD | FIXED)) }
}
