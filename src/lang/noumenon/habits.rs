//! What people write in Noumenon out of habit, and what works instead. The first row that fits wins.

use crate::lang::common::habits::Clue::{After, At, Between, Statement};
use crate::lang::common::habits::Habit;

pub const HABITS: &[Habit] = &[
    Habit(&[At("#")], "a comment starts with `//`"),
    Habit(&[At("'"), At("`")], "a string goes between double quotes: `\"text\"`"),
    Habit(
        &[At("+="), At("-="), At("*="), At("/="), At("%=")],
        "there is no compound assignment; write `x = x + 1`",
    ),
    Habit(
        &[At("++"), At("--"), Between("+", "+"), After("--")],
        "there is no `++` or `--`; write `x = x + 1` or `x = x - 1`",
    ),
    Habit(
        &[After("break")],
        "there is no `break`; test a flag in the loop's condition, or `return` from a function",
    ),
    Habit(&[After("continue")], "there is no `continue`; put the rest of the loop's body in an `if`"),
    Habit(&[At("and"), At("&")], "write `&&`, with parentheses round comparisons: `(a < b) && (c < d)`"),
    Habit(&[At("or"), At("|")], "write `||`, with parentheses round comparisons: `(a < b) || (c < d)`"),
    Habit(&[After("not")], "write `!`"),
    Habit(&[Statement("elif"), Statement("elsif"), Statement("elseif")], "write `else if`"),
    Habit(
        &[Statement("function"), After("def"), After("fun"), After("func"), After("fn")],
        "a function is written `var name = function(a, b) { ... };`",
    ),
    Habit(&[After("let"), After("const"), After("local")], "declare a variable with `var`"),
    Habit(&[Between("==", "="), Between("!=", "=")], "compare with `==` or `!=`"),
    Habit(&[Between("*", "*"), At("^")], "for a power, write `pow(x, y)`"),
    Habit(&[At("?")], "there is no `? :`; use `if` and `else`"),
    Habit(&[Between("return", ";")], "`return` needs a value; write `return null;`"),
];
