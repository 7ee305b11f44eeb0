//! Reads the text that `print` writes, so that a test of a pass is a few lines.
//!
//! Values and blocks may have any names. A state after a block's parameters is its `entry_state`.

use std::collections::VecDeque;

use hashbrown::HashMap;

use crate::bits::ones;

use super::attributes::{
    Access, AccessWidth, Bias, CallTarget, Comparison, Condition, Region, Regions, Shift, VectorOperator,
};
use super::graph::{BlockId, FrameStateId, Graph, NodeId};
use super::operation::Operation;
use super::print::{mnemonic, snake_case};
use super::properties::Type;

/// Panics on text that it does not understand.
pub fn parse(text: &str) -> Graph {
    let mut parser = Parser::default();
    for line in text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with(';')) {
        parser.words = words(line);
        if line.ends_with(':') {
            parser.header();
        } else {
            parser.node();
        }
        assert!(parser.words.is_empty(), "too much in `{line}`");
    }
    parser.graph
}

/// Every comparison and its opposite, each with its name in the text.
pub fn conditions() -> impl Iterator<Item = (Condition, String)> {
    use Comparison::*;
    let comparisons = [Equal, Less, Below, Disjoint, FloatEqual, FloatLess, FloatAtMost, Unordered];
    let all = comparisons.into_iter().flat_map(|comparison| [comparison.into(), !comparison]);
    all.map(|condition| (condition, mnemonic(Operation::Test(condition)).replace("test.", "")))
}

/// Brackets are words of their own; commas and closing colons are left out.
fn words(line: &str) -> VecDeque<&str> {
    const BRACKETS: [char; 6] = ['(', ')', '[', ']', '{', '}'];
    let pieces = line.split([' ', ',']).flat_map(|piece| piece.split_inclusive(BRACKETS));
    let apart = pieces.map(|piece| piece.split_at(piece.find(BRACKETS).unwrap_or(0)));
    let words = apart.flat_map(|(word, bracket)| [word, bracket]).map(|word| word.trim_end_matches(':'));
    words.filter(|word| !word.is_empty()).collect()
}

#[derive(Default)]
struct Parser<'a> {
    graph: Graph,
    values: HashMap<&'a str, NodeId>,
    blocks: HashMap<&'a str, BlockId>,
    /// What is left of the line.
    words: VecDeque<&'a str>,
}

impl<'a> Parser<'a> {
    fn word(&mut self) -> &'a str {
        self.words.pop_front().expect("the line goes on")
    }

    fn accept(&mut self, expected: &str) -> bool {
        self.words.pop_front_if(|word| *word == expected).is_some()
    }

    fn block(&mut self) -> BlockId {
        let name = self.word();
        *self.blocks.entry(name).or_insert_with(|| self.graph.new_block())
    }

    fn header(&mut self) {
        let block = self.block();
        self.graph.order.push(block);
        assert!(self.accept("("), "a block has parameters");
        while !self.accept(")") {
            let (name, (result, tag)) = (self.word(), self.result());
            let parameter = self.graph.add_parameter(block, result);
            self.graph[parameter].tag = tag;
            self.values.insert(name, parameter);
        }
        self.graph[block].is_cold = self.accept("cold");
        self.graph[block].entry_state = self.state();
    }

    fn node(&mut self) {
        let block = *self.graph.order.last().expect("a block comes first");
        let name = self.words.contains(&"=").then(|| self.word());
        let (result, tag) =
            if name.is_none() || self.accept("=") { (Type::Nothing, None) } else { self.result() };
        self.accept("=");
        let (operation, inputs) = (operation(self.word()), self.list());
        let (anchor, state) = (self.accept("after").then(|| self.value()), self.state());
        let value = self.graph.append(block, operation, result, &inputs);
        let node = &mut self.graph[value];
        (node.anchor, node.state, node.tag) = (anchor, state, tag);
        self.values.extend(name.map(|name| (name, value)));
        while self.accept("->") {
            let next = self.block();
            self.graph[block].successors.push(next);
        }
    }

    fn result(&mut self) -> (Type, Option<NodeId>) {
        match self.word() {
            "int" => (Type::Int, None),
            "float" => (Type::Float, None),
            "vector" => (Type::Vector, None),
            "wide_vector" => (Type::WideVector, None),
            "reference" => (Type::Reference, None),
            other => (Type::Payload, Some(self.named(other.strip_prefix("payload/").expect("a type")))),
        }
    }

    fn state(&mut self) -> Option<FrameStateId> {
        let values = self.accept("[").then(|| self.list())?;
        assert!(self.accept("]"), "the state is closed");
        let parent = self.state();
        Some(self.graph.new_state(values, parent, 0))
    }

    fn list(&mut self) -> Vec<NodeId> {
        let mut values = Vec::new();
        while self.words.front().is_some_and(|word| !["after", "->", "[", "]", "}"].contains(word)) {
            values.push(self.value());
        }
        values
    }

    fn value(&mut self) -> NodeId {
        let word = self.word();
        if word != "{" {
            return self.named(word);
        }
        let words = self.list();
        assert!(self.accept("}"), "the allocation is closed");
        self.graph.new_node(BlockId(0), Operation::VirtualObject, Type::Reference, &words)
    }

    fn named(&mut self, word: &str) -> NodeId {
        let float = || word.strip_prefix("nan:").map_or_else(|| word.parse().ok().map(f64::to_bits), number);
        let constant = number(word).map(|bits| (Type::Int, bits)).or_else(|| Some((Type::Float, float()?)));
        match constant {
            Some((result, bits)) => self.graph.constant(result, bits),
            None => *self.values.get(word).unwrap_or_else(|| panic!("`{word}` is not defined")),
        }
    }
}

