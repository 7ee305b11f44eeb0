//! The polymorphic operations: symbols that, when called, do what the type of their first argument says.

/// Hands the list of all operations to another macro.
macro_rules! with_operations {
    ($consumer:ident) => {
        $consumer! {
            Equal = "==" NotEqual = "<>" Less = "<" AtMost = "<=" Greater = ">" AtLeast = ">="
            Plus = "+" Minus = "-" Times = "*" Over = "/" And = "&" Or = "|" Not = "~" Contents = "^"
            Order OrderEx Clone DeepClone Str Apply Repl Size Keys Elems Exists Delete Succ Pred Lo Hi
            Div Rem Mod Neg Abs Int Xor Shl Shr Ashr Rotl Rotr Ctz Clz C1s
            Sqr Sqrt Cbrt Hypot Fma Sign Exp Expm1 Pow Log Log2 Log10 Log1p Sin Cos Tan Asin Acos Atan
            Sinh Cosh Tanh Asinh Acosh Atanh Trunc Floor Ceil Round Erf Erfc Gamma Lgamma Jn Yn
            Re Im Arg Conj Quantize Set Weak RefCount
            Write WriteLine Flush ReadLine Read Seek SeekCur SeekEnd CurPos Close
        }
    };
}

pub(super) use with_operations;

macro_rules! declare {
    ($($name:ident $(= $spelling:literal)?)*) => {
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub enum Operation {
            $($name),*
        }

        impl Operation {
            pub const ALL: &[Self] = &[$(Self::$name),*];

            pub const fn spelling(self) -> &'static str {
                match self {
                    $(Self::$name => [$($spelling,)? stringify!($name)][0]),*
                }
            }
        }
    };
}

with_operations!(declare);

impl Operation {
    /// Whether it may change an argument that has no other owner, or make one a part of its result unmarked.
    pub const fn consumes_arguments(self) -> bool {
        matches!(self, Self::Plus | Self::Or | Self::Repl | Self::Delete | Self::Apply | Self::Set)
    }
}
