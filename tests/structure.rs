//! Checks that the modules of a folder do not import each other in a circle, so that they can be read in order.
//!
//! A subfolder counts as one module, and a name that `mod.rs` re-exports counts as its file's. What `mod.rs`
//! defines itself is open to the whole folder. Test code may import anything.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// Each is checked with its subfolders. They lie in `src` or in `jit/src`.
const FOLDERS: &[&str] = &[
    "src/lang",
    "src/library",
    "src/source",
    "src/cli",
    "src/api",
    "src/fuzz",
    "jit/src",
    "src/tier",
    "src/bytecode",
    "src/heap",
];

/// The segments of a path in Rust.
type Segments = Vec<String>;
/// For each module of a folder, the others that it imports.
type Graph = BTreeMap<String, BTreeSet<String>>;

/// Expands the path or `use` tree that the tokens start with, and gives the tokens after it.
fn expand<'t>(mut prefix: Segments, tokens: &'t [TokenTree], paths: &mut Vec<Segments>) -> &'t [TokenTree] {
    match tokens {
        [TokenTree::Ident(name), rest @ ..] => {
            prefix.push(name.to_string());
            if let [first, second, rest @ ..] = rest
                && is(first, ":")
                && is(second, ":")
            {
                return expand(prefix, rest, paths);
            }
            paths.push(prefix);
            rest
        }
        [TokenTree::Group(group), rest @ ..] if group.delimiter() == Delimiter::Brace => {
            let branches: Vec<_> = group.stream().into_iter().collect();
            for branch in branches.split(|token| is(token, ",")).filter(|branch| !branch.is_empty()) {
                expand(prefix.clone(), branch, paths);
            }
            rest
        }
        _ => {
            paths.push(prefix);
            tokens
        }
    }
}

fn is(token: &TokenTree, spelling: &str) -> bool {
    !matches!(token, TokenTree::Group(_)) && token.to_string() == spelling
}

fn is_braced(token: &TokenTree) -> bool {
    matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace)
}

/// Adds what the code of a module names by way of `crate` or `super`, as paths from the crate's root.
fn collect_paths(code: TokenStream, module: &[String], paths: &mut Vec<Segments>) {
    let tokens: Vec<_> = code.into_iter().collect();
    let mut tokens = &tokens[..];
    while let [first, rest @ ..] = tokens {
        tokens = match (first, rest) {
            (_, [attribute, item @ ..])
                if is(first, "#") && attribute.to_string().replace(' ', "") == "[cfg(test)]" =>
            {
                let end = item.iter().position(|token| is(token, ";") || is_braced(token));
                end.map_or(&[], |end| &item[end + 1..])
            }
            (_, [name, TokenTree::Group(body), rest @ ..]) if is(first, "mod") => {
                collect_paths(body.stream(), &[module, &[name.to_string()]].concat(), paths);
                rest
            }
            (TokenTree::Group(group), _) => {
                collect_paths(group.stream(), module, paths);
                rest
            }
            _ if is(first, "crate") || is(first, "super") => {
                let mut written = Vec::new();
                let rest = expand(Segments::new(), tokens, &mut written);
                paths.extend(written.into_iter().map(|path| absolute(module, path)));
                rest
            }
            _ => rest,
        };
    }
}

fn absolute(module: &[String], path: Segments) -> Segments {
    let mut whole = module.to_vec();
    for segment in path {
        match &*segment {
            "crate" => whole.clear(),
            "super" => _ = whole.pop(),
            _ => whole.push(segment),
        }
    }
    whole
}

/// For each name that a folder's root imports, the first segment of where it comes from.
fn origins(root: TokenStream) -> BTreeMap<String, String> {
    let tokens: Vec<_> = root.into_iter().collect();
    let mut paths = Vec::new();
    for position in (0..tokens.len()).filter(|&position| is(&tokens[position], "use")) {
        expand(Segments::new(), &tokens[position + 1..], &mut paths);
    }
    paths.iter_mut().for_each(|path| path.retain(|segment| segment != "self"));
    paths.iter().filter_map(|path| Some((path.last()?.clone(), path.first()?.clone()))).collect()
}

