//! The variables that a line can use, and how often it will run.

use crate::lang::common::random::Random;

/// No line is planned to run more often than this.
const MOST_RUNS: usize = 1000;

pub struct Variable {
    pub name: String,
    pub kind: &'static str,
    pub is_assignable: bool,
}

/// What a block's first line has said about it.
#[derive(Clone, Default)]
pub struct Heading {
    /// How often it runs each time that it is reached, if not once.
    pub repeats: Option<usize>,
    pub last_line: String,
}

struct Block {
    first_variable: usize,
    runs: usize,
    last_line: String,
}

#[derive(Default)]
pub struct Scopes {
    pub variables: Vec<Variable>,
    /// For the next block to open.
    pub heading: Heading,
    blocks: Vec<Block>,
}

/// A state to go back to.
pub struct Mark {
    variables: usize,
    blocks: usize,
    heading: Heading,
}

impl Scopes {
    pub fn open(&mut self) {
        let Heading { repeats, last_line } = std::mem::take(&mut self.heading);
        let runs = self.runs() * repeats.unwrap_or(1);
        self.blocks.push(Block { first_variable: self.variables.len(), runs, last_line });
    }

    /// Gives the block's last line.
    pub fn close(&mut self) -> String {
        let block = self.blocks.pop().expect("the grammar closes only what it has opened");
        self.variables.truncate(block.first_variable);
        block.last_line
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

    /// Favours the newer variables, which the lines nearby are about.
    pub fn pick(&self, random: &mut Random, kind: &str, is_assigned: bool) -> Option<&str> {
        let fits = |variable: &&Variable| variable.kind == kind && (variable.is_assignable || !is_assigned);
        let count = self.variables.iter().filter(fits).count();
        let place = random.below(count).max(random.below(count));
        self.variables.iter().filter(fits).nth(place).map(|variable| &*variable.name)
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
