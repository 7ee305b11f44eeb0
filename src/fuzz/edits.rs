//! Smaller versions of a text, found from its lines, brackets, commas and words alone.
//!
//! Most are not programs at all. That costs little, since a compiler refuses them at once.

use std::ops::Range;

/// Gives the candidates for one place in a text, the boldest first, or `None` past the last place.
pub type Pass = fn(&str, usize) -> Option<Vec<String>>;

pub const LINE_PASSES: [Pass; 3] = [remove_lines, remove_mentions, unwrap_block];
pub const TOKEN_PASSES: [Pass; 3] = [remove_piece, simplify_group, simplify_word];

/// What may stand in for an expression.
const CONSTANTS: [&str; 4] = ["0", "1", "0.5", "true"];

/// An edit has to lower this, so shrinking ends.
pub fn size(text: &str) -> (usize, usize, usize, usize, &str) {
    let tokens = tokens(text);
    let names = tokens.iter().filter(|token| is_name(&text[(*token).clone()])).count();
    (text.lines().count(), tokens.len(), names, text.len(), text)
}

/// Indents each line by the brackets that are open at its start.
pub fn indented(text: &str) -> String {
    let mut depth = 0;
    let indent = |line: &str| {
        let (lowest, change) = nesting(line);
        let blanks = "    ".repeat((depth + lowest).max(0) as usize);
        depth += change;
        format!("{blanks}{}\n", line.trim())
    };
    text.lines().filter(|line| !line.trim().is_empty()).map(indent).collect()
}

/// Words, numbers, strings in double quotes, and all other characters singly.
fn tokens(text: &str) -> Vec<Range<usize>> {
    let mut tokens = Vec::new();
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let is_in_word = |letter: char| {
            letter.is_alphanumeric() || letter == '_' || (letter == '.' && first.is_ascii_digit())
        };
        let length = match first {
            '"' => rest[1..].find(['"', '\n']).map_or(1, |inside| inside + 2),
            _ => rest.find(|letter| !is_in_word(letter)).unwrap_or(rest.len()).max(first.len_utf8()),
        };
        if !first.is_whitespace() {
            tokens.push(start..start + length);
        }
        start += length;
    }
    tokens
}

fn is_name(token: &str) -> bool {
    token.starts_with(|letter: char| letter.is_alphabetic() || letter == '_')
}

fn bracket(token: &str) -> isize {
    isize::from(matches!(token, "(" | "[" | "{")) - isize::from(matches!(token, ")" | "]" | "}"))
}

/// The lowest depth of brackets within the text, and the depth at its end.
fn nesting(text: &str) -> (isize, isize) {
    let step = |(lowest, depth): (isize, isize), token: Range<usize>| {
        let depth = depth + bracket(&text[token]);
        (lowest.min(depth), depth)
    };
    tokens(text).into_iter().fold((0, 0), step)
}

/// The line after the statement that starts at `first`, which is when its brackets are closed.
fn statement_end(lines: &[&str], first: usize) -> Option<usize> {
    let mut depth = 0;
    for (index, line) in lines.iter().enumerate().skip(first) {
        let (lowest, change) = nesting(line);
        if depth + lowest < 0 {
            return None;
        }
        depth += change;
        if depth == 0 {
            return Some(index + 1);
        }
    }
    None
}

fn without(lines: &[&str], gaps: &[Range<usize>]) -> String {
    let is_kept = |index: &usize| !gaps.iter().any(|gap| gap.contains(index));
    (0..lines.len()).filter(is_kept).flat_map(|index| [lines[index], "\n"]).collect()
}

/// Removes the statements that start at a line: many, a few, or one. It goes from the last line up, as uses
/// have to go before their definitions.
fn remove_lines(text: &str, place: usize) -> Option<Vec<String>> {
    let lines: Vec<_> = text.lines().collect();
    let first = lines.len().checked_sub(place + 1)?;
    let ends: Vec<_> =
        std::iter::successors(Some(first), |&start| statement_end(&lines, start)).take(9).collect();
    let remove = |count| Some(without(&lines, std::slice::from_ref(&(first..*ends.get(count)?))));
    Some([8, 2, 1].into_iter().filter_map(remove).collect())
}

/// Removes a variable with every statement that names it.
fn remove_mentions(text: &str, place: usize) -> Option<Vec<String>> {
    let mut names: Vec<_> =
        tokens(text).into_iter().map(|token| &text[token]).filter(|word| is_name(word)).collect();
    names.sort_unstable();
    names.dedup();
    let name = *names.get(place)?;
    let lines: Vec<_> = text.lines().collect();
    let mentions =
        |&index: &usize| tokens(lines[index]).into_iter().any(|token| &lines[index][token] == name);
    let statement = |first| Some(first..statement_end(&lines, first)?);
    let statements: Vec<_> = (0..lines.len()).filter(mentions).filter_map(statement).collect();
    Some(vec![without(&lines, &statements)])
}

