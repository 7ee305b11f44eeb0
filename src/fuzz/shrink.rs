//! Cuts a finding down to a few lines.

use std::io;
use std::time::{Duration, Instant};

use hashbrown::HashSet;

use super::comparison::{Difference, hasty_limit};
use super::edits::{self, LINE_PASSES, Pass, TOKEN_PASSES};
use super::finding::Finding;
use super::run::{Ending, Program};
use super::setting::Setting;
use super::worker::Runner;

/// After this long, the best so far has to do.
const BUDGET: Duration = Duration::from_secs(15);

struct Shrinker<'a> {
    runner: &'a mut dyn Runner,
    best: Finding,
    tried: HashSet<String>,
    deadline: Instant,
}

/// The finding's program must have a text. The result shows the same kind of difference.
pub fn shrink(runner: &mut dyn Runner, finding: Finding) -> io::Result<Finding> {
    let deadline = Instant::now() + BUDGET;
    let mut shrinker = Shrinker { runner, best: finding.clone(), tried: HashSet::new(), deadline };
    shrinker.simplify_setting()?;
    loop {
        // Whole lines are cheap to try and remove the most, so they go first.
        while shrinker.apply(&LINE_PASSES)? {}
        if !shrinker.apply(&TOKEN_PASSES)? {
            break;
        }
    }
    shrinker.simplify_setting()?;
    shrinker.attempt(edits::indented(shrinker.text()), shrinker.best.setting)?;
    // Candidates were given little time, so what seems to hang may only be slow.
    let Shrinker { runner, best, .. } = shrinker;
    Ok(best.repeat(runner, &best.program)?.unwrap_or(finding))
}

impl Shrinker<'_> {
    fn text(&self) -> &str {
        self.best.program.text.as_deref().expect("only a text is shrunk")
    }

    fn simplify_setting(&mut self) -> io::Result<()> {
        for simplify in Setting::SIMPLIFICATIONS {
            let setting = simplify(self.best.setting);
            if setting != self.best.setting {
                self.attempt(self.text().to_owned(), setting)?;
            }
        }
        Ok(())
    }

    /// Tells whether any pass made progress.
    fn apply(&mut self, passes: &[Pass]) -> io::Result<bool> {
        let before = self.text().to_owned();
        for pass in passes {
            let mut place = 0;
            while let Some(candidates) = pass(self.text(), place).filter(|_| Instant::now() < self.deadline) {
                place += usize::from(!self.adopt_any(candidates)?);
            }
        }
        Ok(self.text() != before)
    }

    fn adopt_any(&mut self, candidates: Vec<String>) -> io::Result<bool> {
        for text in candidates {
            let is_worth_trying =
                edits::size(&text) < edits::size(self.text()) && self.tried.insert(text.clone());
            if is_worth_trying && self.attempt(text, self.best.setting)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Makes this the best, if it shows the difference.
    fn attempt(&mut self, text: String, setting: Setting) -> io::Result<bool> {
        let Finding { program, reference, expected: known, actual: known_actual, difference, .. } =
            &self.best;
        let program = Program { text: Some(text), ..program.clone() };
        let expected = self.runner.run(&program, *reference, hasty_limit(known.time))?;
        // A program that was free of errors and warnings stays so, or it would soon be nonsense.
        let is_sound = match (&expected.behaviour.ending, &known.behaviour.ending) {
            (Ending::Status(_), Ending::Status(_)) => {
                expected.behaviour.errors.lines().count() <= known.behaviour.errors.lines().count()
            }
            (Ending::Crashed(_), Ending::Crashed(_)) => true,
            _ => false,
        };
        if !is_sound {
            return Ok(false);
        }
        // A run that crashed or hung has no time of its own to go by.
        let time = known_actual.time.max(known.time * if *difference == Difference::Hang { 10 } else { 100 });
        let actual = self.runner.run(&program, setting, hasty_limit(time))?;
        let finding = Finding::against(&program, *reference, &expected, setting, actual);
        Ok(finding
            .filter(|finding| finding.difference == *difference)
            .map(|finding| self.best = finding)
            .is_some())
    }
}

#[cfg(test)]
mod tests {
    use super::super::run::Run;
    use super::super::setting::Threshold;
    use super::*;

    /// Stands for a compiler that takes every remainder for a product.
    struct WrongRemainder;

    impl Runner for WrongRemainder {
        fn run(&mut self, program: &Program, setting: Setting, _limit: Duration) -> io::Result<Run> {
            let mut program = program.clone();
            if setting.threshold != Threshold::Never {
                program.text = program.text.map(|text| text.replace('%', "*"));
            }
            Run::of(&program, Setting::default())
        }
    }

    #[test]
    fn a_finding_shrinks_to_what_shows_it() {
        let text = "a = 17;\nunused = [1, 2, 3];\nfun f(x) {\nreturn x + 1;\n}\nif a < 0: {\nprint(0);\n} else {\n\
                    b = f(2); unused[0] = b;\nprint(\"is \", ((a + b) % (unused[1] + 4)) - 1, \"\\n\");\n}\nprint(a);\n";
        let program = Program { language: "noja".into(), path: "test.noja".into(), text: Some(text.into()) };
        let setting = Setting { threshold: Threshold::Eager, gc_stress: true, ..Setting::default() };
        let [expected, actual] = [Setting::default(), setting]
            .map(|setting| WrongRemainder.run(&program, setting, BUDGET).unwrap());
        let shrunk =
            shrink(&mut WrongRemainder, Finding::of(&program, setting, &expected, actual).unwrap()).unwrap();
        assert_eq!(shrunk.program.text.as_deref(), Some("print(1 % 1);\n"));
        assert_eq!(shrunk.command(shrunk.setting), "noon --lang=noja --tier=jit test.noja");
        assert!(shrunk.report().contains("Line 1 of the output is\n    1\nand not\n    0\n"));
    }
}
