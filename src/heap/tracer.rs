//! Finds all that the roots reach, depth first: young objects are copied, and old ones marked where they lie.
//!
//! The meaning of the mark bit flips with each major collection, so marks are never cleared. An object that
//! there is no room to copy is marked in place instead, so a collection needs no memory to succeed.

use hashbrown::HashSet;

use super::arena::{Arena, Census};
use super::object::{Body, FIXED, FLAGS, LARGE, MARKED, OLD, Object};
use super::old_space::OldSpace;
use super::value::Value;

/// A storage up to this size is copied straight after its list, map or text.
const LARGEST_COMPANION_WORDS: usize = 24;
/// A long list is scanned this many bytes at a time, which keeps the work list short.
const SLICE: usize = 8 << 10;

pub struct Tracer<'a> {
    arena: &'a mut Arena,
    old: &'a mut OldSpace,
    is_major: bool,
    /// The value of the bit [`MARKED`] in objects that have been reached.
    mark: u8,
    unscanned: Vec<Object>,
    /// Long lists, each with the offset from which it has yet to be scanned.
    half_scanned: Vec<(Object, usize)>,
    /// The functions of the closures that a major collection has reached, and those not yet handed out.
    functions: HashSet<usize>,
    new_functions: Vec<usize>,
    last_function: usize,
    pub(super) root_count: usize,
}

impl<'a> Tracer<'a> {
    pub(super) fn new(arena: &'a mut Arena, old: &'a mut OldSpace, is_major: bool, mark: u8) -> Self {
        Self {
            arena,
            old,
            is_major,
            mark,
            unscanned: Vec::new(),
            half_scanned: Vec::new(),
            functions: HashSet::new(),
            new_functions: Vec::new(),
            last_function: 0,
            root_count: 0,
        }
    }

    /// Whether old objects are traced too, and freed if they are not reached.
    pub fn is_major(&self) -> bool {
        self.is_major
    }

    /// Keeps a root's object alive, and updates the root. Showing a root twice does no harm.
    #[inline]
    pub fn visit(&mut self, value: &mut Value) {
        self.root_count += 1;
        self.update(value);
    }

    #[inline]
    pub fn visit_cell(&mut self, cell: &std::cell::Cell<Value>) {
        let mut value = cell.get();
        self.visit(&mut value);
        cell.set(value);
    }

    /// # Safety
    /// `address` must be that of a live object.
    #[cfg(feature = "jit")]
    pub unsafe fn visit_address(&mut self, address: &mut u64) {
        self.root_count += 1;
        *address = self.reach_root(Object::at(*address)).address();
    }

    /// In a major collection, notes that the function at this address is in use.
    #[inline]
    pub fn visit_function(&mut self, address: usize) {
        if std::mem::replace(&mut self.last_function, address) != address && self.functions.insert(address) {
            self.new_functions.push(address);
        }
    }

    /// Traces all that has been shown so far, and gives a function that this has newly reached. The caller
    /// then shows what that function holds.
    pub fn next_function(&mut self) -> Option<usize> {
        self.drain();
        self.new_functions.pop()
    }

    pub fn has_reached_function(&self, address: usize) -> bool {
        self.functions.contains(&address)
    }

    /// Once all is traced: where the object is now, unless it has died.
    pub(super) fn survivor(&self, object: Object) -> Option<Object> {
        if object.body() == Body::Moved {
            return Some(object.pointer(8));
        }
        (object.read::<u8>(FLAGS) & (OLD | MARKED) == OLD | self.mark).then_some(object)
    }

    #[inline]
    pub(super) fn update(&mut self, value: &mut Value) {
        if let Some(object) = value.object() {
            *value = Value::new(value.tag(), self.reach_root(object).address());
        }
    }

    fn reach_root(&mut self, object: Object) -> Object {
        if self.is_major { self.reach::<true>(object) } else { self.reach::<false>(object) }
    }

    /// Gives where the object is from now on.
    #[inline(always)]
    fn reach<const MAJOR: bool>(&mut self, object: Object) -> Object {
        let flags: u8 = object.read(FLAGS);
        if flags & OLD != 0 && (!MAJOR || flags & MARKED == self.mark || flags & (FIXED | LARGE) == FIXED) {
            return object;
        } else if object.body() == Body::Moved {
            return object.pointer(8);
        }
        // SAFETY: an object that is not fixed lies in a block.
        let stays = MAJOR
            && flags & OLD != 0
            && (flags & FIXED != 0 || !unsafe { (*Census::of(object.address() as usize)).is_evacuated });
        if stays { self.mark_in_place(object) } else { self.evacuate(object) }
    }

