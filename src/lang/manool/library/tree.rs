//! The weight-balanced tree under maps and sets. Each node knows its size, so the entry at a position is as
//! quick to find as the entry for a key.
//!
//! Nodes are copied on write one by one: an update changes those that have one owner and copies the others.
//! So the first update after a map is copied costs no more than its path.

use std::cmp::Ordering;

use crate::heap::{Record, Value};
use crate::vm::{Fallible, Vm};

use super::class;
use super::nodes::{self, Entry, KEY, LEFT, RIGHT, SIZE, VALUE};
use super::order::compare;
use super::types::{shared, slots};

// The one pair of whole numbers that keeps the balance, as Yoichi Hirai and Kazuhiko Yamamoto proved.
const MOST_IMBALANCE: usize = 3;
const DOUBLE_ROTATION_RATIO: usize = 2;

#[derive(Clone, Copy, Default)]
pub struct BalancedTree<'h>(Option<Record<'h>>);

impl<'h> BalancedTree<'h> {
    /// The tree of a map or a set, to read.
    pub fn of(container: Value<'h>) -> Self {
        child(slots(container), 0)
    }

    /// The tree of a map or a set that is given up, to update.
    pub fn taken_from(container: Value<'h>) -> Self {
        if container.is_shared() {
            shared(slots(container).get(0));
        }
        Self::of(container)
    }

    pub fn root(self) -> Value<'h> {
        self.0.into()
    }

    pub fn len(self) -> usize {
        nodes::size(self.0)
    }

    /// The value for a key.
    pub fn get(mut self, vm: &'h Vm, key: Value<'h>) -> Fallible<Option<Value<'h>>> {
        let mut key = Key::from(key);
        while let Some(node) = self.0 {
            let Some(side) = key.side(vm, node)? else { return Ok(Some(node.get(VALUE))) };
            self = child(node, side);
        }
        Ok(None)
    }

    pub fn position(mut self, vm: &'h Vm, key: Value<'h>) -> Fallible<Option<usize>> {
        let (mut key, mut passed) = (Key::from(key), 0);
        while let Some(node) = self.0 {
            let here = passed + child(node, LEFT).len();
            let Some(side) = key.side(vm, node)? else { return Ok(Some(here)) };
            if side == RIGHT {
                passed = here + 1;
            }
            self = child(node, side);
        }
        Ok(None)
    }

    pub fn entry(mut self, mut position: usize) -> Option<Entry<'h>> {
        loop {
            let node = self.0?;
            let before = child(node, LEFT).len();
            (self, position) = match position.cmp(&before) {
                Ordering::Less => (child(node, LEFT), position),
                Ordering::Equal => return Some((node.get(KEY), node.get(VALUE))),
                Ordering::Greater => (child(node, RIGHT), position - before - 1),
            };
        }
    }

    pub fn entries(self) -> impl Iterator<Item = Entry<'h>> {
        nodes::entries(self.0)
    }

    /// Adds or replaces an entry. `change` owns the old value, if there is one, and gives the new.
    pub fn update(
        self,
        vm: &'h Vm,
        mut key: Key<'h>,
        change: impl FnOnce(Option<Value<'h>>) -> Fallible<Value<'h>>,
    ) -> Fallible<Self> {
        let Some(node) = self.0 else {
            let slots = [Value::NULL, Value::NULL, key.value, change(None)?, Value::int(1)];
            return Ok(Self(Some(vm.record(class::NODE, &slots)?)));
        };
        let node = owned(vm, node)?;
        let Some(side) = key.side(vm, node)? else {
            node.set(vm, VALUE, change(Some(node.get(VALUE)))?);
            return Ok(Self(Some(node)));
        };
        let (before, size) = (child(node, side), child(node, side).len());
        let after = before.update(vm, key, change)?;
        // A value that was replaced in place leaves the path as it is.
        if after.0 == before.0 && after.len() == size {
            return Ok(Self(Some(node)));
        }
        balanced(vm, node, side, after)
    }

    pub fn remove(self, vm: &'h Vm, mut key: Key<'h>) -> Fallible<Self> {
        let Some(node) = self.0 else { return Ok(self) };
        let node = owned(vm, node)?;
        if let Some(side) = key.side(vm, node)? {
            return balanced(vm, node, side, child(node, side).remove(vm, key)?);
        }
        let Some(right) = child(node, RIGHT).0 else { return Ok(child(node, LEFT)) };
        let (next, rest) = split_first(vm, right)?;
        node.set(vm, KEY, next.get(KEY));
        node.set(vm, VALUE, next.get(VALUE));
        balanced(vm, node, RIGHT, rest)
    }
}

