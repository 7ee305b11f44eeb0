//! The register bytecode that every language is lowered to, and that both tiers run.
//!
//! Bytecode comes only from our own front ends and is trusted. [`Builder`] states what they must uphold.

mod builder;
mod coroutine;
mod instruction;
mod listing;
mod liveness;
mod operand;
mod operator;
mod prototype;

pub use builder::{Builder, Mark};
pub use coroutine::Coroutine;
pub use instruction::{Instruction, Operand};
pub(crate) use instruction::{binary_instruction, test_instruction};
pub use listing::listing;
pub use liveness::{Liveness, RegisterSet};
pub use operand::{Constant, Register, Role, Target, Window};
pub use operator::{Operator, UnaryOperator};
pub use prototype::{Description, Handler, Prototype};
