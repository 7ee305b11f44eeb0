//! From nested lists to a `.npy` file.

use std::path::Path;

use super::element::Kind;
use super::{MOST_DIMENSIONS, header};
use crate::heap::{Value, View};
use crate::library::files;
use crate::library::table::{Call, describe};
use crate::vm::Fallible;

pub fn write<'h>(call: Call<'_, 'h>, path: &Path, array: Value<'h>) -> Fallible<()> {
    let firsts = std::iter::successors(array.as_list(), |list| list.get(call.vm, 0)?.as_list());
    let shape: Vec<_> = firsts.map(|list| list.len()).take(MOST_DIMENSIONS + 1).collect();
    call.require(shape.len() <= MOST_DIMENSIONS, "v", format_args!("at most {MOST_DIMENSIONS} lists deep"))?;

    // As in NumPy, the widest kind wins, and an empty array holds floats.
    let mut widest = None;
    visit(call, array, &shape, &mut Vec::new(), &mut |kind, _| {
        widest = widest.max(Some(kind));
        Ok(())
    })?;
    let name = match widest {
        Some(Kind::Bool) => "|b1",
        Some(Kind::Signed) => "<i8",
        _ => "<f8",
    };
    files::replace(call.vm, path, |emit| {
        emit(&header::spell(name, &shape))?;
        visit(call, array, &shape, &mut Vec::new(), &mut |_, element| {
            let element = element.as_bool().map_or(element, |bool| Value::int(bool.into()));
            match widest {
                Some(Kind::Bool) => emit(&[element.bits() as u8]),
                Some(Kind::Signed) => emit(&element.bits().to_le_bytes()),
                _ => emit(&element.as_number().unwrap_or_default().to_le_bytes()),
            }
        })
    })
}

/// Shows `each` the elements in C order, and fails where the value leaves the shape. `place` leads to the value.
fn visit<'h>(
    call: Call<'_, 'h>,
    value: Value<'h>,
    shape: &[usize],
    place: &mut Vec<usize>,
    each: &mut impl FnMut(Kind, Value<'h>) -> Fallible<()>,
) -> Fallible<()> {
    call.vm.check_stop()?;
    match (value.view(), shape) {
        (View::Bool(_), []) => each(Kind::Bool, value),
        (View::Int(_), []) => each(Kind::Signed, value),
        (View::Float(_), []) => each(Kind::Float, value),
        (View::List(list), [length, inner @ ..]) if list.len() == *length => {
            for (index, element) in list.iter(call.vm).enumerate() {
                place.push(index);
                visit(call, element, inner, place, each)?;
                place.pop();
            }
            Ok(())
        }
        _ => {
            let place: String = place.iter().map(|index| format!("[{index}]")).collect();
            let expected = match shape.first() {
                Some(length) => format!("a list of length {length}, since an array cannot be ragged"),
                None => "a number or a bool".into(),
            };
            Err(call.error(format!("`v{place}` must be {expected}, not {}", describe(call.vm, value))))
        }
    }
}
