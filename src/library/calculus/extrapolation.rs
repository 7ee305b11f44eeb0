//! What is left of an integral beside a singular end.
//!
//! Each halving of the piece at that end changes the integral, and the changes shrink like a sum of geometric series.
//! Wynn's epsilon algorithm finds the sum of those still to come, long before floats run out of room near the end.

/// Older changes say less about the end.
const MOST_CHANGES: usize = 20;

/// The sum of the changes that would follow these, and its error, if they shrink as a singularity's do.
pub fn remainder(changes: &[f64]) -> Option<(f64, f64)> {
    let settled = changes.array_windows().rev().take_while(|four| is_settling(four)).count();
    let changes = &changes[changes.len().saturating_sub((settled + 3).min(MOST_CHANGES))..];
    // The partial sums, less the last, so that their limit is the remainder.
    let mut sums = vec![0.0; changes.len() + 1];
    (0..changes.len()).rev().for_each(|index| sums[index] = sums[index + 1] - changes[index]);
    let (mut before, mut estimates) = (vec![0.0; sums.len()], Vec::new());
    while sums.len() >= 5 {
        before = next_column(&before, &sums);
        sums = next_column(&sums, &before);
        let &[first, second, last] = sums.last_chunk()?;
        estimates.push((last, (last - second).abs() + (last - first).abs()));
    }
    let usable = estimates.into_iter().filter(|(_, error)| error.is_finite());
    usable.min_by(|left, right| left.1.total_cmp(&right.1))
}

fn next_column(before: &[f64], column: &[f64]) -> Vec<f64> {
    column
        .array_windows()
        .zip(&before[1..])
        .map(|([left, right], before)| before + 1.0 / (right - left))
        .collect()
}

/// The algorithm would also give a sum for changes that grow, as a divergent integral's do. And ratios that drift ever
/// faster show a peak that lies just outside the range, whose changes will soon stop.
fn is_settling(changes: &[f64; 4]) -> bool {
    let ratios = [0, 1, 2].map(|index| changes[index + 1] / changes[index]);
    let drifts = [0, 1].map(|index| (ratios[index + 1] - ratios[index]).abs());
    ratios.iter().all(|ratio| (0.0..0.9995).contains(ratio)) && drifts[1] <= (1.2 * drifts[0]).max(1e-9)
}
