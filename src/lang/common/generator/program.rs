//! Writes a whole program, and indents it.

use super::expansion::Expansion;
use super::grammar::Grammar;
use super::notation::{closes_scope, opens_scope};
use crate::lang::common::random::Random;

impl Grammar {
    pub fn generate(&self, random: &mut Random) -> String {
        let text =
            Expansion::new(self, random).rule("program", &[]).expect("some program is always possible");
        let (mut program, mut depth) = (String::new(), 0);
        for line in text.lines().map(str::trim).filter(|line| !line.is_empty()) {
            depth -= usize::from(closes_scope(line));
            program.extend(std::iter::repeat_n("    ", depth).chain([line, "\n"]));
            depth += usize::from(opens_scope(line));
        }
        program
    }
}
