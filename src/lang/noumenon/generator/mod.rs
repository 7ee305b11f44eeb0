//! Random Noumenon programs: the shared plan, in the spelling of `noumenon.grammar`.

use std::sync::LazyLock;

use crate::lang::common::generator::Grammar;
use crate::lang::common::random::Random;

static GRAMMAR: LazyLock<Grammar> = LazyLock::new(|| Grammar::spelled(include_str!("noumenon.grammar")));

pub fn generate(random: &mut Random) -> String {
    GRAMMAR.generate(random)
}
