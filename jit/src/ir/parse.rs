//! Reads the text that `print` writes, so that a test of a pass is a few lines.
//!
//! Values and blocks may have any names. A state after a block's parameters is its `entry_state`.

use std::collections::VecDeque;

use hashbrown::HashMap;

use super::print::mnemonic;
use super::{
    Access, Bias, Block, Callee, Comparison, Condition, Function, Operation, Region, Regions, StateId, Type,
    Value, Width,
};

/// Panics on text that it does not understand.
pub fn parse(text: &str) -> Function {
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
    parser.function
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
    function: Function,
    values: HashMap<&'a str, Value>,
    blocks: HashMap<&'a str, Block>,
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

    fn block(&mut self) -> Block {
        let name = self.word();
        *self.blocks.entry(name).or_insert_with(|| self.function.new_block())
    }

    fn header(&mut self) {
        let block = self.block();
        self.function.order.push(block);
        assert!(self.accept("("), "a block has parameters");
        while !self.accept(")") {
            let (name, (result, tag)) = (self.word(), self.result());
            let parameter = self.function.add_parameter(block, result);
            self.function[parameter].tag = tag;
            self.values.insert(name, parameter);
        }
        self.function[block].is_cold = self.accept("cold");
        self.function[block].entry_state = self.state();
    }

    fn node(&mut self) {
        let block = *self.function.order.last().expect("a block comes first");
        let name = self.words.contains(&"=").then(|| self.word());
        let (result, tag) =
            if name.is_none() || self.accept("=") { (Type::Nothing, None) } else { self.result() };
        self.accept("=");
        let (operation, inputs) = (operation(self.word()), self.list());
        let (anchor, state) = (self.accept("after").then(|| self.value()), self.state());
        let value = self.function.append(block, operation, result, &inputs);
        let node = &mut self.function[value];
        (node.anchor, node.state, node.tag) = (anchor, state, tag);
        self.values.extend(name.map(|name| (name, value)));
        while self.accept("->") {
            let next = self.block();
            self.function[block].successors.push(next);
        }
    }

    fn result(&mut self) -> (Type, Option<Value>) {
        match self.word() {
            "int" => (Type::Int, None),
            "float" => (Type::Float, None),
            "reference" => (Type::Reference, None),
            other => (Type::Payload, Some(self.named(other.strip_prefix("payload/").expect("a type")))),
        }
    }

    fn state(&mut self) -> Option<StateId> {
        let values = self.accept("[").then(|| self.list())?;
        assert!(self.accept("]"), "the state is closed");
        let parent = self.state();
        Some(self.function.new_state(values, parent))
    }

    fn list(&mut self) -> Vec<Value> {
        let mut values = Vec::new();
        while self.words.front().is_some_and(|word| !["after", "->", "[", "]", "}"].contains(word)) {
            values.push(self.value());
        }
        values
    }

    fn value(&mut self) -> Value {
        let word = self.word();
        if word != "{" {
            return self.named(word);
        }
        let words = self.list();
        assert!(self.accept("}"), "the allocation is closed");
        self.function.new_node(Block(0), Operation::RemovedAllocation, Type::Reference, &words)
    }

    fn named(&mut self, word: &str) -> Value {
        let float = || word.strip_prefix("nan:").map_or_else(|| word.parse().ok().map(f64::to_bits), number);
        let constant = number(word).map(|bits| (Type::Int, bits)).or_else(|| Some((Type::Float, float()?)));
        match constant {
            Some((result, bits)) => self.function.constant(result, bits),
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

/// Tries the operations that could carry the word's details, and takes the one that is printed so.
fn operation(word: &str) -> Operation {
    use Operation::*;
    let parts: Vec<_> = word.split('.').collect();
    let number = |part: &str| number(part).unwrap_or(0);
    let regions = |part| super::ones(number(part)).fold(Regions::NONE, |all, bit| all | Region(bit as u8));
    let candidates = match parts[..] {
        ["call", _, writes] => vec![Call { callee: Callee::Recursive, writes: regions(writes) }],
        ["call", _, address, writes] => [Callee::Native, Callee::Pure, Callee::Indirect]
            .map(|kind| Call { callee: kind(number(address) as usize), writes: regions(writes) })
            .into(),
        [_, _, region, scale, offset] => {
            let region = match region {
                "immutable" => Region::IMMUTABLE,
                "volatile" => Region::VOLATILE,
                _ => Region(number(&region[1..]) as u8),
            };
            let (scale, offset) = (number(&scale[1..]) as u8, number(offset) as i32);
            let widths = [Width::Word, Width::Byte, Width::Half, Width::Single];
            let accesses = widths.map(|width| Access { width, scale, offset, region });
            accesses.into_iter().flat_map(|access| [Load(access), Store(access)]).collect()
        }
        ["test" | "select" | "guard" | "branch", name, ..] => {
            let (condition, _) = conditions().find(|(_, known)| known == name).expect("a condition");
            let is_pinned = parts.len() > 2;
            let bias = if parts.len() > 2 { Bias::Erratic } else { Bias::Predictable };
            vec![Test(condition), Select(condition), Guard { condition, is_pinned }, Branch(condition, bias)]
        }
        ["unbox_int", pattern] => vec![UnboxInt(number(pattern) as u16)],
        [_, count] => {
            [ShiftLeft, ShiftRight, ShiftRightUnsigned].map(|kind| kind(number(count) as u8)).into()
        }
        _ => [
            &[Add, Subtract, Multiply, MultiplyHigh, Divide, Remainder, And, Or, Xor][..],
            &[Jump, Return, Exit, Poll, Allocate, Anchor, BothAnchors, SecondResult, ReturnSlot],
            &[FloatAdd, FloatSubtract, FloatMultiply, FloatDivide, FloatMinimum, FloatMaximum],
            &[FloatNegate, FloatAbsolute, SquareRoot, IntToFloat, FloatToInt, Cast],
        ]
        .concat(),
    };
    let found = candidates.into_iter().find(|&candidate| mnemonic(candidate) == word);
    found.unwrap_or_else(|| panic!("`{word}` is not an operation"))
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
  branch.float_at_most.erratic v8, 1.5 -> b1 -> b2
b1():
  return v7, 0
b2() cold:
  exit [v7]
";
    assert_eq!(parse(text).to_string(), text);
}
