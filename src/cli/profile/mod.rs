//! `--profile`: time by function and tier. A thread asks the script to show its stack about once a millisecond.
//!
//! The script answers at its next call or back edge, and each sample stands for the time since the last. So time
//! in a built-in or in the collector counts for the function that is running when it ends.

#![forbid(unsafe_code)]

mod call_tree;
mod flame_graph;

use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use crate::heap::Reason;
use crate::vm::Vm;

use super::failure::{Failure, Outcome};
use super::output;
use super::quantities::{milliseconds, show_milliseconds};
use super::table::Table;
use call_tree::CallTree;

const INTERVAL: Duration = Duration::from_millis(1);
/// A deep stack takes long to walk, so each of its frames puts the next sample off by this much.
const INTERVAL_PER_FRAME: Duration = Duration::from_micros(1);
const MOST_ROWS: usize = 40;

pub struct Profiler {
    tree: Rc<RefCell<CallTree>>,
    /// Dropping this ends the thread.
    _running: Sender<()>,
}

impl Profiler {
    pub fn start(vm: &Vm) -> Outcome<Self> {
        let (tree, depth) = (Rc::new(RefCell::new(CallTree::new())), Arc::new(AtomicUsize::new(0)));
        let (running, stopped) = mpsc::channel();
        let (context, last_depth) = (Arc::clone(vm.context()), Arc::clone(&depth));
        let timer = move || {
            let interval = || INTERVAL + INTERVAL_PER_FRAME * last_depth.load(Relaxed) as u32;
            while stopped.recv_timeout(interval()) == Err(RecvTimeoutError::Timeout) {
                context.interrupt(Reason::Sample);
            }
        };
        thread::Builder::new().spawn(timer).map_err(|error| Failure::of_io("start the profiler", &error))?;

        let (samples, mut last) = (Rc::clone(&tree), Instant::now());
        vm.set_sampler(Some(Box::new(move |_, stack| {
            samples.borrow_mut().add(stack, last.elapsed());
            depth.store(stack.len(), Relaxed);
            last = Instant::now();
        })));
        Ok(Self { tree, _running: running })
    }

    pub fn finish(self) -> Profile {
        Profile(self.tree.replace(CallTree::new()))
    }
}

pub struct Profile(CallTree);

impl Profile {
    pub fn deliver(&self, path: Option<&Path>) -> Outcome<()> {
        let is_picture =
            |path: &Path| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg"));
        match path {
            Some(path) if is_picture(path) => output::save(path, &flame_graph::draw(&self.0))?,
            Some(path) => return output::save(path, &self.to_text()),
            None => {}
        }
        output::say(&self.to_text());
        Ok(())
    }

    fn to_text(&self) -> String {
        let (tree, functions) = (&self.0, self.0.by_function());
        if functions.is_empty() {
            return "profile: the script ended before the first sample\n".into();
        }
        let rows = functions.iter().take(MOST_ROWS).map(|times| {
            let share = |time| format!("{:.1}%", 100.0 * tree.share(time));
            [
                times.label.clone(),
                share(times.own()),
                show(times.interpreted),
                show(times.compiled),
                show(times.total),
                times.calls.to_string(),
            ]
        });
        let table =
            Table::new(["function", "self", "interpreted", "compiled", "with callees", "calls"], rows);
        let mut text =
            format!("profile: {} in {} samples\n{}", show(tree.root().total), tree.samples, table.to_text());
        if functions.len() > MOST_ROWS {
            text += &format!("and {} more functions\n", functions.len() - MOST_ROWS);
        }
        text
    }
}

fn show(time: Duration) -> String {
    show_milliseconds(milliseconds(time))
}
