//! `--profile`: CPU time by function, built-in and line, from the samples that the machine gives at a timer's ticks.

#![forbid(unsafe_code)]

mod call_tree;
mod flame_graph;
mod routine;
mod samples;
mod tables;
mod times;

use std::cell::RefCell;
use std::path::Path;
use std::rc::Rc;
use std::time::Duration;

use crate::vm::Vm;

use super::failure::{Failure, Outcome};
use super::output;
use super::signals::ticker::Ticker;
pub use routine::RoutineId;
pub use samples::{InstructionTimes, Line, Profile};
pub use times::Work;

/// A deep stack takes long to walk, so each of its frames puts the next sample off by this much.
const DELAY_PER_FRAME: Duration = Duration::from_micros(1);
const DEEP: usize = 100;

pub struct Profiler(Rc<RefCell<Profile>>);

impl Profiler {
    pub fn start(vm: &Vm) -> Outcome<Self> {
        let ticker = Ticker::start(vm).map_err(|error| Failure::of_io("start the profiler", &error))?;
        let profile = Rc::new(RefCell::new(Profile::default()));
        let filling = Rc::clone(&profile);
        vm.set_sampler(Some(Box::new(move |sample| {
            filling.borrow_mut().add(&sample);
            if sample.stack.len() > DEEP {
                ticker.postpone(DELAY_PER_FRAME * sample.stack.len() as u32);
            }
        })));
        Ok(Self(profile))
    }

    pub fn finish(self, vm: &Vm) -> Profile {
        vm.set_sampler(None);
        let mut profile = self.0.take();
        profile.routines.count_calls(vm);
        profile
    }
}

pub fn deliver(profile: &Profile, path: Option<&Path>) -> Outcome<()> {
    let is_picture =
        |path: &Path| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg"));
    match path {
        Some(path) if is_picture(path) => output::save(path, &flame_graph::draw(profile))?,
        Some(path) => return output::save(path, &tables::to_text(profile)),
        None => {}
    }
    output::say(&tables::to_text(profile));
    Ok(())
}
