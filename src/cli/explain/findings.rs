//! The few things that took the most time: lines of the script, code that stayed in the interpreter, and parts
//! of the engine.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::Duration;

use crate::cli::compilations;
use crate::cli::profile::{InstructionTimes, Line, Profile, Work};
use crate::cli::quantities::show_size;
use crate::source::harmless;
use crate::vm::Vm;

use super::advice;
use super::history::History;
use super::wording::{Wording, counted, list};

const MOST_FINDINGS: usize = 5;
/// Of the whole run. Less is a trifle.
const SMALLEST_SHARE: f64 = 0.03;
/// Following advice cannot save more than the time that it is about.
const SMALLEST_ADVISED_SHARE: f64 = 0.15;

const NOT_HOT: &str = "it had not yet run often enough to be compiled, or to be compiled again";

struct Finding {
    time: Duration,
    heading: String,
    notes: Vec<String>,
    /// Each with the time that it is about.
    advice: Vec<(&'static str, Duration)>,
}

struct Finder<'a> {
    vm: &'a Vm,
    profile: &'a Profile,
    history: &'a History<'a>,
}

pub fn render(vm: &Vm, profile: &Profile, history: &History) -> String {
    let finder = Finder { vm, profile, history };
    let lines = profile.lines();
    let mut findings = Vec::from_iter(lines.iter().take(10 * MOST_FINDINGS).map(|line| finder.line(line)));
    findings.extend(finder.interpreted(&lines).into_iter().chain(finder.engine()));
    findings.sort_by_key(|finding| Reverse(finding.time));

    // One habit may be spread over several lines.
    let mut at_stake = BTreeMap::new();
    for &(advice, time) in findings.iter().flat_map(|finding| &finding.advice) {
        *at_stake.entry(advice).or_insert(Duration::ZERO) += time;
    }
    at_stake.retain(|_, time| profile.share(*time) >= SMALLEST_ADVISED_SHARE);

    let mut text = String::new();
    for finding in findings.iter().filter(|finding| finder.matters(finding.time)).take(MOST_FINDINGS) {
        text += &format!("\n{:>4} {}\n", finder.percent(finding.time), finding.heading);
        let advice = finding.advice.iter().filter(|(advice, _)| at_stake.remove(advice).is_some());
        for note in finding.notes.iter().cloned().chain(advice.map(|(advice, _)| format!("advice: {advice}")))
        {
            text += &format!("     {}\n", harmless(note.as_bytes()));
        }
    }
    if text.is_empty() {
        "\nno one line stands out; --profile gives the time by function\n".into()
    } else {
        text
    }
}

impl Finder<'_> {
    fn matters(&self, time: Duration) -> bool {
        self.profile.share(time) >= SMALLEST_SHARE
    }

    fn percent(&self, time: Duration) -> String {
        format!("{:.0}%", 100.0 * self.profile.share(time))
    }

    /// Its time in the interpreter is left to `interpreted`, unless there is no compiler at work.
    fn line(&self, line: &Line) -> Finding {
        let Line { place, times, instructions } = line;
        let heading = format!("{}:{}: {}", place.file, place.line, place.text.trim());
        let left_out = if self.history.events.is_empty() { Duration::ZERO } else { times[Work::Interpreted] };
        let mut finding =
            Finding { time: times.total() - left_out, heading, notes: Vec::new(), advice: Vec::new() };

        let mut parts = Vec::new();
        for &instruction in instructions {
            let (InstructionTimes { at, times, built_ins, .. }, operands) =
                (instruction, self.history.operands(&instruction.at));
            let words = Wording::new(self.vm, at);
            parts.push((times[Work::SlowPath], words.slow_path(operands)));
            parts.extend(
                built_ins
                    .iter()
                    .map(|(&id, &time)| (time, format!("in {}", self.profile.routines[id].label))),
            );
            let advice = advice::for_instruction(at, self.history);
            finding
                .advice
                .extend(advice.map(|advice| (advice, times[Work::SlowPath] + times[Work::BuiltIn])));
        }
        parts.push((times[Work::Compiled], "in compiled code".into()));
        let mut sums = BTreeMap::new();
        parts.into_iter().for_each(|(time, part)| *sums.entry(part).or_insert(Duration::ZERO) += time);
        let mut parts = Vec::from_iter(sums.into_iter().filter(|&(_, time)| time >= finding.time / 5));
        parts.sort_by_key(|&(_, time)| Reverse(time));
        finding.notes.extend(parts.into_iter().map(|(part, time)| format!("{} {part}", self.percent(time))));
        finding
    }

    /// By the reason why the code was not compiled, since a large function spreads its time over many lines.
    fn interpreted(&self, lines: &[Line]) -> Vec<Finding> {
        if self.history.events.is_empty() {
            return Vec::new();
        }
        let mut by_reason: BTreeMap<_, BTreeMap<_, Duration>> = BTreeMap::new();
        for InstructionTimes { at, times, .. } in lines.iter().flat_map(|line| &line.instructions) {
            if !times[Work::Interpreted].is_zero() {
                let reason = self.history.refusal(at).unwrap_or(NOT_HOT);
                let function = self.profile.routines.find(&at.function);
                *by_reason.entry(reason).or_default().entry(function).or_default() +=
                    times[Work::Interpreted];
            }
        }
        let finding = |(reason, functions): (&'static str, BTreeMap<Option<_>, Duration>)| {
            let time = functions.values().sum();
            let labels = functions
                .into_iter()
                .filter_map(|(id, time)| Some((self.profile.routines[id?].label.clone(), time)));
            Finding {
                time,
                heading: format!("the interpreter, in {}", foremost(labels.collect())),
                notes: vec![format!("this code was interpreted because {reason}")],
                advice: Vec::from_iter(advice::for_refusal(reason).map(|advice| (advice, time))),
            }
        };
        by_reason.into_iter().map(finding).collect()
    }

    fn engine(&self) -> [Finding; 3] {
        let finding = |work: Work, note: String| Finding {
            time: self.profile.times[work],
            heading: format!("the {}", work.name()),
            notes: vec![note],
            advice: Vec::new(),
        };
        let heap = self.vm.statistics();
        let collections = counted(heap.collections as usize, "collection");
        let mut compiled = BTreeMap::new();
        for compilation in compilations::among(self.history.events) {
            *compiled.entry(compilations::title(compilation)).or_insert(0) += 1;
        }
        let pieces = format!("{} of machine code", counted(compiled.values().sum(), "piece"));
        let repeated = compiled.into_iter().filter(|&(_, count)| count > 1);
        let pieces =
            match Vec::from_iter(repeated.map(|(title, count)| (format!("{count} for {title}"), count))) {
                repeated if repeated.is_empty() => pieces,
                repeated => format!("{pieces}; among those compiled more than once, {}", foremost(repeated)),
            };
        [
            finding(
                Work::Collector,
                format!("{collections}, in a heap of up to {}", show_size(heap.peak_bytes as u64)),
            ),
            finding(Work::Compiler, pieces),
            finding(Work::FrontEnd, "reading the script and turning it into bytecode".into()),
        ]
    }
}

/// Names the few with the greatest weights.
fn foremost(mut weighted: Vec<(String, impl Ord + Copy)>) -> String {
    const NAMED: usize = 2;
    weighted.sort_by_key(|&(_, weight)| Reverse(weight));
    let others = (weighted.len() > NAMED).then(|| counted(weighted.len() - NAMED, "other"));
    list(weighted.into_iter().take(NAMED).map(|(name, _)| name).chain(others))
}
