//! Making lists in line: literals, in the narrowest kind that their elements allow, and ranges.

use noon_jit::ir::{Comparison, NodeId, Operation, Regions, Type};

use crate::bytecode::{Register, Window};
use crate::heap::layout::Body;
use crate::heap::{Elements, Tag};
use crate::tier::compiler::helpers;
use crate::tier::compiler::unit::Cause;
use crate::vm::Feedback;

use super::super::builder::Predicate;
use super::super::translator::{Reachable, Translator};
use super::super::value::AbstractValue;
use super::lists::holdable;
use super::{lists, objects};

pub fn make_list<'h>(translator: &mut Translator<'h>, to: Register, items: Window) -> Reachable {
    use Elements::*;
    let (items, feedback) = (translator.read_all(items), translator.feedback());
    let all_have = |kind| items.iter().all(|item| item.tags().is_within(holdable(kind)));
    let all_may_have = |kind| items.iter().all(|item| !(item.tags() & holdable(kind)).is_empty());
    let mut cases: Vec<_> =
        [Ints, Floats, Bools].into_iter().filter(|&kind| all_have(kind)).take(1).collect();
    if cases.is_empty() {
        cases.extend(
            [Ints, Floats, Bools, Numbers]
                .into_iter()
                .filter(|&kind| feedback.has(Feedback::list(kind)) && all_may_have(kind)),
        );
        cases.extend((cases.is_empty() || feedback.has(Feedback::list(Values))).then_some(Values));
    }
    let case = |translator: &mut Translator<'h>, elements| {
        let held = items
            .iter()
            .map(|&item| lists::as_element(translator, elements, item))
            .collect::<Reachable<Vec<_>>>()?;
        let storage = allocate_elements(translator, elements, &held)?;
        let length = translator.ir.int(held.len() as i64);
        let list = translator.ir.allocate(Body::Handle, elements as u8, &[length, storage]);
        translator.write(to, AbstractValue::Typed(Tag::List, list))
    };
    translator.dispatch(&[], &cases, items.len() > 64, case, |translator| {
        let call_site = translator.pass_values(&items);
        let list = translator.helper_at(call_site, helpers::make_list, Regions::NONE, &[])?;
        let list = translator.trust(list, Tag::List)?;
        translator.write(to, AbstractValue::Typed(Tag::List, list))
    })
}

fn allocate_elements<'h>(
    translator: &mut Translator<'h>,
    elements: Elements,
    held: &[AbstractValue<'h>],
) -> Reachable<NodeId> {
    if held.is_empty() {
        return Some(translator.ir.int(translator.vm.empty_storage_address() as i64));
    } else if held.len() > 64 {
        return translator.miss(Cause::Routine);
    } else if elements == Elements::Values {
        return objects::allocate_values(translator, Body::Values, elements as u8, None, held);
    }
    let mut words: Vec<_> = held
        .iter()
        .map(
            |&item| {
                if let AbstractValue::Boxed(number) = item { number } else { translator.ir.payload(item) }
            },
        )
        .collect();
    if elements == Elements::Bools {
        words = words.chunks(8).map(|bytes| translator.ir.pack_bytes(bytes)).collect();
    }
    Some(translator.ir.allocate(Body::Raw, elements as u8, &words))
}

pub fn make_range<'h>(
    translator: &mut Translator<'h>,
    start: NodeId,
    end: NodeId,
) -> Reachable<AbstractValue<'h>> {
    let (difference, zero) =
        (translator.ir.emit(Operation::Subtract, Type::Int, &[end, start]), translator.ir.int(0));
    let length = translator.ir.select(Predicate(Comparison::Less.into(), start, end), difference, zero);
    translator.expect(Predicate(!Comparison::Less, length, zero), "a range of fewer than 2^63 ints")?;
    let storage = translator.ir.allocate(Body::Raw, Elements::Range as u8, &[start]);
    Some(AbstractValue::Typed(
        Tag::List,
        translator.ir.allocate(Body::Handle, Elements::Range as u8, &[length, storage]),
    ))
}
