//! The tiers side by side, on each program in `programs/` and in each language that has it.
//!
//! It times the whole `noon` process, so start-up and compiling count.

#[path = "support/programs.rs"]
mod programs;

use std::process::Command;
use std::time::Duration;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};

/// Sizes at which the interpreter takes some tens of milliseconds.
const SIZES: [(&str, &str); 12] = [
    ("binary_trees", "11"),
    ("collatz", "10000"),
    ("fannkuch", "8"),
    ("fib", "28"),
    ("heapsort", "30000"),
    ("life", "48"),
    ("mandelbrot", "150"),
    ("matmul", "130"),
    ("nbody", "15000"),
    ("nqueens", "9"),
    ("sieve", "15000"),
    ("spectral_norm", "150"),
];

fn tiers(criterion: &mut Criterion) {
    for script in programs::scripts("programs") {
        let (_, size) = SIZES.iter().find(|(name, _)| script.file_stem() == Some(name.as_ref())).unwrap();
        let (_folder, copy) = programs::resized(&script, size);
        let run = |tier| {
            let ended =
                Command::new(env!("CARGO_BIN_EXE_noon")).args(["--tier", tier]).arg(&copy).output().unwrap();
            assert!(ended.status.success(), "{}", String::from_utf8_lossy(&ended.stderr));
            ended.stdout
        };
        let mut group = criterion.benchmark_group(script.file_name().unwrap().to_string_lossy());
        group.sampling_mode(SamplingMode::Flat);
        for tier in ["interp", "jit", "auto"] {
            let mut expected = None;
            group.bench_function(tier, |bencher| {
                let expected = expected.get_or_insert_with(|| run("interp"));
                bencher.iter(|| assert_eq!(run(tier), *expected));
            });
        }
        group.finish();
    }
}

fn briefly() -> Criterion {
    Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
}

criterion_group!(name = benches; config = briefly(); targets = tiers);
criterion_main!(benches);
