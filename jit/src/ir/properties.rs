//! The columns of the [table of operations](super::Operation): all that a pass may assume about an operation.

use super::attributes::{Access, AccessWidth, Condition, Regions};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// The node has no result.
    Nothing,
    Int,
    Float,
    /// The address of an object, which a collection may change.
    Reference,
    /// A word that is a reference or not, as its [`Node::tag`](super::Node::tag) says.
    Payload,
    /// Four words, each an int or a float. It is never live across a safepoint.
    Vector,
    /// Likewise eight.
    WideVector,
}

impl Type {
    pub fn is_in_float_register(self) -> bool {
        self == Self::Float || self.is_vector()
    }

    pub fn is_vector(self) -> bool {
        matches!(self, Self::Vector | Self::WideVector)
    }

    /// The access that moves such a value.
    pub fn width(self) -> AccessWidth {
        match self {
            Self::Vector => AccessWidth::Vector,
            Self::WideVector => AccessWidth::WideVector,
            Self::Nothing | Self::Int | Self::Float | Self::Reference | Self::Payload => AccessWidth::Word,
        }
    }
}

/// The types that an input or a result may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TypeRule {
    Exactly(Type),
    /// Anything in a general register.
    General,
    /// Any one word.
    Word,
    /// A vector of either width. All those of one node have the same.
    Lanes,
    /// A float if the operation's condition is on floats, and otherwise `General`.
    Compared,
    /// The client chooses.
    Any,
}

/// Where an operation's machine code can take an input from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constraint {
    Register,
    /// A register, or an int that fits in 32 bits.
    RegisterOrImmediate,
    Anywhere,
}

#[derive(Clone, Copy, Debug)]
pub struct Input {
    pub types: TypeRule,
    pub constraint: Constraint,
}

impl Input {
    pub const fn new(types: TypeRule) -> Self {
        Self { types, constraint: Constraint::Register }
    }

    pub const fn or_immediate(self) -> Self {
        Self { constraint: Constraint::RegisterOrImmediate, ..self }
    }

    pub const fn anywhere(self) -> Self {
        Self { constraint: Constraint::Anywhere, ..self }
    }
}

/// What running a node depends on and changes, which decides how it may be moved, merged and removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// It is in no block's list of nodes, and has no code.
    Floating,
    /// The result depends only on the inputs.
    Pure,
    /// It stays where it is, but may be removed if nothing uses it.
    Fixed,
    Reads(Access),
    /// Writes its first input.
    Stores(Access),
    /// Gives a new object.
    Allocates,
    /// Goes on only if its condition holds, and changes nothing.
    Checks,
    /// It must run where it is, and may write these regions.
    Opaque(Regions),
    /// Ends its block.
    Terminates,
}

/// Whether a node has a frame state, and what for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StateUse {
    Never,
    Deoptimises,
    /// The collector may run here too.
    Collects,
    /// As `Collects` if the client gives it a state, and otherwise as `Never`.
    Optional,
}

/// What an operation's machine code destroys besides its result and the scratch registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clobbers {
    Nothing,
    /// It needs a scratch register itself, so no input can be brought there.
    Scratch,
    RaxAndRdx,
    /// Its inputs are the arguments of a call.
    Call,
}

#[derive(Clone, Copy, Debug)]
pub struct Properties {
    pub inputs: &'static [Input],
    /// What may follow `inputs`, and how many times at most.
    pub more_inputs: Option<(Input, usize)>,
    pub result: TypeRule,
    pub effect: Effect,
    pub state: StateUse,
    /// Between the first two inputs.
    pub condition: Option<Condition>,
    pub is_commutative: bool,
    /// Roughly its cycles. What has none may be slow or may trap, and is never run on a path that skipped it.
    pub cost: Option<u8>,
    pub clobbers: Clobbers,
    /// Whether the result's register is written before the inputs after the first are read.
    pub writes_early: bool,
    pub has_code: bool,
}

impl Properties {
    pub const fn new(effect: Effect, inputs: &'static [Input], result: TypeRule) -> Self {
        Self {
            inputs,
            more_inputs: None,
            result,
            effect,
            state: StateUse::Never,
            condition: None,
            is_commutative: false,
            cost: None,
            clobbers: Clobbers::Nothing,
            writes_early: false,
            has_code: true,
        }
    }

    pub const fn then_maybe(self, input: Input) -> Self {
        Self { more_inputs: Some((input, 1)), ..self }
    }

    pub const fn then_any(self, input: Input) -> Self {
        Self { more_inputs: Some((input, usize::MAX)), ..self }
    }

    pub const fn state(self, state: StateUse) -> Self {
        Self { state, ..self }
    }

    pub const fn testing(self, condition: Condition) -> Self {
        Self { condition: Some(condition), ..self }
    }

    pub const fn commutative(self) -> Self {
        Self { is_commutative: true, ..self }
    }

    pub const fn cost(self, cycles: u8) -> Self {
        Self { cost: Some(cycles), ..self }
    }

    pub const fn clobbering(self, clobbers: Clobbers) -> Self {
        Self { clobbers, ..self }
    }

    pub const fn writing_early(self) -> Self {
        Self { writes_early: true, ..self }
    }

    pub const fn without_code(self) -> Self {
        Self { has_code: false, cost: Some(0), ..self }
    }

    /// The rule for the input at this position, with `Compared` resolved.
    pub fn input(&self, position: usize) -> Option<Input> {
        let more = self.more_inputs.filter(|&(_, most)| position.saturating_sub(self.inputs.len()) < most);
        let input = self.inputs.get(position).copied().or(more.map(|(input, _)| input))?;
        Some(match (input.types, self.condition) {
            (TypeRule::Compared, Some(condition)) if condition.comparison.is_on_floats() => {
                Input::new(TypeRule::Exactly(Type::Float))
            }
            (TypeRule::Compared, _) => Input::new(TypeRule::General).or_immediate(),
            _ => input,
        })
    }
}
