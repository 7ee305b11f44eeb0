//! Loads and stores of values, the write barrier, and the regions that tell the optimiser what may alias.

use std::rc::Rc;

use noon_jit::ir::{self, Access, Bias, Callee, Comparison, Operation, Region, Regions, Type, Width};

use crate::heap::layout::{FLAGS, OLD};
use crate::heap::{Global, Tag, TagSet, Value};
use crate::vm::Seen;

use super::super::doubts::Lesson;
use super::super::helpers;
use super::known::{Known, payload_type};
use super::{Going, Translator};

/// A list's kind has three regions, by what it is compared with: mending a list into `Numbers` can disprove
/// only that it holds ints, or floats.
pub const LIST_KIND: Region = Region(0);
pub const KIND_AS_INTS: Region = Region(1);
pub const KIND_AS_FLOATS: Region = Region(2);
pub const LIST_STORAGE: Region = Region(3);
/// The kind and the storage.
pub const LIST_HEADER: Regions = Regions::span(0, 4);
pub const LIST_LENGTH: Region = Region(4);
pub const INTS: Region = Region(5);
/// Of the kinds `Floats` and `Numbers`.
pub const FLOATS: Region = Region(6);
pub const BOOLS: Region = Region(7);
pub const ELEMENTS: ValueRegions = ValueRegions { tag: Region(8), payload: Region(9) };
pub const LISTS: Regions = Regions::span(0, 10);
pub const SHARED_FLAG: Region = Region(10);
/// Records, maps and everything before them.
pub const OBJECTS: Regions = Regions::span(0, 41);
pub const MAP_SHAPE: Region = Region(19);
pub const MAP_STORAGE: Region = Region(20);
/// The values in dictionaries, which share the regions of the rarest fields.
pub const ENTRIES: ValueRegions = ValueRegions { tag: Region(28), payload: Region(40) };
/// A map may be a module, whose entries are globals.
pub const MAPS_AND_GLOBALS: Regions = Regions::span(19, Region::IMMUTABLE.0);
pub const IMMUTABLE: ValueRegions = ValueRegions { tag: Region::IMMUTABLE, payload: Region::IMMUTABLE };
pub const VOLATILE: ValueRegions = ValueRegions { tag: Region::VOLATILE, payload: Region::VOLATILE };

/// Tags and payloads are kept apart, so that a store which keeps the tag leaves its check hoistable.
#[derive(Clone, Copy)]
pub struct ValueRegions {
    pub tag: Region,
    pub payload: Region,
}

/// Different slots never alias, so they are spread over the regions from `first` on.
fn spread(slot: usize, first: u8, tags: u8, payloads: u8) -> ValueRegions {
    let among = |count: u8| (slot % usize::from(count)) as u8;
    ValueRegions { tag: Region(first + among(tags)), payload: Region(first + tags + among(payloads)) }
}

pub fn slot_region(slot: usize) -> ValueRegions {
    spread(slot, 11, 3, 5)
}

pub fn field_region(position: usize) -> ValueRegions {
    spread(position, 21, 8, 12)
}

pub fn global_region(global: Global) -> ValueRegions {
    spread(global.number(), 41, 5, 16)
}

pub fn word(offset: usize, region: Region) -> Access {
    Access { width: Width::Word, scale: 8, offset: offset as i32, region }
}

pub fn byte(offset: usize, region: Region) -> Access {
    Access { width: Width::Byte, scale: 1, offset: offset as i32, region }
}

/// Where a tag and its payload lie.
#[derive(Clone, Copy)]
pub struct Place {
    pub base: ir::Value,
    /// In words.
    pub index: Option<ir::Value>,
    pub offset: usize,
    pub regions: ValueRegions,
    /// What makes it safe to read.
    pub anchor: Option<ir::Value>,
}

impl Place {
    pub fn at(base: ir::Value, offset: usize, regions: ValueRegions) -> Self {
        Self { base, index: None, offset, regions, anchor: None }
    }

