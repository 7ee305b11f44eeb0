//! `noon.stats`: the rows, and the checks of their arguments.

mod histogram;
mod moments;
mod order;
mod polynomial;

use super::background::{self, Cost};
use super::table::{Call, Numbers};
use crate::heap::Map;
use crate::vm::Fallible;
use moments::Deviations;

module! {
    /// Summaries of data, and fits of lines and polynomials. A NaN in the data gives NaN.
    stats(call);

    /// The arithmetic mean.
    mean(xs: Numbers) => of_one(call, xs, 1, |xs| moments::mean(&xs))?;
    /// The middle value, or the mean of the middle two.
    median(xs: Numbers) => of_one(call, xs, 1, order::median)?;
    /// The sample variance, which divides by n - 1.
    variance(xs: Numbers) => of_one(call, xs, 2, |xs| Deviations::of(xs).variance())?;
    /// The sample standard deviation, which divides by n - 1.
    std(xs: Numbers) => of_one(call, xs, 2, |xs| Deviations::of(xs).standard_deviation())?;
    /// The value below which the share `q` of the data lies, by linear interpolation.
    quantile(xs: Numbers, q: f64) => quantile(call, xs, q)?;
    /// The sample covariance, which divides by n - 1.
    covariance(xs: Numbers, ys: Numbers) => of_two(call, xs, ys, |xs, ys| xs.covariance(&ys))?;
    /// Pearson's coefficient; NaN if either list is constant.
    correlation(xs: Numbers, ys: Numbers) => of_two(call, xs, ys, |xs, ys| xs.correlation(&ys))?;
    /// `{edges, counts}` of equal bins from the least value to the greatest, which the last bin includes. It skips NaN.
    histogram(xs: Numbers, bins: i64) => histogram(call, xs, bins)?;
    /// `{slope, intercept}` of the line with the least squared error.
    fitLine(xs: Numbers, ys: Numbers) => fit_line(call, xs, ys)?;
    /// The coefficients of the polynomial with the least squared error, the constant first.
    polyfit(xs: Numbers, ys: Numbers, degree: usize) => polyfit(call, xs, ys, degree)?;
}

/// A few passes over this many numbers.
fn passes_over(count: usize) -> Cost {
    Cost { steps: 8.0 * count as f64, bytes: count.saturating_mul(size_of::<f64>()) }
}

fn require_count(call: Call, xs: &[f64], least: usize) -> Fallible<()> {
    call.require(xs.len() >= least, "xs", format_args!("a list of {least} or more numbers"))
}

fn require_pairs(call: Call, xs: &[f64], ys: &[f64], least: usize) -> Fallible<()> {
    call.require_same_length(("xs", xs.len()), ("ys", ys.len()))?;
    require_count(call, xs, least)
}

fn of_one(
    call: Call,
    xs: Numbers,
    least: usize,
    summary: impl FnOnce(Vec<f64>) -> f64 + Send + 'static,
) -> Fallible<f64> {
    require_count(call, &xs, least)?;
    background::run(call.vm, passes_over(xs.len()), move || summary(xs.0))
}

fn of_two<T: Send + 'static>(
    call: Call,
    xs: Numbers,
    ys: Numbers,
    summary: fn(Deviations, Deviations) -> T,
) -> Fallible<T> {
    require_pairs(call, &xs, &ys, 2)?;
    background::run(call.vm, passes_over(2 * xs.len()), move || {
        summary(Deviations::of(xs.0), Deviations::of(ys.0))
    })
}

fn quantile(call: Call, xs: Numbers, share: f64) -> Fallible<f64> {
    call.require((0.0..=1.0).contains(&share), "q", "from 0 to 1")?;
    of_one(call, xs, 1, move |xs| order::quantile(xs, share))
}

fn histogram<'h>(call: Call<'_, 'h>, xs: Numbers, bins: i64) -> Fallible<Map<'h>> {
    call.require(bins > 0, "bins", "an int of 1 or more")?;
    let cost = passes_over(xs.len().saturating_add((bins as usize).saturating_mul(2)));
    let counted = background::run(call.vm, cost, move || histogram::count(&xs, bins as usize))?;
    let (edges, counts) =
        counted.ok_or_else(|| call.error("`xs` holds an infinity, so its bins would have no end"))?;
    call.result([("edges", call.value(edges)?), ("counts", call.value(counts)?)])
}

fn fit_line<'h>(call: Call<'_, 'h>, xs: Numbers, ys: Numbers) -> Fallible<Map<'h>> {
    let line = of_two(call, xs, ys, |xs, ys| xs.line_to(&ys))?;
    let (slope, intercept) = line.ok_or_else(|| call.error("all of `xs` are the same, so no line fits"))?;
    call.result([("slope", call.value(slope)?), ("intercept", call.value(intercept)?)])
}

fn polyfit(call: Call, xs: Numbers, ys: Numbers, degree: usize) -> Fallible<Vec<f64>> {
    let terms = degree + 1;
    require_pairs(call, &xs, &ys, terms)?;
    let Cost { steps, bytes } = passes_over((xs.len() + terms).saturating_mul(terms + 3));
    let cost = Cost { steps: steps * terms as f64 / 4.0, bytes };
    background::run(call.vm, cost, move || polynomial::fit(xs.0, ys.0, terms))?
        .ok_or_else(|| call.error(format_args!("degree {degree} needs {terms} different values in `xs`")))
}