fn number(word: &str) -> Option<u64> {
    match word.strip_prefix("0x") {
        Some(digits) => u64::from_str_radix(digits, 16).ok(),
        None => word.parse().ok().map(i64::cast_unsigned),
    }
}

fn operation(word: &str) -> Operation {
    let (name, attributes) = word.split_once('.').unwrap_or((word, ""));
    let name: String = name.split('_').map(|part| part[..1].to_uppercase() + &part[1..]).collect();
    let found = Operation::named(&name, &Attributes(attributes.split('.').collect()));
    found.filter(|&found| mnemonic(found) == word).unwrap_or_else(|| panic!("`{word}` is not an operation"))
}

/// What follows an operation's name, between dots.
pub struct Attributes<'a>(Vec<&'a str>);

impl Attributes<'_> {
    pub fn get<T: Attribute>(&self) -> T {
        T::read(&self.0)
    }
}

pub trait Attribute {
    fn read(parts: &[&str]) -> Self;
}

macro_rules! attributes {
    ($($($type:ty),*: |$parts:ident| $read:expr;)*) => {$(attributes!(@each $parts $read; $($type),*);)*};
    (@each $parts:ident $read:expr; $($type:ty),*) => {$(
        impl Attribute for $type {
            fn read($parts: &[&str]) -> Self {
                $read
            }
        }
    )*};
}

fn numbers(parts: &[&str]) -> impl DoubleEndedIterator<Item = u64> {
    parts.iter().filter_map(|part| number(part))
}

attributes! {
    u8, u16, u32, u64, usize: |parts| numbers(parts).next().expect("a number") as _;
    bool: |parts| parts.contains(&"pinned") || parts.contains(&"removable");
    Bias: |parts| if parts.contains(&"unpredictable") { Bias::Unpredictable } else { Bias::Predictable };
    Shift: |parts| match parts[0] {
        "left" => Shift::Left,
        "right" => Shift::Right,
        "right_unsigned" => Shift::RightUnsigned,
        "rotate_left" => Shift::RotateLeft,
        _ => Shift::RotateRight,
    };
    VectorOperator: |parts| VectorOperator::ALL.into_iter().find(|&one| snake_case(one) == parts[0]).expect("an operator");
    Condition: |parts| conditions().find(|(_, name)| name == parts[0]).expect("a condition").0;
    Regions: |parts| ones(numbers(parts).next_back().expect("regions")).fold(Regions::NONE, |all, bit| all | Region(bit as u8));
    CallTarget: |parts| match parts[0] {
        "native" => CallTarget::Native(usize::read(parts)),
        "indirect" => CallTarget::Indirect(usize::read(parts)),
        "dynamic" => CallTarget::Dynamic(usize::read(parts)),
        _ => CallTarget::Recursive,
    };
    Access: |parts| Access {
        width: match parts[0] {
            "byte" => AccessWidth::Byte,
            "half" => AccessWidth::Half,
            "single" => AccessWidth::Single,
            "vector" => AccessWidth::Vector,
            "wide_vector" => AccessWidth::WideVector,
            _ => AccessWidth::Word,
        },
        region: match parts[1] {
            "immutable" => Region::IMMUTABLE,
            "volatile" => Region::VOLATILE,
            numbered => Region(u8::read(&[&numbered[1..]])),
        },
        scale: u8::read(&[&parts[2][1..]]),
        offset: u64::read(&parts[3..]) as i32,
    };
}

#[test]
fn reads_back_what_is_printed() {
    let text = "\
b0(v0: int, v1: payload/v0, v2: float):
  v3 = guard.not_equal.pinned v0, -7 [v1, {3, {v2}}] [] [-0.0, inf, 1e300, nan:0x7ff8000000000001]
  v4: reference = cast v1 after v3
  v5: int = load.byte.immutable.x1.-8 v4
  store.word.r5.x8.+16 0x100000000, v4, v5
  v6: int = call.native.0x1234.0x22 v5 [v4]
  v7: int = shift_right_unsigned.3 v6
  v8: float = unbox_int.0xfff1 v2
  branch.float_at_most.unpredictable v8, 1.5 -> b1 -> b2
b1():
  return v7, 0
b2() cold:
  deoptimise [v7]
";
    assert_eq!(parse(text).to_string(), text);
}
