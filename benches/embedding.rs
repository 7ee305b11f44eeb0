//! What crossing between Rust and a script costs. The targets are 50 ns into a script and 20 ns out of one.

use std::hint::black_box;
use std::time::Instant;

use criterion::{Criterion, criterion_group, criterion_main};
use noon::{Engine, Tier};

const SCRIPT: &str = "
fun add(a, b) return a + b;
fun repeat(times) {
    i = 0;
    while i < times: i = host_add(i, 1);
    return i;
}";

fn engine(tier: Tier) -> Engine {
    let mut engine = Engine::builder().tier(tier).build().unwrap();
    engine.register("host_add", |a: i64, b: i64| black_box(a + b)).unwrap();
    engine.run(SCRIPT).unwrap();
    engine
}

fn crossings(criterion: &mut Criterion) {
    for (name, tier) in [("interpreted", Tier::Interpreter), ("compiled", Tier::Auto)] {
        let mut group = criterion.benchmark_group(name);
        let mut engine = engine(tier);
        let (add, repeat) = (engine.function("add").unwrap(), engine.function("repeat").unwrap());
        group.bench_function("rust calls a script", |bencher| {
            bencher.iter(|| engine.call::<i64>(&add, black_box((20, 22))).unwrap());
        });
        group.bench_function("a script calls rust", |bencher| {
            bencher.iter_custom(|times| {
                let began = Instant::now();
                assert_eq!(engine.call::<u64>(&repeat, (times,)).unwrap(), times);
                began.elapsed()
            });
        });
        group.finish();
    }
    criterion.bench_function("make, use and drop an engine", |bencher| bencher.iter(|| engine(Tier::Auto)));
}

criterion_group!(benches, crossings);
criterion_main!(benches);
