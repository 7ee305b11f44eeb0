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
    atan2(y, x) = atan2;
    pow(base, exponent) = powf;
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
    fn rounding_refuses_what_no_int_holds() {
        assert_eq!([truncate, floor, ceil].map(|round| round(-2.5)), [Some(-2), Some(-3), Some(-2)]);
        assert_eq!(truncate(i64::MIN as f64), Some(i64::MIN));
        assert_eq!([i64::MAX as f64, f64::NAN, f64::NEG_INFINITY].map(floor), [None; 3]);
    }
}
