//! Writing rows so that they read back the same, here and in a spreadsheet.

use super::cell;
use crate::heap::{List, Value, View};
use crate::lang::common::numbers;
use crate::library::files::Emit;
use crate::library::table::write_float;
use crate::vm::{Fallible, Vm};

pub struct Format {
    pub separator: u8,
    /// Leaves formulas as they are.
    pub is_raw: bool,
}

pub fn is_cell(value: Value) -> bool {
    value.is_null() || matches!(value.view(), View::Bool(_) | View::Int(_) | View::Float(_) | View::Text(_))
}

impl Format {
    /// The columns must be equally long, and hold only cells.
    pub fn write<'h>(
        &self,
        vm: &'h Vm,
        names: &[Value<'h>],
        columns: &[List<'h>],
        emit: Emit,
    ) -> Fallible<()> {
        let mut row = Vec::new();
        self.spell_row(vm, names.iter().copied(), &mut row)?;
        emit(&row)?;
        for index in 0..columns.first().map_or(0, |column| column.len()) {
            let cells = columns.iter().map(|column| column.get(vm, index).unwrap_or(Value::NULL));
            self.spell_row(vm, cells, &mut row)?;
            emit(&row)?;
        }
        Ok(())
    }

    fn spell_row<'h>(
        &self,
        vm: &Vm,
        cells: impl Iterator<Item = Value<'h>>,
        row: &mut Vec<u8>,
    ) -> Fallible<()> {
        row.clear();
        for cell in cells {
            match cell.view() {
                View::Int(int) => numbers::write_int(row, int),
                View::Float(float) => write_float(row, float),
                View::Bool(bool) => row.extend(if bool { &b"true"[..] } else { b"false" }),
                View::Text(text) => self.spell_text(vm, text.bytes(), row)?,
                _ => {}
            }
            vm.extend(row, &[self.separator])?;
        }
        row.pop();
        // Readers pass over a blank row.
        if row.iter().all(|&byte| byte == self.separator) {
            row.splice(..0, *b"\"\"");
        }
        vm.extend(row, b"\n")
    }

    fn spell_text(&self, vm: &Vm, text: &[u8], row: &mut Vec<u8>) -> Fallible<()> {
        // Quoting whatever could be a separator or a comment leaves a reader nothing to guess.
        let needs_quotes = text.iter().any(|&byte| byte == self.separator || b",;|\t\"\r\n".contains(&byte))
            || text.starts_with(b"#")
            || text.trim_ascii().len() < text.len();
        let quote = if needs_quotes { &b"\""[..] } else { b"" };
        row.extend(quote);
        if !self.is_raw && is_formula(text) {
            row.push(b'\'');
        }
        for piece in text.split_inclusive(|&byte| byte == b'"') {
            vm.extend(row, piece)?;
            row.extend(piece.last().filter(|&&byte| byte == b'"'));
        }
        row.extend(quote);
        Ok(())
    }
}

/// Whether a spreadsheet would run the text.
fn is_formula(text: &[u8]) -> bool {
    matches!(text, [b'\t' | b'\r', ..])
        || (matches!(text.trim_ascii_start(), [b'=' | b'+' | b'-' | b'@', ..]) && !cell::is_number(text))
}
