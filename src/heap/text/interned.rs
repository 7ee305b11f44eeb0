//! The hashes of texts, and the texts that never move or die: names, literals and single characters.

use std::cell::{Cell, RefCell};
use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::{
    BUFFER_BYTES, LONG_HEADER, SHORT_HEADER, SHORT_TEXT, TEXT_HASH, Text, buffer_words, fill,
    initialise_long, lengths_of, pack,
};
use crate::heap::Heap;
use crate::heap::hashing::GOLDEN_RATIO;
use crate::heap::object::{Body, Header, Object};

/// What a heap keeps for all its texts.
pub struct Texts {
    interned: RefCell<HashTable<Object>>,
    ascii: [Cell<Option<Object>>; 128],
    hasher: DefaultHashBuilder,
    /// Random, so that no input is made of keys that collide.
    seeds: [u64; 2],
    pub(super) scratch: Cell<Vec<u8>>,
    /// Flattening a rope has taken memory that the heap could not afford.
    pub(super) is_overdrawn: Cell<bool>,
}

impl Texts {
    pub fn new() -> Self {
        let hasher = DefaultHashBuilder::default();
        Self {
            interned: RefCell::default(),
            ascii: [const { Cell::new(None) }; 128],
            seeds: [1, 2].map(|which| hasher.hash_one(which)),
            hasher,
            scratch: Cell::default(),
            is_overdrawn: Cell::new(false),
        }
    }

    #[inline(always)]
    pub(super) fn hash_short(&self, packed: u128, length: u32) -> u32 {
        let (low, high) = (packed as u64 ^ self.seeds[0], (packed >> 64) as u64 ^ self.seeds[1]);
        let product = u128::from(low) * u128::from(high);
        ((product as u64 ^ (product >> 64) as u64 ^ u64::from(length)).wrapping_mul(GOLDEN_RATIO) >> 32)
            as u32
    }

    pub(super) fn hash_bytes(&self, bytes: &[u8]) -> u32 {
        match bytes.len() {
            length @ ..=SHORT_TEXT => self.hash_short(pack(bytes), length as u32),
            _ => (self.hasher.hash_one(bytes).wrapping_mul(GOLDEN_RATIO) >> 32) as u32,
        }
    }
}

/// hashbrown takes its buckets from the low bits and its tags from the high ones.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Heap {
    /// The one immortal text with these bytes, for names and literals.
    pub fn intern(&self, bytes: impl AsRef<[u8]>) -> Text<'_> {
        let bytes = bytes.as_ref();
        let (hash, mut table) = (self.texts.hash_bytes(bytes), self.texts.interned.borrow_mut());
        let matches = |&object: &Object| Text::from_object(object).bytes() == bytes;
        let entry = table.entry(spread(hash), matches, |object| spread(object.read(TEXT_HASH)));
        Text::from_object(*entry.or_insert_with(|| self.immortal_text(bytes, hash).object).get())
    }

    fn immortal_text(&self, bytes: &[u8], hash: u32) -> Text<'_> {
        if bytes.len() <= SHORT_TEXT {
            return self.initialise_short(
                self.allocate_immortal(SHORT_HEADER),
                pack(bytes),
                lengths_of(bytes),
            );
        }
        let words = buffer_words(bytes.len()).expect("a name or literal is shorter than its source");
        let buffer = self.allocate_immortal(Header::new(Body::Raw, 0, words));
        let (text, start) = (self.allocate_immortal(LONG_HEADER), fill(buffer, BUFFER_BYTES, [bytes]));
        let text = initialise_long(text, buffer.address(), start, lengths_of(bytes));
        text.object.write(TEXT_HASH, hash);
        text
    }

    /// As `intern`, but only if that has made the text before.
    pub(in crate::heap) fn find_interned(&self, bytes: &[u8]) -> Option<Text<'_>> {
        let matches = |&object: &Object| Text::from_object(object).bytes() == bytes;
        let hash = spread(self.texts.hash_bytes(bytes));
        self.texts.interned.borrow().find(hash, matches).copied().map(Text::from_object)
    }

    #[inline]
    pub fn ascii_character(&self, byte: u8) -> Text<'_> {
        self.texts.ascii[usize::from(byte)]
            .get()
            .map_or_else(|| self.intern_character(byte), Text::from_object)
    }

    #[cold]
    fn intern_character(&self, byte: u8) -> Text<'_> {
        let text = self.intern([byte]);
        self.texts.ascii[usize::from(byte)].set(Some(text.object));
        text
    }

    /// The address of a table with the address of each ASCII character's text.
    #[cfg(feature = "jit")]
    pub fn ascii_table(&self) -> usize {
        (0..128).for_each(|byte| _ = self.ascii_character(byte));
        self.texts.ascii.as_ptr() as usize
    }
}
