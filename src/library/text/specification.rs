//! What follows the colon in a field such as `{:>10.3f}`.

use std::iter::Peekable;
use std::str::Chars;

/// `[[fill]align][sign][#][0][width][,][.precision][kind]`.
#[derive(Clone, Copy)]
pub struct Specification {
    pub fill: Option<char>,
    /// One of `<>^=`.
    pub align: Option<char>,
    /// One of `+- `.
    pub sign: Option<char>,
    pub has_prefix: bool,
    pub pads_with_zeros: bool,
    pub width: usize,
    /// `,` or `_`.
    pub grouping: Option<char>,
    pub precision: Option<usize>,
    pub kind: Option<char>,
}

impl Specification {
    pub fn parse(text: &str) -> Option<Self> {
        const ALIGNS: &str = "<>^=";
        let has_fill = text.chars().nth(1).is_some_and(|second| ALIGNS.contains(second));
        let rest = &mut text.chars().peekable();
        let specification = Self {
            fill: rest.next_if(|_| has_fill),
            align: one_of(rest, ALIGNS),
            sign: one_of(rest, "+- "),
            has_prefix: one_of(rest, "#").is_some(),
            pads_with_zeros: one_of(rest, "0").is_some(),
            width: number(rest).unwrap_or(0),
            grouping: one_of(rest, ",_"),
            precision: if one_of(rest, ".").is_some() { Some(number(rest)?) } else { None },
            kind: one_of(rest, "dxXobeEfFgG%s"),
        };
        rest.next().is_none().then_some(specification)
    }
}

fn one_of(rest: &mut Peekable<Chars>, choices: &str) -> Option<char> {
    rest.next_if(|&next| choices.contains(next))
}

fn number(rest: &mut Peekable<Chars>) -> Option<usize> {
    let digits = std::iter::from_fn(|| rest.next_if(char::is_ascii_digit)?.to_digit(10));
    digits.map(|digit| digit as usize).reduce(|number, digit| number.saturating_mul(10).saturating_add(digit))
}
