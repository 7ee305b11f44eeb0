//! Immutable strings: bytes, which are UTF-8 in the languages whose strings are Unicode.
//!
//! A *short* text holds its bytes itself, padded with zeros, so comparing, hashing or joining it takes a few
//! operations on two words. A longer text is a span of a buffer that others may share, or a rope that becomes
//! one when it is first read. A text of one ASCII character is always the interned one.

mod characters;
mod digits;
mod interned;
mod joining;
mod rope;

use std::borrow::Cow;

pub use interned::Texts;

use super::object::{Body, Header, Object};
use super::{Allocated, Exhausted, Heap, Text};

/// The most bytes in a short text. Words and names are about this long.
pub const SHORT_TEXT: usize = 16;

/// Offset of the length in bytes, and then the length in characters, 32 bits each.
pub const TEXT_LENGTHS: usize = 8;
/// Offset of a short text's bytes.
pub const TEXT_WORDS: usize = 16;
/// Offset, in a long text, of the run of ASCII that was last indexed: its first index, its length, and its
/// offset in the text, 32 bits each.
pub const TEXT_RUN: usize = TEXT_WORDS;
/// Offset of 32 bits of hash. A long text has zero until it is asked for.
pub const TEXT_HASH: usize = 32;
/// Offset of the 32 bits that tell where in the buffer the bytes start.
pub const TEXT_START: usize = 36;
/// Offset of the object with the bytes. A short text is its own buffer, and a rope has none yet.
pub const TEXT_BUFFER: usize = 40;
/// Offset, in a long text, of the list that `characters` keeps.
const LANDMARKS: usize = 48;

const SHORT_HEADER: Header = Header::new(Body::Text, 0, 6);
const LONG_HEADER: Header = Header::new(Body::Text, 0, 7);

/// Offset of where a buffer's used bytes start, and then of where they end, 32 bits each.
const BUFFER_USED: usize = 8;
const BUFFER_BYTES: usize = 16;

impl Heap {
    #[inline]
    pub fn text(&self, bytes: impl AsRef<[u8]>) -> Allocated<Text<'_>> {
        let bytes = bytes.as_ref();
        if bytes.len() <= SHORT_TEXT {
            return Ok(self.short_text(pack(bytes), lengths_of(bytes)));
        }
        let buffer = self.buffer(0, bytes.len())?;
        Ok(self.long_text(buffer, fill(buffer, BUFFER_BYTES, [bytes]), lengths_of(bytes)))
    }

    /// The few bytes that `write` adds to an empty vector, which is kept for the next time.
    #[inline]
    pub fn written_text(&self, write: impl FnOnce(&mut Vec<u8>)) -> Allocated<Text<'_>> {
        let mut bytes = self.texts.scratch.take();
        bytes.clear();
        write(&mut bytes);
        let text = self.text(&bytes);
        self.texts.scratch.set(bytes);
        text
    }

    #[inline(always)]
    fn short_text(&self, packed: u128, lengths: u64) -> Text<'_> {
        if lengths as u32 == 1 && (packed as u8).is_ascii() {
            return self.ascii_character(packed as u8);
        }
        self.initialise_short(self.allocate_small(SHORT_HEADER), packed, lengths)
    }

    #[inline(always)]
    fn initialise_short(&self, text: Object, packed: u128, lengths: u64) -> Text<'_> {
        text.write(TEXT_LENGTHS, lengths);
        text.write(TEXT_WORDS, packed as u64);
        text.write(TEXT_WORDS + 8, (packed >> 64) as u64);
        text.write(TEXT_HASH, self.texts.hash_short(packed, lengths as u32));
        text.write(TEXT_START, TEXT_WORDS as u32);
        text.write(TEXT_BUFFER, text.address());
        Text::from_object(text)
    }

    #[inline(always)]
    fn long_text(&self, buffer: Object, start: usize, lengths: u64) -> Text<'_> {
        initialise_long(self.allocate_small(LONG_HEADER), buffer.address(), start, lengths)
    }

    /// The caller fills it.
    #[inline(always)]
    fn buffer(&self, kind: u8, capacity: usize) -> Allocated<Object> {
        self.allocate_uninitialised(Body::Raw, kind, buffer_words(capacity)? as usize)
    }
}

/// Every offset in a buffer has to fit in 32 bits.
#[inline(always)]
fn buffer_words(capacity: usize) -> Allocated<u32> {
    Ok(u32::try_from(BUFFER_BYTES + capacity + 7).map_err(|_| Exhausted)? / 8)
}

