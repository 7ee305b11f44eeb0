//! What people write in Nemo out of habit, and what works instead. The first row that fits wins.

use crate::lang::common::habits::Clue::{After, At, Between, Statement};
use crate::lang::common::habits::Habit;

pub const HABITS: &[Habit] = &[
    Habit(&[At("#")], "a comment starts with `//`"),
    Habit(
        &[At("&&")],
        "there is no `&&`; nest two `if`s, or multiply the comparisons: `($a < 1) * ($b < 1)`",
    ),
    Habit(&[At("||")], "there is no `||`; add the comparisons: `($a < 1) + ($b < 1)`"),
    Habit(&[Between("==", "="), Between("!=", "=")], "compare numbers with `==`, and strings with `eq`"),
    Habit(&[At("!")], "there is no `!` for negation; write `$x == 0`"),
    Habit(&[At("[")], "Nemo has no arrays: a value is an int, a float or a string"),
    Habit(&[Between("*", "*"), At("^")], "there is no operator for powers; multiply in a loop"),
    Habit(&[After("break"), After("continue")], "a loop ends only by its condition or by `return`"),
    Habit(&[After("true"), After("false")], "write 1 for true and 0 for false"),
    Habit(&[After("elsif"), After("elif"), After("elseif")], "write `else if`"),
    Habit(&[After("my"), After("var"), After("let")], "variables need no declaration; write `$x = 1;`"),
    Habit(
        &[Statement("fun"), Statement("sub"), Statement("function"), Statement("def")],
        "a function is written `fun name $a, $b { ... }`",
    ),
    Habit(&[Statement("for"), Statement("foreach")], "write `for $i = 0; $i < $n; $i++ { ... }`"),
    Habit(&[After("print"), After("echo")], "write `print($x);`"),
];
