//! The variables that a line can use, and how often it will run.

use crate::lang::common::random::Random;

/// No line is planned to run more often than this.
const MOST_RUNS: usize = 1000;

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub kind: &'static str,
    pub is_assignable: bool,
    /// How many blocks had been opened when it was last assigned or declared.
    pub written_at: usize,
}

/// What a block's first line has said about it.
#[derive(Clone, Default)]
pub struct Heading {
    /// How often it runs each time that it is reached, if not once.
    pub repeats: Option<usize>,
    pub last_line: String,
    /// Whether it ends by recording the variables that it has written.
    pub is_traced: bool,
}

struct Block {
    first_variable: usize,
    runs: usize,
    opened_at: usize,
    heading: Heading,
}

#[derive(Default)]
pub struct Scopes {
    variables: Vec<Variable>,
    /// For the next block to open.
    pub heading: Heading,
    blocks: Vec<Block>,
    /// How many blocks have been opened.
    opened: usize,
}

/// A state to go back to.
pub struct Mark {
    variables: usize,
    blocks: usize,
    heading: Heading,
}

impl Scopes {
    pub fn open(&mut self) {
        let heading = std::mem::take(&mut self.heading);
        let runs = self.runs() * heading.repeats.unwrap_or(1);
        self.opened += 1;
        self.blocks.push(Block {
            first_variable: self.variables.len(),
            runs,
            opened_at: self.opened,
            heading,
        });
    }

    pub fn declare(&mut self, variable: Variable) {
        self.variables.push(Variable { written_at: self.opened, ..variable });
    }

    /// Gives the block's last line.
    pub fn close(&mut self) -> String {
        let block = self.blocks.pop().expect("the grammar closes only what it has opened");
        self.variables.truncate(block.first_variable);
        block.heading.last_line
    }

    fn runs(&self) -> usize {
        self.blocks.last().map_or(1, |block| block.runs)
    }

    pub fn can_afford(&self, repeats: usize) -> bool {
        self.runs() * repeats <= MOST_RUNS
    }

    /// Those of the innermost block.
    pub fn own_variables(&self) -> &[Variable] {
        &self.variables[self.blocks.last().map_or(0, |block| block.first_variable)..]
    }

    pub fn of_kind(&self, kind: &str) -> impl Iterator<Item = &str> {
        self.variables.iter().filter(move |variable| variable.kind == kind).map(|variable| &*variable.name)
    }

    /// Those that the innermost block has written, if it is traced.
    pub fn traced_variables(&self) -> impl Iterator<Item = &Variable> {
        let since = self.blocks.last().filter(|block| block.heading.is_traced).map(|block| block.opened_at);
        self.variables.iter().filter(move |variable| since.is_some_and(|since| variable.written_at >= since))
    }

    /// Favours the newer variables, which the lines nearby are about.
    pub fn pick(&mut self, random: &mut Random, kind: &str, is_assigned: bool) -> Option<&str> {
        let fits = |variable: &Variable| variable.kind == kind && (variable.is_assignable || !is_assigned);
        let count = self.variables.iter().filter(|variable| fits(variable)).count();
        let place = random.below(count).max(random.below(count));
        let variable = self.variables.iter_mut().filter(|variable| fits(variable)).nth(place)?;
        if is_assigned {
            variable.written_at = self.opened;
        }
        Some(&variable.name)
    }

    pub fn mark(&self) -> Mark {
        Mark { variables: self.variables.len(), blocks: self.blocks.len(), heading: self.heading.clone() }
    }

    pub fn return_to(&mut self, mark: Mark) {
        self.variables.truncate(mark.variables);
        self.blocks.truncate(mark.blocks);
        self.heading = mark.heading;
    }
}
