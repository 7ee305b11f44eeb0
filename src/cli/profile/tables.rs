//! A profile as text: one table by function, and one by line.

use std::time::Duration;

use crate::cli::quantities::show_time;
use crate::cli::table::Table;

use super::samples::{Line, Profile};
use super::times::Work;

const MOST_FUNCTIONS: usize = 40;
const MOST_LINES: usize = 20;
const LONGEST_EXCERPT: usize = 60;

pub fn to_text(profile: &Profile) -> String {
    if profile.samples == 0 {
        return "profile: the script ended before the first sample\n".into();
    }
    format!(
        "profile: {} samples in {}\n{}{}",
        profile.samples,
        profile.summary(),
        functions(profile),
        lines(profile)
    )
}

fn functions(profile: &Profile) -> String {
    let routines = profile.tree.by_routine();
    let rows = routines.iter().take(MOST_FUNCTIONS).map(|(id, times)| {
        let (routine, own) = (&profile.routines[*id], &times.own);
        let of_function = |text| if routine.function.is_some() { text } else { "-".into() };
        [
            routine.label.clone(),
            percent(profile, own.total()),
            of_function(show_time(own[Work::Interpreted])),
            of_function(show_time(own[Work::Compiled] + own[Work::SlowPath])),
            show_time(times.total),
            of_function(routine.calls.to_string()),
        ]
    });
    let table = Table::new(["function", "self", "interpreted", "compiled", "with callees", "calls"], rows);
    table.to_text() + &rest(routines.len(), MOST_FUNCTIONS, "functions")
}

fn lines(profile: &Profile) -> String {
    let lines = profile.lines();
    if lines.is_empty() {
        return String::new();
    }
    let rows = lines.iter().take(MOST_LINES).map(|Line { place, times, .. }| {
        let file = place.file.rsplit('/').next().unwrap_or_default();
        let text: String = place.text.trim().chars().take(LONGEST_EXCERPT).collect();
        [
            format!("{file}:{}: {text}", place.line),
            percent(profile, times.total()),
            show_time(times.total()),
            show_time(times[Work::SlowPath]),
            show_time(times[Work::BuiltIn]),
        ]
    });
    let table = Table::new(["line", "share", "time", "slow paths", "built-ins"], rows);
    format!("\n{}{}", table.to_text(), rest(lines.len(), MOST_LINES, "lines"))
}

fn percent(profile: &Profile, time: Duration) -> String {
    format!("{:.1}%", 100.0 * profile.share(time))
}

fn rest(count: usize, shown: usize, what: &str) -> String {
    if count > shown { format!("and {} more {what}\n", count - shown) } else { String::new() }
}
