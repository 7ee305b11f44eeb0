//! What people write in Noja out of habit, and what works instead. The first row that fits wins.

use crate::lang::common::habits::Clue::{After, At, Between, Statement};
use crate::lang::common::habits::Habit;

pub const HABITS: &[Habit] = &[
    Habit(&[At("//"), Between("/", "/"), At("/*"), Between("/", "*")], "a comment starts with `#`"),
    Habit(
        &[Statement("for"), Statement("foreach")],
        "there is no `for`; write `i = 0; while i < n: { ... i = i + 1; }`",
    ),
    Habit(&[Statement("elif"), Statement("elsif"), Statement("elseif")], "write `else if`"),
    Habit(
        &[Statement("def"), Statement("function"), Statement("func"), Statement("fn")],
        "a function is written `fun name(a, b) { ... }`",
    ),
    Habit(
        &[After("var"), After("let"), After("const"), After("local")],
        "variables need no declaration; write `x = 1;`",
    ),
    Habit(
        &[Between("+", "="), Between("-", "="), Between("*", "="), Between("/", "="), Between("%", "=")],
        "there is no compound assignment; write `x = x + 1`",
    ),
    Habit(&[After("++"), After("--")], "there is no `++` or `--`; write `x = x + 1` or `x = x - 1`"),
    Habit(&[At("&&")], "write `and`"),
    Habit(&[Between("|", "|")], "write `or`"),
    Habit(&[At("!")], "write `not`"),
    Habit(&[Between("==", "="), Between("!=", "=")], "compare with `==` or `!=`"),
    Habit(&[Between("*", "*"), At("^")], "for a power, write `math.pow(x, y)`"),
    Habit(&[Between("else", ":")], "`else` takes no `:`"),
    Habit(&[Between("return", ";")], "`return` needs a value; write `return none;`"),
    Habit(&[Between("}", ";")], "no `;` follows the `}` of a block"),
    Habit(&[After("print")], "a call needs parentheses: `print(x);`"),
];
