//! The PCG64 generator, by Melissa O'Neill, with the draws that NumPy makes of it.
//!
//! Its state is a record of ints, which compiled code steps in line, and which can be copied as any data can.

use std::convert::Infallible;

use rand_core::TryRng;

use super::seed;
use crate::heap::{List, Record, Value};
use crate::library::table::{Argument, Read, Refusal, classes};
use crate::vm::{Fallible, Pcg, Vm};

// The slots after those of `Pcg`.
/// The unused half of the last draw, or null.
const SPARE: usize = Pcg::INCREMENT + 2;
/// The words that it was seeded with.
const ENTROPY: usize = SPARE + 1;
/// How many generators it has spawned.
const CHILDREN: usize = SPARE + 2;

#[derive(Clone, Copy)]
pub struct Generator<'h> {
    vm: &'h Vm,
    pub record: Record<'h>,
}

impl<'h> Argument<'h> for Generator<'h> {
    const EXPECTED: &'static str = "a generator from `noon.random.generator`";

    #[inline]
    fn read(vm: &'h Vm, value: Value<'h>) -> Read<Self> {
        let record = value.as_record().filter(|record| record.class() == classes::GENERATOR);
        record.map(|record| Self { vm, record }).ok_or(Refusal::Mismatch)
    }
}

impl<'h> Generator<'h> {
    pub fn seeded(vm: &'h Vm, seed: u128) -> Fallible<Self> {
        Self::from_entropy(vm, &[0, 32, 64, 96].map(|shift| (seed >> shift) as u32))
    }

    fn from_entropy(vm: &'h Vm, entropy: &[u32]) -> Fallible<Self> {
        let mut slots = [Value::int(0); CHILDREN + 1];
        slots[SPARE] = Value::NULL;
        slots[ENTROPY] = vm.int_list(entropy.iter().map(|&word| word.into()))?.into();
        let generator = Self { vm, record: vm.record(classes::GENERATOR, &slots)? };
        let [start, stream] = seed::expand(entropy);
        let increment = stream << 1 | 1;
        generator.set_wide(Pcg::INCREMENT, increment);
        generator.set_wide(Pcg::STATE, start.wrapping_add(increment));
        generator.next();
        Ok(generator)
    }

    /// Each child is seeded with this one's entropy and its own number. It draws nothing.
    pub fn spawn(self, count: usize) -> Fallible<List<'h>> {
        let (vm, first) = (self.vm, self.record.get(CHILDREN).bits());
        vm.afford(count.saturating_mul(size_of::<Value>() * CHILDREN))?;
        let own = self.record.get(ENTROPY).as_list().expect("the entropy is a list");
        let mut entropy = vm.gather(own.len(), own.iter(vm).map(|word| word.bits() as u32))?;
        let children = vm.list(&[])?;
        for number in (first..).take(count) {
            vm.check_limits()?;
            entropy.truncate(own.len());
            entropy.push(number as u32);
            entropy.extend(Some((number >> 32) as u32).filter(|&high| high != 0));
            children.push(vm, Self::from_entropy(vm, &entropy)?.record.into())?;
        }
        self.record.set(vm, CHILDREN, Value::int(first as i64 + count as i64));
        Ok(children)
    }

    #[inline]
    fn wide(self, slot: usize) -> u128 {
        u128::from(self.record.get(slot + 1).bits()) << 64 | u128::from(self.record.get(slot).bits())
    }

    #[inline]
    fn set_wide(self, slot: usize, wide: u128) {
        self.record.set(self.vm, slot, Value::int(wide as i64));
        self.record.set(self.vm, slot + 1, Value::int((wide >> 64) as i64));
    }

    #[inline]
    fn next(self) -> u64 {
        let state =
            self.wide(Pcg::STATE).wrapping_mul(Pcg::MULTIPLIER).wrapping_add(self.wide(Pcg::INCREMENT));
        self.set_wide(Pcg::STATE, state);
        ((state >> 64) as u64 ^ state as u64).rotate_right((state >> 122) as u32)
    }

    #[inline]
    fn next_half(self) -> u64 {
        let spare = self.record.get(SPARE).as_int();
        let both = spare.map_or_else(|| self.next(), |half| half as u64);
        self.record.set(self.vm, SPARE, spare.is_none().then_some((both >> 32) as i64).into());
        both & u64::from(u32::MAX)
    }

    /// From 0 up to but without 1.
    #[inline]
    pub fn fraction(self) -> f64 {
        (self.next() >> 11) as f64 * Pcg::FLOAT_STEP
    }

    /// One of `count` ints from 0 on, by Lemire's method.
    #[inline]
    pub fn below(self, count: u64) -> u64 {
        let bits = match count {
            0 | 1 => return 0,
            2..=0x1_0000_0000 => 32,
            _ => 64,
        };
        loop {
            let product =
                u128::from(if bits == 32 { self.next_half() } else { self.next() }) * u128::from(count);
            let mask = u64::MAX >> (64 - bits);
            let leftover = product as u64 & mask;
            if leftover >= count || leftover >= (mask - (count - 1)) % count {
                return (product >> bits) as u64;
            }
        }
    }

    /// An int from 0 to `most`, which is above 0, drawn as NumPy's `shuffle` does.
    pub fn up_to(self, most: u64) -> u64 {
        loop {
            let draw = if most >> 32 == 0 { self.next_half() } else { self.next() };
            let masked = draw & u64::MAX >> most.leading_zeros();
            if masked <= most {
                return masked;
            }
        }
    }
}

impl TryRng for Generator<'_> {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.next_half() as u32)
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.next())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        rand_core::utils::fill_bytes_via_next_word(bytes, || self.try_next_u64())
    }
}
