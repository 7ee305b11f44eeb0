//! What a campaign has covered.

use std::collections::BTreeSet;
use std::fmt;
use std::time::Duration;

use crate::bytecode::Instruction;

use super::run::Run;

#[derive(Default)]
pub struct Summary {
    pub programs: u64,
    /// Of those, how many ran compiled code under some setting.
    pub compiled: u64,
    /// How many ended with an error in the interpreter too.
    pub failed: u64,
    /// How many were compared under a heap limit too.
    pub limited: u64,
    /// How many could not be compared.
    pub skipped: u64,
    pub findings: u64,
    pub time: Duration,
    deopts: u64,
    vectorised_loops: u64,
    compiled_instructions: BTreeSet<String>,
}

impl Summary {
    pub(super) fn count(&mut self, run: &Run) {
        self.deopts += run.deopts;
        self.vectorised_loops += run.vectorised_loops;
        for name in &run.compiled_instructions {
            if !self.compiled_instructions.contains(name) {
                self.compiled_instructions.insert(name.clone());
            }
        }
    }

    fn rate(&self) -> f64 {
        self.programs as f64 / self.time.as_secs_f64()
    }

    fn share(&self, count: u64) -> String {
        format!("{count} ({:.1}%)", 100.0 * count as f64 / self.programs.max(1) as f64)
    }

    /// One short line.
    pub fn progress(&self) -> String {
        let Self { programs, findings, time, .. } = self;
        format!("{} s, {programs} programs, {:.0} a second, {findings} findings", time.as_secs(), self.rate())
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let is_missing = |name: &&str| !self.compiled_instructions.contains(*name);
        let missing: Vec<_> = Instruction::NAMES.iter().copied().filter(is_missing).collect();
        let pace = format!("in {:.1} s, {:.0} a second", self.time.as_secs_f64(), self.rate());
        let rows = [
            ("programs", format!("{} {pace}", self.programs)),
            ("ran compiled code", self.share(self.compiled)),
            ("ended in an error", self.share(self.failed)),
            ("had a heap limit", self.share(self.limited)),
            ("skipped", self.skipped.to_string()),
            ("deopts", self.deopts.to_string()),
            ("vectorised loops", self.vectorised_loops.to_string()),
            ("never compiled", if missing.is_empty() { "none".to_owned() } else { missing.join(", ") }),
            ("findings", self.findings.to_string()),
        ];
        rows.iter().try_for_each(|(name, value)| writeln!(formatter, "{name:19}{value}"))
    }
}
