//! Source text: decoding, places in it, and messages about those places.

mod span;

pub use span::Span;
