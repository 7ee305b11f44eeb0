//! Random functions, compiled and evaluated.

use fastrand::Rng;

use super::evaluate::evaluate;
use super::generate::{WORDS_OF_A_KIND, generate};
use super::{FLOATS, INTS, Machine, Outcome};
use crate::ir::parse::parse;

/// Rust does not promise the sign of a NaN.
fn without_nan_signs(outcome: Outcome, memory: &[u64]) -> Vec<u64> {
    let Outcome::Left(values) = outcome else { panic!("the graph ends in an exit") };
    let words = values.into_iter().chain(memory[..2 * WORDS_OF_A_KIND].iter().copied());
    words.map(|word| if word == (-f64::NAN).to_bits() { f64::NAN.to_bits() } else { word }).collect()
}

#[test]
fn compiled_code_agrees_with_the_evaluator() {
    let mut machine = Machine::new();
    let call = machine.collecting_call(false);
    for seed in 0..200 {
        let mut random = Rng::with_seed(seed);
        let text = generate(&mut random, &call);
        machine.has_avx = seed % 2 == 0 && is_x86_feature_detected!("avx");
        machine.load(&text);
        let graph = parse(&text);
        for _ in 0..4 {
            let mut memory = vec![0; 2 * WORDS_OF_A_KIND];
            let (ints, floats) = memory.split_at_mut(WORDS_OF_A_KIND);
            ints.fill_with(|| (random.choice(INTS).unwrap() ^ random.i64(0..64)) as u64);
            floats.fill_with(|| (random.choice(FLOATS).unwrap() * f64::from(random.u8(1..9))).to_bits());
            let mut model = memory.clone();
            let expected = without_nan_signs(evaluate(&graph, &mut model), &model);
            let found = without_nan_signs(machine.run(memory.as_mut_ptr() as u64, 0), &memory);
            assert_eq!(found, expected, "seed {seed}:\n{text}");
        }
    }
    assert!(machine.client.collections > 0);
}
