//! A matrix as scripts have it, row by row, and its conversions to and from faer's.

use faer::{MatMut, MatRef};

#[derive(Clone)]
pub struct Matrix {
    pub rows: usize,
    pub columns: usize,
    /// Row by row.
    pub elements: Vec<f64>,
}

impl Matrix {
    pub fn filled(rows: usize, columns: usize, element: f64) -> Self {
        Self { rows, columns, elements: vec![element; rows * columns] }
    }

    pub fn row(&self, row: usize) -> &[f64] {
        &self.elements[row * self.columns..][..self.columns]
    }

    pub fn get(&self, row: usize, column: usize) -> f64 {
        self.row(row)[column]
    }

    /// The largest absolute value of an element.
    pub fn largest(&self) -> f64 {
        self.elements.iter().fold(0.0, |largest, element| element.abs().max(largest))
    }

    pub(crate) fn copy_of(source: MatRef<f64>) -> Self {
        let mut copy = Self::filled(source.nrows(), source.ncols(), 0.0);
        copy.view_mut().copy_from(source);
        copy
    }

    pub(crate) fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_row_major_slice(&self.elements, self.rows, self.columns)
    }

    pub(crate) fn view_mut(&mut self) -> MatMut<'_, f64> {
        MatMut::from_row_major_slice_mut(&mut self.elements, self.rows, self.columns)
    }

    /// Divides by a power of two that brings the largest element near 1, and gives that power. This is exact, and
    /// keeps squares from overflowing or vanishing.
    pub(crate) fn normalise(&mut self) -> f64 {
        const EXPONENT: u64 = 0x7ff << 52;
        let scale = f64::from_bits(self.largest().to_bits() & EXPONENT).max(f64::MIN_POSITIVE);
        self.scale(scale.recip());
        scale
    }

    pub(crate) fn scale(&mut self, factor: f64) {
        self.elements.iter_mut().for_each(|element| *element *= factor);
    }
}
