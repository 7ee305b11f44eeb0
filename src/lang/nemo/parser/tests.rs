//! Nemo text, and the tree or the error that it gives.

use bumpalo::Bump;

use super::parse;
use crate::lang::common::testing::ParserUnderTest;
use crate::lang::common::tree::Tree;

const NEMO: ParserUnderTest =
    ParserUnderTest(|source| parse(source.bytes(), &Bump::new()).map(|unit| Tree::of(&unit)));

#[test]
fn expressions() {
    NEMO.gives(&[
        ("f(007, .5, 18446744073709551617); /* a */ // b", r#"call("f", 7, 0.5, 1)"#),
        ("1 . 2 + 3 * 4 lt 5;", "binary(1, .(2), +(binary(3, *(4))), lt(5))"),
        ("1 + $b = 2 + 3;", "binary(1, +(=($b, binary(2, +(3)))))"),
        ("($a) .= $b -= -$c++;", ".=($a, -=($b, -(postfix ++($c))))"),
        (r#""$5! $+!a1.\$b";"#, r#"interpolation("$5! ", $+, !a1, ".\\", $b)"#),
        (r"'$a\''();", r#"call("$a\\'")"#),
    ]);
}

#[test]
fn statements() {
    NEMO.gives(&[
        ("if $a (1);", "if(when(call($a, 1), empty))"),
        ("if 1 if 2 3; else 4;", "if(when(1, if(when(2, 3), else(4))))"),
        ("for 1; 2; 3;", "loop(start(1), while(2), step(3), empty)"),
        ("for ;; 3 times 4;", "loop(times(3, 4))"),
        (
            "fun f $a, !b { return; } use 'x' use \"$y\";",
            r#"fun f($a, !b, block(return)), use "x", use "$y""#,
        ),
    ]);
}

#[test]
fn errors() {
    NEMO.refuses(&[
        ("1 §+= 2;", "only a variable"),
        ("$a++§++;", "only a variable"),
        ("($a) §= 1;", "expected `;`"),
        ("x §= 1;", "starts with `$`"),
        ("fun f§($a) {}", "`fun name $a, $b"),
        ("if $a §&& $b;", "nest two"),
        ("1; §/* 2;", "never closed"),
        ("§'a\\';", "never closed"),
        ("{ 1§;", "expected `}`"),
    ]);
}

#[test]
fn nesting_is_limited_but_length_is_not() {
    NEMO.limits_nesting(&[
        ["", "(", "1", ")", ";"],
        ["", "f(", "1", ")", ";"],
        ["", "- ", "1", "", ";"],
        ["", "$a = ", "1", "", ";"],
        ["", "if 1 {", "", "}", ""],
        ["", "1 times ", ";", "", ""],
    ]);
    NEMO.accepts_long_chains(&[["1", " + 1", ";"], ["if 1;", " else if 1;", ""]]);
}
