//! The four decimal types. The arithmetic is that of Mike Cowlishaw's decNumber, through the crate `dec`.

use std::cmp::Ordering;

use dec::{Context, Decimal, Rounding};

use crate::heap::Value;
use crate::vm::{Fallible, Outcome, Vm};

use super::types::slots;
use super::{Message, Operation, Signal, Type, class, float, integer, string};

/// Each unit holds three digits.
const UNITS: usize = 12;
type Number = Decimal<UNITS>;
/// decNumber does not round every power correctly, so powers are first computed to this many units.
const POWER_UNITS: usize = 30;
/// The widest range in which decNumber computes powers.
const POWER_EXPONENT: isize = 999_999;

#[derive(Clone, Copy)]
pub struct Format {
    class: u8,
    digits: usize,
    /// Of the leading digit.
    largest_exponent: isize,
    rounding: Rounding,
}

impl Format {
    pub const D64: Self =
        Self { class: class::D64, digits: 16, largest_exponent: 384, rounding: Rounding::HalfEven };
    pub const C64: Self = Self { class: class::C64, rounding: Rounding::HalfUp, ..Self::D64 };
    pub const D128: Self = Self { class: class::D128, digits: 34, largest_exponent: 6144, ..Self::D64 };
    pub const C128: Self = Self { class: class::C128, rounding: Rounding::HalfUp, ..Self::D128 };

    fn of(value: Value) -> Self {
        match slots(value).class() {
            class::D64 => Self::D64,
            class::C64 => Self::C64,
            class::D128 => Self::D128,
            _ => Self::C128,
        }
    }

    fn context<const N: usize>(self) -> Context<Decimal<N>> {
        let mut context = Context::<Decimal<N>>::default();
        context.set_precision(self.digits).expect("the units hold the digits");
        context.set_max_exponent(self.largest_exponent).expect("the exponent is in range");
        context.set_min_exponent(1 - self.largest_exponent).expect("the exponent is in range");
        context.set_rounding(self.rounding);
        context.set_clamp(true);
        context
    }

    /// The first slot holds the sign, the exponent and the number of digits, and the others four units each.
    fn value(self, vm: &Vm, number: Number) -> Outcome<'_> {
        let (digits, exponent, flags, units) = finite(vm, number, false)?.to_raw_parts();
        // The sign of a zero is never seen.
        let flags = if number.is_zero() { 0 } else { flags };
        let head = i64::from(exponent) << 32 | i64::from(digits) << 8 | i64::from(flags);
        let word = |index: usize| {
            units[4 * index..][..4].iter().rfold(0, |word, &unit| word << 16 | i64::from(unit))
        };
        Ok(vm.record(self.class, &[head, word(0), word(1), word(2)].map(Value::int))?.into())
    }

    /// `D64[value]`, and so on.
    pub fn convert<'h>(self, vm: &'h Vm, value: Value<'h>) -> Outcome<'h> {
        match value.as_int() {
            Some(integer) => self.value(vm, integer.into()),
            None => self.parse(vm, string::expect(vm, value)?.bytes()),
        }
    }

    pub fn parse<'h>(self, vm: &'h Vm, spelling: &[u8]) -> Outcome<'h> {
        // decNumber counts digits in 32 bits, and makes two copies of a long numeral.
        vm.afford(if spelling.len() < 1 << 28 { 2 * spelling.len() } else { usize::MAX / 2 })?;
        match float::as_numeral(spelling).and_then(|numeral| self.context().parse(numeral).ok()) {
            Some(number) => self.value(vm, number),
            None => Signal::SyntaxError.raise(vm, "this string does not spell a decimal number"),
        }
    }

    pub fn largest(self, vm: &Vm) -> Outcome<'_> {
        self.parse(vm, format!("9.{}e{}", "9".repeat(self.digits - 1), self.largest_exponent).as_bytes())
    }

    fn power(self, vm: &Vm, base: Number, exponent: Number) -> Fallible<Number> {
        let wide = Self { digits: 3 * POWER_UNITS, largest_exponent: POWER_EXPONENT, ..self };
        let mut context = wide.context::<POWER_UNITS>();
        let (mut power, mut whole) = (context.to_width(base), exponent);
        Context::<Number>::default().round(&mut whole);
        // decNumber takes a negative base only with a small exponent, so the sign is settled here.
        if whole == exponent {
            context.abs(&mut power);
        }
        context.pow(&mut power, &exponent);
        if base.is_negative() && whole.exponent() == 0 && whole.coefficient_units()[0] % 2 == 1 {
            context.minus(&mut power);
        }
        let power = finite(vm, self.context().to_width(power), base.is_zero())?;
        Ok(if base.is_zero() { power } else { self.after_underflow(power) })
    }

    /// A result that can be zero only by underflow then has the lowest exponent.
    fn after_underflow(self, mut number: Number) -> Number {
        if number.is_zero() {
            number.set_exponent((2 - self.largest_exponent - self.digits as isize) as i32);
        }
        number
    }
}

