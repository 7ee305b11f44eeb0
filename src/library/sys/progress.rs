//! The progress bar. It is the streams' status line, so it never mixes with what the script prints.

use std::cell::{Cell, OnceCell};
use std::time::{Duration, Instant};

use crate::vm::Vm;

/// With its figures, the bar fits a terminal of 50 columns.
const WIDTH: usize = 24;
const REDRAW_INTERVAL: Duration = Duration::from_millis(100);

#[derive(Default)]
struct Bar {
    is_visible: OnceCell<bool>,
    last_drawn: Cell<Option<Instant>>,
}

/// It is cheap enough for every round of a loop.
pub fn show(vm: &Vm, done: f64, total: f64) {
    let bar = vm.state::<Bar>();
    if !bar.is_visible.get_or_init(|| vm.streams.can_show_status()) {
        return;
    }
    if done >= total {
        vm.streams.clear_status();
    } else if bar.last_drawn.get().is_none_or(|last| last.elapsed() >= REDRAW_INTERVAL) {
        bar.last_drawn.set(Some(Instant::now()));
        vm.streams.show_status(&line(done, total));
    }
}

fn line(done: f64, total: f64) -> String {
    let share = (done / total).clamp(0.0, 1.0);
    let filled = "#".repeat((share * WIDTH as f64) as usize);
    let bar = format!("[{filled:-<WIDTH$}] {:3}%", (share * 100.0) as u8);
    let is_count = |number: f64| number.fract() == 0.0 && number.abs() < 1e8;
    if is_count(done) && is_count(total) { format!("{bar} {done}/{total}") } else { bar }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bar_shows_only_figures_that_are_counts() {
        assert_eq!(line(1.0, 4.0), "[######------------------]  25% 1/4");
        assert_eq!(line(0.5, 1.0), "[############------------]  50%");
        assert_eq!(line(f64::NAN, 1e300), "[------------------------]   0%");
    }
}
