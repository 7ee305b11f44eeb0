//! Operations on dictionaries and texts that compiled code calls with bare payloads, having checked their types.
//!
//! None collects. One that runs out of memory changes nothing and gives zero, and the interpreter does it again.
//!
//! # Safety
//! Each address must be that of a live object of the type that its parameter names, in the heap that is given.

#![allow(clippy::missing_safety_doc, reason = "all have the module's one rule")]

use super::dictionary::Dictionary;
use super::object::Object;
use super::{Heap, Tag, Text, Value};

/// What a search gives for a key that the dictionary lacks.
pub const NO_POSITION: usize = usize::MAX;

#[inline(always)]
fn text_at<'h>(address: u64) -> Text<'h> {
    Text::from_object(Object::at(address))
}

pub unsafe extern "C" fn find_int(dictionary: u64, key: i64) -> usize {
    Dictionary(Object::at(dictionary)).position_of_int(key).unwrap_or(NO_POSITION)
}

pub unsafe extern "C" fn find_text(dictionary: u64, text: u64, heap: &Heap) -> usize {
    Dictionary(Object::at(dictionary)).position_of_text(heap, text_at(text)).unwrap_or(NO_POSITION)
}

pub unsafe extern "C" fn find_value(dictionary: u64, tag: Tag, payload: u64, heap: &Heap) -> usize {
    Dictionary(Object::at(dictionary)).position(heap, Value::new(tag, payload)).unwrap_or(NO_POSITION)
}