fn number(value: Value) -> Number {
    let word = |index: usize| slots(value).get(index).bits();
    let units = std::array::from_fn(|unit| (word(1 + unit / 4) >> (16 * (unit % 4))) as u16);
    Number::from_raw_parts((word(0) >> 8) as u8 as u32, (word(0) >> 32) as i32, word(0) as u8, units)
}

fn finite(vm: &Vm, number: Number, is_pole: bool) -> Fallible<Number> {
    match () {
        () if number.is_finite() => Ok(number),
        () if number.is_nan() => Signal::Undefined.raise(vm, "the result is not a number"),
        () if is_pole => Signal::DivisionByZero.raise(vm, "the result is infinite"),
        () => Signal::Overflow.raise(vm, "the result does not fit in this decimal type"),
    }
}

pub fn operate<'h>(message: &Message<'h, '_>) -> Outcome<'h> {
    use Operation::*;
    let Message { vm, operation, receiver, rest } = *message;
    let (format, mut x) = (Format::of(receiver), number(receiver));
    let context = &mut format.context::<UNITS>();
    let expect = |value| Type::of(receiver).expect(vm, value).map(number);
    let other = || expect(message.argument()?);
    let mut is_pole = false;
    match operation {
        Plus => context.add(&mut x, &other()?),
        Minus => context.sub(&mut x, &other()?),
        Times => context.mul(&mut x, &other()?),
        Over => {
            is_pole = other()?.is_zero();
            context.div(&mut x, &other()?);
        }
        Quantize => context.quantize(&mut x, &other()?),
        Pow => x = format.power(vm, x, other()?)?,
        Fma => {
            let [y, z] = message.arguments()?;
            let (addend, factor) = (std::mem::replace(&mut x, expect(y)?), expect(z)?);
            context.fma(&mut x, &factor, &addend);
        }
        Log if !rest.is_empty() => {
            let mut base = std::mem::replace(&mut x, other()?);
            for number in [&mut base, &mut x] {
                context.ln(number);
                finite(vm, *number, true)?;
            }
            is_pole = base.is_zero();
            context.div(&mut x, &base);
        }
        _ => {
            let Some(function) = function(operation) else { return message.unrecognized() };
            let [] = message.arguments()?;
            is_pole = matches!(operation, Log | Log10);
            function(context, &mut x);
        }
    }
    if operation == Exp {
        x = format.after_underflow(x);
    } else if operation == Int {
        // The conversion takes only a number that is written without an exponent.
        context.quantize(&mut x, &Number::zero());
        let integer = if x.is_finite() { x.coefficient().ok() } else { None };
        return Ok(integer::checked(vm, integer.unwrap_or(i64::MAX))?.into());
    }
    format.value(vm, finite(vm, x, is_pole)?)
}

fn function(operation: Operation) -> Option<fn(&mut Context<Number>, &mut Number)> {
    use Operation::*;
    fn round(context: &mut Context<Number>, x: &mut Number, rounding: Rounding) {
        context.set_rounding(rounding);
        context.round(x);
    }
    Some(match operation {
        Not | Neg => |context, x| context.minus(x),
        Abs => |context, x| context.abs(x),
        Sqr => |context, x| context.mul(x, &{ *x }),
        Sqrt => |context, x| context.sqrt(x),
        Exp => |context, x| context.exp(x),
        Log => |context, x| context.ln(x),
        Log10 => |context, x| context.log10(x),
        Trunc | Int => |context, x| round(context, x, Rounding::Down),
        Floor => |context, x| round(context, x, Rounding::Floor),
        Ceil => |context, x| round(context, x, Rounding::Ceiling),
        Round => |context, x| round(context, x, Rounding::HalfUp),
        _ => return None,
    })
}

/// Compares two decimals. Unless `by_value`, their exponents break a tie.
pub fn compare(left: Value, right: Value, by_value: bool) -> Ordering {
    let (mut context, left, right) = (Context::<Number>::default(), number(left), number(right));
    if by_value {
        context.partial_cmp(&left, &right).expect("no decimal is NaN")
    } else {
        context.total_cmp(&left, &right)
    }
}

pub fn spelling(value: Value) -> String {
    number(value).to_string().to_ascii_lowercase()
}
