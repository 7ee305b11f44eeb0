//! Products, solutions and decompositions. The caller has checked that the shapes fit.

use faer::linalg::solvers::{DenseSolveCore, PartialPivLu, Solve};
use faer::{Accum, Par, Side};

use crate::Matrix;

/// Why a matrix has no such decomposition or solution.
#[derive(Clone, Copy, Debug)]
pub enum Failure {
    Singular,
    NotPositiveDefinite,
    NoConvergence,
}

#[inline(never)]
pub fn product(left: &Matrix, right: &Matrix) -> Matrix {
    let mut product = Matrix::filled(left.rows, right.columns, 0.0);
    // Rows are faer's columns, so it is given the transposed product, which needs no copy.
    let (left, right) = (left.view().transpose(), right.view().transpose());
    faer::linalg::matmul::matmul(
        product.view_mut().transpose_mut(),
        Accum::Replace,
        right,
        left,
        1.0,
        Par::Seq,
    );
    product
}

#[inline(never)]
pub fn solve(matrix: &Matrix, right: &Matrix) -> Result<Matrix, Failure> {
    Ok(Matrix::copy_of(regular_factors(matrix)?.solve(right.view()).as_ref()))
}

#[inline(never)]
pub fn inverse(matrix: &Matrix) -> Result<Matrix, Failure> {
    Ok(Matrix::copy_of(regular_factors(matrix)?.inverse().as_ref()))
}

/// A matrix counts as singular if a pivot is no larger than the rounding error of the sum that gave it. Unlike a
/// comparison with the largest pivot, that does not depend on the units of the rows and columns.
fn regular_factors(matrix: &Matrix) -> Result<PartialPivLu<f64>, Failure> {
    let factors = matrix.view().partial_piv_lu();
    let (lower, upper) = (factors.L(), factors.U());
    let rounding = f64::EPSILON * (matrix.rows as f64).sqrt();
    let is_lost = |pivot: usize| {
        let (column, size) = (upper.col(pivot).subrows(0, pivot), upper[(pivot, pivot)].abs());
        // No element of the lower factor is over 1, so the slow walk along its row is rarely needed.
        let terms = column.iter().zip(lower.row(pivot).iter());
        size <= rounding * column.iter().map(|term| term.abs()).sum::<f64>()
            && size <= rounding * terms.map(|(above, beside)| (above * beside).abs()).sum::<f64>()
    };
    if (0..matrix.rows).any(is_lost) { Err(Failure::Singular) } else { Ok(factors) }
}

#[inline(never)]
pub fn determinant(matrix: &Matrix) -> f64 {
    let factors = matrix.view().partial_piv_lu();
    let mut pivots: Vec<f64> = factors.U().diagonal().column_vector().iter().copied().collect();
    // The pivots after a zero have been divided by it.
    if pivots.contains(&0.0) {
        return 0.0;
    }
    // Taking a small one while the product is large, and the reverse, overflows only if the result does.
    pivots.sort_by(|left, right| left.abs().total_cmp(&right.abs()));
    let (mut pivots, mut product) = (pivots.into_iter(), sign_of(factors.P().arrays().0));
    while let Some(pivot) = if product.abs() > 1.0 { pivots.next() } else { pivots.next_back() } {
        product *= pivot;
    }
    product
}

fn sign_of(permutation: &[usize]) -> f64 {
    let (mut order, mut sign) = (permutation.to_vec(), 1.0);
    for position in 0..order.len() {
        while order[position] != position {
            let other = order[position];
            order.swap(position, other);
            sign = -sign;
        }
    }
    sign
}

/// The lower factor.
#[inline(never)]
pub fn cholesky(matrix: &Matrix) -> Result<Matrix, Failure> {
    let factors = matrix.view().llt(Side::Lower).map_err(|_| Failure::NotPositiveDefinite)?;
    Ok(Matrix::copy_of(factors.L()))
}

/// The thin Q and R.
#[inline(never)]
pub fn qr(mut matrix: Matrix) -> (Matrix, Matrix) {
    let scale = matrix.normalise();
    let factors = matrix.view().qr();
    let mut r = Matrix::copy_of(factors.thin_R());
    r.scale(scale);
    (Matrix::copy_of(factors.compute_thin_Q().as_ref()), r)
}

/// The thin U, the singular values from the largest down, and the transpose of V.
#[inline(never)]
pub fn svd(mut matrix: Matrix) -> Result<(Matrix, Vec<f64>, Matrix), Failure> {
    let scale = matrix.normalise();
    let factors = matrix.view().thin_svd().map_err(|_| Failure::NoConvergence)?;
    let values = factors.S().column_vector().iter().map(|value| value * scale).collect();
    Ok((Matrix::copy_of(factors.U()), values, Matrix::copy_of(factors.V().transpose())))
}

/// The eigenvalues of a symmetric matrix from the lowest up, and its eigenvectors as columns.
#[inline(never)]
pub fn eigh(mut matrix: Matrix) -> Result<(Vec<f64>, Matrix), Failure> {
    if matrix.rows == 0 {
        return Ok((Vec::new(), matrix));
    }
    let scale = matrix.normalise();
    let factors = matrix.view().self_adjoint_eigen(Side::Lower).map_err(|_| Failure::NoConvergence)?;
    let values = factors.S().column_vector().iter().map(|value| value * scale).collect();
    Ok((values, Matrix::copy_of(factors.U())))
}

/// The shortest of the best solutions. Singular values that are lost in rounding count as zero, as in NumPy.
#[inline(never)]
pub fn least_squares(mut matrix: Matrix, right: &Matrix) -> Result<Matrix, Failure> {
    if matrix.elements.is_empty() || right.elements.is_empty() {
        return Ok(Matrix::filled(matrix.columns, right.columns, 0.0));
    }
    let scale = matrix.normalise();
    let factors = matrix.view().thin_svd().map_err(|_| Failure::NoConvergence)?;
    let values = factors.S().column_vector();
    let cutoff = values[0] * f64::EPSILON * matrix.rows.max(matrix.columns) as f64;
    let mut weights = product(&Matrix::copy_of(factors.U().transpose()), right);
    for (row, &value) in weights.elements.chunks_mut(right.columns).zip(values.iter()) {
        row.iter_mut()
            .for_each(|weight| *weight = if value > cutoff { *weight / value / scale } else { 0.0 });
    }
    Ok(product(&Matrix::copy_of(factors.V()), &weights))
}
