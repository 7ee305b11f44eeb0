//! `--explain`: why a script takes the time that it does, from a profile and the compiler's journal.
//!
//! The profile decides what is worth saying, and the journal gives the reasons.

#![forbid(unsafe_code)]

mod advice;
mod findings;
mod history;
mod listing;
mod loops;
mod notes;
mod wording;

use std::time::Duration;

use clap::ValueEnum;

use crate::tier::{Event, Mode, TierOptions};
use crate::vm::Vm;

use super::profile::Profile;
use history::History;
use wording::counted;

/// A shorter run has too few samples to rank, and nothing to gain.
const SHORTEST_RANKED: Duration = Duration::from_millis(30);
/// The lines of source that are listed for such a run.
const FEW_LINES: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Detail {
    /// The few things that took the most time
    Top,
    /// Also all that the compiler did, by line
    All,
}

pub fn explain(
    vm: &Vm,
    events: &[Event],
    profile: &Profile,
    options: &TierOptions,
    detail: Detail,
) -> String {
    let (history, is_ranked) = (History::new(events, profile), profile.times.total() >= SHORTEST_RANKED);
    let mut text = match is_ranked {
        true => format!("explain: {}\n", profile.summary()),
        false => "explain: the script ended too soon for its time to be measured\n".into(),
    };
    text += &if events.is_empty() {
        format!("nothing was compiled: {}\n", why_nothing(options))
    } else {
        totals(events)
    };
    if is_ranked {
        text += &findings::render(vm, profile, &history);
        text += &loops::render(vm, profile, &history);
    }
    let most_lines = match detail {
        Detail::All => usize::MAX,
        Detail::Top if is_ranked => return text,
        Detail::Top => FEW_LINES,
    };
    let listing = listing::notes(vm, events).render(most_lines);
    if listing.is_empty() { text } else { format!("{text}\n{listing}") }
}

fn totals(events: &[Event]) -> String {
    let count = |is_counted: fn(&Event) -> bool| events.iter().filter(|event| is_counted(event)).count();
    let functions = count(|event| matches!(event, Event::Compiled(code) if !code.is_loop));
    let loops = count(|event| matches!(event, Event::Compiled(code) if code.is_loop));
    let exits = count(|event| matches!(event, Event::Deoptimised { .. } | Event::Invalidated { .. }));
    format!(
        "compiled {} and {}, with {}\n",
        counted(functions, "function"),
        counted(loops, "loop"),
        counted(exits, "deopt")
    )
}

fn why_nothing(options: &TierOptions) -> String {
    match options.mode {
        _ if !cfg!(all(feature = "jit", target_arch = "x86_64")) => {
            "this build of noon has no compiler".into()
        }
        Mode::Interpreter => "--tier=interp turns the compiler off".into(),
        Mode::Eager => "no code ran".into(),
        Mode::Automatic => {
            format!("no function or loop ran {} times, which makes code hot (see --hot)", options.hot)
        }
    }
}
