//! What the runs of one script add up to. The names of the fields are the JSON keys, on which programs rely.

use serde::Serialize;

use crate::cli::quantities::{show_milliseconds, show_size};
use crate::cli::statistics::Figures;
use crate::cli::table::Table;
use crate::source::harmless;

use super::trial::Trial;
use super::{THRESHOLDS, TIERS};

/// With fewer runs there is no telling how much they vary.
const FEWEST_RUNS_FOR_A_VERDICT: usize = 3;
/// Medians that are this close count as the same, however steady the runs.
const SMALLEST_DIFFERENCE: f64 = 0.05;

#[derive(Serialize)]
pub struct Comparison {
    pub file: String,
    pub runs: usize,
    pub outputs: Agreement,
    pub tiers: Vec<TierResult>,
    pub thresholds: Vec<ThresholdResult>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Agreement {
    Agree,
    Differ,
    /// Even the interpreter's runs differ from each other.
    Vary,
}

#[derive(Serialize)]
pub struct TierResult {
    pub tier: &'static str,
    #[serde(flatten)]
    pub measurement: Measurement,
}

#[derive(Serialize)]
pub struct ThresholdResult {
    pub hot: u32,
    #[serde(flatten)]
    pub measurement: Measurement,
}

#[derive(Serialize)]
pub struct Measurement {
    #[serde(flatten)]
    pub times: Times,
    /// The interpreter's median divided by this one.
    pub speedup: f64,
    /// The times cannot be told from the interpreter's.
    pub within_noise: bool,
    pub peak_memory_bytes: u64,
    /// Of the run with the median time.
    #[serde(flatten)]
    pub figures: Figures,
}

#[derive(Serialize)]
pub struct Times {
    pub median_ms: f64,
    pub min_ms: f64,
    pub max_ms: f64,
    pub lower_quartile_ms: f64,
    pub upper_quartile_ms: f64,
    pub times_ms: Vec<f64>,
}

impl Times {
    fn new(times_ms: Vec<f64>) -> Self {
        let mut sorted = times_ms.clone();
        sorted.sort_by(f64::total_cmp);
        let [min_ms, lower_quartile_ms, median_ms, upper_quartile_ms, max_ms] = [0.0, 0.25, 0.5, 0.75, 1.0]
            .map(|share| {
                let rank = share * (sorted.len() - 1) as f64;
                let (below, above) = (sorted[rank.floor() as usize], sorted[rank.ceil() as usize]);
                below + (above - below) * rank.fract()
            });
        Self { median_ms, min_ms, max_ms, lower_quartile_ms, upper_quartile_ms, times_ms }
    }

    /// The width of the middle half of the runs.
    fn spread_ms(&self) -> f64 {
        self.upper_quartile_ms - self.lower_quartile_ms
    }

    fn is_within_noise_of(&self, other: &Self) -> bool {
        let noise = (self.spread_ms() + other.spread_ms()).max(SMALLEST_DIFFERENCE * other.median_ms);
        self.times_ms.len() < FEWEST_RUNS_FOR_A_VERDICT || (self.median_ms - other.median_ms).abs() <= noise
    }
}

fn times_of(trials: &[Trial]) -> Times {
    Times::new(trials.iter().map(|trial| trial.milliseconds).collect())
}

impl Measurement {
    fn new(trials: &[Trial], interpreter: &Times) -> Self {
        let times = times_of(trials);
        let distance = |trial: &Trial| (trial.milliseconds - times.median_ms).abs();
        let typical = trials.iter().min_by(|left, right| distance(left).total_cmp(&distance(right)));
        Self {
            speedup: interpreter.median_ms / times.median_ms,
            within_noise: times.is_within_noise_of(interpreter),
            peak_memory_bytes: trials.iter().map(|trial| trial.peak_memory_bytes).max().unwrap_or(0),
            figures: typical.map(|trial| trial.figures).unwrap_or_default(),
            times,
        }
    }
}

impl Agreement {
    /// The interpreter's runs come first.
    fn of<T: PartialEq>(settings: &[Vec<T>]) -> Self {
        let are_alike = |runs: &Vec<T>| runs.iter().all(|run| *run == settings[0][0]);
        match settings.iter().position(|runs| !are_alike(runs)) {
            None => Self::Agree,
            Some(0) => Self::Vary,
            Some(_) => Self::Differ,
        }
    }
}

impl Comparison {
    /// `trials` has the runs of each tier, and then those of each threshold if they were measured.
    pub fn new(file: String, trials: &[Vec<Trial>]) -> Self {
        let behaviours: Vec<Vec<_>> =
            trials.iter().map(|runs| runs.iter().map(|run| &run.behaviour).collect()).collect();
        let interpreter = times_of(&trials[0]);
        let mut measurements = trials.iter().map(|runs| Measurement::new(runs, &interpreter));
        Self {
            file,
            runs: trials[0].len(),
            outputs: Agreement::of(&behaviours),
            tiers: TIERS
                .into_iter()
                .zip(&mut measurements)
                .map(|(tier, measurement)| TierResult { tier, measurement })
                .collect(),
            thresholds: THRESHOLDS
                .into_iter()
                .zip(measurements)
                .map(|(hot, measurement)| ThresholdResult { hot, measurement })
                .collect(),
        }
    }

