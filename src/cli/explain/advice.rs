//! What a user could change to make a slow spot fast, where there is something.

use crate::bytecode::Instruction;
use crate::heap::{Tag, TagSet, Value};

use super::wording::MOST_TYPES;

pub const FOR_CHANGED_GLOBAL: &str = "compiled code relies on a top-level variable keeping its value, or else its type; pass what varies as an argument";

const FOR_MIXED_NUMBERS: &str =
    "keep each variable and list to ints or to floats: write 0.0, not 0, where floats will follow";
const FOR_MIXED_TYPES: &str =
    "keep each variable and list to one type, with a placeholder of that type; or split the work by type";

/// Whether these are a few types. Many mean only that the compiler knew nothing about the value.
pub fn is_mixed(tags: TagSet) -> bool {
    let visible = tags - TagSet::of(Tag::Unbound).with(Tag::Link).with(Tag::Results);
    (2..=MOST_TYPES).contains(&visible.iter().count())
}

pub fn for_mixed(operands: &[TagSet]) -> &'static str {
    let only_numbers =
        operands.iter().filter(|&&tags| is_mixed(tags)).all(|tags| tags.is_within(TagSet::NUMBER));
    if only_numbers { FOR_MIXED_NUMBERS } else { FOR_MIXED_TYPES }
}

/// One exit is cheap, so this speaks only where the values suggest a variable that has changed its type.
pub fn for_exit(found: &[Value]) -> Option<&'static str> {
    found.iter().any(|value| value.tag() == Tag::Float).then_some(FOR_MIXED_NUMBERS)
}

/// Whether this finds a computed key in a map, which even compiled code leaves to the runtime.
pub fn is_lookup(instruction: Instruction, operands: &[TagSet]) -> bool {
    matches!(instruction, Instruction::GetIndex { .. } | Instruction::SetIndex { .. })
        && operands.first().is_some_and(|container| container.single() == Some(Tag::Map))
}

pub fn for_slow_path(instruction: Instruction, operands: &[TagSet]) -> Option<&'static str> {
    use Instruction::{Call, GetField, GetIndex, GetIndexConstant, SetField, SetIndex};
    let first_may_be = |tag| operands.first().is_some_and(|tags| tags.has(tag));
    Some(match instruction {
        Call { .. } if first_may_be(Tag::Closure) => {
            "many different functions are called here; a call of one or a few can be inlined"
        }
        Call { .. } => return None,
        GetField { .. } | SetField { .. } if first_may_be(Tag::Map) => {
            "make the maps that come here with the same keys in the same order, so that a field has a fixed place"
        }
        GetIndex { .. } | GetIndexConstant { .. } | SetIndex { .. } if first_may_be(Tag::Map) => {
            "each access looks the key up; where the keys are small ints, a list is faster"
        }
        GetIndex { .. } | GetIndexConstant { .. } | SetIndex { .. } if first_may_be(Tag::List) => {
            "keep the index an int within the list, and the elements of one type"
        }
        _ if operands.iter().any(|&tags| is_mixed(tags)) => for_mixed(operands),
        _ if operands.iter().any(|tags| tags.has(Tag::Text)) => {
            "work on strings costs more than work on numbers; move it out of the inner loop if you can"
        }
        _ => return None,
    })
}
