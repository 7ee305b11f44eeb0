//! The header that every object starts with, and raw access to the words after it.
//!
//! This is the heap's unsafe floor. An `Object` never leaves the `heap` module, which upholds two rules:
//! it refers to a live object, and a word is used only as what the object's [`Body`] says it is.

use std::ptr::NonNull;

/// Which words of an object the collector follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Body {
    /// Only plain data.
    Raw,
    /// Only values.
    Values,
    /// One plain word, then values.
    Closure,
    /// One plain word, then addresses of objects or zero.
    Handle,
    /// Four plain words, then addresses of objects or zero.
    Text,
    /// One plain word, the address of an object, then values.
    Map,
    /// Moved: the first word is the new address.
    Moved,
}

/// Byte offset of a list's element kind, or a record's class.
pub const KIND: usize = 1;
/// Byte offset of the mark on a list whose stores are logged. It follows `KIND` so one load tests both.
pub const LOGGED: usize = 2;
/// Byte offset of the flags below.
pub const FLAGS: usize = 3;
/// Byte offset of the object's size in words, as 32 bits.
pub const WORDS: usize = 4;

/// Outside the nursery.
pub const OLD: u8 = 1;
/// Never copied.
pub const FIXED: u8 = 2;
/// Never copied, but freed when unreachable.
pub const LARGE: u8 = 4;
/// The mark bit of an old object. Which value means "reached" flips with each major collection.
pub const MARKED: u8 = 8;
/// Has had more than one owner.
pub const SHARED: u8 = 16;

#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub struct Header {
    body: Body,
    kind: u8,
    logged: u8,
    flags: u8,
    words: u32,
}

impl Header {
    #[inline(always)]
    pub const fn new(body: Body, kind: u8, words: u32) -> Self {
        Self { body, kind, logged: 0, flags: 0, words }
    }

    pub(super) fn with_flags(self, flags: u8) -> Self {
        Self { flags, ..self }
    }

    /// The object's size, this header included.
    #[inline(always)]
    pub fn words(self) -> usize {
        self.words as usize
    }

    /// The header as the word that is stored.
    #[inline(always)]
    pub fn to_bits(self) -> u64 {
        u64::from(self.body as u8)
            | u64::from(self.kind) << (8 * KIND)
            | u64::from(self.logged) << (8 * LOGGED)
            | u64::from(self.flags) << (8 * FLAGS)
            | u64::from(self.words) << (8 * WORDS)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Object(NonNull<Header>);

impl Object {
    /// # Safety
    /// `address` must start unused, aligned memory of the header's size.
    #[inline(always)]
    pub unsafe fn create(address: usize, header: Header) -> Self {
        let object = Self::at(address as u64);
        object.write(0, header.to_bits());
        object
    }

    #[inline(always)]
    pub fn at(address: u64) -> Self {
        debug_assert!(address != 0 && address.is_multiple_of(8));
        // SAFETY: by the module's rules this is an object's address, which is not zero.
        Self(unsafe { NonNull::new_unchecked(address as *mut Header) })
    }

    #[inline(always)]
    pub fn address(self) -> u64 {
        self.0.as_ptr() as u64
    }

    /// The place `offset` bytes into the object.
    #[inline(always)]
    pub fn place<T>(self, offset: usize) -> *mut T {
        self.0.as_ptr().wrapping_byte_add(offset).cast()
    }

    #[inline(always)]
    pub fn read<T: Copy>(self, offset: usize) -> T {
        debug_assert!(offset < 8 || offset + size_of::<T>() <= self.words() * 8);
        // SAFETY: by the module's rules the object is live and holds a `T` at this offset.
        unsafe { self.place::<T>(offset).read() }
    }

    #[inline(always)]
    pub fn write<T: Copy>(self, offset: usize, value: T) {
        debug_assert!(offset < 8 || offset + size_of::<T>() <= self.words() * 8);
        // SAFETY: as for `read`. Slices into objects are only made of bytes that no longer change.
        unsafe { self.place::<T>(offset).write(value) }
    }

    #[inline(always)]
    pub fn pointer(self, offset: usize) -> Object {
        Self::at(self.read(offset))
    }

    #[inline(always)]
    pub fn optional_pointer(self, offset: usize) -> Option<Object> {
        NonNull::new(self.read::<u64>(offset) as *mut Header).map(Self)
    }

    /// Bytes that no longer change.
    #[inline(always)]
    pub fn bytes<'h>(self, offset: usize, length: usize) -> &'h [u8] {
        debug_assert!(offset + length <= self.words() * 8);
        // SAFETY: the bytes lie in a live object, and the caller's lifetime is that of the heap's borrow.
        unsafe { std::slice::from_raw_parts(self.place(offset), length) }
    }

    #[inline(always)]
    pub fn write_bytes(self, offset: usize, bytes: &[u8]) {
        debug_assert!(offset + bytes.len() <= self.words() * 8);
        // SAFETY: the target lies in a live object, and `copy` allows overlap.
        unsafe { std::ptr::copy(bytes.as_ptr(), self.place(offset), bytes.len()) }
    }

    /// Zeroes all but the header.
    #[inline(always)]
    pub fn clear(self) {
        // SAFETY: the header gives the object's size.
        unsafe { self.place::<u64>(8).write_bytes(0, self.words() - 1) }
    }

    #[inline(always)]
    pub fn body(self) -> Body {
        self.read(0)
    }

    #[inline(always)]
    pub fn kind(self) -> u8 {
        self.read(KIND)
    }

    #[inline(always)]
    pub fn words(self) -> usize {
        self.read::<u32>(WORDS) as usize
    }

    #[inline(always)]
    pub fn has_flag(self, flag: u8) -> bool {
        self.read::<u8>(FLAGS) & flag != 0
    }

    #[inline(always)]
    pub fn set_flag(self, flag: u8, on: bool) {
        let flags: u8 = self.read(FLAGS);
        self.write(FLAGS, if on { flags | flag } else { flags & !flag });
    }

    /// The storage that is read whenever this object is.
    #[inline(always)]
    pub fn companion(self) -> Option<Object> {
        match self.body() {
            Body::Handle | Body::Map => self.optional_pointer(16),
            Body::Text => self.optional_pointer(40),
            _ => None,
        }
    }

    pub fn is_immortal(self) -> bool {
        self.has_flag(FIXED) && !self.has_flag(LARGE)
    }
}