    pub fn after(self, anchor: Option<ir::Value>) -> Self {
        Self { anchor, ..self }
    }
}

impl<'h> Translator<'h> {
    pub fn load(
        &mut self,
        result: Type,
        access: Access,
        base: ir::Value,
        anchor: Option<ir::Value>,
    ) -> ir::Value {
        let value = self.emit(Operation::Load(access), result, &[base]);
        self.output.function[value].anchor = anchor;
        value
    }

    pub fn load_element(
        &mut self,
        result: Type,
        access: Access,
        base: ir::Value,
        index: ir::Value,
        anchor: Option<ir::Value>,
    ) -> ir::Value {
        let value = self.load(result, access, base, anchor);
        self.output.function[value].inputs.push(index);
        value
    }

    pub fn store(&mut self, access: Access, value: ir::Value, base: ir::Value) -> ir::Value {
        self.emit(Operation::Store(access), Type::Nothing, &[value, base])
    }

    pub fn store_element(
        &mut self,
        access: Access,
        value: ir::Value,
        base: ir::Value,
        index: Option<ir::Value>,
    ) {
        let store = self.store(access, value, base);
        self.output.function[store].inputs.extend(index);
    }

    /// Adds to a word outside the heap, and gives the sum.
    pub fn add_to_counter(&mut self, address: usize, amount: i64) -> ir::Value {
        let (counter, access) = (self.int(address as i64), word(0, Region::VOLATILE));
        let count = self.load(Type::Int, access, counter, None);
        let sum = self.with_constant(Operation::Add, count, amount);
        self.store(access, sum, counter);
        sum
    }

    /// Has the code keep a constant, and gives its index.
    pub fn keep_constant(&mut self, value: Value<'h>) -> usize {
        *self.constants.entry((value.tag(), value.bits())).or_insert_with(|| {
            // SAFETY: the unit shows its constants to every collection that can move or free them.
            self.output.constants.push(Rc::new(unsafe { value.detached() }.into()));
            self.output.constants.len() - 1
        })
    }

    /// An object that can move, from a root that the code keeps.
    pub fn load_constant(&mut self, value: Value<'h>) -> ir::Value {
        let index = self.keep_constant(value);
        let address = self.output.constants[index].as_ptr() as usize;
        let root = self.int(address as i64);
        self.load(Type::Reference, word(8, Region::IMMUTABLE), root, None)
    }

    fn load_part(&mut self, result: Type, access: Access, place: Place) -> ir::Value {
        let value = self.load(result, access, place.base, place.anchor);
        self.output.function[value].inputs.extend(place.index);
        value
    }

    pub fn load_tag(&mut self, place: Place) -> ir::Value {
        self.load_part(Type::Int, word(place.offset, place.regions.tag), place)
    }

