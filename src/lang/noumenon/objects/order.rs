//! The order of an object's keys, and `for` over an object, whose body may add or remove keys: step `n` visits the key
//! that is then `n`th.
//!
//! Sorting costs more than all the steps, so an object keeps its order, and takes keys in and out one by one.
//! A map from another language can have keys that are not strings. Those come last, in the map's own order.

use std::cell::RefCell;

use smallvec::SmallVec;

use crate::heap::{Map, Record, Value};
use crate::lang::common::classes::NOUMENON;
use crate::lang::common::sort::sort;
use crate::vm::{Fallible, Step, Vm};

const ORDER: u8 = NOUMENON.class(0);
/// A block is split when it has twice as many entries.
const BLOCK: usize = 256;
/// With no more keys than this, sorting them for each loop costs less than keeping their order.
const FEW_KEYS: usize = 8;

/// Sorts as a key does. UTF-8 sorts by code point.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank<'h> {
    /// The first eight bytes as a number settle most comparisons.
    String {
        prefix: u64,
        bytes: &'h [u8],
    },
    Other {
        position: u32,
    },
}

fn rank<'h>(vm: &'h Vm, map: Map<'h>, position: u32) -> Rank<'h> {
    let Some(key) = map.original_key(vm, position as usize).as_text() else {
        return Rank::Other { position };
    };
    let bytes = key.bytes();
    let prefix = bytes
        .first_chunk()
        .copied()
        .unwrap_or_else(|| std::array::from_fn(|index| *bytes.get(index).unwrap_or(&0)));
    Rank::String { prefix: u64::from_be_bytes(prefix), bytes }
}

/// The positions of the entries in key order.
pub fn key_order<'h>(vm: &'h Vm, map: Map<'h>) -> Fallible<Vec<u32>> {
    let length = map.len(vm);
    let mut ranks = vm.gather(
        length,
        map.positions(vm).map(|position| (rank(vm, map, position as u32), position as u32)),
    )?;
    sort(vm, &mut ranks)?;
    vm.gather(length, ranks.into_iter().map(|(_, position)| position))
}

/// The positions of a map's entries in key order, in blocks, so that taking in a key moves few others.
#[derive(Default)]
struct Order {
    blocks: Vec<Vec<u32>>,
    /// For each block, how many entries it and those before it hold.
    ends: Vec<u32>,
    /// The block of the last step, which is nearly always that of the next.
    recent: usize,
    /// The map's extent when this last caught up with it.
    extent: usize,
}

impl Order {
    fn len(&self) -> usize {
        self.ends.last().map_or(0, |&end| end as usize)
    }

