//! IR as text. Values and blocks are numbered in order of appearance, so that equal functions read alike.

use std::fmt::{self, Write};

use hashbrown::HashMap;

use super::{Access, Bias, Callee, Condition, Function, Operation, Region, Type, Value};

impl Function {
    /// The function as text. `comment` may give a line to put before a node with a new origin.
    pub fn listing(&self, comment: &mut dyn FnMut(u32) -> Option<String>) -> String {
        let defined =
            self.order.iter().flat_map(|&block| self[block].parameters.iter().chain(&self[block].nodes));
        let named = defined.filter(|&&value| {
            self[value].result != Type::Nothing
                || matches!(
                    self[value].operation,
                    Operation::Guard { .. } | Operation::Anchor | Operation::BothAnchors
                )
        });
        let printer = Printer {
            function: self,
            numbers: named.enumerate().map(|(number, &value)| (value, number)).collect(),
        };
        let mut text = String::new();
        printer.write(&mut text, comment).expect("writing to a string cannot fail");
        text
    }
}

impl fmt::Display for Function {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.listing(&mut |_| None))
    }
}

struct Printer<'a> {
    function: &'a Function,
    numbers: HashMap<Value, usize>,
}

impl Printer<'_> {
    fn write(&self, text: &mut String, comment: &mut dyn FnMut(u32) -> Option<String>) -> fmt::Result {
        let function = self.function;
        let positions: HashMap<_, _> =
            function.order.iter().enumerate().map(|(position, &block)| (block, position)).collect();
        for (position, block) in function.order.iter().map(|&block| &function[block]).enumerate() {
            let parameters: Vec<_> =
                block.parameters.iter().map(|&parameter| self.definition(parameter)).collect();
            writeln!(
                text,
                "b{position}({}){}:",
                parameters.join(", "),
                if block.is_cold { " cold" } else { "" }
            )?;
            for &value in &block.nodes {
                let node = &function[value];
                if let Some(comment) = comment(node.origin) {
                    writeln!(text, "  ; {comment}")?;
                }
                let result = if self.numbers.contains_key(&value) {
                    self.definition(value) + " = "
                } else {
                    String::new()
                };
                let mut line = format!("  {result}{} {}", mnemonic(node.operation), self.list(&node.inputs));
                line.truncate(line.trim_end().len());
                node.anchor.map(|anchor| write!(line, " after {}", self.name(anchor))).transpose()?;
                for state in function.nested_states(node.state) {
                    write!(line, " [{}]", self.list(&function[state].values))?;
                }
                if Some(&value) == block.nodes.last() {
                    block.successors.iter().try_for_each(|next| write!(line, " -> b{}", positions[next]))?;
                }
                writeln!(text, "{line}")?;
            }
        }
        Ok(())
    }

    fn definition(&self, value: Value) -> String {
        let (node, name) = (&self.function[value], self.name(value));
        match (node.result, node.tag) {
            (Type::Nothing, _) => name,
            (_, Some(tag)) => format!("{name}: payload/{}", self.name(tag)),
            (result, None) => format!("{name}: {}", snake_case(result)),
        }
    }

    fn list(&self, values: &[Value]) -> String {
        values.iter().map(|&value| self.name(value)).collect::<Vec<_>>().join(", ")
    }

    fn name(&self, value: Value) -> String {
        let node = &self.function[value];
        match (node.operation, node.result) {
            (Operation::Constant(bits), Type::Float) if f64::from_bits(bits).is_nan() => {
                format!("nan:{bits:#x}")
            }
            (Operation::Constant(bits), Type::Float) => format!("{:?}", f64::from_bits(bits)),
            (Operation::Constant(bits), _) if (bits as i64).unsigned_abs() < 1 << 32 => {
                (bits as i64).to_string()
            }
            (Operation::Constant(bits), _) => format!("{bits:#x}"),
            (Operation::RemovedAllocation, _) => format!("{{{}}}", self.list(&node.inputs)),
            _ => self.numbers.get(&value).map_or_else(|| "?".to_owned(), |number| format!("v{number}")),
        }
    }
}

/// The operation's name, with what it carries after dots.
pub fn mnemonic(operation: Operation) -> String {
    use Operation::*;
    let details = match operation {
        ShiftLeft(count) | ShiftRight(count) | ShiftRightUnsigned(count) => format!(".{count}"),
        UnboxInt(pattern) => format!(".{pattern:#x}"),
        Guard { condition, is_pinned: true } => describe(condition) + ".pinned",
        Branch(condition, Bias::Erratic) => describe(condition) + ".erratic",
        Test(condition) | Select(condition) | Guard { condition, .. } | Branch(condition, _) => {
            describe(condition)
        }
        Load(access) | Store(access) => describe_access(access),
        Call { callee: Callee::Recursive, writes } => format!(".recursive.{:#x}", writes.bits()),
        Call {
            callee: callee @ (Callee::Native(address) | Callee::Pure(address) | Callee::Indirect(address)),
            writes,
        } => {
            format!(".{}.{address:#x}.{:#x}", snake_case(callee), writes.bits())
        }
        _ => String::new(),
    };
    snake_case(operation) + &details
}

fn describe(condition: Condition) -> String {
    format!(".{}{}", if condition.is_negated { "not_" } else { "" }, snake_case(condition.comparison))
}

fn describe_access(Access { width, scale, offset, region }: Access) -> String {
    let region = match region {
        Region::IMMUTABLE => "immutable".to_owned(),
        Region::VOLATILE => "volatile".to_owned(),
        Region(number) => format!("r{number}"),
    };
    format!(".{}.{region}.x{scale}.{offset:+}", snake_case(width))
}

/// The name of an enum's variant.
fn snake_case(variant: impl fmt::Debug) -> String {
    let mut name = String::new();
    for character in format!("{variant:?}").chars().take_while(char::is_ascii_alphabetic) {
        if character.is_ascii_uppercase() && !name.is_empty() {
            name.push('_');
        }
        name.push(character.to_ascii_lowercase());
    }
    name
}
