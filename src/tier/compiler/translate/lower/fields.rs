//! Named fields: one case for each shape that has been seen, or the megamorphic cache if those are too many.

use noon_jit::ir::{CallTarget, Comparison, NodeId, Operation, Region, Regions, Type};

use crate::bytecode::{Register, Window};
use crate::heap::layout::{self, Body};
use crate::heap::{FieldLocation, Heap, Shape, Tag};
use crate::tier::compiler::helpers;
use crate::vm::{Feedback, FieldAccess, FieldCase};

use super::super::builder::{GraphBuilder, Predicate};
use super::super::regions::{self, MAP_SHAPE, MAP_STORAGE, Place, field_region, word};
use super::super::translator::{Reachable, Translator};
use super::super::value::AbstractValue;
use super::{dictionaries, objects, places};

pub fn make_map(translator: &mut Translator, to: Register, shape: &Shape, values: Window) -> Reachable {
    let mut values = translator.read_all(values);
    values.resize(shape.room_inside(), AbstractValue::NULL);
    let mut words = vec![
        translator.ir.int(shape.address() as i64),
        translator.ir.int(translator.vm.empty_storage_address() as i64),
    ];
    words.extend(values.into_iter().flat_map(|value| <[_; 2]>::from(translator.ir.parts(value))));
    let map = translator.ir.allocate(Body::Map, 0, &words);
    translator.write(to, AbstractValue::Typed(Tag::Map, map))
}

/// The cases of the site, and whether they leave something out. A module never changes its shape, so a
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
    location: FieldLocation,
) -> Place {
    let (holder, offset) = match location {
        FieldLocation::Inside(offset) => (map, offset),
        FieldLocation::Outside(offset) => {
            (translator.ir.load(Type::Reference, word(layout::MAP_STORAGE, MAP_STORAGE), map, None), offset)
        }
    };
    Place::at(holder, offset as usize, field_region(position))
}

/// Goes on only if the container is a map with a field of this interned name, and gives its place. That may be
/// any field, so its regions are volatile.
pub fn cached_place<'h>(
    translator: &mut Translator<'h>,
    container: AbstractValue<'h>,
    key: AbstractValue<'h>,
) -> Reachable<Place> {
    let (map, key) = (translator.require(container, Tag::Map)?, translator.require(key, Tag::Text)?);
    let (vm, ir) = (translator.vm, &mut translator.ir);
    let (shape, cache) = (
        ir.load(Type::Int, word(layout::MAP_SHAPE, MAP_SHAPE), map, None),
        ir.int(vm.field_cache().as_ptr() as i64),
    );
    let doubled_key = ir.emit(Operation::ShiftLeft(1), Type::Int, &[key]);
    let mixed = ir.emit(Operation::Xor, Type::Int, &[shape, doubled_key]);
    let mixed = ir.emit(Operation::ShiftRightUnsigned(2), Type::Int, &[mixed]);
    let entry = ir.with_constant(Operation::And, mixed, layout::FIELD_CACHE_MASK as i64);
    let read = |ir: &mut GraphBuilder, index: usize| {
        ir.load_element(Type::Int, word(8 * index, Region::VOLATILE), cache, entry, None)
    };

    let hits = [(0, shape), (1, key)]
        .map(|(index, wanted)| Predicate(Comparison::Equal.into(), read(ir, index), wanted));
    translator.unless(&hits, |translator| {
        let (heap, fill) = (
            translator.ir.int(std::ptr::from_ref::<Heap>(vm) as i64),
            layout::cache_field as *const () as usize,
        );
        let fill = Operation::Call { target: CallTarget::Native(fill), writes: Regions::NONE };
        let is_found = translator.ir.emit(fill, Type::Int, &[heap, shape, key]);
        let is_found = translator.ir.equals(is_found, 1);
        translator.expect(is_found, "a map with a field of this name").map(drop)
    });
    let ir = &mut translator.ir;
    let (is_outside, words, zero) = (read(ir, 2), read(ir, 3), ir.int(0));
    let storage = ir.load(Type::Reference, word(layout::MAP_STORAGE, MAP_STORAGE), map, None);
    let holder = ir.emit(
        Operation::Select(Comparison::Equal.into()),
        Type::Reference,
        &[is_outside, zero, map, storage],
    );
    Some(Place { index: Some(words), ..Place::at(holder, 0, regions::VOLATILE) })
}