    fn caught_up<'h>(mut self, vm: &'h Vm, map: Map<'h>) -> Fallible<Self> {
        let extent = map.extent(vm);
        let new_gaps = (extent - map.len(vm)) - (self.extent - self.len());
        if extent - self.extent + new_gaps > self.len() {
            return Self::sorted(vm, map);
        }
        for gap in map.gaps(vm).take(new_gaps) {
            if gap < self.extent {
                self.remove(vm, map, gap as u32)?;
            }
        }
        for position in (self.extent..extent).filter(|&position| map.has_position(vm, position)) {
            self.insert(vm, map, position as u32)?;
        }
        Ok(Self { extent, ..self })
    }

    fn sorted<'h>(vm: &'h Vm, map: Map<'h>) -> Fallible<Self> {
        let mut sorted = Self { extent: map.extent(vm), ..Self::default() };
        for block in key_order(vm, map)?.chunks(BLOCK) {
            sorted.ends.push((sorted.len() + block.len()) as u32);
            sorted.blocks.push(vm.gather(block.len(), block.iter().copied())?);
        }
        Ok(sorted)
    }

    /// The block where the key at `position` is or belongs, and the place in it just after that.
    fn search<'h>(&self, vm: &'h Vm, map: Map<'h>, position: u32) -> Fallible<(usize, usize)> {
        vm.check_stop()?;
        let sought = rank(vm, map, position);
        let is_not_after = |&other: &u32| rank(vm, map, other) <= sought;
        let index = self.blocks[1..].partition_point(|block| is_not_after(&block[0]));
        Ok((index, self.blocks[index].partition_point(is_not_after)))
    }

    fn insert<'h>(&mut self, vm: &'h Vm, map: Map<'h>, position: u32) -> Fallible<()> {
        let (index, place) = self.search(vm, map, position)?;
        let block = &mut self.blocks[index];
        vm.reserve_in(block, 1)?;
        block.insert(place, position);
        self.ends[index..].iter_mut().for_each(|end| *end += 1);
        if block.len() == 2 * BLOCK {
            let upper = block.split_off(BLOCK);
            self.blocks.insert(index + 1, upper);
            self.ends.insert(index, self.ends[index] - BLOCK as u32);
        }
        Ok(())
    }

    fn remove<'h>(&mut self, vm: &'h Vm, map: Map<'h>, position: u32) -> Fallible<()> {
        let (index, after) = self.search(vm, map, position)?;
        self.blocks[index].remove(after - 1);
        self.ends[index..].iter_mut().for_each(|end| *end -= 1);
        if self.blocks[index].is_empty() {
            self.blocks.remove(index);
            self.ends.remove(index);
            self.recent = 0;
        }
        Ok(())
    }

    /// The position of the `step`th entry, which must exist.
    fn position(&mut self, step: usize) -> usize {
        let start = |order: &Self| order.ends[order.recent] as usize - order.blocks[order.recent].len();
        if !(start(self)..self.ends[self.recent] as usize).contains(&step) {
            self.recent = self.ends.partition_point(|&end| end as usize <= step);
        }
        self.blocks[self.recent][step - start(self)] as usize
    }
}

fn position_by_order<'h>(vm: &'h Vm, map: Map<'h>, record: Record<'h>, step: usize) -> Fallible<usize> {
    let mut order = record.external::<RefCell<Order>>().expect("only an order is kept here").borrow_mut();
    if (order.extent, order.len()) != (map.extent(vm), map.len(vm)) {
        *order = std::mem::take(&mut *order).caught_up(vm, map)?;
        vm.charge_for(record, 2 * size_of::<u32>() * order.len());
    }
    Ok(order.position(step))
}

/// The order is an `Order`, or for a few keys an int: the map's [`counts`], and above them four bits for each
/// position. A dictionary keeps it as its memo, and for a map with fields it is the cursor.
pub fn step<'h>(vm: &'h Vm, map: Map<'h>, step: usize, cursor: Value<'h>) -> Fallible<Option<Step<'h>>> {
    if step >= map.len(vm) {
        return Ok(None);
    }
    let kept = if map.shape(vm).field_count() > 0 { cursor } else { map.memo(vm) };
    let (cursor, position) = if map.extent(vm) <= FEW_KEYS {
        let known = kept.as_int().filter(|packed| packed & 255 == counts(vm, map));
        let packed = known.unwrap_or_else(|| packed_order(vm, map));
        (packed.into(), (packed >> (8 + 4 * step) & 15) as usize)
    } else {
        let record = kept.as_record().unwrap_or_else(|| {
            let record = vm.external(ORDER, RefCell::new(Order::default()));
            map.keep_memo(vm, record.into());
            record
        });
        (record.into(), position_by_order(vm, map, record, step)?)
    };
    let (key, value) = map.entry(vm, position);
    Ok(Some(Step { cursor, key, value }))
}

/// One byte that changes whenever the keys of a small map do.
fn counts<'h>(vm: &'h Vm, map: Map<'h>) -> i64 {
    (map.extent(vm) << 4 | map.len(vm)) as i64
}

fn packed_order<'h>(vm: &'h Vm, map: Map<'h>) -> i64 {
    let mut ranks: SmallVec<[_; FEW_KEYS]> =
        map.positions(vm).map(|at| (rank(vm, map, at as u32), at)).collect();
    ranks.sort_unstable();
    let positions = ranks.iter().rfold(0, |packed, &(_, position)| packed << 4 | position as i64);
    let packed = positions << 8 | counts(vm, map);
    map.keep_memo(vm, packed.into());
    packed
}
