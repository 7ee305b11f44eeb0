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
    Is = "is", Gets = "gets", Throw = "throw", En = "en", Em = "em", Delog = "delog", Tron = "tron", Troff = "troff",
    // Contexts.
    Colon = ":", This = "this", That = "that", Var = "var", Defun = "defun", Defact = "defact", Loop = "loop",
    Stop = "stop", Return = "return", Yield = "yield", Error = "error", Halt = "halt", Nom = "nom", Use = "use",
    Catch = "catch",
    // Numbers.
    Add = "+", Subtract = "-", Multiply = "*", Divide = "/", Mod = "mod", Pow = "pow", Sqrt = "sqrt",
    Equal = "==", NotEqual = "!=", Less = "<", AtMost = "<=", Greater = ">", AtLeast = ">=",
    Assign = "=", Increase = "+=", Decrease = "-=", Increment = "++", Decrement = "--", ToString = "to-string",
    // Strings and the console.
    Newl = "newl", Tab = "tab", Qt = "qt", Write = "write", Read = "read",
    // Lists, generators and iterators.
    Length = "length", Merge = "merge", Eval = "eval", Each = "each", Join = "join", Next = "next", Value = "value",
    All = "all",
    // Strings, functions, types and observers.
    Parse = "parse", Apply = "apply", Id = "id", Peek = "!", Modified = "modified",
}

impl Keyword {
    /// Whether it comes before the names of layers and fields.
    pub fn is_universal(self) -> bool {
        self as u8 <= Self::Troff as u8
    }

    /// Whether a context answers it before it looks for a variable.
    pub fn is_for_contexts(self) -> bool {
        (Self::Colon as u8..=Self::Catch as u8).contains(&(self as u8)) || self.is_memberwise()
    }

    /// Whether records, `has` layers and contexts pass it on to their members.
    pub fn is_memberwise(self) -> bool {
        matches!(self, Self::Assign | Self::Equal)
    }

    /// Whether it binds a name in a context.
    pub fn binds(self) -> bool {
        matches!(self, Self::Var | Self::Defun | Self::Defact | Self::Nom)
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