pub fn store_cached<'h>(
    translator: &mut Translator<'h>,
    container: AbstractValue<'h>,
    key: AbstractValue<'h>,
    value: AbstractValue<'h>,
) -> Reachable {
    let place = cached_place(translator, container, key)?;
    translator.ir.store_value(place, value, true);
    translator.ir.emit(Operation::Clobber(regions::FIELDS), Type::Nothing, &[]);
    places::barrier(translator, place, value);
    Some(())
}

/// The site's name, if it has seen too many shapes for a case each.
fn megamorphic_name<'h>(
    translator: &Translator<'h>,
    container: AbstractValue<'h>,
    field: u32,
) -> Option<AbstractValue<'h>> {
    let site = translator.function().field(field);
    let is_megamorphic =
        site.cases.has_overflowed() && container.tags().has(Tag::Map) && container.as_constant().is_none();
    is_megamorphic.then(|| AbstractValue::constant(site.name.into()))
}

pub fn get_field<'h>(
    translator: &mut Translator<'h>,
    to: Register,
    container: AbstractValue<'h>,
    field: u32,
) -> Reachable {
    dictionaries::attempt_by_name(translator, field, |translator, name| {
        dictionaries::get(translator, to, container, name, name.tags())
    })?;
    let (cases, is_slow) = field_cases(translator, container, field);
    if let Some(name) = megamorphic_name(translator, container, field) {
        let cached = |translator: &mut Translator<'h>, ()| {
            let place = cached_place(translator, container, name)?;
            let value = places::load_profiled(translator, place)?;
            translator.write(to, value)
        };
        let is_slow = translator.feedback().has(Feedback::SLOW);
        return translator.dispatch(&[container], &[()], is_slow, cached, |translator| {
            places::get_generally(translator, to, &[container])
        });
    }
    let case = |translator: &mut Translator<'h>, case| read_field(translator, to, container, case);
    translator.dispatch(&[container], &cases, is_slow, case, |translator| {
        places::get_generally(translator, to, &[container])
    })
}

pub fn read_field<'h>(
    translator: &mut Translator<'h>,
    to: Register,
    container: AbstractValue<'h>,
    case: FieldCase<'h>,
) -> Reachable {
    let (map, anchor) = require_shape(translator, container, case)?;
    let value = match case.access {
        FieldAccess::At(position, location) => {
            let place = field_place(translator, map, position, location).after(anchor);
            places::load_profiled(translator, place)?
        }
        FieldAccess::Global(global) => translator.load_global(global),
        FieldAccess::Added(_) => unreachable!("only stores add fields"),
    };
    translator.write(to, value)
}

/// The case to try first for an index that inlining has made a constant name.
pub fn likely_case<'h>(translator: &Translator<'h>, key: AbstractValue<'h>) -> Option<FieldCase<'h>> {
    let (shape, position) = translator.vm.likely_field(key.as_constant()?)?;
    Some(FieldCase { shape: shape.address(), access: FieldAccess::At(position, shape.location(position)) })
}

pub fn set_field<'h>(
    translator: &mut Translator<'h>,
    container: AbstractValue<'h>,
    field: u32,
    value: AbstractValue<'h>,
) -> Reachable {
    dictionaries::attempt_by_name(translator, field, |translator, name| {
        dictionaries::set(translator, [container, name, value], name.tags())
    })?;
    let (cases, is_slow) = field_cases(translator, container, field);
    let generally = |translator: &mut Translator<'h>, writes| {
        translator.helper(helpers::set, writes, &[container, value]).map(drop)
    };
    let case = |translator: &mut Translator<'h>, case: FieldCase<'h>| {
        let (map, anchor) = require_shape(translator, container, case)?;
        match case.access {
            FieldAccess::At(position, location) => {
                let place = field_place(translator, map, position, location).after(anchor);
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
        if let Some(name) = megamorphic_name(translator, container, field) {
            translator.attempt(|translator| store_cached(translator, container, name, value))?;
        }
        generally(translator, Regions::ALL)
    })
}

/// Adds a field for which the map or its storage has room.
fn add_field<'h>(
    translator: &mut Translator<'h>,
    map: NodeId,
    wider: &Shape,
    value: AbstractValue<'h>,
) -> Reachable {
    let position = wider.field_count() - 1;
    let place = field_place(translator, map, position, wider.location(position));
    if let Some(index) = position.checked_sub(wider.room_inside()) {
        objects::expect_slot(translator, place.base, index)?;
    }
    translator.ir.store_value(place, value, true);
    places::barrier(translator, place, value);
    let shape = translator.ir.int(wider.address() as i64);
    translator.ir.store(word(layout::MAP_SHAPE, MAP_SHAPE), shape, map);
    Some(())
}
