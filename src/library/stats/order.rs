//! Medians and quantiles, by selection, which takes linear time.

/// The values on either side of the quantile, and how far it is from the first to the second.
fn neighbours(mut values: Vec<f64>, share: f64) -> (f64, f64, f64) {
    if values.iter().any(|value| value.is_nan()) {
        return (f64::NAN, f64::NAN, 0.0);
    }
    let position = share * (values.len() - 1) as f64;
    let (_, &mut below, rest) = values.select_nth_unstable_by(position as usize, f64::total_cmp);
    let above = rest.iter().copied().reduce(f64::min).filter(|_| position.fract() != 0.0);
    (below, above.unwrap_or(below), position.fract())
}

pub fn median(values: Vec<f64>) -> f64 {
    let (below, above, _) = neighbours(values, 0.5);
    below.midpoint(above)
}

pub fn quantile(values: Vec<f64>, share: f64) -> f64 {
    let (below, above, part) = neighbours(values, share);
    let gap = above - below;
    if below == above {
        below
    } else if gap.is_infinite() {
        below * (1.0 - part) + above * part
    } else if part < 0.5 {
        below + gap * part
    } else {
        above - gap * (1.0 - part)
    }
}
