//! What the scripts of `calculus` see besides Noja's built-ins.

use super::{extrapolation, fitting, tables};
use crate::heap::{List, Value};
use crate::library::background::{self, Cost};
use crate::library::least_squares::{self, Triangle};
use crate::library::table::{Call, Matrix, Member, Numbers, describe, show};
use crate::vm::{Fallible, Fault, Intrinsic, Outcome};

pub static HELPERS: &[Member] = members! {
    calculus(call);

    /// The gap between 1 and the next float.
    EPSILON => f64::EPSILON;
    /// Infinity.
    INFINITY => f64::INFINITY;
    /// The nodes of Kronrod's rule.
    NODES => tables::kronrod(0);
    /// Their weights.
    KRONROD_WEIGHTS => tables::kronrod(1);
    /// Their weights in Gauss's rule.
    GAUSS_WEIGHTS => tables::kronrod(2);
    /// As in `tables`.
    STAGE_TIMES => tables::STAGE_TIMES;
    /// As in `tables`.
    STAGE_WEIGHTS => call.list(tables::STAGE_WEIGHTS)?;
    /// As in `tables`.
    ERROR_WEIGHTS => tables::ERROR_WEIGHTS;
    /// As in `tables`.
    QUARTIC_WEIGHTS => tables::QUARTIC_WEIGHTS;

    /// A float without its sign. Noja's `abs` compares and branches.
    magnitude(x: f64) [intrinsic(Intrinsic::Absolute)] => x.abs();
    /// Fails in the name of a function of the module. Parts that are not strings are shown as values.
    fail(function: String, ..parts) => fail(call, &function, parts)?;
    /// The value as it stands in a sentence.
    described(value: Value) => describe(call.vm, value);
    /// A new list of zeros.
    zeros(count: usize) => call.vm.filled_list(count, 0.0.into())?;
    /// A new list with the same elements.
    copy(list: List) => list.shallow_copy(call.vm)?;
    /// Euclid's norm.
    norm(vector: Numbers) => least_squares::norm(&vector);
    /// The norm of the difference.
    distance(to: Numbers, from: Numbers) => least_squares::norm(&fitting::difference(to.0, &from));
    /// As in `extrapolation`: two results, or null.
    remainder(changes: Numbers) => remainder(call, &changes)?;
    /// The triangle of a model that has these columns of derivatives and these values, and should give `ys`.
    reduce(columns: Vec<Numbers>, values: Numbers, ys: Numbers) => reduce(call, columns, &values, ys)?;
    /// As in `fitting`: two results.
    dampedStep(triangle: Matrix, weights: Numbers) => damped_step(call, &triangle, weights)?;
    /// As in `fitting`.
    standardErrors(triangle: Matrix, deviation: f64) => on_triangle(call, &triangle, move |it| fitting::standard_errors(it, deviation))?;
};

fn fail<'h>(call: Call<'_, 'h>, function: &str, parts: &[Value<'h>]) -> Fallible<()> {
    let spell =
        |&part: &Value<'h>| part.as_text().map_or_else(|| show(call.vm, part), |text| text.to_str().into());
    Err(Fault::new(format!("`noon.calculus.{function}`: {}", parts.iter().map(spell).collect::<String>())))
}

fn remainder<'h>(call: Call<'_, 'h>, changes: &[f64]) -> Outcome<'h> {
    let Some((sum, error)) = extrapolation::remainder(changes) else { return Ok(Value::NULL) };
    Ok(call.vm.results(&[sum.into(), error.into()])?)
}

fn reducing(rows: usize, columns: usize) -> Cost {
    Cost {
        steps: rows as f64 * (columns as f64).powi(2),
        bytes: (rows + columns) * columns * size_of::<f64>(),
    }
}

fn reduce<'h>(call: Call<'_, 'h>, columns: Vec<Numbers>, values: &[f64], ys: Numbers) -> Fallible<List<'h>> {
    let columns: Vec<_> =
        columns.into_iter().map(|it| it.0).chain([fitting::difference(ys.0, values)]).collect();
    call.list(
        background::run(call.vm, reducing(values.len(), columns.len()), move || Triangle::reduce(columns))?
            .rows,
    )
}

fn on_triangle<T: Send + 'static>(
    call: Call,
    rows: &Matrix,
    work: impl FnOnce(&Triangle) -> T + Send + 'static,
) -> Fallible<T> {
    let triangle = Triangle { rows: (0..rows.rows).map(|row| rows.row(row).to_vec()).collect() };
    background::run(call.vm, reducing(2 * rows.rows, rows.columns), move || work(&triangle))
}

fn damped_step<'h>(call: Call<'_, 'h>, triangle: &Matrix, weights: Numbers) -> Outcome<'h> {
    let (step, removed) =
        on_triangle(call, triangle, move |triangle| fitting::damped_step(triangle, &weights))?;
    Ok(call.vm.results(&[call.value(step)?, call.value(removed)?])?)
}
