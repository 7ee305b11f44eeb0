//! Reads a source as one phrase. There is no grammar beyond tokens and matching brackets.

use crate::lang::common::scanner::Scanner;
use crate::source::{MAX_NESTING, Source, Span, SyntaxError, character_at};
use crate::vm::{Fallible, Vm};

use super::keyword::Keyword;
use super::syntax::{Node, NodeKind};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Nominine,
    /// It has neither strings nor lists.
    Mininine,
}

/// A bracket that is still open.
struct Opening {
    bracket: u8,
    span: Span,
    /// Where its nodes start among those that have no parent yet.
    first: usize,
}

pub fn read(source: &Source, dialect: Dialect) -> Result<Node, SyntaxError> {
    read_while(source, dialect, || true)
}

/// As `read`, for a running script, whose limits on time and memory hold.
pub fn read_within_limits(vm: &Vm, source: &Source) -> Fallible<Result<Node, SyntaxError>> {
    let (mut within_limits, mut token_count) = (Ok(()), 0_usize);
    let outcome = read_while(source, Dialect::Nominine, || {
        token_count += 1;
        if token_count.is_multiple_of(4096) {
            within_limits =
                vm.check_stop().and_then(|()| Ok(vm.afford(token_count * 2 * size_of::<Node>())?));
        }
        within_limits.is_ok()
    });
    within_limits.map(|()| outcome)
}

/// Asks before each token whether to go on.
fn read_while(
    source: &Source,
    dialect: Dialect,
    mut goes_on: impl FnMut() -> bool,
) -> Result<Node, SyntaxError> {
    let mut scanner = Scanner::new(source.bytes(), 0);
    let (mut nodes, mut openings) = (Vec::new(), Vec::<Opening>::new());
    while goes_on() {
        scanner.start_token();
        let Some(byte) = scanner.next_byte() else { break };
        let kind = match byte {
            b'\'' | b'[' | b']' if dialect == Dialect::Mininine => {
                let missing = if byte == b'\'' { "strings" } else { "lists" };
                return Err(scanner.error(format!("Mininine has no {missing}")));
            }
            b'(' | b'[' if openings.len() == MAX_NESTING => {
                return Err(SyntaxError::too_deep(scanner.span()));
            }
            b'(' | b'[' => {
                openings.push(Opening { bracket: byte, span: scanner.span(), first: nodes.len() });
                continue;
            }
            b')' | b']' => {
                let opening = close(openings.pop(), byte, &scanner)?;
                let inside = nodes.drain(opening.first..).collect();
                let kind = if byte == b')' { NodeKind::Phrase(inside) } else { NodeKind::List(inside) };
                nodes.push(Node { kind, span: opening.span.to(scanner.span()) });
                continue;
            }
            b'\'' => string(&mut scanner)?,
            b'!'..=b'~' => word_or_number(&mut scanner),
            _ if is_pasted(character_at(scanner.text(), scanner.offset() - 1)) => {
                return Err(scanner.unexpected_character());
            }
            _ => continue,
        };
        nodes.push(Node { kind, span: scanner.span() });
    }
    match openings.pop() {
        Some(opening) => Err(opening.unclosed().at_end_of_input()),
        None => Ok(Node { kind: NodeKind::Phrase(nodes.into()), span: Span::default() }),
    }
}

impl Opening {
    fn closer(&self) -> u8 {
        if self.bracket == b'(' { b')' } else { b']' }
    }

    fn unclosed(&self) -> SyntaxError {
        SyntaxError::new(self.span, format!("this `{}` is never closed", char::from(self.bracket)))
            .with_help(format!("end it with `{}`", char::from(self.closer())))
    }
}

fn close(innermost: Option<Opening>, closer: u8, scanner: &Scanner) -> Result<Opening, SyntaxError> {
    match innermost {
        Some(opening) if opening.closer() == closer => Ok(opening),
        Some(opening) => {
            let (wanted, found) = (char::from(opening.closer()), char::from(closer));
            Err(opening
                .unclosed()
                .with_help(format!("end it with `{wanted}` before the `{found}` that follows")))
        }
        None => Err(scanner.error(format!("this `{}` closes nothing", char::from(closer)))),
    }
}

fn string(scanner: &mut Scanner) -> Result<NodeKind, SyntaxError> {
    let bytes = scanner.skip_while(|byte| byte != b'\'');
    if scanner.eat(b'\'') {
        Ok(NodeKind::String(bytes.into()))
    } else {
        Err(scanner.error("this string is never closed").with_help("end it with `'`").at_end_of_input())
    }
}

fn word_or_number(scanner: &mut Scanner) -> NodeKind {
    scanner.skip_while(|byte| byte.is_ascii_graphic() && !b"()[]".contains(&byte));
    let spelling = &scanner.text()[scanner.span().range()];
    // Rust's floats are the language's, and also `inf` and `nan`.
    let may_be_number = spelling.iter().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(byte));
    match str::from_utf8(spelling).ok().filter(|_| may_be_number).and_then(|text| text.parse().ok()) {
        Some(number) => NodeKind::Number(number),
        None => NodeKind::Word(spelling.into(), Keyword::of(spelling)),
    }
}

/// Whether this is a typographic quote or dash. As a blank it would silently change what a program means.
fn is_pasted(character: Option<char>) -> bool {
    matches!(character, Some('\u{2010}'..='\u{2015}' | '\u{2018}'..='\u{201F}' | '\u{2212}'))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::common::testing::ParserUnderTest;
    use crate::lang::common::tree::Tree;

    const READER: ParserUnderTest = ParserUnderTest(|source| Ok(Tree::of(&read(source, Dialect::Nominine)?)));

    #[test]
    fn a_run_is_a_number_only_as_a_whole() {
        READER.gives(&[
            ("+5 .5 5. -2.5E-1", "number 5, number 0.5, number 5, number -0.25"),
            ("1e e1 inf 0x1 1.2.3", "word 1e, word e1, word inf, word 0x1, word 1.2.3"),
            ("(:a'b[é'c''']\u{a0}.)", r#"phrase(word :a'b, list(string "c", string ""), word .)"#),
        ]);
    }

    #[test]
    fn errors_mark_the_innermost_unmatched_bracket() {
        READER.refuses(&[
            ("( a §( b", "never closed"),
            ("[ §( a ] )", "before the `]`"),
            ("( a ) §)", "closes nothing"),
            ("a §'b\n)", "string is never closed"),
            ("write §‘a’", "type `'` instead"),
            ("3 §– 1", "en dash"),
        ]);
    }

    #[test]
    fn nesting_is_limited_and_length_is_not() {
        READER.limits_nesting(&[["", "(", "1", ")", ""], ["", "[", "1", "]", ""]]);
        READER.accepts_long_chains(&[["1", " + 1", ""]]);
    }
}
