//! Adding up lists. Ints stay ints, and wrap as `+` does.

use crate::bytecode::Operator;
use crate::heap::{List, Tag, Value};
use crate::library::table::{Call, describe};
use crate::vm::{Fallible, Fault, Outcome};

/// Neumaier's compensated sum.
pub fn total<'h>(call: Call<'_, 'h>, list: List<'h>) -> Outcome<'h> {
    let (mut whole, mut sum, mut lost, mut is_whole) = (0_i64, 0.0, 0.0, true);
    for index in 0..list.len() {
        let number = number_at(call, "xs", list, index)?;
        let float = number.as_number().unwrap_or_default();
        let next: f64 = sum + float;
        let taken = next - sum;
        (sum, lost) = (next, lost + ((sum - (next - taken)) + (float - taken)));
        (whole, is_whole) = (whole.wrapping_add(number.bits() as i64), is_whole && number.tag() == Tag::Int);
    }
    Ok(if is_whole { whole.into() } else { (sum + if sum.is_finite() { lost } else { 0.0 }).into() })
}

pub fn running_totals<'h>(call: Call<'_, 'h>, list: List<'h>) -> Fallible<List<'h>> {
    let (totals, mut total) = (list.shallow_copy(call.vm)?, None);
    for index in 0..list.len() {
        let number = number_at(call, "xs", list, index)?;
        total = total.map_or(Some(number), |total| Operator::Add.apply(total, number));
        totals.set(call.vm, index, total.into())?;
    }
    Ok(totals)
}

pub fn dot<'h>(call: Call<'_, 'h>, left: List<'h>, right: List<'h>) -> Outcome<'h> {
    if left.len() != right.len() {
        return Err(call.error(format!("`a` has length {}, but `b` has length {}", left.len(), right.len())));
    }
    (0..left.len()).try_fold(Value::int(0), |total, index| {
        let (left, right) = (number_at(call, "a", left, index)?, number_at(call, "b", right, index)?);
        Ok(Operator::Multiply
            .apply(left, right)
            .and_then(|product| Operator::Add.apply(total, product))
            .into())
    })
}

#[inline(always)]
fn number_at<'h>(call: Call<'_, 'h>, parameter: &str, list: List<'h>, index: usize) -> Outcome<'h> {
    call.vm.check_stop()?;
    let element: Value = list.get(call.vm, index).into();
    element.as_number().map(|_| element).ok_or_else(|| no_number(call, parameter, index, element))
}

#[cold]
fn no_number(call: Call, parameter: &str, index: usize, element: Value) -> Fault {
    let given = format!("one whose element {index} is {}", describe(call.vm, element));
    call.refuse(parameter, "a list of numbers", given)
}
