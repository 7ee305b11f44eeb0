//! Noumenon text, and the tree or the error that it gives.

use bumpalo::Bump;

use super::{parse, parse_interactive};
use crate::lang::common::testing::{ParserUnderTest, source};
use crate::lang::common::tree::Tree;

const NOUMENON: ParserUnderTest =
    ParserUnderTest(|source| parse(source, &Bump::new()).map(|tree| Tree::of(&tree)));

#[test]
fn expressions() {
    NOUMENON.gives(&[
        ("return [010, 1., .5, 1.e-2, 0e-999];", "return(array(10, 1.0, 0.5, 0.01, 0.0))"),
        (r#"return "\u00e9\uD83D\uDE00\t";"#, r#"return("é😀\t")"#),
        ("return a + b * c < d - -e;", "return(<(+(a, *(b, c)), -(d, -(e))))"),
        ("return 0 < n && ok;", "return(<(0, &&(n, ok)))"),
        ("return {k: a.b[1](2)};", r#"return(object(entry(k, call(select(a, "b", 1), 2))))"#),
    ]);
}

#[test]
fn statements() {
    NOUMENON.gives(&[
        (";/*/ */ f(); // x\n /* open", "call(f)"),
        ("var f = function(a) {} f();", "var(f, function(parameters(a))), call(f)"),
        ("for (var k, v : e) { x = v; }", "for(variables(k, v), e, assign(x, v))"),
        ("if (a) {} else if (b) {} else { f(); }", "if(when(a), when(b), else(call(f)))"),
    ]);
}

#[test]
fn errors() {
    NOUMENON.refuses(&[
        ("x = §1e;", "no digits"),
        ("x = §1e999;", "too large"),
        ("x = §1e-320;", "close to zero"),
        ("x = §\"a\n\\0\";", "unknown escape"),
        (r#"x = §"\uD83D";"#, "surrogate"),
        (r#"x = §"\u12";"#, "four hex digits"),
        ("x = a < b && c §< d;", "add parentheses"),
        ("x = - §-1;", "second prefix"),
        ("x = f()§[0];", "only follow a name"),
        ("f()§();", "only follow a name"),
        ("x = {} §y = 1;", "expected `;`"),
        ("x = {§\"k\": 1};", "bare name"),
        ("var x§;", "first value"),
        ("if (a) §f();", "between `{` and `}`"),
        ("while (a) { f()§;\n\n", "input ends"),
    ]);
}

#[test]
fn habits_get_advice() {
    NOUMENON.refuses(&[
        ("x = a + b §+ c;", "(a + b) + c"),
        ("x §+= 1;", "x = x + 1"),
        ("x§++;", "x = x + 1"),
        ("while (a) { break§; }", "no `break`"),
        ("for (var i §= 0; i < n; i++) {}", "range(0, n)"),
        ("§# note", "`//`"),
        ("x = a §and b;", "`&&`"),
        ("x = §'a';", "double quotes"),
        ("§function f() {}", "var name = function"),
    ]);
}

#[test]
fn interactive_input_is_read_up_to_its_first_error() {
    // The count of statements, whether an error means incomplete input, and what is left to parse.
    let read = |text: &'static str| {
        let (source, arena) = (source(text), Bump::new());
        let input = parse_interactive(&source, 0, &arena);
        (input.program.statements.len(), input.error.map(|error| error.incomplete), &text[input.resume_at..])
    };
    assert_eq!(read("var a = 1\nif (a) {\nf()\n}\ng()"), (3, None, ""));
    assert_eq!(read("f(); while (a) {\n"), (1, Some(true), " while (a) {\n"));
    assert_eq!(read("f(); @ g()\nh()\n"), (1, Some(false), "h()\n"));
    assert_eq!(read("x = 1 +\n2\n"), (0, Some(false), "2\n"));
    assert_eq!(read("if (a) {}\nelse {}\n"), (1, Some(false), ""));
    assert_eq!(read("/* open\n"), (0, Some(true), "/* open\n"));
}

#[test]
fn nesting_is_limited() {
    NOUMENON.limits_nesting(&[
        ["x = ", "a < b + c * -(", "1", ")", ";"],
        ["x = ", "a[", "1", "]", ";"],
        ["x = ", "{k: ", "1", "}", ";"],
        ["", "x = function() {", "x = 1;", "}", ""],
    ]);
}

#[test]
fn chains_are_flat() {
    NOUMENON.accepts_long_chains(&[["a", ".b", "();"], ["f(1", ",1", ");"], ["", "if (a) {} else ", "{}"]]);
}
