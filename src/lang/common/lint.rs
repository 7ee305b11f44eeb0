//! What `noon check` warns of: names that nothing defines, and members that the built-in `noon` lacks.
//!
//! A front end says what each name means. The members are read off the text that follows it, since both languages
//! write them as `.name`.

use hashbrown::HashMap;

use super::scanner::{Scanner, is_word_byte};
use super::scope_tree::BindingId;
use crate::heap::Value;
use crate::lang::shared_library;
use crate::source::{Source, SyntaxError};
use crate::vm::{Fallible, Vm};

/// Each suggestion takes a search through all names.
const MOST_WARNINGS: usize = 100;

/// One place where a script has a name.
#[derive(Clone, Copy)]
pub struct Occurrence {
    pub start: u32,
    pub meaning: Meaning,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    /// No variable of the script: a built-in, or nothing.
    Free,
    Read(BindingId),
    /// It declares or assigns the variable.
    Store(BindingId),
}

/// `advise` gives `None` for a name that is built in, and otherwise perhaps a line of help.
pub fn warnings(
    vm: &Vm,
    source: &Source,
    mut occurrences: Vec<Occurrence>,
    advise: impl Fn(&str) -> Option<Option<String>>,
) -> Fallible<Vec<SyntaxError>> {
    occurrences.sort_by_key(|occurrence| occurrence.start);
    let aliases = aliases(vm, source, &occurrences)?;
    let mut warnings = Vec::new();
    for &Occurrence { start, meaning } in &occurrences {
        let scanner = &mut Scanner::new(source.bytes(), start as usize);
        let name = scanner.word();
        let part = match meaning {
            _ if warnings.len() == MOST_WARNINGS => break,
            Meaning::Free if name == shared_library::NAME => shared_library::value(vm)?,
            Meaning::Free => {
                let undefined = || SyntaxError::new(scanner.span(), format!("`{name}` is not defined"));
                warnings.extend(advise(name).map(|help| SyntaxError { help, ..undefined() }));
                None
            }
            Meaning::Read(variable) => aliases.get(&variable).copied().flatten(),
            Meaning::Store(_) => None,
        };
        warnings.extend(part.and_then(|part| follow(vm, scanner, part).err()));
    }
    Ok(warnings)
}

/// The part of the library that each variable holds, if its only store is such as `m = noon.math;`.
fn aliases<'h>(
    vm: &'h Vm,
    source: &Source,
    occurrences: &[Occurrence],
) -> Fallible<HashMap<BindingId, Option<Value<'h>>>> {
    let mut aliases = HashMap::new();
    for (position, &Occurrence { start, meaning }) in occurrences.iter().enumerate() {
        let Meaning::Store(variable) = meaning else { continue };
        let scanner = &mut Scanner::new(source.bytes(), start as usize);
        scanner.word();
        let is_of_library = word_after(scanner, b'=') == Some(shared_library::NAME)
            && occurrences.get(position + 1).is_some_and(|next| next.meaning == Meaning::Free);
        let library = if is_of_library { shared_library::value(vm)? } else { None };
        let part =
            library.and_then(|library| follow(vm, scanner, library).ok()).filter(|_| scanner.eat(b';'));
        aliases.entry(variable).and_modify(|earlier| *earlier = None).or_insert(part);
    }
    Ok(aliases)
}

/// Goes through the members that come next.
fn follow<'h>(vm: &'h Vm, scanner: &mut Scanner, mut part: Value<'h>) -> Result<Value<'h>, SyntaxError> {
    while let Some(map) = part.as_map()
        && let Some(name) = word_after(scanner, b'.')
    {
        let key = vm.intern(name).into();
        match map.get(vm, key) {
            Some(member) => part = member,
            None => shared_library::check_read(vm, part, key).map_err(|fault| {
                let diagnostic = fault.into_diagnostic();
                SyntaxError { help: diagnostic.help, ..SyntaxError::new(scanner.span(), diagnostic.message) }
            })?,
        }
    }
    Ok(part)
}

fn word_after<'a>(scanner: &mut Scanner<'a>, mark: u8) -> Option<&'a str> {
    scanner.skip_while(|byte| byte.is_ascii_whitespace());
    scanner.eat(mark).then_some(())?;
    scanner.skip_while(|byte| byte.is_ascii_whitespace());
    scanner.start_token();
    scanner.peek().is_some_and(is_word_byte).then(|| scanner.word())
}
