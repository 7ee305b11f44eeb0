//! Random programs of Nominine and Mininine. The plan that other languages share needs ints and indexing, so these
//! have grammars of their own.

use std::sync::LazyLock;

use crate::lang::common::generator::Grammar;
use crate::lang::common::random::Random;

const NUMBERS: &str = include_str!("numbers.grammar");

static NOMININE: LazyLock<Grammar> = LazyLock::new(|| {
    Grammar::of([NUMBERS, include_str!("programs.grammar"), include_str!("library.grammar")])
});
static MINININE: LazyLock<Grammar> =
    LazyLock::new(|| Grammar::of([NUMBERS, include_str!("mininine.grammar")]));

pub fn generate(random: &mut Random) -> String {
    NOMININE.generate(random)
}

pub fn generate_mininine(random: &mut Random) -> String {
    MINININE.generate(random)
}
