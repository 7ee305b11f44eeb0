//! From the bytes of a file to the text that lexers read: no byte order mark, no UTF-16, LF line ends and
//! no `#!` line. Bytes that are not UTF-8 pass through, since only a lexer knows whether they matter.

use super::{Encoding, Span};

/// The largest source, in bytes. Even after UTF-16 has grown into UTF-8, offsets fit a `Span`.
pub const MAX_SOURCE_BYTES: usize = 1 << 30;

/// The line ends that a file had before they all became LF.
#[derive(Clone, Debug)]
pub(super) enum LineEnds {
    /// The ascending offsets of the LFs that had a CR before them.
    LineFeeds {
        after_return: Vec<u32>,
    },
    ReturnsOnly,
}

impl LineEnds {
    /// The bytes of `span` in the decoded `text`, with the line ends of the file.
    pub(super) fn restore(&self, text: &[u8], span: Span) -> Vec<u8> {
        let mut original = Vec::new();
        for (offset, &byte) in (span.start..).zip(text.get(span.range()).unwrap_or_default()) {
            match (byte, self) {
                (b'\n', LineEnds::ReturnsOnly) => original.push(b'\r'),
                (b'\n', LineEnds::LineFeeds { after_return })
                    if after_return.binary_search(&offset).is_ok() =>
                {
                    original.extend_from_slice(b"\r\n");
                }
                _ => original.push(byte),
            }
        }
        original
    }
}

/// An error completes the sentence "cannot read FILE: ...".
pub(super) fn decode(bytes: Vec<u8>) -> Result<(Vec<u8>, LineEnds), &'static str> {
    if bytes.len() > MAX_SOURCE_BYTES {
        return Err("a source file may hold at most 1 GiB");
    }
    let mut text = to_utf8(bytes)?;
    let line_ends = normalise_line_ends(&mut text);
    blank_interpreter_line(&mut text);
    Ok((text, line_ends))
}

/// The encoding of a file that starts with these bytes, and the length of its byte order mark.
pub fn detect_encoding(bytes: &[u8]) -> Result<(Encoding, usize), &'static str> {
    if matches!(bytes, [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..]) {
        return Err("it is UTF-32; save it as UTF-8");
    }
    let (marked, mark) = Encoding::by_mark(bytes);
    let mut guesses = [Encoding::Utf16LittleEndian, Encoding::Utf16BigEndian].into_iter();
    Ok((guesses.find(|&guess| mark == 0 && looks_like_utf16(bytes, guess)).unwrap_or(marked), mark))
}

fn to_utf8(mut bytes: Vec<u8>) -> Result<Vec<u8>, &'static str> {
    let (encoding, mark) = detect_encoding(&bytes)?;
    bytes.drain(..mark);
    let decoded = encoding.utf16_characters(&bytes).map(|characters| {
        let mut text = Vec::with_capacity(bytes.len() / 2);
        characters.for_each(|character| text.extend_from_slice(Encoding::utf8_of(character, &mut [0; 4])));
        text
    });
    Ok(decoded.unwrap_or(bytes))
}

/// A program starts with ASCII and is largely made of it, and in UTF-16 each such character has a zero byte.
fn looks_like_utf16(bytes: &[u8], encoding: Encoding) -> bool {
    let (units, odd_byte) = bytes.as_chunks::<2>();
    let is_ascii =
        |unit: &[u8; 2]| encoding.byte_order().is_some_and(|order| (1..0x80).contains(&order(*unit)));
    let sample = &units[..units.len().min(1024)];
    odd_byte.is_empty()
        && sample.first().is_some_and(is_ascii)
        && sample.iter().filter(|unit| is_ascii(unit)).count() * 4 > sample.len()
}

/// A lone CR ends a line only in a file that has no LF at all.
fn normalise_line_ends(text: &mut Vec<u8>) -> LineEnds {
    let mut after_return = Vec::new();
    if !text.contains(&b'\r') {
        return LineEnds::LineFeeds { after_return };
    }
    if !text.contains(&b'\n') {
        text.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        return LineEnds::ReturnsOnly;
    }
    let mut length = 0;
    for offset in 0..text.len() {
        if text[offset..].starts_with(b"\r\n") {
            after_return.push(length as u32);
        } else {
            text[length] = text[offset];
            length += 1;
        }
    }
    text.truncate(length);
    LineEnds::LineFeeds { after_return }
}

/// Spaces are blank in every language, and keep offsets and line numbers as they were.
fn blank_interpreter_line(text: &mut [u8]) {
    if text.starts_with(b"#!") {
        text.iter_mut().take_while(|byte| **byte != b'\n').for_each(|byte| *byte = b' ');
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(bytes: &[u8]) -> Vec<u8> {
        decode(bytes.to_vec()).unwrap().0
    }

    #[test]
    fn marks_are_skipped_and_utf16_is_decoded() {
        assert_eq!(text(b"\xEF\xBB\xBFx"), b"x");
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            for mark in ["\u{FEFF}", ""] {
                let bytes: Vec<u8> = format!("{mark}x = 'é😀';\r\n").encode_utf16().flat_map(order).collect();
                assert_eq!(text(&bytes), "x = 'é😀';\n".as_bytes());
            }
        }
        assert_eq!(text(b"\xFF\xFEa\0\0\xD8b\0c"), b"a\xFFb\xFF");
        assert!(decode(b"\xFF\xFE\0\0a\0\0\0".to_vec()).unwrap_err().contains("UTF-32"));
    }

    #[test]
    fn line_ends_become_line_feeds_and_can_be_restored() {
        for (original, expected) in [(&b"a\r\nb\rc\nd\r\n"[..], &b"a\nb\rc\nd\n"[..]), (b"a\rb\r", b"a\nb\n")]
        {
            let (text, line_ends) = decode(original.to_vec()).unwrap();
            assert_eq!(text, expected);
            assert_eq!(line_ends.restore(&text, Span::new(1, text.len())), original[1..]);
        }
    }

    #[test]
    fn only_a_first_interpreter_line_is_blanked() {
        assert_eq!(text(b"#!noon\r\n#!x"), b"      \n#!x");
    }
}
