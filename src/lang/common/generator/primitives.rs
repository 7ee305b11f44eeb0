//! The rules that are written in Rust. A *group* is a text of names with commas between.

use super::expansion::Expansion;
use super::scopes::Variable;

/// A program stops growing here, since every statement costs time in every compilation.
const MOST_STATEMENTS: usize = 36;

impl Expansion<'_> {
    pub(super) fn primitive(&mut self, name: &str, arguments: &[String]) -> Option<String> {
        let count = || arguments[0].parse::<usize>().expect("the grammar gives a count");
        let group = || arguments[arguments.len() - 1].split(", ").map(String::from).collect::<Vec<_>>();
        match name {
            // Requires that the program is still small.
            "room" => (self.statements < MOST_STATEMENTS).then(String::new),
            // Requires that there is time to do so many things here.
            "afford" => self.scopes.can_afford(count()).then(String::new),
            // The same, and says that the next block runs so many times.
            "times" => {
                self.scopes.heading.repeats = Some(count().max(1));
                self.primitive("afford", arguments)
            }
            // Gives the next block its last line.
            "finally" => {
                self.scopes.heading.last_line.clone_from(&arguments[0]);
                Some(String::new())
            }
            // `observe_KIND` for each variable of this block whose kind has such a rule.
            "observe" => Some(self.for_variables("observe", self.scopes.own_variables().to_vec())),
            // Ends the next block with `trace_KIND` for each variable that it declares or assigns.
            "traced" => {
                self.scopes.heading.is_traced = true;
                Some(String::new())
            }
            // The second argument, provided that there is a variable of the first one's kind; that there is none.
            "with" => self.scopes.of_kind(&arguments[0]).next().map(|_| arguments[1].clone()),
            "without" => self.scopes.of_kind(&arguments[0]).next().is_none().then(|| arguments[1].clone()),
            // The group of all variables of a kind.
            "all" => Some(self.scopes.of_kind(&arguments[0]).collect::<Vec<_>>().join(", ")),
            // A group of so many new names.
            "group" => Some((0..count()).map(|_| self.new_name("v")).collect::<Vec<_>>().join(", ")),
            "shuffled" => {
                let mut names = group();
                (1..names.len()).for_each(|last| names.swap(last, self.random.below(last + 1)));
                Some(names.join(", "))
            }
            // A rule for each name of a group, with blanks or with commas between.
            "each" => self.for_each(&arguments[0], group().chunks(1), " "),
            "listed" => self.for_each(&arguments[0], group().chunks(1), ", "),
            // The rule that the first argument names, on the others.
            "apply" => self.rule(&arguments[0], &arguments[1..]),
            // The same, unless the expression is deep enough already.
            "deeper" => self.deeper(&arguments[0], &arguments[1..]),
            // A rule so many times, each on its own line.
            "repeated" => self.for_each(&arguments[1], std::iter::repeat_n(&arguments[2..], count()), "\n"),
            // A rule for each name of a group and the next.
            "neighbours" => self.for_each(&arguments[0], group().windows(2), " "),
            _ => panic!("the grammar has no rule `{name}`"),
        }
    }

    /// The rule `PREFIX_KIND` for each variable whose kind has one.
    pub(super) fn for_variables(&mut self, prefix: &str, variables: Vec<Variable>) -> String {
        let statements = self.statements;
        let lines = variables.into_iter().filter_map(|Variable { name, kind, .. }| {
            let rule = format!("{prefix}_{kind}");
            self.grammar.alternatives(&rule)?;
            self.rule(&rule, &[name])
        });
        let text = lines.collect::<Vec<_>>().join("\n");
        self.statements = statements;
        text
    }

    fn for_each<'a>(
        &mut self,
        rule: &str,
        uses: impl Iterator<Item = &'a [String]>,
        gap: &str,
    ) -> Option<String> {
        // Together they count as one statement.
        let statements = self.statements;
        let texts: Option<Vec<_>> = uses.map(|arguments| self.rule(rule, arguments)).collect();
        self.statements = statements;
        Some(texts?.join(gap))
    }
}
