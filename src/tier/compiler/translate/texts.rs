//! The lengths of texts, and their characters where those are ASCII.

use noon_jit::ir::{self, Access, Comparison, Region, Type, Width};

use crate::heap::Tag;
use crate::heap::layout::{TEXT_BUFFER, TEXT_BYTES, TEXT_LENGTHS};

use super::known::{Check, Known};
use super::memory::{byte, word};
use super::{Going, Translator};

const ASCII: &str = "a string of ASCII characters";

impl<'h> Translator<'h> {
    pub fn text_length(&mut self, text: ir::Value, in_characters: bool) -> ir::Value {
        let offset = TEXT_LENGTHS + if in_characters { 4 } else { 0 };
        self.load(Type::Int, Access { width: Width::Single, ..word(offset, Region::IMMUTABLE) }, text, None)
    }

    pub fn character(&mut self, text: Known<'h>, key: Known<'h>) -> Going<Known<'h>> {
        let (text, index) = (self.require(text, Tag::Text)?, self.require(key, Tag::Int)?);
        let (bytes, characters) = (self.text_length(text, false), self.text_length(text, true));
        self.expect(Check(Comparison::Equal.into(), bytes, characters), ASCII)?;
        let ((code, is_ascii), table) =
            (self.ascii_code(text, index)?, self.int(self.vm.ascii_table() as i64));
        Some(Known::Typed(
            Tag::Text,
            self.load_element(Type::Reference, word(0, Region::IMMUTABLE), table, code, is_ascii),
        ))
    }

    pub fn first_code_point(&mut self, text: Known<'h>) -> Going<Known<'h>> {
        let (text, first) = (self.payload(text), self.int(0));
        Some(Known::Typed(Tag::Int, self.ascii_code(text, first)?.0))
    }

    /// The byte at an offset, and what keeps loads below the check that it is ASCII.
    fn ascii_code(&mut self, text: ir::Value, offset: ir::Value) -> Going<(ir::Value, Option<ir::Value>)> {
        let bytes = self.text_length(text, false);
        let in_range =
            self.expect(Check(Comparison::Below.into(), offset, bytes), "an index inside the string")?;
        let buffer = self.load(Type::Reference, word(TEXT_BUFFER, Region::IMMUTABLE), text, None);
        let code =
            self.load_element(Type::Int, byte(TEXT_BYTES, Region::IMMUTABLE), buffer, offset, in_range);
        let is_ascii = self.compare(Comparison::Below, code, 128);
        Some((code, self.expect(is_ascii, ASCII)?))
    }
}
