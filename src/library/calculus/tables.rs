//! The published coefficients of the methods.

/// Half of Kronrod's rule of 21 points: a node, its weight, and its weight in Gauss's rule of 10 points.
const KRONROD: [[f64; 3]; 11] = [
    [0.995_657_163_025_808_1, 0.011_694_638_867_371_874, 0.0],
    [0.973_906_528_517_171_7, 0.032_558_162_307_964_725, 0.066_671_344_308_688_14],
    [0.930_157_491_355_708_2, 0.054_755_896_574_351_995, 0.0],
    [0.865_063_366_688_984_5, 0.075_039_674_810_919_96, 0.149_451_349_150_580_6],
    [0.780_817_726_586_416_9, 0.093_125_454_583_697_6, 0.0],
    [0.679_409_568_299_024_4, 0.109_387_158_802_297_64, 0.219_086_362_515_982_04],
    [0.562_757_134_668_604_7, 0.123_491_976_262_065_84, 0.0],
    [0.433_395_394_129_247_2, 0.134_709_217_311_473_34, 0.269_266_719_309_996_35],
    [0.294_392_862_701_460_2, 0.142_775_938_577_060_09, 0.0],
    [0.148_874_338_981_631_22, 0.147_739_104_901_338_49, 0.295_524_224_714_752_87],
    [0.0, 0.149_445_554_002_916_9, 0.0],
];

/// One column of the whole rule. The nodes of its first half are negative.
pub fn kronrod(column: usize) -> Vec<f64> {
    let sign = if column == 0 { -1.0 } else { 1.0 };
    let lower = KRONROD[..10].iter().map(|row| sign * row[column]);
    lower.chain(KRONROD.iter().rev().map(|row| row[column])).collect()
}

/// Dormand and Prince's method of orders 5 and 4: how far into the step each stage is.
pub const STAGE_TIMES: &[f64] = &[0.0, 1.0 / 5.0, 3.0 / 10.0, 4.0 / 5.0, 8.0 / 9.0, 1.0, 1.0];

/// For each stage, the weights of the slopes before it. The last stage is at the step's result.
pub const STAGE_WEIGHTS: [&[f64]; 7] = [
    &[],
    &[1.0 / 5.0],
    &[3.0 / 40.0, 9.0 / 40.0],
    &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
    &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0],
    &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0],
    &[35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
];

/// The difference between the results of the two orders.
pub const ERROR_WEIGHTS: &[f64] =
    &[71.0 / 57600.0, 0.0, -71.0 / 16695.0, 71.0 / 1920.0, -17253.0 / 339200.0, 22.0 / 525.0, -1.0 / 40.0];

/// The term of the fourth degree in the polynomial that gives the state within a step.
pub const QUARTIC_WEIGHTS: &[f64] = &[
    -12715105075.0 / 11282082432.0,
    0.0,
    87487479700.0 / 32700410799.0,
    -10690763975.0 / 1880347072.0,
    701980252875.0 / 199316789632.0,
    -1453857185.0 / 822651844.0,
    69997945.0 / 29380423.0,
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rules_are_exact_up_to_their_degrees() {
        for (column, degree) in [(1, 31), (2, 19)] {
            for power in 0..=degree {
                let sum: f64 =
                    kronrod(0).iter().zip(kronrod(column)).map(|(x, weight)| weight * x.powi(power)).sum();
                let exact = if power % 2 == 0 { 2.0 / f64::from(power + 1) } else { 0.0 };
                assert!((sum - exact).abs() < 1e-15, "x^{power} by rule {column} gives {sum}");
            }
        }
    }
}
