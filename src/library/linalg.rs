//! `noon.linalg`: checks shapes and values, and hands the work to `noon-numerics`.

use noon_numerics::Matrix as Dense;
use noon_numerics::linalg::{self, Failure};

use super::background::{self, Cost};
use super::least_squares;
use super::table::{Argument, Call, IntoValue, Matrix, Numbers, Read};
use crate::heap::{List, Map, Value};
use crate::vm::{Fallible, Fault, Outcome, Vm};

module! {
    /// Dense linear algebra. A matrix is a list of rows.
    linalg(call);

    /// The matrix of `n` rows with ones on its diagonal.
    identity(n: usize) => identity(call, n)?;
    /// The matrix whose rows are the columns of `a`.
    transpose(a: Dense) => transpose(call, &a)?;
    /// The inverse. To solve equations, `solve` is faster and more accurate.
    inverse(a: Dense) => inverse(call, a)?;
    /// The determinant.
    det(a: Dense) => determinant(call, a)?;
    /// The lower triangular `l` for which `a` is `l` times its transpose.
    cholesky(a: Dense) => cholesky(call, a)?;
    /// Euclid's norm of a vector, or Frobenius' of a matrix.
    norm(x: Operand) => least_squares::norm(&x.matrix.elements);
    /// The product. If `b` is a vector, so is the result.
    matmul(a: Dense, b: Operand) => product(call, a, b)?;
    /// The `x` for which `a` times `x` is `b`.
    solve(a: Dense, b: Operand) => solve(call, a, b)?;
    /// The `x` that brings `a` times `x` nearest to `b`; of several, the shortest.
    lstsq(a: Dense, b: Operand) => fit(call, a, b)?;
    /// The thin `{q, r}`: `q` has orthonormal columns, and `r` is upper triangular.
    qr(a: Dense) => qr(call, a)?;
    /// The thin `{u, s, vt}`, with the singular values `s` from the largest down.
    svd(a: Dense) => svd(call, a)?;
    /// `{values, vectors}` of a symmetric matrix: the eigenvalues from the lowest up, and their vectors as columns.
    eigh(a: Dense) => eigh(call, a)?;
}

/// Mirrored elements may differ by this share of the largest element, which leaves room for rounding.
const ASYMMETRY: f64 = 1e-6;

impl<'h> Argument<'h> for Dense {
    const EXPECTED: &'static str = Matrix::EXPECTED;

    fn read(vm: &'h Vm, value: Value<'h>) -> Read<Self> {
        let Matrix { rows, columns, cells } = Matrix::read(vm, value)?;
        Ok(Self { rows, columns, elements: cells })
    }
}

impl<'h> IntoValue<'h> for Dense {
    fn into_value(self, vm: &'h Vm) -> Outcome<'h> {
        Matrix { rows: self.rows, columns: self.columns, cells: self.elements }.into_value(vm)
    }
}

/// A matrix, or a vector as a matrix of one column.
struct Operand {
    matrix: Dense,
    is_vector: bool,
}

impl<'h> Argument<'h> for Operand {
    const EXPECTED: &'static str = "a matrix or a vector of numbers";

