//! Turns bytecode and its feedback into IR, by running it on what is known about each register.
//!
//! | part | owns |
//! |---|---|
//! | `builder` | the graph, and the constants that the code keeps |
//! | `frame` | what is known about registers and globals on one path |
//! | `speculation`, `inliner` | how much may be bet, and the budget for inlining |
//! | `translator` | the position, the paths and the frame states, which it alone changes |
//! | `lower` | nothing: its functions lower each family of instructions through the translator |

mod builder;
mod frame;
mod inliner;
mod lower;
mod regions;
mod report;
mod speculation;
mod translator;
mod value;

use noon_jit::ir::Graph;

pub use report::Report;

use super::Compiler;
use super::entry::Entry;
use super::unit::References;
use translator::Translator;

/// Fails if the IR grows too large.
pub fn translate(compiler: &Compiler, entry: &Entry) -> Option<(Graph, References, Report)> {
    let mut translator = Translator::new(compiler, entry);
    let reachable = translator.enter();
    lower::sequence(&mut translator, entry.extent.clone(), reachable);
    Some(translator.finish()).filter(|(graph, ..)| graph.node_count() <= lower::MOST_NODES)
}
