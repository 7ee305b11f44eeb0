//! An axis: where a value lies on it, and its round ticks.

/// Values closer than this, relative to their size, cannot be told apart by ticks.
const SMALLEST_RELATIVE_SPAN: f64 = 1e-13;
const SMALLEST_SPAN: f64 = 1e-300;
/// The share of the data's span that is left free at each end.
const MARGIN: f64 = 0.04;

/// The ends are logarithms if the axis is logarithmic. Until it includes a value, `low` is above `high`.
#[derive(Clone, Copy)]
pub struct Axis {
    low: f64,
    high: f64,
    is_log: bool,
    /// Ticks are only at ints.
    is_whole: bool,
    is_reversed: bool,
}

pub struct Tick {
    /// From 0 at the axis' start to 1 at its end.
    pub fraction: f64,
    pub label: String,
}

impl Axis {
    pub fn empty(is_log: bool) -> Self {
        Self { low: f64::INFINITY, high: f64::NEG_INFINITY, is_log, is_whole: false, is_reversed: false }
    }

    pub fn between(low: f64, high: f64) -> Self {
        Self { low, high, ..Self::empty(false) }
    }

    /// The axis of so many cells, each centred on its index.
    pub fn of_cells(count: usize) -> Self {
        Self::between(-0.5, count as f64 - 0.5).whole()
    }

    pub fn whole(self) -> Self {
        Self { is_whole: true, ..self }
    }

    pub fn reversed(self) -> Self {
        Self { is_reversed: true, ..self }
    }

    pub fn ends(&self) -> (f64, f64) {
        (self.low, self.high)
    }

    fn scaled(&self, value: f64) -> f64 {
        if self.is_log { value.log10() } else { value }
    }

    /// Whether the value has a place on such an axis.
    pub fn admits(&self, value: f64) -> bool {
        value.is_finite() && (value > 0.0 || !self.is_log)
    }

    pub fn include(&mut self, value: f64) {
        if self.admits(value) {
            let scaled = self.scaled(value);
            (self.low, self.high) = (self.low.min(scaled), self.high.max(scaled));
        }
    }

    /// Gives an axis of no value, or of a single one, some room.
    pub fn widened(self) -> Self {
        if self.low > self.high {
            return Self { low: 0.0, high: 1.0, ..self };
        }
        let size = self.low.abs().max(self.high.abs()).max(self.is_log.into());
        // Within one decade a logarithmic axis has the ticks of a linear one, which tiny values are too close for.
        let is_tiny = self.is_log && self.edge(0, 1) * SMALLEST_RELATIVE_SPAN < SMALLEST_SPAN;
        let smallest = if is_tiny { 1.0 } else { (size * SMALLEST_RELATIVE_SPAN).max(SMALLEST_SPAN) };
        match self.high - self.low > smallest {
            true => self,
            false if self.is_log || size < 20.0 * SMALLEST_SPAN => self.extended(0.5),
            false => self.extended(size / 20.0),
        }
    }

    pub fn with_margins(self) -> Self {
        let wide = self.widened();
        wide.extended(wide.half_span() * 2.0 * MARGIN)
    }

    fn extended(self, margin: f64) -> Self {
        Self { low: (self.low - margin).max(f64::MIN), high: (self.high + margin).min(f64::MAX), ..self }
    }

    /// The whole span may not fit a float.
    fn half_span(&self) -> f64 {
        self.high / 2.0 - self.low / 2.0
    }

    /// From 0 at the start to 1 at the end, for a value that the axis admits.
    pub fn fraction(&self, value: f64) -> f64 {
        let fraction = (self.scaled(value) / 2.0 - self.low / 2.0) / self.half_span();
        if self.is_reversed { 1.0 - fraction } else { fraction }
    }

    /// The value where the part with this index starts, if the axis is cut into so many equal ones.
    pub fn edge(&self, index: usize, parts: usize) -> f64 {
        let half = self.low / 2.0 + self.half_span() / parts as f64 * index as f64;
        let scaled = if index == parts { self.high } else { half * 2.0 };
        if self.is_log { 10_f64.powf(scaled).clamp(f64::from_bits(1), f64::MAX) } else { scaled }
    }

