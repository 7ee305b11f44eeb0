//! Checks that a program fits under a heap limit in both tiers, or in neither.
//!
//! Only a collection holds a program to the limit, and the tiers collect at different moments, so one may miss a
//! peak that the other meets. A tier that runs out alone therefore gets a second run with a margin, which is more
//! than can be allocated between two collections. To run out again, it must keep what the other tier frees.

use std::io;

use super::comparison;
use super::finding::Finding;
use super::run::{Program, Run};
use super::setting::Setting;
use super::worker::Runner;

fn with_margin(limit: usize) -> usize {
    limit + limit / 2 + (1 << 20)
}

/// `unlimited` is the interpreter's run with no limit, which a run that fits must agree with.
pub fn compare(
    runner: &mut dyn Runner,
    program: &Program,
    unlimited: &Run,
    compiled: Setting,
    limit: usize,
) -> io::Result<Option<Finding>> {
    let time = comparison::limit(unlimited.time);
    let (mut fitting, mut exhausted) = (None, None);
    for tier in [Setting::default(), compiled] {
        let setting = Setting { heap_limit: Some(limit), ..tier };
        let run = runner.run(program, setting, time)?;
        if run.is_out_of_memory {
            exhausted = Some(tier);
        } else if run.behaviour == unlimited.behaviour {
            fitting = Some((setting, run));
        } else {
            return Ok(Finding::of(program, setting, unlimited, run));
        }
    }
    let Some(((reference, expected), tier)) = fitting.zip(exhausted) else { return Ok(None) };
    let setting = Setting { heap_limit: Some(with_margin(limit)), ..tier };
    let actual = runner.run(program, setting, time)?;
    Ok(Finding::against(program, reference, &expected, setting, actual))
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::super::comparison::Difference;
    use super::super::setting::Threshold;
    use super::*;

    /// Stands for an engine whose tiers keep so many lists alive, each of about 100 bytes.
    struct Keeping {
        interpreted: usize,
        compiled: usize,
    }

    impl Runner for Keeping {
        fn run(&mut self, program: &Program, setting: Setting, _limit: Duration) -> io::Result<Run> {
            let count = if setting.threshold == Threshold::Never { self.interpreted } else { self.compiled };
            let text = format!(
                "kept = none; i = 0; while i < {count}: {{ kept = [kept, 1, 2, 3]; i = i + 1; }}
                 while i > -20000: {{ garbage = [i, kept]; i = i - 1; }} print(kept[1]);"
            );
            let setting = Setting { threshold: Threshold::Never, ..setting };
            Run::of(&Program { text: Some(text), ..program.clone() }, setting)
        }
    }

    fn finding(interpreted: usize, compiled: usize) -> Option<Finding> {
        let mut runner = Keeping { interpreted, compiled };
        let program = Program { language: "noja".into(), path: "test.noja".into(), text: None };
        let unlimited = runner.run(&program, Setting::default(), Duration::MAX).unwrap();
        let eager = Setting { threshold: Threshold::Eager, ..Setting::default() };
        compare(&mut runner, &program, &unlimited, eager, 1 << 20).unwrap()
    }

    #[test]
    fn a_tier_that_needs_much_more_is_a_finding() {
        for (found, tier) in [(finding(10, 50_000), "jit"), (finding(50_000, 10), "interp")] {
            let found = found.unwrap();
            assert_eq!(found.difference, Difference::Memory);
            assert_eq!(found.setting.flags(), format!("--tier={tier} --max-heap=2621440"));
            assert!(found.report().contains("--max-heap=1048576 test.noja\n1\n"));
        }
    }

    #[test]
    fn tiers_that_agree_within_the_margin_are_none() {
        for (interpreted, compiled) in [(10, 10), (50_000, 50_000), (5_000, 15_000), (15_000, 5_000)] {
            assert!(finding(interpreted, compiled).is_none(), "{interpreted} against {compiled}");
        }
    }
}
