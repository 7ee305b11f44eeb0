//! From JSON to a script's values, which `serde_json` makes directly, with no tree in between.

use std::fmt;

use serde_core::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

use super::MOST_LEVELS;
use crate::heap::Value;
use crate::library::files::{Content, Position, TextCache, excerpt};
use crate::vm::{Fallible, Fault, Outcome, Vm};

/// `broken` makes the error from a message that gives the line and the column.
pub fn parse<'h>(vm: &'h Vm, content: &Content, broken: impl FnOnce(String) -> Fault) -> Outcome<'h> {
    let bytes = content.whole()?;
    let mut builder = Builder { vm, texts: TextCache::default(), depth: 0, held: bytes.len(), fault: None };
    let mut parser = serde_json::Deserializer::from_slice(&bytes);
    parser.disable_recursion_limit();
    let error = match builder.deserialize(&mut parser).and_then(|value| parser.end().map(|()| value)) {
        Ok(value) => return Ok(value),
        Err(error) => builder.fault.map_or(Ok(error), Err)?,
    };
    let (offset, problem) = explain(&bytes, &error);
    let Position { line, column, .. } = content.position(offset)?;
    Err(broken(format!("line {line}, column {column}: {problem}")))
}

/// The offset of an error, and its cause. What people and other programs often write is named.
fn explain(bytes: &[u8], error: &serde_json::Error) -> (usize, String) {
    if error.is_eof() {
        let problem = if bytes.trim_ascii().is_empty() {
            "there is no value"
        } else {
            "it ends in the middle of a value"
        };
        return (bytes.len(), problem.into());
    }
    let line_start: usize = bytes
        .split(|&byte| byte == b'\n')
        .take(error.line().saturating_sub(1))
        .map(|line| line.len() + 1)
        .sum();
    let offset = (line_start + error.column()).saturating_sub(1).min(bytes.len());
    let message = error.to_string();
    let message = message.rsplit_once(" at line ").map_or(&*message, |(message, _)| message);
    if let Err(error) = str::from_utf8(bytes)
        && error.valid_up_to() <= offset
    {
        return (error.valid_up_to(), "this is not UTF-8; save it as UTF-8".into());
    }
    let rest = &bytes[offset..];
    let starts = |starts: &[&str]| starts.iter().any(|start| rest.starts_with(start.as_bytes()));
    let hint = match message {
        _ if message.starts_with("control character") => "; write it as an escape, such as \\n or \\t",
        "invalid escape" => "; write a backslash as \\\\",
        "trailing comma" => "; JSON allows none before a closing bracket",
        _ if starts(&["//", "/*", "#"]) => "; JSON has no comments",
        _ if starts(&["```"]) => "; remove the code fence",
        "trailing characters" if starts(&["{", "["]) => {
            "; if each line holds a value, give each to `json.parse`"
        }
        _ if starts(&["NaN", "Infinity"]) => "; JSON has no NaN or infinity, so write null",
        _ if starts(&["True", "False", "None", "TRUE", "FALSE", "NULL"]) => {
            "; JSON writes true, false and null"
        }
        _ if starts(&["'", "“", "”", "‘", "’"]) || message.starts_with("key") => {
            "; JSON's strings take straight double quotes"
        }
        _ if starts(&["\u{A0}"]) => "; this is a no-break space",
        _ => "",
    };
    let line = rest.split(|byte| matches!(byte, b'\n' | b'\r')).next().filter(|line| !line.is_empty());
    let place = line.map_or(String::new(), |line| format!(" at {}", excerpt(&line[..line.len().min(100)])));
    (offset, format!("{message}{place}{hint}"))
}

struct Builder<'h> {
    vm: &'h Vm,
    texts: TextCache<'h>,
    depth: usize,
    /// The bytes outside the heap.
    held: usize,
    /// The limit that ended the parse, which an error of serde's cannot carry.
    fault: Option<Fault>,
}

impl<'h> Builder<'h> {
    fn keep<T, E: de::Error>(&mut self, outcome: Result<T, impl Into<Fault>>) -> Result<T, E> {
        outcome.map_err(|fault| {
            self.fault = Some(fault.into());
            E::custom("stopped")
        })
    }

    fn check_limits(&self) -> Fallible<()> {
        self.vm.check_stop()?;
        Ok(self.vm.afford(self.held)?)
    }

    fn enter<E: de::Error>(&mut self) -> Result<(), E> {
        self.depth += 1;
        if self.depth > MOST_LEVELS {
            return Err(E::custom(format_args!("it is nested past the limit of {MOST_LEVELS} levels")));
        }
        Ok(())
    }
}

impl<'de, 'h> DeserializeSeed<'de> for &mut Builder<'h> {
    type Value = Value<'h>;

    fn deserialize<D: de::Deserializer<'de>>(self, parser: D) -> Result<Value<'h>, D::Error> {
        self.keep(self.check_limits())?;
        parser.deserialize_any(self)
    }
}

impl<'de, 'h> Visitor<'de> for &mut Builder<'h> {
    type Value = Value<'h>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a value")
    }

    fn visit_unit<E>(self) -> Result<Value<'h>, E> {
        Ok(Value::NULL)
    }

    fn visit_bool<E>(self, bool: bool) -> Result<Value<'h>, E> {
        Ok(Value::bool(bool))
    }

    fn visit_i64<E>(self, int: i64) -> Result<Value<'h>, E> {
        Ok(Value::int(int))
    }

    fn visit_u64<E>(self, int: u64) -> Result<Value<'h>, E> {
        Ok(i64::try_from(int).map_or(Value::float(int as f64), Value::int))
    }

    fn visit_f64<E>(self, float: f64) -> Result<Value<'h>, E> {
        Ok(Value::float(float))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Value<'h>, E> {
        let text = self.texts.text(self.vm, text.as_bytes());
        self.keep(text).map(Value::from)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Value<'h>, A::Error> {
        self.enter()?;
        let mut values = Vec::new();
        while let Some(value) = items.next_element_seed(&mut *self)? {
            self.keep(self.vm.reserve_in(&mut values, 1))?;
            values.push(value);
            self.held += size_of::<Value>();
        }
        self.held -= size_of_val(&*values);
        self.depth -= 1;
        self.keep(self.vm.list(&values)).map(Value::from)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Value<'h>, A::Error> {
        self.enter()?;
        let map = self.vm.empty_map();
        while let Some(key) = entries.next_key_seed(&mut *self)? {
            let value = entries.next_value_seed(&mut *self)?;
            self.keep(map.set(self.vm, key, value))?;
        }
        self.depth -= 1;
        Ok(map.into())
    }
}
