//! Which loops were vectorised, and why the hot ones among the others were not.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::Duration;

use crate::cli::profile::{InstructionTimes, Profile, Work};
use crate::source::{Place, harmless};
use crate::tier::{Compilation, Location, Treatment};
use crate::vm::Vm;

use super::history::{self, History};
use super::wording::{Wording, counted};

const MOST_LOOPS: usize = 5;
/// Of the whole run.
const HOT_SHARE: f64 = 0.1;

/// A loop as it is written, which may have been compiled into several pieces of code.
struct Loop {
    place: Place,
    time: Duration,
    is_vectorised: bool,
    obstacle: Option<&'static str>,
    /// The operation that spent the most time in the runtime or a built-in, if any did.
    slowest: Option<Location>,
}

pub fn verdict(outcome: Result<(), &str>) -> String {
    outcome.map_or_else(|obstacle| format!("not vectorised, because {obstacle}"), |()| "vectorised".into())
}

pub fn render(vm: &Vm, profile: &Profile, history: &History) -> String {
    let mut loops = gather(profile, history);
    loops.retain(|each| each.is_vectorised || profile.share(each.time) >= HOT_SHARE);
    loops.sort_by_key(|each| Reverse(each.time));
    let mut text = String::from(if loops.is_empty() { "" } else { "\nloops:\n" });
    for Loop { place, time, is_vectorised, obstacle, slowest } in loops.iter().take(MOST_LOOPS) {
        // To the compiler, a slow path is a call like any other.
        let culprit =
            slowest.as_ref().filter(|_| obstacle.is_some_and(|obstacle| obstacle.contains("calls")));
        let culprit = culprit
            .map(|at| format!("{} calls the runtime", harmless(Wording::new(vm, at).code().as_bytes())));
        let obstacle = culprit.as_deref().or(*obstacle);
        let verdict = match (is_vectorised, obstacle) {
            (true, Some(obstacle)) => {
                format!("vectorised in some uses, and in others not, because {obstacle}")
            }
            _ => verdict(obstacle.map_or(Ok(()), Err)),
        };
        let percent = 100.0 * profile.share(*time);
        text += &format!(
            "{percent:>3.0}% {}:{}: {}\n     {verdict}\n",
            place.file,
            place.line,
            place.text.trim()
        );
    }
    if loops.len() > MOST_LOOPS {
        text +=
            &format!("and {}, which --explain=all shows\n", counted(loops.len() - MOST_LOOPS, "more loop"));
    }
    text
}

fn gather(profile: &Profile, history: &History) -> Vec<Loop> {
    let mut loops = BTreeMap::new();
    for compilation in history::latest(history.events) {
        for (test, outcome) in
            compilation.loops.iter().filter(|(test, _)| !test.function.description.is_hidden)
        {
            let place = test.function.source.place(test.function.spans[test.position]);
            let key = (place.file.clone(), place.line, place.column);
            let each = loops.entry(key).or_insert_with(|| {
                let instructions = instructions_of_loop(profile, test);
                let in_runtime =
                    |each: &&&InstructionTimes| each.times[Work::SlowPath] + each.times[Work::BuiltIn];
                let slowest =
                    instructions.iter().filter(|each| !in_runtime(each).is_zero()).max_by_key(in_runtime);
                let inlined =
                    instructions.iter().filter(|each| inlines_at(compilation, test, each.at.position));
                let time = instructions
                    .iter()
                    .map(|each| each.times.total())
                    .chain(inlined.map(|each| each.in_callees))
                    .sum();
                Loop {
                    place,
                    time,
                    is_vectorised: false,
                    obstacle: None,
                    slowest: slowest.map(|each| each.at.clone()),
                }
            });
            each.is_vectorised |= outcome.is_ok();
            each.obstacle = outcome.err().or(each.obstacle);
        }
    }
    loops.into_values().collect()
}

/// Those of the innermost loop around its exit test that a sample has met.
fn instructions_of_loop<'a>(
    profile: &'a Profile,
    Location { function, position }: &Location,
) -> Vec<&'a InstructionTimes> {
    let mut extents = (*position..function.code.len()).filter_map(|end| history::loop_extent(function, end));
    let found = profile.routines.find(function).zip(extents.find(|extent| extent.contains(position)));
    found.map_or_else(Vec::new, |(routine, extent)| profile.instructions_of(routine, extent).collect())
}

/// Whether there is an inlined call at this position of the loop's function.
fn inlines_at(compilation: &Compilation, test: &Location, position: usize) -> bool {
    compilation.instructions.iter().any(|(at, treatment, _)| {
        matches!(treatment, Treatment::Inlined(_))
            && (at.function.index, at.position) == (test.function.index, position)
    })
}
