//! Noja text, and the tree or the error that it gives.

use bumpalo::Bump;

use super::parse;
use crate::lang::common::testing::{ParserUnderTest, source};
use crate::lang::common::tree::Tree;

const NOJA: ParserUnderTest =
    ParserUnderTest(|source| parse(source, &Bump::new()).map(|tree| Tree::of(&tree)));

#[test]
fn expressions() {
    NOJA.gives(&[
        ("[007,\u{A0}1.50, 'a\\n\"', none]; # end", r#"list(7, 1.5, "a\n\"", none)"#),
        ("a - b * c + d;", "binary(a, -(binary(b, *(c))), +(d))"),
        ("not a==-1 or b;", "binary(binary(not(a), ==(-(1))), or(b))"),
        ("?int | float;", "binary(?(int), |(float))"),
        ("c.k[i, j](1)->m();", r#"suffixed(c, index("k"), index(list(i, j)), call(1), ->m)"#),
        ("(o->m)(1);", "suffixed(o, ->m(1))"),
        ("(a) = b.c.d = 1;", r#"assign(a, element(suffixed(b, index("c")), "d"), 1)"#),
        ("x = (a, b), c = (f());", "assign(x, assign results(a, b, c, suffixed(f, call)))"),
        ("({k: 1, fun f() {} (k): 2});", r#"map(entry("k", 1), fun f(block), entry(k, 2))"#),
    ]);
}

#[test]
fn statements() {
    NOJA.gives(&[
        ("if a: if b: x; else y;", "if(when(a, if(when(b, x), else(y))))"),
        ("if a: x; else if b: y; else z;", "if(when(a, x), when(b, y), else(z))"),
        ("do break; while a;", "do while(a, break)"),
        (
            "fun f(a: int = 1) return -a, b;",
            "fun f(parameter a(annotation(int), default(1)), return(-(a), b))",
        ),
    ]);
}

#[test]
fn a_binding_of_continue_is_noted() {
    let binds = |text| parse(&source(text), &Bump::new()).unwrap().binds_continue;
    assert_eq!(["continue = 1;", "fun f(continue) {}", "fun continue() {}"].map(binds), [true; 3]);
    assert_eq!(["m.continue = 1;", "m = {fun continue() {}};"].map(binds), [false; 2]);
}

#[test]
fn errors() {
    NOJA.refuses(&[
        ("-§9223372036854775808;", "too large"),
        ("'a\n§\\q';", "unknown escape `\\q`"),
        ("x = §“a”;", "type `\"`"),
        ("return a + §1, b;", "comma list"),
        ("§f() = 1;", "cannot assign"),
        ("a, b = §1, 2;", "need a call"),
        ("a, b = §c = f();", "need a call"),
        ("x = o->§m;", "called at once"),
        ("while a: fun f() §break;", "outside a loop"),
        ("f(1,§);", "trailing comma"),
        ("m = {a: 1,§};", "trailing comma"),
        ("m = {fun f() {}§, a: 1};", "no `,` follows"),
        ("a.§if;", "a name"),
    ]);
    assert_eq!(NOJA.error(b"# \xE9\n'\xE9';").help.unwrap(), "save the file as UTF-8");
}

#[test]
fn habits_get_advice() {
    NOJA.refuses(&[
        ("x +§= 1;", "x = x + 1"),
        ("x++§;", "x = x + 1"),
        ("for (i = 0§; i < n; i++) {}", "while"),
        ("a §&& b;", "`and`"),
        ("a |§| b;", "`or`"),
        ("§!a;", "`not`"),
        ("x = 1; §// one", "`#`"),
        ("if a: {} elif §b: {}", "else if"),
        ("def §f(): {}", "fun name"),
        ("if a §{}", "ends with `:`"),
    ]);
}

#[test]
fn input_that_ends_too_soon_is_incomplete() {
    let incomplete = |text: &str| NOJA.error(text).incomplete;
    assert_eq!(["{", "f(1,", "'a\\", "x = 1", "if a:"].map(incomplete), [true; 5]);
    assert_eq!(["}", "f(1 2", "x = @"].map(incomplete), [false; 3]);
}

#[test]
fn nesting_is_limited() {
    NOJA.limits_nesting(&[
        ["", "a | b or c and d == e + f * (", "1", ")", ";"],
        ["", "-", "1", "", ";"],
        ["", "f(", "1", ")", ";"],
        ["x = ", "{k: ", "1", "}", ";"],
        ["", "if a: {", "x;", "}", ""],
        ["", "fun f() ", "x;", "", ""],
    ]);
}

#[test]
fn chains_are_flat() {
    NOJA.accepts_long_chains(&[
        ["1", "+1", ";"],
        ["a", "=a", ";"],
        ["a", ".b()", ";"],
        ["[1", ",1", "];"],
        ["", "if a: x; else ", "y;"],
    ]);
}
