//! A user's text in a chart.

use crate::heap::{Text, Value};
use crate::library::table::{Argument, Read};
use crate::source::harmless;
use crate::vm::{Fallible, Vm};

const MOST_CHARACTERS: usize = 200;

/// One line, with only characters that XML can hold. plotters escapes the markup.
pub struct Label(pub String);

impl<'h> Argument<'h> for Label {
    const EXPECTED: &'static str = "a string";

    fn read(vm: &'h Vm, value: Value<'h>) -> Read<Self> {
        Ok(Self::of(vm, Text::read(vm, value)?)?)
    }
}

impl Label {
    pub fn of<'h>(vm: &'h Vm, text: Text<'h>) -> Fallible<Self> {
        let shown = text.characters(vm, 0, text.character_count().min(MOST_CHARACTERS))?;
        let line = String::from_utf8_lossy(shown).replace(['\n', '\r', '\t'], " ");
        let label = harmless(line.as_bytes()).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}");
        Ok(Self(if shown.len() < text.bytes().len() { label + "…" } else { label }))
    }
}
