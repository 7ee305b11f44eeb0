//! The order of an object's keys, and `for` over an object, whose body may add keys: step `n` visits the key
//! that is then `n`th.
//!
//! Sorting costs more than all the steps, so an object keeps its order, and takes new keys into it one by one.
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
    let Some(key) = map.entry(vm, position as usize).0.as_text() else { return Rank::Other { position } };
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
    let mut ranks =
        vm.gather(length, (0..length as u32).map(|position| (rank(vm, map, position), position)))?;
    sort(vm, &mut ranks)?;
    vm.gather(length, ranks.into_iter().map(|(_, position)| position))
}

/// The positions of a map's first entries in key order, in blocks, so that taking in a key moves few others.
#[derive(Default)]
struct Order {
    blocks: Vec<Vec<u32>>,
    /// For each block, how many entries it and those before it hold.
    ends: Vec<u32>,
    /// The block of the last step, which is nearly always that of the next.
    recent: usize,
}

impl Order {
    fn len(&self) -> usize {
        self.ends.last().map_or(0, |&end| end as usize)
    }

    fn catch_up<'h>(&mut self, vm: &'h Vm, map: Map<'h>) -> Fallible<()> {
        if map.len(vm) <= 2 * self.len() {
            return (self.len()..map.len(vm)).try_for_each(|position| self.insert(vm, map, position as u32));
        }
        let mut sorted = Self::default();
        for block in key_order(vm, map)?.chunks(BLOCK) {
            sorted.ends.push((sorted.len() + block.len()) as u32);
            sorted.blocks.push(vm.gather(block.len(), block.iter().copied())?);
        }
        *self = sorted;
        Ok(())
    }

    fn insert<'h>(&mut self, vm: &'h Vm, map: Map<'h>, position: u32) -> Fallible<()> {
        vm.check_stop()?;
        let new = rank(vm, map, position);
        let is_before = |&other: &u32| rank(vm, map, other) < new;
        let index = self.blocks[1..].partition_point(|block| is_before(&block[0]));
        let block = &mut self.blocks[index];
        vm.reserve_in(block, 1)?;
        block.insert(block.partition_point(is_before), position);
        self.ends[index..].iter_mut().for_each(|end| *end += 1);
        if block.len() == 2 * BLOCK {
            let upper = block.split_off(BLOCK);
            self.blocks.insert(index + 1, upper);
            self.ends.insert(index, self.ends[index] - BLOCK as u32);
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
    if order.len() < map.len(vm) {
        order.catch_up(vm, map)?;
        vm.charge_for(record, 2 * size_of::<u32>() * order.len());
    }
    Ok(order.position(step))
}

/// The cursor is an `Order`, or for a few keys an int: their count, and above that four bits for each position.
pub fn step<'h>(vm: &'h Vm, map: Map<'h>, step: usize, mut cursor: Value<'h>) -> Fallible<Option<Step<'h>>> {
    let length = map.len(vm);
    if step >= length {
        return Ok(None);
    }
    let position = if length <= FEW_KEYS {
        let known = cursor.as_int().filter(|packed| packed & 15 == length as i64);
        let packed = known.unwrap_or_else(|| packed_order(vm, map));
        cursor = packed.into();
        (packed >> (4 * (step + 1)) & 15) as usize
    } else {
        let record = cursor.as_record().or_else(|| map.memo(vm).as_record()).unwrap_or_else(|| {
            let record = vm.external(ORDER, RefCell::new(Order::default()));
            map.keep_memo(vm, record.into());
            record
        });
        cursor = record.into();
        position_by_order(vm, map, record, step)?
    };
    let (key, value) = map.entry(vm, position);
    Ok(Some(Step { cursor, key, value }))
}

/// A small dictionary keeps this too.
fn packed_order<'h>(vm: &'h Vm, map: Map<'h>) -> i64 {
    let length = map.len(vm) as i64;
    if let Some(packed) = map.memo(vm).as_int().filter(|packed| packed & 15 == length) {
        return packed;
    }
    let mut ranks: SmallVec<[_; FEW_KEYS]> = (0..length as u32).map(|at| (rank(vm, map, at), at)).collect();
    ranks.sort_unstable();
    let positions = ranks.iter().rfold(0, |packed, &(_, position)| packed << 4 | i64::from(position));
    let packed = positions << 4 | length;
    map.keep_memo(vm, packed.into());
    packed
}
