//! One decoded source and its lines. The line table is built on first use: most runs never need it.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use hashbrown::HashMap;

use super::decode::{LineEnds, decode};
use super::{Diagnostic, Place, Span, SyntaxError};

#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    path: Option<PathBuf>,
    text: Vec<u8>,
    line_ends: LineEnds,
    line_starts: OnceLock<Vec<u32>>,
    lines_before: u32,
    adopted: Arc<Mutex<Adopted>>,
}

/// No text is this long, so the spans from here on are free to stand for places in other sources.
const FIRST_ADOPTED: u32 = 1 << 31;

#[derive(Debug, Default)]
struct Adopted {
    /// Each with the offset in this source where it is used.
    places: Vec<(Place, u32)>,
    /// By the file, the span there, and that offset.
    spans: HashMap<(String, Span, u32), Span>,
}

impl Source {
    /// `name` is what messages call the source; `path` is absent for text that came from no file.
    pub fn decode(
        name: impl Into<String>,
        path: Option<PathBuf>,
        bytes: Vec<u8>,
    ) -> Result<Source, Diagnostic> {
        let name = name.into();
        match decode(bytes) {
            Ok((text, line_ends)) => {
                let (line_starts, adopted) = Default::default();
                Ok(Source { name, path, text, line_ends, line_starts, lines_before: 0, adopted })
            }
            Err(reason) => Err(Diagnostic::new(format!("cannot read {name}: {reason}"))),
        }
    }

    /// Numbers the lines as those of a stream of which this many have gone before.
    pub fn after_lines(self, lines_before: u32) -> Source {
        Source { lines_before, ..self }
    }

    /// A copy with `?` for each byte that is not UTF-8, if there is any.
    pub fn with_invalid_bytes_masked(&self) -> Option<Source> {
        str::from_utf8(&self.text).err()?;
        let masked = self
            .text
            .utf8_chunks()
            .flat_map(|chunk| chunk.valid().bytes().chain(chunk.invalid().iter().map(|_| b'?')));
        Source::decode(&self.name, None, masked.collect()).ok()
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The decoded text. Its lines end in LF, and it may hold bytes that are not UTF-8.
    pub fn bytes(&self) -> &[u8] {
        &self.text
    }

    /// The bytes of `span` with the line ends that the file had, for strings that must keep them.
    pub fn original_bytes(&self, span: Span) -> Vec<u8> {
        self.line_ends.restore(&self.text, span)
    }

    /// A span for code from another source that a macro has put in at `at`. Its `place` is in that source, and
    /// its line is that of `at`.
    pub fn adopt(&self, other: &Source, span: Span, at: Span) -> Span {
        let (place, at) = (other.place(span), self.adoption(at.start).map_or(at.start, |(_, offset)| offset));
        let Adopted { places, spans } = &mut *self.adopted();
        *spans.entry((other.name.clone(), span, at)).or_insert_with(|| {
            let start = FIRST_ADOPTED + places.len() as u32;
            places.push((place, at));
            Span { start, end: start }
        })
    }

    fn adopted(&self) -> MutexGuard<'_, Adopted> {
        self.adopted.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn adoption(&self, offset: u32) -> Option<(Place, u32)> {
        let index = offset.checked_sub(FIRST_ADOPTED)?;
        self.adopted().places.get(index as usize).cloned()
    }

    /// The line that holds `offset`, counted from 1.
    pub fn line_of(&self, offset: u32) -> u32 {
        let offset = self.adoption(offset).map_or(offset, |(_, offset)| offset);
        self.lines_before.saturating_add(self.line_starts().partition_point(|&start| start <= offset) as u32)
    }

    /// A line without its LF; empty if there is no such line.
    pub fn line_text(&self, line: u32) -> &[u8] {
        self.line_range(line).map_or(&[], |range| &self.text[range])
    }

    /// Where `span` starts. A span of several lines is marked to the end of its first.
    pub fn place(&self, span: Span) -> Place {
        if let Some((place, _)) = self.adoption(span.start) {
            return place;
        }
        let line = self.line_of(span.start);
        let range = self.line_range(line).unwrap_or_default();
        let within_line = |offset: u32| (offset as usize).clamp(range.start, range.end) - range.start;
        let mark = within_line(span.start)..within_line(span.end.max(span.start));
        Place::new(&self.name, line, &self.text[range], mark)
    }

    fn line_range(&self, line: u32) -> Option<Range<usize>> {
        let (starts, line) = (self.line_starts(), line.checked_sub(self.lines_before)?);
        let start = *starts.get((line as usize).checked_sub(1)?)? as usize;
        let end = starts.get(line as usize).map_or(self.text.len(), |&next| next as usize - 1);
        Some(start..end)
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let after_line_feeds = (1..).zip(&self.text).filter(|(_, byte)| **byte == b'\n');
            std::iter::once(0).chain(after_line_feeds.map(|(offset, _)| offset)).collect()
        })
    }
}

impl Diagnostic {
    pub fn syntax(source: &Source, error: SyntaxError) -> Diagnostic {
        Diagnostic {
            help: error.help,
            incomplete: error.incomplete,
            place: Some(Box::new(source.place(error.span))),
            ..Diagnostic::new(error.message)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_count_from_one() {
        let source = Source::decode("a", None, b"one\r\n\r\nthree".to_vec()).unwrap();
        assert_eq!([0, 3, 4, 5, 99].map(|offset| source.line_of(offset)), [1, 1, 2, 3, 3]);
        assert_eq!(
            [0, 1, 2, 3, 4].map(|line| source.line_text(line)),
            [&b""[..], b"one", b"", b"three", b""]
        );
    }

    #[test]
    fn a_place_stays_within_its_first_line() {
        let source = Source::decode("a", None, "x\né = y\nz".into()).unwrap();
        let place = source.place(Span::new(5, 10));
        assert_eq!((place.line, place.column, &place.text[place.mark]), (2, 3, "= y"));
        assert_eq!(source.place(Span::new(90, 80)).line, 3);
    }
}