    fn read(vm: &'h Vm, value: Value<'h>) -> Read<Self> {
        if List::read(vm, value)?.get(vm, 0).and_then(Value::as_list).is_some() {
            return Ok(Self { matrix: Dense::read(vm, value)?, is_vector: false });
        }
        let Numbers(elements) = Numbers::read(vm, value)?;
        Ok(Self { matrix: Dense { rows: elements.len(), columns: 1, elements }, is_vector: true })
    }
}

impl<'h> IntoValue<'h> for Operand {
    fn into_value(self, vm: &'h Vm) -> Outcome<'h> {
        if self.is_vector { self.matrix.elements.into_value(vm) } else { self.matrix.into_value(vm) }
    }
}

fn identity<'h>(call: Call<'_, 'h>, size: usize) -> Fallible<List<'h>> {
    call.vm.afford(bytes_for(size.saturating_mul(size)))?;
    call.list((0..size).map(|one| (0..size).map(|column| f64::from(column == one)).collect::<Vec<_>>()))
}

fn transpose<'h>(call: Call<'_, 'h>, a: &Dense) -> Fallible<List<'h>> {
    call.vm.afford(bytes_for(2 * a.elements.len()))?;
    call.list((0..a.columns).map(|column| (0..a.rows).map(|row| a.get(row, column)).collect::<Vec<_>>()))
}

fn inverse(call: Call, a: Dense) -> Fallible<Dense> {
    require_square(call, &a)?;
    compute(call, decomposing(&a, 5), move || linalg::inverse(&a))
}

fn determinant(call: Call, a: Dense) -> Fallible<f64> {
    require_square(call, &a)?;
    background::run(call.vm, decomposing(&a, 3), move || linalg::determinant(&a))
}

fn cholesky(call: Call, a: Dense) -> Fallible<Dense> {
    require_symmetric(call, &a)?;
    compute(call, decomposing(&a, 3), move || linalg::cholesky(&a))
}

fn product(call: Call, a: Dense, b: Operand) -> Fallible<Operand> {
    require_fit(call, &a, &b, a.columns, "columns")?;
    let Operand { matrix: b, is_vector } = b;
    let elements = a.rows.saturating_mul(b.columns).saturating_add(a.elements.len() + b.elements.len());
    let cost =
        Cost { steps: a.rows as f64 * (a.columns + 1) as f64 * b.columns as f64, bytes: bytes_for(elements) };
    Ok(Operand { matrix: background::run(call.vm, cost, move || linalg::product(&a, &b))?, is_vector })
}

fn solve(call: Call, a: Dense, b: Operand) -> Fallible<Operand> {
    require_square(call, &a)?;
    require_fit(call, &a, &b, a.rows, "rows")?;
    let cost = solving(&a, 3, &b.matrix);
    Ok(Operand { matrix: compute(call, cost, move || linalg::solve(&a, &b.matrix))?, is_vector: b.is_vector })
}

fn fit(call: Call, a: Dense, b: Operand) -> Fallible<Operand> {
    require_fit(call, &a, &b, a.rows, "rows")?;
    require_finite(call, &a)?;
    let cost = solving(&a, SVD_COPIES, &b.matrix);
    Ok(Operand {
        matrix: compute(call, cost, move || linalg::least_squares(a, &b.matrix))?,
        is_vector: b.is_vector,
    })
}

fn qr<'h>(call: Call<'_, 'h>, a: Dense) -> Fallible<Map<'h>> {
    require_finite(call, &a)?;
    let (q, r) = background::run(call.vm, decomposing(&a, 6), move || linalg::qr(a))?;
    call.result([("q", call.value(q)?), ("r", call.value(r)?)])
}

const SVD_COPIES: usize = 10;

fn svd<'h>(call: Call<'_, 'h>, a: Dense) -> Fallible<Map<'h>> {
    require_finite(call, &a)?;
    let (u, s, vt) = compute(call, decomposing(&a, SVD_COPIES), move || linalg::svd(a))?;
    call.result([("u", call.value(u)?), ("s", call.value(s)?), ("vt", call.value(vt)?)])
}

fn eigh<'h>(call: Call<'_, 'h>, a: Dense) -> Fallible<Map<'h>> {
    require_symmetric(call, &a)?;
    let (values, vectors) = compute(call, decomposing(&a, 6), move || linalg::eigh(a))?;
    call.result([("values", call.value(values)?), ("vectors", call.value(vectors)?)])
}

fn bytes_for(elements: usize) -> usize {
    elements.saturating_mul(size_of::<f64>())
}

/// `copies` is how many matrices of this size the method holds at once, which also tells how laborious it is.
fn decomposing(a: &Dense, copies: usize) -> Cost {
    let elements = copies * a.elements.len();
    Cost { steps: elements as f64 * a.rows.min(a.columns) as f64, bytes: bytes_for(elements) }
}

fn solving(a: &Dense, copies: usize, b: &Dense) -> Cost {
    let Cost { steps, bytes } = decomposing(a, copies);
    Cost {
        steps: steps + a.elements.len() as f64 * b.columns as f64,
        bytes: bytes.saturating_add(bytes_for((3 * a.rows.max(a.columns)).saturating_mul(b.columns))),
    }
}

fn compute<T: Send + 'static>(
    call: Call,
    cost: Cost,
    work: impl FnOnce() -> Result<T, Failure> + Send + 'static,
) -> Fallible<T> {
    background::run(call.vm, cost, work)?.map_err(|failure| match failure {
        Failure::Singular => call
            .error("the matrix is singular, or too nearly so for floats")
            .with_help("`noon.linalg.lstsq` gives a best solution for any matrix"),
        Failure::NotPositiveDefinite => call.error("the matrix is not positive definite"),
        Failure::NoConvergence => call.error("the decomposition does not converge"),
    })
}

fn shape(matrix: &Dense) -> String {
    format!("{} by {}", matrix.rows, matrix.columns)
}

fn require_square(call: Call, a: &Dense) -> Fallible<()> {
    if a.rows == a.columns { Ok(()) } else { Err(call.refuse("a", "square", shape(a))) }
}

/// `b` must have `count` rows, which is how many `lines` there are in `a`.
fn require_fit(call: Call, a: &Dense, b: &Operand, count: usize, lines: &str) -> Fallible<()> {
    if b.matrix.rows == count {
        return Ok(());
    }
    let (given, parts) = match b.is_vector {
        true => (format!("a vector of {}", b.matrix.rows), "elements"),
        false => (shape(&b.matrix), "rows"),
    };
    let fault = call.error(format_args!("the shapes do not fit: `a` is {}, and `b` is {given}", shape(a)));
    Err(fault.with_help(format!("`b` needs as many {parts} as `a` has {lines}")))
}

/// Fails at the first element that is `is_wrong`.
fn require_each(
    call: Call,
    a: &Dense,
    is_wrong: impl Fn(usize, usize) -> bool,
    complaint: impl Fn(usize, usize) -> String,
) -> Fallible<()> {
    (0..a.rows).try_for_each(|row| match (0..a.columns).find(|&column| is_wrong(row, column)) {
        Some(column) => Err::<(), Fault>(call.error(complaint(row, column))),
        None => call.vm.check_stop(),
    })
}

fn require_finite(call: Call, a: &Dense) -> Fallible<()> {
    let complaint =
        |row, column| format!("the matrix must be finite, but a[{row}][{column}] is {}", a.get(row, column));
    require_each(call, a, |row, column| !a.get(row, column).is_finite(), complaint)
}

fn require_symmetric(call: Call, a: &Dense) -> Fallible<()> {
    require_square(call, a)?;
    require_finite(call, a)?;
    let allowed = ASYMMETRY * a.largest();
    let differs = |row, column| column < row && (a.get(row, column) - a.get(column, row)).abs() > allowed;
    require_each(call, a, differs, |row, column| {
        let (below, above) = (a.get(row, column), a.get(column, row));
        format!(
            "the matrix must be symmetric, but a[{row}][{column}] is {below:?}, and a[{column}][{row}] is {above:?}"
        )
    })
}
