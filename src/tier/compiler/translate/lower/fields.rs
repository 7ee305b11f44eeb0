//! Named fields: one case for each shape that has been seen.

use noon_jit::ir::{NodeId, Regions, Type};

use crate::bytecode::{Register, Window};
use crate::heap::layout::{self, Body};
use crate::heap::{Elements, Shape, Tag};
use crate::tier::compiler::helpers::{self};
use crate::vm::{Feedback, FieldAccess, FieldCase};

use super::super::regions::{self, MAP_SHAPE, MAP_STORAGE, Place, field_region, word};
use super::super::translator::{Reachable, Translator};
use super::super::value::AbstractValue;
use super::{objects, places};

pub fn make_map(translator: &mut Translator, to: Register, shape: &Shape, values: Window) -> Reachable {
    let storage = match values.count {
        0 => translator.ir.int(translator.vm.empty_storage_address() as i64),
        _ => objects::allocate_values(
            translator,
            Body::Values,
            Elements::Values as u8,
            None,
            &translator.read_all(values),
        )?,
    };
    let shape = translator.ir.int(shape.address() as i64);
    let map = translator.ir.allocate(Body::Handle, 0, &[shape, storage]);
    translator.write(to, AbstractValue::Typed(Tag::Map, map))
}

/// The cases of the site, and whether they deoptimise something out. A module never changes its shape, so a
/// constant one needs no feedback.
fn field_cases<'h>(
    translator: &Translator<'h>,
    container: AbstractValue<'h>,
    field: u32,
) -> (Vec<FieldCase<'h>>, bool) {
    let site = translator.function().field(field);
    let module = container
        .as_constant()
        .and_then(|constant| constant.as_map())
        .filter(|map| may_access(translator, *map));
    if let Some((map, global)) = module.and_then(|map| Some((map, map.global(translator.vm, site.name)?))) {
        return (
            vec![FieldCase {
                shape: map.shape(translator.vm).address(),
                access: FieldAccess::Global(global),
            }],
            false,
        );
    }
    let known = site.cases.known();
    let is_slow = translator.feedback().has(Feedback::SLOW) || site.cases.has_overflowed();
    if container.tags().has(Tag::Map) { (known, is_slow) } else { (Vec::new(), is_slow || !known.is_empty()) }
}

/// Stores into a frozen map are for the rules.
fn may_access<'h>(translator: &Translator<'h>, map: crate::heap::Map<'h>) -> bool {
    !map.is_frozen()
        || matches!(translator.site().slot.instruction, crate::bytecode::Instruction::GetField { .. })
}

/// Checks the shape, and gives the map and what keeps loads below that check.
pub fn require_shape<'h>(
    translator: &mut Translator<'h>,
    container: AbstractValue<'h>,
    case: FieldCase<'h>,
) -> Reachable<(NodeId, Option<NodeId>)> {
    let map = translator.require(container, Tag::Map)?;
    let constant_shape = container
        .as_constant()
        .and_then(|constant| constant.as_map())
        .map(|map| map.shape(translator.vm).address());
    if matches!(case.access, FieldAccess::Global(_)) && constant_shape == Some(case.shape) {
        return Some((map, None));
    }
    let shape = translator.ir.load(Type::Int, word(layout::MAP_SHAPE, MAP_SHAPE), map, None);
    let has_shape = translator.ir.equals(shape, case.shape as i64);
    Some((map, translator.expect(has_shape, "a map with the same fields in the same order as before")?))
}

pub fn field_place(
    translator: &mut Translator,
    map: NodeId,
    position: usize,
    anchor: Option<NodeId>,
) -> Place {
    let storage = translator.ir.load(Type::Reference, word(layout::MAP_STORAGE, MAP_STORAGE), map, None);
    Place::at(storage, 8 + 16 * position, field_region(position)).after(anchor)
}

pub fn get_field<'h>(
    translator: &mut Translator<'h>,
    to: Register,
    container: AbstractValue<'h>,
    field: u32,
) -> Reachable {
    let (cases, is_slow) = field_cases(translator, container, field);
    let case = |translator: &mut Translator<'h>, case: FieldCase<'h>| {
        let (map, anchor) = require_shape(translator, container, case)?;
        let value = match case.access {
            FieldAccess::At(position) => {
                let place = field_place(translator, map, position, anchor);
                places::load_profiled(translator, place)?
            }
            FieldAccess::Global(global) => translator.load_global(global),
            FieldAccess::Added(_) => unreachable!("only stores add fields"),
        };
        translator.write(to, value)
    };
    translator.dispatch(&[container], &cases, is_slow, case, |translator| {
        places::get_generally(translator, to, &[container])
    })
}

pub fn set_field<'h>(
    translator: &mut Translator<'h>,
    container: AbstractValue<'h>,
    field: u32,
    value: AbstractValue<'h>,
) -> Reachable {
    let (cases, is_slow) = field_cases(translator, container, field);
    let generally = |translator: &mut Translator<'h>, writes| {
        translator.helper(helpers::set, writes, &[container, value]).map(drop)
    };
    let case = |translator: &mut Translator<'h>, case: FieldCase<'h>| {
        let (map, anchor) = require_shape(translator, container, case)?;
        match case.access {
            FieldAccess::At(position) => {
                let place = field_place(translator, map, position, anchor);
                places::replace_value(translator, place, value)
            }
            FieldAccess::Global(global) => translator.store_global(global, value),
            FieldAccess::Added(wider) => {
                translator.attempt(|translator| add_field(translator, map, wider, value))?;
                generally(translator, regions::MAPS_AND_GLOBALS)
            }
        }
    };
    translator.dispatch(&[container, value], &cases, is_slow, case, |translator| {
        generally(translator, Regions::ALL)
    })
}

/// Adds a field for which the storage has room.
fn add_field<'h>(
    translator: &mut Translator<'h>,
    map: NodeId,
    wider: &Shape,
    value: AbstractValue<'h>,
) -> Reachable {
    let position = wider.field_count() - 1;
    let place = field_place(translator, map, position, None);
    objects::expect_slot(translator, place.base, position)?;
    translator.ir.store_value(place, value, true);
    places::barrier(translator, place, value);
    let shape = translator.ir.int(wider.address() as i64);
    translator.ir.store(word(layout::MAP_SHAPE, MAP_SHAPE), shape, map);
    Some(())
}
