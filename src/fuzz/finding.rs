//! A program that tells the tiers apart, and the report on it.

use std::fmt::Write;
use std::io;

use super::comparison::{self, Difference};
use super::run::{Behaviour, Ending, Program, Run};
use super::setting::Setting;
use super::worker::Runner;

#[derive(Clone)]
pub struct Finding {
    pub program: Program,
    pub setting: Setting,
    pub difference: Difference,
    /// The setting of the expected run: the interpreter's, unless heap limits are compared.
    pub reference: Setting,
    pub expected: Run,
    pub actual: Run,
}

impl Finding {
    pub fn of(program: &Program, setting: Setting, expected: &Run, actual: Run) -> Option<Self> {
        Self::against(program, Setting::default(), expected, setting, actual)
    }

    pub fn against(
        program: &Program,
        reference: Setting,
        expected: &Run,
        setting: Setting,
        actual: Run,
    ) -> Option<Self> {
        let difference = match Difference::between(&expected.behaviour, &actual.behaviour)? {
            Difference::Failure if actual.is_out_of_memory && !expected.is_out_of_memory => {
                Difference::Memory
            }
            other => other,
        };
        Some(Self {
            program: program.clone(),
            setting,
            difference,
            reference,
            expected: expected.clone(),
            actual,
        })
    }

    /// The same comparison on another program, if that shows the same kind of difference.
    pub fn repeat(&self, runner: &mut dyn Runner, program: &Program) -> io::Result<Option<Self>> {
        let expected = runner.run(program, self.reference, comparison::limit(self.expected.time))?;
        let actual = runner.run(program, self.setting, comparison::limit(expected.time))?;
        let finding = Self::against(program, self.reference, &expected, self.setting, actual);
        Ok(finding.filter(|finding| finding.difference == self.difference))
    }

    pub fn command(&self, setting: Setting) -> String {
        let path = self.program.path.to_string_lossy();
        let is_plain = path.chars().all(|letter| letter.is_alphanumeric() || "/._-".contains(letter));
        let path = if is_plain { path } else { format!("'{}'", path.replace('\'', r"'\''")).into() };
        format!("noon --lang={} {} {path}", self.program.language, setting.flags())
    }

    /// Both commands, each with all that it gave.
    pub fn report(&self) -> String {
        let (expected, actual) = (&self.expected.behaviour, &self.actual.behaviour);
        let mut report = format!("Finding: {}.\n", self.difference.description());
        let mut lines = expected.output.lines().zip(actual.output.lines()).zip(1..);
        if let Some(((expected, actual), number)) = lines.find(|((expected, actual), _)| expected != actual) {
            write!(report, "\nLine {number} of the output is\n    {actual}\nand not\n    {expected}\n").ok();
        }
        for (setting, behaviour) in [(self.reference, expected), (self.setting, actual)] {
            let Behaviour { output, errors, ending } = behaviour;
            let ending = match ending {
                Ending::Status(status) => format!("exit status {status}"),
                Ending::Refused => "did not compile".to_owned(),
                Ending::Crashed(how) => format!("crashed with {how}"),
                Ending::Hung => "did not end".to_owned(),
            };
            writeln!(report, "\n$ {}", self.command(setting)).ok();
            for stream in [output, errors].into_iter().filter(|stream| !stream.is_empty()) {
                writeln!(report, "{}", stream.strip_suffix('\n').unwrap_or(stream)).ok();
            }
            writeln!(report, "[{}]", ending.trim_end()).ok();
        }
        report
    }
}
