//! The table of operations. Each row gives an operation's inputs, result and effects, and passes ask only that.

use super::attributes::{Access, Bias, CallTarget, Condition, Regions, Shift, VectorOperator};
use super::properties::{Clobbers, Effect, Input, Properties, StateUse, Type, TypeRule};

use Effect::*;
use StateUse::*;
use TypeRule::*;

const NO_RESULT: TypeRule = Exactly(Type::Nothing);
const AN_INT: TypeRule = Exactly(Type::Int);
const A_FLOAT: TypeRule = Exactly(Type::Float);
const A_VECTOR: TypeRule = Lanes;
const A_NARROW_VECTOR: TypeRule = Exactly(Type::Vector);
const A_WIDE_VECTOR: TypeRule = Exactly(Type::WideVector);
const A_REFERENCE: TypeRule = Exactly(Type::Reference);

const INT: Input = Input::new(General);
const SMALL: Input = INT.or_immediate();
const FLOAT: Input = Input::new(A_FLOAT);
const VECTOR: Input = Input::new(A_VECTOR);
const NARROW: Input = Input::new(A_NARROW_VECTOR);
const WIDE: Input = Input::new(A_WIDE_VECTOR);
const COMPARED: Input = Input::new(Compared);
const WORD: Input = Input::new(Word).anywhere();
const ANY: Input = Input::new(Any).anywhere();

const fn row(effect: Effect, inputs: &'static [Input], result: TypeRule) -> Properties {
    Properties::new(effect, inputs, result)
}

const INT_UNARY: Properties = row(Pure, &[INT], AN_INT).cost(1);
const INT_BINARY: Properties = row(Pure, &[INT, SMALL], AN_INT).cost(1);
const INT_DIVISION: Properties = row(Pure, &[INT.anywhere(), INT], AN_INT).clobbering(Clobbers::RaxAndRdx);
const FLOAT_UNARY: Properties = row(Pure, &[FLOAT], A_FLOAT);
const FLOAT_BINARY: Properties = row(Pure, &[FLOAT, FLOAT], A_FLOAT).writing_early();
const VECTOR_UNARY: Properties = row(Pure, &[VECTOR], A_VECTOR);
const CONVERSION: Properties = row(Pure, &[COMPARED, COMPARED, FLOAT], A_FLOAT);

