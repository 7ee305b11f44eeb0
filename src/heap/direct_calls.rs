//! Operations on dictionaries, texts and lists that compiled code calls with bare payloads, having checked their types.
//!
//! None collects. One that runs out of memory changes nothing and gives zero, and the interpreter does it again.
//!
//! # Safety
//! Each address must be that of a live object of the type that its parameter names, in the heap that is given.

#![allow(clippy::missing_safety_doc, reason = "all have the module's one rule")]

use super::dictionary::Dictionary;
use super::object::Object;
use super::{Heap, List, Map, Tag, Text, Value, hash_of};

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

/// Adds an entry to a dictionary that lacks the key.
pub unsafe extern "C" fn add_entry(
    map: u64,
    key_tag: Tag,
    key: u64,
    tag: Tag,
    value: u64,
    heap: &Heap,
) -> u64 {
    let (map, key) = (Map::from_object(Object::at(map)), Value::new(key_tag, key));
    map.push_entry(heap, Dictionary(map.storage()), hash_of(heap, key), key, Value::new(tag, value))
        .is_ok()
        .into()
}

pub unsafe extern "C" fn texts_are_equal(left_text: u64, right_text: u64) -> u64 {
    text_at(left_text).has_same_bytes(text_at(right_text)).into()
}

pub unsafe extern "C" fn join_texts(left_text: u64, right_text: u64, heap: &Heap) -> u64 {
    text_at(left_text).joined(heap, text_at(right_text)).map_or(0, |text| text.object.address())
}

pub unsafe extern "C" fn join_three_texts(
    left_text: u64,
    middle_text: u64,
    right_text: u64,
    heap: &Heap,
) -> u64 {
    let texts = [text_at(left_text), text_at(middle_text), text_at(right_text)];
    heap.three_joined(texts).map_or(0, |text| text.object.address())
}

pub extern "C" fn int_text(int: i64, heap: &Heap) -> u64 {
    heap.int_text(int).object.address()
}

/// [`List::equals_plainly`] as 0 or 1, or else 2.
pub unsafe extern "C" fn lists_are_equal(left_list: u64, right_list: u64) -> u64 {
    let (left, right) = (List::from_object(Object::at(left_list)), List::from_object(Object::at(right_list)));
    left.equals_plainly(right).map_or(2, u64::from)
}
