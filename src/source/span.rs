//! A stretch of source text, small enough to keep beside every instruction.

/// Byte offsets into the decoded text of one source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}
