//! Naming code, types and values as the script's language does.

use crate::bytecode::Instruction;
use crate::heap::{Root, Tag, TagSet, Value, View};
use crate::tier::Location;
use crate::vm::{Function, Vm};

const LONGEST_EXCERPT: usize = 48;
/// More types than this are not worth listing.
const MOST_TYPES: usize = 4;
const ANY_TYPE: &str = "any type";

/// The words for one instruction.
pub struct Wording<'a> {
    vm: &'a Vm,
    at: &'a Location,
}

impl<'a> Wording<'a> {
    pub fn new(vm: &'a Vm, at: &'a Location) -> Self {
        Self { vm, at }
    }

    pub fn function(&self) -> String {
        name(&self.at.function)
    }

    /// The source text of the instruction.
    pub fn code(&self) -> String {
        let Location { function, position } = self.at;
        match function.source.bytes().get(function.spans[*position].range()) {
            Some(text) if !text.is_empty() && !function.description.is_hidden => {
                format!("`{}`", excerpt(text))
            }
            _ => "an operation".into(),
        }
    }

    fn instruction(&self) -> Instruction {
        self.at.function.code[self.at.position].instruction
    }

    /// Such as ` for int and float`, if the types that matter to the instruction are known.
    pub fn for_types(&self, operands: &[TagSet]) -> String {
        // A callee and a stored value are only passed on.
        let tested = match (self.instruction(), operands) {
            (Instruction::Call { .. }, [_, rest @ ..])
            | (Instruction::SetIndex { .. } | Instruction::SetField { .. }, [rest @ .., _]) => rest,
            _ => operands,
        };
        let describe = |&tags: &TagSet| match self.types(tags) {
            types if tested.len() > 1 && types.contains(" or ") => format!("({types})"),
            types => types,
        };
        if tested.iter().all(|&tags| self.types(tags) == ANY_TYPE) {
            return String::new();
        }
        format!(" for {}", list(tested.iter().map(describe)))
    }

    /// What the runtime does for the instruction when compiled code calls it.
    pub fn slow_path(&self, operands: &[TagSet]) -> String {
        format!("in the slow path of {}{}", self.code(), self.for_types(operands))
    }

    pub fn exit(&self, expected: &str) -> String {
        format!("left compiled code at {}: it expected {expected}", self.code())
    }

    /// Goes on from `exit`. Only an operator's guards are sure to be about its operands: those of an access or a call
    /// may be about the value that it gives.
    pub fn found(&self, operands: &[Root]) -> String {
        let instruction = self.instruction();
        if operands.is_empty() || (instruction.as_binary().is_none() && instruction.as_test().is_none()) {
            return String::new();
        }
        format!(", and was given {}", list(operands.iter().map(|operand| self.value(operand.get(self.vm)))))
    }

    pub fn types(&self, tags: TagSet) -> String {
        let mut names: Vec<_> = tags.iter().filter_map(|tag| self.type_name(tag)).collect();
        names.dedup();
        if (1..=MOST_TYPES).contains(&names.len()) { names.join(" or ") } else { ANY_TYPE.into() }
    }

    /// The rules name the type of a value, so this shows them one.
    fn type_name(&self, tag: Tag) -> Option<String> {
        let example = match tag {
            Tag::Null => Value::NULL,
            Tag::Bool => Value::bool(false),
            Tag::Int => Value::int(0),
            Tag::Float => Value::float(0.0),
            Tag::Text => self.vm.intern("").into(),
            Tag::List => self.vm.range(0, 0).into(),
            Tag::Map => self.vm.empty_map().into(),
            Tag::Native => return Some("built-in".into()),
            Tag::Closure => return Some("function".into()),
            Tag::Atom | Tag::Record => return Some("object".into()),
            Tag::Unbound | Tag::Link | Tag::Results | Tag::Forward | Tag::Failed => return None,
        };
        Some(self.at.function.rules.type_name(self.vm, example))
    }

    fn value(&self, value: Value) -> String {
        let Some(general) = self.type_name(value.tag()) else { return "no value".into() };
        match value.view() {
            View::Bool(_) | View::Int(_) | View::Float(_) => format!("{general} {value:?}"),
            View::Text(text) => format!("{general} \"{}\"", excerpt(text.bytes())),
            View::List(items) => format!("{general} of length {}", items.len()),
            View::Closure(closure) => format!("{general} {}", name(Function::of(closure))),
            _ => general,
        }
    }
}

/// A name of several words, such as that of the top level, is a description and gets no quotes.
pub fn name(function: &Function) -> String {
    let name = excerpt(function.description.name.as_bytes());
    if name.contains(' ') { name } else { format!("`{name}`") }
}

/// As in `1 loop` and `2 loops`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// As in `a, b and c`.
pub fn list(items: impl Iterator<Item = String>) -> String {
    match &items.collect::<Vec<_>>()[..] {
        [] => String::new(),
        [only] => only.clone(),
        [others @ .., last] => format!("{} and {last}", others.join(", ")),
    }
}

/// The start of the first line.
fn excerpt(text: &[u8]) -> String {
    let start = String::from_utf8_lossy(&text[..text.len().min(4 * LONGEST_EXCERPT)]);
    let shown: String =
        start.chars().take_while(|&character| character != '\n').take(LONGEST_EXCERPT).collect();
    if shown.len() < text.len() { shown + "..." } else { shown }
}
