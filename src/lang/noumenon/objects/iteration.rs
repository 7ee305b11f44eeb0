//! `for` over an object, whose body may add keys. Step `n` visits the key that is then `n`th in key order.
//!
//! The cursor is a list of the entries' positions in key order. Entries never move and are never removed, so it
//! holds until the object grows. From then on it is a `Growing`, which takes in a key in logarithmic time.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Rank, key_order, rank};
use crate::heap::{Map, Value};
use crate::lang::common::classes::NOUMENON;
use crate::vm::{Fallible, Outcome, Step, Vm};

const CURSOR: u8 = NOUMENON.class(0);

/// A key, copied because the heap's own moves, and the position of its entry.
type Entry = (Rank<Box<[u8]>>, usize);

/// The keys, split where the loop has got to.
#[derive(Default)]
struct Growing {
    passed: BinaryHeap<Entry>,
    ahead: BinaryHeap<Reverse<Entry>>,
}

impl Growing {
    /// The position of the entry for this step.
    fn advance<'h>(&mut self, vm: &'h Vm, map: Map<'h>, step: usize) -> Option<usize> {
        for position in self.passed.len() + self.ahead.len()..map.len(vm) {
            self.passed.push((rank(vm, map, position), position));
            self.ahead.extend(self.passed.pop().map(Reverse));
        }
        while self.passed.len() <= step {
            self.passed.push(self.ahead.pop()?.0);
        }
        self.passed.peek().map(|&(_, position)| position)
    }
}

/// The object keeps it for the next loop, since sorting costs more than all the steps.
fn first_cursor<'h>(vm: &'h Vm, map: Map<'h>) -> Outcome<'h> {
    if map.memo(vm).as_list().is_some_and(|order| order.len() == map.len(vm)) {
        return Ok(map.memo(vm));
    }
    let order: Vec<_> = key_order(vm, map).into_iter().map(|position| Value::int(position as i64)).collect();
    let order = vm.list(&order)?.into();
    map.keep_memo(vm, order);
    Ok(order)
}

pub fn step<'h>(vm: &'h Vm, map: Map<'h>, step: usize, mut cursor: Value<'h>) -> Fallible<Option<Step<'h>>> {
    let length = map.len(vm);
    if step >= length {
        return Ok(None);
    }
    if cursor.is_null() {
        cursor = first_cursor(vm, map)?;
    } else if cursor.as_list().is_some_and(|order| order.len() < length) {
        cursor = vm.external(CURSOR, RefCell::new(Growing::default())).into();
    }
    let position = match cursor.as_record().and_then(|record| record.external::<RefCell<Growing>>()) {
        Some(growing) => growing.borrow_mut().advance(vm, map, step),
        None => {
            cursor.as_list().and_then(|order| order.get(vm, step)?.as_int()).map(|position| position as usize)
        }
    };
    Ok(position.map(|position| {
        let (key, value) = map.entry(vm, position);
        Step { cursor, key, value }
    }))
}
