//! Sources that share a session, which no script can show.

use super::Noumenon;
use crate::lang::Unit;
use crate::lang::turns::check_turns;

#[test]
fn a_session_keeps_its_variables() {
    check_turns(
        &Noumenon,
        Unit::Session,
        &[
            ("var get = function() { return late; }; return get();", "null"),
            ("var late = 1; if (true) { var inner = 2; } return get();", "1"),
            (
                "var late = 2; var length = 3; return [late, inner, length(\"ab\"), list];",
                "[1, null, 2, null]",
            ),
            ("abs = 1; var abs = 2; var abs = 3; return abs;", "2"),
        ],
    );
}

#[test]
fn scripts_share_nothing() {
    let script = "length = function() { return x; }; var before = length(); var x = 1; return before;";
    check_turns(&Noumenon, Unit::Script, &[(script, "null"), (script, "null"), ("return length([0]);", "1")]);
}

#[test]
fn a_prompt_gives_its_last_expression() {
    check_turns(
        &Noumenon,
        Unit::Prompt,
        &[
            ("var x = 20", "null"),
            ("x + 1", "21"),
            ("x = x * 2; x;", "40"),
            ("length([1,\n2])\n", "2"),
            ("var f = function(a) {\n  var b = a\n  return b\n}\nf({k: x})", "{k: 40}"),
            ("typeof(list) + 1", "Function1"),
            ("x +", "expected an expression, but the input ends here"),
            ("1; 2", "expected the end of the input, found `2`"),
        ],
    );
}
