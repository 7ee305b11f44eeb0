//! Lists of numbers and matrices, copied to floats that Rust can work on.

use std::ops::{Deref, DerefMut};

use super::{Argument, Read, Refusal};
use crate::heap::{Exhausted, List, Value};
use crate::vm::Vm;

pub struct Numbers(pub Vec<f64>);

impl Deref for Numbers {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.0
    }
}

impl DerefMut for Numbers {
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.0
    }
}

impl<'h> Argument<'h> for Numbers {
    const EXPECTED: &'static str = "a list of numbers";

    fn read(vm: &'h Vm, value: Value<'h>) -> Read<Self> {
        let mut floats = Vec::new();
        append(vm, List::read(vm, value)?, &mut floats)?;
        Ok(Self(floats))
    }
}

/// A list of rows of the same length. `[]` has no rows and no columns.
pub struct Matrix {
    pub rows: usize,
    pub columns: usize,
    /// Row after row.
    pub cells: Vec<f64>,
}

impl Matrix {
    pub fn row(&self, row: usize) -> &[f64] {
        &self.cells[row * self.columns..][..self.columns]
    }
}

impl<'h> Argument<'h> for Matrix {
    const EXPECTED: &'static str = "a matrix (a list of rows of numbers)";

    fn read(vm: &'h Vm, value: Value<'h>) -> Read<Self> {
        let list = List::read(vm, value)?;
        let columns = list.get(vm, 0).and_then(Value::as_list).map_or(0, List::len);
        let mut cells = Vec::new();
        vm.reserve_in(&mut cells, list.len().checked_mul(columns).ok_or(Exhausted)?)?;
        for (index, value) in list.iter(vm).enumerate() {
            let in_row = |refusal: Refusal| refusal.of_part(vm, &format!("row {index}"), value);
            let row = List::read(vm, value).map_err(in_row)?;
            if row.len() != columns {
                let lengths = format!("row 0 has length {columns}, and row {index} has length {}", row.len());
                return Err(Refusal::But(format!("its rows are ragged: {lengths}")));
            }
            append(vm, row, &mut cells).map_err(in_row)?;
        }
        Ok(Self { rows: list.len(), columns, cells })
    }
}

fn append<'h>(vm: &'h Vm, list: List<'h>, floats: &mut Vec<f64>) -> Read<()> {
    vm.check_stop()?;
    vm.reserve_in(floats, list.len())?;
    list.append_floats_to(vm, floats)
        .map_err(|(index, element)| Refusal::Mismatch.of_part(vm, &format!("element {index}"), element))
}
