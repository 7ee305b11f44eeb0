//! What a user could change to save the time of a finding. Each piece of advice has been measured by following it,
//! and is given only on evidence from the run that it applies.

use crate::bytecode::{Instruction, Register};
use crate::heap::{Tag, TagSet};
use crate::tier::Location;
use crate::vm::Callee;

use super::history::History;

const FOR_COMPOSITE_KEY: &str =
    "a list as a key is hashed and compared element by element; pack small ints into one, as in x * 1000 + y";
const FOR_NUMBERS_IN_KEY: &str =
    "this turns numbers into a string for a key; if they are ints, pack them into one and index with that";

/// The built-ins that turn a number into a string.
const CONVERSIONS: [&str; 2] = ["toString", "string"];
/// How many instructions may lie between a conversion and the use of its string as a key.
const LONGEST_KEY_CODE: usize = 40;

/// Why the compiler turns code down, and what to do about it.
const FOR_REFUSALS: [(&str, &str); 3] = [
    ("it is too large", "split it into smaller functions, which can be compiled"),
    ("its loops are nested too deeply", "move the inner loops into a function of their own"),
    ("code memory is full", "raise --code-limit"),
];

pub fn for_refusal(reason: &str) -> Option<&'static str> {
    FOR_REFUSALS.iter().find(|&&(known, _)| known == reason).map(|&(_, advice)| advice)
}

/// For the time that the instruction has spent in the runtime and in built-ins.
pub fn for_instruction(at: &Location, history: &History) -> Option<&'static str> {
    let instruction = at.function.code[at.position].instruction;
    let is_index = matches!(instruction, Instruction::GetIndex { .. } | Instruction::SetIndex { .. });
    if is_index && history.operands(at).get(1) == Some(&TagSet::of(Tag::List)) {
        return Some(FOR_COMPOSITE_KEY);
    }
    let starts_key = |position| {
        let start = Location { position, ..at.clone() };
        converts_number(&start, history) && way_to_key(&start).is_some_and(|way| way.contains(&at.position))
    };
    (at.position.saturating_sub(LONGEST_KEY_CODE)..=at.position).any(starts_key).then_some(FOR_NUMBERS_IN_KEY)
}

fn converts_number(at: &Location, history: &History) -> bool {
    match (at.function.code[at.position].instruction, history.operands(at)) {
        (Instruction::Call { site, .. }, _) => match at.function.call_feedback(site).callees.known()[..] {
            [Callee::Native(native)] => CONVERSIONS.contains(&native.name),
            [Callee::Function(function)] => {
                function.description.is_hidden && CONVERSIONS.contains(&&*function.description.name)
            }
            _ => false,
        },
        (Instruction::Add { .. }, &[left, right]) => {
            left.single() == Some(Tag::Text) && right.has(Tag::Int) && !right.has(Tag::Text)
        }
        _ => false,
    }
}

/// The instructions through which the result of this one goes, if it ends up in a key. Jumps are not followed.
fn way_to_key(Location { function, position: start }: &Location) -> Option<Vec<usize>> {
    let (mut way, mut holders) = (Vec::new(), Vec::new());
    for (position, slot) in function.code.iter().enumerate().skip(*start).take(LONGEST_KEY_CODE) {
        let mut is_on_way = position == *start;
        slot.instruction.for_each_read(|register: Register| is_on_way |= holders.contains(&register));
        way.extend(is_on_way.then_some(position));
        let passes_on = match slot.instruction {
            Instruction::GetIndex { key, .. } | Instruction::SetIndex { key, .. }
                if holders.contains(&key) =>
            {
                return Some(way);
            }
            Instruction::Call { .. } => function.site(position).observations().tags.has(Tag::Text),
            other => matches!(
                other,
                Instruction::Move { .. } | Instruction::Add { .. } | Instruction::AddConstant { .. }
            ),
        };
        slot.instruction.for_each_write(|register| {
            holders.retain(|&holder| holder != register);
            holders.extend((is_on_way && passes_on).then_some(register));
        });
    }
    None
}
