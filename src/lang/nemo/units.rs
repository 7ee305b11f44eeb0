//! Compiling a unit: the script, a file that it uses, or the text of an `eval`.

use std::cell::RefCell;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use bumpalo::Bump;
use hashbrown::HashMap;

use super::ast::Use;
use super::lower::{UnitContext, UnitRole, lower};
use super::parser::parse;
use super::resolve::resolve;
use super::rules::NemoRules;
use super::state::NemoState;
use crate::bytecode::Prototype;
use crate::heap::Root;
use crate::lang::Unit;
use crate::lang::modules;
use crate::source::{Diagnostic, MAX_NESTING, Source, Span, SyntaxError};
use crate::vm::{Fallible, Fault, FaultKind, Outcome, Site, Vm};

/// Roughly what compiling takes for each byte of dense source.
const COMPILING_BYTES_PER_BYTE: usize = 32;

/// How much `eval` remembers, counting each text's bytes and [`ENTRY_BYTES`].
const MOST_REMEMBERED_BYTES: usize = 16 << 10;
const ENTRY_BYTES: usize = 64;

/// The texts that `eval` has compiled of late, so that a loop can get hot. Errors name the call, so each has its own.
/// All are forgotten when there are too many, and the machine then frees the code that is no longer in use.
#[derive(Default)]
struct Evaluated {
    /// The functions keep their source, so its address is not reused.
    calls: HashMap<(*const Source, Span), Compiled>,
    bytes: usize,
}

/// Units as functions, by their text or path.
type Compiled = HashMap<Vec<u8>, Root>;

pub fn for_main(vm: &Vm, source: &Source, unit: Unit) -> Fallible<Prototype> {
    vm.state::<NemoState>().compile_for_eval.set(Some(for_eval));
    let mut compiler = UnitCompiler::new(vm);
    compiler.open_files.extend(source.path().and_then(|path| path.canonicalize().ok()));
    compiler.source(source, UnitRole::Main(unit))
}

/// The function that runs `text` for the `eval` at `caller`.
fn for_eval<'h>(vm: &'h Vm, caller: Site, text: &[u8]) -> Outcome<'h> {
    let (evaluated, source, span) =
        (vm.state::<RefCell<Evaluated>>(), &caller.function.source, caller.span());
    let (mut evaluated, call) = (evaluated.borrow_mut(), (Rc::as_ptr(source), span));
    if let Some(function) = evaluated.calls.get(&call).and_then(|known| known.get(text)) {
        return Ok(function.get(vm));
    }
    if evaluated.bytes > MOST_REMEMBERED_BYTES {
        *evaluated = Evaluated::default();
    }
    vm.afford(text.len() * COMPILING_BYTES_PER_BYTE)?;
    let mut prototype = UnitCompiler::new(vm).text(text, UnitRole::Eval, &|error| {
        let diagnostic = Diagnostic::new(format!("in the text given to `eval`: {}", error.message));
        Fault::from_diagnostic(FaultKind::Syntax, Diagnostic { help: error.help, ..diagnostic })
    })?;
    relocate(&mut prototype, span);
    let function = load(vm, prototype, source)?;
    evaluated.bytes += text.len() + ENTRY_BYTES;
    evaluated.calls.entry(call).or_default().insert(text.to_owned(), vm.root(function));
    Ok(function)
}

/// Makes all the code seem to stand at `span`.
fn relocate(prototype: &mut Prototype, span: Span) {
    prototype.description.span = span;
    prototype.spans.fill(span);
    prototype.children.iter_mut().for_each(|child| relocate(child, span));
}

fn load<'h>(vm: &'h Vm, prototype: Prototype, source: &Rc<Source>) -> Outcome<'h> {
    Ok(vm.load(prototype, source, &NemoRules).closure(vm, &[])?.into())
}

/// Gives a compile error its place.
type ErrorReporter<'r> = &'r dyn Fn(SyntaxError) -> Fault;

struct UnitCompiler<'h> {
    vm: &'h Vm,
    files: Compiled,
    /// The canonical paths of the files that are being compiled, each used by the one before it.
    open_files: Vec<PathBuf>,
}

impl<'h> UnitCompiler<'h> {
    fn new(vm: &'h Vm) -> Self {
        Self { vm, files: Compiled::new(), open_files: Vec::new() }
    }

    fn source(&mut self, source: &Source, role: UnitRole) -> Fallible<Prototype> {
        self.text(source.bytes(), role, &|error| Diagnostic::syntax(source, error).into())
    }

    fn text(&mut self, text: &[u8], role: UnitRole, report: ErrorReporter) -> Fallible<Prototype> {
        let (vm, arena) = (self.vm, Bump::new());
        let globals = &vm.state::<NemoState>().globals;
        let unit = parse(text, &arena).map_err(report)?;
        let is_inherited = |name: &str| role.is_in_session() && globals.global(vm, name).is_declared();
        let resolution = resolve(&unit, &is_inherited).map_err(report)?;
        resolution.uses.iter().try_for_each(|&used| self.used_file(used, report))?;
        lower(UnitContext { vm, role, globals, files: &self.files }, &unit, &resolution).map_err(report)
    }

    fn used_file(&mut self, used: Use, report: ErrorReporter) -> Fallible<()> {
        if self.files.contains_key(used.path) {
            return Ok(());
        }
        self.vm.check_limits()?;
        let path = Path::new(OsStr::from_bytes(used.path));
        let refuse =
            |reason: &str| report(SyntaxError::new(used.span, format!("cannot use this file: {reason}")));
        let unreadable = |error: std::io::Error| refuse(&error.to_string());
        modules::permit(self.vm, path).map_err(|fault| refuse(fault.message()))?;
        let source = match modules::read(self.vm, path) {
            Err(fault) if fault.kind() == FaultKind::Syntax => return Err(refuse(fault.message())),
            read => read?.map_err(unreadable)?,
        };
        let identity = path.canonicalize().map_err(unreadable)?;
        if self.open_files.contains(&identity) {
            return Err(refuse("it would end up using itself"));
        } else if self.open_files.len() == MAX_NESTING {
            return Err(refuse(&format!("files use each other more than {MAX_NESTING} deep")));
        }
        self.open_files.push(identity);
        let prototype = self.source(&source, UnitRole::UsedFile)?;
        self.open_files.pop();
        self.files.insert(used.path.to_owned(), self.vm.root(load(self.vm, prototype, &source)?));
        Ok(())
    }
}
