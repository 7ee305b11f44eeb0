//! Texts: their characters where those are ASCII, and joining them.

use noon_jit::ir::{Comparison, NodeId, Operation, Region, Regions, Type};

use crate::heap::Tag;
use crate::heap::direct_calls::{int_text, join_texts, join_three_texts};
use crate::heap::layout::{KIND, SHORT_TEXT, TEXT_BUFFER, TEXT_LENGTHS, TEXT_RUN, TEXT_START, TEXT_WORDS};

use super::super::builder::Predicate;
use super::super::regions::{byte, single, word};
use super::super::translator::{Reachable, Translator};
use super::super::value::AbstractValue;
use super::direct_calls;

const ASCII: &str = "a string of ASCII characters";

pub fn character<'h>(
    translator: &mut Translator<'h>,
    text: AbstractValue<'h>,
    key: AbstractValue<'h>,
) -> Reachable<AbstractValue<'h>> {
    let (text, index) = (translator.require(text, Tag::Text)?, translator.require(key, Tag::Int)?);
    let (bytes, characters) = (translator.ir.text_length(text, false), translator.ir.text_length(text, true));
    translator.expect(Predicate(Comparison::Equal.into(), bytes, characters), ASCII)?;
    let (code, is_ascii) = ascii_code(translator, text, index)?;
    Some(character_of(translator, code, is_ascii))
}

/// As `character` for any long text, if the index lies in its run of ASCII.
pub fn character_in_run<'h>(
    translator: &mut Translator<'h>,
    text: AbstractValue<'h>,
    key: AbstractValue<'h>,
) -> Reachable<AbstractValue<'h>> {
    let (text, index) = (translator.require(text, Tag::Text)?, translator.require(key, Tag::Int)?);
    let bytes = translator.ir.text_length(text, false);
    let is_long = translator.ir.compare(Comparison::Below, bytes, SHORT_TEXT as i64 + 1).being(false);
    translator.expect(is_long, ASCII)?;
    let [first, length, offset] = [0, 4, 8]
        .map(|field| translator.ir.load(Type::Int, single(TEXT_RUN + field, Region::VOLATILE), text, None));
    let distance = translator.ir.emit(Operation::Subtract, Type::Int, &[index, first]);
    let in_run = translator.expect(Predicate(Comparison::Below.into(), distance, length), ASCII)?;
    let offset = translator.ir.emit(Operation::Add, Type::Int, &[offset, distance]);
    let code = byte_at(translator, text, in_run, offset, in_run);
    Some(character_of(translator, code, in_run))
}

/// The interned text of a code that is ASCII below `anchor`.
fn character_of<'h>(
    translator: &mut Translator<'h>,
    code: NodeId,
    anchor: Option<NodeId>,
) -> AbstractValue<'h> {
    let table = translator.ir.int(translator.vm.ascii_table() as i64);
    AbstractValue::Typed(
        Tag::Text,
        translator.ir.load_element(Type::Reference, word(0, Region::IMMUTABLE), table, code, anchor),
    )
}

/// The code, if `character_of` made this text.
pub fn code_behind(translator: &Translator, text: NodeId) -> Option<NodeId> {
    let graph = &translator.ir.graph;
    let (Operation::Load(_), &[table, code]) = (graph[text].operation, &graph[text].inputs[..]) else {
        return None;
    };
    (graph.int_of(table)? == translator.vm.ascii_table() as i64).then_some(code)
}

pub fn first_code_point<'h>(
    translator: &mut Translator<'h>,
    text: AbstractValue<'h>,
) -> Reachable<AbstractValue<'h>> {
    let (text, first) = (translator.ir.payload(text), translator.ir.int(0));
    let code = code_behind(translator, text).or_else(|| Some(ascii_code(translator, text, first)?.0))?;
    Some(AbstractValue::Typed(Tag::Int, code))
}