#[inline(always)]
fn initialise_long<'h>(text: Object, buffer: u64, start: usize, lengths: u64) -> Text<'h> {
    text.write(TEXT_LENGTHS, lengths);
    text.write(TEXT_RUN, [0_u64; 2]);
    text.write(TEXT_HASH, [0, start as u32]);
    text.write(TEXT_BUFFER, buffer);
    text.write(LANDMARKS, 0_u64);
    Text::from_object(text)
}

/// Writes the first bytes of a new buffer at the offset `start`, and gives that.
#[inline(always)]
fn fill<const N: usize>(buffer: Object, start: usize, parts: [&[u8]; N]) -> usize {
    let mut end = start;
    for part in parts {
        buffer.write_bytes(end, part);
        end += part.len();
    }
    buffer.write(BUFFER_USED, [start as u32, end as u32]);
    start
}

/// The bytes of a short text as one number. Reads that overlap cost less than a call to copy them.
#[inline(always)]
fn pack(bytes: &[u8]) -> u128 {
    let length = bytes.len();
    if let Some((&first, &last)) = bytes.first_chunk().zip(bytes.last_chunk()) {
        u128::from(u64::from_le_bytes(first)) | u128::from(u64::from_le_bytes(last)) << (8 * (length - 8))
    } else if let Some((&first, &last)) = bytes.first_chunk().zip(bytes.last_chunk()) {
        (u64::from(u32::from_le_bytes(first)) | u64::from(u32::from_le_bytes(last)) << (8 * (length - 4)))
            .into()
    } else {
        bytes.iter().rfold(0, |packed, &byte| packed << 8 | u64::from(byte)).into()
    }
}

fn starts_character(byte: u8) -> bool {
    byte & 0xc0 != 0x80
}

/// Both lengths as the word that a text holds. Adding two such words adds both.
#[inline(always)]
fn lengths(bytes: usize, characters: usize) -> u64 {
    bytes as u64 | (characters as u64) << 32
}

#[inline(always)]
fn lengths_of(bytes: &[u8]) -> u64 {
    let count = || bytes.iter().filter(|&&byte| starts_character(byte)).count();
    lengths(bytes.len(), if bytes.is_ascii() { bytes.len() } else { count() })
}

impl<'h> Text<'h> {
    #[inline(always)]
    pub fn bytes(self) -> &'h [u8] {
        self.buffer().bytes(self.start(), self.byte_count())
    }

    /// Bytes that are not UTF-8 become U+FFFD.
    pub fn to_str(self) -> Cow<'h, str> {
        String::from_utf8_lossy(self.bytes())
    }

    #[inline(always)]
    pub fn byte_count(self) -> usize {
        self.lengths() as u32 as usize
    }

    #[inline(always)]
    pub fn character_count(self) -> usize {
        (self.lengths() >> 32) as usize
    }

    #[inline(always)]
    pub fn has_same_bytes(self, other: Text) -> bool {
        if self.lengths() != other.lengths() {
            false
        } else if self.is_short() {
            self.packed() == other.packed()
        } else {
            self.object == other.object || self.bytes() == other.bytes()
        }
    }

    pub fn is_interned(self) -> bool {
        self.object.is_immortal()
    }

    /// Differs from run to run, so it must not decide any order that a script can see.
    #[inline]
    pub fn hash(self, heap: &Heap) -> u64 {
        if self.object.read::<u32>(TEXT_HASH) == 0 {
            self.object.write(TEXT_HASH, heap.texts.hash_bytes(self.bytes()));
        }
        self.object.read::<u32>(TEXT_HASH).into()
    }

    /// The words that decide whether another text equals this one, if it is short.
    #[cfg(feature = "jit")]
    pub fn short_words(self) -> Option<[u64; 3]> {
        self.is_short().then(|| [self.lengths(), self.packed() as u64, (self.packed() >> 64) as u64])
    }

    #[inline(always)]
    fn lengths(self) -> u64 {
        self.object.read(TEXT_LENGTHS)
    }

    #[inline(always)]
    fn is_short(self) -> bool {
        self.byte_count() <= SHORT_TEXT
    }

    /// The bytes of a short text.
    #[inline(always)]
    fn packed(self) -> u128 {
        let (low, high) = (self.object.read::<u64>(TEXT_WORDS), self.object.read::<u64>(TEXT_WORDS + 8));
        u128::from(low) | u128::from(high) << 64
    }

    #[inline(always)]
    fn buffer(self) -> Object {
        self.object.optional_pointer(TEXT_BUFFER).unwrap_or_else(|| self.flatten())
    }

    /// It means nothing while a rope has no buffer.
    #[inline(always)]
    fn start(self) -> usize {
        self.object.read::<u32>(TEXT_START) as usize
    }
}
