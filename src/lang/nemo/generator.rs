//! Random programs for `noon fuzz`: short hot loops over edge values, whose types change late.
//!
//! Every loop has a fixed number of rounds and a counter that nothing else assigns, and a function calls only
//! those above it or counts down, so each program ends. Strings grow only by short pieces.

use crate::lang::common::random::Random;

const INTS: &[&str] = &[
    "0",
    "1",
    "-1",
    "2",
    "-2",
    "3",
    "7",
    "8",
    "-16",
    "255",
    "1000003",
    "2147483647",
    "-2147483648",
    "4294967296",
    "-4294967297",
    "9007199254740993",
    "36028797018963969",
    "9223372036854775807",
    "-9223372036854775808",
];
const FLOATS: &[&str] = &[
    "0.0",
    "-0.0",
    "0.5",
    "-0.9",
    "1.0",
    "-1.0",
    "0.1",
    "2.75",
    "9007199254740992.0",
    "36028797018963968.0",
    "9223372036854775808.0",
    "-9223372036854775808.0",
    "!inf",
    "-!inf",
    "!nan",
];
const STRINGS: &[&str] = &["''", "'0'", "'7'", "'a1b2'", "'-1.5'", "'word'"];
const DIVISORS: &[&str] =
    &["1", "-1", "2", "3", "-4", "7", "10", "1024", "1.5", "1000003", "-4294967297", "-9223372036854775808"];
const COMPARISONS: &[&str] = &["<", "<=", ">", ">=", "==", "!="];
const STRING_COMPARISONS: &[&str] = &["lt", "le", "gt", "ge", "eq", "ne"];

/// `print` gives two decimals, so `show` also scales a float by powers of two until it is a whole number.
const PRELUDE: &str = "\
$log = 2.0; 10 times $log *= $log; !inf = $log; !nan = !inf - !inf; $log = '';
fun show $x { $y = $x * 1.0; $n = 0; if $y while $y * $y < 1.0 * 9007199254740992 * 9007199254740992 { $y *= 4294967296; $n++; } print($x, $y, $n); }
";

pub fn generate(random: &mut Random) -> String {
    let float_share = *random.pick(&[0, 0, 15, 50, 100]);
    let mut generator = Generator {
        random,
        text: PRELUDE.to_owned(),
        float_share,
        variables: Vec::new(),
        counters: Vec::new(),
        arities: Vec::new(),
        is_in_function: false,
        names: 0,
    };
    generator.program();
    generator.text
}

struct Generator<'r> {
    random: &'r mut Random,
    text: String,
    /// The percentage of floats among literals. Programs that keep to one type are optimised the most.
    float_share: usize,
    /// What is visible and may be assigned.
    variables: Vec<String>,
    /// Of the enclosing loops.
    counters: Vec<String>,
    /// Of the functions `f0`, `f1` and so on.
    arities: Vec<usize>,
    is_in_function: bool,
    names: usize,
}

