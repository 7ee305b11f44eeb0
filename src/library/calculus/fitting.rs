//! The linear algebra of one step of Levenberg-Marquardt. A triangle is the model's derivatives and its residuals,
//! reduced to one row for each parameter.

use crate::library::least_squares::{Triangle, dot, norm};

/// `from` and `to` have one length.
pub fn difference(mut to: Vec<f64>, from: &[f64]) -> Vec<f64> {
    to.iter_mut().zip(from).for_each(|(to, from)| *to -= from);
    to
}

/// The step that best removes the residuals while each of its elements, times its weight, counts as a residual too.
/// It comes with the length of the part of the residuals that it is expected to remove.
pub fn damped_step(triangle: &Triangle, weights: &[f64]) -> (Vec<f64>, f64) {
    let count = weights.len();
    let penalty = |column| (0..count).map(move |row| if row == column { weights[row] } else { 0.0 });
    let damped =
        Triangle::reduce((0..=count).map(|at| triangle.column(at).chain(penalty(at)).collect()).collect());
    let step = damped.solve(damped.target());
    let effects = triangle.rows.iter().map(|row| dot(&row[..count], &step));
    let penalties = step.iter().zip(weights).map(|(step, weight)| std::f64::consts::SQRT_2 * step * weight);
    let removed = norm(&effects.chain(penalties).collect::<Vec<_>>());
    (step, removed)
}

/// The standard error of each parameter, if the points scatter by `deviation`. It is infinite for one that the data
/// does not determine.
pub fn standard_errors(triangle: &Triangle, deviation: f64) -> Vec<f64> {
    let count = triangle.rows.len();
    let unit = |one| (0..count).map(|row| f64::from(row == one)).collect();
    let inverse: Vec<_> = (0..count).map(|column| triangle.solve(unit(column))).collect();
    let error = |parameter: usize| match triangle.rows[parameter][parameter] {
        0.0 => f64::INFINITY,
        _ => deviation * norm(&inverse.iter().map(|column| column[parameter]).collect::<Vec<_>>()),
    };
    (0..count).map(error).collect()
}
