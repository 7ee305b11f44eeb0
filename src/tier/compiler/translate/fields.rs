//! Named fields: one case for each shape that has been seen.

use noon_jit::ir::{self, Regions, Type};

use crate::bytecode::{Register, Window};
use crate::heap::layout::{self, Body};
use crate::heap::{Elements, Shape, Tag};
use crate::vm::{FieldAccess, FieldCase, Seen};

use super::super::helpers;
use super::known::Known;
use super::memory::{self, MAP_SHAPE, MAP_STORAGE, Place, field_region, word};
use super::{Going, Translator};

impl<'h> Translator<'h> {
    pub fn make_map(&mut self, to: Register, shape: &Shape, values: Window) -> Going {
        let storage = match values.count {
            0 => self.int(self.vm.empty_storage_address() as i64),
            _ => self.allocate_values(Body::Values, Elements::Values as u8, None, &self.read_all(values))?,
        };
        let shape = self.int(shape.address() as i64);
        let map = self.allocate(Body::Handle, 0, &[shape, storage]);
        self.write(to, Known::Typed(Tag::Map, map))
    }

    /// The cases of the site, and whether they leave something out. A module never changes its shape, so a
    /// constant one needs no profile.
    fn field_cases(&self, container: Known<'h>, field: u32) -> (Vec<FieldCase<'h>>, bool) {
        let site = self.activation.function.field(field);
        let module = container
            .as_constant()
            .and_then(|constant| constant.as_map())
            .filter(|map| self.may_access(*map));
        if let Some((map, global)) = module.and_then(|map| Some((map, map.global(self.vm, site.name)?))) {
            return (
                vec![FieldCase { shape: map.shape(self.vm).address(), access: FieldAccess::Global(global) }],
                false,
            );
        }
        let known = site.cases.known();
        let is_slow = self.site().slot.seen().has(Seen::SLOW) || site.cases.has_overflowed();
        if container.tags().has(Tag::Map) {
            (known, is_slow)
        } else {
            (Vec::new(), is_slow || !known.is_empty())
        }
    }

    /// Stores into a frozen map are for the rules.
    fn may_access(&self, map: crate::heap::Map<'h>) -> bool {
        !map.is_frozen()
            || matches!(self.site().slot.instruction, crate::bytecode::Instruction::GetField { .. })
    }

    /// Checks the shape, and gives the map and what keeps loads below that check.
    pub fn require_shape(
        &mut self,
        container: Known<'h>,
        case: FieldCase<'h>,
    ) -> Going<(ir::Value, Option<ir::Value>)> {
        let map = self.require(container, Tag::Map)?;
        let constant_shape = container
            .as_constant()
            .and_then(|constant| constant.as_map())
            .map(|map| map.shape(self.vm).address());
        if matches!(case.access, FieldAccess::Global(_)) && constant_shape == Some(case.shape) {
            return Some((map, None));
        }
        let shape = self.load(Type::Int, word(layout::MAP_SHAPE, MAP_SHAPE), map, None);
        let has_shape = self.equals(shape, case.shape as i64);
        Some((map, self.expect(has_shape, "a map with the same fields in the same order as before")?))
    }

    pub fn field_place(&mut self, map: ir::Value, position: usize, anchor: Option<ir::Value>) -> Place {
        let storage = self.load(Type::Reference, word(layout::MAP_STORAGE, MAP_STORAGE), map, None);
        Place::at(storage, 8 + 16 * position, field_region(position)).after(anchor)
    }

    pub fn get_field(&mut self, to: Register, container: Known<'h>, field: u32) -> Going {
        let (cases, is_slow) = self.field_cases(container, field);
        let case = |translator: &mut Self, case: FieldCase<'h>| {
            let (map, anchor) = translator.require_shape(container, case)?;
            let value = match case.access {
                FieldAccess::At(position) => {
                    let place = translator.field_place(map, position, anchor);
                    translator.load_profiled(place)?
                }
                FieldAccess::Global(global) => translator.load_global(global),
                FieldAccess::Added(_) => unreachable!("only stores add fields"),
            };
            translator.write(to, value)
        };
        self.dispatch(&[container], &cases, is_slow, case, |translator| {
            translator.get_generally(to, &[container])
        })
    }

    pub fn set_field(&mut self, container: Known<'h>, field: u32, value: Known<'h>) -> Going {
        let (cases, is_slow) = self.field_cases(container, field);
        let generally = |translator: &mut Self, writes| {
            translator.helper(helpers::set, writes, &[container, value]).map(drop)
        };
        let case = |translator: &mut Self, case: FieldCase<'h>| {
            let (map, anchor) = translator.require_shape(container, case)?;
            match case.access {
                FieldAccess::At(position) => {
                    let place = translator.field_place(map, position, anchor);
                    translator.replace_value(place, value)
                }
                FieldAccess::Global(global) => translator.store_global(global, value),
                FieldAccess::Added(wider) => {
                    translator.attempt(|translator| translator.add_field(map, wider, value))?;
                    generally(translator, memory::MAPS_AND_GLOBALS)
                }
            }
        };
        self.dispatch(&[container, value], &cases, is_slow, case, |translator| {
            generally(translator, Regions::ALL)
        })
    }

    /// Adds a field for which the storage has room.
    fn add_field(&mut self, map: ir::Value, wider: &Shape, value: Known<'h>) -> Going {
        let position = wider.field_count() - 1;
        let place = self.field_place(map, position, None);
        self.expect_slot(place.base, position)?;
        self.store_value(place, value, true);
        self.barrier(place, value);
        let shape = self.int(wider.address() as i64);
        self.store(word(layout::MAP_SHAPE, MAP_SHAPE), shape, map);
        Some(())
    }
}
