//! Loads for a whole group, and its stores, which wait until all its checks have passed.

use crate::ir::{Access, AccessWidth, Comparison, Inputs, NodeId, Operation, Type};

use super::super::super::reference::Reference;
use super::super::Obstacle;
use super::{Body, Lanes, Mask, ORDERED, Parts};

pub struct Store {
    reference: Reference,
    stored: Stored,
}

enum Stored {
    /// To consecutive elements, in the lanes of the mask or in all.
    Elements(Parts, Option<Mask>),
    /// To one place, where only the last iteration's value stays: the loop's value, and then that lane of it.
    Last(NodeId),
}

impl Body<'_, '_> {
    /// The base, the first lane's index and the stride, if the lanes are consecutive words.
    fn consecutive(&self, reference: Reference) -> Option<(NodeId, NodeId, i64)> {
        let is_words = reference.access.width == AccessWidth::Word && reference.access.scale == 8;
        match (self.lanes(reference.base), self.lanes(reference.index?)) {
            (Lanes::Uniform(base), Lanes::Affine { first, stride: stride @ (1 | -1) }) if is_words => {
                Some((base, first, stride))
            }
            _ => None,
        }
    }

    /// The access and the inputs for the memory of one vector, and whether its lanes lie in reverse.
    fn address(&self, reference: Reference, part: usize) -> Option<(Access, [NodeId; 2], bool)> {
        let (base, mut index, stride) = self.consecutive(reference)?;
        let (lanes, first_lane) = (self.writer.lanes() as i64, (part * self.writer.lanes()) as i64);
        let mut elements = if stride > 0 { first_lane } else { 1 - lanes - first_lane };
        // A constant term costs nothing in the offset.
        while let (Operation::Add, &[rest, term]) =
            (self.writer.graph[index].operation, &self.writer.graph[index].inputs[..])
            && let Some(term) = self.writer.graph.int_of(term).filter(|term| term.unsigned_abs() < 1 << 16)
        {
            (index, elements) = (rest, elements + term);
        }
        let offset = reference.access.offset.checked_add(i32::try_from(8 * elements).ok()?)?;
        Some((
            Access { width: self.writer.vector.width(), offset, ..reference.access },
            [base, index],
            stride < 0,
        ))
    }

    fn load_part(&mut self, reference: Reference, part: usize) -> Option<NodeId> {
        let (access, inputs, is_reversed) = self.address(reference, part)?;
        let vector = self.writer.emit(Operation::Load(access), self.writer.vector, &inputs);
        Some(if is_reversed { self.writer.reversed(vector) } else { vector })
    }

    pub(super) fn load(&mut self, node: NodeId) -> Result<Lanes, Obstacle> {
        let (reference, _) = Reference::of(self.writer.graph, node).expect("it is a load");
        let is_uniform = |this: &Self, value| matches!(this.lanes(value), Lanes::Uniform(_));
        for &(_, stored_to) in self.distinct.iter().filter(|&&(load, _)| load == node) {
            for lane in 0..if is_uniform(self, reference.base) { 1 } else { self.group() } {
                let (base, failure) = (self.scalar(reference.base, lane), self.failure());
                self.writer.check(!Comparison::Equal, base, stored_to, failure);
            }
        }
        if self.writer.graph[node].inputs.iter().all(|&input| is_uniform(self, input)) {
            return Ok(Lanes::Uniform(self.in_lane(node, 0)));
        }
        let is_number = matches!(self.writer.graph[node].result, Type::Int | Type::Float);
        let parts: Option<Parts> =
            (0..self.parts).map(|part| self.load_part(reference, part).filter(|_| is_number)).collect();
        let earlier = self.stores.iter().filter(|store| store.reference == reference);
        let earlier: Vec<_> = earlier
            .filter_map(|store| store.elements())
            .map(|(parts, mask)| (parts.clone(), mask.cloned()))
            .collect();
        match parts {
            Some(loaded) => Ok(Lanes::Vectors(
                earlier
                    .into_iter()
                    .fold(loaded, |old, (stored, mask)| self.blend(mask.as_ref(), stored, &old)),
            )),
            None if earlier.is_empty() => {
                Ok(Lanes::Scalars((0..self.group()).map(|lane| self.in_lane(node, lane)).collect()))
            }
            None => Err(ORDERED),
        }
    }

