//! The words that some built-in object understands.

macro_rules! keywords {
    ($($name:ident = $spelling:literal),* $(,)?) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Keyword {
            $($name),*
        }

        impl Keyword {
            /// Each is at the index that it casts to.
            pub const ALL: &[Self] = &[$(Self::$name),*];

            pub fn of(spelling: &[u8]) -> Option<Self> {
                match spelling {
                    $(spelling if spelling == $spelling.as_bytes() => Some(Self::$name),)*
                    _ => None,
                }
            }

            pub fn spelling(self) -> &'static str {
                match self {
                    $(Self::$name => $spelling),*
                }
            }
        }
    };
}

keywords! {
    // Every object.
    Dot = ".", Then = "then", Else = "else", Clone = "clone", Has = "has", Does = "does", Noms = "noms",
    // Contexts.
    Colon = ":", This = "this", That = "that", Var = "var", Defun = "defun", Defact = "defact", Loop = "loop",
    Stop = "stop", Return = "return", Yield = "yield", Error = "error", Halt = "halt",
    // Numbers.
    Add = "+", Subtract = "-", Multiply = "*", Divide = "/", Mod = "mod", Pow = "pow", Sqrt = "sqrt",
    Equal = "==", NotEqual = "!=", Less = "<", AtMost = "<=", Greater = ">", AtLeast = ">=",
    Assign = "=", Increase = "+=", Decrease = "-=", Increment = "++", Decrement = "--", ToString = "to-string",
    // Strings and the console.
    Newl = "newl", Tab = "tab", Qt = "qt", Write = "write", Read = "read",
    // Lists, generators and iterators.
    Length = "length", Merge = "merge", Eval = "eval", Each = "each", Join = "join", Next = "next", Value = "value",
}

impl Keyword {
    /// Whether it comes before the names of layers and fields.
    pub fn is_universal(self) -> bool {
        matches!(
            self,
            Self::Dot | Self::Then | Self::Else | Self::Clone | Self::Has | Self::Does | Self::Noms
        )
    }

    /// Whether it binds a name in a context.
    pub fn binds(self) -> bool {
        matches!(self, Self::Var | Self::Defun | Self::Defact)
    }

    /// Whether it runs the list that follows it in the context that is running already.
    pub fn runs_list(self) -> bool {
        matches!(self, Self::Then | Self::Else | Self::Loop)
    }

    /// The character that it stands for in a text.
    pub fn character(self) -> Option<u8> {
        match self {
            Self::Newl => Some(b'\n'),
            Self::Tab => Some(b'\t'),
            Self::Qt => Some(b'\''),
            _ => None,
        }
    }
}
