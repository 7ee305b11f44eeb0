//! The `random` module.

use std::cell::RefCell;

use super::Module;
use super::call::Call;
use crate::heap::Value;
use crate::lang::common::random::Random;
use crate::vm::{Intrinsic, Outcome, Vm};

/// As many bits of a draw as keep the arithmetic within 128.
const FRACTION_BITS: u32 = 62;

pub static MODULE: Module = Module {
    name: "random",
    constants: &[],
    functions: &[
        native!("random.seed", seed),
        native!("random.generate", generate).intrinsic(Intrinsic::Draw(draw)),
    ],
};

#[derive(Default)]
struct Generator(RefCell<Random>);

fn seed<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    call.vm.state::<Generator>().0.replace(Random::new(call.int(0)? as u64));
    Ok(Value::NULL)
}

fn generate<'h>(call: Call<'_, 'h>) -> Outcome<'h> {
    let (low, high) = (call.optional(0, Call::int)?, call.optional(1, Call::int)?);
    Ok(draw(call.vm, low.unwrap_or(0), high.unwrap_or(i64::MAX)).into())
}

extern "C" fn draw(vm: &Vm, low: i64, high: i64) -> i64 {
    let (low, high) = (i128::from(low), i128::from(high));
    let fraction = vm.borrowed_state::<Generator>().0.borrow_mut().bits() >> (u64::BITS - FRACTION_BITS);
    let scaled = (low << FRACTION_BITS) + (high - low) * i128::from(fraction);
    (scaled / (1 << FRACTION_BITS)) as i64
}
