//! What Tab completes: keywords, built-ins, the library, variables, and the members of a variable that holds a map.

use std::collections::BTreeSet;

use rustyline::completion::Completer;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::validate::Validator;
use rustyline::{Context, Helper};

use super::commands::has_library;
use crate::lang::FrontEnd;
use crate::library;
use crate::vm::Vm;

/// A larger map holds data, not members.
const MOST_MEMBERS: usize = 200;

/// A member is listed as `variable.member`.
pub struct Names(BTreeSet<String>);

impl Names {
    pub fn of(vm: &Vm, front_end: &dyn FrontEnd) -> Self {
        let mut names: BTreeSet<_> = front_end.vocabulary().into_iter().map(String::from).collect();
        if has_library(front_end) {
            names.extend(library::names());
        }
        for global in front_end.session(vm).map(|scope| scope.declared(vm)).unwrap_or_default() {
            let name = global.name(vm).to_str();
            if let Some(map) = global.get(vm).as_map().filter(|map| map.len(vm) <= MOST_MEMBERS) {
                let members = map.iter(vm).filter_map(|(key, _)| key.as_text());
                names.extend(members.map(|member| format!("{name}.{}", member.to_str())));
            }
            names.insert(name.into_owned());
        }
        names.retain(|name| name.chars().all(is_in_name));
        Self(names)
    }
}

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '.')
}

impl Completer for Names {
    type Candidate = String;

    fn complete(&self, line: &str, cursor: usize, _: &Context) -> rustyline::Result<(usize, Vec<String>)> {
        let start = line[..cursor].trim_end_matches(is_in_name).len();
        let typed = &line[start..cursor];
        // With nothing to complete, Tab indents.
        if line[..cursor].trim().is_empty() {
            return Ok((cursor, vec!["    ".into()]));
        }
        let continues = |name: &&String| name.strip_prefix(typed).is_some_and(|rest| !rest.contains('.'));
        Ok((start, self.0.iter().filter(continues).cloned().collect()))
    }
}

impl Hinter for Names {
    type Hint = String;
}

impl Highlighter for Names {}
impl Validator for Names {}
impl Helper for Names {}
