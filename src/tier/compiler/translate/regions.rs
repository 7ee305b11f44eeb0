//! The alias regions, which tell the optimiser what a store can change, and places in memory.

use noon_jit::ir::{Access, AccessWidth, NodeId, Region, Regions};

use crate::heap::Global;

/// A list's kind has three regions, by what it is compared with: a transition to `Numbers` can disprove only
/// that it holds ints, or floats.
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
const FIRST_SLOT: u8 = 16;
pub const MAP_SHAPE: Region = Region(28);
pub const MAP_STORAGE: Region = Region(29);
/// The keys of dictionaries, with their counts and their indexes.
pub const KEYS: Region = Region(32);
/// The values in dictionaries.
pub const ENTRIES: ValueRegions = ValueRegions { tag: Region(30), payload: Region(31) };
const FIRST_FIELD: u8 = 40;
const FIRST_GLOBAL: u8 = 72;
pub const FIELDS: Regions = Regions::span(FIRST_FIELD, FIRST_GLOBAL);
/// Lists, records and maps.
pub const OBJECTS: Regions = Regions::span(0, FIRST_GLOBAL);
/// A map may be a module, whose entries are globals.
pub const MAPS_AND_GLOBALS: Regions = Regions::span(MAP_SHAPE.0, Region::IMMUTABLE.0);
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
    spread(slot, FIRST_SLOT, 6, 6)
}

pub fn field_region(position: usize) -> ValueRegions {
    spread(position, FIRST_FIELD, 16, 16)
}

pub fn global_region(global: Global) -> ValueRegions {
    spread(global.number(), FIRST_GLOBAL, 8, 24)
}

pub fn word(offset: usize, region: Region) -> Access {
    Access { width: AccessWidth::Word, scale: 8, offset: offset as i32, region }
}

/// 32 bits.
pub fn single(offset: usize, region: Region) -> Access {
    Access { width: AccessWidth::Single, ..byte(offset, region) }
}

pub fn byte(offset: usize, region: Region) -> Access {
    Access { width: AccessWidth::Byte, scale: 1, offset: offset as i32, region }
}

/// Where a tag and its payload lie.
#[derive(Clone, Copy)]
pub struct Place {
    pub base: NodeId,
    /// In words.
    pub index: Option<NodeId>,
    pub offset: usize,
    pub regions: ValueRegions,
    /// What makes it safe to read.
    pub anchor: Option<NodeId>,
}

impl Place {
    pub fn at(base: NodeId, offset: usize, regions: ValueRegions) -> Self {
        Self { base, index: None, offset, regions, anchor: None }
    }

    pub fn after(self, anchor: Option<NodeId>) -> Self {
        Self { anchor, ..self }
    }
}
