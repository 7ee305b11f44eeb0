//! MANOOL's values at run time, and its standard library.
//!
//! Values behave as if every copy were deep, but a copy only sets the object's *shared* bit, which is never
//! cleared. An update changes an object in place while the bit is clear. Otherwise it makes a shallow copy,
//! and marks the children, which now have two parents.

mod access;
mod dispatch;
mod expect;
mod float;
pub mod format;
mod integer;
mod keyed;
mod linear;
mod linear_operations;
mod marshal;
mod message;
pub mod names;
mod nodes;
mod operation;
mod order;
pub mod primitives;
mod range;
mod rules;
mod shortcut;
pub mod signal;
mod signature;
mod stream;
pub mod string;
mod symbol;
mod tree;
mod types;
mod view;

pub use linear::Linear;
pub use operation::Operation;
pub use range::Range;
pub use rules::ManoolRules;
pub use shortcut::Shortcut;
pub use signature::Signature;
pub use symbol::{Symbol, spelling_order};
pub use types::{Type, class, shared};

use message::Message;
use signal::Signal;
