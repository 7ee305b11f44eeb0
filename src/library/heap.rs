//! `noon.heap`: a binary heap. Compiled code never looks inside one, so changing it is no effect.
//!
//! Only entries move, and they are plain ints, which need no write barrier. Each names the place where its value
//! stays. The entries beyond the size name the free places.

use std::cell::Cell;

use super::order::NumberRank;
use super::table::{Argument, Call, Read, Refusal, classes};
use crate::heap::{Elements, List, Record, Tag, Value};
use crate::vm::{Fallible, Outcome, Vm};

module! {
    /// A priority queue. Pushing and popping take logarithmic time.
    heap(call);

    /// An empty heap.
    new() => new(call.vm)?;
    /// Adds a value with a priority.
    push(h: Heap, priority: Priority, v: Value) => h.push(priority, v)?;
    /// Removes the value of lowest priority, and gives it. Ties leave in the order in which they came.
    pop(h: Heap) => h.pop(call)?;
    /// The lowest priority.
    lowest(h: Heap) => h.first(call)?.priority();
    /// How many values it holds.
    size(h: Heap) => h.size;
}

// The slots of the record.
const ENTRIES: usize = 0;
const VALUES: usize = 1;
const SIZE: usize = 2;
const PUSHES: usize = 3;

fn new(vm: &Vm) -> Fallible<Record<'_>> {
    let slots = [vm.list(&[])?.into(), vm.list(&[])?.into(), Value::int(0), Value::int(0)];
    Ok(vm.record(classes::HEAP, &slots)?)
}

struct Priority {
    rank: NumberRank,
    is_int: bool,
}

impl Argument<'_> for Priority {
    const EXPECTED: &'static str = "a number other than NaN";

    #[inline(always)]
    fn read(_: &Vm, value: Value) -> Read<Self> {
        let rank = NumberRank::of(value).filter(|&rank| rank != NumberRank::NAN).ok_or(Refusal::Mismatch)?;
        Ok(Self { rank, is_int: value.tag() == Tag::Int })
    }
}

#[derive(Clone, Copy)]
struct Entry {
    rounded: u64,
    /// From the top: the rank's excess, the number of the push, and whether the priority is an int.
    tie_break: u64,
    place: usize,
}

type Stored = [Cell<i64>; 3];

/// An excess lies between -512 and 512, which leaves 52 bits to count pushes.
const EXCESS_SHIFT: u32 = 53;
const EXCESS_BIAS: i16 = 512;

impl Entry {
    fn new(Priority { rank, is_int }: Priority, push: u64, place: usize) -> Self {
        let tie_break = ((rank.excess + EXCESS_BIAS) as u64) << EXCESS_SHIFT | push << 1 | u64::from(is_int);
        Self { rounded: rank.rounded, tie_break, place }
    }

    #[inline(always)]
    fn load([rounded, tie_break, place]: &Stored) -> Self {
        Self { rounded: rounded.get() as u64, tie_break: tie_break.get() as u64, place: place.get() as usize }
    }

    #[inline(always)]
    fn store(self, [rounded, tie_break, place]: &Stored) {
        rounded.set(self.rounded as i64);
        tie_break.set(self.tie_break as i64);
        place.set(self.place as i64);
    }

    #[inline(always)]
    fn key(self) -> u128 {
        u128::from(self.rounded) << 64 | u128::from(self.tie_break)
    }

    fn priority(self) -> Value<'static> {
        let excess = (self.tie_break >> EXCESS_SHIFT) as i16 - EXCESS_BIAS;
        let rank = NumberRank { rounded: self.rounded, excess };
        if self.tie_break & 1 == 1 { rank.to_int().into() } else { rank.to_float().into() }
    }
}

struct Heap<'h> {
    vm: &'h Vm,
    record: Record<'h>,
    entries: List<'h>,
    values: List<'h>,
    size: usize,
}

impl<'h> Argument<'h> for Heap<'h> {
    const EXPECTED: &'static str = "a heap from `noon.heap.new`";

    #[inline(always)]
    fn read(vm: &'h Vm, value: Value<'h>) -> Read<Self> {
        let record = value.as_record().filter(|it| it.class() == classes::HEAP).ok_or(Refusal::Mismatch)?;
        let (entries, values) = (List::read(vm, record.get(ENTRIES))?, List::read(vm, record.get(VALUES))?);
        Ok(Self { vm, record, entries, values, size: record.get(SIZE).bits() as usize })
    }
}

impl<'h> Heap<'h> {
    #[inline(always)]
    fn stored(&self) -> &'h [Stored] {
        self.entries.as_cells().expect("entries are ints").as_chunks().0
    }

    #[inline(always)]
    fn first(&self, call: Call) -> Fallible<Entry> {
        self.stored()[..self.size].first().map(Entry::load).ok_or_else(|| call.error("the heap is empty"))
    }

    #[inline(always)]
    fn push(self, priority: Priority, value: Value<'h>) -> Fallible<()> {
        if self.size == self.values.len() {
            self.add_place(value)?;
        }
        let (stored, push) = (self.stored(), self.record.get(PUSHES).bits());
        let place = Entry::load(&stored[self.size]).place;
        self.set_value(place, value)?;
        sift_up(stored, self.size, Entry::new(priority, push, place));
        self.record.set(self.vm, SIZE, Value::int(self.size as i64 + 1));
        self.record.set(self.vm, PUSHES, Value::int(push as i64 + 1));
        Ok(())
    }

    /// If this fails halfway, it can be done again.
    #[inline(never)]
    fn add_place(&self, value: Value<'h>) -> Fallible<()> {
        while self.stored().len() == self.size {
            self.entries.push(self.vm, Value::int(self.size as i64))?;
        }
        Ok(self.values.push(self.vm, value)?)
    }

    #[inline(always)]
    fn set_value(&self, place: usize, value: Value<'h>) -> Fallible<()> {
        if self.values.try_set(place, value).is_none() {
            self.values.set(self.vm, place, value)?;
        }
        Ok(())
    }

    /// The gap at the top sinks to a leaf, and the last entry rises from there: it nearly always belongs low.
    #[inline(always)]
    fn pop(self, call: Call) -> Outcome<'h> {
        let first = self.first(call)?;
        let value = self.values.get(self.vm, first.place).into();
        // The heap must not keep it alive.
        if self.values.elements() == Elements::Values {
            self.set_value(first.place, Value::NULL)?;
        }
        let (rest, vacated) = self.stored().split_at(self.size - 1);
        if !rest.is_empty() {
            sift_up(rest, sink_gap(rest), Entry::load(&vacated[0]));
        }
        first.store(&vacated[0]);
        self.record.set(self.vm, SIZE, Value::int(rest.len() as i64));
        Ok(value)
    }
}

#[inline(always)]
fn sift_up(stored: &[Stored], mut gap: usize, entry: Entry) {
    while gap > 0 {
        let parent = Entry::load(&stored[(gap - 1) / 2]);
        if parent.key() < entry.key() {
            break;
        }
        parent.store(&stored[gap]);
        gap = (gap - 1) / 2;
    }
    entry.store(&stored[gap]);
}

#[inline(always)]
fn sink_gap(stored: &[Stored]) -> usize {
    let (mut gap, mut child) = (0, 1);
    while let Some([left, right]) = stored.get(child..child + 2) {
        child += usize::from(Entry::load(right).key() < Entry::load(left).key());
        Entry::load(&stored[child]).store(&stored[gap]);
        (gap, child) = (child, 2 * child + 1);
    }
    stored.get(child).map_or(gap, |only| {
        Entry::load(only).store(&stored[gap]);
        child
    })
}
