//! Putting a user's text into HTML or SVG so that it stays text.

use crate::source::harmless;

/// Fit for both an element and a quoted attribute. XML has no way to write control characters at all.
pub fn escape(text: &str) -> String {
    const ENTITIES: [(char, &str); 5] =
        [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    let text = harmless(text.as_bytes()).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}");
    ENTITIES.iter().fold(text, |text, (character, entity)| text.replace(*character, entity))
}
