//! The table in words: the REPL's `help`, and the reference page.

use std::fmt::Write;

use super::table::{Definition, Member, Module, Parameter};
use super::{MODULES, missing_member};
use crate::vm::Fallible;

const INTRODUCTION: &str = "\
# Library reference

Every member of the built-in `noon`, whose [rules](library.md) hold for all of them. `x?` may be left out. This page is
made from the table in `src/library`, by `noon man --library > docs/reference.md`.
";

/// Explains `noon`, a module or a member, given its full name.
pub fn explain(path: &str) -> Fallible<String> {
    let mut names = path.splitn(3, '.').skip(1);
    let Some(name) = names.next() else {
        return Ok(MODULES
            .iter()
            .map(|module| format!("noon.{:9} {}\n", module.name, module.help))
            .collect());
    };
    let module =
        MODULES.iter().find(|module| module.name == name).ok_or_else(|| missing_member("noon", name))?;
    let Some(name) = names.next() else {
        let lines = module
            .members
            .iter()
            .map(|member| format!("  {}\n      {}\n", usage(member), member.signature.help));
        return Ok(format!("{path}: {}\n{}", module.help, lines.collect::<String>()));
    };
    let member = module.members.iter().find(|member| member.signature.short_name() == name);
    let member = member.ok_or_else(|| missing_member(&format!("noon.{}", module.name), name))?;
    let mut text = format!("noon.{}.{}\n  {}\n", module.name, usage(member), member.signature.help);
    // Writing to a string cannot fail.
    for parameter in member.signature.parameters {
        let _ = writeln!(text, "  {}: {}", parameter.spelling(), parameter.expected);
        for key in parameter.keys {
            let _ = writeln!(text, "      {}: {}. {}", key.spelling(), key.expected, key.help);
        }
    }
    Ok(text)
}

fn usage(member: &Member) -> String {
    match member.definition {
        Definition::Function(_) => format!("{}{}", member.signature.short_name(), member.signature),
        Definition::Constant(_) => member.signature.short_name().into(),
    }
}

/// In Markdown.
pub fn page() -> String {
    [INTRODUCTION.into()].into_iter().chain(MODULES.iter().map(|module| section(module))).collect()
}

fn section(module: &Module) -> String {
    let mut text =
        format!("\n## {}\n\n{}\n\n| member | takes | meaning |\n|---|---|---|\n", module.name, module.help);
    for member in module.members {
        let takes: Vec<_> = member.signature.parameters.iter().map(|parameter| parameter.expected).collect();
        text += &row([format!("`{}`", usage(member)), takes.join("; "), member.signature.help.into()]);
    }
    let keys = keys(module);
    if !keys.is_empty() {
        text += "\n| key | in | takes | meaning |\n|---|---|---|---|\n";
    }
    for (parameter, key, functions) in keys {
        let place = format!("`{parameter}` of `{}`", functions.join("`, `"));
        text += &row([format!("`{}`", key.spelling()), place, key.expected.into(), key.help.into()]);
    }
    text
}

/// Each key of a map that is an argument, with the name of that parameter and the functions that have it.
fn keys(module: &Module) -> Vec<(&'static str, &'static Parameter, Vec<&'static str>)> {
    let mut keys: Vec<(_, &Parameter, Vec<_>)> = Vec::new();
    for signature in module.members.iter().map(|member| member.signature) {
        for (parameter, key) in
            signature.parameters.iter().flat_map(|it| it.keys.iter().map(|key| (it.name, key)))
        {
            let known = keys
                .iter_mut()
                .find(|(own, known, _)| (*own, known.name, known.help) == (parameter, key.name, key.help));
            match known {
                Some((.., functions)) => functions.push(signature.short_name()),
                None => keys.push((parameter, key, vec![signature.short_name()])),
            }
        }
    }
    keys
}

fn row<const COUNT: usize>(cells: [String; COUNT]) -> String {
    format!("| {} |\n", cells.map(|cell| cell.replace('|', "\\|")).join(" | "))
}
