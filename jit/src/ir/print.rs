//! IR as text. Values and blocks are numbered in order of appearance, so that equal functions read alike.

use std::fmt::{self, Write};

use hashbrown::HashMap;

use super::attributes::{Access, Bias, CallTarget, Region};
use super::graph::{Graph, NodeId};
use super::operation::Operation;
use super::properties::{Effect, Type};

impl Graph {
    /// The function as text. `comment` may give a line to put before a node with a new origin.
    pub fn listing(&self, comment: &mut dyn FnMut(u32) -> Option<String>) -> String {
        let defined =
            self.order.iter().flat_map(|&block| self[block].parameters.iter().chain(&self[block].nodes));
        let named = defined.filter(|&&value| {
            let node = &self[value];
            let can_anchor = matches!(node.operation.effect(), Effect::Checks | Effect::Fixed | Effect::Pure);
            node.result != Type::Nothing || can_anchor || matches!(node.operation, Operation::Assert(_))
        });
        let printer = Printer {
            graph: self,
            numbers: named.enumerate().map(|(number, &value)| (value, number)).collect(),
        };
        let mut text = String::new();
        printer.write(&mut text, comment).expect("writing to a string cannot fail");
        text
    }
}

impl fmt::Display for Graph {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.listing(&mut |_| None))
    }
}

struct Printer<'a> {
    graph: &'a Graph,
    numbers: HashMap<NodeId, usize>,
}

impl Printer<'_> {
    fn write(&self, text: &mut String, comment: &mut dyn FnMut(u32) -> Option<String>) -> fmt::Result {
        let graph = self.graph;
        let positions: HashMap<_, _> =
            graph.order.iter().enumerate().map(|(position, &block)| (block, position)).collect();
        for (position, block) in graph.order.iter().map(|&block| &graph[block]).enumerate() {
            let parameters: Vec<_> =
                block.parameters.iter().map(|&parameter| self.definition(parameter)).collect();
            writeln!(
                text,
                "b{position}({}){}:",
                parameters.join(", "),
                if block.is_cold { " cold" } else { "" }
            )?;
            for &value in &block.nodes {
                let node = &graph[value];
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
                for state in graph.nested_states(node.state) {
                    write!(line, " [{}]", self.list(&graph[state].values))?;
                }
                if Some(&value) == block.nodes.last() {
                    block.successors.iter().try_for_each(|next| write!(line, " -> b{}", positions[next]))?;
                }
                writeln!(text, "{line}")?;
            }
        }
        Ok(())
    }

    fn definition(&self, value: NodeId) -> String {
        let (node, name) = (&self.graph[value], self.name(value));
        match (node.result, node.tag) {
            (Type::Nothing, _) => name,
            (_, Some(tag)) => format!("{name}: payload/{}", self.name(tag)),
            (result, None) => format!("{name}: {}", snake_case(result)),
        }
    }

    fn list(&self, values: &[NodeId]) -> String {
        values.iter().map(|&value| self.name(value)).collect::<Vec<_>>().join(", ")
    }

    fn name(&self, value: NodeId) -> String {
        let node = &self.graph[value];
        match (node.operation, node.result) {
            (Operation::Constant(bits), Type::Float) if f64::from_bits(bits).is_nan() => {
                format!("nan:{bits:#x}")
            }
            (Operation::Constant(bits), Type::Float) => format!("{:?}", f64::from_bits(bits)),
            (Operation::Constant(bits), _) if (bits as i64).unsigned_abs() < 1 << 32 => {
                (bits as i64).to_string()
            }
            (Operation::Constant(bits), _) => format!("{bits:#x}"),
            (Operation::VirtualObject, _) => format!("{{{}}}", self.list(&node.inputs)),
            _ => self.numbers.get(&value).map_or_else(|| "?".to_owned(), |number| format!("v{number}")),
        }
    }
}

/// The operation's name, with what it carries after dots.
pub fn mnemonic(operation: Operation) -> String {
    use Operation::*;
    let mut name = snake_case(operation);
    if let Some(condition) = operation.condition() {
        name += &format!(
            ".{}{}",
            if condition.is_negated { "not_" } else { "" },
            snake_case(condition.comparison)
        );
    }
    if let Effect::Reads(access) | Effect::Stores(access) = operation.effect() {
        name += &describe_access(access);
    }
    if let ShiftLeft(count)
    | ShiftRight(count)
    | ShiftRightUnsigned(count)
    | RotateLeft(count)
    | ShiftLanesLeft(count)
    | Permute(count)
    | RotateLanes(count)
    | BoundedOr(count) = operation
    {
        name += &format!(".{count}");
    }
    if let ShiftBy(shift) = operation {
        name += &format!(".{}", snake_case(shift));
    }
    if let Lanewise(operator) = operation {
        name += &format!(".{}", snake_case(operator));
    }
    if let WriteBarrier(offset) = operation {
        name += &format!(".{offset}");
    }
    if let Call { target, .. } = operation {
        name += &format!(".{}", snake_case(target));
    }
    if let PureCall(address)
    | Call {
        target: CallTarget::Native(address) | CallTarget::Indirect(address) | CallTarget::Dynamic(address),
        ..
    } = operation
    {
        name += &format!(".{address:#x}");
    }
    if let UnboxInt(pattern) | BoxIntIf(_, pattern) = operation {
        name += &format!(".{pattern:#x}");
    }
    if let Call { writes, .. } | Transition { writes, .. } | Clobber(writes) = operation {
        name += &format!(".{:#x}", writes.bits());
    }
    let flags = [
        (".pinned", operation.effect() == Effect::Checks && !operation.is_hoistable_guard()),
        (".unpredictable", matches!(operation, Branch(_, Bias::Unpredictable))),
        (".removable", operation == Poll { is_removable: true }),
    ];
    flags.iter().filter(|(_, is_set)| *is_set).fold(name, |name, (flag, _)| name + flag)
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
pub(super) fn snake_case(variant: impl fmt::Debug) -> String {
    let mut name = String::new();
    for character in format!("{variant:?}").chars().take_while(char::is_ascii_alphabetic) {
        if character.is_ascii_uppercase() && !name.is_empty() {
            name.push('_');
        }
        name.push(character.to_ascii_lowercase());
    }
    name
}