macro_rules! operations {
    ($(
        $(#[$documentation:meta])*
        $name:ident $(($($value:tt: $type:ty),*))? $({ $($field:ident: $field_type:ty),* })? => $properties:expr;
    )*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Operation {
            $($(#[$documentation])* $name $(($($type),*))? $({ $($field: $field_type),* })?,)*
        }

        impl Operation {
            #[inline(always)]
            #[allow(unused_variables, reason = "a row need not use all that its operation carries")]
            pub const fn properties(self) -> Properties {
                match self {
                    $(Self::$name $(($($value),*))? $({ $($field),* })? => $properties,)*
                }
            }

            /// The operation with this name, carrying what `attributes` gives.
            #[cfg(test)]
            pub(super) fn named(name: &str, attributes: &super::parse::Attributes) -> Option<Self> {
                $(if name == stringify!($name) {
                    return Some(Self::$name $(($(attributes.get::<$type>()),*))? $({ $($field: attributes.get()),* })?);
                })*
                None
            }
        }
    };
}

operations! {
    Constant(bits: u64) => row(Floating, &[], Word);
    Parameter => row(Floating, &[], Any);

    // Ints wrap.
    Add => INT_BINARY.commutative();
    Subtract => row(Pure, &[SMALL, SMALL], AN_INT).cost(1).writing_early();
    Multiply => INT_BINARY.commutative();
    /// The high half of the signed product.
    MultiplyHigh => row(Pure, const { &[INT, INT.anywhere()] }, AN_INT).commutative().clobbering(Clobbers::RaxAndRdx);
    /// Truncates. The divisor is not zero; the lowest int by -1 wraps.
    Divide => INT_DIVISION;
    Remainder => INT_DIVISION;
    And => INT_BINARY.commutative();
    Or => INT_BINARY.commutative();
    /// `Or`, of ints that have no bits but these. It folds where one has them all, and is lowered to `Or`.
    BoundedOr(bits: u8) => INT_BINARY.commutative();
    Xor => INT_BINARY.commutative();
    ShiftLeft(count: u8) => INT_UNARY;
    ShiftRight(count: u8) => INT_UNARY;
    ShiftRightUnsigned(count: u8) => INT_UNARY;
    RotateLeft(count: u8) => INT_UNARY;
    /// By the low six bits of the second input.
    ShiftBy(shift: Shift) => row(Pure, &[INT, INT], AN_INT).cost(2).writing_early();
    // These three need `TargetOptions::has_bit_instructions`. Zero has 64 zeros.
    CountOnes => INT_UNARY;
    LeadingZeros => INT_UNARY;
    TrailingZeros => INT_UNARY;

    // Floats are never reordered or fused, and of two NaNs the left is kept.
    FloatAdd => FLOAT_BINARY.cost(2);
    FloatSubtract => FLOAT_BINARY.cost(2);
    FloatMultiply => FLOAT_BINARY.cost(2);
    FloatDivide => FLOAT_BINARY;
    /// The left if it is less than the right, else the right.
    FloatMinimum => FLOAT_BINARY.cost(1);
    /// The left if it is greater than the right, else the right.
    FloatMaximum => FLOAT_BINARY.cost(1);
    FloatNegate => FLOAT_UNARY.cost(1).clobbering(Clobbers::Scratch);
    FloatAbsolute => FLOAT_UNARY.cost(1).clobbering(Clobbers::Scratch);
    SquareRoot => FLOAT_UNARY;

    // These take the low half of a float's bits for a single-precision float. The high half stays the left input's.
    SingleAdd => FLOAT_BINARY.cost(2);
    SingleSubtract => FLOAT_BINARY.cost(2);
    SingleMultiply => FLOAT_BINARY.cost(2);
    SingleDivide => FLOAT_BINARY;
    /// The right input, a whole float, rounded.
    FloatToSingle => FLOAT_BINARY.cost(3);
    /// The low half as a whole float.
    SingleToFloat => FLOAT_UNARY.cost(3);

    IntToFloat => row(Pure, &[INT], A_FLOAT).cost(3);
    /// Truncates; gives the lowest int for NaN and for what does not fit.
    FloatToInt => row(Pure, &[FLOAT], AN_INT).cost(3);
    /// The same bits as another type.
    Cast => row(Pure, &[WORD], Word).cost(1);
    /// A float unchanged, unless it is a NaN with these top 16 bits: then its other 48, an int, as a float.
    UnboxInt(pattern: u16) => FLOAT_UNARY;
    /// The third input, unless the condition holds: then its bits are an int, which is converted to a float.
    IntToFloatIf(condition: Condition) => CONVERSION.testing(condition);
    /// The reverse: if the condition holds, the bits of the int that the third input is.
    FloatToIntIf(condition: Condition) => CONVERSION.testing(condition);
    /// Likewise, but that int's low 48 bits under these top 16, as `UnboxInt` takes them.
    BoxIntIf(condition: Condition, pattern: u16) => CONVERSION.testing(condition);

    // Vectors need `TargetOptions::has_avx2`, and wide ones `has_wide_vectors`.
    Lanewise(operator: VectorOperator) => row(Pure, &[VECTOR, VECTOR], A_VECTOR);
    SquareRoots => VECTOR_UNARY;
    ShiftLanesLeft(count: u8) => VECTOR_UNARY;
    /// Each pair of bits, from the lowest, says where a lane comes from.
    Permute(sources: u8) => row(Pure, &[NARROW], A_NARROW_VECTOR);
    /// Moves this lane to the front, and those before it to the end.
    RotateLanes(count: u8) => row(Pure, &[WIDE], A_WIDE_VECTOR);
    /// Each lane of the first input says where that of the result comes from in the second.
    Shuffle => row(Pure, &[WIDE, WIDE], A_WIDE_VECTOR);
    MinimumInts => row(Pure, &[WIDE, WIDE], A_WIDE_VECTOR);
    MaximumInts => row(Pure, &[WIDE, WIDE], A_WIDE_VECTOR);
    Concatenate => row(Pure, &[NARROW, NARROW], A_WIDE_VECTOR);
    /// The second input in the lanes where the first is set, and otherwise the third.
    Blend => row(Pure, &[VECTOR, VECTOR, VECTOR], A_VECTOR);
    Broadcast => row(Pure, &[WORD], A_VECTOR);
    Pack => row(Pure, &[WORD, WORD, WORD, WORD], A_NARROW_VECTOR).writing_early().clobbering(Clobbers::Scratch);
    FirstLane => row(Pure, &[VECTOR], Word);
    /// The top bit of each of the 32 bytes, or of each of a wide vector's lanes.
    MaskBits => row(Pure, &[VECTOR], AN_INT);
    /// Ends vector code: no vector is live across it. Without it, SSE code elsewhere would be slow.
    ClearUpperHalves => row(Opaque(Regions::NONE), &[], NO_RESULT);

    /// 1 if the condition holds, else 0.
    Test(condition: Condition) => row(Pure, &[COMPARED, COMPARED], AN_INT).testing(condition).cost(1);
    /// The third input if the condition holds, else the fourth.
    Select(condition: Condition) => row(Pure, &[COMPARED, COMPARED, INT, INT], General).testing(condition).cost(1);
    /// Deoptimises unless the condition holds. Unless pinned, it may run earlier and on more paths than written,
    /// with the frame state from before a loop.
    Guard { condition: Condition, is_pinned: bool } =>
        row(Checks, &[COMPARED, COMPARED], NO_RESULT).testing(condition).state(Deoptimises);
    /// A guard of an object's kind. If it fails, the runtime may change the third input, that object, so that
    /// the condition would hold, and let the code go on.
    Transition { condition: Condition, is_pinned: bool, writes: Regions } =>
        row(Checks, &[COMPARED, COMPARED, WORD], NO_RESULT).testing(condition).state(Deoptimises);
    /// Something that a pass has relied on. If it does not hold, the compiler is at fault.
    Assert(condition: Condition) => row(Opaque(Regions::NONE), &[COMPARED, COMPARED], NO_RESULT).testing(condition);
    /// Keeps the nodes that name it below this point.
    Anchor => row(Fixed, &[], NO_RESULT).without_code();
    /// Keeps the nodes that name it below both its inputs, which are guards or anchors.
    BothAnchors => row(Pure, &[ANY, ANY], NO_RESULT).without_code();

    /// From a base, and perhaps an index.
    Load(access: Access) => row(Reads(access), &[INT], Any).then_maybe(INT);
    /// To a base, and perhaps an index.
    Store(access: Access) => row(Stores(access), const { &[Input::new(Any).or_immediate(), INT] }, NO_RESULT).then_maybe(INT);
    /// Remembers a slot if its holder, the first input, is old and the second input is a young object. The third
    /// is that one's tag. The slot lies at the offset, plus perhaps an index in words.
    WriteBarrier(offset: u32) =>
        row(Opaque(Regions::NONE), const { &[INT, INT, SMALL] }, NO_RESULT).then_maybe(INT).clobbering(Clobbers::Scratch);
    /// Stands for a store that may have been to any of these regions.
    Clobber(writes: Regions) => row(Opaque(writes), &[], NO_RESULT).without_code();
    /// A new object that holds its inputs as words.
    Allocate => row(Allocates, &[], A_REFERENCE).then_any(WORD);
    /// An object of these words that only frame states refer to. It is made when the code deoptimises.
    VirtualObject => row(Floating, &[], A_REFERENCE).then_any(WORD);

    /// With a frame state, the callee may collect, and may have this frame deoptimised as it returns.
    Call { target: CallTarget, writes: Regions } =>
        row(Opaque(writes), &[], Any).then_any(WORD).state(Optional).clobbering(Clobbers::Call);
    /// Of a function with the C convention whose result depends only on its arguments.
    PureCall(address: usize) => row(Pure, &[], Word).then_any(WORD).clobbering(Clobbers::Call);
    /// The second word that the call just before this returned.
    SecondResult => row(Fixed, &[], General).without_code();
    /// Where the calls made from this frame put their return address.
    ReturnSlot => row(Fixed, &[], AN_INT);
    /// A safepoint unless the input, a call depth, is below the context's limit and the native stack has room.
    StackCheck => row(Opaque(Regions::NONE), &[SMALL], NO_RESULT).state(Collects);
    /// A safepoint if the context has an interrupt. A removable one may become a guard that its loop is short.
    Poll { is_removable: bool } => row(Opaque(Regions::NONE), &[], NO_RESULT).state(Collects);
    /// Zero if a `Poll` would stop here.
    PollWord => row(Fixed, &[], AN_INT);

    /// Passes its inputs to the block's successor.
    Jump => row(Terminates, &[], NO_RESULT).then_any(ANY);
    /// To the first successor if the condition holds, else to the second.
    Branch(condition: Condition, bias: Bias) => row(Terminates, &[COMPARED, COMPARED], NO_RESULT).testing(condition);
    Return => row(Terminates, &[WORD, WORD], NO_RESULT);
    Deoptimise => row(Terminates, &[], NO_RESULT).state(Deoptimises);
}

impl Operation {
    #[inline]
    pub fn effect(self) -> Effect {
        self.properties().effect
    }

    #[inline]
    pub fn condition(self) -> Option<Condition> {
        self.properties().condition
    }

    /// The same operation with another condition.
    pub(crate) fn with_condition(mut self, new: Condition) -> Self {
        use Operation::*;
        let (Test(condition)
        | Select(condition)
        | Guard { condition, .. }
        | Transition { condition, .. }
        | Assert(condition)
        | IntToFloatIf(condition)
        | FloatToIntIf(condition)
        | BoxIntIf(condition, _)
        | Branch(condition, _)) = &mut self
        else {
            panic!("{self:?} has no condition")
        };
        *condition = new;
        self
    }

    /// Whether it is a guard that may be moved before a loop.
    pub fn is_hoistable_guard(self) -> bool {
        matches!(self, Self::Guard { is_pinned: false, .. } | Self::Transition { is_pinned: false, .. })
    }

    /// Whether it has to run even if nothing uses its result.
    #[inline]
    pub fn is_required(self) -> bool {
        match self.effect() {
            Floating | Pure | Fixed | Reads(_) | Allocates => false,
            Stores(_) | Checks | Opaque(_) | Terminates => true,
        }
    }

    /// The regions that it may write.
    #[inline]
    pub fn writes(self) -> Regions {
        match (self.effect(), self) {
            (Stores(access), _) => access.region.into(),
            (Opaque(writes), _) | (Checks, Self::Transition { writes, .. }) => writes,
            (Floating | Pure | Fixed | Reads(_) | Allocates | Checks | Terminates, _) => Regions::NONE,
        }
    }
}
