//! One column: what its cells may still be, and their values by the likeliest reading.
//!
//! Keeping the text of every cell would take several times the memory of the numbers. So when a late cell changes
//! what the earlier ones meant, the column drops its values and is read again once its kind is known.

use std::mem;

use super::cell::{self, DecimalMark, Number};
use crate::heap::{List, Value};
use crate::library::files::TextCache;
use crate::vm::{Fallible, Vm};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Numbers(DecimalMark),
    Strings,
}

enum Values<'h> {
    Ints(Vec<i64>),
    Floats(Vec<f64>),
    Strings(Vec<Value<'h>>),
    Dropped,
}

/// A cell to mention in a message.
#[derive(Clone)]
pub struct Example {
    pub offset: usize,
    pub text: Box<[u8]>,
}

pub struct Column<'h> {
    /// The reading of the values.
    kind: Kind,
    values: Values<'h>,
    /// While the kind has a decimal point: whether every cell would also be a number with a decimal comma.
    may_have_comma: bool,
    /// The first number whose value depends on the decimal mark.
    pub marked: Option<Example>,
    /// Whether a number that depends on the mark has a comma.
    pub has_comma: bool,
    /// The first cell that is no number.
    pub stray: Option<Example>,
    /// How many cells are numbers, and how many are words.
    pub numbers: usize,
    pub words: usize,
    has_float: bool,
    has_huge: bool,
}

impl<'h> Column<'h> {
    /// Without a kind, the cells decide it.
    pub fn new(kind: Option<Kind>) -> Self {
        Self {
            kind: kind.unwrap_or(Kind::Numbers(DecimalMark::Point)),
            values: if kind == Some(Kind::Strings) {
                Values::Strings(Vec::new())
            } else {
                Values::Ints(Vec::new())
            },
            may_have_comma: kind.is_none(),
            marked: None,
            has_comma: false,
            stray: None,
            numbers: 0,
            words: 0,
            has_float: false,
            has_huge: false,
        }
    }

    /// The kind that fits all the cells so far. Long digits among ints are codes, which a float would round.
    pub fn kind(&self) -> Kind {
        if self.has_huge && !self.has_float { Kind::Strings } else { self.kind }
    }

    /// Whether the numbers could have either decimal mark, and it matters.
    pub fn is_ambiguous(&self) -> bool {
        self.may_have_comma && self.marked.is_some() && self.kind() != Kind::Strings
    }

    pub fn has_values_as(&self, kind: Kind) -> bool {
        self.kind == kind && !matches!(self.values, Values::Dropped)
    }

    /// Adds the cell of the row at `offset`.
    #[inline]
    pub fn push(
        &mut self,
        vm: &'h Vm,
        texts: &mut TextCache<'h>,
        cell: &[u8],
        offset: usize,
    ) -> Fallible<()> {
        while let Kind::Numbers(mark) = self.kind {
            match cell::number(cell, mark) {
                Some(number) => return self.push_number(vm, number, cell, offset),
                None => self.reconsider(cell, offset),
            }
        }
        self.push_string(vm, texts, cell)
    }

    fn push_string(&mut self, vm: &'h Vm, texts: &mut TextCache<'h>, cell: &[u8]) -> Fallible<()> {
        // Once the words are well ahead, nobody meant the column to be numbers.
        if self.stray.is_some() && self.words < self.numbers + 100 && !cell.is_empty() {
            *(if cell::is_number(cell) { &mut self.numbers } else { &mut self.words }) += 1;
        }
        let Values::Strings(strings) = &mut self.values else { return Ok(()) };
        push(vm, strings, texts.text(vm, cell::decode(cell).as_bytes())?.into())
    }

    #[inline]
    fn push_number(&mut self, vm: &Vm, number: Number, cell: &[u8], offset: usize) -> Fallible<()> {
        let has_comma_as_mark = self.kind == Kind::Numbers(DecimalMark::Comma);
        if self.may_have_comma || self.marked.is_none() || (has_comma_as_mark && !self.has_comma) {
            self.note_marks(cell, offset);
        }
        let float = match (number, &mut self.values) {
            (Number::Missing, _) => f64::NAN,
            (Number::Int(int), Values::Ints(ints)) => {
                self.numbers += 1;
                return push(vm, ints, int);
            }
            (Number::Int(int), _) => int as f64,
            (Number::Float(float) | Number::Huge(float), _) => float,
        };
        self.numbers += usize::from(!float.is_nan());
        self.has_float |= matches!(number, Number::Float(_));
        self.has_huge |= matches!(number, Number::Huge(_));
        if let Values::Ints(ints) = &mut self.values {
            self.values = Values::Floats(mem::take(ints).into_iter().map(|int| int as f64).collect());
        }
        let Values::Floats(floats) = &mut self.values else { return Ok(()) };
        push(vm, floats, float)
    }

    #[inline]
    fn note_marks(&mut self, cell: &[u8], offset: usize) {
        if cell.iter().any(|byte| matches!(byte, b'.' | b',')) {
            self.marked.get_or_insert_with(|| Example::new(cell, offset));
            self.has_comma |= cell.contains(&b',');
            self.may_have_comma = self.may_have_comma && cell::number(cell, DecimalMark::Comma).is_some();
        }
    }

    /// Moves on to the next reading that a cell allows.
    #[cold]
    fn reconsider(&mut self, cell: &[u8], offset: usize) {
        if mem::take(&mut self.may_have_comma) && cell::number(cell, DecimalMark::Comma).is_some() {
            self.kind = Kind::Numbers(DecimalMark::Comma);
            if self.marked.is_some() {
                self.values = Values::Dropped;
            }
            return;
        }
        let is_first = matches!(&self.values, Values::Ints(ints) if ints.is_empty());
        self.values = if is_first { Values::Strings(Vec::new()) } else { Values::Dropped };
        self.kind = Kind::Strings;
        self.stray = (!cell::is_code(cell)).then(|| Example::new(cell, offset));
    }

    /// The memory that each row takes.
    pub fn width(&self) -> usize {
        match self.values {
            Values::Ints(_) | Values::Floats(_) => size_of::<f64>(),
            Values::Strings(_) => size_of::<Value>(),
            Values::Dropped => 0,
        }
    }

    /// `None` if the values were dropped.
    pub fn into_list(self, vm: &'h Vm) -> Fallible<Option<List<'h>>> {
        Ok(Some(match self.values {
            Values::Ints(ints) => vm.int_list(ints.into_iter())?,
            Values::Floats(floats) => vm.float_list(floats.into_iter())?,
            Values::Strings(strings) => vm.list(&strings)?,
            Values::Dropped => return Ok(None),
        }))
    }
}

impl Example {
    const LONGEST: usize = 80;

    fn new(cell: &[u8], offset: usize) -> Self {
        Self { offset, text: cell[..cell.len().min(Self::LONGEST)].into() }
    }
}

#[inline]
fn push<T>(vm: &Vm, values: &mut Vec<T>, value: T) -> Fallible<()> {
    vm.reserve_in(values, 1)?;
    values.push(value);
    Ok(())
}
