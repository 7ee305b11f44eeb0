//! Takes the text of an alternative apart.

pub type Text = &'static str;

/// Removes the name at the start.
pub fn take_word(text: &mut Text) -> Text {
    let length = text.find(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
    let word;
    (word, *text) = text.split_at(length.unwrap_or(text.len()));
    word
}

/// Removes the prefix, if it is there.
pub fn take(text: &mut Text, prefix: &str) -> bool {
    text.strip_prefix(prefix).map(|rest| *text = rest).is_some()
}

/// Removes all up to the bracket that closes one just taken, and gives the parts between the separators.
pub fn take_parts(text: &mut Text, separator: char) -> Vec<Text> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0);
    for (offset, character) in text.char_indices() {
        match character {
            ')' if depth == 0 => {
                parts.push(text[start..offset].trim());
                *text = &text[offset + 1..];
                return parts;
            }
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth -= 1,
            _ if character == separator && depth == 0 => {
                parts.push(text[start..offset].trim());
                start = offset + 1;
            }
            _ => {}
        }
    }
    panic!("the grammar leaves a bracket open before `{text}`")
}

pub fn opens_scope(line: &str) -> bool {
    line.ends_with(['{', '[']) || line.matches('{').count() > line.matches('}').count()
}

pub fn closes_scope(line: &str) -> bool {
    line.starts_with(['}', ']'])
}

/// The bounds of `low..high`.
pub fn as_range(text: Text) -> Option<(i64, i64)> {
    let (low, high) = text.split_once("..")?;
    Some((low.parse().ok()?, high.parse().ok()?))
}
