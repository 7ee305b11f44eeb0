//! Advice for spellings that people bring from other languages.
//!
//! A language lists its habits in a table, which is consulted only once a parse has failed. So the
//! grammar needs no rules for what the language lacks, and a correct program pays nothing.

use super::scanner::is_word_byte;

/// Any one of the clues suggests the advice.
pub struct Habit(pub &'static [Clue], pub &'static str);

/// Text near the token that the parser refused.
pub enum Clue {
    /// Starts at the token.
    At(&'static str),
    /// Ends before the token.
    After(&'static str),
    /// The first text touches the token, and the second starts at it.
    Between(&'static str, &'static str),
    /// Starts the statement.
    Statement(&'static str),
}

/// The text round a refused token.
pub struct Scene<'a> {
    pub statement: &'a [u8],
    pub before: &'a [u8],
    pub after: &'a [u8],
}

impl Scene<'_> {
    /// The advice of the first habit that fits.
    pub fn advice(&self, habits: &[Habit]) -> Option<&'static str> {
        habits.iter().find(|Habit(clues, _)| clues.iter().any(|clue| self.shows(clue))).map(|habit| habit.1)
    }

    fn shows(&self, clue: &Clue) -> bool {
        match *clue {
            Clue::At(text) => starts_with(self.after, text),
            Clue::After(text) => ends_with(self.before.trim_ascii_end(), text),
            Clue::Between(left, right) => ends_with(self.before, left) && starts_with(self.after, right),
            Clue::Statement(text) => starts_with(self.statement, text),
        }
    }
}

fn starts_with(text: &[u8], clue: &str) -> bool {
    text.strip_prefix(clue.as_bytes()).is_some_and(|rest| !same_word(clue.as_bytes().last(), rest.first()))
}

fn ends_with(text: &[u8], clue: &str) -> bool {
    text.strip_suffix(clue.as_bytes()).is_some_and(|rest| !same_word(rest.last(), clue.as_bytes().first()))
}

fn same_word(left: Option<&u8>, right: Option<&u8>) -> bool {
    left.zip(right).is_some_and(|(&left, &right)| is_word_byte(left) && is_word_byte(right))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_is_a_clue_only_when_whole() {
        let habits = [Habit(&[Clue::Statement("for")], "use while")];
        let advice = |statement| Scene { statement, before: b"", after: b"" }.advice(&habits);
        assert_eq!((advice(b"for(x"), advice(b"format(x")), (Some("use while"), None));
    }
}
