//! Random MANOOL programs. The plan that other languages share relies on references and on mixing ints with
//! floats, so MANOOL has a grammar of its own.

use std::sync::LazyLock;

use crate::lang::common::generator::Grammar;
use crate::lang::common::random::Random;

static GRAMMAR: LazyLock<Grammar> = LazyLock::new(|| {
    Grammar::of([
        include_str!("programs.grammar"),
        include_str!("values.grammar"),
        include_str!("library.grammar"),
    ])
});

pub fn generate(random: &mut Random) -> String {
    GRAMMAR.generate(random)
}