/// One circle, as the modules on it with the first repeated at the end.
fn find_circle(mut graph: Graph) -> Option<Vec<String>> {
    // Once every module that imports nothing has been peeled off, any walk runs into a circle.
    while let Some(leaf) =
        graph.keys().find(|&name| !graph[name].iter().any(|used| graph.contains_key(used))).cloned()
    {
        graph.remove(&leaf);
    }
    let mut walk = vec![graph.keys().next()?.clone()];
    loop {
        let next = graph[walk.last()?].iter().find(|&used| graph.contains_key(used))?.clone();
        let start = walk.iter().position(|name| *name == next);
        walk.push(next);
        if let Some(start) = start {
            return Some(walk.split_off(start));
        }
    }
}

/// Reports a circle for the folder and for each subfolder that has one. Gives all the paths that they name.
fn check(folder: &Path, module: &[String], circles: &mut Vec<String>) -> Vec<Segments> {
    let (mut all, mut named, mut reexports) = (Vec::new(), BTreeMap::new(), BTreeMap::new());
    for entry in fs::read_dir(folder).unwrap() {
        let file = entry.unwrap().path();
        let name = file.file_stem().unwrap().to_str().unwrap().to_owned();
        let inner = [module, std::slice::from_ref(&name)].concat();
        if name == "tests" {
            continue;
        } else if file.is_dir() {
            named.insert(name, check(&file, &inner, circles));
        } else if file.extension().is_some_and(|extension| extension == "rs") {
            let code: TokenStream = fs::read_to_string(&file).unwrap().parse().unwrap();
            if name == "mod" || name == "lib" {
                collect_paths(code.clone(), module, &mut all);
                reexports = origins(code);
            } else {
                collect_paths(code, &inner, named.entry(name).or_default());
            }
        }
    }
    let sibling = |path: &Segments| {
        let first = path.strip_prefix(module)?.first()?;
        Some(reexports.get(first).filter(|_| !named.contains_key(first)).unwrap_or(first).clone())
    };
    let imports = |(name, paths): (&String, &Vec<Segments>)| {
        (name.clone(), paths.iter().filter_map(sibling).filter(|used| used != name).collect())
    };
    if let Some(circle) = find_circle(named.iter().map(imports).collect()) {
        circles.push(format!("{}: {}", folder.display(), circle.join(" -> ")));
    }
    all.extend(named.into_values().flatten());
    all
}

#[test]
fn no_folder_has_an_import_circle() {
    let mut circles = Vec::new();
    for folder in FOLDERS {
        let below_root = folder.split('/').skip_while(|&part| part != "src").skip(1);
        let module: Segments = below_root.map(str::to_owned).collect();
        check(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder), &module, &mut circles);
    }
    assert!(circles.is_empty(), "modules import each other in circles:\n{}", circles.join("\n"));
}

#[test]
fn a_circle_is_found_through_reexports_and_subfolders_but_not_through_tests() {
    let circles_with = |last: &str| {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir(folder.path().join("b")).unwrap();
        for (file, code) in [
            ("mod.rs", "pub use c::{C, D};"),
            ("a.rs", "use super::{b::B, Own};"),
            ("b/mod.rs", "mod inner;"),
            ("b/inner.rs", "fn f() { crate::top::D::new(); }"),
            ("c.rs", last),
        ] {
            fs::write(folder.path().join(file), code).unwrap();
        }
        let mut circles = Vec::new();
        check(folder.path(), &["top".to_owned()], &mut circles);
        circles.concat()
    };
    assert!(circles_with("use super::a::A;").ends_with(": a -> b -> c -> a"));
    assert_eq!(circles_with("#[cfg(test)] mod tests { use crate::top::a::A; } // super::a"), "");
    assert_eq!(circles_with("mod inner { use super::a; }"), "");
}
