//! Turns rules into text. `None` means that the alternative at hand cannot be used.

use super::grammar::{Alternative, Grammar};
use super::notation::{Text, as_range, closes_scope, opens_scope, take, take_parts, take_word};
use super::scopes::{Scopes, Variable};
use crate::lang::common::random::Random;

const DEEPEST_EXPRESSION: usize = 3;
/// Each program scales each weight by one of these. A few features in force find more than all in moderation.
const EMPHASES: [usize; 4] = [1, 4, 4, 16];

pub struct Expansion<'a> {
    pub grammar: &'a Grammar,
    pub random: &'a mut Random,
    pub scopes: Scopes,
    /// The statements written so far.
    pub statements: usize,
    /// Decides the emphasis of each alternative.
    mood: u64,
    names: usize,
    depth: usize,
}

/// One use of an alternative.
struct Instance<'a> {
    arguments: &'a [String],
    names: Vec<(Text, String)>,
    /// By the current line.
    declared: Vec<Variable>,
}

impl<'a> Expansion<'a> {
    pub fn new(grammar: &'a Grammar, random: &'a mut Random) -> Self {
        let mood = random.bits();
        Self { grammar, random, scopes: Scopes::default(), statements: 0, mood, names: 0, depth: 0 }
    }

    pub fn new_name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    pub fn rule(&mut self, name: &str, arguments: &[String]) -> Option<String> {
        let Some(alternatives) = self.grammar.alternatives(name) else {
            return self.primitive(name, arguments);
        };
        let emphasis = |number| *Random::new(self.mood ^ number).pick(&EMPHASES);
        let mut weights: Vec<_> = alternatives.iter().map(|one| one.weight * emphasis(one.number)).collect();
        loop {
            let mut lot = self.random.below(weights.iter().sum());
            let chosen = weights
                .iter()
                .position(|&weight| lot.checked_sub(weight).map(|rest| lot = rest).is_none())?;
            let (mark, statements) = (self.scopes.mark(), self.statements);
            if let Some(text) = self.alternative(&alternatives[chosen], arguments) {
                return Some(text);
            }
            self.scopes.return_to(mark);
            self.statements = statements;
            weights[chosen] = 0;
        }
    }

    /// The rule, unless the expression is deep enough already.
    pub fn deeper(&mut self, name: &str, arguments: &[String]) -> Option<String> {
        self.depth += 1;
        let operation = (self.depth <= DEEPEST_EXPRESSION).then(|| self.rule(name, arguments));
        self.depth -= 1;
        operation?
    }

    fn alternative(&mut self, alternative: &Alternative, arguments: &[String]) -> Option<String> {
        let mut instance = Instance { arguments, names: Vec::new(), declared: Vec::new() };
        let mut output = String::new();
        for (index, &line) in alternative.lines.iter().enumerate() {
            if index > 0 {
                output.push('\n');
            }
            if closes_scope(line) {
                output += &self.for_variables("trace", self.scopes.traced_variables().cloned().collect());
                output.push('\n');
                output += &self.scopes.close();
                output.push('\n');
            }
            let text = self.text(line, &mut instance)?;
            if !line.starts_with('~') {
                output += &text;
            }
            if opens_scope(line) {
                self.scopes.open();
            }
            self.statements += usize::from(line.ends_with(';') || line.ends_with(".)"));
            instance.declared.drain(..).for_each(|variable| self.scopes.declare(variable));
        }
        Some(output)
    }

    fn text(&mut self, mut text: Text, instance: &mut Instance) -> Option<String> {
        let mut output = String::new();
        while let Some(offset) = text.find(['$', '@', '#']) {
            output += &text[..offset];
            text = &text[offset..];
            let hole = self.hole(&mut text, instance)?;
            output += &hole;
            Self::declare(hole, &mut text, instance);
        }
        Some(output + text)
    }

    /// Fills the hole at the start of the text, and removes it.
    fn hole(&mut self, text: &mut Text, instance: &mut Instance) -> Option<String> {
        if let Some(doubled) = ["$$", "##", "@@"].into_iter().find(|doubled| take(text, doubled)) {
            Some(doubled[..1].to_owned())
        } else if take(text, "#") {
            self.name(text, instance)
        } else if take(text, "$(") {
            let choice = *self.random.pick(&take_parts(text, '|'));
            match as_range(choice) {
                Some((low, high)) => Some(self.random.within(low..=high).to_string()),
                None => self.text(choice, instance),
            }
        } else if take(text, "$:") {
            self.scopes.pick(self.random, take_word(text), false).map(String::from)
        } else if take(text, "$=") {
            self.scopes.pick(self.random, take_word(text), true).map(String::from)
        } else if take(text, "$>") {
            self.deeper(take_word(text), &[])
        } else if take(text, "$") {
            let word = take_word(text);
            match word.parse::<usize>() {
                Ok(index) => Some(instance.arguments[index].clone()),
                Err(_) => self.rule(word, &[]),
            }
        } else {
            take(text, "@");
            let name = take_word(text);
            assert!(take(text, "("), "the grammar gives `@{name}` no arguments");
            let parts = take_parts(text, ',');
            let arguments: Option<Vec<_>> = parts.into_iter().map(|part| self.text(part, instance)).collect();
            self.rule(name, &arguments?)
        }
    }

    fn name(&mut self, text: &mut Text, instance: &mut Instance) -> Option<String> {
        let stem = take_word(text);
        if let Some((_, known)) = instance.names.iter().find(|(known, _)| *known == stem) {
            return Some(known.clone());
        }
        let meaning = if take(text, "=(") {
            self.text(take_parts(text, '\n')[0], instance)?
        } else {
            self.new_name(stem)
        };
        instance.names.push((stem, meaning.clone()));
        Some(meaning)
    }

    /// Declares the name, if a kind follows it.
    fn declare(name: String, text: &mut Text, instance: &mut Instance) {
        let mut rest = *text;
        let is_assignable = !take(&mut rest, "::");
        if (!is_assignable || take(&mut rest, ":")) && rest.starts_with(char::is_alphabetic) {
            instance.declared.push(Variable {
                name,
                kind: take_word(&mut rest),
                is_assignable,
                written_at: 0,
            });
            *text = rest;
        }
    }
}
