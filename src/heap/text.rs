//! Immutable strings: bytes, which are UTF-8 in the languages whose strings are Unicode.
//!
//! A text is a prefix of a buffer. Appending to the text that ends where the buffer does writes in place and
//! makes a longer prefix, so building a string piece by piece is linear. A text that is not ASCII gets a list
//! of *landmarks*, the offset of every 32nd character, so that indexing it takes constant time.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::object::{Body, Header, KIND, Object};
use super::value::handle;
use super::{Allocated, Exhausted, Heap, List, Value};

/// Offset of the length in bytes, and then the length in characters, 32 bits each.
pub const TEXT_LENGTHS: usize = 8;
const TEXT_HASH: usize = 16;
pub const TEXT_BUFFER: usize = 24;
const TEXT_LANDMARKS: usize = 32;
const TEXT_HEADER: Header = Header::new(Body::Text, 0, 5);

const BUFFER_USED: usize = 8;
/// Offset of the first byte in a buffer.
pub const TEXT_BYTES: usize = 16;
/// The kind of a buffer that an append made, and that is so likely to be appended to again.
const GROWING: u8 = 1;
/// Words and names are about this long.
const SHORT: usize = 16;
const LANDMARK_SPACING: usize = 32;

handle! {
    /// Equality of handles is identity; compare `bytes` for content.
    Text => Text
}

/// The texts that never move or die: names, literals and single characters.
pub struct Interned {
    table: RefCell<HashTable<Object>>,
    ascii: [Cell<Option<Object>>; 128],
    hasher: DefaultHashBuilder,
}

impl Interned {
    pub fn new() -> Self {
        Self {
            table: RefCell::default(),
            ascii: [const { Cell::new(None) }; 128],
            hasher: Default::default(),
        }
    }
}

impl Heap {
    pub fn text(&self, bytes: impl AsRef<[u8]>) -> Allocated<Text<'_>> {
        match *bytes.as_ref() {
            [byte] if byte.is_ascii() => Ok(self.ascii_character(byte)),
            ref bytes => {
                let buffer = self.buffer(0, bytes.len())?;
                Ok(self.text_after(buffer, append_to(buffer, bytes), count_characters(bytes)))
            }
        }
    }

    /// The one immortal text with these bytes, for names and literals.
    pub fn intern(&self, bytes: impl AsRef<[u8]>) -> Text<'_> {
        let bytes = bytes.as_ref();
        let hash = self.hash_bytes(bytes);
        let mut table = self.texts.table.borrow_mut();
        let matches = |&object: &Object| Text::from_object(object).bytes() == bytes;
        let entry = table.entry(hash, matches, |object| object.read(TEXT_HASH)).or_insert_with(|| {
            let length = u32::try_from(bytes.len()).expect("a name or literal is shorter than its source");
            let buffer = self.allocate_immortal(Header::new(Body::Raw, 0, 2 + length.div_ceil(8)));
            append_to(buffer, bytes);
            let text = self.allocate_immortal(TEXT_HEADER);
            initialise(text, buffer, bytes.len(), count_characters(bytes));
            text.write(TEXT_HASH, hash);
            text
        });
        Text::from_object(*entry.get())
    }

    /// As `intern`, but only if that has made the text before.
    pub(super) fn find_interned(&self, bytes: &[u8]) -> Option<Text<'_>> {
        let matches = |&object: &Object| Text::from_object(object).bytes() == bytes;
        self.texts.table.borrow().find(self.hash_bytes(bytes), matches).copied().map(Text::from_object)
    }

    #[inline]
    pub fn ascii_character(&self, byte: u8) -> Text<'_> {
        let cached = &self.texts.ascii[usize::from(byte)];
        let object = cached.get().unwrap_or_else(|| self.intern([byte]).object);
        cached.set(Some(object));
        Text::from_object(object)
    }

    /// The address of a table with the address of each ASCII character's text.
    #[cfg(feature = "jit")]
    pub fn ascii_table(&self) -> usize {
        (0..128).for_each(|byte| _ = self.ascii_character(byte));
        self.texts.ascii.as_ptr() as usize
    }

    /// Never zero, which marks a text that has not been hashed.
    fn hash_bytes(&self, bytes: &[u8]) -> u64 {
        self.texts.hasher.hash_one(bytes).max(1)
    }

    #[inline(always)]
    fn buffer(&self, kind: u8, capacity: usize) -> Allocated<Object> {
        let capacity = u32::try_from(capacity).map_err(|_| Exhausted)? as usize;
        let buffer = self.allocate_uninitialised(Body::Raw, kind, 2 + capacity.div_ceil(8))?;
        buffer.write(BUFFER_USED, 0_usize);
        Ok(buffer)
    }

    #[inline(always)]
    fn text_after(&self, buffer: Object, length: usize, characters: usize) -> Text<'_> {
        let object = self.allocate_small(TEXT_HEADER);
        initialise(object, buffer, length, characters);
        Text::from_object(object)
    }
}

#[inline(always)]
fn initialise(text: Object, buffer: Object, length: usize, characters: usize) {
    text.write(TEXT_LENGTHS, [length as u32, characters as u32]);
    text.write(TEXT_HASH, 0_u64);
    text.write(TEXT_BUFFER, buffer.address());
    text.write(TEXT_LANDMARKS, 0_u64);
}

/// Gives how much of the buffer is used afterwards.
#[inline(always)]
fn append_to(buffer: Object, bytes: &[u8]) -> usize {
    let used: usize = buffer.read(BUFFER_USED);
    if bytes.len() <= 4 {
        bytes.iter().enumerate().for_each(|(index, &byte)| buffer.write(TEXT_BYTES + used + index, byte));
    } else {
        buffer.write_bytes(TEXT_BYTES + used, bytes);
    }
    buffer.write(BUFFER_USED, used + bytes.len());
    used + bytes.len()
}

