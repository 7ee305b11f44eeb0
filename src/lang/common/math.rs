//! Arithmetic that the languages' libraries share. The float functions have the C calling convention, so
//! that a native function and the compiled code that replaces it run the very same code.

use std::time::Instant;

use crate::vm::Vm;

macro_rules! float_functions {
    ($($name:ident($($parameter:ident),+) = $method:ident;)*) => {
        $(pub extern "C" fn $name($($parameter: f64),+) -> f64 {
            f64::$method($($parameter),+)
        })*
    };
}

float_functions! {
    sin(x) = sin;
    cos(x) = cos;
    tan(x) = tan;
    asin(x) = asin;
    acos(x) = acos;
    atan(x) = atan;
    exp(x) = exp;
    log(x) = ln;
    log10(x) = log10;
    atan2(y, x) = atan2;
}

/// A square is a product: that is rounded correctly, which C's `pow` does not promise, and is far quicker.
pub extern "C" fn pow(base: f64, exponent: f64) -> f64 {
    if exponent == 2.0 { base * base } else { base.powf(exponent) }
}

/// C's `fmod`. That takes a step for each bit of the quotient, so whole numbers are divided as ints.
pub extern "C" fn remainder(dividend: f64, divisor: f64) -> f64 {
    let whole = |float: f64| truncate(float).filter(|&int| int as f64 == float);
    match whole(dividend).zip(whole(divisor)).and_then(|(left, right)| left.checked_rem(right)) {
        Some(rest) => (rest as f64).copysign(dividend),
        None => dividend % divisor,
    }
}

/// The float cut toward zero, unless it is NaN or the result is no 64-bit int.
pub fn truncate(float: f64) -> Option<i64> {
    const LIMIT: f64 = -(i64::MIN as f64);
    (-LIMIT..LIMIT).contains(&float).then_some(float as i64)
}

/// As `truncate`, rounding down.
pub fn floor(float: f64) -> Option<i64> {
    truncate(float.floor())
}

/// As `truncate`, rounding up.
pub fn ceil(float: f64) -> Option<i64> {
    truncate(float.ceil())
}

/// Seconds since the machine first asked. They never decrease.
pub fn clock(vm: &Vm) -> f64 {
    struct Start(Instant);

    impl Default for Start {
        fn default() -> Self {
            Self(Instant::now())
        }
    }

    vm.state::<Start>().0.elapsed().as_secs_f64()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_remainder_of_whole_numbers_is_that_of_fmod() {
        let edges = [0.0, 1.0, 2.0, 7.0, 7.5, 9e15, 2e18, 9_223_372_036_854_775_808.0, 1e300, f64::INFINITY];
        let signed = || edges.into_iter().flat_map(|edge| [edge, -edge]);
        for (left, right) in signed().flat_map(|left| signed().map(move |right| (left, right))) {
            assert_eq!(format!("{:?}", remainder(left, right)), format!("{:?}", left % right));
        }
    }

    #[test]
    fn rounding_refuses_what_no_int_holds() {
        assert_eq!([truncate, floor, ceil].map(|round| round(-2.5)), [Some(-2), Some(-3), Some(-2)]);
        assert_eq!(truncate(i64::MIN as f64), Some(i64::MIN));
        assert_eq!([i64::MAX as f64, f64::NAN, f64::NEG_INFINITY].map(floor), [None; 3]);
    }
}