    /// A value that is known, below `anchor`, to have one of `tags`.
    pub fn load_value(&mut self, place: Place, tags: TagSet, anchor: Option<ir::Value>) -> Known<'h> {
        let payload_access = word(place.offset + 8, place.regions.payload);
        if let Some(tag) = tags.single() {
            return Known::typed(
                tag,
                self.load_part(payload_type(tag), payload_access, place.after(anchor.or(place.anchor))),
            );
        }
        let (tag, payload) = (self.load_tag(place), self.load_part(Type::Payload, payload_access, place));
        self.output.function[payload].tag = Some(tag);
        Known::Tagged { tag, payload, tags }
    }

    /// The one tag that the instruction has loaded or stored so far, if that is still worth a bet.
    pub fn profiled_tag(&self) -> Option<Tag> {
        self.site().slot.tags().single().filter(|_| !self.has_learnt(Lesson::Generalise))
    }

    /// Leaves the code unless the value in the place has the tag.
    fn guard_tag(&mut self, place: Place, tag: Tag) -> Going<Option<ir::Value>> {
        let found = self.load_tag(place);
        let check = self.equals(found, tag as i64);
        self.committed(|translator| translator.expect(check, super::known::describe(TagSet::of(tag))))
    }

    /// A value, on the bet that it has the tag that the instruction has always loaded.
    pub fn load_profiled(&mut self, place: Place) -> Going<Known<'h>> {
        let Some(tag) = self.profiled_tag() else { return Some(self.load_value(place, TagSet::ANY, None)) };
        let anchor = self.guard_tag(place, tag)?;
        Some(self.load_value(place, TagSet::of(tag), anchor))
    }

    /// Narrows a value that was got without effects to the tag that the instruction has always loaded.
    pub fn narrow(&mut self, value: Known<'h>) -> Going<Known<'h>> {
        let seen = self.site().slot.tags();
        let is_betting =
            (seen.single().is_some() || seen == TagSet::NUMBER) && !self.has_learnt(Lesson::Generalise);
        let tags = if is_betting { seen } else { TagSet::ANY };
        self.committed(|translator| translator.require_tags(value, tags))
    }

    /// Narrows a value that is about to be stored, if it is a scalar of the one tag that has been stored here.
    pub fn narrow_scalar(&mut self, value: Known<'h>) -> Going<Known<'h>> {
        let is_worthwhile =
            self.profiled_tag().is_some_and(|tag| value.tags().has(tag) && !tag.is_reference());
        if is_worthwhile { self.narrow(value) } else { Some(value) }
    }

    /// Stores into a field or slot. Where no store has changed the tag yet, that is checked instead of stored.
    pub fn replace_value(&mut self, place: Place, value: Known<'h>) -> Going {
        let value = self.narrow_scalar(value)?;
        let keeps_tag =
            !self.site().slot.seen().has(Seen::RETAGGED) && value.tags().single() == self.profiled_tag();
        let kept = value.tags().single().filter(|_| keeps_tag);
        if let Some(tag) = kept {
            self.guard_tag(place, tag)?;
        }
        self.store_value(place, value, kept.is_none());
        self.barrier(place, value);
        Some(())
    }

    pub fn store_value(&mut self, place: Place, value: Known<'h>, with_tag: bool) {
        let (tag, payload) = self.parts(value);
        if with_tag {
            self.store_element(word(place.offset, place.regions.tag), tag, place.base, place.index);
        }
        self.store_element(word(place.offset + 8, place.regions.payload), payload, place.base, place.index);
    }

    /// Remembers the place if its object is old and the value, which has just been stored there, is young.
    pub fn barrier(&mut self, place: Place, value: Known<'h>) {
        if (value.tags() & TagSet::REFERENCE).is_empty()
            || value.as_constant().is_some_and(|constant| !constant.can_move())
        {
            return;
        }
        let mut ends = Vec::new();
        if !value.tags().is_within(TagSet::REFERENCE) {
            let is_object = self.has_tag(value, TagSet::REFERENCE);
            ends.push(self.branch(is_object, Bias::Predictable));
        }
        let object = self.object_of(value);
        let [holder_flags, flags] = [place.base, object]
            .map(|object| self.load(Type::Int, byte(FLAGS, Region::VOLATILE), object, None));
        let inverted = self.with_constant(Operation::Xor, flags, OLD.into());
        let only_holder = self.emit(Operation::And, Type::Int, &[holder_flags, inverted]);
        let is_harmless = self.compare(Comparison::Disjoint, only_holder, OLD.into());
        self.unless(&[is_harmless], |translator| {
            let index = place.index.unwrap_or_else(|| translator.int(0));
            let vm = translator.int(std::ptr::from_ref(translator.vm) as i64);
            let arguments = [vm, place.base, index, translator.int(place.offset as i64)];
            let callee = Callee::Native(helpers::remember as *const () as usize);
            translator.emit(Operation::Call { callee, writes: Regions::NONE }, Type::Nothing, &arguments);
            Some(())
        });
        ends.push(self.path.block);
        self.join(&ends);
    }
}
