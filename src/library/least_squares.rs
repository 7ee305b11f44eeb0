//! Linear least squares with few unknowns, for `polyfit` and `curveFit`, which must work without faer.
//!
//! It uses modified Gram-Schmidt with the target as a last column, which is as accurate as Householder's method.

/// A problem reduced to `R x = target`, where R is upper triangular.
pub struct Triangle {
    /// The rows of R, each followed by its element of the target.
    pub rows: Vec<Vec<f64>>,
}

impl Triangle {
    /// The last column is the target.
    pub fn reduce(mut columns: Vec<Vec<f64>>) -> Self {
        let (width, mut rows) = (columns.len(), Vec::new());
        for pivot in 0..width - 1 {
            let (unit, rest) = columns[pivot..].split_first_mut().expect("the target follows");
            let mut row = vec![0.0; width];
            let length = norm(unit);
            row[pivot] = length;
            if length != 0.0 {
                unit.iter_mut().for_each(|element| *element /= length);
            }
            for (column, share) in rest.iter_mut().zip(&mut row[pivot + 1..]) {
                let product = dot(unit, column);
                *share = product;
                column.iter_mut().zip(&*unit).for_each(|(element, along)| *element -= product * along);
            }
            rows.push(row);
        }
        Self { rows }
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = f64> {
        self.rows.iter().map(move |row| row[column])
    }

    pub fn target(&self) -> Vec<f64> {
        self.column(self.rows.len()).collect()
    }

    /// Solves `R x = right`. An unknown that has no effect is left at zero.
    pub fn solve(&self, mut right: Vec<f64>) -> Vec<f64> {
        for (index, row) in self.rows.iter().enumerate().rev() {
            let rest = right[index] - dot(&row[index + 1..self.rows.len()], &right[index + 1..]);
            right[index] = if row[index] == 0.0 { 0.0 } else { rest / row[index] };
        }
        right
    }
}

/// Four sums at once, so that no addition waits for the one before.
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<4>(), right.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (left, right) in left.iter().zip(right) {
        for lane in 0..4 {
            sums[lane] += left[lane] * right[lane];
        }
    }
    let rest = left_rest.iter().zip(right_rest).map(|(left, right)| left * right);
    rest.fold((sums[0] + sums[1]) + (sums[2] + sums[3]), |sum, product| sum + product)
}

/// Euclid's norm, even where the squares would overflow or vanish.
pub fn norm(vector: &[f64]) -> f64 {
    let squares = dot(vector, vector);
    if squares.is_nan() || (1e-280..f64::INFINITY).contains(&squares) {
        return squares.sqrt();
    }
    let largest = vector.iter().fold(0.0, |largest, element| element.abs().max(largest));
    if largest == 0.0 || largest.is_infinite() {
        return largest;
    }
    largest * vector.iter().map(|element| (element / largest).powi(2)).sum::<f64>().sqrt()
}
