//! How the bytes of a source file or a script's data spell text.

/// Stands for a broken UTF-16 unit, which is then treated like any other byte that is not UTF-8.
const NOT_UTF8: u8 = 0xFF;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf16LittleEndian,
    Utf16BigEndian,
}

impl Encoding {
    /// The encoding that a byte order mark at the start names, and the mark's length. Else UTF-8 and 0.
    pub fn by_mark(bytes: &[u8]) -> (Self, usize) {
        match bytes {
            [0xEF, 0xBB, 0xBF, ..] => (Self::Utf8, 3),
            // This is UTF-32, which must not pass for UTF-16.
            [0xFF, 0xFE, 0, 0, ..] => (Self::Utf8, 0),
            [0xFF, 0xFE, ..] => (Self::Utf16LittleEndian, 2),
            [0xFE, 0xFF, ..] => (Self::Utf16BigEndian, 2),
            _ => (Self::Utf8, 0),
        }
    }

    /// Whether more bytes could change what `by_mark` says.
    pub fn may_be_cut_mark(bytes: &[u8]) -> bool {
        let marks: [&[u8]; 3] = [b"\xEF\xBB\xBF", b"\xFF\xFE\0\0", b"\xFE\xFF"];
        marks.iter().any(|mark| mark.len() > bytes.len() && mark.starts_with(bytes))
    }

    pub fn line_feed(self) -> &'static [u8] {
        match self {
            Self::Utf8 => b"\n",
            Self::Utf16LittleEndian => b"\n\0",
            Self::Utf16BigEndian => b"\0\n",
        }
    }

    /// How two bytes make a unit, if this is UTF-16.
    pub(super) fn byte_order(self) -> Option<fn([u8; 2]) -> u16> {
        match self {
            Self::Utf8 => None,
            Self::Utf16LittleEndian => Some(u16::from_le_bytes),
            Self::Utf16BigEndian => Some(u16::from_be_bytes),
        }
    }

    /// If this is UTF-16, the characters, with `None` for each broken one.
    pub fn utf16_characters(self, bytes: &[u8]) -> Option<impl Iterator<Item = Option<char>>> {
        let (units, odd_byte) = bytes.as_chunks::<2>();
        let characters = char::decode_utf16(units.iter().copied().map(self.byte_order()?));
        Some(characters.map(Result::ok).chain(odd_byte.iter().map(|_| None)))
    }

    /// The bytes for one of `utf16_characters`.
    pub fn utf8_of(character: Option<char>, room: &mut [u8; 4]) -> &[u8] {
        character.map_or(&[NOT_UTF8], |character| character.encode_utf8(room).as_bytes())
    }
}
