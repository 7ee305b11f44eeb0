//! Counts in equal bins, with NumPy's edges.

/// The edges and the counts, unless a value is infinite.
pub fn count(values: &[f64], bins: usize) -> Option<(Vec<f64>, Vec<i64>)> {
    let present = || values.iter().copied().filter(|value| !value.is_nan());
    let (low, high) = match present().reduce(f64::min).zip(present().reduce(f64::max)) {
        None => (0.0, 1.0),
        Some((low, high)) if low.is_infinite() || high.is_infinite() => return None,
        Some((low, high)) if low == high => (low - 0.5, high + 0.5),
        Some(range) => range,
    };
    // Halves keep the widest range from overflowing.
    let unit = if (high - low).is_finite() { 1.0 } else { 2.0 };
    let width = (high / unit - low / unit) / bins as f64;
    let edge = |bin: usize| ((low / unit + bin as f64 * width) * unit).min(high);
    let edges: Vec<_> = (0..bins).map(edge).chain([high]).collect();
    let mut counts = vec![0; bins];
    for value in present() {
        // Rounding can put the guess in another bin than the edges do.
        let guess = (((value - low) / unit / width) as usize).min(bins - 1);
        let is_right = (edges[guess]..edges[guess + 1]).contains(&value);
        counts[if is_right { guess } else { edges[1..bins].partition_point(|&edge| edge <= value) }] += 1;
    }
    Some((edges, counts))
}
