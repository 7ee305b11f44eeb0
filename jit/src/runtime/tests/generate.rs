//! Writes random functions that always end, as text, with often more live values than there are registers.

use std::ops::Range;

use fastrand::Rng;

use super::evaluate::mix;
use super::{FLOATS, INTS};
use crate::ir::parse::conditions;

/// The memory that a function gets holds this many ints, and then as many floats.
pub const WORDS_OF_A_KIND: usize = 8;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Int,
    Float,
    /// To an object of two ints.
    Reference,
}

use Kind::*;

impl Kind {
    fn name(self) -> &'static str {
        ["int", "float", "reference"][self as usize]
    }
}

struct Generator<'a> {
    random: &'a mut Rng,
    collecting_call: &'a str,
    lines: Vec<String>,
    /// The value that each variable has now.
    variables: Vec<(Kind, String)>,
}

pub fn generate(random: &mut Rng, collecting_call: &str) -> String {
    let counts = [(Int, random.usize(2..20)), (Float, random.usize(1..20)), (Reference, random.usize(1..5))];
    let lines = vec!["entry(memory: int):".to_owned()];
    let mut generator = Generator { random, collecting_call, lines, variables: Vec::new() };
    for kind in counts.into_iter().flat_map(|(kind, count)| std::iter::repeat_n(kind, count)) {
        let value = if kind == Reference { generator.expression(kind) } else { generator.load(kind) };
        generator.variables.push((kind, value));
    }
    generator.statements(8..16, 3);
    let state = generator.visible_state();
    generator.lines.push(format!("deoptimise {state}"));
    generator.lines.join("\n")
}