fn starts_character(byte: u8) -> bool {
    byte & 0xc0 != 0x80
}

#[inline(always)]
fn count_characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| starts_character(byte)).count()
}

/// The offset that lies `count` characters after `from`.
fn skip_characters(bytes: &[u8], from: usize, count: usize) -> usize {
    (from..bytes.len()).filter(|&offset| starts_character(bytes[offset])).nth(count).unwrap_or(bytes.len())
}

impl<'h> Text<'h> {
    #[inline(always)]
    pub fn bytes(self) -> &'h [u8] {
        let length: u32 = self.object.read(TEXT_LENGTHS);
        self.object.pointer(TEXT_BUFFER).bytes(TEXT_BYTES, length as usize)
    }

    /// Bytes that are not UTF-8 become U+FFFD.
    pub fn to_str(self) -> Cow<'h, str> {
        String::from_utf8_lossy(self.bytes())
    }

    #[inline(always)]
    pub fn character_count(self) -> usize {
        self.object.read::<u32>(TEXT_LENGTHS + 4) as usize
    }

    #[inline(always)]
    pub fn has_same_bytes(self, other: Text) -> bool {
        let (own, others) = (self.bytes(), other.bytes());
        match own.len() {
            length if length != others.len() => false,
            // A call, or a loop whose end the CPU cannot guess, would take longer than a short comparison.
            1..=SHORT => self.short_bytes() == other.short_bytes(),
            _ => self.object == other.object || own == others,
        }
    }

    /// The first and the last eight bytes, or all the bytes twice, of a text that is not empty.
    #[inline(always)]
    fn short_bytes(self) -> [u64; 2] {
        let (length, buffer) = (self.bytes().len(), self.object.pointer(TEXT_BUFFER));
        // Where a word starts before the bytes, it takes in the buffer's count, which is shifted out.
        let missing_bits = 8 * 8_usize.saturating_sub(length);
        [length.min(8), length]
            .map(|end| u64::from_le_bytes(buffer.read(TEXT_BYTES + end - 8)) >> missing_bits)
    }

    pub fn is_interned(self) -> bool {
        self.object.is_immortal()
    }

    /// Differs from run to run, so it must not decide any order that a script can see.
    #[inline]
    pub fn hash(self, heap: &Heap) -> u64 {
        if self.object.read::<u64>(TEXT_HASH) == 0 {
            self.object.write(TEXT_HASH, heap.hash_bytes(self.bytes()));
        }
        self.object.read(TEXT_HASH)
    }

    /// This text followed by `suffix`.
    pub fn appended(self, heap: &'h Heap, suffix: &[u8]) -> Allocated<Text<'h>> {
        let (own, mut buffer) = (self.bytes(), self.object.pointer(TEXT_BUFFER));
        let length = own.len() + suffix.len();
        let is_in_place = buffer.kind() == GROWING
            && buffer.read::<usize>(BUFFER_USED) == own.len()
            && TEXT_BYTES + length <= buffer.words() * 8;
        if !is_in_place {
            let spare =
                if buffer.read::<u8>(KIND) == GROWING { length / 2 } else { SHORT.saturating_sub(length) };
            buffer = heap.buffer(GROWING, length + spare).or_else(|_| heap.buffer(GROWING, length))?;
            append_to(buffer, own);
        }
        append_to(buffer, suffix);
        let text = heap.text_after(buffer, length, self.character_count() + count_characters(suffix));
        if is_in_place {
            text.object.write::<u64>(TEXT_LANDMARKS, self.object.read(TEXT_LANDMARKS));
        }
        Ok(text)
    }

    /// The character at `index`, as a text.
    #[inline]
    pub fn character(self, heap: &'h Heap, index: usize) -> Allocated<Option<Text<'h>>> {
        if index >= self.character_count() {
            return Ok(None);
        }
        heap.text(self.characters(heap, index, 1)?).map(Some)
    }

    /// The bytes of `count` characters from `start`, which must exist.
    #[inline]
    pub fn characters(self, heap: &'h Heap, start: usize, count: usize) -> Allocated<&'h [u8]> {
        let bytes = self.bytes();
        if bytes.len() == self.character_count() {
            return Ok(&bytes[start..start + count]);
        }
        let from = self.offset_of(heap, start)?;
        Ok(&bytes[from..skip_characters(bytes, from, count)])
    }

    fn offset_of(self, heap: &'h Heap, index: usize) -> Allocated<usize> {
        let (bytes, wanted) = (self.bytes(), index / LANDMARK_SPACING);
        if wanted == 0 {
            return Ok(skip_characters(bytes, 0, index));
        }
        let landmarks = self.landmarks(heap)?;
        let landmark = |position| landmarks.get(heap, position).map_or(0, |offset| offset.bits() as usize);
        while landmarks.len() <= wanted {
            let next = skip_characters(bytes, landmark(landmarks.len() - 1), LANDMARK_SPACING);
            landmarks.push(heap, Value::int(next as i64))?;
        }
        Ok(skip_characters(bytes, landmark(wanted), index % LANDMARK_SPACING))
    }

    fn landmarks(self, heap: &'h Heap) -> Allocated<List<'h>> {
        if let Some(landmarks) = self.object.optional_pointer(TEXT_LANDMARKS) {
            return Ok(List::from_object(landmarks));
        }
        let landmarks = heap.list(&[Value::int(0)])?;
        if self.is_interned() {
            heap.roots.borrow_mut().add_immortal(self.object);
        }
        heap.store_pointer(self.object, TEXT_LANDMARKS, landmarks.object);
        Ok(landmarks)
    }
}
