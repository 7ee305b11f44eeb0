//! MANOOL's values at run time, and its standard library.
//!
//! Values behave as if every copy were deep, but a copy only sets the object's *shared* bit, which is never
//! cleared. An update changes an object in place while the bit is clear. Otherwise it makes a shallow copy,
//! and marks the children, which now have two parents.

mod access;
mod cloning;
mod complex;
pub mod constants;
pub mod converters;
mod decimal;
mod dispatch;
mod expect;
mod file;
mod float;
pub mod format;
mod hexadecimal;
mod identity;
mod integer;
mod keyed;
pub mod linear;
mod linear_operations;
mod marshal;
mod message;
pub mod names;
mod nodes;
pub mod object;
pub mod open_files;
mod operation;
mod order;
pub mod outputs;
pub mod pointer;
pub mod prelude;
pub mod primitives;
pub mod procedure;
mod range;
pub mod real;
pub mod record;
pub mod reflection;
pub mod routine;
mod rules;
mod scan;
pub mod shortcut;
pub mod signal;
mod signature;
mod stream;
pub mod string;
mod symbol;
pub mod syntax;
pub mod system;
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
pub use signal::Signal;

/// For the functions that the library makes itself.
const RULES: &dyn crate::vm::Rules = &ManoolRules;