impl Generator<'_> {
    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.random.usize(..items.len())]
    }

    fn define(&mut self, kind: Kind, operation: String) -> String {
        let name = format!("v{}", self.lines.len());
        self.lines.push(format!("{name}: {} = {operation}", kind.name()));
        name
    }

    fn variable(&mut self, kind: Kind) -> usize {
        let all: Vec<_> =
            (0..self.variables.len()).filter(|&index| self.variables[index].0 == kind).collect();
        self.pick(&all)
    }

    fn operand(&mut self, kind: Kind) -> String {
        match (kind, self.random.u8(..4)) {
            (Int, 0) => self.pick(&INTS).to_string(),
            (Float, 0) => format!("{:?}", self.pick(&FLOATS)),
            _ => {
                let index = self.variable(kind);
                self.variables[index].1.clone()
            }
        }
    }

    fn operands(&mut self, kinds: &[Kind]) -> String {
        kinds.iter().map(|&kind| self.operand(kind)).collect::<Vec<_>>().join(", ")
    }

    fn values(&self) -> String {
        self.variables.iter().map(|(_, value)| value.as_str()).collect::<Vec<_>>().join(", ")
    }

    /// The variables, with a word of each object for its address.
    fn visible_state(&mut self) -> String {
        let shown = self.variables.clone().into_iter().map(|(kind, value)| match kind {
            Reference => self.define(Int, format!("load.word.r2.x1.+8 {value}")),
            _ => value,
        });
        format!("[{}]", shown.collect::<Vec<_>>().join(", "))
    }

    /// A condition's name, followed by `suffix` and its operands.
    fn check(&mut self, suffix: &str) -> String {
        let (condition, name) = conditions().nth(self.random.usize(..conditions().count())).unwrap();
        let kind = if condition.comparison.is_on_floats() { Float } else { Int };
        format!("{name}{suffix} {}", self.operands(&[kind; 2]))
    }

    fn load(&mut self, kind: Kind) -> String {
        let offset = 8 * (kind as usize * WORDS_OF_A_KIND + self.random.usize(..WORDS_OF_A_KIND));
        let width = if kind == Int { self.pick(&["word", "word", "byte"]) } else { "word" };
        self.define(kind, format!("load.{width}.r{}.x1.+{offset} memory", kind as u8))
    }

    fn expression(&mut self, kind: Kind) -> String {
        let (operation, inputs): (String, &[Kind]) = match (kind, self.random.u8(..12)) {
            (Reference, _) => ("allocate".into(), &[Int, Int]),
            (_, 0) => return self.load(kind),
            (Int, 1) => return self.division(),
            (Int, 2) => (format!("test.{}", self.check("")), &[]),
            (Int, 3) => (format!("select.{},", self.check("")), &[Int, Int]),
            (Int, 4) => {
                let way = self.pick(&["left", "right", "right_unsigned"]);
                (format!("shift_{way}.{}", self.pick(&[1, 3, 32, 63])), &[Int])
            }
            (Int, 5) => ("float_to_int".into(), &[Float]),
            (Int, 6) => (format!("load.word.r2.x1.+{}", self.pick(&[0, 8])), &[Reference]),
            (Int, 7) => {
                let address = mix as *const ();
                let calls = [format!("call.native.{address:p}.0x0"), format!("pure_call.{address:p}")];
                (self.pick(&[&*calls[0], &*calls[1]]).to_owned(), &[Int, Float, Int])
            }
            (Int, _) => (self.pick(&["add", "subtract", "multiply", "and", "or", "xor"]).into(), &[Int, Int]),
            (Float, 1..4) => ("int_to_float".into(), &[Int]),
            (Float, 4..6) => (self.pick(&["float_negate", "float_absolute", "square_root"]).into(), &[Float]),
            (Float, _) => {
                let name = self.pick(&["add", "subtract", "multiply", "divide", "minimum", "maximum"]);
                (format!("float_{name}"), &[Float, Float])
            }
        };
        let inputs = self.operands(inputs);
        self.define(kind, format!("{operation} {inputs}"))
    }

    fn division(&mut self) -> String {
        let (operation, dividend) = (self.pick(&["divide", "remainder"]), self.operand(Int));
        let divisor = if self.random.bool() {
            self.pick(&INTS[1..]).to_string()
        } else {
            let any = self.operand(Int);
            self.define(Int, format!("or {any}, 1"))
        };
        self.define(Int, format!("{operation} {dividend}, {divisor}"))
    }

    fn statements(&mut self, count: Range<usize>, depth: u32) {
        for _ in 0..self.random.usize(count) {
            let kind = self.pick(&[Int, Int, Int, Float, Float, Reference]);
            let variable = self.variable(kind);
            match self.random.u8(..20) {
                0..3 if depth > 0 => self.choice(depth - 1),
                3..5 if depth > 0 => self.repetition(depth - 1),
                5..7 => self.store(kind),
                7 => self.safepoint(),
                8..11 => {
                    let other = self.variable(kind);
                    self.variables.swap(variable, other);
                }
                11 => self.variables[variable].1 = self.operand(kind),
                _ => self.variables[variable].1 = self.expression(kind),
            }
        }
    }

    fn store(&mut self, kind: Kind) {
        let line = if kind == Reference {
            format!("store.word.r2.x1.+{} {}", self.pick(&[0, 8]), self.operands(&[Int, Reference]))
        } else {
            let (value, any) = (self.operand(kind), self.operand(Int));
            let index = self.define(Int, format!("and {any}, {}", WORDS_OF_A_KIND - 1));
            let offset = 8 * kind as usize * WORDS_OF_A_KIND;
            format!("store.word.r{}.x8.+{offset} {value}, memory, {index}", kind as u8)
        };
        self.lines.push(line);
    }

    fn safepoint(&mut self) {
        let call = self.collecting_call;
        let line = match self.random.u8(..4) {
            0 => format!("guard.not_equal {} {}", self.operands(&[Int, Int]), self.visible_state()),
            1 => format!("poll [{}]", self.values()),
            _ => format!("{call} [{}]", self.operands(&[Reference, Float])),
        };
        self.lines.push(line);
    }

    /// Starts a block that has the given parameters, and then one for each variable.
    fn merge(&mut self, name: &str, first: &str) {
        let mut parameters = Vec::new();
        for (index, (kind, value)) in self.variables.iter_mut().enumerate() {
            *value = format!("{name}_{index}");
            parameters.push(format!("{value}: {}", kind.name()));
        }
        self.lines.push(format!("{name}({first}{}):", parameters.join(", ")));
    }

    fn choice(&mut self, depth: u32) {
        let (id, bias, before) =
            (self.lines.len(), self.pick(&["", ".unpredictable"]), self.variables.clone());
        let check = self.check(bias);
        self.lines.push(format!("branch.{check} -> holds{id} -> fails{id}"));
        for arm in ["holds", "fails"] {
            let heat = self.pick(&["", "", "", " cold"]);
            self.lines.push(format!("{arm}{id}(){heat}:"));
            self.variables.clone_from(&before);
            self.statements(0..5, depth);
            self.lines.push(format!("jump {} -> merge{id}", self.values()));
        }
        self.merge(&format!("merge{id}"), "");
    }

    fn repetition(&mut self, depth: u32) {
        let (id, turns, counter) = (self.lines.len(), self.random.u8(..4), self.variable(Int));
        self.lines.push(format!("jump 0, {} -> loop{id}", self.values()));
        self.merge(&format!("loop{id}"), &format!("turn{id}: int, "));
        let at_header = self.variables.clone();
        self.lines.push(format!("branch.less turn{id}, {turns} -> body{id} -> done{id}\nbody{id}():"));
        self.variables[counter].1 = format!("turn{id}");
        self.statements(1..8, depth);
        let next = self.define(Int, format!("add turn{id}, 1"));
        self.lines.push(format!("poll []\njump {next}, {} -> loop{id}\ndone{id}():", self.values()));
        self.variables = at_header;
    }
}
