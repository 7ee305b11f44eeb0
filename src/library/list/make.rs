//! New lists.

use crate::heap::{Exhausted, List, Value};
use crate::library::math::Number;
use crate::library::table::Call;
use crate::vm::{Fallible, Vm};

pub fn grid<'h>(call: Call<'_, 'h>, rows: usize, columns: usize, value: Value<'h>) -> Fallible<List<'h>> {
    let vm = call.vm;
    let row = vm.filled_list(columns, value)?;
    vm.afford(rows.saturating_mul(size_of::<Value>() + columns * row.elements().width()))?;
    let grid = vm.filled_list(rows, Value::NULL)?;
    for index in 0..rows {
        vm.check_limits()?;
        grid.set(vm, index, row.shallow_copy(vm)?.into())?;
    }
    Ok(grid)
}

pub fn range<'h>(call: Call<'_, 'h>, from: Number, to: Number, step: Option<Number>) -> Fallible<List<'h>> {
    let (vm, step) = (call.vm, step.unwrap_or(Number(Value::int(1))));
    for (parameter, number) in [("from", from), ("to", to), ("step", step)] {
        call.require(number.float().is_finite(), parameter, "finite")?;
    }
    call.require(step.float() != 0.0, "step", "other than 0")?;
    let [Some(from), Some(to), Some(step)] = [from, to, step].map(|number| number.0.as_int()) else {
        let [from, to, step] = [from, to, step].map(Number::float);
        let count = ((to - from) / step).ceil() as usize;
        return Ok(vm.float_list((0..count).map(|index| from + index as f64 * step))?);
    };
    let count = if (from < to) == (step > 0) { from.abs_diff(to).div_ceil(step.unsigned_abs()) } else { 0 };
    let count = i64::try_from(count).map_err(|_| Exhausted)? as usize;
    if step == 1 {
        return Ok(vm.range(from, to));
    }
    Ok(vm.int_list((0..count).map(|index| from.wrapping_add(step.wrapping_mul(index as i64))))?)
}

pub fn linspace(vm: &Vm, first: f64, last: f64, count: usize) -> Fallible<List<'_>> {
    let step = (last - first) / count.saturating_sub(1) as f64;
    Ok(vm.float_list((0..count).map(|index| match index {
        0 => first,
        _ if index == count - 1 => last,
        _ => index as f64 * step + first,
    }))?)
}

pub fn concat<'h>(vm: &'h Vm, first: List<'h>, second: List<'h>) -> Fallible<List<'h>> {
    vm.afford(first.len().saturating_add(second.len()).saturating_mul(first.elements().width()))?;
    let both = first.shallow_copy(vm)?;
    for element in second.iter(vm) {
        vm.check_stop()?;
        both.push(vm, element)?;
    }
    Ok(both)
}
