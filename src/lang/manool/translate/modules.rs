//! Modules and files: `export`, `in`, `scope` and `extern`.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use bumpalo::Bump;
use hashbrown::HashMap;

use crate::lang::manool::library::{Symbol, string, syntax};
use crate::lang::modules;
use crate::source::{Source, Span};
use crate::vm::Fallible;

use super::bindings::Bindings;
use super::environment::{Denotation, Location, Module, NonValue};
use super::search::{self, Found};
use super::standard::{self, Version};
use super::{Meaning, Parts, Translator};

/// The entity of each file, by its canonical path. A file that is still being loaded has none.
#[derive(Default)]
struct Entities(RefCell<HashMap<PathBuf, Option<Denotation>>>);

impl<'a> Translator<'a, '_> {
    pub(super) fn export(&mut self, parts: Parts<'a>, span: Span) -> Fallible<Meaning> {
        let names = match self.bindings_of(parts, span)? {
            Bindings::Names(names) => names,
            Bindings::Pairs(pairs) => {
                self.bind_constants(&pairs)?;
                pairs.into_iter().map(|(name, _)| name).collect()
            }
        };
        Ok(Meaning::NonValue(NonValue::Module(self.module_of(names))))
    }

    fn module_of(&self, names: Vec<Symbol>) -> Module {
        names.into_iter().map(|name| (name, self.environment.find(name).clone())).collect()
    }

    pub(super) fn import(&mut self, module: &Module, parts: Parts<'a>, span: Span) -> Fallible<Meaning> {
        match parts {
            [keyword, body @ ..] if keyword.is("in") => {
                self.environment.import(module);
                self.last_meaning(body, span)
            }
            _ => Err(self.misshapen(span, "{M in B...}")),
        }
    }

    pub(super) fn scope(&mut self, parts: Parts<'a>, span: Span) -> Fallible<Meaning> {
        match parts {
            [list, keyword, body @ ..] if keyword.is("in") => {
                let kept = self.module_of(self.names(list)?);
                self.environment.hide_all();
                self.environment.import(&kept);
                self.last_meaning(body, span)
            }
            _ => Err(self.misshapen(span, "{scope {X...} in B...}")),
        }
    }

    pub(super) fn external(
        &mut self,
        importer: &Location,
        parts: Parts<'a>,
        span: Span,
    ) -> Fallible<Meaning> {
        let [path] = parts else { return Err(self.misshapen(span, "{extern \"PATH\"}")) };
        let path = self.evaluate(path)?;
        let path = string::expect(self.machine, path.get(self.machine)).map(|path| path.bytes());
        let path = path.ok().filter(|path| search::is_well_formed(path)).ok_or_else(|| {
            self.error(span, "this is not the path of a module")
                .with_help("it is a String such as \"lib/shapes\", with `_` only at its very start")
        })?;
        if let Some(version) = Version::of_path(path) {
            let library = standard::library(self.machine, version, &importer.main.name)?;
            return Ok(Meaning::NonValue(NonValue::Module(library)));
        }
        let shown = String::from_utf8_lossy(path).into_owned();
        let entity = match importer.search(self.machine, path)? {
            Found::File(file, location) => self.entity(&file, location, span)?,
            Found::Plugin => return Err(self.unsupported(span, format_args!("the native module `{shown}`"))),
            Found::Nothing => {
                return Err(self.error(span, format!("cannot find the module `{shown}`")).with_help(
                    "`.mnl` is added to the path, which starts at the main script's folder or at one of MNL_PATH",
                ));
            }
        };
        self.denoted(&entity, span)
    }

    fn entity(&mut self, file: &Path, location: Location, span: Span) -> Fallible<Denotation> {
        let (entities, key) =
            (self.machine.state::<Entities>(), file.canonicalize().unwrap_or_else(|_| file.into()));
        if let Some(known) = entities.0.borrow().get(&key) {
            return known
                .clone()
                .ok_or_else(|| self.error(span, format!("{} imports itself", file.display())));
        }
        let source = modules::read(self.machine, file)?;
        let source =
            source.map_err(|error| self.error(span, format!("cannot read {}: {error}", file.display())))?;
        let entity = self.while_loading(Some(file), |translator| translator.load_file(&source, location))?;
        entities.0.borrow_mut().insert(key, Some(entity.clone()));
        Ok(entity)
    }

    /// Runs `load` with the file marked, so that a circle of imports is noticed.
    pub(super) fn while_loading<T>(&mut self, file: Option<&Path>, load: impl FnOnce(&mut Self) -> T) -> T {
        let Some(key) = file.and_then(|file| file.canonicalize().ok()) else { return load(self) };
        let entities = &self.machine.state::<Entities>().0;
        let earlier = entities.borrow_mut().insert(key.clone(), None);
        let outcome = load(self);
        match earlier {
            Some(earlier) => entities.borrow_mut().insert(key, earlier),
            None => entities.borrow_mut().remove(&key),
        };
        outcome
    }

    fn load_file(&mut self, source: &Rc<Source>, location: Location) -> Fallible<Denotation> {
        let arena = &Bump::new();
        let datum = syntax::read(self.machine, source, arena)?;
        let mut translator = Translator::new(self.machine, source, arena, self.mode);
        translator.bind_extern(location);
        translator.constant_denotation(&datum)
    }
}
