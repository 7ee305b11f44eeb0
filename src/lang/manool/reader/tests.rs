//! MANOOL text, and the datum or the error that it gives.

use bumpalo::Bump;

use crate::lang::common::testing::source;
use crate::source::{MAX_NESTING, SyntaxError};

use super::{MAX_HEIGHT, read};

fn dump(text: &str) -> Result<String, SyntaxError> {
    read(&source(text), &Bump::new()).map(|program| program.datum.to_line())
}

#[test]
fn notations_are_lists() {
    let cases = [
        ("a = b < ~c + d * e!", "{=; a; {<; b; {+; {~; c}; {*; d; {!; e}}}}}"),
        ("{a -b ~c (d) F [x]}", "{{-; a; b}; {~; c}; d; {F; x}}"),
        ("{(~ /* alone */) (~a) 1.5[]: _ _1 _}", "{~; {~; a}; {5; 1}; {`_1; _1; `_2}}"),
        ("/*/ \"*/\" -- */\n */* */ */ \\}\ta\\\\{", r#""\ta\\""#),
    ];
    for (text, expected) in cases {
        assert_eq!(dump(text).as_deref(), Ok(expected), "{text}");
    }
}

#[test]
fn an_error_is_at_the_first_token_that_cannot_continue() {
    let cases = [
        ("{a;§}", "expected an expression"),
        ("{a:§}", "expected an expression"),
        ("(§)", "expected an expression"),
        ("F[a§, b]", "separate items"),
        ("F[§-1]", "`~`"),
        ("{1.5§}", "F64"),
        ("a < b §< c", "do not chain"),
        ("§12ab", "cannot follow"),
        ("{a§\u{A0}b}", "no-break space"),
        ("{a\n\n§", "ends here"),
        ("/* a -- b */\n§", "line 1"),
    ];
    for (text, words) in cases {
        let error = dump(&text.replace('§', "")).unwrap_err();
        let said = format!("{} {:?}", error.message, error.help);
        assert_eq!((Some(error.span.start as usize), said.contains(words)), (text.find('§'), true), "{said}");
    }
}

#[test]
fn nesting_is_limited() {
    let check = || {
        let shapes = [
            ("{", "}", MAX_NESTING),
            ("F[", "]", MAX_NESTING),
            ("~", "", MAX_NESTING),
            ("", "+a", MAX_HEIGHT),
        ];
        for (open, close, limit) in shapes {
            let nested = |depth| dump(&format!("{}a{}", open.repeat(depth), close.repeat(depth)));
            assert!(nested(limit).is_ok(), "{open}{close}");
            assert!(nested(limit + 1).unwrap_err().message.contains("too deeply"), "{open}{close}");
        }
    };
    std::thread::Builder::new().stack_size(64 << 20).spawn(check).unwrap().join().unwrap();
}