/// The byte at an offset, and what keeps loads below the check that it is ASCII.
fn ascii_code(
    translator: &mut Translator,
    text: NodeId,
    offset: NodeId,
) -> Reachable<(NodeId, Option<NodeId>)> {
    let kind = translator.ir.load(Type::Int, byte(KIND, Region::IMMUTABLE), text, None);
    let is_no_rope = translator.ir.equals(kind, 0);
    let is_flat = translator.expect(is_no_rope, "a string in one piece")?;
    let bytes = translator.ir.text_length(text, false);
    let in_range = translator
        .expect(Predicate(Comparison::Below.into(), offset, bytes), "an index inside the string")?;
    let code = byte_at(translator, text, is_flat, offset, in_range);
    let is_ascii = translator.ir.compare(Comparison::Below, code, 128);
    Some((code, translator.expect(is_ascii, ASCII)?))
}

fn byte_at(
    translator: &mut Translator,
    text: NodeId,
    is_flat: Option<NodeId>,
    offset: NodeId,
    in_range: Option<NodeId>,
) -> NodeId {
    let ir = &mut translator.ir;
    let buffer = ir.load(Type::Reference, word(TEXT_BUFFER, Region::IMMUTABLE), text, is_flat);
    let start = ir.load(Type::Int, single(TEXT_START, Region::IMMUTABLE), text, is_flat);
    let offset = ir.emit(Operation::Add, Type::Int, &[start, offset]);
    ir.load_element(Type::Int, byte(0, Region::IMMUTABLE), buffer, offset, in_range)
}

/// Zero if the two texts have the same bytes, and otherwise not. One of them must be short.
pub fn difference<'h>(translator: &mut Translator<'h>, texts: [AbstractValue<'h>; 2]) -> NodeId {
    let known = texts.map(|text| text.as_constant().and_then(|text| text.as_text()?.short_words()));
    // The lengths, and as many words as a short text of a known length fills.
    let count = known.iter().flatten().next().map_or(3, |words| 1 + (words[0] as u32).div_ceil(8) as usize);
    let mut difference = translator.ir.int(0);
    for (index, offset) in [TEXT_LENGTHS, TEXT_WORDS, TEXT_WORDS + 8].into_iter().enumerate().take(count) {
        let ir = &mut translator.ir;
        let words = [0, 1].map(|side| match known[side] {
            Some(words) => ir.int(words[index] as i64),
            None => {
                // In a long text, which differs in its lengths anyway, these words can change.
                let text = ir.payload(texts[side]);
                ir.load(Type::Int, word(offset, Region::VOLATILE), text, None)
            }
        });
        let different = ir.emit(Operation::Xor, Type::Int, &words);
        difference = ir.emit(Operation::Or, Type::Int, &[difference, different]);
    }
    difference
}

/// One or more texts joined.
pub fn join<'h>(translator: &mut Translator<'h>, texts: &[AbstractValue<'h>]) -> AbstractValue<'h> {
    let is_empty = |text: &&AbstractValue| {
        text.as_constant().and_then(|text| text.as_text()).is_some_and(|text| text.byte_count() == 0)
    };
    let parts: Vec<_> =
        texts.iter().filter(|text| !is_empty(text)).map(|&text| translator.ir.payload(text)).collect();
    let Some((&first, rest)) = parts.split_first() else { return texts[0] };
    let joined = rest.chunks(2).fold(first, |joined, next| {
        let join = if next.len() == 1 { join_texts as *const () } else { join_three_texts as *const () };
        direct_calls::allocating(
            translator,
            join,
            Regions::NONE,
            Type::Reference,
            &[&[joined], next].concat(),
        )
    });
    AbstractValue::Typed(Tag::Text, joined)
}

/// A text unchanged, or the digits of an int. Scripts cannot tell equal texts apart, so the call is pure.
pub fn text_of<'h>(translator: &mut Translator<'h>, value: AbstractValue<'h>) -> AbstractValue<'h> {
    if value.tags().has(Tag::Text) {
        return value;
    }
    let arguments = [translator.ir.payload(value), direct_calls::heap(translator)];
    let call = Operation::PureCall(int_text as *const () as usize);
    AbstractValue::Typed(Tag::Text, translator.ir.emit(call, Type::Reference, &arguments))
}
