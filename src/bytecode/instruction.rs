//! The instruction table. Each row yields the encoding, the name, and what is read, written and jumped to.
//!
//! The commonest operators have rows of their own, which saves the interpreter a second dispatch. Everyone
//! else sees them through [`Instruction::as_binary`] and [`Instruction::as_test`].

use crate::heap::{Global, TagSet};

use super::{Constant, Operator, Register, Role, Target, UnaryOperator, Window};

type Read = Register;
type Write = Register;
type ReadAll = Window;
type Passed = Window;
type Iteration = Window;
type Field = u32;
type Index = u32;
type Slot = u16;
type Class = u8;
type Flag = bool;
type Tags = TagSet;

/// The right side of an operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Register(Register),
    Constant(Constant),
}

impl From<Register> for Operand {
    fn from(register: Register) -> Self {
        Self::Register(register)
    }
}

impl From<Constant> for Operand {
    fn from(constant: Constant) -> Self {
        Self::Constant(constant)
    }
}

macro_rules! instructions {
    (
        arithmetic: $($arithmetic:ident $arithmetic_constant:ident),*;
        tests: $($test:ident => $jump:ident $jump_constant:ident),*;
        $($rows:tt)*
    ) => {
        instructions! {
            $($rows)*
            $($arithmetic { to: Write, left: Read, right: Read })*
            $($arithmetic_constant { to: Write, left: Read, right: Constant })*
            $($jump { is: Flag, left: Read, right: Read, target: Target })*
            $($jump_constant { is: Flag, left: Read, right: Constant, target: Target })*
        }

        /// A pattern for every encoding of `Binary`.
        macro_rules! binary_instruction {
            () => {
                $(Instruction::$arithmetic { .. } | Instruction::$arithmetic_constant { .. } |)* Instruction::Binary { .. }
            };
        }
        /// A pattern for every encoding of `JumpIfBinary`.
        macro_rules! test_instruction {
            () => {
                $(Instruction::$jump { .. } | Instruction::$jump_constant { .. } |)* Instruction::JumpIfBinary { .. }
            };
        }
        pub(crate) use {binary_instruction, test_instruction};

        impl Instruction {
            /// The best encoding of `to = left operator right`, if there is one for such an operand.
            pub(super) fn binary(operator: Operator, to: Register, left: Register, right: Operand) -> Option<Self> {
                Some(match (operator, right) {
                    $((Operator::$arithmetic, Operand::Register(right)) => Self::$arithmetic { to, left, right },
                    (Operator::$arithmetic, Operand::Constant(right)) => Self::$arithmetic_constant { to, left, right },)*
                    (_, Operand::Register(right)) => Self::Binary { operator, to, left, right },
                    (_, Operand::Constant(_)) => return None,
                })
            }

            pub(super) fn test(operator: Operator, is: bool, left: Register, right: Operand, target: Target) -> Option<Self> {
                Some(match (operator, right) {
                    $((Operator::$test, Operand::Register(right)) => Self::$jump { is, left, right, target },
                    (Operator::$test, Operand::Constant(right)) => Self::$jump_constant { is, left, right, target },)*
                    (_, Operand::Register(right)) => Self::JumpIfBinary { operator, is, left, right, target },
                    (_, Operand::Constant(_)) => return None,
                })
            }

            /// The operator, destination and operands of any encoding of `Binary`.
            pub fn as_binary(self) -> Option<(Operator, Register, Register, Operand)> {
                Some(match self {
                    $(Self::$arithmetic { to, left, right } => (Operator::$arithmetic, to, left, right.into()),
                    Self::$arithmetic_constant { to, left, right } => (Operator::$arithmetic, to, left, right.into()),)*
                    Self::Binary { operator, to, left, right } => (operator, to, left, right.into()),
                    _ => return None,
                })
            }

            /// The operator, sense, operands and target of any encoding of `JumpIfBinary`.
            pub fn as_test(self) -> Option<(Operator, bool, Register, Operand, Target)> {
                Some(match self {
                    $(Self::$jump { is, left, right, target } => (Operator::$test, is, left, right.into(), target),
                    Self::$jump_constant { is, left, right, target } => (Operator::$test, is, left, right.into(), target),)*
                    Self::JumpIfBinary { operator, is, left, right, target } => (operator, is, left, right.into(), target),
                    _ => return None,
                })
            }
        }
    };
    ($($(#[$documentation:meta])* $name:ident { $($field:ident: $role:ident),* })*) => {
        #[derive(Clone, Copy)]
        #[repr(u8)]
        pub enum Instruction {
            $($(#[$documentation])* $name { $($field: $role),* },)*
        }

        impl Instruction {
            pub const NAMES: &[&str] = &[$(stringify!($name)),*];

            pub fn name(&self) -> &'static str {
                match self {
                    $(Self::$name { .. } => stringify!($name),)*
                }
            }

            /// Shows each operand, with its field's name.
            pub fn visit(&mut self, mut visitor: impl FnMut(&'static str, Role)) {
                match self {
                    $(Self::$name { $($field),* } => { $(visitor(stringify!($field), Role::$role($field));)* })*
                }
            }
        }
    };
}

instructions! {
    arithmetic: Add AddConstant, Subtract SubtractConstant, Multiply MultiplyConstant, Divide DivideConstant,
        Remainder RemainderConstant;
    tests: Less => JumpIfLess JumpIfLessConstant, LessOrEqual => JumpIfAtMost JumpIfAtMostConstant,
        Greater => JumpIfGreater JumpIfGreaterConstant, GreaterOrEqual => JumpIfAtLeast JumpIfAtLeastConstant,
        Equal => JumpIfEqual JumpIfEqualConstant, NotEqual => JumpIfNotEqual JumpIfNotEqualConstant;

    Move { to: Write, from: Read }
    Load { to: Write, constant: Constant }
    /// An unbound global goes to the rules.
    GetGlobal { to: Write, global: Global }
    /// Gives `Unbound` for an unbound global.
    PeekGlobal { to: Write, global: Global }
    SetGlobal { from: Read, global: Global }
    GetCapture { to: Write, closure: Read, slot: Slot }
    MakeClosure { to: Write, captures: ReadAll, function: Index }

    MakeRecord { class: Class, to: Write, slots: ReadAll }
    /// The record must be one, and have the slot.
    GetSlot { to: Write, record: Read, slot: Slot }
    SetSlot { record: Read, slot: Slot, from: Read }
    MakeList { to: Write, items: ReadAll }
    /// Adds an element in place. The list must be one.
    Push { list: Read, from: Read }
    MakeMap { to: Write, values: ReadAll, shape: Index }
    /// Fast for an element of a list, an entry of a map and, with `characters`, a character of a text.
    GetIndex { characters: Flag, to: Write, container: Read, key: Read }
    GetIndexConstant { characters: Flag, to: Write, container: Read, key: Constant }
    /// Fast for an element of a list or an entry of a map, and with `grows` for the index after a list's last.
    SetIndex { grows: Flag, container: Read, key: Read, from: Read }
    /// `GetIndex` with a name as the key.
    GetField { to: Write, container: Read, field: Field }
    /// `SetIndex` with a name as the key, which adds the field to a map that lacks it.
    SetField { container: Read, from: Read, field: Field }
    /// Steps through a container, or jumps when it is done. The five registers are the container, the next
    /// position, a cursor for the rules, and the key and value found. Fast for a list and, with
    /// `characters`, for a text.
    Iterate { characters: Flag, state: Iteration, target: Target }
    /// Notes that an object has another owner, for languages that copy on write.
    MarkShared { value: Read }

    Unary { operator: UnaryOperator, to: Write, from: Read }
    Binary { operator: Operator, to: Write, left: Read, right: Read }

    Jump { target: Target }
    /// The one backward jump of a loop. It counts iterations, and is where a running loop can be stopped.
    Loop { target: Target }
    /// Jumps if the truth of the condition equals `is`. Fast for a bool.
    JumpIf { is: Flag, condition: Read, target: Target }
    /// `Binary` and `JumpIf` in one.
    JumpIfBinary { operator: Operator, is: Flag, left: Read, right: Read, target: Target }
    JumpIfTag { is: Flag, value: Read, tags: Tags, target: Target }
    /// Tests for a record of the class.
    JumpIfClass { is: Flag, class: Class, value: Read, target: Target }
    JumpIfShared { is: Flag, value: Read, target: Target }

    /// Calls the window's first value with the others. Of several results it keeps the first, unless `all`.
    Call { all: Flag, to: Write, window: Passed, site: Index }
    /// Bundles several results, for `Return` alone.
    MakeResults { to: Write, values: ReadAll }
    /// One of the results of a call with `all`, or null if it gave fewer.
    Pick { to: Write, results: Read, slot: Slot }
    Return { from: Read }
    /// Unwinds to the innermost handler whose key is identical to this one, which must be a scalar.
    Throw { key: Read, payload: Read }
}

const _: () = assert!(size_of::<Instruction>() == 12);

impl Instruction {
    pub fn target(mut self) -> Option<Target> {
        let mut found = None;
        self.visit(|_, role| {
            if let Role::Target(target) = role {
                found = Some(*target);
            }
        });
        found
    }

    /// Whether the next instruction can run after this one.
    pub fn falls_through(self) -> bool {
        !matches!(self, Self::Jump { .. } | Self::Loop { .. } | Self::Return { .. } | Self::Throw { .. })
    }

    pub fn for_each_read(mut self, mut read: impl FnMut(Register)) {
        self.visit(|_, role| match role {
            Role::Read(register) => read(*register),
            Role::ReadAll(window) | Role::Passed(window) => window.iter().for_each(&mut read),
            Role::Iteration(window) => window.iter().take(3).for_each(&mut read),
            _ => {}
        });
    }

    pub fn for_each_write(mut self, mut write: impl FnMut(Register)) {
        self.visit(|_, role| match role {
            Role::Write(register) => write(*register),
            Role::Iteration(window) => window.iter().skip(1).for_each(&mut write),
            _ => {}
        });
    }
}
