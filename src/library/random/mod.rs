//! `noon.random`. Compiled code reads a generator's state afresh each time, so a draw need not declare an effect.

mod generator;
mod seed;

use std::hash::{BuildHasher, RandomState};

use rand_distr::{Distribution, Exp1, StandardNormal};

use super::table::{Call, classes};
use crate::heap::List;
use crate::vm::{Effects, Fallible, Outcome, Primitive};
use generator::Generator;

module! {
    /// Random numbers, by PCG64. With the same seed, all but the normal and exponential draws are those of
    /// NumPy's `default_rng`.
    random(call);

    /// A new generator. Without a seed it differs on each run.
    generator(seed: Option<usize>) => Generator::seeded(call.vm, seed.map_or_else(entropy, |seed| seed as u128))?.record;
    /// A float from `low` (0) up to `high` (1).
    uniform(g: Generator, low: Option<f64>, high: Option<f64>) [primitive(Primitive::Uniform { class: classes::GENERATOR })]
        => uniform(call, g, low.unwrap_or(0.0), high.unwrap_or(1.0))?;
    /// An int from `low` up to but without `high`, each as likely as any other.
    integer(g: Generator, low: i64, high: i64) => integer(call, g, low, high)?;
    /// A float from the normal distribution with this `mean` (0) and standard deviation (1).
    normal(g: Generator, mean: Option<f64>, sd: Option<f64>) => mean.unwrap_or(0.0) + spread(call, "sd", sd)? * normal(g);
    /// A float from the exponential distribution whose mean is `scale` (1).
    exponential(g: Generator, scale: Option<f64>) => spread(call, "scale", scale)? * exponential(g);
    /// One of the elements.
    choice(g: Generator, list: List) => choice(call, g, list)?;
    /// Puts the elements in a random order, in place, and gives the list.
    shuffle(g: Generator, list: List) [changing(Effects::Objects)] => shuffle(call, g, list)?;
    /// A list of `n` floats from 0 up to 1.
    uniforms(g: Generator, n: usize) => call.vm.float_list((0..n).map(|_| g.fraction()))?;
    /// A list of `n` floats from the standard normal distribution.
    normals(g: Generator, n: usize) => call.vm.float_list((0..n).map(|_| normal(g)))?;
    /// A list of `n` new generators, independent of `g` and of each other.
    spawn(g: Generator, n: usize) => g.spawn(n)?;
}

/// The standard library seeds its hashers from the system.
fn entropy() -> u128 {
    let state = RandomState::new();
    u128::from(state.hash_one(0)) << 64 | u128::from(state.hash_one(1))
}

#[inline]
fn uniform(call: Call, generator: Generator, low: f64, high: f64) -> Fallible<f64> {
    if !(0.0..f64::INFINITY).contains(&(high - low)) {
        return Err(call.error(format!("there is no finite range from {low:?} up to {high:?}")));
    }
    Ok(low + (high - low) * generator.fraction())
}

#[inline]
fn integer(call: Call, generator: Generator, low: i64, high: i64) -> Fallible<i64> {
    call.require(low < high, "high", "above `low`")?;
    Ok(low.wrapping_add_unsigned(generator.below(high.abs_diff(low))))
}

#[inline]
fn spread(call: Call, parameter: &str, given: Option<f64>) -> Fallible<f64> {
    let spread = given.unwrap_or(1.0);
    call.require(spread >= 0.0, parameter, "0 or more").map(|()| spread)
}

#[inline]
fn normal(mut generator: Generator) -> f64 {
    StandardNormal.sample(&mut generator)
}

fn exponential(mut generator: Generator) -> f64 {
    Exp1.sample(&mut generator)
}

fn choice<'h>(call: Call<'_, 'h>, generator: Generator, list: List<'h>) -> Outcome<'h> {
    call.require(!list.is_empty(), "list", "a list with an element")?;
    Ok(list.get(call.vm, generator.below(list.len() as u64) as usize).into())
}

/// Fisher and Yates.
fn shuffle<'h>(call: Call<'_, 'h>, generator: Generator, list: List<'h>) -> Fallible<List<'h>> {
    let vm = call.vm;
    list.prepare_for_stores(vm)?;
    for last in (1..list.len()).rev() {
        vm.check_stop()?;
        super::list::swap(vm, list, last, generator.up_to(last as u64) as usize)?;
    }
    Ok(list)
}
