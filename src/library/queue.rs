//! `noon.queue`: a ring buffer. Compiled code never looks inside one, so changing it is no effect.

use super::table::{Argument, Call, Read, Refusal, classes};
use crate::heap::{Elements, List, Record, Value};
use crate::vm::{Fallible, Outcome, Vm};

module! {
    /// A queue with two ends, each of which takes constant time.
    queue(call);

    /// An empty queue.
    new() => call.vm.record(classes::QUEUE, &[call.vm.list(&[])?.into(), Value::int(0), Value::int(0)])?;
    /// Adds a value at the back.
    pushBack(q: Queue, v: Value) => q.push_back(v)?;
    /// Adds a value at the front.
    pushFront(q: Queue, v: Value) => q.push_front(v)?;
    /// Removes the value at the back, and gives it.
    popBack(q: Queue) => q.pop(call, false)?;
    /// Removes the value at the front, and gives it.
    popFront(q: Queue) => q.pop(call, true)?;
    /// How many values it holds.
    size(q: Queue) => q.size;
}

// The slots of the record.
const RING: usize = 0;
const FRONT: usize = 1;
const SIZE: usize = 2;

struct Queue<'h> {
    vm: &'h Vm,
    record: Record<'h>,
    /// Its length is zero or a power of two.
    ring: List<'h>,
    front: usize,
    size: usize,
}

impl<'h> Argument<'h> for Queue<'h> {
    const EXPECTED: &'static str = "a queue from `noon.queue.new`";

    #[inline(always)]
    fn read(vm: &'h Vm, value: Value<'h>) -> Read<Self> {
        let record = value.as_record().filter(|it| it.class() == classes::QUEUE).ok_or(Refusal::Mismatch)?;
        let [front, size] = [FRONT, SIZE].map(|slot| record.get(slot).bits() as usize);
        Ok(Self { vm, record, ring: List::read(vm, record.get(RING))?, front, size })
    }
}

impl<'h> Queue<'h> {
    fn push_back(mut self, value: Value<'h>) -> Fallible<()> {
        self.make_room(value)?;
        self.ring.set(self.vm, self.place(self.size), value)?;
        self.store(self.front, self.size + 1);
        Ok(())
    }

    fn push_front(mut self, value: Value<'h>) -> Fallible<()> {
        self.make_room(value)?;
        let front = self.place(self.ring.len() - 1);
        self.ring.set(self.vm, front, value)?;
        self.store(front, self.size + 1);
        Ok(())
    }

    fn pop(self, call: Call, is_front: bool) -> Outcome<'h> {
        let size = self.size.checked_sub(1).ok_or_else(|| call.error("the queue is empty"))?;
        let place = self.place(if is_front { 0 } else { size });
        let value = self.ring.get(self.vm, place).into();
        // The queue must not keep it alive.
        if self.ring.elements() == Elements::Values {
            self.ring.set(self.vm, place, Value::NULL)?;
        }
        self.store(self.place(usize::from(is_front)), size);
        Ok(value)
    }

    /// Where the value lies that is so far from the front.
    fn place(&self, position: usize) -> usize {
        (self.front + position) & (self.ring.len() - 1)
    }

    fn make_room(&mut self, value: Value<'h>) -> Fallible<()> {
        if self.size < self.ring.len() {
            return Ok(());
        }
        // A filler of the value's own type keeps a ring of numbers compact.
        let filler = if value.tag().is_reference() { Value::NULL } else { value };
        let ring = self.vm.filled_list((2 * self.size).max(4), filler)?;
        for position in 0..self.size {
            ring.set(self.vm, position, self.ring.get(self.vm, self.place(position)).into())?;
        }
        (self.ring, self.front) = (ring, 0);
        self.record.set(self.vm, RING, ring.into());
        self.store(0, self.size);
        Ok(())
    }

    fn store(&self, front: usize, size: usize) {
        self.record.set(self.vm, FRONT, Value::int(front as i64));
        self.record.set(self.vm, SIZE, Value::int(size as i64));
    }
}
