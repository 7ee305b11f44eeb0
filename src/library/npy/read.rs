//! From a `.npy` file to nested lists. The lists are made first and then filled in the order of the file, so either
//! order is read without a copy of the data.

use super::header::{Header, LONGEST_HEADER};
use crate::heap::{Elements, Exhausted, List, Value};
use crate::library::files::{Content, cannot};
use crate::vm::{Fallible, Outcome, Vm};

/// A multiple of every element's size.
const CHUNK_BYTES: usize = 64 << 10;
/// About what a list takes beside its elements, with its place in the list above it and in our own.
const LIST_BYTES: usize = 56;

pub fn read<'h>(vm: &'h Vm, content: &Content) -> Outcome<'h> {
    let mut chunk = Vec::new();
    content.append(0, LONGEST_HEADER, &mut chunk)?;
    let header = Header::parse(&chunk).map_err(|cause| cannot("read", content.path, cause))?;
    let Header { element, ref shape, .. } = header;

    let needed = shape.iter().fold(element.bytes, |bytes, &length| bytes.saturating_mul(length));
    let present = content.length() - header.length;
    let cut_short = || {
        let cause = format!("it is cut short: {present} bytes of data are too few for the shape {shape:?}");
        cannot("read", content.path, cause)
    };
    if present < needed {
        return Err(cut_short());
    }

    // A scalar is read as a list of one.
    let lengths = if shape.is_empty() { &[1] } else { &shape[..] };
    let zero = Value::from(element.value(&[0; 16][..element.bytes]));
    afford(vm, lengths, zero)?;
    let mut rows = Vec::new();
    let array = nested_lists(vm, lengths, zero, &mut rows)?;

    let mut cursor = Cursor::new(lengths, header.is_fortran_order);
    for offset in (0..needed).step_by(CHUNK_BYTES) {
        chunk.clear();
        let wanted = CHUNK_BYTES.min(needed - offset);
        if content.append(header.length + offset, wanted, &mut chunk)? < wanted {
            return Err(cut_short());
        }
        for bytes in chunk.chunks_exact(element.bytes) {
            let too_large = || {
                cannot("read", content.path, "it holds a `uint64` too large for an int; save it as floats")
            };
            rows[cursor.row].set(vm, cursor.column(), element.value(bytes).ok_or_else(too_large)?)?;
            cursor.advance();
        }
    }
    Ok(if shape.is_empty() { array.get(vm, 0).into() } else { array.into() })
}

/// An array with a length of zero can ask for any number of lists, however small its file is.
fn afford(vm: &Vm, shape: &[usize], element: Value) -> Fallible<()> {
    let (mut bytes, mut count) = (0_usize, 1_usize);
    for &length in shape {
        bytes = bytes.saturating_add(count.saturating_mul(LIST_BYTES));
        count = count.saturating_mul(length);
    }
    let width = Elements::of(element).width();
    Ok(vm.afford(bytes.checked_add(count.saturating_mul(width)).ok_or(Exhausted)?)?)
}

/// Adds the innermost lists to `rows`.
fn nested_lists<'h>(
    vm: &'h Vm,
    shape: &[usize],
    zero: Value<'h>,
    rows: &mut Vec<List<'h>>,
) -> Fallible<List<'h>> {
    vm.check_stop()?;
    if let &[length] = shape {
        let row = vm.filled_list(length, zero)?;
        vm.reserve_in(rows, 1)?;
        rows.push(row);
        return Ok(row);
    }
    let list = vm.filled_list(shape[0], Value::NULL)?;
    for index in 0..shape[0] {
        list.set(vm, index, nested_lists(vm, &shape[1..], zero, rows)?.into())?;
    }
    Ok(list)
}

/// Counts through the elements in the order of the file.
struct Cursor {
    /// The fastest first.
    dimensions: Vec<Dimension>,
    /// Which of them runs along the innermost lists.
    innermost: usize,
    /// Which of the innermost lists the element is in.
    row: usize,
}

struct Dimension {
    index: usize,
    length: usize,
    /// How many innermost lists lie between one index and the next.
    stride: usize,
}

impl Cursor {
    fn new(shape: &[usize], is_fortran_order: bool) -> Self {
        let (mut dimensions, mut stride) = (Vec::new(), 0_usize);
        for &length in shape.iter().rev() {
            dimensions.push(Dimension { index: 0, length, stride });
            stride = stride.saturating_mul(length).max(1);
        }
        if is_fortran_order {
            dimensions.reverse();
        }
        Self { dimensions, innermost: if is_fortran_order { shape.len() - 1 } else { 0 }, row: 0 }
    }

    fn column(&self) -> usize {
        self.dimensions[self.innermost].index
    }

    fn advance(&mut self) {
        for dimension in &mut self.dimensions {
            dimension.index += 1;
            self.row += dimension.stride;
            if dimension.index < dimension.length {
                return;
            }
            dimension.index = 0;
            self.row -= dimension.stride * dimension.length;
        }
    }
}