fn child(node: Record<'_>, side: usize) -> BalancedTree<'_> {
    BalancedTree(node.get(side).as_record())
}

/// A key on its way down a tree.
#[derive(Clone, Copy)]
pub struct Key<'h> {
    pub value: Value<'h>,
    /// If the prelude has located it: how many entries of this subtree come before it, and whether it is there.
    location: Option<(usize, bool)>,
}

impl<'h> From<Value<'h>> for Key<'h> {
    #[inline]
    fn from(value: Value<'h>) -> Self {
        match value.as_record().filter(|record| record.class() == class::LOCATED) {
            Some(located) => {
                let location = Some((located.get(1).bits() as usize, located.get(2).bits() != 0));
                Self { value: located.get(0), location }
            }
            None => Self { value, location: None },
        }
    }
}

impl<'h> Key<'h> {
    /// Where it goes on from a node, unless it is this node's.
    #[inline]
    fn side(&mut self, vm: &'h Vm, node: Record<'h>) -> Fallible<Option<usize>> {
        let order = match &mut self.location {
            None => compare(vm, self.value, node.get(KEY))?,
            Some((position, is_found)) => {
                let before = child(node, LEFT).len();
                let order = (*position, *is_found).cmp(&(before, true));
                *position -= if order.is_gt() { before + 1 } else { 0 };
                order
            }
        };
        Ok(match order {
            Ordering::Less => Some(LEFT),
            Ordering::Equal => None,
            Ordering::Greater => Some(RIGHT),
        })
    }
}

/// The node, or a copy of it if it has another owner.
fn owned<'h>(vm: &'h Vm, node: Record<'h>) -> Fallible<Record<'h>> {
    if !Value::from(node).is_shared() {
        return Ok(node);
    }
    Ok(vm.record(class::NODE, &[LEFT, RIGHT, KEY, VALUE, SIZE].map(|slot| shared(node.get(slot))))?)
}

fn split_first<'h>(vm: &'h Vm, node: Record<'h>) -> Fallible<(Record<'h>, BalancedTree<'h>)> {
    let node = owned(vm, node)?;
    let Some(left) = child(node, LEFT).0 else { return Ok((node, child(node, RIGHT))) };
    let (first, rest) = split_first(vm, left)?;
    Ok((first, balanced(vm, node, LEFT, rest)?))
}

fn attach<'h>(vm: &Vm, node: Record<'h>, side: usize, subtree: BalancedTree<'h>) -> BalancedTree<'h> {
    node.set(vm, side, subtree.root());
    node.set(vm, SIZE, Value::int((1 + subtree.len() + child(node, 1 - side).len()) as i64));
    BalancedTree(Some(node))
}

/// Gives an owned node a subtree that has grown or shrunk by at most one, and restores the balance.
fn balanced<'h>(
    vm: &'h Vm,
    node: Record<'h>,
    side: usize,
    subtree: BalancedTree<'h>,
) -> Fallible<BalancedTree<'h>> {
    let tree = attach(vm, node, side, subtree);
    let weight = |node, side| child(node, side).len() + 1;
    let heavy = if weight(node, LEFT) > weight(node, RIGHT) { LEFT } else { RIGHT };
    let light = 1 - heavy;
    if weight(node, heavy) <= MOST_IMBALANCE * weight(node, light) {
        return Ok(tree);
    }
    let below = owned_child(vm, node, heavy)?;
    if weight(below, light) >= DOUBLE_ROTATION_RATIO * weight(below, heavy) {
        attach(vm, node, heavy, rotate(vm, below, light)?);
    } else {
        attach(vm, node, heavy, BalancedTree(Some(below)));
    }
    rotate(vm, node, heavy)
}

/// Lifts the child on one side of an owned node above it.
fn rotate<'h>(vm: &'h Vm, node: Record<'h>, side: usize) -> Fallible<BalancedTree<'h>> {
    let lifted = owned_child(vm, node, side)?;
    let lowered = attach(vm, node, side, child(lifted, 1 - side));
    Ok(attach(vm, lifted, 1 - side, lowered))
}

fn owned_child<'h>(vm: &'h Vm, node: Record<'h>, side: usize) -> Fallible<Record<'h>> {
    owned(vm, child(node, side).0.expect("the heavier side is not empty"))
}