impl Generator<'_> {
    fn line(&mut self, line: impl AsRef<str>) {
        self.text.extend([line.as_ref(), "\n"]);
    }

    fn one_of(&mut self, choices: &[&str]) -> String {
        self.random.pick(choices).to_string()
    }

    fn fresh_name(&mut self) -> String {
        self.names += 1;
        format!("$v{}", self.names)
    }

    fn variable(&mut self) -> String {
        self.random.pick(&self.variables).clone()
    }

    fn declare(&mut self, value: String) {
        let name = self.fresh_name();
        self.line(format!("{name} = {value};"));
        self.variables.push(name);
    }

    fn declare_some(&mut self, most: i64) {
        for _ in 0..self.random.within(1..=most) {
            let value = self.literal();
            self.declare(value);
        }
    }

    fn program(&mut self) {
        self.declare_some(3);
        (0..self.random.below(4)).for_each(|_| self.function());
        let most = *self.random.pick(&[3, 3, 6, 24]);
        self.declare_some(most);
        for _ in 0..self.random.within(1..=2) {
            let rounds = self.random.within(8..=60);
            self.cycle(rounds, 2);
        }
        for variable in self.variables.clone() {
            self.line(format!("show({variable});"));
        }
        self.line("print($log);");
    }

    fn function(&mut self) {
        let (name, visible) = (format!("f{}", self.arities.len()), self.variables.len());
        let parameters: Vec<_> = (0..self.random.within(1..=4)).map(|_| self.fresh_name()).collect();
        // A function that stands in a loop captures the variables of that round.
        let is_in_loop = self.random.chance(15);
        if is_in_loop {
            self.line("1 times {");
            self.declare_some(2);
        }
        self.line(format!("fun {name} $depth, {} {{", parameters.join(", ")));
        self.variables.extend(parameters.iter().cloned());
        self.is_in_function = true;
        (0..self.random.below(3)).for_each(|_| self.statement(1));
        if self.random.chance(30) {
            let permuted: Vec<_> = parameters.iter().map(|_| self.variable()).collect();
            let (operand, operator) = (self.expression(1), self.one_of(&["+", "-", "*"]));
            self.line(format!(
                "if $depth > 0 return {operand} {operator} {name}($depth - 1, {});",
                permuted.join(", ")
            ));
        }
        let result = self.expression(2);
        self.line(format!("return {result};"));
        self.line(if is_in_loop { "}\n}" } else { "}" });
        self.line(format!("!{name} = '{name}';"));
        self.is_in_function = false;
        self.variables.truncate(visible);
        self.arities.push(parameters.len());
    }

    fn cycle(&mut self, rounds: i64, depth: usize) {
        let mut counter = self.fresh_name();
        let head = match self.random.below(5) {
            0 => format!("for {counter} = 0; {counter} < {rounds}; {counter}++"),
            1 => format!("for {counter} = {rounds}; {counter} > 0.5; {counter} -= 1"),
            2 => format!("{counter} = 0; while {counter}++ < {rounds}"),
            _ => {
                counter = self.one_of(&["$+", "$-"]);
                format!("{rounds}{} times", self.one_of(&["", "", ".5"]))
            }
        };
        self.counters.push(counter);
        self.block(&head, depth);
        self.counters.pop();
    }

    fn block(&mut self, head: &str, depth: usize) {
        let visible = self.variables.len();
        self.line(format!("{head} {{"));
        (0..self.random.within(1..=2 * depth as i64 + 1)).for_each(|_| self.statement(depth));
        self.line("}");
        self.variables.truncate(visible);
    }

    fn statement(&mut self, depth: usize) {
        let (target, value) = (self.variable(), self.expression(2));
        let line = match self.random.below(20) {
            0 | 1 if depth > 0 => return self.conditional(depth - 1),
            2 if depth > 0 => {
                let rounds = self.random.within(0..=4);
                return self.cycle(rounds, depth - 1);
            }
            3 => return self.declare(value),
            4..=6 if !self.counters.is_empty() => {
                format!("if {} {target} = {};", self.late(), self.odd_value())
            }
            7 => self.rotation(),
            8 if self.is_in_function => format!("if {} return {value};", self.condition()),
            8 => format!("show({value});"),
            9 if !self.is_in_function => format!("if strlen($log) < 300 $log .= {value} . \" {target};\";"),
            10 => format!("{target} {} {};", self.one_of(&["/=", "%="]), self.divisor()),
            11..=14 => format!("{target} {} {value};", self.one_of(&["+=", "+=", "-=", "*="])),
            _ => format!("{target} = {value};"),
        };
        self.line(line);
    }

    fn conditional(&mut self, depth: usize) {
        let head = format!("if {}", self.condition());
        self.block(&head, depth);
        if self.random.chance(50) {
            self.block("else", depth);
        }
    }

    /// A condition that holds in one round, after the loop may have been compiled.
    fn late(&mut self) -> String {
        format!("{} == {}", self.random.pick(&self.counters), self.random.within(2..=30))
    }

    /// Passes every value on to the next variable, which makes a cycle of moves.
    fn rotation(&mut self) -> String {
        let spare = self.fresh_name();
        let ring: Vec<_> = [&spare].into_iter().chain(&self.variables).chain([&spare]).collect();
        ring.windows(2).map(|pair| format!("{} = {};", pair[0], pair[1])).collect::<Vec<_>>().join(" ")
    }

    fn literal(&mut self) -> String {
        match (self.random.chance(self.float_share), self.random.chance(40)) {
            (false, true) => self.one_of(INTS),
            (false, false) => self.random.within(-9..=20).to_string(),
            (true, true) => self.one_of(FLOATS),
            (true, false) => format!("{}.{}", self.random.within(-3..=3), self.random.below(1000)),
        }
    }

    fn odd_value(&mut self) -> String {
        let choices = *self.random.pick(&[INTS, INTS, FLOATS, FLOATS, STRINGS]);
        self.one_of(choices)
    }

    /// Now and then one that is zero in some round.
    fn divisor(&mut self) -> String {
        match self.random.below(30) {
            0 => self.operand(),
            1..=8 => format!("({} % 50 * 2 + 1)", self.operand()),
            _ => self.one_of(DIVISORS),
        }
    }

    fn condition(&mut self) -> String {
        let operators = match self.random.below(10) {
            0 | 1 => return format!("({})", self.expression(1)),
            2 => STRING_COMPARISONS,
            _ => COMPARISONS,
        };
        format!("({} {} {})", self.expression(1), self.one_of(operators), self.expression(1))
    }

    fn operand(&mut self) -> String {
        match self.random.below(10) {
            0..=2 => self.literal(),
            3 | 4 if !self.counters.is_empty() => self.random.pick(&self.counters).clone(),
            _ => self.variable(),
        }
    }

    fn expression(&mut self, depth: usize) -> String {
        if depth == 0 || self.random.chance(15) {
            return self.operand();
        }
        let inner = self.expression(depth - 1);
        match self.random.below(40) {
            0..=4 => format!("({inner} % {})", self.divisor()),
            5..=8 if self.float_share > 0 => format!("({inner} / {})", self.divisor()),
            9..=11 => format!("({inner} {} {})", self.one_of(COMPARISONS), self.operand()),
            12 | 13 => format!("-({inner} * 1)"),
            14 => format!("({} = {inner})", self.variable()),
            15 => format!("({}{})", self.variable(), self.one_of(&["++", "--"])),
            16 => format!("(strlen({inner}) . {} * 1)", self.operand()),
            17 if self.random.chance(20) => format!("({inner} + eval('return 5 / 2;'))"),
            18..=22 if !self.arities.is_empty() => self.call(inner),
            _ => format!("({inner} {} {})", self.one_of(&["+", "+", "-", "*"]), self.expression(depth - 1)),
        }
    }

    fn call(&mut self, first: String) -> String {
        let index = self.random.below(self.arities.len());
        let others: String = (1..self.arities[index]).map(|_| format!(", {}", self.operand())).collect();
        // Recursion only from the top level keeps the number of calls small.
        let depth = if self.is_in_function { 0 } else { self.random.below(4) };
        match self.random.chance(15) {
            true => format!("!f{index}({depth}, {first}{others})"),
            false => format!("f{index}({depth}, {first}{others})"),
        }
    }
}
