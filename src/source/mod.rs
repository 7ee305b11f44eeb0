//! Source text: decoding, places in it, and messages about those places.
//!
//! Whatever is true of a source file in every language is settled here, once, so that a lexer sees only
//! bytes with LF line ends. Nothing here depends on the rest of the crate.

#![forbid(unsafe_code)]

mod characters;
mod decode;
mod diagnostic;
mod encoding;
mod place;
mod span;
mod syntax_error;
mod text;

pub use characters::{character_at, no_break_space_length, unexpected_character, utf8_text};
pub use decode::{MAX_SOURCE_BYTES, detect_encoding};
pub use diagnostic::{Call, Diagnostic};
pub use encoding::Encoding;
pub use place::{Place, harmless};
pub use span::Span;
pub use syntax_error::{MAX_NESTING, SyntaxError};
pub use text::Source;
