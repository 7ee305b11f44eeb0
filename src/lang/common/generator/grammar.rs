//! Reads the rules of a grammar.

use hashbrown::HashMap;

const PLAN: [&str; 15] = [
    include_str!("values.grammar"),
    include_str!("statements.grammar"),
    include_str!("pitfalls.grammar"),
    include_str!("optimisations.grammar"),
    include_str!("boundaries.grammar"),
    include_str!("aliases.grammar"),
    include_str!("numbers.grammar"),
    include_str!("objects.grammar"),
    include_str!("escapes.grammar"),
    include_str!("texts.grammar"),
    include_str!("memory.grammar"),
    include_str!("arrays.grammar"),
    include_str!("vectors.grammar"),
    include_str!("library.grammar"),
    include_str!("programs.grammar"),
];

pub(super) struct Alternative {
    /// Its place among all alternatives.
    pub number: u64,
    pub weight: usize,
    pub lines: Vec<&'static str>,
}

pub struct Grammar {
    rules: HashMap<&'static str, Vec<Alternative>>,
}

impl Grammar {
    /// The shared plan, completed by a language's own rules.
    pub fn spelled(spelling: &'static str) -> Self {
        Self::of(PLAN.into_iter().chain([spelling]))
    }

    /// The rules of these files alone, for a language that the shared plan does not fit.
    pub fn of(files: impl IntoIterator<Item = &'static str>) -> Self {
        let mut rules = HashMap::<_, Vec<Alternative>>::new();
        let mut name = "";
        for (number, line) in (0..).zip(files.into_iter().flat_map(str::lines)) {
            let mut text = line.trim_start();
            let indentation = line.len() - text.len();
            if text.is_empty() || text.starts_with("--") {
                continue;
            }
            if indentation == 0 {
                (name, text) = text.split_once(':').expect("a rule starts with its name");
                // A rule with one short alternative has it on the same line.
                if !text.is_empty() {
                    let only = Alternative { number, weight: 1, lines: vec![text.trim_start()] };
                    rules.entry(name).or_default().push(only);
                }
            } else if indentation <= 2 {
                let (weight, text) = text.split_once(' ').unwrap_or((text, ""));
                let weight = weight.parse().expect("an alternative starts with its weight");
                rules.entry(name).or_default().push(Alternative { number, weight, lines: vec![text.trim()] });
            } else {
                let last = rules.get_mut(name).and_then(|alternatives| alternatives.last_mut());
                last.expect("a line continues an alternative").lines.push(text);
            }
        }
        Self { rules }
    }

    pub(super) fn alternatives(&self, rule: &str) -> Option<&[Alternative]> {
        self.rules.get(rule).map(Vec::as_slice)
    }
}
