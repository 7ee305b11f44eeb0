//! Random programs that end, for comparing the tiers.
//!
//! Each line is a statement, so that any of them can be removed. Loops are short but hot, and many steps do
//! something else in one late round: a number gets a second owner or a layer, a variable is bound anew, a
//! context becomes an object.

use crate::lang::common::random::Random;

const NUMBERS: &[&str] = &[
    "0",
    "1",
    "2",
    "3",
    "-1",
    "7",
    "10",
    "-0",
    "0.5",
    "0.1",
    "-2.75",
    "255",
    "4294967296",
    "9007199254740993",
    "1e19",
    "1e300",
    "1e-300",
];
const OPERATORS: &[&str] = &["+", "+", "-", "-", "*", "*", "/", "mod", "mod", "pow"];
const RELATIONS: &[&str] = &["==", "!=", "<", "<=", ">", ">="];
const CHANGES: &[&str] = &["=", "=", "+=", "+=", "-="];
const GLOBALS: [&str; 3] = ["a", "b", "c"];
const LOCALS: [&str; 2] = ["x", "y"];

/// A number prints six digits, so `show` scales it down and prints the sixteen-bit pieces of that.
const PRELUDE: &str = "\
( defun (: 'show' ( any ) [ console write 'other' newl ] ) .)
( defun (: 'show' ( number ) [ ( console write ( that ) .) var (: 'rest' ( that ) ) var (: 'left' 20 ) \
loop [ left -- > 0 then [ rest * ( rest ) > 1 ] then [ rest = ( rest / 65536 ) ] else [ stop ] ] ( left = 6 .) \
loop [ ( rest = ( rest * 65536 ) .) ( console write ' ' ( rest - ( rest mod 1 ) ) .) ( rest = ( rest mod 1 ) .) \
left -- > 0 else [ stop ] ] console write newl ] ) .)
( var (: 'box' ( new has (: 'v' 1 ) does (: '+' ( number ) [ this v += ( that ) ] ) ) ) .)
( var (: 'items' ( [] 1 2.5 ) ) .)
( defun (: 'the-a' ( any ) [ a ] ) .)
( defun (: 'halt-above' ( number ) [ that > 40 then [ stop ] ] ) .)
";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Callee {
    Number,
    Pair,
    Generator,
}

struct Author<'r> {
    random: &'r mut Random,
    /// The paths that lead to numbers which the code may change.
    variables: Vec<&'static str>,
    /// The one at index N is named `fN`. Each calls only earlier ones.
    callees: Vec<Callee>,
    /// The counters of the loops round the code, which nothing else changes.
    counters: Vec<String>,
    is_in_function: bool,
    /// How many more calls the function or loop may have, which bounds the time that the program takes.
    calls_left: usize,
}

pub fn program(random: &mut Random) -> String {
    let mut author = Author {
        random,
        variables: GLOBALS.into(),
        callees: Vec::new(),
        counters: Vec::new(),
        is_in_function: false,
        calls_left: 0,
    };
    let mut lines: Vec<_> = GLOBALS.map(|name| format!("var (: '{name}' {} )", author.number())).into();
    for _ in 0..author.random.within(1..=3) {
        lines.push(author.callee());
    }
    for _ in 0..author.random.within(1..=2) {
        author.calls_left = 3;
        lines.push(author.repetition(3));
        lines.extend(GLOBALS.map(|name| format!("show ( {name} )")));
        lines.push("show ( box v )".to_owned());
        lines.push(format!("var (: '{}' {} )", author.name(), author.number()));
    }
    lines.push("console write ( items ) newl".to_owned());
    lines.iter().fold(PRELUDE.to_owned(), |program, line| program + "( " + line + " .)\n")
}

/// A program of Mininine.
pub fn toy_program(random: &mut Random) -> String {
    fn phrase(random: &mut Random, depth: usize) -> String {
        let element = |random: &mut Random| match random.below(20) {
            0 => "other".to_owned(),
            1..6 => "output".to_owned(),
            6..10 if depth > 0 => phrase(random, depth - 1),
            _ => (*random.pick(NUMBERS)).to_owned(),
        };
        let elements: Vec<_> = (0..random.below(6)).map(|_| element(random)).collect();
        format!("( {} )", elements.join(" "))
    }
    (0..random.within(2..=12))
        .map(|_| format!("( {} output {} output )\n", random.pick(NUMBERS), phrase(random, 3)))
        .collect()
}