    #[inline(always)]
    fn mark_in_place(&mut self, object: Object) -> Object {
        let flags: u8 = object.read(FLAGS);
        object.write(FLAGS, flags & !MARKED | OLD | self.mark);
        if flags & FIXED == 0 {
            // SAFETY: as in `reach`.
            unsafe { (*Census::of(object.address() as usize)).marked_bytes += object.words() * 8 };
        }
        if object.body() != Body::Raw {
            self.unscanned.push(object);
        }
        object
    }

    #[inline(always)]
    fn evacuate(&mut self, object: Object) -> Object {
        let storage = object.companion();
        let copy = self.copy(object);
        // Parted from its owner, a small storage would make each use miss the cache twice.
        if let Some(storage) = storage
            && !storage.has_flag(OLD)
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
        if self.old.filling.filled_to + bytes > self.old.filling.end && !self.old.next_block(self.arena) {
            return self.mark_in_place(object);
        }
        let copy = Object::at(self.old.filling.filled_to as u64);
        self.old.filling.filled_to += bytes;
        self.old.bytes += bytes;
        let header = object.read::<u64>(0) & !(u64::from(MARKED) << (8 * FLAGS));
        copy.write(0, header | u64::from(OLD | self.mark) << (8 * FLAGS));
        // Most objects are a few words, for which two overlapping moves beat a call.
        match bytes {
            16 => copy.write::<u64>(8, object.read(8)),
            24..=40 => {
                copy.write::<[u64; 2]>(8, object.read(8));
                copy.write::<[u64; 2]>(bytes - 16, object.read(bytes - 16));
            }
            48..=72 => {
                copy.write::<[u64; 4]>(8, object.read(8));
                copy.write::<[u64; 4]>(bytes - 32, object.read(bytes - 32));
            }
            _ => copy.write_bytes(8, object.bytes(8, bytes - 8)),
        }
        if object.body() != Body::Raw {
            self.unscanned.push(copy);
        }
        object.write(0, Body::Moved);
        object.write(8, copy.address());
        copy
    }

    /// Shows the tracer what an object that is not itself traced refers to.
    pub(super) fn visit_contents(&mut self, object: Object) {
        self.unscanned.push(object);
    }

    pub(super) fn drain(&mut self) {
        if self.is_major { self.drain_as::<true>() } else { self.drain_as::<false>() }
    }

    fn drain_as<const MAJOR: bool>(&mut self) {
        loop {
            while let Some(object) = self.unscanned.pop() {
                self.scan::<MAJOR>(object);
            }
            let Some((object, offset)) = self.half_scanned.pop() else { return };
            self.scan_values::<MAJOR>(object, offset);
        }
    }

    #[inline(always)]
    fn scan<const MAJOR: bool>(&mut self, object: Object) {
        let end = object.words() * 8;
        match object.body() {
            Body::Raw | Body::Moved => {}
            Body::Values => self.scan_values::<MAJOR>(object, 8),
            Body::Closure => {
                if MAJOR {
                    self.visit_function(object.read(8));
                }
                self.scan_values::<MAJOR>(object, 16);
            }
            Body::Handle => self.scan_pointers::<MAJOR>(object, 16, end),
            Body::Map => {
                self.scan_pointers::<MAJOR>(object, 16, 24);
                self.scan_values::<MAJOR>(object, 24);
            }
            Body::Text => self.scan_pointers::<MAJOR>(object, 40, end),
        }
    }

    #[inline(always)]
    fn scan_values<const MAJOR: bool>(&mut self, object: Object, mut offset: usize) {
        let mut end = object.words() * 8;
        if end - offset > SLICE {
            end = offset + SLICE;
            self.half_scanned.push((object, end));
        }
        while offset + 16 <= end {
            if let Some(target) = object.value(offset).object() {
                object.write(offset + 8, self.reach::<MAJOR>(target).address());
            }
            offset += 16;
        }
    }

    #[inline(always)]
    fn scan_pointers<const MAJOR: bool>(&mut self, object: Object, mut offset: usize, end: usize) {
        while offset < end {
            if let Some(target) = object.optional_pointer(offset) {
                object.write(offset, self.reach::<MAJOR>(target).address());
            }
            offset += 8;
        }
    }
}
