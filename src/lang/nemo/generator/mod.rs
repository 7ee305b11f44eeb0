//! Random Nemo programs. The plan that other languages share needs lists and maps, so Nemo has a grammar of its own.

use std::sync::LazyLock;

use crate::lang::common::generator::Grammar;
use crate::lang::common::random::Random;

static GRAMMAR: LazyLock<Grammar> = LazyLock::new(|| Grammar::of([include_str!("nemo.grammar")]));

pub fn generate(random: &mut Random) -> String {
    GRAMMAR.generate(random)
}