    /// About `most` ticks, or fewer.
    pub fn ticks(&self, most: usize) -> Vec<Tick> {
        let decades = self.high - self.low;
        let (values, decimals) = if !self.is_log || decades < 1.0 {
            let (multiples, exponent) = round_values(self.edge(0, 1), self.edge(1, 1), most, self.is_whole);
            (multiples.map(|multiple| decimal(multiple, exponent)).collect(), Some(-exponent.min(0) as usize))
        } else if decades * 3.0 <= most as f64 {
            let powers = self.low.floor() as i32..=self.high.floor() as i32;
            (powers.flat_map(|power| [1, 2, 5].map(|digit| decimal(digit, power))).collect(), None)
        } else {
            let (multiples, exponent) = round_values(self.low, self.high, most, true);
            (
                multiples.map(|multiple| decimal(1, decimal(multiple, exponent) as i32)).collect::<Vec<_>>(),
                None,
            )
        };
        let is_shown = |&value: &f64| {
            self.admits(value)
                && (-1e-9..=1.0 + 1e-9).contains(&self.fraction(value))
                && (value.fract() == 0.0 || !self.is_whole)
        };
        let values: Vec<_> = values.into_iter().filter(is_shown).collect();

        let plain =
            |&value: &f64| decimals.map_or(format!("{value}"), |decimals| format!("{value:.decimals$}"));
        let scientific = |&value: &f64| if value == 0.0 { "0".into() } else { format!("{value:e}") };
        let longest = |spell: &dyn Fn(&f64) -> String| values.iter().map(|value| spell(value).len()).max();
        let is_plain = longest(&plain) <= Some(7) || longest(&plain) <= longest(&scientific);
        let label = |value| if is_plain { plain(value) } else { scientific(value) };
        values.iter().map(|value| Tick { fraction: self.fraction(*value), label: label(value) }).collect()
    }
}

/// The values at a step of 1, 2 or 5 times a power of ten: as multiples of that power, and its exponent.
fn round_values(low: f64, high: f64, most: usize, is_whole: bool) -> (impl Iterator<Item = i64>, i32) {
    let least_step = ((high / 2.0 - low / 2.0) / most.max(2) as f64 * 2.0).max(SMALLEST_SPAN / 100.0);
    let least_step = least_step.max(low.abs() * SMALLEST_RELATIVE_SPAN / 100.0).max(is_whole.into());
    let exponent = least_step.log10().floor() as i32;
    let steps = [(1, exponent), (2, exponent), (5, exponent)];
    let is_enough = |&(digit, exponent): &(i64, i32)| decimal(digit, exponent) >= least_step;
    let (digit, exponent) = steps.into_iter().find(is_enough).unwrap_or((1, exponent + 1));
    let step = decimal(digit, exponent);
    (((low / step).floor() as i64..=(high / step).ceil() as i64).map(move |index| index * digit), exponent)
}

/// The float nearest to `digits` times ten to the `exponent`, which multiplying can miss.
fn decimal(digits: i64, exponent: i32) -> f64 {
    format!("{digits}e{exponent}").parse().unwrap_or(f64::NAN)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::common::random::Random;

    fn axis(values: &[f64], is_log: bool) -> Axis {
        let mut axis = Axis::empty(is_log);
        values.iter().for_each(|&value| axis.include(value));
        axis.with_margins()
    }

    fn labels(values: &[f64], is_log: bool) -> String {
        axis(values, is_log).ticks(7).into_iter().map(|tick| tick.label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round() {
        assert_eq!(labels(&[0.013, 0.97], false), "0.0 0.2 0.4 0.6 0.8 1.0");
        assert_eq!(labels(&[-3e-9, 8e-9], false), "-2e-9 0 2e-9 4e-9 6e-9 8e-9");
        assert_eq!(labels(&[1e9, 1e9 + 2.0], false).split(' ').nth(1), Some("1000000000.5"));
        assert_eq!(labels(&[1.0, 1e4, 0.0, f64::NAN], true), "1 10 100 1000 10000");
        assert_eq!(labels(&[0.2, 10.0], true), "0.2 0.5 1 2 5 10");
        assert_eq!(labels(&[1e-20, 1e20], true), "1e-20 1e-10 1e0 1e10 1e20");
    }

    #[test]
    fn any_floats_get_a_place_and_some_ticks() {
        let mut random = Random::new(1);
        let edges = [0.0, 1.0, f64::MAX, f64::MIN, f64::MIN_POSITIVE, 5e-324, f64::INFINITY, f64::NAN];
        for _ in 0..2000 {
            let mut float =
                || if random.chance(50) { *random.pick(&edges) } else { f64::from_bits(random.bits()) };
            let (first, other) = (float(), float());
            let near = f64::from_bits(first.to_bits() ^ random.bits() >> random.below(64));
            let values = [first, *random.pick(&[other, near])];
            let axis = axis(&values, random.chance(50));
            let ticks = axis.ticks(7);
            assert!((1..=9).contains(&ticks.len()), "{values:?}");
            assert!(ticks.windows(2).all(|pair| pair[0].label != pair[1].label), "{values:?}");
            let has_place = |&value: &f64| !axis.admits(value) || (0.0..=1.0).contains(&axis.fraction(value));
            assert!(values.iter().all(has_place), "{values:?}");
        }
    }
}
