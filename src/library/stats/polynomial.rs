//! Fits polynomials. The powers of data that is far from zero are nearly alike, so the fit is made in a variable
//! that runs from -1 to 1, and then multiplied out.

use hashbrown::HashSet;

use crate::library::least_squares::Triangle;

/// The coefficients, the constant first, unless there are fewer different `xs` than terms.
pub fn fit(mut xs: Vec<f64>, ys: Vec<f64>, terms: usize) -> Option<Vec<f64>> {
    if !xs.iter().chain(&ys).all(|value| value.is_finite()) {
        return Some(vec![f64::NAN; terms]);
    }
    let mut seen = HashSet::new();
    // Adding zero turns -0.0 into 0.0.
    xs.iter().filter(|&x| seen.insert((x + 0.0).to_bits())).nth(terms - 1)?;

    let (low, high) = xs.iter().fold((xs[0], xs[0]), |(low, high), &x| (x.min(low), x.max(high)));
    let centre = low.midpoint(high);
    let radius = (high - centre).max(centre - low);
    xs.iter_mut().for_each(|x| *x = (*x - centre) / radius);
    let mut columns = vec![vec![1.0; xs.len()]];
    for power in 1..terms {
        columns.push(columns[power - 1].iter().zip(&xs).map(|(lower, x)| lower * x).collect());
    }
    columns.push(ys);
    let triangle = Triangle::reduce(columns);

    // Horner's rule, on polynomials.
    let mut coefficients: Vec<f64> = Vec::new();
    for next in triangle.solve(triangle.target()).into_iter().rev() {
        coefficients.iter_mut().for_each(|coefficient| *coefficient /= radius);
        coefficients.insert(0, next);
        (1..coefficients.len()).for_each(|power| coefficients[power - 1] -= centre * coefficients[power]);
    }
    Some(coefficients)
}