    pub fn table(&self) -> Table {
        let headings =
            ["tier", "median", "spread", "speed-up", "compile time", "deopts", "collections", "peak memory"];
        let row = |TierResult { tier, measurement }: &TierResult| {
            let Measurement { times, figures, .. } = measurement;
            [
                (*tier).to_owned(),
                show_milliseconds(times.median_ms),
                format!("±{:.1}%", 50.0 * times.spread_ms() / times.median_ms),
                format!("{:.2}x", measurement.speedup),
                show_milliseconds(figures.compile_ms),
                figures.deopts.to_string(),
                figures.collections.to_string(),
                show_size(measurement.peak_memory_bytes),
            ]
        };
        Table::new(headings, self.tiers.iter().map(row))
    }

    /// What a reader has to know before trusting the table.
    pub fn remarks(&self) -> Vec<String> {
        let outputs = match self.outputs {
            Agreement::Agree => "The tiers' outputs agree.",
            Agreement::Differ => {
                "The tiers' outputs differ. Unless the script depends on time or chance, that is a fault in noon."
            }
            Agreement::Vary => {
                "The outputs differ even between runs of the interpreter, so the tiers' cannot be compared."
            }
        };
        let noisy = self.tiers[1..].iter().filter(|result| result.measurement.within_noise);
        let noise = noisy.map(|result| {
            format!("Any difference between {} and {} is within the noise.", result.tier, TIERS[0])
        });
        std::iter::once(outputs.to_owned()).chain(noise).collect()
    }

    pub fn describe_runs(&self) -> String {
        format!("{} run{} of each tier", self.runs, if self.runs == 1 { "" } else { "s" })
    }

    pub fn to_text(&self) -> String {
        let (file, table) = (harmless(self.file.as_bytes()), self.table().to_text());
        format!("{file}: {}\n{table}{}\n", self.describe_runs(), self.remarks().join("\n"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quartiles_pass_over_an_outlier() {
        let times = Times::new(vec![12.0, 900.0, 10.0, 13.0, 11.0]);
        assert_eq!(
            [times.min_ms, times.median_ms, times.spread_ms(), times.max_ms],
            [10.0, 12.0, 2.0, 900.0]
        );
        assert_eq!(Times::new(vec![1.0, 2.0]).median_ms, 1.5);
    }

    #[test]
    fn a_difference_has_to_stand_out_from_the_spread() {
        let is_noise = |times: &[f64]| {
            Times::new(times.into()).is_within_noise_of(&Times::new(vec![99.0, 100.0, 101.0]))
        };
        assert!(!is_noise(&[79.0, 80.0, 81.0]));
        assert!(is_noise(&[50.0, 80.0, 110.0]) && is_noise(&[97.0; 3]) && is_noise(&[10.0]));
    }

    #[test]
    fn tiers_differ_only_if_the_interpreter_is_steady() {
        assert_eq!(Agreement::of(&[vec![1, 1], vec![1, 1]]), Agreement::Agree);
        assert_eq!(Agreement::of(&[vec![1, 1], vec![1, 2]]), Agreement::Differ);
        assert_eq!(Agreement::of(&[vec![1, 2], vec![3, 4]]), Agreement::Vary);
    }
}