/// Keeps only one arm of a statement with blocks, or drops its last arms.
fn unwrap_block(text: &str, first: usize) -> Option<Vec<String>> {
    let lines: Vec<_> = text.lines().collect();
    lines.get(first)?;
    let Some(end) = statement_end(&lines, first) else { return Some(Vec::new()) };
    let mut borders = vec![first];
    let mut index = first + 1;
    while index < end {
        index = statement_end(&lines, index).unwrap_or_else(|| {
            borders.push(index);
            index + 1
        });
    }
    let arms = borders.windows(2);
    let alone = arms.clone().map(|arm| without(&lines, &[first..arm[0] + 1, arm[1]..end]));
    let cut = arms.skip(1).map(|arm| without(&lines, std::slice::from_ref(&(arm[0]..end - 1))));
    Some(alone.chain(cut).collect())
}

/// A text as tokens, where a range is of tokens and not of bytes.
struct Tokens<'a> {
    text: &'a str,
    tokens: Vec<Range<usize>>,
}

impl<'a> Tokens<'a> {
    /// `None` if there is no token at `place`.
    fn reaching(text: &'a str, place: usize) -> Option<Self> {
        let tokens = tokens(text);
        (place < tokens.len()).then_some(Self { text, tokens })
    }

    fn bytes(&self, range: Range<usize>) -> Range<usize> {
        self.tokens[range.start].start..self.tokens[range.end - 1].end
    }

    fn at(&self, index: usize) -> &'a str {
        self.tokens.get(index).map_or("", |token| &self.text[token.clone()])
    }

    fn replaced(&self, range: Range<usize>, replacement: &str) -> String {
        let bytes = self.bytes(range);
        [&self.text[..bytes.start], replacement, &self.text[bytes.end..]].concat()
    }

    /// The end of the token at `start`, or of the brackets that it opens.
    fn group_end(&self, start: usize) -> usize {
        let mut depth = 0;
        let is_last = |&index: &usize| {
            depth += bracket(self.at(index));
            depth <= 0
        };
        (start..self.tokens.len()).find(is_last).map_or(self.tokens.len(), |last| last + 1)
    }

    /// The same, with the calls, indices and fields that follow without a blank.
    fn operand_end(&self, start: usize) -> usize {
        let mut end = self.group_end(start);
        while end < self.tokens.len() && self.tokens[end - 1].end == self.tokens[end].start {
            end = match self.at(end) {
                "(" | "[" => self.group_end(end),
                "." if is_name(self.at(end + 1)) => end + 2,
                _ => break,
            };
        }
        end
    }

    fn starts_operand(&self, index: usize) -> bool {
        bracket(self.at(index)) > 0
            || self.at(index).starts_with(|first: char| first.is_alphanumeric() || first == '"')
    }
}

/// Removes an item of a list, or one of several statements on a line.
fn remove_piece(text: &str, place: usize) -> Option<Vec<String>> {
    let tokens = Tokens::reaching(text, place)?;
    let is_separator = |index| matches!(tokens.at(index), "," | ";");
    if !is_separator(place) && bracket(tokens.at(place)) <= 0 {
        return Some(Vec::new());
    }
    let mut end = place + 1;
    while end < tokens.tokens.len() && !is_separator(end) && bracket(tokens.at(end)) >= 0 {
        end = tokens.group_end(end);
    }
    // A piece goes with the separator before it, or else with the one after it.
    let piece =
        if is_separator(place) { place..end } else { place + 1..end + usize::from(is_separator(end)) };
    Some((!piece.is_empty()).then(|| tokens.replaced(piece, "")).into_iter().collect())
}

/// Puts a constant or one of its own operands in place of an expression in brackets, a call or an element.
fn simplify_group(text: &str, place: usize) -> Option<Vec<String>> {
    let tokens = Tokens::reaching(text, place)?;
    let end = tokens.operand_end(place);
    if !tokens.starts_operand(place) || end == place + 1 || text[tokens.bytes(place..end)].contains('\n') {
        return Some(Vec::new());
    }
    let mut replacements = CONSTANTS.to_vec();
    let mut inner = place + 1;
    while inner < end {
        let is_operand = tokens.starts_operand(inner) && tokens.operand_end(inner) < end;
        let next = if is_operand { tokens.operand_end(inner) } else { inner + 1 };
        replacements.extend(is_operand.then(|| &text[tokens.bytes(inner..next)]));
        inner = next;
    }
    Some(replacements.into_iter().map(|replacement| tokens.replaced(place..end, replacement)).collect())
}

/// Puts a constant in place of a name or a literal, and lowers an int.
fn simplify_word(text: &str, place: usize) -> Option<Vec<String>> {
    let tokens = Tokens::reaching(text, place)?;
    if !tokens.starts_operand(place) || tokens.operand_end(place) > place + 1 {
        return Some(Vec::new());
    }
    let halved = tokens.at(place).parse::<u64>().ok().map(|int| (int / 2).to_string());
    let replacements = CONSTANTS[..3].iter().copied().chain(halved.as_deref());
    Some(replacements.map(|replacement| tokens.replaced(place..place + 1, replacement)).collect())
}