    pub(super) fn store(&mut self, node: NodeId) -> Result<(), Obstacle> {
        let (reference, _) = Reference::of(self.writer.graph, node).expect("it is a store");
        let (value, block) = (self.writer.graph[node].inputs[0], self.writer.graph[node].block);
        if self.inner_loop.is_some() {
            return Err("its inner loop stores");
        } else if self.address(reference, self.parts - 1).is_some() {
            let (mut parts, mut mask) =
                (self.vectors(value)?, self.reaching(block, self.plan.around().header)?);
            // Both arms of a branch often store to the same element, and then one store does.
            if let Some(earlier) =
                self.stores.last().filter(|earlier| earlier.reference == reference).and_then(Store::elements)
                && let ((old, Some(old_mask)), Some(new_mask)) = (earlier, &mask)
                && old_mask.is_negated != new_mask.is_negated
                && self.is_same_comparison(old_mask, new_mask)
            {
                let old = old.clone();
                parts = self.blend(mask.take().as_ref(), parts, &old);
                self.stores.pop();
            }
            self.stores.push(Store { reference, stored: Stored::Elements(parts, mask) });
            return Ok(());
        }
        let is_number = matches!(self.writer.graph[value].result, Type::Int | Type::Float);
        if reference.stride(self.writer.graph, &self.plan.counted) != Some(0)
            || self.is_conditional(block)
            || !is_number
        {
            return Err("it stores to elements that do not follow each other");
        }
        self.settle(value);
        self.stores.push(Store { reference, stored: Stored::Last(value) });
        Ok(())
    }

    fn is_same_comparison(&self, first: &Mask, second: &Mask) -> bool {
        let (first, second) = (&self.writer.graph[first.parts[0]], &self.writer.graph[second.parts[0]]);
        first.operation == second.operation && first.inputs == second.inputs
    }

    /// The last lane must be the one at hand.
    pub(super) fn take_last_values(&mut self) -> Result<(), Obstacle> {
        for index in 0..self.stores.len() {
            let Stored::Last(value) = self.stores[index].stored else { continue };
            let last = if self.plan.serial.contains(value) {
                let vector = self.vectors(value)?[0];
                self.writer.extract(vector, 0, self.writer.graph[value].result)
            } else {
                self.scalar(value, self.group() - 1)
            };
            self.stores[index].stored = Stored::Last(last);
        }
        Ok(())
    }

    pub(super) fn make_stores(&mut self) {
        for Store { reference, stored } in std::mem::take(&mut self.stores) {
            match stored {
                Stored::Last(value) => {
                    let address =
                        [reference.base].into_iter().chain(reference.index).map(|part| self.scalar(part, 0));
                    let inputs: Inputs = [value].into_iter().chain(address).collect();
                    self.writer.emit(Operation::Store(reference.access), Type::Nothing, &inputs);
                }
                Stored::Elements(parts, mask) => self.store_elements(reference, parts, mask.as_ref()),
            }
        }
    }

    /// The lanes outside the mask get what they hold already.
    fn store_elements(&mut self, reference: Reference, mut parts: Parts, mask: Option<&Mask>) {
        if mask.is_some() {
            let old = (0..self.parts).filter_map(|part| self.load_part(reference, part)).collect();
            parts = self.blend(mask, parts, &old);
        }
        for (part, vector) in parts.into_iter().enumerate() {
            let (access, [base, index], is_reversed) =
                self.address(reference, part).expect("the elements are consecutive");
            let vector = if is_reversed { self.writer.reversed(vector) } else { vector };
            self.writer.emit(Operation::Store(access), Type::Nothing, &[vector, base, index]);
        }
    }
}

impl Store {
    fn elements(&self) -> Option<(&Parts, Option<&Mask>)> {
        if let Stored::Elements(parts, mask) = &self.stored { Some((parts, mask.as_ref())) } else { None }
    }
}
