//! Means and second moments that keep their accuracy when the data is huge, tiny, or far from zero.

/// Neumaier's compensated sum.
fn sum(terms: impl Iterator<Item = f64>) -> f64 {
    let (total, lost) = terms.fold((0.0_f64, 0.0), |(total, lost), term| {
        let next = total + term;
        let (large, small) = if total.abs() >= term.abs() { (total, term) } else { (term, total) };
        (next, lost + ((large - next) + small))
    });
    if total.is_finite() { total + lost } else { total }
}

/// A power of two near the largest value. Dividing by it is exact, and keeps sums and squares in range.
fn unit_of(values: &[f64]) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    let largest = values.iter().fold(0.0, |largest, value| value.abs().max(largest));
    f64::from_bits(largest.min(f64::MAX).to_bits() & EXPONENT).max(f64::MIN_POSITIVE)
}

pub fn mean(values: &[f64]) -> f64 {
    let (total, count) = (sum(values.iter().copied()), values.len() as f64);
    if total.is_finite() {
        return total / count;
    }
    let unit = unit_of(values);
    sum(values.iter().map(|value| value / unit)) / count * unit
}

/// How far each value is from the mean.
pub struct Deviations {
    mean: f64,
    /// What the deviations are multiples of.
    unit: f64,
    each: Vec<f64>,
}

impl Deviations {
    pub fn of(mut values: Vec<f64>) -> Self {
        let unit = unit_of(&values);
        values.iter_mut().for_each(|value| *value *= unit.recip());
        let mut centre = || {
            let mean = mean(&values);
            values.iter_mut().for_each(|value| *value -= mean);
            mean
        };
        // The second round removes the rounding error of the first mean.
        Self { mean: (centre() + centre()) * unit, unit, each: values }
    }

    /// The covariance in the units of the two.
    fn moment(&self, other: &Self) -> f64 {
        sum(self.each.iter().zip(&other.each).map(|(own, other)| own * other)) / (self.each.len() - 1) as f64
    }

    pub fn covariance(&self, other: &Self) -> f64 {
        self.moment(other) * self.unit.min(other.unit) * self.unit.max(other.unit)
    }

    pub fn variance(&self) -> f64 {
        self.covariance(self)
    }

    pub fn standard_deviation(&self) -> f64 {
        self.moment(self).sqrt() * self.unit
    }

    pub fn correlation(&self, other: &Self) -> f64 {
        (self.moment(other) / (self.moment(self) * other.moment(other)).sqrt()).clamp(-1.0, 1.0)
    }

    /// The slope and intercept that best predict `other`, unless these values are all the same.
    pub fn line_to(&self, other: &Self) -> Option<(f64, f64)> {
        let spread = self.moment(self);
        let slope = self.moment(other) / spread * other.unit / self.unit;
        (spread != 0.0).then_some((slope, other.mean - slope * self.mean))
    }
}
