//! The tier's decisions, seen in its records and its journal.

mod deopt_history;
mod entries;
mod tiering;

use std::rc::Rc;

use crate::tier::{self, Compilation, Event, Journal, TierOptions};
use crate::vm::testing::Session;

const HOT: u32 = 50;

fn compiling_session() -> (Session, Rc<Journal>) {
    let mut session = Session::new();
    let options = TierOptions { hot: HOT, records_events: true, ..TierOptions::default() };
    let journal = tier::install(&mut session.machine, options);
    (session, journal)
}

/// Of the functions with this name and of their loops, in order.
fn compilations(journal: &Journal, name: &str) -> Vec<Compilation> {
    let of_name = |event: &Event| match event {
        Event::Compiled(compilation) if compilation.entry.function.description.name == name => {
            Some(compilation.clone())
        }
        _ => None,
    };
    journal.events.borrow().iter().filter_map(of_name).collect()
}

fn deopts(journal: &Journal) -> u64 {
    journal.statistics.borrow().deopts
}

/// Statements in a row, so that no loop gets hot.
fn times(count: u32, statement: &str) -> String {
    statement.repeat(count as usize)
}