impl Author<'_> {
    fn number(&mut self) -> &'static str {
        let choices = if self.random.chance(70) { &NUMBERS[..7] } else { NUMBERS };
        choices[self.random.below(choices.len())]
    }

    fn variable(&mut self) -> &'static str {
        self.variables[self.random.below(self.variables.len())]
    }

    /// A variable that `var` can bind.
    fn name(&mut self) -> &'static str {
        let names: &[_] = if self.is_in_function { &["x", "x", "y", "y", "a"] } else { &GLOBALS };
        names[self.random.below(names.len())]
    }

    fn callee(&mut self) -> String {
        let callee = *self.random.pick(&[Callee::Number, Callee::Number, Callee::Pair, Callee::Generator]);
        (self.is_in_function, self.calls_left) = (true, 1);
        self.variables.extend(if callee == Callee::Pair { &["that p", "that q"][..] } else { &["that"] });
        let locals = LOCALS.map(|name| format!("var (: '{name}' {} )", self.argument(1))).join(" ");
        self.variables.extend(LOCALS);
        let (name, body, result) = (format!("f{}", self.callees.len()), self.statements(2), self.path(2));
        let definition = match callee {
            Callee::Number => format!("defun (: '{name}' ( number ) [ {locals} {body} {result} ] )"),
            Callee::Pair => format!(
                "defun (: '{name}' ( param (: (: 'p' ( number ) ) (: 'q' ( any ) ) ) ) [ {locals} {body} {result} ] )"
            ),
            Callee::Generator => format!(
                "var (: '{name}' ( fun (: ( number ) [ seq [ {locals} loop [ ( yield ( x ) .) {body} \
                 ( y + ( yield ( {result} ) else [ 1 ] ) .) ] ] each ] ) 1 ) )"
            ),
        };
        self.callees.push(callee);
        self.variables.truncate(GLOBALS.len());
        self.is_in_function = false;
        definition
    }

    fn repetition(&mut self, depth: usize) -> String {
        let counter = format!("i{}", self.counters.len());
        let is_outermost = self.counters.is_empty() && !self.is_in_function;
        let rounds = self.random.within(if is_outermost { 30..=70 } else { 1..=3 });
        self.counters.push(counter.clone());
        let body = self.statements(depth - 1);
        self.counters.pop();
        format!("var (: '{counter}' 0 ) loop [ ( {counter} ++ > {rounds} then [ stop ] .) {body} ]")
    }

    fn statements(&mut self, depth: usize) -> String {
        let statements: Vec<_> =
            (0..self.random.within(1..=3)).map(|_| format!("( {} .)", self.statement(depth))).collect();
        statements.join(" ")
    }

    fn statement(&mut self, depth: usize) -> String {
        match self.random.below(if depth == 0 { 9 } else { 16 }) {
            0..5 => format!("{} {} {}", self.variable(), self.random.pick(CHANGES), self.argument(2)),
            5 => format!("{} {}", self.variable(), self.random.pick(&["++", "--"])),
            6 | 7 => format!("var (: '{}' {} )", self.name(), self.argument(2)),
            8 => format!("{} = ( {} mod 1009 )", self.variable(), self.path(2)),
            9 | 10 => {
                let condition = self.condition(1);
                format!(
                    "{condition} then [ {} ] else [ {} ]",
                    self.statements(depth - 1),
                    self.statement(depth - 1)
                )
            }
            11 | 12 => self.repetition(depth),
            _ => {
                let when = match self.counters.first() {
                    Some(counter) if !self.is_in_function => {
                        format!("{counter} == {}", self.random.within(15..=40))
                    }
                    _ => format!("i0 > {}", self.random.within(15..=40)),
                };
                format!("{when} then [ {} ]", self.surprise())
            }
        }
    }

    /// Something that the code has not done before.
    fn surprise(&mut self) -> String {
        let (variable, name) = (self.variable(), self.name());
        match self.random.below(10) {
            0 => format!("var (: 'add' ( {variable} += ) ) add {}", self.argument(1)),
            1 => format!("var (: '{name}' ( {variable} has (: 'unit' 'm' ) ) )"),
            2 => format!("var (: '{name}' ( {} ) )", self.random.pick(&["box", "items length", "new"])),
            3 => format!("[] ( ) each next {name} += {}", self.argument(1)),
            4 => format!("[ {variable} += {} ] eval", self.argument(1)),
            5 => format!("the-a 0 -= {}", self.argument(1)),
            6 => format!("items each next = ( {variable} )"),
            7 if self.is_in_function => format!("return {}", self.argument(1)),
            8 if !self.counters.is_empty() => format!("halt-above ( {} * 50 )", self.counters[0]),
            _ => format!("{variable} += ( var (: '{name}' {} ) {name} )", self.number()),
        }
    }

    fn condition(&mut self, depth: usize) -> String {
        format!("{} {} {}", self.path(depth), self.random.pick(RELATIONS), self.argument(depth))
    }

    fn argument(&mut self, depth: usize) -> String {
        if self.random.chance(30) { self.number().to_owned() } else { format!("( {} )", self.path(depth)) }
    }

    /// Mostly gives a number.
    fn path(&mut self, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        match self.random.below(if depth == 0 { 4 } else { 16 }) {
            0 if !self.counters.is_empty() => format!("( {} )", self.random.pick(&self.counters)),
            0..4 => self.variable().to_owned(),
            4..10 => format!("{} {} {}", self.path(inner), self.random.pick(OPERATORS), self.argument(inner)),
            10 => format!("{} {}", self.path(inner), self.random.pick(&["sqrt", "++", "clone"])),
            11 => format!(
                "{} then [ {} ] else [ {} ]",
                self.condition(inner),
                self.path(inner),
                self.path(inner)
            ),
            12 => format!("{} else [ {} ]", self.condition(inner), self.number()),
            _ if self.callees.is_empty() || self.calls_left == 0 => self.argument(inner),
            _ => {
                self.calls_left -= 1;
                let index = self.random.below(self.callees.len());
                match self.callees[index] {
                    Callee::Number => format!("f{index} {}", self.argument(inner)),
                    Callee::Pair => {
                        format!("f{index} (: {} {} )", self.argument(inner), self.argument(inner))
                    }
                    Callee::Generator => format!("f{index} next"),
                }
            }
        }
    }
}
