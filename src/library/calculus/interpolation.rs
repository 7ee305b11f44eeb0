//! Linear interpolation. Scripts call it in loops, so it reads only the elements that its binary search needs.

use crate::heap::{List, Value};
use crate::library::table::{Call, describe};
use crate::vm::Fallible;

pub fn interpolate<'h>(call: Call<'_, 'h>, xs: List<'h>, ys: List<'h>, x: f64) -> Fallible<f64> {
    call.require_same_length(("xs", xs.len()), ("ys", ys.len()))?;
    call.require(!xs.is_empty(), "xs", "a list of 1 or more numbers")?;
    let read = |name, list: List<'h>, index| {
        let element: Value = list.get(call.vm, index).into();
        element.as_number().ok_or_else(|| {
            call.refuse(
                name,
                "a list of numbers",
                format_args!("{} at element {index}", describe(call.vm, element)),
            )
        })
    };
    let require_order = |holds| call.require(holds, "xs", "in rising order");
    let (mut low, mut high) = (0, xs.len() - 1);
    let (mut left, mut right) = (read("xs", xs, low)?, read("xs", xs, high)?);
    require_order(left <= right)?;
    if x.is_nan() {
        return Ok(x);
    } else if x < left || x >= right {
        return read("ys", ys, if x < left { low } else { high });
    }
    while high - low > 1 {
        let middle = low.midpoint(high);
        let found = read("xs", xs, middle)?;
        require_order((left..=right).contains(&found))?;
        if found <= x { (low, left) = (middle, found) } else { (high, right) = (middle, found) }
    }
    let (from, to) = (read("ys", ys, low)?, read("ys", ys, high)?);
    if x == left || from == to {
        return Ok(from);
    }
    // Halves keep the widest gap from overflowing.
    let part = (x / 2.0 - left / 2.0) / (right / 2.0 - left / 2.0);
    Ok(if (to - from).is_finite() { from + (to - from) * part } else { from * (1.0 - part) + to * part })
}
